// A Mutex that the fiber which holds it may lock again.
//
//   void Tree::insert_all(const std::vector<int>& keys) {
//     const std::scoped_lock lock(mutex_);
//     for (const int key : keys) insert(key);  // Locks it too.
//   }
#pragma once

#include <cstddef>
#include <mutex>

#include "tryst/sync/locks/mutex.h"

namespace tryst {

class RecursiveMutex;

namespace internal {

class RecursiveMutexOffer final : public MutexOffer {
 public:
  explicit RecursiveMutexOffer(RecursiveMutex* mutex);

  bool try_now() override;
  bool enroll() override;
  const char* describe() const override { return "a RecursiveMutex"; }
  std::unique_lock<RecursiveMutex> result();

 private:
  RecursiveMutex& recursive_;
};

}  // namespace internal

class RecursiveMutex : public internal::TimedLock<RecursiveMutex> {
 public:
  void lock();
  [[nodiscard]] bool try_lock();
  // Throws std::logic_error unless the caller holds it.
  void unlock();

  // Gives a std::unique_lock<RecursiveMutex>.
  auto lock_event() { return base_event<internal::RecursiveMutexOffer>(this); }

 private:
  friend class internal::RecursiveMutexOffer;

  bool held_by_caller() const { return owner_ == &internal::current_fiber(); }
  void deepen();

  Mutex mutex_;
  // Others may read a stale value, but never their own address.
  internal::Relaxed<const internal::FiberState*> owner_;
  std::size_t depth_ = 0;
};

}  // namespace tryst
