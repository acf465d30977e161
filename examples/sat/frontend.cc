#include "examples/sat/frontend.h"

#include <algorithm>
#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <stdexcept>
#include <vector>

#include "examples/sat/dimacs.h"
#include "tryst/tryst.h"

namespace sat {
namespace {

constexpr int kMaxSolvers = 1024;
constexpr size_t kLineWidth = 78;
constexpr std::chrono::seconds kProgressInterval(2);

// Gives every declared variable a value; those in no clause are false.
void print_model(const Formula& formula, const Model& model) {
  std::vector<bool> values(formula.declared_variables + 1);
  for (Variable variable = 0; variable < model.size(); ++variable) {
    values[formula.names[variable]] = model[variable];
  }
  std::string line = "v";
  for (uint32_t name = 1; name <= formula.declared_variables; ++name) {
    std::string literal = (values[name] ? " " : " -") + std::to_string(name);
    if (line.size() + literal.size() > kLineWidth) {
      std::puts(line.c_str());
      line.resize(1);
    }
    line += literal;
  }
  std::printf("%s 0\n", line.c_str());
}

}  // namespace

void Arguments::add_to(examples::CommandLine& command_line) {
  command_line.add("FILE", "a formula in DIMACS CNF; may be .gz, .bz2, .xz or .lzma",
                   examples::file_name(file));
  command_line.add("--timeout SECONDS", "give up after searching for this long",
                   examples::seconds(timeout));
  command_line.add("--solvers N", "own clause-learning solvers (default: workers - 2, at least 2)",
                   examples::integer(solvers, 1, kMaxSolvers));
}

int Arguments::solver_count() const {
  return solvers != 0 ? solvers : std::max(2, tryst::worker_count() - 2);
}

Formula read_formula(const std::string& file) {
  Formula formula;
  examples::with_file(file, [&](std::FILE* stream) { formula = read_dimacs(stream); });
  return formula;
}

// If the limit wins, every solver has been killed and has unwound by the time select returns.
Answer solve(Portfolio& portfolio, double seconds, const examples::Stopwatch& stopwatch) {
  tryst::Crew reporter;  // Stopped on the way out.
  reporter.spawn([&] {
    for (;;) {
      tryst::this_fiber::sleep_for(kProgressInterval);
      print_progress(portfolio.progress(), stopwatch);
    }
  });

  auto out_of_time = tryst::wrap(tryst::timeout(std::chrono::duration<double>(seconds)),
                                 [] { return Answer{.source = "the time limit"}; });
  return tryst::select(tryst::speculate([&] { return portfolio.solve(); }),
                       tryst::when(seconds > 0, out_of_time));
}

void print_size(const Formula& formula, int solvers) {
  std::printf("c %" PRIu32 " variables, %zu clauses\n", formula.declared_variables,
              formula.clause_count());
  std::printf("c racing CaDiCaL, a local search and %d clause-learning solver%s\n", solvers,
              solvers == 1 ? "" : "s");
  std::fflush(stdout);
}

void print_progress(const Portfolio::Progress& progress, const examples::Stopwatch& stopwatch) {
  std::printf("c %.1f s: %" PRIu64 " conflicts, %" PRIu64 " clauses shared, %" PRIu64 " flips\n",
              stopwatch.seconds(), progress.conflicts, progress.imports, progress.flips);
  std::fflush(stdout);
}

int print_answer(const Formula& formula, const Answer& answer,
                 const examples::Stopwatch& stopwatch) {
  std::printf("c ended by %s\n", answer.source.c_str());
  stopwatch.print("c ");
  if (answer.verdict == Verdict::kUnknown) {
    std::puts("s UNKNOWN");
    return 0;
  }
  if (answer.verdict == Verdict::kUnsatisfiable) {
    std::puts("s UNSATISFIABLE");
    return 20;
  }
  if (!formula.satisfied_by(answer.model)) {
    throw std::logic_error("the model from " + answer.source + " does not satisfy the formula");
  }
  std::puts("s SATISFIABLE");
  print_model(formula, answer.model);
  return 10;
}

}  // namespace sat
