/* The wait word of sched/fiber/fiber_state.h, and suspending and waking a fiber. A fiber's number stands
 * for the address of its record, by which words are ordered. */

#define NO_BRANCH 0 /* Any other value below OFFERING names the offer that it is committed to. */
#define OFFERING 254
#define FROZEN 255

byte word[FIBERS];
bit suspended[FIBERS];

/* commit() and freeze(): both wait while the word is frozen, and leave their result in `ok`. */
inline change(fiber, to) {
  atomic {
#ifndef FAULT_SKIP_FROZEN
    word[fiber] != FROZEN;
#endif
    ok = word[fiber] == OFFERING;
    word[fiber] = (ok -> to : word[fiber])
  }
}

inline suspend(fiber) {
  suspended[fiber] = 1;
end_suspended:
  !suspended[fiber]
}

/* The waker spins until the waiter has left its stack. */
inline wake(fiber) { atomic { suspended[fiber] -> suspended[fiber] = 0 } }
