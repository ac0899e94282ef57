package query

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// View answers queries from an index at one moment.
type View struct{ *view.View }

// Part is a segment under a query, on one goroutine.
type Part struct {
	*stored.Segment
	*Scratch
	view *View
}

// Len returns the number of positions.
func (p Part) Len() int { return p.Rows }

// OnConnection returns the View, unless this goroutine may not run SQL.
func (p Part) OnConnection() (*View, error) {
	if p.CachedOnly {
		return nil, stored.ErrNotCached
	}
	return p.view, nil
}

// choose returns a bit for each live row that meets a condition, or nil if none does.
func (p Part) choose(c *Condition) ([]uint64, error) {
	p.Release(Mark{})
	if p.Live() == 0 {
		return nil, nil
	}
	mask := p.Words.Take(bitvec.Words(p.Rows))
	mask[len(mask)-1] = 0
	copy(mask, everyRow[:p.Rows/64])
	if bitvec.SetRange(mask, p.Rows&^63, p.Rows); p.Gone != nil {
		bitvec.AndNot(mask, mask, p.Gone)
	}
	if err := p.Keep(mask, c); err != nil || stored.IsEmpty(mask) {
		return nil, err
	}
	return mask, nil
}

var everyRow = func() (words [stored.MaxSegmentRows / 64]uint64) {
	bitvec.SetRange(words[:], 0, stored.MaxSegmentRows)
	return words
}()

// Select visits each part in which some row meets a condition, with a bit for
// each such position. The vector is valid during the call.
func (v *View) Select(c *Condition, visit func(part Part, selected []uint64) error) error {
	for i := range v.Len() {
		if err := v.selectIn(i, c, visit); err != nil {
			return err
		}
	}
	return nil
}

func (v *View) selectIn(i int, c *Condition, visit func(Part, []uint64) error) error {
	s, err := v.Segment(i)
	if err != nil {
		return err
	}
	scratch, _ := scratches.Get().(*Scratch)
	defer scratches.Put(scratch)
	p := Part{s, scratch, v}
	mask, err := p.choose(c)
	if mask != nil {
		err = visit(p, mask)
	}
	// A cached query runs no SQL that would notice an interrupt.
	if err == nil && i%16 == 15 {
		err = v.Index.Session.Interrupted()
	}
	return err
}

// Work is what a query does with the chosen rows of one segment. It may run on any
// goroutine, and again after stored.ErrNotCached, so it changes nothing. It returns
// the rest of the job, or nil, which runs on the connection's goroutine in the order
// of the segments. So the result does not depend on the number of cores.
type Work func(part Part, selected []uint64) (finish func() error, err error)

// worthSharing is the least remaining work for which other cores are woken.
const worthSharing = 60 * time.Microsecond

