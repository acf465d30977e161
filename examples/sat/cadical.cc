#include "examples/sat/cadical.h"

#include <cadical.hpp>
#include <stdexcept>
#include <stop_token>

#include "tryst/tryst.h"

namespace sat {
namespace {

// CaDiCaL polls this as it searches.
struct StopWithCaller final : CaDiCaL::Terminator {
  bool terminate() override { return token.stop_requested(); }

  const std::stop_token token = tryst::this_fiber::stop_token();
};

int number_of(Variable variable) { return static_cast<int>(variable) + 1; }

}  // namespace

Answer run_cadical(const Formula& formula, uint32_t seed) {
  StopWithCaller stop;
  CaDiCaL::Solver solver;
  solver.set("quiet", 1);
  solver.set("seed", static_cast<int>(seed));
  solver.set("shuffle", seed != 0);
  solver.set("shufflerandom", seed != 0);
  solver.connect_terminator(&stop);
  for (size_t i = 0; i < formula.clause_count(); ++i) {
    for (Literal literal : formula.clause(i)) {
      solver.add(number_of(variable_of(literal)) * (is_positive(literal) ? 1 : -1));
    }
    solver.add(0);
    tryst::this_fiber::checkpoint();
  }

  const int status = tryst::blocking([&] { return solver.solve(); });
  tryst::this_fiber::checkpoint();  // If it was stopped, this throws.
  if (status == 20) return {Verdict::kUnsatisfiable, {}, "CaDiCaL"};
  if (status != 10) throw std::runtime_error("CaDiCaL gave up, though nobody had stopped it");
  Model model(formula.variable_count());
  for (Variable variable = 0; variable < model.size(); ++variable) {
    model[variable] = solver.val(number_of(variable)) > 0;
  }
  return {Verdict::kSatisfiable, std::move(model), "CaDiCaL"};
}

}  // namespace sat
