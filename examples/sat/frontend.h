#pragma once

// What sat and mpi_sat share: the arguments, the time limit, and the output in the SAT
// competition's format.

#include <string>

#include "examples/common/example.h"
#include "examples/sat/formula.h"
#include "examples/sat/portfolio.h"

namespace sat {

inline constexpr char kSummary[] =
    "Decides whether a formula can be satisfied, by racing several solvers.\n"
    "Exits with 10 if it can, 20 if it cannot, and 0 if time runs out.";

struct Arguments {
  std::string file;
  double timeout = 0;  // In seconds; 0 is none.
  int solvers = 0;     // 0 suits the workers.

  void add_to(examples::CommandLine& command_line);
  int solver_count() const;  // Within the runtime.
};

// Reads a file, or standard input for "-". An error names it.
Formula read_formula(const std::string& file);

// The portfolio's answer, or an unknown verdict after `seconds`, unless 0. Prints its progress.
Answer solve(Portfolio& portfolio, double seconds, const examples::Stopwatch& stopwatch);

void print_size(const Formula& formula, int solvers);
void print_progress(const Portfolio::Progress& progress, const examples::Stopwatch& stopwatch);

// Prints the "s" and "v" lines, and returns the exit code: 10, 20, or 0 for unknown.
// Throws instead if the model does not satisfy the formula.
int print_answer(const Formula& formula, const Answer& answer,
                 const examples::Stopwatch& stopwatch);

}  // namespace sat
