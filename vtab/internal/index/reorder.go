package index

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/reorder"
	"github.com/freqlite/freqlite/vtab/host"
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
func (r Reordering) span(v *View) (from, to int, err error) {
	n := len(v.root.segments)
	switch {
	case r.segment == 0:
		return 0, n, nil
	case r.segment > n:
		return 0, 0, fmt.Errorf("no such segment: %d; bitmap index %s has %d", r.segment, v.ix.Name, n)
	}
	return r.segment - 1, r.segment, nil
}

// The first schemes in a header take one byte, so that to record one does not
// make the header longer. Any other is spelled out.
var shortSchemes = []string{"", autoScheme, noScheme}

const (
	autoScheme = "auto"
	noScheme   = "none"
)

func (w *writer) scheme(name string) {
	if i := slices.Index(shortSchemes, name); i >= 0 {
		w.count(i)
		return
	}
	w.count(len(shortSchemes))
	w.string(name)
}

func (r *reader) scheme() string {
	if i := r.count(len(shortSchemes)); i < len(shortSchemes) {
		return shortSchemes[i]
	}
	return r.string()
}

// Reorder gives segments a new order. It needs a write transaction. To reorder
// all of them it merges first; one segment is reordered as it is stored, and
// the log stays good, since it names rows by id.
func (ix *Index) Reorder(r Reordering) error {
	if r.segment == 0 {
		if err := ix.Merge(); err != nil {
			return err
		}
	}
	v, err := ix.stored()
	if err != nil {
		return err
	}
	defer v.Close()
	from, to, err := r.span(v)
	if err != nil || from == to {
		return err
	}
	c, err := ix.newChange(v.root)
	if err != nil {
		return err
	}
	// One write of the root switches to all the new segments, so a failure changes none.
	written := make([]segmentRef, to-from)
	var retired []ref
	for i := range written {
		s, err := v.segment(from + i)
		if err != nil {
			return err
		}
		if written[i], err = c.reorder(s, r.scheme); err != nil {
			return err
		}
		retired, c.obsolete = append(retired, c.obsolete...), nil
	}
	if slices.Equal(written, v.root.segments[from:to]) {
		return nil
	}
	c.obsolete = retired
	return c.commit(from, to, written...)
}

// reorder stores a segment in the order that a scheme gives it.
func (c *change) reorder(s *segment, scheme reorder.Scheme) (segmentRef, error) {
	rows, err := s.rowSet()
	if err != nil {
		return segmentRef{}, err
	}
	ranks, err := s.ix.order(rows, scheme)
	if err != nil {
		return segmentRef{}, err
	}
	if e := s.inOrder(rows, ranks, scheme, c.root.nextBlob); e != nil {
		c.retire(s)
		return c.put(e)
	}
	// The order stays. Recording that auto has seen it spares the next run.
	h, kept := *s.header, s.segmentRef
	h.scheme, h.added, h.removed = autoScheme, 0, 0
	c.obsolete = append(c.obsolete, s.top)
	kept.top, err = c.putBlob(h.encode())
	return kept, err
}

// inOrder encodes the segment's rows in a new order. It returns nil if the
// scheme is auto and that would be no smaller; nextBlob is the first free id.
func (s *segment) inOrder(rows *rowSet, ranks []uint32, scheme reorder.Scheme, nextBlob int64) *encodedSegment {
	if scheme.Name() != autoScheme {
		return s.ix.encodeSegment(rows, layout{ranks: ranks, scheme: scheme.String()})
	}
	e := s.ix.encodeSegment(rows, layout{ranks: ranks, scheme: autoScheme})
	if e.storedSize(nextBlob) >= s.storedSize() {
		return nil
	}
	return e
}

// storedSize is the bytes of all of a segment's blobs, its header among them.
func (h *header) storedSize() int { return h.size + len(h.encode()) }

// storedSize is at least what the segment takes once put stores it from nextBlob on.
func (e *encodedSegment) storedSize(nextBlob int64) int {
	h := &e.header
	last := ref{id: nextBlob + int64(len(h.refs()))}
	if h.ids = last; e.positions != nil {
		h.positions = last
	}
	for _, c := range h.columns {
		for j := range c.blocks {
			c.blocks[j].ref = last
		}
	}
	return h.storedSize()
}

// eachBitmap visits the bitmaps that rows would have in the order of ranks,
// which is nil for id order. A bin comes with all its values.
func (ix *Index) eachBitmap(rows *rowSet, ranks []uint32, visit func(column Column, values []host.Value, positions []uint32)) {
	for i, column := range ix.source.Columns {
		c := &rows.columns[i]
		p := c.plan(column)
		byEntry := c.invert(rows.len(), ranks, p.entryOf, p.entries())
		for j := range p.entries() {
			visit(column, p.values[p.starts[j]:p.starts[j+1]], byEntry.of(j))
		}
	}
}

// order returns the rank at each position, as a scheme would have it.
func (ix *Index) order(rows *rowSet, scheme reorder.Scheme) ([]uint32, error) {
	var bitmaps [][]uint32
	ix.eachBitmap(rows, nil, func(_ Column, _ []host.Value, positions []uint32) { bitmaps = append(bitmaps, positions) })
	m, err := reorder.NewMatrix(rows.len(), bitmaps)
	if err != nil {
		return nil, err
	}
	return scheme.Order(m, reorder.Config{Word: ix.def.word, Interrupted: ix.s.Interrupted})
}
