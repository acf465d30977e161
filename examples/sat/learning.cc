// How a Solver turns a conflict into a clause, and which clauses it gives up.

#include <algorithm>
#include <utility>

#include "examples/sat/solver.h"

namespace sat {
namespace {

constexpr uint32_t kGlueKeptForGood = 2;
constexpr uint32_t kForgettingIntervalGrowth = 100;
constexpr int kMaxRedundancyDepth = 100;  // Bounds the stack.

}  // namespace

// Jumps back to the earliest level at which the new clause implies its first literal.
void Solver::learn(ClauseId conflict) {
  ++conflicts_;
  ++learnt_since_forgetting_;
  resolve(conflict);
  auto redundant = [&](Literal literal) { return is_redundant(literal, 0); };
  learnt_.erase(std::remove_if(learnt_.begin() + 1, learnt_.end(), redundant), learnt_.end());
  for (Variable variable : marked_) marks_[variable] = Mark::kNone;
  marked_.clear();

  uint32_t glue = count_levels(learnt_);
  restarts_.note_conflict(glue);
  order_.decay();

  if (learnt_.size() == 1) {
    backtrack(0);
    assign(learnt_[0], ClauseStore::kNone);
    return;
  }
  auto earlier = [&](Literal a, Literal b) { return level_of(a) < level_of(b); };
  std::swap(learnt_[1], *std::max_element(learnt_.begin() + 1, learnt_.end(), earlier));
  backtrack(level_of(learnt_[1]));
  assign(learnt_[0], attach(learnt_, glue, conflicts_));
}

// Replaces this level's literals by their reasons, newest first, until one is left (the first
// unique implication point). That one becomes learnt_[0].
void Solver::resolve(ClauseId conflict) {
  learnt_.assign(1, 0);
  auto newest = trail_.end();
  size_t unresolved = 0;
  for (ClauseId id = conflict;; id = assignments_[variable_of(*newest)].reason) {
    clauses_.last_use(id) = conflicts_;
    for (Literal literal : clauses_.literals(id)) {
      Variable variable = variable_of(literal);
      if (marks_[variable] != Mark::kNone || level_of(literal) == 0) continue;
      marks_[variable] = Mark::kImplied;
      marked_.push_back(variable);
      order_.bump(variable);
      if (level_of(literal) == level()) {
        ++unresolved;
      } else {
        learnt_.push_back(literal);
      }
    }
    do {
      --newest;
    } while (marks_[variable_of(*newest)] == Mark::kNone);
    if (--unresolved == 0) break;
  }
  learnt_[0] = negate(*newest);
}

// Whether the other literals of learnt_ imply this one. The marks remember what is known.
bool Solver::is_redundant(Literal literal, int depth) {
  Variable variable = variable_of(literal);
  auto [reason, level] = assignments_[variable];
  if (level == 0) return true;
  if (depth > 0 && marks_[variable] != Mark::kNone) return marks_[variable] == Mark::kImplied;
  if (reason == ClauseStore::kNone || depth > kMaxRedundancyDepth) return false;

  bool redundant = std::ranges::all_of(clauses_.literals(reason).subspan(1), [&](Literal cause) {
    return is_redundant(cause, depth + 1);
  });
  if (depth > 0) {
    marks_[variable] = redundant ? Mark::kImplied : Mark::kNeeded;
    marked_.push_back(variable);
  }
  return redundant;
}

uint32_t Solver::count_levels(Clause clause) {
  std::vector<uint32_t>& levels = scratch_;
  levels.clear();
  for (Literal literal : clause) levels.push_back(level_of(literal));
  std::ranges::sort(levels);
  return static_cast<uint32_t>(std::unique(levels.begin(), levels.end()) - levels.begin());
}

// Drops the half of the learnt clauses that has gone unused for longest, and packs the rest.
// At the root no reason is ever read, so clauses are free to move.
void Solver::forget() {
  learnt_since_forgetting_ = 0;
  forgetting_interval_ += kForgettingIntervalGrowth;
  ClauseStore old = std::exchange(clauses_, {});
  auto age = [&](ClauseId id) {
    return old.glue(id) <= kGlueKeptForGood ? 0 : conflicts_ - old.last_use(id);
  };

  std::vector<uint32_t> ages = {0};
  for (ClauseId id = 0; id != old.end(); id = old.next(id)) {
    if (age(id) > 0) ages.push_back(age(id));
  }
  auto median = ages.begin() + std::ssize(ages) / 2;
  std::ranges::nth_element(ages, median);

  for (std::vector<Watch>& watchers : watchers_) watchers.clear();
  for (ClauseId id = 0; id != old.end(); id = old.next(id)) {
    if (age(id) <= *median) insert_at_root(old.literals(id), old.glue(id), old.last_use(id));
  }
}

}  // namespace sat
