#include "examples/sat/solver.h"

#include <algorithm>
#include <cassert>
#include <random>
#include <utility>

namespace sat {

Strategy Strategy::numbered(uint32_t number) {
  constexpr double kDecays[] = {0.95, 0.92, 0.99, 0.85, 0.97};
  return {.restarts = number % 2 == 0 ? Restarts::Policy::kLuby : Restarts::Policy::kGlue,
          .decay = kDecays[number % std::size(kDecays)],
          .first_value = number % 4 == 1 || number % 4 == 2,
          .seed = number};
}

Solver::Solver(size_t variables, const Strategy& strategy)
    : watchers_(2 * variables),
      truth_(2 * variables),
      assignments_(variables),
      last_values_(variables, strategy.first_value),
      order_(variables, strategy.decay),
      restarts_(strategy.restarts),
      marks_(variables) {
  std::minstd_rand random(strategy.seed);
  std::uniform_real_distribution<double> nudge(0, 1e-3);
  for (Variable variable = 0; variable < variables; ++variable) {
    if (strategy.seed != 0) order_.bump(variable, nudge(random));
    order_.insert(variable);
  }
}

void Solver::add_clause(Clause clause, uint32_t glue) {
  if (glue != 0) ++learnt_since_forgetting_;
  insert_at_root(clause, glue, conflicts_);
}

Clause Solver::step() {
  assert(verdict_ == Verdict::kUnknown);
  bool should_forget = learnt_since_forgetting_ >= forgetting_interval_;
  if (ClauseId conflict = propagate(); conflict != ClauseStore::kNone) {
    if (!at_root()) {
      learn(conflict);
      return learnt_;
    }
    verdict_ = Verdict::kUnsatisfiable;
  } else if (should_forget || restarts_.due()) {
    backtrack(0);
    restarts_.note_restart();
    if (should_forget) forget();
  } else {
    decide();
  }
  return {};
}

// What is set at the root is set for good, so the clause keeps only its unset literals.
void Solver::insert_at_root(Clause clause, uint32_t glue, uint32_t last_use) {
  assert(at_root());
  std::vector<Literal>& unset = scratch_;
  unset.clear();
  for (Literal literal : clause) {
    if (is_true(literal)) return;
    if (!is_false(literal)) unset.push_back(literal);
  }
  std::ranges::sort(unset);
  unset.erase(std::unique(unset.begin(), unset.end()), unset.end());

  if (unset.empty()) {
    verdict_ = Verdict::kUnsatisfiable;
  } else if (unset.size() == 1) {
    assign(unset[0], ClauseStore::kNone);
  } else {
    attach(unset, glue, last_use);
  }
}

Solver::ClauseId Solver::attach(Clause clause, uint32_t glue, uint32_t last_use) {
  ClauseId id = clauses_.add(clause, glue, last_use);
  watchers_[clause[0]].push_back({id, clause[1]});
  watchers_[clause[1]].push_back({id, clause[0]});
  return id;
}

void Solver::assign(Literal literal, ClauseId reason) {
  truth_[literal] = Truth::kTrue;
  truth_[negate(literal)] = Truth::kFalse;
  assignments_[variable_of(literal)] = {reason, level()};
  last_values_[variable_of(literal)] = is_positive(literal);
  trail_.push_back(literal);
}

// Returns a clause that has become false, or kNone.
Solver::ClauseId Solver::propagate() {
  ClauseId conflict = ClauseStore::kNone;
  while (conflict == ClauseStore::kNone && propagated_ < trail_.size()) {
    conflict = visit_watchers(negate(trail_[propagated_++]));
  }
  return conflict;
}

// Each clause that watches `falsified` is true, finds another literal to watch, implies its other
// watched literal, or is the conflict.
Solver::ClauseId Solver::visit_watchers(Literal falsified) {
  std::vector<Watch>& watchers = watchers_[falsified];
  ClauseId conflict = ClauseStore::kNone;
  auto kept = watchers.begin();
  for (Watch watch : watchers) {
    if (conflict == ClauseStore::kNone && !is_true(watch.blocker)) {
      std::span<Literal> clause = clauses_.literals(watch.clause);
      if (clause[0] == falsified) std::swap(clause[0], clause[1]);
      watch.blocker = clause[0];
      if (!is_true(clause[0])) {
        auto other = clause.begin() + 2;
        while (other != clause.end() && is_false(*other)) ++other;
        if (other != clause.end()) {
          std::swap(clause[1], *other);
          watchers_[clause[1]].push_back(watch);
          continue;
        }
        if (is_false(clause[0])) {
          conflict = watch.clause;
        } else {
          assign(clause[0], watch.clause);
        }
      }
    }
    *kept++ = watch;
  }
  watchers.erase(kept, watchers.end());
  return conflict;
}

void Solver::decide() {
  while (!order_.empty()) {
    Variable variable = order_.pop();
    Literal literal = make_literal(variable, last_values_[variable]);
    if (truth_[literal] == Truth::kUnset) {
      level_starts_.push_back(trail_.size());
      assign(literal, ClauseStore::kNone);
      return;
    }
  }
  verdict_ = Verdict::kSatisfiable;
}

void Solver::backtrack(uint32_t target_level) {
  if (level() <= target_level) return;
  propagated_ = level_starts_[target_level];
  for (Literal literal : Clause(trail_).subspan(propagated_)) {
    truth_[literal] = truth_[negate(literal)] = Truth::kUnset;
    order_.insert(variable_of(literal));
  }
  trail_.resize(propagated_);
  level_starts_.resize(target_level);
}

}  // namespace sat