// Scan is Select, on all cores once the segments so far show that this will pay.
func (v *View) Scan(c *Condition, work Work) error {
	started := time.Now()
	for i := range v.Len() {
		left := v.Len() - i
		if i > 0 && left > 1 && i&(i-1) == 0 && time.Since(started)/time.Duration(i)*time.Duration(left) > worthSharing && runtime.GOMAXPROCS(0) > 1 {
			return v.share(i, c, work)
		}
		err := v.selectIn(i, c, func(p Part, selected []uint64) error {
			finish, err := work(p, selected)
			if err != nil || finish == nil {
				return err
			}
			return finish()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A job is one segment of a shared scan.
type job struct {
	segment *stored.Segment
	finish  func() error
	err     error
	done    atomic.Bool
}

// A team is the goroutines of a shared scan. Helpers take only what the cache
// holds, and leave any other segment to the connection's goroutine.
type team struct {
	view *View
	work Work
	jobs []job

	next     atomic.Int64 // the first job that no one has taken
	finished atomic.Int64
	ahead    int64 // how far the jobs may run ahead of their finishing, which bounds the memory
	helping  atomic.Int64
	wake     chan struct{}
}

func (v *View) share(from int, c *Condition, work Work) (err error) {
	helpers := int64(min(runtime.GOMAXPROCS(0), v.Len()-from) - 1)
	t := &team{view: v, work: work, jobs: make([]job, v.Len()-from), ahead: 4 * (helpers + 1), wake: make(chan struct{}, 1)}
	for i := range t.jobs {
		if t.jobs[i].segment, err = v.Segment(from + i); err != nil {
			return err
		}
	}
	defer t.stop()
	scratch, _ := scratches.Get().(*Scratch)
	defer scratches.Put(scratch)
	for i := range t.jobs {
		// A helper leaves when it is too far ahead.
		for t.helping.Load() < helpers && t.next.Load()+1 < min(int64(i)+t.ahead, int64(len(t.jobs))) {
			t.helping.Add(1)
			go t.help(c.Clone())
			// A new goroutine waits for its maker's core, until another takes its place in that queue.
			go func() {}()
		}
		if err := t.finish(&t.jobs[i], scratch, c); err != nil {
			return err
		}
		if t.finished.Add(1); i%4 == 3 {
			if err := v.Index.Session.Interrupted(); err != nil {
				return err
			}
		}
	}
	return nil
}

// finish works on later jobs until one is done, and then finishes that one.
func (t *team) finish(j *job, scratch *Scratch, c *Condition) error {
	for !j.done.Load() {
		if other := t.take(); other != nil {
			t.run(other, scratch, c, false)
		} else {
			t.await(j)
		}
	}
	if errors.Is(j.err, stored.ErrNotCached) {
		t.run(j, scratch, c, false)
	}
	finish := j.finish
	if j.finish = nil; j.err != nil || finish == nil {
		return j.err
	}
	return finish()
}

func (t *team) take() *job {
	for {
		i := t.next.Load()
		if i >= min(int64(len(t.jobs)), t.finished.Load()+t.ahead) {
			return nil
		}
		if t.next.CompareAndSwap(i, i+1) {
			return &t.jobs[i]
		}
	}
}

// run turns a panic into the job's error, because no adapter stands above a helper.
func (t *team) run(j *job, scratch *Scratch, c *Condition, helper bool) {
	defer func() {
		if problem := recover(); problem != nil {
			j.err = fmt.Errorf("internal error: %v", problem)
		}
		j.done.Store(true)
	}()
	j.segment.CachedOnly, j.finish = helper, nil
	p := Part{j.segment, scratch, t.view}
	mask, err := p.choose(c)
	if j.err = err; mask != nil {
		j.finish, j.err = t.work(p, mask)
	}
}

func (t *team) help(c *Condition) {
	scratch, _ := scratches.Get().(*Scratch)
	defer scratches.Put(scratch)
	defer t.helping.Add(-1)
	for j := t.take(); j != nil; j = t.take() {
		t.run(j, scratch, c, true)
		select {
		case t.wake <- struct{}{}:
		default:
		}
	}
}

// await waits for a job that a helper has taken. Most end sooner than a sleeping thread would wake.
func (t *team) await(j *job) {
	for started := time.Now(); !j.done.Load(); {
		if time.Since(started) > 4*worthSharing {
			<-t.wake
		}
	}
}

// stop returns once no helper will touch the View again.
func (t *team) stop() {
	for i := range t.next.Swap(int64(len(t.jobs))) {
		t.await(&t.jobs[i])
	}
}

// Count returns the number of rows that meet a condition.
func (v *View) Count(c *Condition) (int64, error) {
	if c == nil {
		return v.LiveRows(), nil
	}
	var n atomic.Int64
	err := v.Scan(c, func(_ Part, selected []uint64) (func() error, error) {
		n.Add(int64(bitvec.Count(selected))) // nothing after this can fail
		return nil, nil
	})
	return n.Load(), err
}
