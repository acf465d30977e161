// Maximum clique across MPI ranks. A job is one node of the search, which any rank can expand, and
// all ranks prune by one shared bound.

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "examples/clique/branches.h"
#include "examples/clique/frontend.h"
#include "examples/common/ranks.h"
#include "tryst/sync/crew.h"

namespace {

struct Node {
  int bound;  // No clique below it is larger.
  clique::Clique chosen;
  std::vector<clique::Word> candidates;
};

}  // namespace

template <>
struct tryst::mpi::Codec<Node> {
  static void write(Writer& out, const Node& node) {
    out.write(node.bound, node.chosen, node.candidates);
  }
  static Node read(Reader& in) {
    return {in.read<int>(), in.read<clique::Clique>(), in.read<std::vector<clique::Word>>()};
  }
};

namespace {

using clique::Ending;
using clique::Outcome;

clique::Graph broadcast_graph(tryst::mpi::Communicator& world, clique::Graph graph) {
  graph.size = world.broadcast(0, graph.size);
  graph.matrix = world.broadcast(0, graph.matrix);
  return graph;
}

// The newest job is taken first, so the most promising goes in last.
void expand(const clique::Graph& graph, const clique::Largest& largest, const Node& node,
            tryst::mpi::Jobs<Node>& jobs) {
  const auto size = static_cast<int>(node.chosen.size());
  const clique::Branches branches(graph, node.candidates, largest.score() - size);
  if (branches.count() == 0) largest.offer(size, node.chosen);
  for (int taken = branches.count(); taken-- > 0;) {
    const int i = branches.best_after(taken, size);
    Node child{size + branches.most_added(i), clique::Clique(node.chosen.size() + 1),
               std::vector<clique::Word>(graph.words())};
    *std::ranges::copy(node.chosen, child.chosen.begin()).out = branches.vertex(i);
    branches.narrow(i, child.candidates);
    jobs.add(std::move(child));
  }
}

// A reason to stop on any rank is sent to all, which then drop their nodes. The crew ends as usual,
// and the answer is proved unless some node was dropped.
Outcome search(tryst::mpi::Communicator& world, const clique::Graph& graph,
               const clique::Largest& largest, const tryst::Event<Ending>& stop) {
  const tryst::mpi::Sharing sharing = tryst::mpi::share(world, largest);
  const tryst::mpi::Multicast<Ending> stops(world, /*tag=*/0);
  std::atomic<Ending> ending = Ending::kProved;
  tryst::Crew listeners;  // Stopped on the way out.
  listeners.spawn([&, port = stops.port()] { ending = port.recv(); });
  listeners.spawn([&] { stops.send(tryst::sync(stop)); });

  std::vector<Node> roots;
  if (world.rank() == 0) {
    const clique::VertexSet all = graph.all_vertices();
    roots.push_back({static_cast<int>(graph.size), {}, {all.begin(), all.end()}});
  }
  const auto visit = [&](const Node& node, tryst::mpi::Jobs<Node>& jobs) -> Outcome {
    if (node.bound <= largest.score()) return {};
    if (const Ending why = ending; why != Ending::kProved) return {why};
    expand(graph, largest, node, jobs);
    return {.nodes = 1};
  };
  const Outcome outcome =
      tryst::mpi::crew_reduce(world, roots, Outcome(), visit, [](Outcome a, Outcome b) {
        return Outcome{std::max(a.ending, b.ending), a.nodes + b.nodes};
      });
  // The last improvement may still be on its way.
  for (const clique::Clique& found : world.all_gather(largest.get().value())) {
    largest.offer(static_cast<int>(found.size()), found);
  }
  return outcome;
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("mpi_clique", clique::kSummary);
  clique::Arguments arguments;
  arguments.add_to(command_line);
  command_line.parse(argc, argv);

  return examples::run_on_ranks(command_line, [&](tryst::mpi::Communicator& world) {
    const bool leads = world.rank() == 0;
    const clique::Graph graph =
        broadcast_graph(world, leads ? clique::read_graph(arguments.file) : clique::Graph());
    const auto stop = clique::reason_to_stop(arguments.timeout);
    const clique::SortedGraph sorted(graph);
    const clique::Largest largest = clique::first_guess(sorted);
    const auto search_all = [&] { return search(world, sorted, largest, stop); };
    world.barrier();  // Every rank now catches signals.
    if (leads) {
      clique::run_and_report(graph, sorted, largest, search_all);
    } else {
      search_all();
    }
    return 0;
  });
}
