#include "tryst/sync/locks/recursive_mutex.h"

#include <stdexcept>

namespace tryst {

void RecursiveMutex::deepen() {
  owner_ = &internal::current_fiber();
  ++depth_;
}

void RecursiveMutex::lock() {
  if (held_by_caller()) {
    internal::safe_point();
  } else {
    mutex_.lock();
  }
  deepen();
}

bool RecursiveMutex::try_lock() {
  if (!held_by_caller() && !mutex_.try_lock()) return false;
  deepen();
  return true;
}

void RecursiveMutex::unlock() {
  if (!held_by_caller()) {
    throw std::logic_error("tryst: unlock() of a RecursiveMutex that this fiber does not hold");
  }
  if (--depth_ > 0) return;
  owner_ = nullptr;
  mutex_.unlock();
}

namespace internal {

RecursiveMutexOffer::RecursiveMutexOffer(RecursiveMutex* mutex)
    : MutexOffer(&mutex->mutex_), recursive_(*mutex) {}

bool RecursiveMutexOffer::try_now() { return recursive_.held_by_caller() || MutexOffer::try_now(); }

bool RecursiveMutexOffer::enroll() {
  return recursive_.held_by_caller() ? claim() : MutexOffer::enroll();
}

std::unique_lock<RecursiveMutex> RecursiveMutexOffer::result() {
  recursive_.deepen();
  return {recursive_, std::adopt_lock};
}

}  // namespace internal
}  // namespace tryst
