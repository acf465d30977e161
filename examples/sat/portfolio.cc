#include "examples/sat/portfolio.h"

#include <algorithm>
#include <functional>
#include <optional>

#include "examples/sat/cadical.h"
#include "examples/sat/local_search.h"
#include "examples/sat/solver.h"
#include "tryst/sync/speculate.h"
#include "tryst/tryst.h"

namespace sat {
namespace {

using tryst::this_fiber::checkpoint;

// Counters only feed progress lines, so they order nothing.
void count(std::atomic<uint64_t>& counter) {
  counter.store(counter.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
}

void load(const Formula& formula, auto& searcher) {
  for (size_t i = 0; i < formula.clause_count(); ++i) {
    searcher.add_clause(formula.clause(i));
    checkpoint();
  }
}

}  // namespace

Portfolio::Portfolio(const Formula& formula, int solvers, uint32_t first_strategy)
    : formula_(formula), first_strategy_(first_strategy), members_(static_cast<size_t>(solvers)) {}

Answer Portfolio::solve() {
  std::vector<std::function<Answer()>> racers;
  uint32_t strategy = first_strategy_;
  for (Member& member : members_) {
    racers.push_back([this, &member, strategy] { return learn_clauses(member, strategy); });
    ++strategy;
  }
  racers.push_back([this] { return search_locally(); });
  racers.push_back([this] { return run_cadical(formula_, first_strategy_); });
  return tryst::race(racers);
}

Answer Portfolio::learn_clauses(Member& self, uint32_t strategy) {
  Solver solver(formula_.variable_count(), Strategy::numbered(strategy));
  load(formula_, solver);
  while (solver.verdict() == Verdict::kUnknown) {
    checkpoint();  // Here a solver shares its worker, and learns that it has lost.
    if (std::optional<Lemma> lemma = solver.at_root() ? self.inbox.try_recv() : std::nullopt) {
      solver.add_clause({lemma->literals.data(), lemma->size}, /*glue=*/lemma->size);
      count(self.imports);
    } else if (Clause learnt = solver.step(); !learnt.empty()) {
      share(learnt, self);
      count(self.conflicts);
    }
  }
  return {solver.verdict(), solver.model(), "solver " + std::to_string(strategy)};
}

Answer Portfolio::search_locally() {
  LocalSearch search(formula_.variable_count(), first_strategy_);
  load(formula_, search);
  while (!search.solved()) {
    checkpoint();
    search.step();
    count(flips_);
  }
  return {Verdict::kSatisfiable, search.model(), "local search"};
}

// A lemma is only a hint, so a solver with a full inbox misses it, and nobody waits.
void Portfolio::share(Clause clause, const Member& author) {
  if (clause.size() > Lemma::kMaxSize) return;
  Lemma lemma{.size = static_cast<uint32_t>(clause.size())};
  std::ranges::copy(clause, lemma.literals.begin());
  for (const Member& member : members_) {
    if (&member != &author) member.inbox.try_send(lemma);
  }
  exports_.try_send(lemma);
}

std::vector<Lemma> Portfolio::export_lemmas() {
  std::vector<Lemma> lemmas(exports_.size());
  for (Lemma& lemma : lemmas) lemma = exports_.recv();
  return lemmas;
}

void Portfolio::import_lemmas(const std::vector<Lemma>& lemmas) {
  for (const Member& member : members_) {
    for (const Lemma& lemma : lemmas) member.inbox.try_send(lemma);
  }
}

Portfolio::Progress Portfolio::progress() const {
  Progress total{.flips = flips_.load(std::memory_order_relaxed)};
  for (const Member& member : members_) {
    total.conflicts += member.conflicts.load(std::memory_order_relaxed);
    total.imports += member.imports.load(std::memory_order_relaxed);
  }
  return total;
}

}  // namespace sat
