// When another job may have a fiber.
//
// The rule: an account is full once it has a crowd of started jobs that cannot run. A job that
// waits for its own child is not counted, since the child is; nor is one that needs more parties. A
// full account gets more room only while none of its steps ends.
//
// The bound: while steps end, one site of one family has at most 12 + 4 × workers such jobs, plus
// the room of its longest recent stall, plus one for each worker that was starting one, plus 10,000
// that wait on timers or files of their own. No job is held for ever: in any stall the room grows
// without limit, and an overdue job starts regardless.
#pragma once

#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/sched/jobs/family.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class Admission {
 public:
  // Stalls are counted in ticks, so that a pause of the whole process is none.
  static constexpr Nanos kTick = 2 * kMillisecond;

  // Turns that are owed beyond this would only add fibers to a family that has enough.
  static constexpr std::uint32_t kMostTurnsOwed = 16;

  // A reader starts the future that it waits for, and that one's reader does the same. Down a chain
  // of futures, that would give every link a stack. So it stops here, and the oldest go first.
  static constexpr std::uint8_t kDeepestReader = 4;

  // Enough to keep a queue fed from every worker. It stays under 16 for each, because memory that
  // jobs pass between threads costs about twice its size in malloc's arenas.
  explicit Admission(int workers) : crowd_(12 + 4 * static_cast<std::uint32_t>(workers)) {}

  static bool counts(WaitKind kind) {
    return kind == WaitKind::kOutside || kind == WaitKind::kAlone || kind == WaitKind::kQueued;
  }

  std::uint32_t crowd() const { return crowd_; }
  bool has_room(const Account& account) const;

  // What has happened to an account's family in the last `ticks`.
  struct News {
    std::uint32_t ticks;
    bool step_ended;
    bool waited;
  };

  // For an account that holds jobs.
  void advance(Account& account, const News& news) const;

  // Nothing else could happen: doubles its room.
  static void loosen(Account& account);

  // One of its held jobs starts.
  static void note_start(Account& account);

 private:
  const std::uint32_t crowd_;
};

}  // namespace tryst::internal
