// Package ordered runs a job on several goroutines and hands its output to one
// reader, in the order in which a single goroutine would have written it.
//
// A job starts as one Task. A task may fork the last part of its remaining work
// as another, whose output then follows its own. Tasks that run ahead of the
// reader wait once a fixed number of batches is queued.
package ordered

import (
	"container/list"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// headStart is the number of batches that the task being read may queue.
	headStart = 8
	// pollInterval is how often a waiting reader asks whether to give up.
	pollInterval = 2 * time.Millisecond
)

// Job is a set of tasks and their queued output.
type Job struct {
	stopped atomic.Bool
	running sync.WaitGroup
	ready   chan struct{} // tells the reader to look again
	timer   *time.Timer

	mu            sync.Mutex
	room          sync.Cond // tells the tasks to look again
	tasks         list.List // of *Task, in the order of their output
	queued, limit int
	starved       bool // the reader has dealt with every batch that it can have
	free          [][]uint32
	err           error
}

// Task is a part of a job that one goroutine runs.
type Task struct {
	job     *Job
	place   *list.Element
	batches [][]uint32
	done    bool
}

// Start begins a job whose tasks queue about limit batches. An error or a panic
// in any task stops the job.
func Start(limit int, run func(*Task) error) *Job {
	j := &Job{limit: limit, ready: make(chan struct{}, 1)}
	j.room.L = &j.mu
	t := &Task{job: j}
	t.place = j.tasks.PushBack(t)
	t.start(run)
	return j
}

func (t *Task) start(run func(*Task) error) {
	t.job.running.Go(func() {
		var err error
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("internal error: %v", p)
			}
			t.finish(err)
		}()
		err = run(t)
	})
}

func (t *Task) finish(err error) {
	j := t.job
	j.mu.Lock()
	defer j.mu.Unlock()
	if err != nil && j.err == nil {
		j.err = err
		j.stopped.Store(true)
		j.room.Broadcast()
	}
	t.done = true
	if err != nil || t.isFirst() {
		j.wakeReader()
	}
	j.retire(t)
}

func (t *Task) isFirst() bool { return t.job.tasks.Front() == t.place }

// retire forgets a task if it has nothing more to give.
func (j *Job) retire(t *Task) {
	if t.done && len(t.batches) == 0 {
		j.tasks.Remove(t.place)
		j.room.Broadcast()
	}
}

func (j *Job) wakeReader() {
	select {
	case j.ready <- struct{}{}:
	default:
	}
}

// Stopped reports whether the task should return at once.
func (t *Task) Stopped() bool { return t.job.stopped.Load() }

// Fork starts a task whose output comes straight after all of t's.
func (t *Task) Fork(run func(*Task) error) {
	next := &Task{job: t.job}
	t.job.mu.Lock()
	next.place = t.job.tasks.InsertAfter(next, t.place)
	t.job.mu.Unlock()
	next.start(run)
}

// Send queues a batch, waiting for room. It returns an empty batch that the
// reader has finished with, or nil.
func (t *Task) Send(batch []uint32) (empty []uint32) {
	j := t.job
	j.mu.Lock()
	defer j.mu.Unlock()
	for !t.Stopped() && !t.hasRoom() {
		j.room.Wait()
	}
	t.batches = append(t.batches, batch)
	j.queued++
	if t.isFirst() {
		j.starved = false
		j.wakeReader()
	}
	if n := len(j.free); n > 0 {
		empty, j.free = j.free[n-1], j.free[:n-1]
	}
	return empty
}

func (t *Task) hasRoom() bool {
	if t.isFirst() {
		return len(t.batches) < min(headStart, t.job.limit)
	}
	return t.job.queued < t.job.limit
}

// Drain waits until the reader has dealt with all that t has sent.
func (t *Task) Drain() {
	j := t.job
	j.mu.Lock()
	defer j.mu.Unlock()
	for !t.Stopped() && (!j.starved || !t.isFirst() || len(t.batches) > 0) {
		j.room.Wait()
	}
}

// Receive returns the next batch, or nil at the end, and takes back the previous
// one. While it waits it calls poll, and returns the first error of that.
func (j *Job) Receive(previous []uint32, poll func() error) ([]uint32, error) {
	for {
		batch, wait, err := j.take(previous)
		if !wait {
			return batch, err
		}
		previous = nil
		if j.timer == nil {
			j.timer = time.NewTimer(pollInterval)
		}
		select {
		case <-j.ready:
		case <-j.timer.C:
			j.timer.Reset(pollInterval)
		}
		if err := poll(); err != nil {
			return nil, err
		}
	}
}

func (j *Job) take(previous []uint32) (batch []uint32, wait bool, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if previous != nil {
		j.free = append(j.free, previous[:0])
	}
	if j.err != nil || j.tasks.Len() == 0 {
		return nil, false, j.err
	}
	j.room.Broadcast()
	t, _ := j.tasks.Front().Value.(*Task)
	if j.starved = len(t.batches) == 0; j.starved {
		return nil, true, nil
	}
	batch, t.batches = t.batches[0], t.batches[1:]
	j.queued--
	j.retire(t)
	return batch, false, nil
}

// Stop ends the job and waits for its goroutines. It may be called again.
func (j *Job) Stop() {
	j.mu.Lock()
	j.stopped.Store(true)
	j.room.Broadcast()
	j.mu.Unlock()
	j.running.Wait()
	if j.timer != nil {
		j.timer.Stop()
	}
}
