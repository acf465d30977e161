#include "examples/clique/frontend.h"

#include <algorithm>
#include <chrono>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <stdexcept>
#include <utility>

#include "examples/clique/dimacs.h"
#include "examples/common/scanner.h"
#include "tryst/tryst.h"

namespace clique {
namespace {

void print_answer(const Graph& graph, Clique answer, Outcome outcome) {
  if (!graph.is_clique(answer)) throw std::logic_error("the answer is not a clique");
  if (outcome.ending == Ending::kProved) {
    std::printf("proved: the largest clique has size %zu, after %" PRId64 " nodes\n", answer.size(),
                outcome.nodes);
  } else {
    std::printf("not proved (%s): the largest clique so far has size %zu\n",
                outcome.ending == Ending::kOutOfTime ? "out of time" : "interrupted",
                answer.size());
  }
  std::ranges::sort(answer);
  std::printf("vertices:");
  for (Vertex vertex : answer) std::printf(" %d", vertex + 1);
  std::printf("\n");
}

}  // namespace

void Arguments::add_to(examples::CommandLine& command_line) {
  command_line.add("FILE", "a graph in the DIMACS format, of up to 20000 vertices",
                   examples::file_name(file));
  command_line.add("--timeout SECONDS", "settle for the largest so far after searching this long",
                   examples::seconds(timeout));
}

Graph read_graph(const std::string& file) {
  GraphFile read{Graph(), ""};
  examples::with_file(file, [&](std::FILE* stream) { read = read_dimacs(stream); });
  if (!read.warning.empty()) std::fprintf(stderr, "warning: %s\n", read.warning.c_str());
  return std::move(read.graph);
}

// mpirun passes Ctrl-C on as SIGTERM.
tryst::Event<Ending> reason_to_stop(double seconds) {
  auto out_of_time = tryst::timeout(std::chrono::duration<double>(seconds));
  auto signal = tryst::choose(tryst::signal_event(SIGINT), tryst::signal_event(SIGTERM));
  return tryst::choose(
      tryst::when(seconds > 0, out_of_time.then([] { return Ending::kOutOfTime; })),
      signal.then([] { return Ending::kInterrupted; }));
}

void run_and_report(const Graph& graph, const SortedGraph& sorted, const Largest& largest,
                    const std::function<Outcome()>& search) {
  std::printf("searching %zu vertices and %zu edges\n", graph.size, graph.edge_count());
  examples::Stopwatch stopwatch;
  int printed = -1;
  const auto print_news = [&] {
    if (largest.score() == printed) return;
    printed = largest.score();
    std::printf("%.3f s: a clique of size %d\n", stopwatch.seconds(), printed);
    std::fflush(stdout);
  };
  print_news();

  Outcome outcome;
  {
    tryst::Crew reporter;  // Stopped on the way out.
    reporter.spawn([&] {
      for (;; print_news()) tryst::sync(largest.beats_event(printed));
    });
    outcome = search();
  }
  stopwatch.stop();
  print_news();

  Clique answer = largest.get().value();
  for (Vertex& vertex : answer) vertex = sorted.originals[vertex];
  print_answer(graph, std::move(answer), outcome);
  stopwatch.print();
  std::fflush(stdout);
}

}  // namespace clique
