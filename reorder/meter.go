package reorder

import (
	"errors"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// pollEvery is how many steps pass between calls to the interrupt function.
	// A step is about one matrix entry visited, a nanosecond or two.
	pollEvery = 1 << 18
	// pollInterval is the time between those calls while waiting for other goroutines.
	pollInterval = 2 * time.Millisecond
	// maxWorkers keeps a reorder from taking a whole server.
	maxWorkers = 4
)

// meter counts work. It polls for an interrupt, and gives searches a clock that
// reads the same on every machine.
type meter struct {
	interrupted func() error
	steps       int64
	nextPoll    int64
	err         error
}

// spend records some steps of work, and reports whether to go on. Once it has
// said no, a scheme may return any permutation: Order discards it.
func (w *meter) spend(steps int) bool {
	w.steps += int64(steps)
	if w.steps >= w.nextPoll {
		w.poll()
	}
	return w.err == nil
}

func (w *meter) poll() {
	w.nextPoll = w.steps + pollEvery
	if w.err == nil && w.interrupted != nil {
		w.err = w.interrupted()
	}
}

// errStopped tells a worker that another has been interrupted, or has panicked.
var errStopped = errors.New("reorder: stopped")

// each runs n independent tasks on up to maxWorkers goroutines. A task gets the
// meter of its goroutine, and only the caller's own polls for an interrupt. A
// panic in any task is raised again in the caller, where a host can catch it.
func (w *meter) each(n int, task func(w *meter, i int)) {
	var next atomic.Int64
	var stop atomic.Bool
	work := func(w *meter) {
		for i := int(next.Add(1)) - 1; i < n && w.spend(0); i = int(next.Add(1)) - 1 {
			task(w, i)
		}
	}
	stopped := func() error {
		if stop.Load() {
			return errStopped
		}
		return nil
	}

	workers := min(n, runtime.GOMAXPROCS(0), maxWorkers) - 1
	finished := make(chan any, max(workers, 0)) // what each worker recovered
	defer stop.Store(true)
	for range workers {
		go func() {
			defer func() { finished <- recover() }()
			work(&meter{interrupted: stopped})
		}()
	}
	work(w)
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for workers > 0 {
		stop.Store(w.err != nil)
		select {
		case <-ticker.C:
			w.poll()
		case failure := <-finished:
			if workers--; failure != nil {
				panic(failure)
			}
		}
	}
}
