/* The census of gc/reachability.cc, while handles move.
 *
 * Objects stand for channels and variables. A handle lies with a plain thread, which is never
 * scanned, on a daemon's stack, or inside an object. Whoever runs and holds an object may put a
 * handle in it, move or copy one out, wake a daemon that waits on it and, if a daemon, wait on it.
 * Nothing limits how often.
 *
 * A counter that only grows (a version, a daemon's `waits`, the high half of a count) is a bit here:
 * whether it has changed since the collector read it.
 *
 * Checked: no daemon that could be woken is killed; and a census that nothing disturbs kills every
 * other, unless an object that no daemon leads to holds handles.
 */
#ifndef DAEMONS
#define DAEMONS 1
#endif
#define OBJECTS 2

/* The collector's nodes are the objects and then the daemons. Sets of them are bits. */
#define NODES (OBJECTS + DAEMONS)
#define THREAD NODES
#define BIT(node) (1 << (node))
#define HAS(set, node) (((set) >> (node)) & 1)
#define ALL_DAEMONS (BIT(NODES) - BIT(OBJECTS))

byte holds[NODES + 1]; /* The objects that each node, and the thread, has a handle to. */
byte waits_on[NODES];  /* For a daemon. Empty while it runs. */

byte known = ALL_DAEMONS, scanned, marked;
byte found[NODES]; /* The handles that the scan saw in each node. */
byte edges[NODES]; /* From an object to the daemons that were seen waiting on it. */
byte counted;      /* Objects whose count has been read once and is to be read again. */
byte retained, version_changed;
bit begun, disturbed; /* For the assertions only. */

hidden byte n, m, sum, alive;

inline retain(object) { retained = retained | (counted & BIT(object)) }
inline change_version(node) { version_changed = version_changed | (scanned & ~marked & BIT(node)) }

#define RUNS (self == THREAD || !waits_on[self])
#define MINE(object) HAS(holds[self], object)
#define GAIN(node, object) holds[node] = holds[node] | BIT(object)
#define LOSE(node, object) holds[node] = holds[node] & ~BIT(object)

/* What `self` can do with object `a` and a handle to object `b`. */
#define USE(a, b) \
  :: d_step { RUNS && MINE(a) && MINE(b) && !HAS(holds[a], b) -> \
       GAIN(a, b); retain(b); disturbed = begun } \
  :: d_step { RUNS && MINE(a) && MINE(b) && !HAS(holds[a], b) && a != b -> \
       GAIN(a, b); LOSE(self, b); disturbed = begun } \
  :: d_step { RUNS && MINE(a) && !MINE(b) && HAS(holds[a], b) -> \
       GAIN(self, b); retain(b); disturbed = begun } \
  :: d_step { RUNS && MINE(a) && HAS(holds[a], b) -> \
       GAIN(self, b); LOSE(a, b); change_version(a); disturbed = begun }

#define WAKE(daemon) \
  :: d_step { RUNS && (holds[self] & waits_on[daemon]) -> \
       waits_on[daemon] = 0; change_version(daemon); disturbed = begun }

#define DROP_OR_WAIT(a) \
  :: d_step { RUNS && MINE(a) -> LOSE(self, a); disturbed = begun } \
  :: d_step { RUNS && MINE(a) && self != THREAD -> waits_on[self] = BIT(a); disturbed = begun }

proctype actor(byte self) {
end:
  do
  USE(0, 0) USE(0, 1) USE(1, 0) USE(1, 1)
  DROP_OR_WAIT(0) DROP_OR_WAIT(1)
  WAKE(OBJECTS)
#if DAEMONS > 1
  WAKE(OBJECTS + 1)
#endif
  od
}

/* Leaves in `sum` how many of `places` hold `object`. */
#define count(places, last, object) \
  sum = 0; for (n : 0 .. last) { sum = sum + HAS(places[n], object) }

inline mark_unless_explained(object) {
  count(found, NODES - 1, object);
  m = sum;
  count(holds, THREAD, object);
  marked = marked | (sum != m -> BIT(object) : 0)
}

