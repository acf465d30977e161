package main

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
)

func init() {
	bodies["ring_100k"] = ring
	bodies["ring_million"] = ring
}

// footprintKiB is the process's resident memory plus its page tables.
func footprintKiB() (total float64) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		fail("%v", err)
	}
	for _, line := range strings.Split(string(status), "\n") {
		var key string
		var kib float64
		if n, _ := fmt.Sscan(line, &key, &kib); n == 2 && (key == "VmRSS:" || key == "VmPTE:") {
			total += kib
		}
	}
	return total
}

func ring(t *trial) (token int64) {
	links := make([]chan int64, t.size+1)
	for i := range links {
		links[i] = make(chan int64)
	}
	lap := func(token int64) int64 {
		links[0] <- token
		return <-links[t.size]
	}

	before := footprintKiB()
	var done sync.WaitGroup
	done.Add(int(t.size))
	spawning := time.Now()
	for i := int64(0); i < t.size; i++ {
		go func(in <-chan int64, out chan<- int64) {
			for token := range in {
				out <- token + 1
			}
			close(out)
			done.Done()
		}(links[i], links[i+1])
	}
	lap(0)
	t.metrics["start_ns_per_fiber"] = float64(time.Since(spawning).Nanoseconds()) / float64(t.size)
	t.metrics["kib_per_fiber"] = (footprintKiB() - before) / float64(t.size)

	t.start = time.Now()
	for i := 0; i < ringLaps; i++ {
		token = lap(token)
	}
	t.stop = time.Now()

	close(links[0])
	done.Wait()
	return token
}
