package mining

import (
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/codec/wah"
)

// bitmapOps is a kind of vertical bitmap, for Apriori and for Counter.
type bitmapOps[B any] interface {
	from(c Column) B
	// and returns the intersection in memory of its own.
	and(a, b B) B
	andCount(a, b B) int
	// support returns the size of the intersection of one or more bitmaps.
	support(all []B) int
	bytes(b B) int
}

type vectorOps struct {
	rows    int
	scratch []uint64
}

func (v *vectorOps) from(c Column) []uint64   { return c.vector(v.rows) }
func (*vectorOps) andCount(a, b []uint64) int { return bitvec.AndCount(a, b) }
func (*vectorOps) bytes(b []uint64) int       { return 8 * len(b) }

func (*vectorOps) and(a, b []uint64) []uint64 {
	both := make([]uint64, len(a))
	bitvec.And(both, a, b)
	return both
}

func (v *vectorOps) support(all [][]uint64) int {
	switch len(all) {
	case 1:
		return bitvec.Count(all[0])
	case 2:
		return bitvec.AndCount(all[0], all[1])
	}
	if v.scratch == nil {
		v.scratch = make([]uint64, len(all[0]))
	}
	first := all[2]
	for _, b := range all[3:] {
		bitvec.And(v.scratch, first, b)
		first = v.scratch
	}
	return bitvec.AndCount3(first, all[0], all[1])
}

type wahOps[W wah.Word] struct {
	builder wah.Builder[W]
	rows    []uint32
}

func (*wahOps[W]) andCount(a, b wah.Bitmap[W]) int { return wah.AndCount(a, b) }
func (*wahOps[W]) bytes(b wah.Bitmap[W]) int       { return b.Memory() }

func (*wahOps[W]) support(all []wah.Bitmap[W]) int {
	if len(all) == 1 {
		return all[0].Count()
	}
	return wah.AndCount(all...)
}

func (w *wahOps[W]) from(c Column) wah.Bitmap[W] {
	w.rows = c.appendRows(w.rows[:0])
	w.builder.Add(w.rows...)
	return w.builder.Bitmap()
}

func (*wahOps[W]) and(a, b wah.Bitmap[W]) (both wah.Bitmap[W]) {
	wah.And(&both, a, b)
	return both
}
