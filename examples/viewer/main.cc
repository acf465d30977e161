// A graph viewer for X11, in which every window is a fiber. docs/viewer.md is its manual.
#include <csignal>
#include <iostream>
#include <string>
#include <string_view>

#include "examples/common/example.h"
#include "examples/viewer/graphviz.h"
#include "examples/viewer/layout.h"
#include "examples/viewer/widgets.h"
#include "tryst/sched/dump.h"
#include "tryst/sync/crew.h"
#include "tryst/sync/io/files.h"

namespace viewer {
namespace {

// Until the last has been closed.
void show_views(toolkit::Display& display, const std::string& file, const Model& model) {
  const tryst::Channel<void> more_views;
  const int line = display.cell().y;
  const toolkit::Widget view = toolkit::column(
      {{canvas(model, more_views)}, {status_line(model), line + 6}, {console(), 6 * line + 6}});

  tryst::Crew views;
  int opened = 0;
  const auto open_view = [&] {
    const toolkit::Point corner{opened % 8 * 40, opened % 8 * 40};
    views.spawn([&, corner, title = file + " - view " + std::to_string(++opened)] {
      toolkit::show(display, title, {corner, {760, 600}}, view);
    });
  };
  const auto print_fibers = [] {
    tryst::dump_fibers(std::cout, tryst::DumpFormat::kGraphviz);
    std::cout.flush();
  };
  const auto end = tryst::choose(views.done_event(), model.failure_event(),
                                 tryst::signal_event(SIGINT), tryst::signal_event(SIGTERM));
  const auto work = tryst::choose(more_views.recv_event().then(open_view),
                                  tryst::signal_event(SIGUSR1).then(print_fibers));
  open_view();
  while (tryst::select(work.then([] { return true; }), end.then([] { return false; }))) {
  }
}

}  // namespace
}  // namespace viewer

int main(int argc, char** argv) {
  if (argc > 2 && std::string_view(argv[1]) == viewer::kLayOutSwitch) {
    viewer::lay_out_and_exit(argv[2], {argv + 3, argv + argc});
  }

  examples::CommandLine command_line("viewer", "Shows a Graphviz graph in X11 windows.");
  std::string file;
  command_line.add("FILE", "a graph in the DOT language", examples::file_name(file));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    std::string graph = viewer::read_graph(file);
    toolkit::Display::run([&](toolkit::Display& display) {
      const viewer::Model model(std::move(graph));
      viewer::show_views(display, file, model);
    });
    return 0;
  });
}
