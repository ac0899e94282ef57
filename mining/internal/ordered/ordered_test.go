package ordered

import (
	"errors"
	"strings"
	"testing"
)

func never() error { return nil }

// countUp sends from..to-1, and forks the upper half while the range is long.
func countUp(from, to uint32) func(*Task) error {
	return func(t *Task) error {
		for ; from < to && !t.Stopped(); from++ {
			if middle := (from + to) / 2; to-from > 20 {
				t.Fork(countUp(middle, to))
				to = middle
			}
			t.Send([]uint32{from})
		}
		return nil
	}
}

func TestOutputKeepsItsOrder(t *testing.T) {
	for _, limit := range []int{1, 3, 1000} {
		job := Start(limit, countUp(0, 2000))
		for want := range uint32(2000) {
			if batch, err := job.Receive(nil, never); err != nil || len(batch) != 1 || batch[0] != want {
				t.Fatalf("got %v, %v; want %d", batch, err, want)
			}
			job.mu.Lock()
			if job.queued > limit+headStart {
				t.Errorf("%d batches are queued, with a limit of %d", job.queued, limit)
			}
			job.mu.Unlock()
		}
		if batch, err := job.Receive(nil, never); batch != nil || err != nil {
			t.Fatalf("got %v, %v at the end", batch, err)
		}
		job.Stop()
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	job := Start(1, func(t *Task) error {
		t.Fork(func(*Task) error { panic("broken") })
		return countUp(0, 10)(t)
	})
	defer job.Stop()
	for {
		batch, err := job.Receive(nil, never)
		if batch == nil {
			if err == nil || !strings.Contains(err.Error(), "broken") {
				t.Errorf("got %v", err)
			}
			return
		}
	}
}

func TestWaitingReaderPolls(t *testing.T) {
	release, stop := make(chan struct{}), errors.New("stop")
	job := Start(1, func(*Task) error {
		<-release
		return nil
	})
	if _, err := job.Receive(nil, func() error { return stop }); !errors.Is(err, stop) {
		t.Errorf("got %v", err)
	}
	close(release)
	job.Stop()
}
