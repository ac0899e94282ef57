package mining

import "github.com/freqlite/freqlite/mining/internal/ordered"

// An engine hands its results to the reader as records of 32-bit words: a count,
// the lengths of two lists, and the lists. The first is an itemset. The second
// is its perfect extensions, the items that all its rows hold; the record stands
// for the itemset with each subset of them.
const (
	recordHeader = 3
	batchWords   = 8 << 10
	maxBatches   = 512
)

// Work is counted in estimated nanoseconds.
const (
	// checkpointWork is the work between looks at the rest of the job.
	checkpointWork = 50_000
	// flushCheckpoints is the most checkpoints that a result waits in a batch.
	flushCheckpoints = 64
)

// output gathers one task's records into batches.
type output struct {
	task        *ordered.Task
	batch       []uint32
	work        int // since the last checkpoint
	checkpoints int // since the last batch
}

func (o *output) emit(count uint32, items, perfect []Item) {
	if size := recordHeader + len(items) + len(perfect); len(o.batch)+size > cap(o.batch) {
		o.flush()
		if cap(o.batch) < size {
			o.batch = make([]uint32, 0, max(batchWords, size))
		}
	}
	o.batch = append(o.batch, count, uint32(len(items)), uint32(len(perfect)))
	o.batch = append(o.batch, items...)
	if len(perfect) > 0 {
		o.batch = append(o.batch, perfect...)
	}
}

func (o *output) flush() {
	o.checkpoints = 0
	if len(o.batch) > 0 {
		o.batch = o.task.Send(o.batch)
	}
}

// checkpoint reports whether one is due, and sends results that have waited long.
func (o *output) checkpoint() bool {
	if o.work < checkpointWork {
		return false
	}
	o.checkpoints += o.work / checkpointWork
	o.work = 0
	if o.checkpoints >= flushCheckpoints {
		o.flush()
	}
	return true
}

// start runs the problem's engine.
func (p *problem) start() *ordered.Job {
	batches := int(max(1, min(maxBatches, p.spare/8/(4*batchWords))))
	p.spare -= int64(batches) * 4 * batchWords
	return ordered.Start(batches, func(t *ordered.Task) error {
		switch {
		case p.matrix.Rows < p.MinCount || p.MinSize > p.MaxSize:
			return nil
		case p.spare < 0:
			return ErrMemory
		case p.Engine == WAH32:
			return mineLevels(p, t, &wahOps[uint32]{})
		case p.Engine == WAH64:
			return mineLevels(p, t, &wahOps[uint64]{})
		case p.Engine == BitVectors:
			return mineLevels(p, t, &vectorOps{rows: p.matrix.Rows})
		default:
			return mineDepthFirst(p, t)
		}
	})
}
