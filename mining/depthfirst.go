package mining

import (
	"slices"
	"sync"

	"github.com/freqlite/freqlite/mining/internal/bittable"
	"github.com/freqlite/freqlite/mining/internal/horizontal"
	"github.com/freqlite/freqlite/mining/internal/ordered"
)

// The depth-first search walks a tree of itemsets. A node has a tail: the items
// that may extend it, most frequent first. Child i adds tail[i], and draws its own
// tail from tail[:i]; the items after i are excluded from its subtree. A rare item
// thus has many candidates but few rows, and a frequent item the reverse.
//
// Whether an itemset is closed or maximal is decided from its own rows, by
// counting the excluded items too. No earlier result is consulted, so subtrees
// are independent and nothing grows with the output.

// frame is a node whose children are being visited.
type frame struct {
	tail, excluded []candidate
	next, end      int // the children still to visit
	path, perfect  int // the lengths of the worker's lists at this node

	data *database
	set  []uint64 // the node's rows in data.table; nil for all of them

	bytes  int64 // of the databases between the root and here
	effort int   // the intersections in the subtree of the previous child

	ownData *database // memory to reuse from node to node
	ownSet  []uint64
}

// database holds rows, as a horizontal store or else as a table of bit vectors.
type database struct {
	store horizontal.Store
	table bittable.Table

	lists       horizontal.Lists
	occurrences [][]uint32
	memory      []uint32 // of occurrences
	subset      horizontal.Subset
	lender      *database // if store is subset: where its rows are
	shared      bool      // another task reads it, so it must not be reused
}

// newData gives the frame a database to fill.
func (f *frame) newData() *database {
	if f.ownData == nil || f.ownData.shared {
		f.ownData = &database{}
	}
	f.data, f.set = f.ownData, nil
	f.data.store, f.data.lender = nil, nil
	return f.data
}

// renumber gives a frame's tail and then its excluded items the columns from 0 up,
// for a new database. It appends their old columns to dst.
func renumber(dst []uint32, f *frame) []uint32 {
	for _, list := range [][]candidate{f.tail, f.excluded} {
		for i, c := range list {
			list[i].column = uint32(len(dst))
			dst = append(dst, c.column)
		}
	}
	return dst
}

// team is what the workers of one search share.
type team struct {
	*problem
	allowance int64         // the bytes of one worker's databases
	seats     chan struct{} // one for each task that may run

	mu   sync.Mutex
	idle []*worker
}

// worker is the state of one task.
type worker struct {
	*team
	output
	frames        []*frame
	path, perfect []Item // the current itemset, and its perfect extensions
	intersections int
	halted        bool
	err           error

	rowScratch
	projector bittable.Projector
	columns   []uint32
	tested    []uint32
	lookahead []uint64
	small     [smallTail + 1]smallLevel
	total     uint64 // of the results that were only counted
}

func mineDepthFirst(p *problem, t *ordered.Task) error {
	w := &worker{team: &team{problem: p}, output: output{task: t}}
	w.path, w.perfect = p.stem()
	root := w.frame(0)
	root.tail = slices.Clone(p.tail)
	if !w.report(root, uint32(p.matrix.Rows), func() bool { return false }) {
		w.finish()
		return nil
	}
	if err := w.loadRoot(root); err != nil {
		return err
	}
	w.enter(root, 0)
	return w.run()
}

// run visits the children of frame 0.
func (w *worker) run() error {
	if !w.task.Stopped() {
		w.explore(0)
	}
	w.finish()
	err := w.err
	w.mu.Lock()
	w.idle = append(w.idle, w)
	w.mu.Unlock()
	<-w.seats
	return err
}

func (w *worker) frame(depth int) *frame {
	if depth == len(w.frames) {
		w.frames = append(w.frames, &frame{})
	}
	return w.frames[depth]
}

// enter readies a frame to visit its children, from first on.
func (w *worker) enter(f *frame, first int) {
	f.next, f.end, f.effort = first, len(f.tail), 0
	f.path, f.perfect = len(w.path), len(w.perfect)
}