proctype collector() {
  byte i;

  /* Graph::build(). Each scan is atomic: the daemon's word is frozen, or the object is locked. */
  do
  :: d_step {
       known != scanned;
       begun = 1;
       i = NODES - 1;
       do
       :: HAS(known & ~scanned, i) -> break
       :: else -> i--
       od;
       if
       :: i >= OBJECTS && !waits_on[i] -> marked = marked | BIT(i)
       :: else ->
          found[i] = holds[i];
          known = known | holds[i];
#ifndef FAULT_NO_EDGE_TO_WAITER
          for (n : 0 .. OBJECTS - 1) { edges[n] = edges[n] | (HAS(waits_on[i], n) << i) }
#endif
       fi;
       scanned = scanned | BIT(i);
       i = 0
     }
  :: known == scanned -> break
  od;
  i = 0;

  /* Graph::find_roots(): every count, every count again, every wait and version. */
#ifdef FAULT_VERSIONS_BEFORE_COUNTS
  d_step { marked = marked | version_changed; scanned = 0; version_changed = 0 };
#endif
  do
  :: d_step {
       i < OBJECTS;
       mark_unless_explained(i);
#ifndef FAULT_ONE_READING
       counted = counted | (known & ~marked & BIT(i));
#endif
       i++
     }
  :: d_step {
       i >= OBJECTS && i < 2 * OBJECTS;
       if
       :: HAS(counted, i - OBJECTS) ->
          mark_unless_explained(i - OBJECTS);
#ifndef FAULT_RETAINS_NOT_COUNTED
          marked = marked | (retained & BIT(i - OBJECTS));
#endif
          counted = counted & ~BIT(i - OBJECTS);
          retained = retained & counted
       :: else
       fi;
       i++
     }
  :: d_step {
       i >= 2 * OBJECTS && i < 2 * OBJECTS + NODES;
       n = NODES - 1 - (i - 2 * OBJECTS);
#ifdef FAULT_NO_VERSION
       version_changed = version_changed & ALL_DAEMONS;
#endif
#ifdef FAULT_NO_WAIT_RECHECK
       version_changed = version_changed & ~ALL_DAEMONS;
#endif
       marked = marked | (version_changed & BIT(n));
       scanned = scanned & ~BIT(n);
       version_changed = version_changed & scanned;
       i++
     }
  :: i == 2 * OBJECTS + NODES -> break
  od;
  i = 0;

  d_step {
    /* Graph::sweep() */
    for (m : 1 .. NODES) {
      for (n : 0 .. NODES - 1) { marked = marked | (HAS(marked, n) -> found[n] | edges[n] : 0) }
    };

    /* The truth. Only a running holder of an object can reach more, so it stays the truth. */
    alive = holds[THREAD];
    for (m : 0 .. NODES) {
      for (n : 0 .. NODES - 1) {
        alive = alive | (n >= OBJECTS && (!waits_on[n] || (waits_on[n] & alive)) -> BIT(n) : 0);
        alive = alive | (HAS(alive, n) -> holds[n] : 0)
      }
    };
    sum = 0;
    for (n : 0 .. OBJECTS - 1) { sum = sum | (HAS(known, n) -> 0 : holds[n]) };
    bit none_killed_alive = (ALL_DAEMONS & alive & ~marked) == 0;
    assert(none_killed_alive);
    bit all_dead_killed = disturbed || sum || (ALL_DAEMONS & marked & ~alive) == 0;
    assert(all_dead_killed);

    /* Nothing is left to check, so everybody stops. */
    for (n : 0 .. NODES - 1) { holds[n] = 0; waits_on[n] = 0; found[n] = 0; edges[n] = 0 };
    holds[THREAD] = 0; marked = 0; known = 0; disturbed = 0
  }
}

init {
  byte holder;
  atomic {
    for (holder : OBJECTS .. THREAD) {
      holds[holder] = BIT(OBJECTS) - 1;
      run actor(holder)
    };
    run collector()
  }
}
