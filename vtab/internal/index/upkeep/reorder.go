package upkeep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/reorder"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// Reordering is a scheme, and the segments to apply it to.
type Reordering struct {
	scheme  reorder.Scheme
	segment int // counted from 1; 0 for all
}

// ParseReordering reads what follows the word "reorder" in a command: a scheme
// with its options, and perhaps segment=N.
func ParseReordering(text string) (r Reordering, err error) {
	var words []string
	for word := range strings.FieldsSeq(strings.ToLower(text)) {
		number, isSegment := strings.CutPrefix(word, "segment=")
		if !isSegment {
			words = append(words, word)
			continue
		}
		if r.segment != 0 {
			return r, errors.New("option segment is given twice")
		}
		if r.segment, err = strconv.Atoi(number); err != nil || r.segment < 1 {
			return r, fmt.Errorf("bad value %q for option segment: expected a number from 1 up, as bitmap_segments lists them", number)
		}
	}
	r.scheme, err = reorder.Parse(strings.Join(words, " "))
	return r, err
}

// String returns the scheme with its options.
func (r Reordering) String() string { return r.scheme.String() }

// span returns the indexes of the segments to work on.
func (r Reordering) span(v *view.View) (from, to int, err error) {
	n := v.Root.Base
	switch {
	case r.segment == 0:
		return 0, n, nil
	case r.segment > n:
		return 0, 0, fmt.Errorf("no such segment: %d; bitmap index %s has %d", r.segment, v.Index.Name, n)
	}
	return r.segment - 1, r.segment, nil
}

// Reorder gives segments a new order. It needs a write transaction. To reorder
// all of them it merges first; one segment is reordered as it is stored, with the
// recent rows in its range, and the log stays good, since it names rows by id.
func (ix Index) Reorder(r Reordering) error {
	src, err := ix.Resolved()
	if err == nil && r.segment == 0 {
		err = ix.merge(everything)
	} else if err == nil && src.Format == 1 {
		err = ix.Merge()
	}
	if err != nil {
		return err
	}
	v, err := ix.Stored()
	if err != nil {
		return err
	}
	defer v.Close()
	from, to, err := r.span(v)
	if err != nil || from == to {
		return err
	}
	c, err := ix.newChange(v.Root)
	if err != nil {
		return err
	}
	// One write of the root switches to all the new segments, so a failure changes none.
	k := newCompactor(v, c)
	incoming, err := k.incoming()
	for i, shift := from, 0; i < to && err == nil; i++ {
		err = k.replace(i+shift, i+shift+1, k.Parts[i+shift].Live()+incoming[i], func(rows *stored.RowSet, l stored.Layout) (view.Part, error) {
			e, _, err := ix.inOrder(rows, l, r.scheme)
			if err != nil {
				return view.Part{}, err
			}
			return c.put(e)
		})
		shift = k.base - v.Root.Base
	}
	if err == nil {
		err = k.save()
	}
	if err != nil || slices.Equal(c.root.Segments, v.Root.Segments) {
		return err
	}
	return c.commit()
}

// inOrder encodes rows, which have a layout, in a scheme's order, and returns
// that order. Under auto they keep the layout unless the new one is smaller.
func (ix Index) inOrder(rows *stored.RowSet, l stored.Layout, scheme reorder.Scheme) (*stored.EncodedSegment, []uint32, error) {
	ranks, err := ix.order(rows, scheme)
	if err != nil {
		return nil, nil, err
	}
	if scheme.Name() != stored.AutoScheme {
		return ix.Encode(rows, stored.Layout{Ranks: ranks, Scheme: scheme.String()}), ranks, nil
	}
	e := ix.Encode(rows, stored.Layout{Ranks: ranks, Scheme: stored.AutoScheme})
	// Recording that auto has seen the order spares the next run.
	if kept := ix.Encode(rows, stored.Layout{Ranks: l.Ranks, Scheme: stored.AutoScheme}); kept.StoredSize(1) <= e.StoredSize(1<<20) {
		return kept, l.Ranks, nil
	}
	return e, ranks, nil
}

// eachBitmap visits the bitmaps that rows would have in the order of ranks,
// which is nil for id order. A bin comes with all its values.
func (ix Index) eachBitmap(rows *stored.RowSet, ranks []uint32, visit func(column stored.Column, values []host.Value, positions []uint32)) {
	for i, column := range ix.Source.Columns {
		c := &rows.Columns[i]
		p := c.Plan(column)
		if p.Entries() == 0 {
			continue
		}
		byEntry := c.Invert(rows.Len(), ranks, p.EntryOf, p.Entries())
		for j := range p.Entries() {
			visit(column, p.Values[p.Starts[j]:p.Starts[j+1]], byEntry.Of(j))
		}
	}
}

// order returns the rank at each position, as a scheme would have it.
func (ix Index) order(rows *stored.RowSet, scheme reorder.Scheme) ([]uint32, error) {
	var bitmaps [][]uint32
	ix.eachBitmap(rows, nil, func(_ stored.Column, _ []host.Value, positions []uint32) { bitmaps = append(bitmaps, positions) })
	m, err := reorder.NewMatrix(rows.Len(), bitmaps)
	if err != nil {
		return nil, err
	}
	return scheme.Order(m, reorder.Config{Word: ix.Definition.Word, Interrupted: ix.Session.Interrupted})
}
