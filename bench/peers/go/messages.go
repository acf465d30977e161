package main

import (
	"runtime"
	"sync"
	"time"
)

// As in workloads/messages.h.
const (
	yielders     = 16
	skynetFanOut = 10
	bufferSlots  = 128
	bufferPairs  = 4
	ringLaps     = 3
	stageTime    = 50 * time.Microsecond
)

func init() {
	bodies["yield"] = yield
	bodies["spawn_join"] = spawnJoin
	bodies["skynet"] = skynet
	bodies["rendezvous"] = rendezvous
	bodies["request_reply"] = requestReply
	bodies["select4"] = select4
	bodies["buffered"] = buffered
	bodies["pipeline"] = pipeline
}

// sumOnGoroutines runs f(i) for each i below count on a goroutine of its own, and adds the results.
func sumOnGoroutines(count int64, f func(int64) int64) (sum int64) {
	results := make(chan int64, count)
	for i := int64(0); i < count; i++ {
		go func(i int64) { results <- f(i) }(i)
	}
	for i := int64(0); i < count; i++ {
		sum += <-results
	}
	return sum
}

func yield(t *trial) int64 {
	return sumOnGoroutines(yielders, func(first int64) (sum int64) {
		for i := first; i < t.size; i += yielders {
			runtime.Gosched()
			sum += i
		}
		return sum
	})
}

func spawnJoin(t *trial) (sum int64) {
	var done sync.WaitGroup
	for i := int64(0); i < t.size; i++ {
		done.Add(1)
		i := i
		go func() {
			sum += i
			done.Done()
		}()
		done.Wait()
	}
	return sum
}

func skynetNode(parent chan<- int64, first, leaves int64) {
	if leaves == 1 {
		parent <- first
		return
	}
	reports := make(chan int64, skynetFanOut)
	each := leaves / skynetFanOut
	for i := int64(0); i < skynetFanOut; i++ {
		go skynetNode(reports, first+i*each, each)
	}
	var sum int64
	for i := 0; i < skynetFanOut; i++ {
		sum += <-reports
	}
	parent <- sum
}

func skynet(t *trial) int64 {
	result := make(chan int64, 1)
	go skynetNode(result, 0, t.size)
	return <-result
}

func rendezvous(t *trial) (sum int64) {
	channel := make(chan int64)
	go func() {
		for i := int64(0); i < t.size; i++ {
			channel <- i
		}
	}()
	for i := int64(0); i < t.size; i++ {
		sum += <-channel
	}
	return sum
}

func requestReply(t *trial) (sum int64) {
	requests, replies := make(chan int64), make(chan int64)
	go func() {
		for i := int64(0); i < t.size; i++ {
			replies <- <-requests
		}
	}()
	for i := int64(0); i < t.size; i++ {
		requests <- i
		sum += <-replies
	}
	return sum
}

func select4(t *trial) (sum int64) {
	a, b, c, d := make(chan int64), make(chan int64), make(chan int64), make(chan int64)
	go func() {
		for i := int64(0); i < t.size; i++ {
			select {
			case a <- i:
			case b <- i:
			case c <- i:
			case d <- i:
			}
		}
	}()
	for i := int64(0); i < t.size; i++ {
		var value int64
		select {
		case value = <-a:
		case value = <-b:
		case value = <-c:
		case value = <-d:
		}
		sum += value
	}
	return sum
}

func buffered(t *trial) int64 { return throughBuffer(t, bufferSlots, bufferPairs) }

func throughBuffer(t *trial, slots int, pairs int64) int64 {
	channel := make(chan int64, slots)
	return sumOnGoroutines(2*pairs, func(index int64) (sum int64) {
		if index < pairs {
			for i := index; i < t.size; i += pairs {
				channel <- i
			}
			return 0
		}
		for i := int64(0); i < t.size; i += pairs {
			sum += <-channel
		}
		return sum
	})
}

func workOneStage() {
	for start := time.Now(); time.Since(start) < stageTime; {
	}
}

func pipeline(t *trial) (sum int64) {
	channel := make(chan int64)
	go func() {
		for i := int64(0); i < t.size; i++ {
			workOneStage()
			channel <- i
		}
	}()
	for i := int64(0); i < t.size; i++ {
		sum += <-channel
		workOneStage()
	}
	return sum
}
