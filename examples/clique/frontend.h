#pragma once

// What clique and mpi_clique share: the arguments, the reasons to stop early, and the output.

#include <cstdint>
#include <functional>
#include <string>

#include "examples/clique/graph.h"
#include "examples/clique/search.h"
#include "examples/common/example.h"
#include "tryst/sync/event.h"

namespace clique {

inline constexpr char kSummary[] =
    "Finds a largest set of vertices that are all neighbours, by branch and bound.\n"
    "On a timeout or Ctrl-C it gives the largest so far.";

struct Arguments {
  std::string file;
  double timeout = 0;  // In seconds; 0 is none.

  void add_to(examples::CommandLine& command_line);
};

enum class Ending { kProved, kOutOfTime, kInterrupted };

struct Outcome {
  Ending ending = Ending::kProved;
  int64_t nodes = 0;
};

// Reads a file, or standard input for "-". An error names it.
Graph read_graph(const std::string& file);

// Ready `seconds` after each sync, unless 0, or on a signal. From this call on, they are caught.
tryst::Event<Ending> reason_to_stop(double seconds);

// Calls `search`, and prints each improvement meanwhile. Then it checks the answer against `graph`,
// and prints it.
void run_and_report(const Graph& graph, const SortedGraph& sorted, const Largest& largest,
                    const std::function<Outcome()>& search);

}  // namespace clique
