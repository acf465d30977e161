#include "tryst/sync/search/speculation.h"

#include "tryst/sync/errors.h"

namespace tryst::internal {

Branches Speculation::prepare(Sync& sync) {
  current_scheduler();  // Starting the default runtime may throw, and start() may not.
  sync.add(*this);
  return Branches::of(offer_);
}

void Speculation::start() noexcept {
  running_ = started_ = true;
  scope_.open_or_cancel();
  submit();
}

void Speculation::settle() noexcept {
  if (!running_ || ready_.is_set()) return;
  running_ = !take_back();
  if (!running_) return;
  Cancellation cancellation;
  cancel(cancellation);
}

void Speculation::wait() noexcept {
  if (running_) done.wait_shielded();
  if (started_) scope_.close();
}

void Speculation::finish() noexcept {
  // The last branch of a race to exit is ready with that news.
  const bool exited = is_killed(error) && !cancelled();
  if (!is_killed(error) || (exited && runners_ != nullptr && runners_->fetch_sub(1) == 1)) {
    ready_.set();
  }
  done.set();
}

void Speculation::check() const {
  if (is_killed(error)) throw Abandoned("tryst: every branch of the race called exit()");
  if (error) std::rethrow_exception(error);
}

}  // namespace tryst::internal
