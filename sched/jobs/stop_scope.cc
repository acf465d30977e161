#include "tryst/sched/jobs/stop_scope.h"

#include <optional>
#include <stop_token>
#include <utility>

#include "tryst/sched/pin.h"
#include "tryst/sched/stop_token.h"

namespace tryst {
namespace internal {

class StopScope::Stop final : public Afterword {
 public:
  // A callback may not be killed or change threads.
  void request() const {
    std::optional<Pin> pin;
    if (current_view().fiber != nullptr) pin.emplace();
    std::stop_source(source).request_stop();
  }

  void say() noexcept override {
    request();
    delete this;
  }

  std::stop_source source;
};

StopScope::StopScope(const Stop& stop, const Scope* in_scope, const CancelLevel* in_level)
    : stop_(std::make_unique<Stop>(stop)),
      for_canceller_(std::make_unique<Stop>(stop)),
      in_scope_(in_scope),
      in_level_(in_level) {}

StopScope::~StopScope() = default;

void StopScope::pass_on(Cancellation& cancellation) {
  cancellation.add_afterword(*for_canceller_.release());
}

const StopScope::Stop& StopScope::stop_of_caller() {
  share_own_forks();
  FiberState& fiber = current_fiber();
  const Scope* innermost;
  {
    const Locked locked(fiber.scope_lock);
    innermost = fiber.scopes.back();
  }
  if (const StopScope* newest = fiber.stop_scopes; newest != nullptr && innermost == newest) {
    if (newest->in_level_ == fiber.level) return *newest->stop_;
    innermost = newest->in_scope_;
  }
  const Stop stop;
  // A Pin is there for the thread's sake, so the token listens at the level outside it too.
  for (CancelLevel* level = fiber.level; level != nullptr; level = level->pins) {
    auto* scope = new StopScope(stop, innermost, fiber.level);
    scope->older_ = std::exchange(fiber.stop_scopes, scope);
    if (!scope->open_at(fiber, *level, false)) stop.request();
  }
  return *fiber.stop_scopes->stop_;
}

void StopScope::stop_those_cancelled() {
  FiberState& fiber = current_fiber();
  for (const StopScope* scope = fiber.stop_scopes; scope != nullptr; scope = scope->older_) {
    fiber.scope_lock.lock();
    const bool cancelled = scope->is_cancelled();
    fiber.scope_lock.unlock();
    if (cancelled) scope->stop_->request();
  }
}

void FiberState::end_stop_scopes_slowly(const void* place) noexcept {
  while (stop_scopes != nullptr && (stop_scopes->in_scope_ == place ||
                                    stop_scopes->in_level_ == place || place == &root_level)) {
    const std::unique_ptr<StopScope> ended(std::exchange(stop_scopes, stop_scopes->older_));
    ended->close();
  }
}

}  // namespace internal

std::stop_token this_fiber::stop_token() {
  if (internal::current_view().fiber == nullptr) return {};
  return internal::StopScope::stop_of_caller().source.get_token();
}

}  // namespace tryst
