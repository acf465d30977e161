#pragma once

// WalkSAT: from a random assignment, flip a variable of some false clause, again and again.
// It often beats clause learning on random formulas, but can never show that there is no model.
//
//   LocalSearch search(formula.variable_count(), seed);
//   for (size_t i = 0; i < formula.clause_count(); ++i) search.add_clause(formula.clause(i));
//   while (!search.solved()) search.step();

#include <cstdint>
#include <random>
#include <vector>

#include "examples/sat/formula.h"

namespace sat {

class LocalSearch {
 public:
  LocalSearch(size_t variables, uint32_t seed);

  // The clause's literals must outlive the search.
  void add_clause(Clause clause);

  // Flips at most one variable. Only while not solved.
  void step();

  bool solved() const { return false_clauses_.empty(); }
  const Model& model() const { return model_; }

 private:
  struct Entry {
    Clause literals;
    uint32_t true_literals = 0;
    uint32_t place = 0;  // In false_clauses_, while it is false.
  };

  Literal choose_literal(Clause false_clause);
  size_t count_broken_by(Literal literal) const;
  void make_true(Literal literal);
  void note_false(uint32_t clause);
  void note_true(uint32_t clause);

  std::minstd_rand random_;
  Model model_;
  std::vector<Entry> clauses_;
  std::vector<std::vector<uint32_t>> occurrences_;  // By literal.
  std::vector<uint32_t> false_clauses_;
};

}  // namespace sat
