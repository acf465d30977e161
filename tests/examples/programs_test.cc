#include <gtest/gtest.h>

#include <cstdlib>
#include <random>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "tests/examples/shell.h"

namespace {

using Programs = ProgramTest;
INSTANTIATE_TEST_SUITE_P(Workers, Programs, testing::ValuesIn(kWorkerCounts));

TEST_P(Programs, NQueensCountsAllSolutions) {
  EXPECT_TRUE(run("examples/nqueens 1").is(0, "queens: 1\n"));
  EXPECT_TRUE(run("examples/nqueens 3").is(0, "queens: 0\n"));
  EXPECT_TRUE(run("examples/nqueens 10").is(0, "queens: 724\n"));
}

TEST_P(Programs, NQueensDrawsALegalFirstSolution) {
  Outcome outcome = run("examples/nqueens --first 18");
  ASSERT_TRUE(outcome.is(0, "Q"));
  std::vector<int> columns;
  std::istringstream lines(outcome.output);
  for (std::string line; std::getline(lines, line) && line.find('Q') != line.npos;) {
    columns.push_back(static_cast<int>(line.find('Q') / 2));
  }
  ASSERT_EQ(columns.size(), 18u);
  for (size_t row = 0; row < columns.size(); ++row) {
    for (size_t above = 0; above < row; ++above) {
      auto apart = static_cast<size_t>(std::abs(columns[row] - columns[above]));
      EXPECT_TRUE(apart != 0 && apart != row - above) << outcome.output;
    }
  }
  const std::string board = outcome.output.substr(0, 18 * 36);
  EXPECT_TRUE(shell("examples/nqueens --first 18 --workers 1").is(0, board));
  EXPECT_TRUE(run("examples/nqueens --first 3").is(0, "no solution"));
}

TEST_P(Programs, UtsCountsBothShapesOfTree) {
  if (kSanitized && GetParam() != 2) GTEST_SKIP() << "one worker count is enough here";
  EXPECT_TRUE(run("examples/uts/uts T3").is(0, "4112897 nodes, depth 1572\n"));
  if (kSanitized) return;
  EXPECT_TRUE(run("examples/uts/uts T1").is(0, "4130071 nodes, depth 10\n"));
}

TEST_P(Programs, MatmulHandlesAnySize) {
  for (std::string n : {"1", "33", "128", "201"}) {
    EXPECT_TRUE(run("examples/matmul " + n).is(0, n + " product checked"));
  }
}

TEST_P(Programs, AProfileLeavesTheAnswerAsItIs) {
  EXPECT_TRUE(run("examples/nqueens 6 --profile").is(0, "queens: 4\n"));
  EXPECT_TRUE(run("examples/sieve 20 --profile").is(0, "estimated speed-up"));
}

TEST_P(Programs, SieveFindsTheNthPrime) {
  EXPECT_TRUE(run("examples/sieve 1").is(0, ": 2\n"));
  EXPECT_TRUE(run("examples/sieve 200").is(0, ": 1223\n"));
}

TEST_P(Programs, ThoseMadeOfDaemonsEndByThemselves) {
  EXPECT_TRUE(run("examples/unique_ids 2000").is(0, "8000 IDs, none given twice"));
  EXPECT_TRUE(run("examples/power_series/power_series 10")
                  .is(0, "0, 1, 0, 1/3, 0, 2/15, 0, 17/315, 0, 62/2835\n"));
}

TEST_P(Programs, NumericOnesGiveKnownAnswers) {
  EXPECT_TRUE(run("examples/edit_distance kitten sitting").is(0, "distance: 3\n"));
  EXPECT_TRUE(run("examples/edit_distance '' abc --repeat 256").is(0, "distance: 768\n"));
  EXPECT_TRUE(run("examples/edit_distance abc bca --repeat 400").is(0, "distance: 2\n"));
  EXPECT_TRUE(run("examples/edit_distance ax ay --repeat 500").is(0, "distance: 500\n"));
  EXPECT_TRUE(run("examples/quadrature 8").is(0, "pi = 3.14159265,"));
  EXPECT_TRUE(run("examples/histogram 65536").is(0, " 8 bits: 12870 #"));
  EXPECT_TRUE(run("examples/cg 3").is(0, "peak: 1.1250,"));
}

TEST_P(Programs, KnapsackProvesTheBestOrRunsOutOfTime) {
  // Dynamic programming over the same items.
  std::minstd_rand random;
  std::vector<size_t> weights(25);
  size_t capacity = 0;
  for (size_t& weight : weights) capacity += (weight = 1 + random() % 10'000) / 2;
  std::vector<size_t> best(capacity + 1);
  for (size_t weight : weights) {
    for (size_t room = capacity; room >= weight; --room) {
      best[room] = std::max(best[room], best[room - weight] + weight + 1000);
    }
  }
  EXPECT_TRUE(
      run("examples/knapsack 25").is(0, "optimal: value " + std::to_string(best.back()) + ","));
  EXPECT_TRUE(run("examples/knapsack 2000 --timeout 0.1").is(0, "out of time: value "));
}

TEST_P(Programs, ProtocolsKeepTheirRules) {
  EXPECT_TRUE(run("examples/box_office 200").is(0, "seats 1 to 200, each once"));
  EXPECT_TRUE(run("examples/lock_manager 300").is(0, "balances: 0 0 0 0 0\n"));
  EXPECT_TRUE(run("examples/circuit 10").is(0, "0 1 1 2 3 5 8 13 21 34\n"));
  EXPECT_TRUE(run("examples/high_water 100").is(0, "reached 100\nand no higher\n"));
}

TEST(FindBug, NamesASeedAndReplaysIt) {
  Outcome outcome = shell("examples/find_bug 1000");
  EXPECT_TRUE(outcome.is(0, " fails: the balance is -20\n"));
  EXPECT_TRUE(outcome.is(0, "replayed: the balance is -20\n"));
}

TEST(CommandLine, EveryProgramHasHelp) {
  const Outcome found = shell("find -L examples -type f -perm -u+x");
  ASSERT_TRUE(found.is(0, "examples/sat/sat\n"));
  std::istringstream programs(found.output);
  for (std::string program; programs >> program;) {
    EXPECT_TRUE(shell(program + " --help").is(0, "--workers N")) << program;
  }
}

TEST(CommandLine, WorkersComeFromTheOptionBeforeTheEnvironment) {
  EXPECT_TRUE(shell("TRYST_WORKERS=3 examples/sieve 1").is(0, "on 3 workers"));
  EXPECT_TRUE(shell("TRYST_WORKERS=3 examples/sieve --workers=1 1").is(0, "on 1 worker\n"));
  EXPECT_TRUE(shell("TRYST_WORKERS=many examples/sieve 1").is(1, "TRYST_WORKERS"));
}

TEST(CommandLine, MistakesAreNamed) {
  const std::pair<std::string, std::string> cases[] = {
      {"nqueens", "missing N"},
      {"nqueens 33", "N must be a whole number from 1 to 32, not '33'"},
      {"nqueens -4", "not '-4'"},
      {"nqueens 8x", "not '8x'"},
      {"nqueens 8 9", "unexpected argument '9'"},
      {"nqueens 8 --frist", "unknown option '--frist'"},
      {"nqueens 8 --first=no", "--first takes no value"},
      {"nqueens 8 --workers", "--workers needs a whole number"},
      {"uts/uts T2", "one of T1 T1L T3 T3L, not 'T2'"},
      {"sat/sat --timeout nan -", "--timeout must be a number of seconds"},
  };
  for (const auto& [command, message] : cases) {
    EXPECT_TRUE(shell("examples/" + command).is(2, message));
  }
}

TEST(CommandLine, LostOutputIsAnError) {
  EXPECT_TRUE(shell("examples/sieve 1 >/dev/full").is(1, "could not write"));
}

}  // namespace
