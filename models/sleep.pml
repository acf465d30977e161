/* Workers going to sleep and being woken: sched/workers/idle_workers.cc, WorkerThread::find_task(),
 * Scheduler::inject() and the monitor's own sleep.
 *
 * A plain thread injects TASKS tasks. The first task that runs pushes a child on its worker's queue
 * and then keeps that worker until another has run the child. A lost wake-up therefore leaves a
 * task that never runs, which is an invalid end state.
 *
 * By default there is no monitor and no second look after a nap: the protocol must do without.
 * With BUFFERED_PUSH the child's push becomes visible late, as it has no fence; then the second
 * look may come too early as well, and the monitor must make up for it.
 */
#ifndef WORKERS
#define WORKERS 2
#endif
#ifndef SEARCHERS
#define SEARCHERS 1
#endif
#ifndef TASKS
#define TASKS 2
#endif

/* IdleWorkers. Each atomic block below that changes these is one hold of its lock. */
byte searching, sleeping;
byte sleepers[WORKERS]; /* A stack of `sleeping` workers. */
bit monitor_asleep;

bit wake_for_work[WORKERS]; /* The attention bit. */
bit bell[WORKERS];
byte injected;
bit child_queued, child_pushed, child_ran;
byte parent; /* The worker whose queue holds the child. */
byte ran;

hidden byte at;

inline count_awake(worker) {
  at = 0;
  do
  :: at < sleeping && sleepers[at] != worker -> at++
  :: else -> break
  od;
  if
  :: at < sleeping ->
     sleeping--;
     do
     :: at < sleeping -> sleepers[at] = sleepers[at + 1]; at++
     :: else -> break
     od;
     sleepers[sleeping] = 0;
     searching++;
#ifndef FAULT_MONITOR_LEFT_ASLEEP
     monitor_asleep = 0
#endif
  :: else
  fi
}

/* The tests before the lock change nothing: they could as well be the ones inside. */
inline wake_one() {
  if
  :: searching > 0 || sleeping == 0
  :: atomic { searching == 0 && sleeping > 0 -> w = sleepers[sleeping - 1]; count_awake(w) };
     atomic { bell[w] = 1; w = 0 }
  fi
}

/* The bit of a worker that will push nothing more is left clear, which saves states. */
inline work_needs_searcher() {
#ifndef FAULT_NO_SECOND_LOOK_AT_INJECTED
  found = injected > 0;
#endif
  do
#ifdef FAULT_LOOK_BEFORE_ASKING
  :: atomic { w < WORKERS -> found = found || (child_queued && w == parent) };
     atomic { wake_for_work[w] = !child_ran; w++ }
#else
  :: atomic { w < WORKERS -> wake_for_work[w] = !child_ran };
     atomic { found = found || (child_queued && w == parent); w++ }
#endif
  :: atomic { w == WORKERS -> w = 0 }; break
  od
}

#ifdef BUFFERED_PUSH
#define AT_ONCE 0
#else
#define AT_ONCE 1
#endif

active [WORKERS] proctype worker() {
  bit is_searching, has_child, last, found;
  byte w;

find_task:
  if
  :: atomic { injected > 0 -> injected-- }; goto found_task
  :: else
  fi;
  atomic { /* start_search() */
    if
    :: !is_searching && searching < SEARCHERS -> searching++; is_searching = 1
    :: else
    fi
  };
  if /* search() */
  :: atomic { is_searching && child_queued -> child_queued = 0; has_child = 1 }; goto found_task
  :: else
  fi;

  atomic { /* IdleWorkers::sleep() */
    searching = searching - is_searching;
    last = searching == 0;
    is_searching = 1;
    sleepers[sleeping] = _pid;
    sleeping++
  };
  if
  :: atomic { last -> last = 0 }; work_needs_searcher()
  :: else
  fi;
  if
  :: atomic { found -> found = 0 }
  :: atomic { !found -> bell[_pid] = 0 } /* A nap ends, rung or not. */
  :: !found ->
end_asleep:
     atomic { bell[_pid] -> bell[_pid] = 0 }
  fi;
  atomic { count_awake(_pid) };
  goto find_task;

found_task:
  atomic { /* stop_search() */
    searching = searching - is_searching;
#ifndef FAULT_FINDER_WAKES_NOBODY
    last = is_searching && searching == 0 && sleeping > 0;
#endif
    is_searching = 0
  };
  if
  :: atomic { last -> last = 0 };
     work_needs_searcher();
     if
     :: atomic { found -> found = 0 }; wake_one()
     :: else
     fi
  :: else
  fi;

  if
  :: atomic {
       has_child -> has_child = 0; child_ran = 1; parent = 0;
       for (w : 0 .. WORKERS - 1) { wake_for_work[w] = 0 };
       w = 0
     }
  :: atomic { !has_child && child_pushed -> ran++ }
  :: atomic { !has_child && !child_pushed -> child_pushed = 1; parent = _pid; child_queued = AT_ONCE };
     if /* Worker::push_job() and wake_helper() */
     :: atomic { wake_for_work[_pid] -> wake_for_work[_pid] = 0 }; wake_one()
     :: else
     fi;
#ifdef BUFFERED_PUSH
     child_queued = 1;
#endif
     atomic { child_ran -> ran++ }
  fi;
  goto find_task
}

active proctype plain_thread() {
  byte sent, w;
  do
  :: atomic { sent < TASKS -> injected++; sent++ }; wake_one()
  :: else -> break
  od;
  ran == TASKS
}

#ifdef BUFFERED_PUSH
active proctype monitor() {
  byte w;
end:
  do
  :: !monitor_asleep && child_queued && searching == 0 && sleeping > 0 -> wake_one()
  :: atomic { !monitor_asleep && sleeping == WORKERS -> monitor_asleep = 1 }
  od
}
#endif
