package harness

import (
	"errors"
	"math"
	"os"
	"runtime"
	"runtime/pprof"
	"time"
)

// Time returns the wall time of one call of f, after a garbage collection.
func Time(f func()) time.Duration {
	runtime.GC()
	start := time.Now()
	f()
	return time.Since(start)
}

// Best returns the least time that a call of f takes. It measures three times
// or more, until the budget is spent, and times quick calls in batches. Other
// work on the machine can only add time, so the least is the steadiest figure.
func Best(budget time.Duration, f func()) time.Duration { return Race(budget, f)[0] }

// Race is [Best] for several functions, which share the budget. They take
// turns, so that a change in the machine's load touches all of them.
func Race(budget time.Duration, contenders ...func()) []time.Duration {
	const (
		minRounds = 3
		minBatch  = 200 * time.Microsecond
	)
	// A turn warms the processor's caches again, and gives a quick contender its
	// share of the budget beside a slow one.
	turn := max(5*time.Millisecond, budget/time.Duration(2*minRounds*len(contenders)))
	best, calls := make([]time.Duration, len(contenders)), make([]int, len(contenders))
	runtime.GC()
	for round, start := 0, time.Now(); round < minRounds || time.Since(start) < budget; round++ {
		for i, f := range contenders {
			for began := time.Now(); time.Since(began) < turn; {
				n, batch := max(calls[i], 1), time.Now()
				for range n {
					f()
				}
				took := time.Since(batch)
				if each := max(took/time.Duration(n), 1); best[i] == 0 || each < best[i] {
					best[i] = each
				}
				if took < minBatch {
					calls[i] = 2 * n
				}
			}
		}
	}
	return best
}

// GeoMean returns the geometric mean of positive values.
func GeoMean[T ~int | ~int64 | ~float64](values ...T) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(float64(v))
	}
	return math.Exp(sum / float64(len(values)))
}

// profiled runs f under the CPU profiler, unless path is empty.
func profiled(path string, f func() error) (err error) {
	if path == "" {
		return f()
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	if err := pprof.StartCPUProfile(out); err != nil {
		return err
	}
	defer pprof.StopCPUProfile()
	return f()
}
