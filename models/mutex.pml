/* sync/locks/mutex.*, for three fibers. The first locks twice, the second may be killed, and the
 * third is a choice that may time out, if CHOICE is set. A tick of the clock is a millisecond.
 * Checked: it excludes, waiters keep their order, no newcomer passes a waiter that was overdue when
 * it came, and nobody waits for ever.
 */
#define N 3
#define NOBODY N
#ifdef CHOICE
#define can_retry(i) (i != 2)
#else
#define can_retry(i) true
#endif

mtype = { IDLE, OFFERING, CLAIMED, ENDED };

bit held, queued, guarded; /* The state word. */
byte oldest_due, called = NOBODY;
byte line[N], length;

mtype word[N] = IDLE;
bit woken[N], granted[N];
byte due[N];

byte now, holders;
byte ahead[N];  /* For each fiber, the set of those that it must not pass. */
byte late_at[N]; /* A tick after it joined the queue. It read the clock for `due` before that. */
byte waiting;   /* The set of those that have queued, and have not locked or given up. */

inline stop_waiting(i) {
  waiting = waiting & ~(1 << i);
  ahead[0] = ahead[0] & waiting; ahead[1] = ahead[1] & waiting; ahead[2] = ahead[2] & waiting
}

#define overdue(i) ((late_at[i] <= now -> 1 << i : 0) & waiting)

inline guard_queue() { atomic { !guarded -> guarded = 1; was_held = held } }

inline release_queue(to) {
  d_step {
    oldest_due = (called != NOBODY -> due[called] : (length > 0 -> due[line[0]] : 0));
    queued = (called != NOBODY -> granted[called] : length > 0);
    held = to; guarded = 0; was_held = 0;
    assert(held || !queued)
  }
}

inline unlink(i) {
  d_step {
    if
    :: length > 0 && line[0] == i -> line[0] = line[1]; line[1] = line[2]; line[2] = 0; length--
    :: length > 1 && line[1] == i -> line[1] = line[2]; line[2] = 0; length--
    :: length > 2 && line[2] == i -> line[2] = 0; length--
    :: else
    fi
  }
}

inline call_next() {
  do
  :: length == 0 -> break
  :: atomic {
       length > 0 -> next = line[0]; unlink(next);
       if
       :: word[next] == OFFERING ->
          word[next] = CLAIMED;
          if
          :: can_retry(next) -> called = next
          :: else
          fi;
          break
       :: else -> next = NOBODY
       fi
     }
  od;
  skip
}

inline resume_next() {
  d_step {
    if
    :: next != NOBODY -> woken[next] = 1; next = NOBODY
    :: else
    fi
  }
}

inline pass_on() {
  if
  :: called == NOBODY -> call_next()
  :: else
  fi;
  release_queue((next != NOBODY && !can_retry(next)));
  resume_next()
}

/* It has taken the mutex. It may give way early, as a fiber does on the waiter's worker. */
inline keep_within() {
  if
#ifdef FAULT_PASSERS_IGNORE_CLOCK
  :: holds = 1
#else
  :: oldest_due == 0 || now < oldest_due -> holds = 1
#endif
  :: oldest_due != 0 ->
     guard_queue();
     if
     :: called == NOBODY -> call_next()
     :: else
     fi;
     d_step {
       if
       :: called != NOBODY -> granted[called] = 1
       :: else -> holds = next == NOBODY
       fi
     };
     release_queue(1);
     resume_next()
  fi
}

inline enroll() {
  d_step {
    word[me] = OFFERING;
    is_new = due[me] == 0;
    due[me] = (is_new -> now + 1 : due[me])
  };
  guard_queue();
  d_step {
#ifndef FAULT_ENROLL_IGNORES_CLOCK
    if
    :: is_new && !was_held && called != NOBODY && due[called] < due[me] ->
       granted[called] = 1; was_held = 1
    :: else
    fi;
#endif
    if
    :: !was_held || granted[me] ->
       if
       :: word[me] == OFFERING ->
          word[me] = IDLE; holds = 1; called = (is_new -> called : NOBODY)
       :: else
       fi
    :: was_held && !granted[me] && is_new ->
       line[length] = me; length++;
       ahead[me] = waiting; late_at[me] = now + 1;
       waiting = waiting | (word[me] == OFFERING -> 1 << me : 0)
    :: else ->
       called = NOBODY;
#ifdef FAULT_REQUEUE_AT_BACK
       line[length] = me;
#else
       line[2] = line[1]; line[1] = line[0]; line[0] = me;
#endif
       length++
    fi;
    is_new = 0
  };
  release_queue((was_held || holds))
}

inline withdraw() {
  guard_queue();
  unlink(me);
  if
  :: called == me ->
     called = NOBODY;
     if
#ifndef FAULT_KILLED_DROPS_CALL
     :: !was_held || granted[me] -> pass_on()
#else
     :: !was_held || granted[me] -> d_step { held = 0; queued = 0; guarded = 0 }
#endif
     :: else -> release_queue(was_held)
     fi
  :: else -> release_queue(was_held)
  fi
}

active [N] proctype fiber() {
  byte me = _pid, next = NOBODY, rounds = (_pid == 0 -> 2 : 1);
  bit was_held, holds, is_new;
  do
  :: rounds == 0 -> break
  :: d_step { rounds > 0 -> rounds--; ahead[me] = overdue(0) | overdue(1) | overdue(2) };
     if
     :: atomic { !held && !guarded -> held = 1 }; keep_within()
     :: true /* It found the mutex held, or is in the second step of a choice. */
     fi;
     do
     :: holds -> break
     :: else ->
        enroll();
        if
        :: holds
        :: atomic { woken[me] && word[me] == CLAIMED -> woken[me] = 0; holds = !can_retry(me) }
        :: word[me] == ENDED -> withdraw(); break
        fi
     od;
     atomic {
       if
       :: holds ->
          assert(ahead[me] == 0);
          holders++;
          assert(holders == 1)
       :: else
       fi;
       stop_waiting(me);
       ahead[me] = 0; late_at[me] = 0; due[me] = 0; granted[me] = 0; word[me] = IDLE
     };
     if
     :: atomic { holds -> holds = 0; holders-- };
        if
        :: atomic { !queued && !guarded -> held = 0 }
        :: else -> guard_queue(); pass_on()
        fi
     :: else
     fi
  od
}

active proctype outside() {
end:
  do
  :: d_step { now < 1 -> now++ }
  :: d_step { word[1] == OFFERING -> word[1] = ENDED; stop_waiting(1) }
  :: d_step { !can_retry(2) && word[2] == OFFERING -> word[2] = ENDED; stop_waiting(2) }
  :: break
  od
}
