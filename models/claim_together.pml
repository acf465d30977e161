/* sync/parties/claim_together.h, for the fibers whose bits are set in `parties`. It leaves its result in
 * `ok` and, if that is false, the fiber whose sync has ended in `ended`. It uses `n` and `frozen`. */

#ifdef FAULT_NO_ORDER
#define NTH(n) ((self + (n)) % FIBERS)
#else
#define NTH(n) (n)
#endif

#define for_each_in(set, action) \
  for (n : 0 .. FIBERS - 1) { if :: set >> n & 1 -> action :: else fi }; n = 0

inline claim_together(parties) {
  ok = 1;
  do
  :: n == FIBERS || !ok -> break
  :: else ->
     if
     :: parties >> NTH(n) & 1 ->
#ifdef FAULT_COMMIT_WITHOUT_FREEZING
        change(NTH(n), OFFER_OF(NTH(n)));
#else
        change(NTH(n), FROZEN);
#endif
        atomic { frozen = frozen | ok << NTH(n); ended = (ok -> 0 : NTH(n)) }
     :: else
     fi;
     n++
  od;
  if
  :: ok -> for_each_in(frozen, word[n] = OFFER_OF(n))
  :: else ->
#if !defined(FAULT_NO_THAW) && !defined(FAULT_COMMIT_WITHOUT_FREEZING)
     for_each_in(frozen, word[n] = OFFERING);
#endif
     n = 0
  fi;
  frozen = 0
}

/* It may commit fiber 1 at any moment. */
proctype Timer() {
  bit ok;
  if
  :: change(1, TIMED_OUT)
  :: true
  fi;
  if
  :: ok -> wake(1)
  :: else
  fi
}
