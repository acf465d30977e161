#pragma once

// A formula in conjunctive normal form, and an answer to it.

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace sat {

// Variables count from 0, and only those that occur get a number: memory follows the clauses,
// whatever a file's header declares.
using Variable = uint32_t;

// Twice the variable, plus one if negated, so that it can index an array.
using Literal = uint32_t;

constexpr Literal make_literal(Variable variable, bool value) { return 2 * variable + !value; }
constexpr Variable variable_of(Literal literal) { return literal / 2; }
constexpr bool is_positive(Literal literal) { return literal % 2 == 0; }
constexpr Literal negate(Literal literal) { return literal ^ 1; }

using Clause = std::span<const Literal>;

// The value of each variable.
using Model = std::vector<uint8_t>;

inline bool holds(Literal literal, const Model& model) {
  return (model[variable_of(literal)] != 0) == is_positive(literal);
}

struct Formula {
  uint32_t declared_variables = 0;
  std::vector<uint32_t> names;  // Each variable's number in the file, from 1.
  std::vector<Literal> literals;
  std::vector<uint32_t> bounds = {0};  // Clause i is the literals from bounds[i] to bounds[i + 1].

  size_t variable_count() const { return names.size(); }
  size_t clause_count() const { return bounds.size() - 1; }
  Clause clause(size_t i) const {
    return Clause(literals).subspan(bounds[i], bounds[i + 1] - bounds[i]);
  }

  bool satisfied_by(const Model& model) const {
    if (model.size() != variable_count()) return false;
    for (size_t i = 0; i < clause_count(); ++i) {
      if (std::ranges::none_of(clause(i), [&](Literal l) { return holds(l, model); })) return false;
    }
    return true;
  }
};

enum class Verdict { kUnknown, kSatisfiable, kUnsatisfiable };

}  // namespace sat
