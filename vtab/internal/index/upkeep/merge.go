package upkeep

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

const (
	// mergeBatch is the log entries that a merge holds in memory at once.
	mergeBatch = 1 << 19
	// maxMergeBytes is the overlay past which a merge builds the index afresh.
	maxMergeBytes = 192 << 20
	// A segment under a quarter full, and smaller than this, joins the next one when it changes.
	smallSegmentBytes = 1 << 20
)

// Merge folds the log into the segments that it touches. It needs a write transaction.
func (ix Index) Merge() error {
	for from, done := int64(0), false; !done; from += mergeBatch {
		var err error
		if done, err = ix.mergeFrom(from); errors.Is(err, view.ErrOverlayFull) {
			return ix.build()
		} else if err != nil {
			return err
		}
	}
	return nil
}

// mergeFrom merges one batch. The log is cut only after the last.
func (ix Index) mergeFrom(from int64) (done bool, err error) {
	v, err := ix.Stored()
	if err != nil {
		return false, err
	}
	defer v.Close()
	done = v.LogEnd <= from+mergeBatch
	if done && from == 0 {
		err = v.CatchUpWithin(maxMergeBytes)
	} else {
		v.Overlay = view.NewOverlay(v, maxMergeBytes)
		v.Overlay.Seq = from
		if err = v.ReadLog(min(v.LogEnd, from+mergeBatch)); err == nil && done {
			err = v.Verify()
		}
	}
	ix.Overlay = nil
	if err != nil {
		return false, err
	}
	moved, err := v.CanaryMoved()
	if err != nil || v.LogEnd == 0 && !moved && v.Root.Names.Equal(v.Names()) {
		return true, err
	}
	if err := ix.writeOverlay(v); err != nil || !done {
		return false, err
	}
	v.Close()
	return true, ix.clearLog()
}

// clearLog records that the stored segments equal the content table.
func (ix Index) clearLog() error {
	if err := ix.Stmts().Exec("DELETE FROM " + ix.Object(source.LogSuffix)); err != nil || !ix.Source.Implicit {
		return err
	}
	if err := ix.Session.Exec("DELETE FROM " + ix.Object(source.CanarySuffix)); err != nil {
		return err
	}
	return ix.Session.Exec("INSERT INTO "+ix.Object(source.CanarySuffix)+"(rowid) VALUES (?1)", host.IntValue(view.CanaryRowID))
}

// merger rewrites the segments that an overlay changes.
type merger struct {
	*view.View
	change  *change
	pending [][]view.PendingRow // by segment, ascending
}

func (ix Index) writeOverlay(v *view.View) (err error) {
	m := merger{View: v, pending: make([][]view.PendingRow, max(len(v.Root.Segments), 1))}
	if m.change, err = ix.newChange(v.Root); err != nil {
		return err
	}
	for rest := v.Overlay.SortedRows(v.Overlay.Live()); len(rest) > 0; {
		i := v.Root.Locate(v.Key, rest[0].Id)
		n := sort.Search(len(rest), func(j int) bool { return v.Root.Locate(v.Key, rest[j].Id) > i })
		m.pending[i], rest = rest[:n], rest[n:]
	}
	if len(v.Root.Segments) == 0 {
		w := m.change.newWriter(v.Index.Definition.SegmentRows)
		if err := errors.Join(m.addPending(w, m.pending[0]), w.flush()); err != nil {
			return err
		}
		return m.change.commit(0, 0, w.written...)
	}
	for i := 0; i < len(v.Root.Segments) && err == nil; {
		if len(m.pending[i]) == 0 && stored.IsEmpty(v.Overlay.Gone[i]) {
			i++
		} else {
			i, err = m.rewriteFrom(i)
		}
	}
	if err == nil && m.change.root.Generation == v.Root.Generation {
		return m.change.commit(0, 0)
	}
	return err
}

// rewriteFrom rewrites a segment, with those after it while they are small
// together, and returns the index of the next.
func (m *merger) rewriteFrom(first int) (next int, err error) {
	limit := m.Index.Definition.SegmentRows
	var group []*stored.Segment
	rows, size := 0, 0
	for next = first; next < len(m.Root.Segments) && (next == first || 0 < rows && rows < limit/4 && size < smallSegmentBytes); next++ {
		s, err := m.Segment(next)
		if err != nil {
			return 0, err
		}
		live := s.Rows - bitvec.Count(s.Gone)
		group, rows, size = append(group, s), rows+live+len(m.pending[next]), size+s.Size/s.Rows*live
		m.change.retire(s)
	}
	// Split evenly, except at the end, where new rows tend to come.
	w := m.change.newWriter(limit)
	if next < len(m.Root.Segments) && rows > limit {
		pieces := (rows + limit - 1) / limit
		w.target = (rows + pieces - 1) / pieces
	}
	w.rows.Reserve(min(rows, w.target))
	for _, s := range slices.Backward(group) {
		if s.Scheme != "" {
			w.scheme = s.Scheme
		}
		w.mapped = w.mapped || s.Positions.ID != 0
	}
	for i, s := range group {
		if err := m.rewrite(w, s, uint64(i), m.pending[first+i]); err != nil {
			return 0, err
		}
	}
	if err := w.flush(); err != nil {
		return 0, err
	}
	shift := len(m.change.root.Segments) - len(m.Root.Segments)
	return next, m.change.commit(first+shift, next+shift, w.written...)
}

// placeLast puts a new row after all that have a position.
const placeLast = math.MaxUint32

// rewrite gives w a segment's live rows and its pending ones, in id order. In a
// reordered segment a row keeps its place, even if its values have changed.
func (m *merger) rewrite(w *segmentWriter, s *stored.Segment, ordinal uint64, pending []view.PendingRow) error {
	if len(pending) == 0 && bitvec.Count(s.Gone) == s.Rows {
		return nil
	}
	held, err := s.RowSet()
	if err != nil {
		return err
	}
	positions, err := s.PositionMap()
	if err != nil {
		return err
	}
	w.added, w.removed = w.added+s.Added, w.removed+s.Removed
	for rank, id := range held.IDs {
		before := 0
		for before < len(pending) && m.Key.Compare(pending[before].Id, id) < 0 {
			before++
		}
		if err := m.addPending(w, pending[:before]); err != nil {
			return err
		}
		pending = pending[before:]
		position := stored.Through(positions, rank)
		switch place := ordinal<<16 | uint64(position); {
		case !stored.Has(s.Gone, position):
			err = w.add(held, rank, place, s.Scheme == "")
		case len(pending) > 0 && m.Key.Compare(pending[0].Id, id) == 0:
			err = w.add(m.Overlay.Rows, pending[0].Row, place, true)
			pending = pending[1:]
		default:
			w.removed++
		}
		if err != nil {
			return err
		}
	}
	return m.addPending(w, pending)
}

func (m *merger) addPending(w *segmentWriter, pending []view.PendingRow) error {
	for _, p := range pending {
		if err := w.add(m.Overlay.Rows, p.Row, placeLast, true); err != nil {
			return err
		}
	}
	return nil
}

// add copies a row. It is new unless a reorder chose its place.
func (w *segmentWriter) add(from *stored.RowSet, row int, place uint64, isNew bool) error {
	if w.mapped {
		w.places = append(w.places, place<<16|uint64(w.rows.Len()))
	}
	if isNew {
		w.added++
	}
	w.rows.CopyRow(from, row)
	return w.flushIfFull()
}
