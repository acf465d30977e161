/* Admission: sched/jobs/gate.cc and admission.cc, for one account.
 *
 * Workers start held jobs while there is room. Each job then blocks. With NEEDS_LAST none can go on
 * until the last has started; otherwise a slow reader lets one go at a time. The monitor adds room
 * only at a standstill, and a worker sleeps unless the gate has called it.
 *
 * Checked: all jobs end, so none that is needed is held for ever; and without a standstill no more
 * are blocked than a crowd, plus one for each other worker that was starting one.
 */
#define JOBS 6
#define CROWD 2
#define WORKERS 2

byte held = JOBS, started, blocked, counted, ended, room = CROWD;
bit offered = 1; /* Changed with the family's lock held, as each atomic block here is. */
byte asleep, calls;

#define has_room (counted < room)

inline relist() {
  if
  :: !offered && held > 0 && has_room ->
    offered = 1;
#ifndef FAULT_NO_CALL
    if :: asleep > calls -> calls++ :: else fi
#endif
  :: else -> offered = held > 0 && has_room
  fi
}

active [WORKERS] proctype worker() {
  bit took, within_bound;
  do
  :: atomic {
#ifdef FAULT_THIEF_SKIPS_GATE
      took = held > 0 && (offered || _pid == 1);
#else
      took = offered;
#endif
      if :: took -> held--; started++; relist() :: else fi
    };
    if
    :: took ->
      atomic {
        blocked++;
        counted++;
        relist();
#ifndef NEEDS_LAST
        within_bound = blocked <= CROWD + WORKERS - 1;
        assert(within_bound)
#endif
      }
    :: else ->
      asleep++;
      /* It looks once more after it has counted itself. */
      if
      :: offered -> atomic { asleep--; calls = (calls > asleep -> asleep : calls) }
      :: else ->
end_asleep:
        atomic { calls > 0 -> calls--; asleep-- }
      fi
    fi
  od
}

active proctype reader() {
#ifdef NEEDS_LAST
  started == JOBS;
#endif
  do
  :: atomic { blocked > 0 -> blocked--; counted--; ended++; relist() }
  :: ended == JOBS -> break
  od
}

#if defined(NEEDS_LAST) && !defined(FAULT_NO_ROOM_AT_STANDSTILL)
active proctype monitor() {
end:
  do
  :: atomic { timeout && held > 0 && !has_room -> room = 2 * counted; relist() }
  od
}
#endif
