#include "tryst/sched/fiber/timers.h"

#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

bool TimerOffer::try_now() { return deadline_ <= scheduler_now(); }

bool TimerOffer::enroll() {
  if (try_now()) return claim();
  start();
  return false;
}

void TimerOffer::start() {
  if (deadline_ == kForever) return;
  if (waiter->kind != FiberState::Kind::kThread) {
    current_view().timers->add(*this);
  } else if (auto& thread = static_cast<ThreadState&>(*waiter); deadline_ < thread.alarm_time) {
    thread.alarm = this;
    thread.alarm_time = deadline_;
  }
}

void TimerOffer::withdraw() noexcept {
  if (heap_ != nullptr) {
    heap_->remove(*this);
  } else if (waiter->kind == FiberState::Kind::kThread) {
    static_cast<ThreadState&>(*waiter).alarm_time = kForever;
  }
}

void TimerHeap::add(TimerOffer& timer) {
  const Locked locked(lock_);
  heap_.push_back(&timer);
  timer.heap_ = this;
  settle(&timer, heap_.size() - 1);
  earliest_ = heap_.front()->deadline_;
}

void TimerHeap::remove(TimerOffer& timer) {
  const Locked locked(lock_);
  if (timer.position_ != TimerOffer::kFired) erase(timer.position_);
}

void TimerHeap::fire_until(Nanos now) {
  if (earliest() > now) return;
  ClaimedOffers claimed;
  const Locked locked(lock_);
  while (earliest() <= now) {
    TimerOffer& timer = *heap_.front();
    erase(0);
    claimed.claim(timer);
  }
}

void TimerHeap::erase(std::size_t position) {
  heap_[position]->position_ = TimerOffer::kFired;
  TimerOffer* last = heap_.back();
  heap_.pop_back();
  if (position < heap_.size()) settle(last, position);
  earliest_ = heap_.empty() ? kForever : heap_.front()->deadline_;
}

// Moves the gap at `position` up or down until `timer` fits it.
void TimerHeap::settle(TimerOffer* timer, std::size_t position) {
  auto fill_from = [&](std::size_t other) {
    heap_[position] = heap_[other];
    heap_[position]->position_ = position;
    position = other;
  };
  while (position > 0 && timer->deadline_ < heap_[(position - 1) / 2]->deadline_) {
    fill_from((position - 1) / 2);
  }
  for (std::size_t child; (child = 2 * position + 1) < heap_.size();) {
    if (child + 1 < heap_.size() && heap_[child + 1]->deadline_ < heap_[child]->deadline_) ++child;
    if (timer->deadline_ <= heap_[child]->deadline_) break;
    fill_from(child);
  }
  heap_[position] = timer;
  timer->position_ = position;
}

}  // namespace tryst::internal
