#pragma once

// A solver's clauses, end to end in one array so that a visit costs one cache miss.

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "examples/sat/formula.h"

namespace sat {

class ClauseStore {
 public:
  using Id = uint32_t;
  static constexpr Id kNone = UINT32_MAX;

  Id add(Clause clause, uint32_t glue, uint32_t last_use) {
    if (words_.size() + kHeaderWords + clause.size() >= kNone) {
      throw std::length_error("a solver's clauses have outgrown 16 GiB");
    }
    Id id = end();
    for (uint32_t word : {static_cast<uint32_t>(clause.size()), glue, last_use})
      words_.push_back(word);
    words_.insert(words_.end(), clause.begin(), clause.end());
    return id;
  }

  std::span<Literal> literals(Id id) { return {&words_[id + kHeaderWords], words_[id]}; }

  // How many decision levels the clause tied together when it was learnt. Fewer is better, and
  // the formula's own clauses have 0.
  uint32_t glue(Id id) const { return words_[id + 1]; }

  // The number of the last conflict in which it took part.
  uint32_t& last_use(Id id) { return words_[id + 2]; }

  // for (Id id = 0; id != store.end(); id = store.next(id))
  Id next(Id id) const { return id + kHeaderWords + words_[id]; }
  Id end() const { return static_cast<Id>(words_.size()); }

 private:
  static constexpr uint32_t kHeaderWords = 3;

  std::vector<uint32_t> words_;
};

}  // namespace sat
