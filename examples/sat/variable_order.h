#pragma once

// Which variable to decide next (VSIDS): the one most involved in recent conflicts.
// A binary heap that knows each variable's place, since activities change inside it.

#include <cstdint>
#include <vector>

#include "examples/sat/formula.h"

namespace sat {

class VariableOrder {
 public:
  VariableOrder(size_t variables, double decay)
      : decay_(decay), activity_(variables), place_(variables, kAbsent) {}

  bool empty() const { return heap_.empty(); }

  void insert(Variable variable) {
    if (place_[variable] != kAbsent) return;
    heap_.push_back(variable);
    sift_up(variable, heap_.size() - 1);
  }

  Variable pop() {
    Variable top = heap_.front();
    Variable last = heap_.back();
    heap_.pop_back();
    if (!heap_.empty()) sift_down(last, 0);
    place_[top] = kAbsent;
    return top;
  }

  void bump(Variable variable, double weight = 1) {
    activity_[variable] += weight * increment_;
    if (place_[variable] != kAbsent) sift_up(variable, place_[variable]);
  }

  // Ages all activities at once, by making later bumps larger.
  void decay() {
    increment_ /= decay_;
    if (increment_ < kRescaleAt) return;
    for (double& activity : activity_) activity /= kRescaleAt;
    increment_ /= kRescaleAt;
  }

 private:
  static constexpr uint32_t kAbsent = UINT32_MAX;
  static constexpr double kRescaleAt = 1e100;

  bool before(Variable a, Variable b) const { return activity_[a] > activity_[b]; }

  void put(Variable variable, size_t place) {
    heap_[place] = variable;
    place_[variable] = static_cast<uint32_t>(place);
  }

  void sift_up(Variable variable, size_t place) {
    while (place > 0) {
      size_t parent = (place - 1) / 2;
      if (!before(variable, heap_[parent])) break;
      put(heap_[parent], place);
      place = parent;
    }
    put(variable, place);
  }

  void sift_down(Variable variable, size_t place) {
    for (size_t child; (child = 2 * place + 1) < heap_.size(); place = child) {
      if (child + 1 < heap_.size() && before(heap_[child + 1], heap_[child])) ++child;
      if (!before(heap_[child], variable)) break;
      put(heap_[child], place);
    }
    put(variable, place);
  }

  double decay_;
  double increment_ = 1;
  std::vector<double> activity_;
  std::vector<uint32_t> place_;
  std::vector<Variable> heap_;
};

}  // namespace sat
