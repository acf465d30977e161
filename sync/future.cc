#include "tryst/sync/future.h"

#include <stdexcept>

namespace tryst::internal {

void FutureCore::rethrow() const {
  if (is_killed(error)) throw Abandoned();
  std::rethrow_exception(error);
}

void FutureCore::throw_shared() {
  throw std::logic_error(
      "tryst: a future's move-only result can be taken only through its last handle; read it with "
      "get() on an lvalue");
}

void FutureCore::destroy() noexcept {
  if (!done.is_set() && includes_caller()) {
    dropped_by_task_ = true;
    return;
  }
  cancel_and_wait();
  delete this;
}

void FutureCore::finish() noexcept {
  if (!dropped_by_task_) {
    done.set();
    return;
  }
  const Shield shield;
  if (error && !is_killed(error)) report_error(error);
  delete this;
}

}  // namespace tryst::internal
