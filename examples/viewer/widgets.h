// The three parts of a view's window.
#pragma once

#include "examples/viewer/model.h"
#include "examples/viewer/toolkit/window.h"

namespace viewer {

// The graph, with a pan and zoom of its own. It sends on `more_views` to ask for another window.
toolkit::Widget canvas(const Model& model, tryst::Sender<void> more_views);

toolkit::Widget status_line(const Model& model);

// A command line, below the last lines of its shell's output.
toolkit::Widget console();

}  // namespace viewer
