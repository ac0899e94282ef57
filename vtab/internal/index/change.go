package index

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
)

// change replaces stored segments. A one-row INSERT into a virtual table has no
// statement journal, so a failure inside a transaction may undo nothing. Hence
// new blobs go under new ids, then one write of the root switches to them, and
// only then are the old ones deleted: the index is whole at every step.
type change struct {
	ix       *Index
	root     root
	obsolete []ref // to delete after the next root, unless put finds a use for them
}

func (ix *Index) newChange(from *root) (*change, error) {
	c := &change{ix: ix, root: *from}
	c.root.segments = slices.Clone(from.segments)
	c.root.shape, c.root.names = ix.source.shape(), ix.source.names()
	// These are left from a change that failed.
	return c, ix.stmts().Exec("DELETE FROM "+ix.object(dataSuffix)+" WHERE id >= ?1", host.IntValue(from.nextBlob))
}

// retire marks the blobs of a segment that is about to be replaced.
func (c *change) retire(s *segment) { c.obsolete = append(append(c.obsolete, s.top), s.refs()...) }

// put stores a segment's blobs, except those that a retired segment already has.
func (c *change) put(e *encodedSegment) (_ segmentRef, err error) {
	blob := func(data []byte) (at ref) {
		if err == nil && data != nil {
			at, err = c.putBlob(data)
		}
		return at
	}
	h := &e.header
	h.ids, h.positions = blob(e.ids), blob(e.positions)
	for i, blocks := range e.blocks {
		for j, data := range blocks {
			h.columns[i].blocks[j].ref = blob(data)
		}
	}
	e.top = blob(h.encode())
	return e.segmentRef, err
}

func (c *change) putBlob(data []byte) (ref, error) {
	at := ref{c.root.nextBlob, xxhash.Sum64(data)}
	if i := slices.IndexFunc(c.obsolete, func(old ref) bool { return old.hash == at.hash }); i >= 0 {
		at = c.obsolete[i]
		c.obsolete = slices.Delete(c.obsolete, i, i+1)
		return at, nil
	}
	c.root.nextBlob++
	return at, c.write(at.id, data)
}

func (c *change) write(id int64, data []byte) error {
	return c.ix.stmts().Exec("INSERT OR REPLACE INTO "+c.ix.object(dataSuffix)+"(id, data) VALUES (?1, ?2)",
		host.IntValue(id), host.BlobValue(data))
}

// commit writes the root, with the segments from index from up to to replaced,
// and deletes the retired blobs.
func (c *change) commit(from, to int, segments ...segmentRef) error {
	c.root.segments = slices.Replace(c.root.segments, from, to, segments...)
	c.root.generation++
	if err := c.write(0, c.root.encode()); err != nil {
		return err
	}
	for _, old := range c.obsolete {
		if err := c.ix.stmts().Exec("DELETE FROM "+c.ix.object(dataSuffix)+" WHERE id = ?1", host.IntValue(old.id)); err != nil {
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
	rows   *rowSet

	// For rows from reordered segments: places sorts them into positions.
	mapped         bool
	places         []uint64
	scheme         string
	added, removed int

	written []segmentRef
}

func (c *change) newWriter(target int) *segmentWriter {
	return &segmentWriter{change: c, target: target, rows: newRowSet(c.ix.source.Columns)}
}

// flushIfFull is called after each row.
func (w *segmentWriter) flushIfFull() error {
	if n := w.rows.len(); n >= w.target || n%64 == 0 && w.rows.footprint() > maxSegmentMemory {
		return w.flush()
	}
	return nil
}

func (w *segmentWriter) flush() error {
	n, ix := w.rows.len(), w.change.ix
	if n == 0 {
		return nil
	}
	l := layout{scheme: w.scheme, added: min(w.added, n), removed: min(w.removed, n)}
	if l.added == n {
		l = layout{}
	} else if !slices.IsSorted(w.places) {
		// A place has its row's rank in its low 16 bits.
		slices.Sort(w.places)
		for _, place := range w.places {
			l.ranks = append(l.ranks, uint32(uint16(place)))
		}
	}
	written, err := w.change.put(ix.encodeSegment(w.rows, l))
	w.written = append(w.written, written)
	w.rows, w.places, w.added, w.removed = w.rows.emptied(), w.places[:0], 0, 0
	return err
}
