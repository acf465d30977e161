// Go's side of the benchmark suite. It measures as the C++ harness does (a checked warm-up, then
// checked runs until a minimum time has passed) and prints the same JSON as Google Benchmark.
//
//	peer catalog
//	peer WORKLOAD WORKERS MIN_SECONDS WARM_UP_SIZE WARM_UP_ANSWER SIZE ANSWER
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"
)

// A trial is one timed call of a body. The whole call counts, unless the body sets start and stop.
type trial struct {
	size        int64
	start, stop time.Time
	metrics     map[string]float64
}

// Each file adds its workloads from an init function.
var bodies = map[string]func(*trial) int64{}

func fail(format string, args ...any) {
	fmt.Fprintf(os.Stderr, format+"\n", args...)
	os.Exit(1)
}

func runChecked(body func(*trial) int64, size, expected int64) *trial {
	t := &trial{size: size, metrics: map[string]float64{}}
	t.start = time.Now()
	answer := body(t)
	if t.stop.IsZero() {
		t.stop = time.Now()
	}
	if answer != expected {
		fail("wrong answer at size %d: got %d, expected %d", size, answer, expected)
	}
	return t
}

func catalog() any {
	names := []string{}
	for name := range bodies {
		names = append(names, name)
	}
	version := strings.TrimPrefix(runtime.Version(), "go")
	return map[string]any{"version": version, "workloads": names}
}

func measure(args string) any {
	var name string
	var workers int
	var minSeconds float64
	var warmUpSize, warmUpAnswer, size, answer int64
	_, err := fmt.Sscan(args, &name, &workers, &minSeconds, &warmUpSize, &warmUpAnswer, &size, &answer)
	if err != nil {
		fail("bad arguments: %v", err)
	}
	body, known := bodies[name]
	if !known {
		fail("there is no workload %q", name)
	}
	runtime.GOMAXPROCS(workers)
	runChecked(body, warmUpSize, warmUpAnswer)

	var elapsed time.Duration
	runs := 0.0
	result := map[string]float64{}
	for runs == 0 || elapsed.Seconds() < minSeconds {
		t := runChecked(body, size, answer)
		elapsed += t.stop.Sub(t.start)
		runs++
		for metric, value := range t.metrics {
			result[metric] += value
		}
	}
	result["real_time"] = float64(elapsed.Nanoseconds())
	for key := range result {
		result[key] /= runs
	}
	return map[string]any{"benchmarks": []any{result}}
}

func main() {
	var output any
	if args := strings.Join(os.Args[1:], " "); args == "catalog" {
		output = catalog()
	} else {
		output = measure(args)
	}
	if err := json.NewEncoder(os.Stdout).Encode(output); err != nil {
		fail("%v", err)
	}
}
