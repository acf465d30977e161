#include "examples/sat/local_search.h"

namespace sat {
namespace {

constexpr uint32_t kRandomWalkPercent = 55;

}  // namespace

LocalSearch::LocalSearch(size_t variables, uint32_t seed)
    : random_(seed + 1), model_(variables), occurrences_(2 * variables) {
  for (uint8_t& value : model_) value = random_() % 2 != 0;
}

void LocalSearch::add_clause(Clause clause) {
  auto index = static_cast<uint32_t>(clauses_.size());
  Entry& entry = clauses_.emplace_back(Entry{.literals = clause});
  for (Literal literal : clause) {
    std::vector<uint32_t>& occurrences = occurrences_[literal];
    if (!occurrences.empty() && occurrences.back() == index) continue;  // A repeated literal.
    occurrences.push_back(index);
    entry.true_literals += holds(literal, model_);
  }
  if (entry.true_literals == 0) note_false(index);
}

void LocalSearch::step() {
  Clause clause = clauses_[false_clauses_[random_() % false_clauses_.size()]].literals;
  if (!clause.empty()) make_true(choose_literal(clause));
}

// A flip that breaks no clause; failing that, a random one or the one that breaks fewest.
Literal LocalSearch::choose_literal(Clause false_clause) {
  size_t start = random_() % false_clause.size();  // Breaks ties at random.
  Literal best = false_clause[start];
  size_t fewest = SIZE_MAX;
  for (size_t i = 0; i < false_clause.size(); ++i) {
    Literal literal = false_clause[(start + i) % false_clause.size()];
    size_t broken = count_broken_by(literal);
    if (broken == 0) return literal;
    if (broken < fewest) {
      fewest = broken;
      best = literal;
    }
  }
  return random_() % 100 < kRandomWalkPercent ? false_clause[start] : best;
}

size_t LocalSearch::count_broken_by(Literal literal) const {
  size_t broken = 0;
  for (uint32_t clause : occurrences_[negate(literal)])
    broken += clauses_[clause].true_literals == 1;
  return broken;
}

void LocalSearch::make_true(Literal literal) {
  model_[variable_of(literal)] = is_positive(literal);
  for (uint32_t clause : occurrences_[literal]) {
    if (clauses_[clause].true_literals++ == 0) note_true(clause);
  }
  for (uint32_t clause : occurrences_[negate(literal)]) {
    if (--clauses_[clause].true_literals == 0) note_false(clause);
  }
}

void LocalSearch::note_false(uint32_t clause) {
  clauses_[clause].place = static_cast<uint32_t>(false_clauses_.size());
  false_clauses_.push_back(clause);
}

void LocalSearch::note_true(uint32_t clause) {
  uint32_t place = clauses_[clause].place;
  false_clauses_[place] = false_clauses_.back();
  clauses_[false_clauses_[place]].place = place;
  false_clauses_.pop_back();
}

}  // namespace sat
