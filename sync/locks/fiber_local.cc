#include "tryst/sync/locks/fiber_local.h"

#include <pthread.h>

#include <vector>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/cancel.h"

namespace tryst::internal {
namespace {

struct LocalPlaces {
  SpinLock lock;
  std::uint64_t keys = 0;
  std::size_t count = 0;
  std::vector<std::size_t> unused;  // Has room for all, so that returning one cannot throw.
};

// Never destroyed, as a FiberLocal may be static.
LocalPlaces& local_places() {
  static auto* const places = new LocalPlaces;
  return *places;
}

// A forked child keeps its FiberLocals, and so their places.
[[gnu::constructor(102)]] void keep_places_whole_at_fork() {
  const auto unlock = [] { local_places().lock.unlock(); };
  pthread_atfork([] { local_places().lock.lock(); }, unlock, unlock);
}

class LocalTable final : public FiberLocals {
 public:
  LocalValue* at(std::size_t index) const {
    return index < values_.size() ? values_[index] : nullptr;
  }

  // Destructors may use any FiberLocal, so the table is in order whenever one runs.
  void erase(std::size_t index) {
    LocalValue* value = at(index);
    if (value == nullptr) return;
    values_[index] = nullptr;
    value->unlink();
    delete value;
  }

  LocalValue& store(std::unique_ptr<LocalValue> value) {
    while (at(value->index) != nullptr) erase(value->index);
    if (value->index >= values_.size()) values_.resize(value->index + 1);
    by_age_.push_back(*value);
    LocalValue*& place = values_[value->index];
    return *(place = value.release());
  }

  void end() noexcept override {
    const CleanUpShield shield;
    while (const LocalValue* newest = by_age_.back()) erase(newest->index);
    current_fiber().locals = nullptr;
    delete this;
  }

 private:
  std::vector<LocalValue*> values_;
  List<LocalValue> by_age_;
};

LocalTable* own_table() { return static_cast<LocalTable*>(current_fiber().locals); }

// Out of line, because the address of a thread_local must not be cached across a safe point.
[[gnu::noinline]] void end_locals_with_thread() {
  struct Reaper {
    ~Reaper() { plain_thread_state().end_locals(); }
  };
  thread_local const Reaper reaper;
}

}  // namespace

LocalSlot::LocalSlot() {
  LocalPlaces& places = local_places();
  const Locked locked(places.lock);
  key_ = ++places.keys;
  if (places.unused.empty()) {
    if (places.unused.capacity() == places.count) places.unused.reserve(2 * places.count + 1);
    index_ = places.count++;
  } else {
    index_ = places.unused.back();
    places.unused.pop_back();
  }
}

LocalSlot::~LocalSlot() {
  erase();
  LocalPlaces& places = local_places();
  const Locked locked(places.lock);
  places.unused.push_back(index_);
}

LocalValue* LocalSlot::find() const {
  const LocalTable* table = own_table();
  LocalValue* value = table != nullptr ? table->at(index_) : nullptr;
  return value != nullptr && value->key == key_ ? value : nullptr;
}

LocalValue& LocalSlot::store(std::unique_ptr<LocalValue> value) const {
  if (own_table() == nullptr) {
    if (current_view().fiber == nullptr) end_locals_with_thread();
    current_fiber().locals = new LocalTable;
  }
  value->key = key_;
  value->index = index_;
  return own_table()->store(std::move(value));
}

void LocalSlot::erase() const {
  if (LocalTable* table = own_table()) table->erase(index_);
}

}  // namespace tryst::internal
