// A wide guard below a stack takes no memory, but address space and two mappings. This keeps those
// to a small part of what the process may have.
#pragma once

#include <cstddef>

namespace tryst::internal {

// One pool's share. Not thread-safe.
class GuardBudget {
 public:
  explicit GuardBudget(std::size_t guard_size) : guard_size_(guard_size) {}
  ~GuardBudget() { give_back(taken_); }
  GuardBudget(const GuardBudget&) = delete;
  GuardBudget& operator=(const GuardBudget&) = delete;

  std::size_t guard_size() const { return guard_size_; }
  std::size_t taken() const { return taken_; }

  // How many of `wanted` more guards may be made.
  std::size_t take(std::size_t wanted);
  void give_back(std::size_t guards);

 private:
  const std::size_t guard_size_;
  std::size_t taken_ = 0;
};

}  // namespace tryst::internal
