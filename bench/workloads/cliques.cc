#include "bench/workloads/cliques.h"

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/harness/suite.h"
#include "examples/clique/dimacs.h"
#include "examples/common/scanner.h"

namespace bench {
namespace {

constexpr int64_t kSmall = 1;
constexpr int64_t kFull = 2;

// A file, or else a random graph in which each edge has the same chance.
struct Instance {
  int answer;
  clique::Vertex vertices = 0;
  unsigned percent = 0;
  std::string file = {};

  clique::Graph graph() const {
    clique::Graph made(vertices);
    if (!file.empty()) {
      examples::with_file(file, [&](std::FILE* text) { made = clique::read_dimacs(text).graph; });
    }
    std::mt19937 random;
    for (clique::Vertex a = 0; a < vertices; ++a) {
      for (clique::Vertex b = 0; b < a; ++b) {
        if (random() % 100 < percent) made.add_edge(a, b);
      }
    }
    return made;
  }
};

// The driver's --graphs sets the variable.
std::vector<Instance> instances(int64_t size) {
  if (size == kSmall) return {{13, 60, 70}, {9, 100, 50}};
  const char* folder = std::getenv("TRYST_BENCH_GRAPHS");
  if (folder == nullptr) {
    return {{35, 150, 90}, {18, 200, 70}, {25, 200, 80}, {17, 300, 65}, {13, 500, 50}};
  }
  const std::string list = std::string(folder) + "/answers.tsv";
  std::ifstream answers(list);
  std::vector<Instance> listed;
  std::string file;
  for (int answer = 0; answers >> file >> answer;) {
    listed.push_back({.answer = answer, .file = folder + ("/" + file)});
  }
  if (listed.empty() || !answers.eof()) {
    throw std::invalid_argument(list + " must have a file name and a clique number on each line");
  }
  return listed;
}

CliqueProof prove_serially(const clique::SortedGraph& graph) {
  PlainCliqueSearch search(graph);
  const clique::VertexSet all = graph.all_vertices();
  const clique::Branches branches(graph, all, search.bound());
  clique::VertexSet narrowed(graph.words());
  int64_t nodes = 1;
  for (int taken = 0; taken < branches.count(); ++taken) {
    const int i = branches.best_after(taken, 0);
    if (branches.most_added(i) <= search.bound()) continue;
    branches.narrow(i, narrowed);
    nodes += search.explore(clique::Path().with(branches.vertex(i)), narrowed);
  }
  return {search.largest(), nodes};
}

int64_t count_instances(int64_t size) { return std::ssize(instances(size)); }

const Registration kRegistration([](Suite& suite) {
  suite.define({
      .name = "clique",
      .title = "Maximum clique, no cut-off (geometric mean)",
      .group = "Search",
      .size = kFull,
      .small_size = kSmall,
      .answer = count_instances,
      .operation = "graph",
      .operations = [](int64_t) -> int64_t { return 1; },
      .small_warm_up = true,
      .has_pauses = true,  // A mean is a small part of a trial.
      .targets = {faster_than({kSerial}, 1 / 1.1), speed_up(1.8),
                  faster_than({kOneTbb}, std::nullopt, 1.0), metric("nodes")},
  });
  suite.enter("clique", kSerial, [](Trial& trial) { return time_cliques(trial, prove_serially); });
});

}  // namespace

// Gives the number of right answers.
int64_t time_cliques(Trial& trial, CliqueProof (*prove)(const clique::SortedGraph&)) {
  const std::vector<Instance> all = instances(trial.size());
  int64_t right = 0;
  double log_seconds = 0;
  double log_nodes = 0;
  for (const Instance& instance : all) {
    const clique::SortedGraph graph(instance.graph());
    const Trial::Clock::time_point start = Trial::Clock::now();
    const CliqueProof proof = prove(graph);
    log_seconds += std::log(std::chrono::duration<double>(Trial::Clock::now() - start).count());
    log_nodes += std::log(proof.nodes);
    right += std::ssize(proof.largest) == instance.answer && graph.is_clique(proof.largest);
  }
  const auto count = static_cast<double>(all.size());
  trial.count_as(std::chrono::duration<double>(std::exp(log_seconds / count)));
  trial.report("nodes", std::exp(log_nodes / count));
  return right;
}

}  // namespace bench
