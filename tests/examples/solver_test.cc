#include "examples/sat/solver.h"

#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <vector>

#include "examples/sat/local_search.h"

namespace sat {
namespace {

Formula with_variables(uint32_t count) {
  Formula formula;
  formula.names.resize(count);
  std::iota(formula.names.begin(), formula.names.end(), 1);
  return formula;
}

void add(Formula& formula, const std::vector<Literal>& clause) {
  for (Literal literal : clause) formula.literals.push_back(literal);
  formula.bounds.push_back(static_cast<uint32_t>(formula.literals.size()));
}

// About half are satisfiable. Clauses may repeat a literal, or hold both signs of one.
Formula random_formula(uint32_t seed) {
  std::minstd_rand random(seed);
  uint32_t variables = 1 + seed % 10;
  Formula formula = with_variables(variables);
  for (uint32_t i = 0; i < 4 * variables; ++i) {
    std::vector<Literal> clause(random() % 20 == 0 ? 1 : 2 + random() % 3);
    for (Literal& literal : clause) literal = static_cast<Literal>(random() % (2 * variables));
    add(formula, clause);
  }
  return formula;
}

// Each of holes + 1 pigeons needs a hole of its own.
Formula pigeonhole(uint32_t holes) {
  Formula formula = with_variables((holes + 1) * holes);
  auto sits = [&](uint32_t pigeon, uint32_t hole) {
    return make_literal(pigeon * holes + hole, true);
  };
  for (uint32_t pigeon = 0; pigeon <= holes; ++pigeon) {
    std::vector<Literal> somewhere;
    for (uint32_t hole = 0; hole < holes; ++hole) {
      somewhere.push_back(sits(pigeon, hole));
      for (uint32_t other = 0; other < pigeon; ++other) {
        add(formula, {negate(sits(pigeon, hole)), negate(sits(other, hole))});
      }
    }
    add(formula, somewhere);
  }
  return formula;
}

std::vector<Model> all_models(const Formula& formula) {
  std::vector<Model> models;
  Model model(formula.variable_count());
  for (uint32_t bits = 0; bits < 1u << model.size(); ++bits) {
    for (size_t i = 0; i < model.size(); ++i) model[i] = (bits >> i & 1) != 0;
    if (formula.satisfied_by(model)) models.push_back(model);
  }
  return models;
}

template <typename Searcher>
Searcher load(const Formula& formula, auto configuration) {
  Searcher searcher(formula.variable_count(), configuration);
  for (size_t i = 0; i < formula.clause_count(); ++i) searcher.add_clause(formula.clause(i));
  return searcher;
}

TEST(Solver, AgreesWithExhaustiveSearchAndLearnsOnlyWhatFollows) {
  int satisfiable = 0;
  for (uint32_t seed = 1; seed <= 1000; ++seed) {
    SCOPED_TRACE(seed);
    Formula formula = random_formula(seed);
    std::vector<Model> models = all_models(formula);
    Solver solver = load<Solver>(formula, Strategy::numbered(seed % 7));
    Formula learnt = with_variables(static_cast<uint32_t>(formula.variable_count()));
    while (solver.verdict() == Verdict::kUnknown) {
      if (Clause clause = solver.step(); !clause.empty())
        add(learnt, {clause.begin(), clause.end()});
    }
    ASSERT_EQ(solver.verdict() == Verdict::kSatisfiable, !models.empty());
    ASSERT_EQ(formula.satisfied_by(solver.model()), !models.empty());
    for (const Model& model : models) ASSERT_TRUE(learnt.satisfied_by(model));
    satisfiable += !models.empty();
  }
  EXPECT_NEAR(satisfiable, 500, 300);
}

// Long enough to restart and to forget.
TEST(Solver, RefutesThePigeonholeFormula) {
  for (uint32_t strategy : {0u, 1u}) {
    Solver solver = load<Solver>(pigeonhole(7), Strategy::numbered(strategy));
    while (solver.verdict() == Verdict::kUnknown) solver.step();
    EXPECT_EQ(solver.verdict(), Verdict::kUnsatisfiable);
  }
}

TEST(LocalSearch, FindsAModelJustWhenThereIsOne) {
  for (uint32_t seed = 1; seed <= 200; ++seed) {
    SCOPED_TRACE(seed);
    Formula formula = random_formula(seed);
    LocalSearch search = load<LocalSearch>(formula, seed);
    for (int flips = 0; flips < 5000 && !search.solved(); ++flips) search.step();
    ASSERT_EQ(search.solved(), !all_models(formula).empty());
    ASSERT_EQ(search.solved(), formula.satisfied_by(search.model()));
  }
}

}  // namespace
}  // namespace sat
