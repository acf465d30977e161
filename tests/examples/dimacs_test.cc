#include "examples/sat/dimacs.h"

#include <gtest/gtest.h>

#include <string>
#include <utility>

#include "tests/examples/text_file.h"

namespace sat {
namespace {

using namespace std::string_literals;

// The clauses in one line, or the error.
std::string read(const std::string& text) {
  try {
    Formula formula = read_dimacs(TextFile(text).get());
    std::string clauses;
    for (size_t i = 0; i < formula.clause_count(); ++i) {
      for (Literal literal : formula.clause(i)) {
        clauses += is_positive(literal) ? '+' : '-';
        clauses += std::to_string(formula.names[variable_of(literal)]);
      }
      clauses += ';';
    }
    return clauses;
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string wide;
  for (char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(Dimacs, ReadsTheSameFormulaHoweverItWasSaved) {
  const std::string plain = "c note\np cnf 3 2\n3 -1 0\n2 0\n";
  for (const std::string& text : {
           plain,
           "\xef\xbb\xbf" + plain,
           "\xff\xfe" + utf16(plain, false),
           "\xfe\xff" + utf16(plain, true),
           utf16(plain, false),
           utf16(plain, true),
           plain + "%\n0\n\n",
           plain + "\x1a",
           "c caf\xe9 " + std::string(100'000, 'x') + "\n" + plain,
           "c note\r\np cnf 3 2\r\n3 -1 0\r\n2 0\r\n"s,
           "c note\rp cnf 3 2\r3 -1 0\r2 0\r"s,
           "\n\n  p\tcnf  3\t2 \n\n\t3\t-1\t0\n \n2 0"s,
           "p cnf 3 2\n3\nc within a clause\n-1\n0 +2 0 c after one\n"s,
       }) {
    EXPECT_EQ(read(text), "+3-1;+2;") << text.substr(0, 80);
  }
}

TEST(Dimacs, ReadsEmptyFormulasAndClauses) {
  EXPECT_EQ(read("p cnf 0 0\n"), "");
  EXPECT_EQ(read("p cnf 1 2\n0\n1 0\n"), ";+1;");
}

TEST(Dimacs, NumbersOnlyTheVariablesThatOccur) {
  Formula formula = read_dimacs(TextFile("p cnf 100000000 1\n100000000 -7 7 0\n").get());
  EXPECT_EQ(formula.declared_variables, 100'000'000u);
  EXPECT_EQ(formula.variable_count(), 2u);
}

TEST(Dimacs, NamesTheLineAndTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "line 1: the file has no header"},
      {"c\n1 2 0\n", "line 2: expected the header"},
      {"p wcnf 1 1 9\n",
       "line 1: the header must be 'p cnf VARIABLES CLAUSES', but its format is 'wcnf'"},
      {"p cnf 3\n1 0\n", "line 1: the header lacks the number of clauses"},
      {"p cnf -3 1\n", "line 1: expected the number of variables, found '-3'"},
      {"p cnf 3 1 7\n", "line 1: unexpected '7' after the header"},
      {"p cnf 100000001 1\n", "line 1: the header declares 100000001 variables; the limit is"},
      {"p cnf 1 99999999999999999999\n",
       "line 1: the header declares 99999999999999999999 clauses"},
      {"p cnf 1 1\np cnf 1 1\n", "line 2: a second header"},
      {"p cnf 2 1\r\n\r\n1 x 0\r\n", "line 3: expected a literal or 0, found 'x'"},
      {"p cnf 2 1\n1 2.0 0\n", "line 2: expected a literal or 0, found '2.0'"},
      {"p cnf 2 1\n1 -0\n", "line 2: expected a literal or 0, found '-0'"},
      {"p cnf 2 1\n1 \x1b[2J 0\n", "line 2: expected a literal or 0, found '\\x1b[2J'"},
      {"p cnf 2 1\n1 -3 0\n", "line 2: literal -3 is beyond the 2 variables"},
      {"p cnf 2 1\n-9223372036854775808 0\n", "line 2: literal -9223372036854775808 is beyond"},
      {"p cnf 2 1\n1 0\n2 0\n", "line 3: more clauses than the 1 that"},
      {"p cnf 2 2\n1 0\n", "line 2: the header declares 2 clauses, but the file ends after 1"},
      {"p cnf 2 1\n1 2", "line 2: the last clause does not end with 0"},
      {"PK\3\4", "line 1: the file is packed, but not once with gzip"},
      {"\xff\xfep", "line 1: the file ends within a UTF-16 character"},
  };
  for (auto [text, error] : cases) EXPECT_TRUE(read(text).starts_with(error)) << read(text);
}

}  // namespace
}  // namespace sat
