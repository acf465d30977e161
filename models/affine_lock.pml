/* runtime/affine_lock.*, for two threads that take the lock without end, and may win its favour
 * at any time. A thread's stores to its pass go through a store buffer, which a locked instruction
 * or the other's process_fence() drains. Checked: the lock excludes, and nobody waits for ever.
 */
#define NOBODY 2
#define ASKED 3 /* Added to the favourite. */

byte favourite = NOBODY, holders;
bit spin;
bit holding[2];  /* As the other thread sees it. */
bit buffered[2]; /* As its own thread last stored it. */

inline drain(thread) { holding[thread] = buffered[thread] }

inline critical_section() {
  atomic { holders++; assert(holders == 1) };
  holders--
}

inline end_favour() {
  old = favourite;
  favourite = ASKED + old;
  if
  :: favourite == NOBODY
  :: favourite = NOBODY;
#ifndef FAULT_NO_FENCE
     atomic { drain(0); drain(1) };
#endif
     !holding[old]
  fi;
  old = 0
}

active [2] proctype thread() {
  byte old;
  do
  :: favourite == _pid ->
     buffered[_pid] = 1;
     if
#ifdef FAULT_NO_RECHECK
     :: critical_section()
#else
     :: favourite == _pid -> critical_section()
     :: else
#endif
     fi;
     buffered[_pid] = 0
#ifdef FAULT_LATE_ANSWER
  :: favourite == ASKED + _pid -> atomic { drain(_pid); favourite = NOBODY }
#else
  :: atomic { favourite == ASKED + _pid -> drain(_pid); favourite = NOBODY }
#endif
  :: atomic { !spin -> spin = 1; drain(_pid) };
     if
     :: favourite != NOBODY -> end_favour()
     :: else
     fi;
     if
     :: buffered[_pid] = 1; favourite = _pid;
        atomic { drain(_pid); spin = 0 }; /* A release store follows those before it. */
        critical_section();
        buffered[_pid] = 0
     :: critical_section(); spin = 0
     fi
  od
}

active proctype memory() {
end:
  do
  :: atomic { holding[0] != buffered[0] -> drain(0) }
  :: atomic { holding[1] != buffered[1] -> drain(1) }
  od
}
