// Any bytes give either an error or a well-formed formula, which the solver then survives.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "examples/sat/dimacs.h"
#include "examples/sat/solver.h"
#include "tests/examples/text_file.h"

namespace {

constexpr int kMaxSteps = 1000;

void require(bool condition, const char* claim) {
  if (condition) return;
  std::fprintf(stderr, "expected that %s\n", claim);
  std::abort();
}

void check(const sat::Formula& formula) {
  require(formula.bounds.back() == formula.literals.size(), "every literal is in a clause");
  for (uint32_t name : formula.names) {
    require(1 <= name && name <= formula.declared_variables, "every variable was declared");
  }
  sat::Solver solver(formula.variable_count(), sat::Strategy::numbered(0));
  for (size_t i = 0; i < formula.clause_count(); ++i) solver.add_clause(formula.clause(i));
  for (int i = 0; i < kMaxSteps && solver.verdict() == sat::Verdict::kUnknown; ++i) solver.step();
  if (solver.verdict() == sat::Verdict::kSatisfiable) {
    require(formula.satisfied_by(solver.model()), "the model satisfies the formula");
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    check(sat::read_dimacs(TextFile(std::string(data, data + size)).get()));
  } catch (const std::runtime_error&) {
  }
  return 0;
}
