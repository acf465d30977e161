#include "tryst/sched/float_scope.h"

#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

FloatMode own_float_mode_here() {
  return current_view().fiber != nullptr ? current_worker().own_float_mode()
                                         : plain_thread_state().own_float_mode;
}

}  // namespace

FloatMode float_mode_outside_scopes() {
  if (current_fiber().float_mode == FloatMode::kNone) return float_mode_of_thread();
  return own_float_mode_here();
}

SavedFloatMode::SavedFloatMode() : fiber_(current_fiber()), outer_(fiber_.float_mode) {
  share_own_forks();  // A fork learns its mode when it is shared.
  // Whatever brings this fiber or its jobs to another worker also brings the flag.
  if (!switches_have_extras.load(std::memory_order_relaxed)) switches_have_extras.store(true);
  if (current_view().fiber == nullptr) {
    plain_thread_state().own_float_mode = float_mode_outside_scopes();
  }
}

void SavedFloatMode::replace() { fiber_.float_mode = float_mode_of_thread(); }

SavedFloatMode::~SavedFloatMode() {
  fiber_.float_mode = outer_;
  set_float_mode(outer_ != FloatMode::kNone ? outer_ : own_float_mode_here());
}

}  // namespace tryst::internal