func (w *worker) explore(depth int) {
	const workPerNode = 30
	f, child := w.frames[depth], w.frame(depth+1)
	for f.next < f.end && !w.halted {
		i := f.next
		f.next++
		if w.work += workPerNode; w.checkpoint() {
			if w.halted = w.task.Stopped(); !w.halted {
				w.share(depth)
			}
		}
		w.path, w.perfect = append(w.path[:f.path], f.tail[i].item), w.perfect[:f.perfect]
		count := f.tail[i].count
		if count < w.floor(len(w.path)) {
			f.next = f.end
			return
		}
		if w.Kind == All && (i == 0 || len(w.path) == w.MaxSize) {
			w.emit(count, w.path, w.perfect)
			continue
		}
		before := w.intersections
		var descend bool
		if f.data.store != nil {
			descend = w.visitRows(child, f, i)
		} else {
			descend = w.visitBits(child, f, i)
		}
		if descend && (child.data.store != nil || !w.needsRows(child) || !w.countSmall(child)) {
			w.explore(depth + 1)
		}
		f.effort = w.intersections - before
	}
}

// absorb moves the perfect extensions out of a new tail, and sorts the rest.
func (w *worker) absorb(f *frame, count uint32) {
	sortCandidates(f.tail)
	n := 0
	for ; n < len(f.tail) && f.tail[n].count == count; n++ {
		if w.Kind == All {
			w.perfect = append(w.perfect, f.tail[n].item)
		} else {
			w.path = append(w.path, f.tail[n].item)
		}
	}
	if n > 0 {
		f.tail = f.tail[:copy(f.tail, f.tail[n:])]
	}
}

// report emits the current itemset if it is a result, given that no excluded item
// is a perfect extension. extendable says whether one is a frequent extension.
// report returns whether the node has children to visit.
func (w *worker) report(f *frame, count uint32, extendable func() bool) bool {
	if len(w.path) > w.MaxSize {
		return false
	}
	if w.Kind != Maximal || len(f.tail) == 0 && !extendable() {
		w.emit(count, w.path, w.perfect)
	}
	longEnough := len(w.path)+len(w.perfect)+len(f.tail) >= w.MinSize || len(w.followers) > 0
	return len(f.tail) > 0 && len(w.path) < w.MaxSize && longEnough
}

// needsRows reports whether visiting a node's children takes more than its tail.
func (w *worker) needsRows(f *frame) bool {
	return w.Kind != All || len(f.tail) > 1 && len(w.path)+1 < w.MaxSize
}

// share hands the last of this task's work to a spare goroutine, if there is one.
// It keeps only a little, so that all tasks stay close to the reader.
func (w *worker) share(depth int) {
	at := slices.IndexFunc(w.frames[:depth+1], func(f *frame) bool { return f.next < f.end })
	if at < 0 || !w.takeSeat() {
		return
	}
	f, other := w.frames[at], w.recruit()
	for d := f.data; d != nil && !d.shared; d = d.lender {
		d.shared = true
	}
	other.path = append(other.path[:0], w.path[:f.path]...)
	other.perfect = append(other.perfect[:0], w.perfect[:f.perfect]...)
	g := other.frame(0)
	g.tail, g.excluded = append(g.tail[:0], f.tail...), append(g.excluded[:0], f.excluded...)
	g.data, g.set = f.data, slices.Clone(f.set)
	g.path, g.perfect, g.bytes, g.effort = f.path, f.perfect, f.bytes, f.effort
	g.next, g.end = f.next+(f.end-f.next)/(4*cap(w.seats)), f.end
	f.end = g.next
	w.task.Fork(func(t *ordered.Task) error {
		other.task = t
		return other.run()
	})
}

func (t *team) takeSeat() bool {
	select {
	case t.seats <- struct{}{}:
		return true
	default:
		return false
	}
}

func (t *team) recruit() *worker {
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := len(t.idle); n > 0 {
		w := t.idle[n-1]
		t.idle = t.idle[:n-1]
		return w
	}
	return &worker{team: t}
}

// seat divides the spare memory among as many workers as can each have need.
func (t *team) seat(need int64) {
	workers := max(1, min(int64(t.Workers), t.spare/max(need, 1)))
	t.allowance = t.spare / workers
	t.seats = make(chan struct{}, workers)
	t.seats <- struct{}{}
}
