/* The tree of scopes: sched/jobs/scope.cc, and Job::cancel() against JobFiber::run().
 *
 * Fiber 0 shares a job. A thief starts it as fiber 1, which shares one in turn, for fiber 2.
 * Meanwhile fiber 0 is killed. A parent may also take its job back, and close the scope.
 *
 * Checked: once the kill has returned, a job that starts is killed before its first step, and so is
 * every running one; the cancel touches no scope that has closed; nobody waits for ever.
 */
#define DEPTH 3

mtype = { CLOSED, OPEN, PASSING, CANCELLED, NOWHERE, QUEUED, TAKEN, DONE };

bit scope_lock[DEPTH], killed[DEPTH];
mtype scope[DEPTH] = CLOSED; /* That of fiber i, which leads to job i + 1. */
bit listed[DEPTH], exists[DEPTH];
mtype job[DEPTH] = NOWHERE;
bit cancelled[DEPTH], has_runner[DEPTH];
bit kill_returned, running[DEPTH]; /* For the assertions only. */

inline lock(i) { atomic { !scope_lock[i] -> scope_lock[i] = 1 } }

active [DEPTH] proctype fiber() {
  byte me = _pid;
  bit doomed, late, no_late_start;
  if
  :: me == 0
  :: else ->
end_unstolen:
    atomic { job[me] == QUEUED -> job[me] = TAKEN; late = kill_returned };
#ifdef FAULT_FLAG_BEFORE_RUNNER
    doomed = cancelled[me];
    has_runner[me] = 1;
#else
    has_runner[me] = 1;
    doomed = cancelled[me];
#endif
    atomic { no_late_start = doomed || !late; assert(no_late_start); running[me] = !doomed }
  fi;
  if
  :: doomed || me == DEPTH - 1
  :: else ->
    exists[me] = 1;
    lock(me);
    scope[me] = OPEN;
    listed[me] = 1;
#ifndef FAULT_OPEN_IGNORES_CANCEL
    if
    :: killed[me] -> scope[me] = CANCELLED; doomed = 1
    :: else
    fi;
#endif
    scope_lock[me] = 0;
    if
    :: doomed
    :: else ->
      job[me + 1] = QUEUED;
      if
      :: atomic { job[me + 1] == QUEUED -> job[me + 1] = NOWHERE }
      :: job[me + 1] == DONE
      fi
    fi;
    lock(me);
    listed[me] = 0;
    scope_lock[me] = 0;
#ifndef FAULT_CLOSE_WITHOUT_WAITING
    scope[me] != PASSING;
#endif
    exists[me] = 0
  fi;
  atomic { running[me] = 0; job[me] = DONE }
}

active proctype killer() {
  byte at;
  bit goes_on = 1, scope_is_alive, all_are_killed;
  lock(0);
  atomic {
    killed[0] = 1;
    goes_on = listed[0] && scope[0] == OPEN;
    if :: goes_on -> scope[0] = PASSING :: else fi;
    scope_lock[0] = 0
  };
  do
  :: goes_on ->
    atomic { scope_is_alive = exists[at]; assert(scope_is_alive); cancelled[at + 1] = 1 };
    /* The job's `done` signal keeps its runner alive, so this is one step. */
    atomic {
      !scope_lock[at + 1];
      goes_on = 0;
      if
      :: has_runner[at + 1] && job[at + 1] != DONE ->
        killed[at + 1] = 1;
        goes_on = listed[at + 1] && scope[at + 1] == OPEN;
        if :: goes_on -> scope[at + 1] = PASSING :: else fi
      :: else
      fi
    };
    scope[at] = CANCELLED;
    at++
  :: else -> break
  od;
  atomic {
    kill_returned = 1;
    all_are_killed = (!running[1] || killed[1]) && (!running[2] || killed[2]);
    assert(all_are_killed)
  }
}
