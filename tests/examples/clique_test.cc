#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <fstream>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "tests/examples/shell.h"

namespace {

std::string clique_command(const std::string& graph) {
  return "printf %s " + shell_word(graph) + " | examples/clique/clique -";
}

std::string proof_of(int size) {
  return "\nproved: the largest clique has size " + std::to_string(size) + ",";
}

class Clique : public ProgramTest {};
INSTANTIATE_TEST_SUITE_P(Workers, Clique, testing::ValuesIn(kWorkerCounts));

// The edges join 16 vertices, which are spread over three words of bits.
TEST_P(Clique, AgreesWithTryingEverySet) {
  std::minstd_rand random(static_cast<unsigned>(GetParam()));
  for (const unsigned percent : {30U, 60U, 85U}) {
    std::string edges;
    std::vector<bool> is_clique = {true};
    for (unsigned a = 0; a < 16; ++a) {
      unsigned neighbours = 0;
      for (unsigned b = 0; b < a; ++b) {
        if (random() % 100 >= percent) continue;
        neighbours |= 1U << b;
        edges += "e " + std::to_string(10 * a + 1) + " " + std::to_string(10 * b + 1) + "\n";
      }
      for (unsigned set = 0; set < 1U << a; ++set) {
        is_clique.push_back(is_clique[set] && (set & ~neighbours) == 0);
      }
    }
    int largest = 0;
    for (unsigned set = 0; set < is_clique.size(); ++set) {
      if (is_clique[set]) largest = std::max(largest, std::popcount(set));
    }
    const std::string header = "p edge 160 " + std::to_string(std::ranges::count(edges, 'e'));
    EXPECT_TRUE(run(clique_command(header + "\n" + edges)).is(0, proof_of(largest))) << edges;
  }
}

TEST(CliqueInput, IsReadHoweverItWasSaved) {
  for (const char* graph : {
           "c note\np edge 5 4\ne 2 3\ne 3 5\ne 2 5\ne 1 2\n",
           "\xef\xbb\xbfp\tcol 5  8\t\r\n\r\nn 1 7\r\ne\t2\t3\r\ne 3 5\r\ne 2 5\r\ne 1 2",
           "p edge 5 3\ne 2 3\ne 3 2\ne 3 5\ne 5 3\ne 2 5\ne 5 2\ne 4 4\n",
       }) {
    const Outcome outcome = shell(clique_command(graph));
    EXPECT_TRUE(outcome.is(0, "\nvertices: 2 3 5\n")) << graph;
    EXPECT_FALSE(outcome.is(0, "warning")) << graph;
  }
  EXPECT_TRUE(shell(clique_command("p edge 0 0\n")).is(0, "\nvertices:\n"));
  EXPECT_TRUE(shell(clique_command("p edge 3 7\ne 1 2\n")).is(0, "lists 1; is it cut short?"));
  if (kSanitized) return;
  EXPECT_TRUE(shell(clique_command("p edge 20000 1\ne 20000 1\n")).is(0, "\nvertices: 1 20000\n"));
}

TEST(CliqueInput, ErrorsNameTheLineAndTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"c only\n", "line 1: the file has no header"},
      {"e 1 2\n", "line 1: expected the header"},
      {"p cnf 2 1\n", "line 1: the header must be 'p edge VERTICES EDGES', but its format is"},
      {"p edge 20001 1\n", "line 1: the header declares 20001 vertices; the limit is 20000"},
      {"p edge 2 1\np edge 2 1\n", "line 2: a second header"},
      {"p edge 2 1\n\ne 0 1\n", "line 3: there is no vertex 0: they count from 1 to 2"},
      {"p edge 2 1\ne 1 3\n", "line 2: there is no vertex 3"},
      {"p edge 2 1\ne 1 x\n", "line 2: expected a vertex, found 'x'"},
      {"p edge 2 1\ne 1", "line 2: the line lacks a vertex"},
      {"p edge 2 1\ne 1 2 3\n", "line 2: unexpected '3' after an edge"},
      {"p edge 2 1\n1 2\n", "line 2: a line must begin with c, p, e or n, not '1'"},
  };
  for (auto [graph, error] : cases) EXPECT_TRUE(shell(clique_command(graph)).is(1, error));
}

TEST(DimacsChallenge, EveryCliqueNumberIsProved) {
  const std::string folder = shared_folder("clique");
  std::ifstream answers(folder + "answers.tsv");
  if (!answers) GTEST_SKIP() << "there is no clique/answers.tsv in TRYST_SHARED_DIR";

  int files = 0;
  std::string file;
  for (int size; answers >> file >> size && !(kSanitized && files == 2); ++files) {
    const std::string command = "examples/clique/clique --workers 2 " + shell_word(folder + file);
    EXPECT_TRUE(shell(command).is(0, proof_of(size))) << file;
  }
  EXPECT_GT(files, 0);
}

}  // namespace
