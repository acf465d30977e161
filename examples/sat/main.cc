// A SAT solver that races a portfolio: see portfolio.h, and solve() in frontend.cc.

#include "examples/sat/frontend.h"
#include "examples/sat/portfolio.h"

int main(int argc, char** argv) {
  examples::CommandLine command_line("sat", sat::kSummary);
  sat::Arguments arguments;
  arguments.add_to(command_line);
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    sat::Formula formula = sat::read_formula(arguments.file);
    sat::print_size(formula, arguments.solver_count());

    examples::Stopwatch stopwatch;
    sat::Portfolio portfolio(formula, arguments.solver_count());
    sat::Answer answer = sat::solve(portfolio, arguments.timeout, stopwatch);
    sat::print_progress(portfolio.progress(), stopwatch);
    return sat::print_answer(formula, answer, stopwatch);
  });
}
