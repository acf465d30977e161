#include "tryst/gc/last_counts.h"

#include <exception>
#include <new>
#include <utility>

#include "tryst/gc/daemon_record.h"
#include "tryst/sched/cancel.h"

namespace tryst::internal {
namespace {

void release_shielded(std::vector<Counted*>& objects) noexcept {
  const Shield shield;
  for (Counted* object : std::exchange(objects, {})) object->release();
}

class Undertaker final : public DaemonRecord {
 public:
  explicit Undertaker(std::vector<Counted*>& objects)
      : DaemonRecord(std::source_location::current()), objects_(std::exchange(objects, {})) {}

 private:
  void run() noexcept override {
    started = true;
    destroy_function();
    finish();
  }

  void destroy_function() noexcept override { release_shielded(objects_); }
  void scan_function(Tracer&) override {}

  std::vector<Counted*> objects_;
};

}  // namespace

// Without memory for a daemon, the caller has to run the destructors after all.
LastCounts::~LastCounts() {
  if (objects_.empty()) return;
  Undertaker* undertaker = nullptr;
  try {
    undertaker = new Undertaker(objects_);
    undertaker->start("collector", 0);
  } catch (const std::exception&) {
    if (undertaker != nullptr) undertaker->discard();
    release_shielded(objects_);
    return;
  }
  undertaker->release();
}

void LastCounts::release(Counted& object) noexcept {
  if (object.release_unless_last()) return;
  if (object.may_linger()) return object.release();
  try {
    objects_.push_back(&object);
  } catch (const std::bad_alloc&) {
    const Shield shield;
    object.release();
  }
}

}  // namespace tryst::internal
