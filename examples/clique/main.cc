// Maximum clique. The search, in search.h, is one branch of a choice: on a timeout or Ctrl-C it is
// killed, and the best answer so far stands.

#include "examples/clique/frontend.h"
#include "examples/clique/search.h"
#include "tryst/sync/speculate.h"

int main(int argc, char** argv) {
  examples::CommandLine command_line("clique", clique::kSummary);
  clique::Arguments arguments;
  arguments.add_to(command_line);
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    using clique::Outcome;
    const clique::Graph graph = clique::read_graph(arguments.file);
    const auto stop = clique::reason_to_stop(arguments.timeout);
    const clique::SortedGraph sorted(graph);
    const clique::Largest largest = clique::first_guess(sorted);
    const clique::Search search(sorted, largest);
    clique::run_and_report(graph, sorted, largest, [&] {
      return tryst::select(tryst::speculate([&] { return Outcome{.nodes = search.run()}; }),
                           stop.then([](clique::Ending why) { return Outcome{why}; }));
    });
    return 0;
  });
}
