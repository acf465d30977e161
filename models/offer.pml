/* Ordered offer/freeze: Choice in sched/fiber/wait.cc, sync/core/channel_core.cc and FiberState::cancel().
 *
 * Checked, in each scene below: a sync commits exactly once; its value is delivered before it
 * returns, and nobody touches its offers afterwards; each message arrives once; a poll is not empty
 * while some branch is ready throughout; and once nothing moves, every fiber has either finished or
 * is suspended with no partner, value, close or kill that should have woken it.
 *
 * A timer is a queue that is closed when the time comes, which is all that TimerHeap does to one.
 */
#define FIBERS 3
#include "wait_word.pml"

#define QUEUES 6
#define SEND(channel) (2 * channel)
#define RECV(channel) (2 * channel + 1)
#define NONE 9

/* Each fiber has two syncs of two branches. A branch is the queue that it would wait in: 0 and 1
 * send and receive on channel 0, 2 and 3 on channel 1, 4 and 5 on channel 2. */
#if defined(RING) /* Three crossed selects. */
hidden byte script[12] = { 0, 3, NONE, NONE,   2, 5, NONE, NONE,   4, 1, NONE, NONE };
#elif defined(CROSSED) /* Two crossed selects, and a third fiber that receives or times out. */
hidden byte script[12] = { 0, 3, NONE, NONE,   1, 2, NONE, NONE,   1, 5, NONE, NONE };
#define CLOSED_CHANNEL 2
#elif defined(TIMEOUT) /* A mixed select between a plain sender and a receiver that may time out. */
hidden byte script[12] = { 0, 3, NONE, NONE,   2, NONE, NONE, NONE,   1, 5, NONE, NONE };
#define CLOSED_CHANNEL 2
#elif defined(CLOSE) /* Two crossed selects and a plain sender, whose channel is closed. */
hidden byte script[12] = { 0, 3, NONE, NONE,   2, NONE, NONE, NONE,   1, 2, NONE, NONE };
#define CLOSED_CHANNEL 1
#elif defined(SAME_CHANNEL) /* Two offer both directions; the third sends twice. */
hidden byte script[12] = { 0, 1, NONE, NONE,   0, 1, NONE, NONE,   0, NONE, 0, NONE };
#elif defined(POLL) /* Fiber 0 polls two buffers. Fiber 1 fills the first, then empties the second. */
hidden byte script[12] = { 1, 3, NONE, NONE,   0, NONE, 3, NONE,   NONE, NONE, NONE, NONE };
#define CAPACITY 1
#define POLLER 0
#endif

#ifndef CAPACITY
#define CAPACITY 0
#endif
#ifndef POLLER
#define POLLER FIBERS
#endif

/* Offers are numbered from 1. */
#define OFFER(fiber, branch) (2 * (fiber) + (branch) + 1)
#define OWNER(offer) (((offer) - 1) / 2)
#define BRANCH(fiber, branch) script[4 * (fiber) + 2 * round[fiber] + (branch)]
#define CHANNEL (q / 2)
#define SENDS (q % 2 == 0)
#define PARTNERS (q ^ 1)
#define AT(queue, place) waiting[3 * (queue) + (place)]

bit locked[3], closed[3];
bit hint[QUEUES]; /* may_send_ and may_receive_. */
byte buffered[3];
byte waiting[3 * QUEUES]; /* Each queue's offers, oldest first, and then zeros. */
bit dropped[2 * FIBERS + 1]; /* By offer. */
bit cancelled[FIBERS];
byte round[FIBERS];

bit in_sync[FIBERS], delivered[FIBERS], woken_by_close[FIBERS]; /* For the assertions only. */
byte sent, received;

hidden byte place;

inline unlink(queue, offer) {
  for (place : 0 .. 2) {
    if
    :: AT(queue, place) == offer ->
       AT(queue, place) = (place < 2 -> AT(queue, place + 1) : 0);
       if
       :: place < 2 -> AT(queue, place + 1) = offer
       :: else
       fi
    :: else
    fi
  }
}

inline lock(channel) { atomic { !locked[channel] -> locked[channel] = 1 } }

inline unlock(channel) {
  hint[SEND(channel)] = closed[channel] || buffered[channel] < CAPACITY || AT(RECV(channel), 0);
  hint[RECV(channel)] = closed[channel] || buffered[channel] || AT(SEND(channel), 0);
  locked[channel] = 0
}

inline deliver(fiber) {
  assert(in_sync[fiber] && !delivered[fiber]);
  delivered[fiber] = 1
}

#ifdef FAULT_NO_ORDER
#define SELF_FIRST true
#else
#define SELF_FIRST (self < OWNER(partner))
#endif
#define HIGH (mine + partner - low)

