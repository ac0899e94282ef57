package stored

import (
	"math"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/vtab/host"
)

// The forms of a stored id list.
const (
	idRuns   = iota // integers, as runs of consecutive ones
	idValues        // anything else
)

// IDList is a segment's ids, by rank.
type IDList struct {
	runs    []idRun // with one more at the end, whose rank is the number of ids
	values  []host.Value
	weights []uint32 // the content rows behind each id; nil where each has one
}

type idRun struct {
	first int64
	rank  int
}

func encodeIDs(ids []host.Value, weights []uint32) []byte {
	var w writer
	if slices.ContainsFunc(ids, func(id host.Value) bool { return id.Type() != host.Integer }) {
		w.count(idValues)
		for _, id := range ids {
			w.value(id)
		}
	} else {
		w.count(idRuns)
		w.idRuns(ids)
	}
	if slices.Max(weights) > 1 {
		for _, weight := range weights {
			w.uvarint(uint64(weight))
		}
	}
	return w.buf
}

// idRuns writes each run's distance from the run before, and its length.
func (w *writer) idRuns(ids []host.Value) {
	next := int64(0)
	for len(ids) > 0 {
		first, n := ids[0].Int(), 1
		for n < len(ids) && ids[n].Int() == first+int64(n) {
			n++
		}
		w.uvarint(uint64(first - next))
		w.count(n)
		next, ids = first+int64(n), ids[n:]
	}
}

func decodeIDs(data string, rows int) (l *IDList, size int, err error) {
	r := reader{buf: data}
	l = &IDList{}
	if r.count(idValues) == idValues {
		for len(l.values) < rows && !r.bad {
			id := r.value()
			l.values, size = append(l.values, id), size+footprint(id)
		}
	} else {
		rank, next := 0, int64(0)
		for rank < rows && !r.bad {
			first, n := next+int64(r.uvarint()), r.count(rows-rank)
			if n == 0 {
				r.fail()
			}
			l.runs = append(l.runs, idRun{first, rank})
			rank, next = rank+n, first+int64(n)
		}
		l.runs = append(l.runs, idRun{rank: rows})
	}
	if r.buf != "" {
		for range rows {
			l.weights = append(l.weights, uint32(r.count(math.MaxInt32)))
		}
	}
	return l, size + 16*len(l.runs) + 4*len(l.weights), r.end()
}

// At returns the id of a rank.
func (l *IDList) At(rank int) host.Value {
	if l.runs == nil {
		return l.values[rank]
	}
	run := l.runs[l.runOf(rank)]
	return host.IntValue(run.first + int64(rank-run.rank))
}

func (l *IDList) runOf(rank int) int {
	if rank < l.runs[1].rank {
		return 0
	}
	return sort.Search(len(l.runs)-1, func(i int) bool { return l.runs[i+1].rank > rank })
}

// Weight returns the number of content rows behind a rank.
func (l *IDList) Weight(rank int) uint32 {
	if l.weights == nil {
		return 1
	}
	return l.weights[rank]
}

// Find returns the rank of an id.
func (l *IDList) Find(key Key, id host.Value) (rank int, found bool) {
	if l.runs == nil {
		return slices.BinarySearchFunc(l.values, id, key.Compare)
	}
	if id = key.Canonical(id); id.Type() != host.Integer {
		return 0, false
	}
	i := sort.Search(len(l.runs)-1, func(i int) bool { return l.runs[i].first > id.Int() }) - 1
	if i < 0 {
		return 0, false
	}
	offset := uint64(id.Int() - l.runs[i].first)
	if offset >= uint64(l.runs[i+1].rank-l.runs[i].rank) {
		return 0, false
	}
	return l.runs[i].rank + int(offset), true
}

// Below returns the number of ids that are lower than id.
func (l *IDList) Below(key Key, id host.Value) int {
	n := len(l.values)
	if l.runs != nil {
		n = l.runs[len(l.runs)-1].rank
	}
	return sort.Search(n, func(rank int) bool { return key.Compare(l.At(rank), id) >= 0 })
}
