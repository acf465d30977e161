// The SAT portfolio across MPI ranks. Each rank runs different strategies, and passes the short
// clauses that it learns to the next. The first answer anywhere stops them all.

#include <chrono>
#include <string>
#include <vector>

#include "examples/common/ranks.h"
#include "examples/sat/frontend.h"
#include "tryst/tryst.h"

template <>
struct tryst::mpi::Codec<sat::Formula> {
  using Numbers = std::vector<uint32_t>;
  static void write(Writer& out, const sat::Formula& formula) {
    out.write(formula.declared_variables, formula.names, formula.literals, formula.bounds);
  }
  static sat::Formula read(Reader& in) {
    return {in.read<uint32_t>(), in.read<Numbers>(), in.read<Numbers>(), in.read<Numbers>()};
  }
};

template <>
struct tryst::mpi::Codec<sat::Answer> {
  static void write(Writer& out, const sat::Answer& answer) {
    out.write(answer.verdict, answer.model, answer.source);
  }
  static sat::Answer read(Reader& in) {
    return {in.read<sat::Verdict>(), in.read<sat::Model>(), in.read<std::string>()};
  }
};

namespace {

using Lemmas = tryst::mpi::Channel<std::vector<sat::Lemma>>;

// A lemma is only a hint, so one that finds the way full is dropped.
[[noreturn]] void trade_lemmas(sat::Portfolio& portfolio, const Lemmas& channel, int next_rank) {
  for (;;) {
    tryst::this_fiber::sleep_for(std::chrono::milliseconds(10));
    tryst::poll(channel.send_event(next_rank, portfolio.export_lemmas()));
    while (auto message = tryst::poll(channel.recv_event()))
      portfolio.import_lemmas(message->value);
  }
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("mpi_sat", sat::kSummary);
  sat::Arguments arguments;
  arguments.add_to(command_line);
  command_line.parse(argc, argv);

  return examples::run_on_ranks(command_line, [&](tryst::mpi::Communicator& world) {
    bool leads = world.rank() == 0;
    sat::Formula formula =
        world.broadcast(0, leads ? sat::read_formula(arguments.file) : sat::Formula());
    int solvers = arguments.solver_count();
    if (leads) sat::print_size(formula, solvers);

    examples::Stopwatch stopwatch;
    sat::Portfolio portfolio(formula, solvers, static_cast<uint32_t>(world.rank() * solvers));
    Lemmas lemmas(world, /*tag=*/0);
    sat::Answer answer = tryst::mpi::race(world, [&] {
      tryst::Crew trader;  // Stopped on the way out.
      if (world.size() > 1) {
        trader.spawn([&] { trade_lemmas(portfolio, lemmas, (world.rank() + 1) % world.size()); });
      }
      sat::Answer own =
          leads ? sat::solve(portfolio, arguments.timeout, stopwatch) : portfolio.solve();
      own.source += " on rank " + std::to_string(world.rank());
      return own;
    });
    if (!leads) return 0;
    sat::print_progress(portfolio.progress(), stopwatch);
    return sat::print_answer(formula, answer, stopwatch);
  });
}
