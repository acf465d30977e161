/* sync/core/channel_buffer.cc, for two senders and two receivers. The first of each goes twice,
 * and the second sender CAPACITY times. A wait may time out, and the channel may be closed.
 * Checked: nobody passes a waiter or a buffered value, the buffer never holds too many, a
 * lock-free "empty" is true, and nobody waits while it could go on.
 */
#ifndef CAPACITY
#define CAPACITY 1
#endif
#define NOBODY 4

mtype = { IDLE, OFFERING, DONE, TIMED_OUT };

bit lock, reader_lock, closed, reader_stopped;
byte pushed, popped, writer_limit, reader_limit;
byte line[4] = NOBODY; /* The senders' queue is the first two, the receivers' the others. */
mtype word[4] = IDLE;
bit woken[4];
bit admitting;         /* A receiver is trading the oldest value for a sender's. */
bit seen_empty[4];     /* At some instant of its call, a receiver would have had to wait. */

#define SENDERS 0
#define RECEIVERS 2
#define live(place) (line[place] != NOBODY && word[line[place]] == OFFERING)
#define any_live(queue) (live(queue) || live(queue + 1))

inline take(l) { atomic { !l -> l = 1 } }
inline shift(queue) { line[queue] = line[queue + 1]; line[queue + 1] = NOBODY }
inline join(queue) { line[queue + (line[queue] != NOBODY)] = _pid; word[_pid] = OFFERING }

inline match(queue) {
  d_step {
    do
    :: partner == NOBODY && line[queue] != NOBODY ->
       if
       :: live(queue) -> partner = line[queue]; word[partner] = DONE
       :: else
       fi;
       shift(queue)
    :: else -> break
    od;
    skip
  }
}

inline resume() { d_step { woken[partner] = 1; partner = NOBODY } }

/* Holds `lock` and releases it. */
inline wait(queue) {
  d_step { join(queue); lock = 0 };
end_wait:
  if
  :: atomic { woken[_pid] -> woken[_pid] = 0; word[_pid] = IDLE }
  :: word[_pid] == TIMED_OUT ->
     d_step {
       !lock;
       if
       :: line[queue] == _pid -> shift(queue)
       :: line[queue + 1] == _pid -> line[queue + 1] = NOBODY
       :: else
       fi;
       word[_pid] = IDLE
     }
  fi
}

inline pop() {
  d_step {
    assert(popped < pushed && !any_live(SENDERS));
    popped++;
    seen_empty[2] = seen_empty[2] || popped == pushed;
    seen_empty[3] = seen_empty[3] || popped == pushed
  }
}

active [2] proctype sender() {
  byte partner = NOBODY, rounds = (_pid == 0 -> 2 : CAPACITY);
  do
  :: rounds == 0 -> break
  :: d_step { rounds > 0 && !lock -> rounds--; lock = 1 };
     if
     :: pushed == writer_limit ->
        match(RECEIVERS);
        if
        :: partner != NOBODY -> assert(pushed == popped); lock = 0; resume(); goto sent
        :: partner == NOBODY && closed -> lock = 0; goto sent
        :: else -> writer_limit = popped + CAPACITY
        fi;
        if
        :: pushed == writer_limit && !reader_stopped ->
           take(reader_lock);
           d_step {
#ifndef FAULT_NO_SECOND_LOOK
             writer_limit = popped + CAPACITY;
#endif
             reader_stopped = pushed == writer_limit;
#ifndef FAULT_READER_NOT_STOPPED
             reader_limit = (reader_stopped -> popped : reader_limit);
#endif
             reader_lock = 0
           }
        :: else
        fi;
        if
        :: pushed == writer_limit -> assert(pushed - popped == CAPACITY); wait(SENDERS); goto sent
        :: else
        fi
     :: else
     fi;
     d_step {
       assert(!closed && !any_live(RECEIVERS) && !any_live(SENDERS));
       pushed++;
       assert(pushed - popped <= CAPACITY)
     };
     lock = 0;
sent:
     skip
  od
}

active [2] proctype receiver() {
  byte partner = NOBODY, rounds = 4 - _pid, first;
  do
  :: rounds == 0 -> break
  :: d_step { rounds > 0 -> rounds--; seen_empty[_pid] = popped == pushed && !admitting; first = popped };
     if
     :: atomic { first == pushed -> assert(seen_empty[_pid]); first = 0 }
     :: atomic { first != pushed -> first = 0 };
        take(reader_lock);
        if
        :: popped == reader_limit && !reader_stopped -> reader_limit = pushed
        :: else
        fi;
        if
        :: popped != reader_limit -> pop(); reader_lock = 0; goto received
        :: else -> reader_lock = 0
        fi
     fi;
     take(lock);
     if
     :: popped != pushed ->
        take(reader_lock);
        reader_limit = pushed;
        if
        :: popped == reader_limit -> reader_lock = 0
        :: popped != reader_limit && !reader_stopped -> lock = 0; pop(); reader_lock = 0; goto received
        :: else ->
           match(SENDERS);
           if
#ifdef FAULT_POP_BEFORE_PUSH
           :: partner != NOBODY ->
              d_step { popped++; admitting = 1 };
              d_step { pushed++; writer_limit = pushed; admitting = 0 }
#else
           :: partner != NOBODY -> d_step { pushed++; writer_limit = pushed }; popped++
#endif
           :: else -> pop()
           fi;
           d_step { reader_stopped = line[SENDERS] != NOBODY; reader_limit = popped; reader_lock = 0 };
           lock = 0;
           if
           :: partner != NOBODY -> resume()
           :: else
           fi;
           goto received
        fi
     :: else
     fi;
     if
     :: closed -> lock = 0
     :: else ->
#ifndef FAULT_WRITER_NOT_STOPPED
        writer_limit = pushed;
#endif
        assert(pushed == popped && !any_live(SENDERS));
        wait(RECEIVERS)
     fi;
received:
     skip
  od
}

active proctype outside() {
  byte i;
  if
  :: d_step { word[0] == OFFERING -> word[0] = TIMED_OUT }
  :: d_step { word[2] == OFFERING -> word[2] = TIMED_OUT }
  :: true
  fi;
  if
  :: d_step {
       !lock;
       for (i : 0 .. 3) {
         if
         :: live(i) -> word[line[i]] = DONE; woken[line[i]] = 1
         :: else
         fi;
         line[i] = NOBODY
       };
#ifndef FAULT_CLOSE_LEAVES_WRITER
       writer_limit = pushed;
#endif
       closed = 1
     }
  :: true
  fi
}
