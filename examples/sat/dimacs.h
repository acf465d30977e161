#pragma once

// Reads DIMACS CNF:
//
//   c a comment
//   p cnf 3 2
//   1 -3 0
//   2 3 -1 0

#include <cstdint>
#include <cstdio>

#include "examples/common/scanner.h"
#include "examples/sat/formula.h"

namespace sat {

using examples::ParseError;

inline constexpr int64_t kMaxVariables = 100'000'000;
inline constexpr int64_t kMaxClauses = 500'000'000;
inline constexpr int64_t kMaxLiterals = 1'000'000'000;

// Throws ParseError, or std::runtime_error if the file cannot be read or unpacked. The header's
// counts must hold: a file cut short is another formula, and may have another verdict.
Formula read_dimacs(std::FILE* file);

}  // namespace sat
