#pragma once

// A conflict-driven clause-learning solver. It works in short steps and knows nothing of fibers:
// between steps, its caller can share clauses, or stop.
//
//   Solver solver(formula.variable_count(), Strategy::numbered(0));
//   for (size_t i = 0; i < formula.clause_count(); ++i) solver.add_clause(formula.clause(i));
//   while (solver.verdict() == Verdict::kUnknown) solver.step();

#include <cstdint>
#include <vector>

#include "examples/sat/clause_store.h"
#include "examples/sat/formula.h"
#include "examples/sat/restarts.h"
#include "examples/sat/variable_order.h"

namespace sat {

struct Strategy {
  Restarts::Policy restarts;
  double decay;      // How slowly a variable's activity fades.
  bool first_value;  // What to try for a variable that has never had a value.
  uint32_t seed;     // Shuffles the first decisions, unless 0.

  // A different strategy for each number.
  static Strategy numbered(uint32_t number);
};

class Solver {
 public:
  Solver(size_t variables, const Strategy& strategy);

  // Adds a clause of the formula or, with its glue, one that another solver has learnt.
  // Only while at_root().
  void add_clause(Clause clause, uint32_t glue = 0);

  // Propagates, then learns, restarts or decides. Returns the clause that it learnt, if any,
  // which is valid until the next call. Only while the verdict is unknown.
  Clause step();

  bool at_root() const { return level_starts_.empty(); }
  Verdict verdict() const { return verdict_; }
  const Model& model() const { return last_values_; }  // Once the verdict is kSatisfiable.

 private:
  using ClauseId = ClauseStore::Id;
  enum class Truth : uint8_t { kUnset, kTrue, kFalse };

  struct Watch {
    ClauseId clause;
    Literal blocker;  // One of its literals: while that is true, the clause needs no visit.
  };

  struct Assignment {
    ClauseId reason;  // Its first literal is the one implied. Not kept up at the root.
    uint32_t level;
  };

  // Search, in solver.cc.
  bool is_true(Literal literal) const { return truth_[literal] == Truth::kTrue; }
  bool is_false(Literal literal) const { return truth_[literal] == Truth::kFalse; }
  uint32_t level() const { return static_cast<uint32_t>(level_starts_.size()); }
  uint32_t level_of(Literal literal) const { return assignments_[variable_of(literal)].level; }
  void insert_at_root(Clause clause, uint32_t glue, uint32_t last_use);
  ClauseId attach(Clause clause, uint32_t glue, uint32_t last_use);
  void assign(Literal literal, ClauseId reason);
  ClauseId propagate();
  ClauseId visit_watchers(Literal falsified);
  void decide();
  void backtrack(uint32_t target_level);

  // Learning and forgetting, in learning.cc.
  void learn(ClauseId conflict);
  void resolve(ClauseId conflict);
  bool is_redundant(Literal literal, int depth);
  uint32_t count_levels(Clause clause);
  void forget();

  Verdict verdict_ = Verdict::kUnknown;
  ClauseStore clauses_;
  std::vector<std::vector<Watch>> watchers_;  // By literal. A clause watches its first two.
  std::vector<Truth> truth_;                  // By literal.
  std::vector<Assignment> assignments_;       // By variable.
  Model last_values_;

  std::vector<Literal> trail_;        // The true literals, oldest first.
  std::vector<size_t> level_starts_;  // Where each decision is in the trail.
  size_t propagated_ = 0;             // How much of the trail has had its watchers visited.

  VariableOrder order_;
  Restarts restarts_;
  uint32_t conflicts_ = 0;  // May wrap: only differences are used.
  uint32_t learnt_since_forgetting_ = 0;
  uint32_t forgetting_interval_ = 2000;

  // Scratch space.
  enum class Mark : uint8_t { kNone, kImplied, kNeeded };
  std::vector<Mark> marks_;  // By variable.
  std::vector<Variable> marked_;
  std::vector<Literal> learnt_;
  std::vector<uint32_t> scratch_;
};

}  // namespace sat
