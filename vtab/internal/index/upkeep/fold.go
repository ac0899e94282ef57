package upkeep

import (
	"cmp"
	"errors"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// replace puts in the place of some base segments the parts that are made of the rows in their range.
func (k *compactor) replace(first, end, rows int, newPart func(*stored.RowSet, stored.Layout) (view.Part, error)) error {
	for _, p := range k.Parts[first:end] {
		if err := k.change.retirePart(k.View, p); err != nil {
			return err
		}
	}
	var written []view.Part
	taken, err := k.gather(first, end, rows, func(rows *stored.RowSet, l stored.Layout) error {
		p, err := newPart(rows, l)
		written = append(written, p)
		return err
	})
	if err != nil {
		return err
	}
	for i, chosen := range taken {
		for _, position := range bitvec.AppendOnes(nil, chosen) {
			if err := k.Kill(view.Place{Part: k.base + i, Rank: int(position), Position: int(position)}); err != nil {
				return err
			}
		}
	}
	k.Replace(first, end, written...)
	k.base += len(written) - (end - first)
	return k.Index.Session.Interrupted()
}

// gather emits as segments the live rows, about so many, in the range of some
// base segments. It returns the positions that it took from each recent one.
func (k *compactor) gather(first, end, rows int, emit func(*stored.RowSet, stored.Layout) error) (taken [][]uint64, err error) {
	limit := k.Index.Definition.SegmentRows
	w := stored.NewWriter(k.Columns, limit, emit)
	// Split evenly, except at the end, where new rows tend to come.
	if end < k.base && rows > limit {
		pieces := (rows + limit - 1) / limit
		w.Target = (rows + pieces - 1) / pieces
	}
	w.Rows.Reserve(min(rows, w.Target))
	all, seats := k.NewRows(), seating{key: k.Key, w: w}
	for i := first; i < end; i++ {
		s, err := k.Segment(i)
		if err == nil {
			err = errors.Join(all.Add(s, s.Alive()), seats.add(s))
		}
		if err != nil {
			return nil, err
		}
	}
	for part := k.base; part < len(k.Parts); part++ {
		s, chosen, err := k.within(part, first, end)
		if err == nil {
			err = all.Add(s, chosen)
		}
		if taken = append(taken, chosen); err != nil {
			return nil, err
		}
	}
	for all.Next() {
		decoded, rank, err := all.Decoded()
		if err == nil {
			err = w.Copy(decoded, rank, seats.place(all, rank))
		}
		if err != nil {
			return nil, err
		}
	}
	return taken, w.Flush()
}

// seating keeps the order of reordered segments as their rows are copied. A row
// keeps its place even if its values have changed, and a new one goes last.
type seating struct {
	key      stored.Key
	w        *stored.Writer
	segments []seated
}

type seated struct {
	*stored.Segment
	ids       *stored.IDList
	positions []uint32
}

func (t *seating) add(s *stored.Segment) error {
	ids, err := s.IDList()
	if err != nil {
		return err
	}
	positions, err := s.PositionMap()
	t.segments, t.w.Mapped = append(t.segments, seated{s, ids, positions}), t.w.Mapped || positions != nil
	l := &t.w.Layout
	l.Scheme, l.Added, l.Removed = cmp.Or(l.Scheme, s.Scheme), l.Added+s.Added, l.Removed+s.Removed+s.Dead
	return err
}

// place returns the place of the current row, which has a rank in its own segment.
func (t *seating) place(r *view.Rows, rank int) uint64 {
	l := &t.w.Layout
	if l.Scheme == "" {
		return stored.PlaceLast
	}
	i := slices.IndexFunc(t.segments, func(s seated) bool { return s.Segment == r.Segment() })
	if i < 0 || t.segments[i].Scheme == "" {
		l.Added++
	}
	if i < 0 {
		i = slices.IndexFunc(t.segments, func(s seated) (found bool) {
			rank, found = s.ids.Find(t.key, r.ID())
			return found
		})
		if i < 0 {
			return stored.PlaceLast
		}
		l.Removed--
	}
	return uint64(i)<<16 | uint64(stored.Through(t.segments[i].positions, rank))
}
