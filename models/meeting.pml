/* The rendezvous of sync/parties/meeting_core.cc, in choices.
 *
 * A desk is one role of one meeting. Of three fibers, two offer any two desks and the third offers
 * one, while a timer may commit fiber 1. Checked: a meeting commits one fiber in each role or none;
 * no word stays frozen; and once nothing moves, the waiting fibers cannot fill any meeting's roles.
 * A queue is a set here, so this covers every order of service.
 */
#define FIBERS 3
#include "wait_word.pml"

#define DESKS (MEETINGS * ROLES)
#define TIMED_OUT 9 /* A word that is committed to a desk holds its number plus one. */
#define OFFER_OF(fiber) (seat[fiber])

#include "claim_together.pml"

#define MEETING (desk / ROLES)
#define NEXT_DESK(k) (MEETING * ROLES + (desk + (k)) % ROLES)
#define OTHER(k) ((self + (k)) % FIBERS)
#define WAITS(at, k) (queued[NEXT_DESK(at)] >> OTHER(k) & 1)
#define SIT(at, k) seat[OTHER(k)] = NEXT_DESK(at) + 1; seated = seated | 1 << OTHER(k)

bit locked[MEETINGS];
byte queued[DESKS];  /* A bit for each fiber. */
byte offered[DESKS]; /* The same, but never cleared. */

/* seat_all_with(): leaves `seated` empty if some role cannot be filled. */
inline seat_all() {
  atomic {
    SIT(0, 0);
    if
    :: WAITS(1, 1) -> first = 1
    :: WAITS(1, 2) -> first = 2
#ifdef FAULT_MEETS_ITSELF
    :: WAITS(1, 0) -> first = 3
#endif
    :: else -> first = 0
    fi;
    if
    :: first && ROLES == 2 -> SIT(1, first)
    :: first && ROLES == 3 && WAITS(2, 3 - first) -> SIT(1, first); SIT(2, 3 - first)
#ifndef FAULT_NOBODY_MOVES
    :: first && ROLES == 3 && !WAITS(2, 3 - first) && WAITS(2, first) && WAITS(1, 3 - first) ->
       SIT(1, 3 - first); SIT(2, first)
#endif
    :: else -> seated = 0
    fi;
    first = 0
  }
}

inline unlink(fiber) { queued[seat[fiber] - 1] = queued[seat[fiber] - 1] & ~(1 << fiber) }

/* MeetingOffer::enroll() */
inline enroll() {
  atomic {
    !locked[MEETING] -> locked[MEETING] = 1;
    queued[desk] = queued[desk] | 1 << self;
    offered[desk] = offered[desk] | 1 << self
  };
  do
  :: queued[desk] >> self & 1 ->
     seat_all();
     if
     :: !seated -> break
     :: else
     fi;
     claim_together(seated);
     if
     :: ok -> atomic { for_each_in(seated, unlink(n)); won = 1; seated = seated & ~(1 << self) }; break
     :: else ->
        atomic { unlink(ended); ended = 0; seated = 0 }
#ifdef FAULT_NO_SECOND_SEATING
        break
#endif
     fi
  :: else -> break
  od;
  atomic { locked[MEETING] = 0; ok = 0; seat[0] = 0; seat[1] = 0; seat[2] = 0 };
  for_each_in(seated, wake(n));
  seated = 0
}

inline withdraw(at) { atomic { !locked[at / ROLES] -> queued[at] = queued[at] & ~(1 << self) } }

proctype Party(byte self; byte one; byte another) {
  byte n, frozen, ended, seated, first, desk = one, seat[FIBERS];
  bit ok, won;
  enroll();
  if
  :: !won && another != one && word[self] >= OFFERING -> desk = another; enroll()
  :: else
  fi;
  if
  :: !won -> suspend(self)
  :: else
  fi;
  withdraw(one);
  withdraw(another)
}

#define COMMITTED(at) ((word[0] == at + 1) + (word[1] == at + 1) + (word[2] == at + 1))
#define LEFT(at, fiber) (offered[(at)] >> (fiber) % FIBERS & suspended[(fiber) % FIBERS])
/* Whether `fiber`, and the others counted from it in steps of `k`, wait at the desks from `at` on. */
#define COULD_MEET(at, fiber, k) \
  (LEFT(at, fiber) && LEFT(at + 1, fiber + k) && (ROLES == 2 || LEFT(at + ROLES - 1, fiber + 2 * k)))

init {
  byte a, b, c, d;
  bit all_or_none = 1, no_deadlock = 1, no_lost_match = 1;
  atomic {
    word[0] = OFFERING; word[1] = OFFERING; word[2] = OFFERING;
    /* The desks are alike, so fiber 0 may as well begin at the first. */
    select(a : 1 .. DESKS - 1); select(b : 0 .. DESKS - 1); select(c : 0 .. DESKS - 1); select(d : 0 .. DESKS - 1);
    run Party(0, 0, a); run Party(1, b, c); run Party(2, d, d);
    run Timer();
    a = 0; b = 0; c = 0; d = 0
  };
  timeout;
  atomic {
    for (a : 0 .. MEETINGS - 1) {
      b = a * ROLES;
      no_deadlock = no_deadlock && !locked[a];
      all_or_none = all_or_none && COMMITTED(b) == COMMITTED(b + 1) && COMMITTED(b) == COMMITTED(b + ROLES - 1);
      for (c : 0 .. FIBERS - 1) {
        no_deadlock = no_deadlock && word[c] != FROZEN;
        no_lost_match = no_lost_match && !COULD_MEET(b, c, 1) && !COULD_MEET(b, c, 2)
      }
    };
    assert(no_deadlock);
    assert(all_or_none);
    assert(no_lost_match)
  }
}
