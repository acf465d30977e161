/* One worker's forks and run queue, against its thieves: sched/jobs/fork.*, sched/workers/steal.cc and
 * runtime/biased_lock.*.
 *
 * The owner's fast paths have no fence, so its plain stores pass through a store buffer here, as on
 * x86. A locked instruction drains the buffer, and so does a thief's process_fence().
 *
 * Checked: the lock excludes; each job and each loop step runs exactly once; no thief touches a
 * frame that has returned; nobody waits for ever; a long leaf does not hide its siblings.
 */
#ifndef THIEVES
#define THIEVES 1
#endif
#ifndef THEFTS
#define THEFTS 2 /* Attempts by each thief. */
#endif

mtype = { BIASED, REQUESTED, SHARED, INSIDE, SPIN, NEWEST, NEXT };

/* Memory, as thieves see it. */
bit inside, spin, share_asked;
mtype mode = BIASED;
byte newest; /* Forks are numbered by depth: 1 is the outer, 2 the inner, 0 none. */
byte next;   /* LoopFork::next. */

#define STEPS 2
bit live[3], shared[3], queued[3], done[3];
bit inner_is_loop;
byte shared_from;

byte holders, runs[3], step_runs[STEPS]; /* For the assertions only. */

chan store_buffer = [4] of { mtype, byte };

inline drain() { empty(store_buffer) }

active proctype memory() {
  mtype cell;
  byte value;
end:
  do
  :: atomic {
       store_buffer ? cell, value;
       if
       :: cell == INSIDE -> inside = value
       :: cell == SPIN -> spin = value
       :: cell == NEWEST -> newest = value
       :: cell == NEXT -> next = value
       fi;
       cell = 0; value = 0
     }
  od
}

inline acquired() { assert(holders == 0); holders++ }

inline owner_lock() {
#ifdef NO_MEMBARRIER
  atomic { empty(store_buffer) && !spin -> spin = 1; acquired() }
#else
  store_buffer ! INSIDE, 1;
  if
  :: atomic { mode == BIASED -> biased = 1; acquired() }
  :: mode != BIASED ->
     store_buffer ! INSIDE, 0;
     atomic { empty(store_buffer) && !spin -> spin = 1; acquired() };
     if
     :: mode != SHARED -> mode = SHARED
     :: mode == SHARED -> mode = BIASED /* After many locks with no visit. */
     :: mode == SHARED
     fi
  fi
#endif
}

inline owner_unlock() {
  atomic {
    nfull(store_buffer);
    holders--;
    if
    :: biased -> store_buffer ! INSIDE, 0; biased = 0
    :: else -> store_buffer ! SPIN, 0
    fi
  }
}

/* Worker::share_forks(), with `f` at the newest fork. */
inline share_forks(loop_next) {
  do
  :: atomic {
       f > 0 && !shared[f];
       assert(live[f]);
       if
       :: f == 2 && inner_is_loop -> shared_from = loop_next; queued[f] = shared_from < STEPS
       :: else -> queued[f] = 1
       fi;
       shared[f] = 1;
       f--
     }
  :: atomic { f == 0 || shared[f] -> f = 0 }; break
  od
}

inline run_job(j) {
  atomic {
    assert(live[j]);
    if
    :: j == 2 && inner_is_loop ->
       do
       :: shared_from + i < STEPS -> step_runs[shared_from + i]++; i++
       :: else -> break
       od;
       i = 0
    :: else -> runs[j]++
    fi;
    done[j] = 1;
    j = 0
  }
}

/* What the owner does as a worker: at a safe point, or while its fiber is blocked. */
inline answer_requests() {
  owner_lock();
  if
  :: share_asked -> atomic { drain(); share_asked = 0 }
  :: else
  fi;
  f = own_newest;
  share_forks(own_next);
  owner_unlock()
}

inline block_and_run_a_job() {
  owner_lock();
  f = own_newest;
  share_forks(own_next);
  atomic { store_buffer ! NEWEST, 0; own_newest = 0 };
  atomic {
    f = (queued[2] -> 2 : (queued[1] -> 1 : 0));
    queued[f] = 0
  };
  owner_unlock();
  if
  :: f > 0 -> run_job(f)
  :: else
  fi
}

inline push(fork) {
  atomic {
    store_buffer ! NEWEST, fork;
    own_newest = fork; live[fork] = 1; shared[fork] = 0; done[fork] = 0; runs[fork] = 0
  }
}

