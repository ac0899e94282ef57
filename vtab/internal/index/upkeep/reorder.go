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
	n := len(v.Root.Segments)
	switch {
	case r.segment == 0:
		return 0, n, nil
	case r.segment > n:
		return 0, 0, fmt.Errorf("no such segment: %d; bitmap index %s has %d", r.segment, v.Index.Name, n)
	}
	return r.segment - 1, r.segment, nil
}

// Reorder gives segments a new order. It needs a write transaction. To reorder
// all of them it merges first; one segment is reordered as it is stored, and
// the log stays good, since it names rows by id.
func (ix Index) Reorder(r Reordering) error {
	if r.segment == 0 {
		if err := ix.Merge(); err != nil {
			return err
		}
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
	written := make([]stored.SegmentRef, to-from)
	var retired []stored.Ref
	for i := range written {
		s, err := v.Segment(from + i)
		if err != nil {
			return err
		}
		if written[i], err = c.reorder(s, r.scheme); err != nil {
			return err
		}
		retired, c.obsolete = append(retired, c.obsolete...), nil
	}
	if slices.Equal(written, v.Root.Segments[from:to]) {
		return nil
	}
	c.obsolete = retired
	return c.commit(from, to, written...)
}

// reorder stores a segment in the order that a scheme gives it.
func (c *change) reorder(s *stored.Segment, scheme reorder.Scheme) (stored.SegmentRef, error) {
	rows, err := s.RowSet()
	if err != nil {
		return stored.SegmentRef{}, err
	}
	ranks, err := c.ix.order(rows, scheme)
	if err != nil {
		return stored.SegmentRef{}, err
	}
	if e := c.ix.inOrder(s, rows, ranks, scheme, c.root.NextBlob); e != nil {
		c.retire(s)
		return c.put(e)
	}
	// The order stays. Recording that auto has seen it spares the next run.
	h, kept := *s.Header, s.SegmentRef
	h.Scheme, h.Added, h.Removed = stored.AutoScheme, 0, 0
	c.obsolete = append(c.obsolete, s.Top)
	kept.Top, err = c.putBlob(h.Encode())
	return kept, err
}

// inOrder encodes the segment's rows in a new order. It returns nil if the
// scheme is auto and that would be no smaller; nextBlob is the first free id.
func (ix Index) inOrder(s *stored.Segment, rows *stored.RowSet, ranks []uint32, scheme reorder.Scheme, nextBlob int64) *stored.EncodedSegment {
	if scheme.Name() != stored.AutoScheme {
		return ix.encode(rows, stored.Layout{Ranks: ranks, Scheme: scheme.String()})
	}
	e := ix.encode(rows, stored.Layout{Ranks: ranks, Scheme: stored.AutoScheme})
	if e.StoredSize(nextBlob) >= s.StoredSize() {
		return nil
	}
	return e
}

// eachBitmap visits the bitmaps that rows would have in the order of ranks,
// which is nil for id order. A bin comes with all its values.
func (ix Index) eachBitmap(rows *stored.RowSet, ranks []uint32, visit func(column stored.Column, values []host.Value, positions []uint32)) {
	for i, column := range ix.Source.Columns {
		c := &rows.Columns[i]
		p := c.Plan(column)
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