/* Offer::claim_with() */
inline claim_with() {
  low = (SELF_FIRST -> mine : partner);
  atomic { change(OWNER(low), FROZEN); self_gone = !ok && low == mine };
  if
  :: ok ->
     atomic { change(OWNER(HIGH), HIGH); self_gone = !ok && low != mine };
     word[OWNER(low)] = (ok -> low : OFFERING)
  :: else
  fi;
  low = 0
}

/* ChannelCore::match(): leaves `partner` committed, or 0. With `both`, our offers may be out. */
inline match(both) {
  do
  :: atomic {
       partner = AT(PARTNERS, 0);
       partner = (both && partner && OWNER(partner) == self -> AT(PARTNERS, 1) : partner);
       assert(!partner || in_sync[OWNER(partner)]);
       ok = 0
     };
     if
     :: !partner -> break
#ifdef FAULT_FROZEN_IS_STALE
     :: partner && word[OWNER(partner)] != OFFERING
#else
     :: partner && word[OWNER(partner)] < OFFERING /* Offer::is_stale() */
#endif
     :: partner && both -> claim_with()
     :: partner && !both -> change(OWNER(partner), partner)
     fi;
     if
     :: atomic { self_gone -> partner = 0 }; break
     :: atomic { !self_gone && ok -> unlink(PARTNERS, partner) }; break
     :: atomic { !self_gone && !ok -> unlink(PARTNERS, partner); dropped[partner] = 1 }
     fi
  od
}

inline claim_self() {
  if
  :: enrolling -> atomic { change(self, mine); won = ok }
  :: atomic { !enrolling -> won = 1 }
  fi
}

/* ChannelCore::send() and receive(), as try_now() or as enroll(). Sets `won`. */
inline attempt() {
  lock(CHANNEL);
  from_buffer = !SENDS && buffered[CHANNEL];
  if
  :: from_buffer -> claim_self()
  :: else
  fi;
  if
  :: !from_buffer || won -> match((enrolling && !from_buffer))
  :: else
  fi;
  if
  :: atomic { from_buffer && won -> buffered[CHANNEL] = buffered[CHANNEL] - (partner == 0) }
  :: atomic { !from_buffer && partner -> won = 1 }
  :: !from_buffer && !partner && !self_gone ->
     if
     :: closed[CHANNEL] -> claim_self()
     :: !closed[CHANNEL] && SENDS && buffered[CHANNEL] < CAPACITY ->
        claim_self();
        buffered[CHANNEL] = buffered[CHANNEL] + won
     :: atomic {
          else ->
          place = (AT(q, 0) > 0) + (AT(q, 1) > 0);
          assert(!enrolling || AT(q, place) == 0);
          AT(q, place) = (enrolling -> mine : AT(q, place))
        }
     fi
  :: else
  fi;
  atomic {
    if
    :: won ->
       deliver(self);
       sent = sent + (SENDS && !closed[CHANNEL]);
       received = received + (!SENDS && (from_buffer || partner))
    :: else
    fi;
    unlock(CHANNEL);
    ok = 0; self_gone = 0; from_buffer = 0
  };
  if
  :: atomic { partner -> deliver(OWNER(partner)) };
     atomic { wake(OWNER(partner)); partner = 0 }
  :: else
  fi
}