#ifdef NO_MEMBARRIER
#define JOIN_NEEDS_LOCK true
#else
#define JOIN_NEEDS_LOCK share_asked
#endif

/* Fork::reclaim(), then await() if the job is another's. */
inline join(fork) {
  atomic { store_buffer ! NEWEST, fork - 1; own_newest = fork - 1; mine = 1 };
  if
#ifndef FAULT_JOIN_IGNORES_REQUEST
  :: JOIN_NEEDS_LOCK -> slowly = 1
#endif
  :: else -> slowly = shared[fork]
  fi;
  if
  :: slowly ->
     /* Two critical sections in the code, the second being Job::take_back(). */
     slowly = 0;
     owner_lock();
     mine = !shared[fork];
     owner_unlock();
     if
     :: !mine && queued[fork] ->
        owner_lock();
#ifdef FAULT_TAKE_BACK_WITHOUT_RECHECK
        atomic { mine = 1; queued[fork] = 0 };
#else
        atomic { mine = queued[fork]; queued[fork] = 0 };
#endif
        owner_unlock()
     :: else -> mine = mine || (fork == 2 && inner_is_loop && shared_from == STEPS)
     fi
  :: else
  fi;
  atomic {
    mine || done[fork];
    if
    :: fork == 2 && inner_is_loop ->
       do
       :: mine && step < STEPS -> step_runs[step]++; step++
       :: else -> break
       od;
       assert(step_runs[0] == 1 && step_runs[1] == 1)
    :: else -> runs[fork] = runs[fork] + mine; assert(runs[fork] == 1)
    fi;
    live[fork] = 0; mine = 0
  }
}

inline leaf() {
  if
  :: skip
  :: share_asked -> answer_requests()
  :: !blocked -> blocked = 1; block_and_run_a_job()
  fi
}

active proctype owner() {
  bit biased, mine, slowly, blocked;
  byte own_newest, own_next; /* The owner reads its own stores at once. */
  byte f, i, step;

  push(1);
#ifdef LONG_LEAF
  /* No safe point and no join: only a thief that helps itself can end this. */
  done[1];
#else
  push(2);
  leaf();
  join(2);

  /* A loop takes the same frame. */
  atomic { inner_is_loop = 1; push(2) };
  do
  :: step < STEPS ->
     atomic { store_buffer ! NEXT, step + 1; own_next = step + 1 };
     if
     :: JOIN_NEEDS_LOCK -> answer_requests()
     :: else
     fi;
     if
     :: shared[2] && step >= shared_from -> break
     :: else -> atomic { step_runs[step]++; step++ }
     fi
  :: else -> break
  od;
  join(2);
#endif
  join(1)
}

inline process_fence() { drain() }

active [THIEVES] proctype thief() {
  byte tries, f, i;
  do
  :: tries < THEFTS ->
#ifndef LONG_LEAF
     tries++;
#endif
     /* Theft::ask_for_forks(). A thief may run out of patience at any moment. */
     atomic { mode = (mode == BIASED -> REQUESTED : mode) };
     share_asked = 1;

     /* BiasedLock::enter() */
     atomic { !spin -> spin = 1 };
#ifndef NO_MEMBARRIER
     if
     :: mode != SHARED ->
        mode = SHARED;
#ifndef FAULT_REVOKE_WITHOUT_FENCE
        process_fence();
#endif
        !inside
     :: else
     fi;
#endif
     atomic { acquired() };

     /* Theft::seize_forks() */
     if
#ifndef FAULT_THIEF_ONLY_ASKS
     :: !queued[1] && !queued[2] && share_asked && newest > 0 ->
#if !defined(NO_MEMBARRIER) && !defined(FAULT_SEIZE_WITHOUT_FENCE)
        process_fence();
#endif
        f = newest;
        share_forks(next)
#endif
     :: else
     fi;
     atomic {
       f = (queued[1] -> 1 : (queued[2] -> 2 : 0));
       queued[f] = 0;
       holders--;
       spin = 0
     };
     if
     :: f > 0 -> run_job(f)
     :: else
     fi
#ifdef LONG_LEAF
     ;
     /* It tries again only if it came too early to see the fork. */
     if
     :: done[1] || tries == 1 -> break
     :: else -> newest == 1; tries = 1
     fi
#endif
  :: else -> break
  od
}
