#include <gtest/gtest.h>

#include <fstream>
#include <random>
#include <string>

#include "tests/examples/shell.h"

namespace {

class Sat : public ProgramTest {
 protected:
  static Outcome solve(const std::string& formula, const std::string& options = "") {
    return run("printf %s " + shell_word(formula) + " | examples/sat/sat - " + options);
  }
};
INSTANTIATE_TEST_SUITE_P(Workers, Sat, testing::ValuesIn(kWorkerCounts));

// Random clauses of three literals, too many to satisfy.
std::string overconstrained(unsigned variables) {
  unsigned clauses = 5 * variables;
  std::string text = "p cnf " + std::to_string(variables) + " " + std::to_string(clauses) + "\n";
  std::minstd_rand random;
  for (unsigned i = 1; i <= 3 * clauses; ++i) {
    if (random() % 2 == 0) text += '-';
    text += std::to_string(1 + random() % variables) + (i % 3 == 0 ? " 0\n" : " ");
  }
  return text;
}

TEST_P(Sat, PrintsAValueForEveryDeclaredVariable) {
  EXPECT_TRUE(solve("p cnf 4 3\n4 0\n-4 -1 0\n1 2 0\n").is(10, "\ns SATISFIABLE\nv -1 2 -3 4 0\n"));
  EXPECT_TRUE(solve("p cnf 0 0\n").is(10, "\ns SATISFIABLE\nv 0\n"));
}

TEST_P(Sat, RefutesContradictions) {
  EXPECT_TRUE(solve("p cnf 1 2\n1 0\n-1 0\n").is(20, "\ns UNSATISFIABLE\n"));
  EXPECT_TRUE(solve("p cnf 0 1\n0\n").is(20, "\ns UNSATISFIABLE\n"));
  EXPECT_TRUE(solve(overconstrained(150), "--timeout 250").is(20, "\ns UNSATISFIABLE\n"));
}

TEST_P(Sat, GivesUpAtTheTimeLimit) {
  EXPECT_TRUE(solve(overconstrained(1000), "--timeout 0.1").is(0, "\ns UNKNOWN\n"));
}

TEST(SatInput, ErrorsNameTheFile) {
  EXPECT_TRUE(shell("examples/sat/sat absent.cnf").is(1, "sat: absent.cnf: No such file"));
  EXPECT_TRUE(shell("examples/sat/sat examples").is(1, "sat: examples: Is a directory"));
  EXPECT_TRUE(shell("echo 1 0 | examples/sat/sat -").is(1, "sat: standard input: line 1: "));
}

TEST(SatInput, MayBePacked) {
  for (const std::string pack : {"gzip", "bzip2", "xz -1", "xz -1 --format=lzma"}) {
    const std::string packed = "(echo p cnf 2 2 | " + pack + "; echo 1 0 -2 0 % | " + pack + ")";
    const std::string solve = " | examples/sat/sat - --workers 1";
    EXPECT_TRUE(shell(packed + solve).is(10, "\nv 1 -2 0\n")) << pack;
    EXPECT_TRUE(shell(packed + " | head -c -1" + solve).is(1, "is the file cut short?")) << pack;
  }
}

TEST(SatInput, APackedFileIsCheckedAndLimited) {
  const std::string solve = " | examples/sat/sat - --workers 1";
  const std::string wrong_sum = "(echo p cnf 0 0 | gzip | head -c -8; echo 1234567)";
  EXPECT_TRUE(shell(wrong_sum + solve).is(1, "the gzip data is damaged"));
  if (kSanitized) return;
  EXPECT_TRUE(shell("yes c | gzip -1" + solve).is(1, "more than 64 MiB of comments"));
}

TEST(Satlib, EveryVerdictIsRight) {
  const std::string folder = shared_folder("satlib");
  std::ifstream answers(folder + "answers.tsv");
  if (!answers) GTEST_SKIP() << "there is no satlib/answers.tsv in TRYST_SHARED_DIR";

  int files = 0;
  for (std::string file, verdict; answers >> file >> verdict; ++files) {
    if (kSanitized && file.starts_with("uuf")) continue;
    Outcome outcome = shell("examples/sat/sat --workers 2 " + shell_word(folder + file));
    EXPECT_TRUE(outcome.is(verdict == "SATISFIABLE" ? 10 : 20, "\ns " + verdict + "\n")) << file;
  }
  EXPECT_GT(files, 0);
}

}  // namespace
