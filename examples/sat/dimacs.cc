#include "examples/sat/dimacs.h"

#include <absl/container/flat_hash_map.h>

#include <cstdlib>
#include <optional>
#include <utility>

namespace sat {
namespace {

constexpr char kHeader[] = "'p cnf VARIABLES CLAUSES'";

class Reader {
 public:
  explicit Reader(std::FILE* file) : scanner_(file) {}

  Formula read() && {
    while (read_line() && scanner_.next_line()) {
    }
    scanner_.check_rest();
    if (!declared_clauses_) scanner_.fail("the file has no header ", kHeader);
    if (formula_.literals.size() > formula_.bounds.back()) {
      scanner_.fail("the last clause does not end with 0; is the file cut short?");
    }
    if (formula_.clause_count() < *declared_clauses_) {
      scanner_.fail("the header declares ", *declared_clauses_,
                    " clauses, but the file ends after ", formula_.clause_count());
    }
    return std::move(formula_);
  }

 private:
  // False at the "%" with which SATLIB ends a formula. The "0" after that is no clause.
  bool read_line() {
    for (;;) {
      const std::string& word = scanner_.word();
      if (word.empty() || word[0] == 'c') return true;
      if (word == "%") return false;
      scanner_.note_data();
      if (word == "p") {
        read_header();
      } else if (declared_clauses_) {
        read_literal(word);
      } else {
        scanner_.fail("expected the header ", kHeader, ", found '", word, "'");
      }
    }
  }

  void read_header() {
    if (declared_clauses_) scanner_.fail("a second header");
    if (const std::string& format = scanner_.word(); format != "cnf") {
      scanner_.fail("the header must be ", kHeader, ", but its format is '", format, "'");
    }
    formula_.declared_variables = scanner_.read_count("variables", kMaxVariables);
    declared_clauses_ = scanner_.read_count("clauses", kMaxClauses);
    if (const std::string& rest = scanner_.word(); !rest.empty()) {
      scanner_.fail("unexpected '", rest, "' after the header");
    }
  }

  void read_literal(const std::string& word) {
    std::optional<int64_t> number = examples::to_integer(word);
    if (!number || word == "-0") scanner_.fail("expected a literal or 0, found '", word, "'");
    if (formula_.clause_count() == *declared_clauses_) {
      scanner_.fail("more clauses than the ", *declared_clauses_, " that the header declares");
    }
    if (*number == 0) {
      formula_.bounds.push_back(static_cast<uint32_t>(formula_.literals.size()));
      return;
    }
    int64_t name = std::abs(*number);
    if (name > formula_.declared_variables) {
      scanner_.fail("literal ", word, " is beyond the ", formula_.declared_variables,
                    " variables that the header declares");
    }
    if (formula_.literals.size() == kMaxLiterals)
      scanner_.fail("more than ", kMaxLiterals, " literals");
    formula_.literals.push_back(
        make_literal(variable_named(static_cast<uint32_t>(name)), *number > 0));
  }

  Variable variable_named(uint32_t name) {
    auto [entry, is_new] = variables_.try_emplace(name, static_cast<Variable>(variables_.size()));
    if (is_new) formula_.names.push_back(name);
    return entry->second;
  }

  examples::Scanner scanner_;
  Formula formula_;
  std::optional<uint32_t> declared_clauses_;  // Set by the header.
  absl::flat_hash_map<uint32_t, Variable> variables_;
};

}  // namespace

Formula read_dimacs(std::FILE* file) { return Reader(file).read(); }

}  // namespace sat
