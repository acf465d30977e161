/* The n-party rendezvous of sync/parties/barrier.cc, in choices.
 *
 * Each of three fibers offers both of two barriers, in either order, while a timer may commit
 * fiber 1 at any moment. Checked: a barrier commits for all of its parties or for none; no word
 * stays frozen; and once nothing moves, no barrier has enough fibers waiting at it.
 */
#define FIBERS 3
#include "wait_word.pml"

#define PARTIES(barrier) (barrier == 0 -> 2 : SECOND_PARTIES)
#define TIMED_OUT 3 /* A word that is committed to a barrier holds its number plus one. */
#define OFFER_OF(fiber) (barrier + 1)
#define COUNT(set) (((set) & 1) + ((set) >> 1 & 1) + ((set) >> 2 & 1))

#include "claim_together.pml"

bit locked[2];
byte arrived[2]; /* A bit for each fiber. */
byte passed[2];

/* BarrierOffer::enroll() */
inline enroll() {
  atomic { !locked[barrier] -> locked[barrier] = 1; arrived[barrier] = arrived[barrier] | 1 << self };
  if
  :: COUNT(arrived[barrier]) == PARTIES(barrier) ->
     claim_together(arrived[barrier]);
     if
     :: ok ->
        others = arrived[barrier] & ~(1 << self);
        arrived[barrier] = 0;
        won = 1
     :: else ->
#ifdef FAULT_DROP_ALL
        arrived[barrier] = 0
#else
        for_each_in(arrived[barrier], arrived[barrier] = arrived[barrier] & ~((word[n] < OFFERING) << n))
#endif
     fi
  :: else
  fi;
  atomic { locked[barrier] = 0; ended = 0; ok = 0 };
  for_each_in(others, wake(n));
  others = 0
}

inline withdraw(barrier) {
  atomic { !locked[barrier] -> arrived[barrier] = arrived[barrier] & ~(1 << self) }
}

proctype Party(byte self) {
  byte n, frozen, ended, others;
  bit barrier, ok, won;
  if
  :: barrier = 0
  :: barrier = 1
  fi;
  enroll();
  if
  :: !won && word[self] >= OFFERING -> barrier = !barrier; enroll()
  :: else
  fi;
  if
  :: !won -> suspend(self)
  :: else
  fi;
  withdraw(0);
  withdraw(1);
  if
  :: word[self] != TIMED_OUT -> passed[word[self] - 1]++
  :: else
  fi
}

#define WAITING (suspended[0] + suspended[1] + suspended[2])
#define COMMITTED_TO(barrier) ((word[0] == barrier + 1) + (word[1] == barrier + 1) + (word[2] == barrier + 1))

init {
  bit ok, all_or_none, no_deadlock, no_lost_match;
  atomic {
    word[0] = OFFERING; word[1] = OFFERING; word[2] = OFFERING;
    run Party(0); run Party(1); run Party(2);
    run Timer()
  };
  timeout;
  atomic {
    all_or_none = COMMITTED_TO(0) % 2 == 0 && COMMITTED_TO(1) % SECOND_PARTIES == 0;
    no_deadlock = word[0] != FROZEN && word[1] != FROZEN && word[2] != FROZEN && !locked[0] && !locked[1];
    no_lost_match = WAITING < 2 && passed[0] == COMMITTED_TO(0) && passed[1] == COMMITTED_TO(1);
    assert(no_deadlock);
    assert(all_or_none);
    assert(no_lost_match)
  }
}
