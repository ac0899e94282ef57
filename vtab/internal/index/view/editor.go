package view

import (
	"cmp"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// Place is where a row is.
type Place struct{ Part, Rank, Position int }

// Finder looks ids up in a View. It keeps at hand the segments that it has opened.
type Finder struct {
	*View
	opened []*openPart // by part
}

type openPart struct {
	*stored.Segment
	ids       *stored.IDList
	positions []uint32
}

// Finder returns a Finder for the View.
func (v *View) Finder() *Finder { return &Finder{View: v} }

func (f *Finder) open(i int) (_ *openPart, err error) {
	if i >= len(f.opened) {
		f.opened = append(f.opened, make([]*openPart, len(f.Parts)-len(f.opened))...)
	}
	if f.opened[i] == nil {
		p := &openPart{}
		if p.Segment, err = f.Segment(i); err != nil {
			return nil, err
		}
		if p.ids, err = p.IDList(); err != nil {
			return nil, err
		}
		f.opened[i] = p
	}
	return f.opened[i], nil
}

// Find returns the place of the live row with an id.
func (f *Finder) Find(id host.Value) (at Place, found bool, err error) {
	base := f.Root.Base
	if i := sort.Search(base, func(i int) bool { return f.Key.Compare(f.Parts[i].First, id) > 0 }); i > 0 {
		at, found, err = f.findIn(i-1, id)
	}
	for i := base; i < len(f.Parts) && !found && err == nil; i++ {
		if f.Key.Compare(f.Parts[i].First, id) <= 0 {
			at, found, err = f.findIn(i, id)
		}
	}
	return at, found, err
}

func (f *Finder) findIn(i int, id host.Value) (at Place, found bool, err error) {
	p, err := f.open(i)
	if err != nil {
		return at, false, err
	}
	rank, found := p.ids.Find(f.Key, id)
	if !found {
		return at, false, nil
	}
	if p.positions == nil {
		if p.positions, err = p.PositionMap(); err != nil {
			return at, false, err
		}
	}
	at = Place{i, rank, stored.Through(p.positions, rank)}
	return at, !stored.Has(p.Gone, at.Position), nil
}

// Editor changes a View's parts, and copies what other Views may share before it does.
type Editor struct {
	*Finder
	owned map[int]bool // the parts whose masks are copies
}

// Edit returns an Editor for the View.
func (v *View) Edit() *Editor {
	v.Parts = slices.Clone(v.Parts)
	return &Editor{Finder: v.Finder(), owned: map[int]bool{}}
}

// Remove kills the row with an id, if there is one.
func (e *Editor) Remove(id host.Value) error {
	at, found, err := e.Find(id)
	if err != nil || !found {
		return err
	}
	return e.Kill(at)
}

// Kill marks a live row dead.
func (e *Editor) Kill(at Place) error {
	p, err := e.open(at.Part)
	if err != nil {
		return err
	}
	part := &e.Parts[at.Part]
	if !e.owned[at.Part] {
		part.Gone = make([]uint64, bitvec.Words(p.Rows))
		copy(part.Gone, p.Gone)
		p.Gone, e.owned[at.Part] = part.Gone, true
	}
	stored.Set(part.Gone, at.Position)
	part.Dead, part.ContentRows = part.Dead+1, part.ContentRows-int64(p.ids.Weight(at.Rank))
	return nil
}

// Replace puts other parts in the place of those from index from up to to.
func (e *Editor) Replace(from, to int, parts ...Part) {
	e.Parts, e.opened = slices.Replace(e.Parts, from, to, parts...), nil
	clear(e.owned)
}

// Tier joins the smallest of the parts from an index on, whose ids may overlap,
// until each has over twice the rows of all that are smaller. So they stay few,
// and a row is copied a logarithmic number of times.
func (e *Editor) Tier(from int) error {
	parts := slices.DeleteFunc(slices.Clone(e.Parts[from:]), func(p Part) bool { return p.Live() == 0 })
	// A part that is mostly dead is worth copying for its own sake.
	weight := func(p Part) int {
		if p.Dead > p.Live() {
			return 0
		}
		return p.Live()
	}
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Compare(weight(b), weight(a)) })
	first, rows := len(parts), 0
	for i, smaller := len(parts)-1, 0; i >= 0 && smaller+parts[i].Live() <= stored.MaxSegmentRows; i-- {
		if weight(parts[i]) <= 2*smaller {
			first, rows = i, smaller+parts[i].Live()
		}
		smaller += parts[i].Live()
	}
	joined := e.NewRows()
	for _, p := range parts[first:] {
		s, err := e.Open(p)
		if err == nil {
			err = joined.Add(s, s.Alive())
		}
		if err != nil {
			return err
		}
	}
	parts = parts[:first]
	w := stored.NewWriter(e.Columns, stored.MaxSegmentRows, func(rows *stored.RowSet, l stored.Layout) error {
		parts = append(parts, e.NewPart(rows, l))
		return nil
	})
	w.Rows.Reserve(rows)
	for joined.Next() {
		decoded, rank, err := joined.Decoded()
		if err == nil {
			err = w.Copy(decoded, rank, stored.PlaceLast)
		}
		if err != nil {
			return err
		}
	}
	if err := w.Flush(); err != nil {
		return err
	}
	e.Replace(from, len(e.Parts), parts...)
	return nil
}
