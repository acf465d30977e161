// Lets the library's own source run under Relacy, which tries the reorderings that C++ allows.
// Code that is included after this header gets Relacy's atomics, and its memcpy is watched for
// races. Whatever standard headers it needs must be included here first.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <memory>
#include <new>
#include <source_location>
#include <type_traits>
#include <utility>

// Relacy defines macros for words that the standard headers use.
#include <relacy/relacy.hpp>

#undef new
#undef delete
#undef free
#undef memory_order_relaxed
#undef memory_order_acquire
#undef memory_order_release
#undef memory_order_seq_cst

namespace checked {

using Place = std::source_location;

// A seeded fault: in functions with that name, operations of that order are relaxed.
struct Fault {
  const char* function = nullptr;
  std::memory_order order = std::memory_order_relaxed;
};

inline Fault fault;

inline rl::debug_info info(const Place& at) {
  return {at.function_name(), at.file_name(), at.line()};
}

inline rl::memory_order order_of(std::memory_order order, const Place& at) {
  if (order == fault.order && fault.function && std::strstr(at.function_name(), fault.function)) {
    return rl::mo_relaxed;
  }
  return order == std::memory_order_relaxed   ? rl::mo_relaxed
         : order == std::memory_order_acquire ? rl::mo_acquire
         : order == std::memory_order_release ? rl::mo_release
                                              : rl::mo_seq_cst;
}

// One with static storage is made outside any simulation, and must not be used.
template <class T>
class Atomic {
 public:
  constexpr Atomic(T value, Place at = Place::current()) {
    if (std::is_constant_evaluated()) return;
    cell_ = new rl::atomic<T>;
    cell_->store(value, rl::mo_relaxed, info(at));
  }
  Atomic(const Atomic&) = delete;
  constexpr ~Atomic() { delete cell_; }

  T load(std::memory_order order, Place at = Place::current()) const {
    return cell_->load(order_of(order, at), info(at));
  }
  void store(T value, std::memory_order order = std::memory_order_seq_cst,
             Place at = Place::current()) {
    cell_->store(value, order_of(order, at), info(at));
  }
  T exchange(T value, std::memory_order order = std::memory_order_seq_cst,
             Place at = Place::current()) {
    return cell_->exchange(value, order_of(order, at), info(at));
  }
  bool compare_exchange_strong(T& expected, T value, std::memory_order order,
                               Place at = Place::current()) {
    return cell_->compare_exchange_strong(expected, value, order_of(order, at), info(at));
  }

 private:
  rl::atomic<T>* cell_ = nullptr;
};

// The memory that is watched, with one of Relacy's variables for each word.
class Heap {
 public:
  Heap() { current = this; }

  void* allocate(std::size_t bytes) {
    RL_ASSERT(used_ + bytes / 8 <= kWords);
    return &words_[std::exchange(used_, used_ + bytes / 8)];
  }

  void touch(const void* address, std::size_t bytes, bool writes, const Place& at) {
    const std::uintptr_t first =
        (reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(words_)) / 8;
    for (std::size_t i = first; i < kWords && i < first + bytes / 8; ++i) {
      if (writes) {
        shadows_[i](info(at)) = 0;
      } else {
        shadows_[i](info(at)).load();
      }
    }
  }

  static inline Heap* current;

 private:
  static constexpr std::size_t kWords = 64;

  std::uint64_t words_[kWords];
  rl::var<int> shadows_[kWords];
  std::size_t used_ = 0;
};

// A compiler fence on one side and process_fence() on the other act as two full fences.
inline void fence(const Place& at) {
  const rl::memory_order order = order_of(std::memory_order_seq_cst, at);
  if (order != rl::mo_relaxed) rl::atomic_thread_fence(order, info(at));
}

}  // namespace checked

namespace std {

template <class T>
using checked_atomic = checked::Atomic<T>;

inline void checked_fence(memory_order, checked::Place at = checked::Place::current()) {
  checked::fence(at);
}

inline void checked_memcpy(void* to, const void* from, size_t bytes,
                           checked::Place at = checked::Place::current()) {
  checked::Heap::current->touch(from, bytes, false, at);
  checked::Heap::current->touch(to, bytes, true, at);
  memcpy(to, from, bytes);
}

}  // namespace std

#define atomic checked_atomic
#define atomic_signal_fence checked_fence
#define memcpy checked_memcpy
