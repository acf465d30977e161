// The ordered loops and the searches: what they cost, what they gain, and how soon they return.

#include "examples/clique/search.h"

#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"
#include "bench/workloads/cliques.h"
#include "tryst/tryst.h"

namespace bench {
namespace {
namespace searches {

constexpr const char* kGroup = "Search";
using Maybe = std::optional<int64_t>;

CliqueProof prove(const clique::SortedGraph& graph) {
  const clique::Largest largest = clique::first_guess(graph);
  const int64_t nodes = clique::Search(graph, largest).run();
  return {largest.get().value(), nodes};
}

// A step of some tens of nanoseconds. Every thousandth from the middle on is a goal.
[[gnu::noinline]] Maybe try_candidate(int64_t i, int64_t count) {
  auto hash = static_cast<uint64_t>(i) + 1;
  for (int round = 0; round < 16; ++round) hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9;
  return hash != 0 && i >= count / 2 && i % 1000 == 0 ? Maybe(i) : std::nullopt;
}

int64_t midway_serial(Trial& trial) {
  for (int64_t i = 0; i < trial.size(); ++i) {
    if (const Maybe goal = try_candidate(i, trial.size())) return *goal;
  }
  return -1;
}

int64_t midway(Trial& trial) {
  const int64_t count = trial.size();
  return tryst::find_first(0, count, [count](int64_t i) { return try_candidate(i, count); })
      .value_or(-1);
}

// Trees with four children to a node, and nothing to do but visit them.
constexpr int kChildren = 4;
constexpr int64_t leaves(int64_t depth) { return int64_t{1} << 2 * depth; }

template <bool kFirst, class Leaf>
Maybe find_leaf(int64_t depth, int64_t path, const Leaf& leaf) {
  if (depth == 0) return leaf(path);
  const auto child = [=, &leaf](int i) {
    return find_leaf<kFirst>(depth - 1, path * kChildren + i, leaf);
  };
  if constexpr (kFirst) {
    return tryst::find_first(0, kChildren, child);
  } else {
    return tryst::find_any(0, kChildren, child);
  }
}

template <bool kFirst>
int64_t find_last_leaf(Trial& trial) {
  const auto leaf = [all = leaves(trial.size())](int64_t path) {
    return path + 1 == all ? Maybe(all) : std::nullopt;
  };
  return find_leaf<kFirst>(trial.size(), 0, leaf).value_or(-1);
}

// For one worker only.
template <class... Order>
void count_leaves(int64_t depth, int64_t& count) {
  if (depth == 0) return void(++count);
  tryst::parallel_for(Order()..., 0, kChildren,
                      [depth, &count](int) { count_leaves<Order...>(depth - 1, count); });
}

template <class... Order>
int64_t visit_leaves(Trial& trial) {
  int64_t count = 0;
  count_leaves<Order...>(trial.size(), count);
  return count;
}

// The first leaf is the goal, and takes long enough for the other workers to get deep elsewhere.
template <bool kFirst>
int64_t time_returns(Trial& trial) {
  using Clock = Trial::Clock;
  constexpr int kDepth = 20;
  std::vector<double> latencies_us;
  int64_t goals = 0;
  for (int64_t i = 0; i < trial.size(); ++i) {
    Clock::time_point found;
    const auto leaf = [&](int64_t path) -> Maybe {
      if (path != 0) return std::nullopt;
      const Clock::time_point until = Clock::now() + std::chrono::microseconds(500);
      while ((found = Clock::now()) < until) tryst::this_fiber::checkpoint();
      return 1;
    };
    goals += find_leaf<kFirst>(kDepth, 0, leaf).value_or(0);
    latencies_us.push_back(std::chrono::duration<double, std::micro>(Clock::now() - found).count());
  }
  trial.report("median_return_us", median_of(latencies_us));
  return goals;
}

void define_tree(Suite& suite, const char* name, const char* title, Body body,
                 std::vector<Target> targets = {}) {
  suite.define({
      .name = name,
      .title = title,
      .group = kGroup,
      .size = 10,
      .small_size = 4,
      .answer = leaves,
      .operation = "leaf",
      .operations = leaves,
      .workers = 1,
      .targets = std::move(targets),
  });
  suite.enter(name, kTryst, body);
}

void define_return(Suite& suite, const char* name, const char* title, Body body) {
  suite.define({
      .name = name,
      .title = title,
      .group = "Cancellation",
      .size = 101,
      .small_size = 3,
      .answer = [](int64_t searches) { return searches; },
      .operation = "search",
      .small_warm_up = true,
      .timed = false,
      .targets = {metric("median_return_us", 200)},
  });
  suite.enter(name, kTryst, body);
}

const Registration kRegistration([](Suite& suite) {
  suite.enter("clique", kTryst, [](Trial& trial) { return time_cliques(trial, prove); });

  suite.define({
      .name = "first_midway",
      .title = "find_first, with its first goal midway",
      .group = kGroup,
      .size = 4'000'000,
      .small_size = 20'000,
      .answer = [](int64_t count) { return count / 2; },
      .operation = "step",
      .operations = [](int64_t count) { return count / 2; },
      .targets = {faster_than({kSerial}, std::nullopt, 1.6)},
  });
  suite.enter("first_midway", kSerial, midway_serial);
  suite.enter("first_midway", kTryst, midway);

  define_tree(suite, "tree_any", "An empty tree by find_any", find_last_leaf<false>);
  define_tree(suite, "tree_first", "An empty tree by find_first", find_last_leaf<true>,
              {cost_over("tree_any", 1.2)});
  define_tree(suite, "tree_for", "An empty tree by parallel_for", visit_leaves<>);
  define_tree(suite, "tree_in_order", "An empty tree by parallel_for, in order",
              visit_leaves<tryst::InOrder>, {cost_over("tree_for", 1.2)});

  define_return(suite, "return_any", "From an answer to the return of find_any, 20 deep",
                time_returns<false>);
  define_return(suite, "return_first", "From an answer to the return of find_first, 20 deep",
                time_returns<true>);
});

}  // namespace searches
}  // namespace
}  // namespace bench