proctype syncer(byte self) {
  bit first, enrolling, won, ok, self_gone, from_buffer;
  byte tried, mine, partner, low, q;

#define TURN (first ^ tried)
#define MORE (tried < 2 && BRANCH(self, TURN) != NONE)
  do
  :: round[self] < 2 && BRANCH(self, 0) != NONE && !cancelled[self] ->
     atomic {
       in_sync[self] = 1;
       if
       :: first = 0
       :: BRANCH(self, 1) != NONE -> first = 1
       fi
     };

     /* Step 1 tries each branch. Step 2 goes round again, with the word open, and enrolls. */
     do
     :: atomic {
          !won && MORE && (!enrolling || word[self] >= OFFERING) ->
          q = BRANCH(self, TURN); mine = OFFER(self, TURN); tried++;
          ok = enrolling || hint[q]
        };
        if
        :: ok -> attempt()
        :: else
        fi
#ifdef FAULT_POLL_TRUSTS_FIRST_PASS
     :: atomic { !won && !MORE && !enrolling && self == POLLER -> word[self] = OFFERING }; break
     :: atomic { !won && !MORE && !enrolling && self != POLLER ->
#else
     :: atomic { !won && !MORE && !enrolling ->
#endif
          enrolling = 1; tried = 0; word[self] = OFFERING
        }
     :: else -> break
     od;

     /* Choice::poll() and leave_to_wait() */
     atomic { q = 0; mine = (won -> mine : 0); ok = 0 };
     if
     :: won
     :: else ->
        if
        :: self == POLLER -> change(self, NO_BRANCH)
#ifndef FAULT_NO_CANCEL_RECHECK
        :: self != POLLER && cancelled[self] -> change(self, NO_BRANCH)
#endif
        :: else
        fi;
        if
        :: ok
#ifdef FAULT_RETURN_BEFORE_WAKE
        :: !ok && word[self] < OFFERING
#endif
        :: else -> suspend(self)
        fi;
        atomic {
          mine = word[self];
          assert(mine < OFFERING);
          if
          :: mine != NO_BRANCH && !woken_by_close[self] ->
             sent = sent + (BRANCH(self, mine - OFFER(self, 0)) % 2 == 0);
             received = received + BRANCH(self, mine - OFFER(self, 0)) % 2
          :: else
          fi
        }
     fi;

     /* Choice::withdraw_losers() */
     do
     :: atomic {
          enrolling && tried > 0 -> tried--;
          if
          :: OFFER(self, TURN) == mine || dropped[OFFER(self, TURN)]
          :: else ->
             q = BRANCH(self, TURN);
             lock(CHANNEL); unlink(q, OFFER(self, TURN)); unlock(CHANNEL);
             q = 0
          fi;
          dropped[OFFER(self, TURN)] = 0
        }
     :: else -> break
     od;
     atomic {
       assert(delivered[self] == (mine != NO_BRANCH));
#ifdef POLL
       assert(mine != NO_BRANCH); /* One buffer or the other is full at every instant. */
#else
       assert(mine != NO_BRANCH || cancelled[self] || self == POLLER);
#endif
       in_sync[self] = 0; delivered[self] = 0; woken_by_close[self] = 0; word[self] = NO_BRANCH;
       first = 0; enrolling = 0; won = 0; ok = 0; tried = 0; mine = 0;
       round[self]++
     }
  :: else -> break
  od
}

/* FiberState::cancel(), and the wake() that follows it. */
proctype killer(byte victim) {
  bit ok;
  cancelled[victim] = 1;
  change(victim, FROZEN);
  if
  :: ok -> word[victim] = NO_BRANCH; wake(victim)
  :: else
  fi
}

/* ChannelCore::close() */
proctype closer(byte channel) {
  bit ok, claimed[FIBERS];
  byte q = SEND(channel), offer;
  lock(channel);
  do
  :: atomic { q <= RECV(channel) && AT(q, 0) -> offer = AT(q, 0); unlink(q, offer) };
     atomic {
       change(OWNER(offer), offer);
       if
       :: ok -> claimed[OWNER(offer)] = 1
       :: else
       fi;
       ok = 0; offer = 0
     }
  :: atomic { q <= RECV(channel) && !AT(q, 0) -> q++ }
  :: else -> break
  od;
  atomic { closed[channel] = 1; unlock(channel); q = 0 };
  do
  :: atomic { q < FIBERS && claimed[q] -> deliver(q); woken_by_close[q] = 1 };
     atomic { wake(q); claimed[q] = 0; q++ }
  :: atomic { q < FIBERS && !claimed[q] -> q++ }
  :: else -> break
  od
}

#define WAITS_IN(fiber, queue) \
  (suspended[fiber] && (BRANCH(fiber, 0) == (queue) || BRANCH(fiber, 1) == (queue)))

init {
  byte f, other, q;
  atomic {
#ifdef POLL
    buffered[1] = 1; sent = 1;
#endif
    for (q : 0 .. 2) { unlock(q) };
    run syncer(0); run syncer(1); run syncer(2);
#ifdef KILL
    run killer(KILL);
#endif
#ifdef CLOSED_CHANNEL
    run closer(CLOSED_CHANNEL);
#endif
  };
  atomic {
    timeout;
    for (f : 0 .. FIBERS - 1) {
      bit no_deadlock = !in_sync[f] || (suspended[f] && word[f] == OFFERING);
      assert(no_deadlock);
      bit no_lost_kill = !(suspended[f] && cancelled[f]);
      assert(no_lost_kill);
      for (q : 0 .. QUEUES - 1) {
        for (other : 0 .. FIBERS - 1) {
          bit no_lost_match = !WAITS_IN(f, q) ||
            !(closed[CHANNEL] || (SENDS -> buffered[CHANNEL] < CAPACITY : buffered[CHANNEL] > 0) ||
              (other != f && WAITS_IN(other, PARTNERS)));
          assert(no_lost_match)
        }
      }
    };
    assert(sent == received + buffered[0] + buffered[1])
  }
}
