package upkeep

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// change replaces stored segments. A one-row INSERT into a virtual table has no
// statement journal, so a failure inside a transaction may undo nothing. Hence
// new blobs go under new ids, then one write of the root switches to them, and
// only then are the old ones deleted: the index is whole at every step.
type change struct {
	ix       Index
	root     stored.Root
	obsolete []stored.Ref // to delete after the next root, unless put finds a use for them
}

func (ix Index) newChange(from *stored.Root) (*change, error) {
	c := &change{ix: ix, root: *from}
	c.root.Segments = slices.Clone(from.Segments)
	c.root.Shape, c.root.Names = ix.Source.Shape(), ix.Source.Names()
	// These are left from a change that failed.
	return c, ix.Stmts().Exec("DELETE FROM "+ix.Object(source.DataSuffix)+" WHERE id >= ?1", host.IntValue(from.NextBlob))
}

// retire marks the blobs of a segment that is about to be replaced.
func (c *change) retire(s *stored.Segment) {
	c.obsolete = append(append(c.obsolete, s.Top), s.Refs()...)
}

// put stores a segment's blobs, except those that a retired segment already has.
func (c *change) put(e *stored.EncodedSegment) (_ stored.SegmentRef, err error) {
	blob := func(data []byte) (at stored.Ref) {
		if err == nil && data != nil {
			at, err = c.putBlob(data)
		}
		return at
	}
	h := &e.Header
	h.IDs, h.Positions = blob(e.IDs), blob(e.Positions)
	for i, blocks := range e.Blocks {
		for j, data := range blocks {
			h.Columns[i].Blocks[j].Ref = blob(data)
		}
	}
	e.Top = blob(h.Encode())
	return e.SegmentRef, err
}

func (c *change) putBlob(data []byte) (stored.Ref, error) {
	at := stored.Ref{ID: c.root.NextBlob, Hash: xxhash.Sum64(data)}
	if i := slices.IndexFunc(c.obsolete, func(old stored.Ref) bool { return old.Hash == at.Hash }); i >= 0 {
		at = c.obsolete[i]
		c.obsolete = slices.Delete(c.obsolete, i, i+1)
		return at, nil
	}
	c.root.NextBlob++
	return at, c.write(at.ID, data)
}

func (c *change) write(id int64, data []byte) error {
	return c.ix.Stmts().Exec("INSERT OR REPLACE INTO "+c.ix.Object(source.DataSuffix)+"(id, data) VALUES (?1, ?2)",
		host.IntValue(id), host.BlobValue(data))
}

// commit writes the root, with the segments from index from up to to replaced,
// and deletes the retired blobs.
func (c *change) commit(from, to int, segments ...stored.SegmentRef) error {
	c.root.Segments = slices.Replace(c.root.Segments, from, to, segments...)
	c.root.Generation++
	if err := c.write(0, c.root.Encode()); err != nil {
		return err
	}
	for _, old := range c.obsolete {
		if err := c.ix.Stmts().Exec("DELETE FROM "+c.ix.Object(source.DataSuffix)+" WHERE id = ?1", host.IntValue(old.ID)); err != nil {
			return err
		}
	}
	c.obsolete = nil
	return nil
}

// maxSegmentMemory closes a segment early whose rows are very wide.
const maxSegmentMemory = 64 << 20

// segmentWriter cuts rows, which come in id order, into segments and stores them.
type segmentWriter struct {
	change *change
	target int // rows in a segment
	rows   *stored.RowSet

	// For rows from reordered segments: places sorts them into positions.
	mapped         bool
	places         []uint64
	scheme         string
	added, removed int

	written []stored.SegmentRef
}

func (c *change) newWriter(target int) *segmentWriter {
	return &segmentWriter{change: c, target: target, rows: stored.NewRowSet(c.ix.Source.Columns)}
}

// flushIfFull is called after each row.
func (w *segmentWriter) flushIfFull() error {
	if n := w.rows.Len(); n >= w.target || n%64 == 0 && w.rows.Footprint() > maxSegmentMemory {
		return w.flush()
	}
	return nil
}

func (w *segmentWriter) flush() error {
	n, ix := w.rows.Len(), w.change.ix
	if n == 0 {
		return nil
	}
	l := stored.Layout{Scheme: w.scheme, Added: min(w.added, n), Removed: min(w.removed, n)}
	if l.Added == n {
		l = stored.Layout{}
	} else if !slices.IsSorted(w.places) {
		// A place has its row's rank in its low 16 bits.
		slices.Sort(w.places)
		for _, place := range w.places {
			l.Ranks = append(l.Ranks, uint32(uint16(place)))
		}
	}
	written, err := w.change.put(ix.encode(w.rows, l))
	w.written = append(w.written, written)
	w.rows, w.places, w.added, w.removed = w.rows.Emptied(), w.places[:0], 0, 0
	return err
}

func (ix Index) encode(rows *stored.RowSet, l stored.Layout) *stored.EncodedSegment {
	return stored.EncodeSegment(ix.Source.Columns, ix.Definition.Word, rows, l)
}
