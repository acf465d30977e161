package main

import (
	"fmt"
	"sync"
)

// As in workloads/contention.h. Go has no unbounded channel, so its queue gets a large buffer.
const (
	churnFactor = 6364136223846793005
	queueSlots  = 1024
)

func init() {
	bodies["queue_1_1"] = func(t *trial) int64 { return throughBuffer(t, queueSlots, 1) }
	bodies["queue_4_4"] = func(t *trial) int64 { return throughBuffer(t, queueSlots, 4) }
	for _, parties := range []int64{8, 100} {
		for _, outside := range []int64{0, 200, 2000} {
			bodies[fmt.Sprintf("mutex_%d_%d", parties, outside)] = contest(parties, outside)
		}
	}
}

func stepsFor(nanoseconds int64) int64 { return nanoseconds * 3 / 4 }

func churn(state uint64, steps int64) uint64 {
	for ; steps > 0; steps-- {
		state = state*churnFactor + 1
	}
	return state
}

func contest(parties, nanosOutside int64) func(*trial) int64 {
	return func(t *trial) int64 {
		var shared struct {
			sync.Mutex
			state uint64
			_     [48]byte // A cache line of its own.
		}
		others := sumOnGoroutines(parties, func(int64) int64 {
			var own uint64
			outside := stepsFor(nanosOutside)
			for rounds := t.size / parties; rounds > 0; rounds-- {
				shared.Lock()
				shared.state = churn(shared.state, stepsFor(20))
				shared.Unlock()
				own = churn(own, outside)
			}
			return int64(own)
		})
		return int64(shared.state) + others
	}
}
