package index

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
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
func (ix *Index) Merge() error {
	for from, done := int64(0), false; !done; from += mergeBatch {
		var err error
		if done, err = ix.mergeFrom(from); errors.Is(err, errOverlayFull) {
			return ix.build()
		} else if err != nil {
			return err
		}
	}
	return nil
}

// mergeFrom merges one batch. The log is cut only after the last.
func (ix *Index) mergeFrom(from int64) (done bool, err error) {
	v, err := ix.stored()
	if err != nil {
		return false, err
	}
	defer v.Close()
	done = v.logEnd <= from+mergeBatch
	if done && from == 0 {
		err = v.catchUpWithin(maxMergeBytes)
	} else {
		v.overlay = newOverlay(v, maxMergeBytes)
		v.overlay.seq = from
		if err = v.readLog(min(v.logEnd, from+mergeBatch)); err == nil && done {
			err = v.verify()
		}
	}
	ix.overlay = nil
	if err != nil {
		return false, err
	}
	moved, err := v.canaryMoved()
	if err != nil || v.logEnd == 0 && !moved && v.root.names.equal(v.names()) {
		return true, err
	}
	if err := v.writeOverlay(); err != nil || !done {
		return false, err
	}
	v.Close()
	return true, ix.clearLog()
}

func (n names) equal(other names) bool {
	return n.content == other.content && n.key == other.key && slices.Equal(n.columns, other.columns)
}

// clearLog records that the stored segments equal the content table.
func (ix *Index) clearLog() error {
	if err := ix.stmts().Exec("DELETE FROM " + ix.object(logSuffix)); err != nil || !ix.source.Implicit {
		return err
	}
	if err := ix.s.Exec("DELETE FROM " + ix.object(canarySuffix)); err != nil {
		return err
	}
	return ix.s.Exec("INSERT INTO "+ix.object(canarySuffix)+"(rowid) VALUES (?1)", host.IntValue(canaryRowID))
}

// merger rewrites the segments that an overlay changes.
type merger struct {
	*View
	change  *change
	pending [][]pendingRow // by segment, ascending
}

func (v *View) writeOverlay() (err error) {
	m := merger{View: v, pending: make([][]pendingRow, max(len(v.root.segments), 1))}
	if m.change, err = v.ix.newChange(v.root); err != nil {
		return err
	}
	for rest := v.overlay.sortedRows(v.overlay.live()); len(rest) > 0; {
		i := v.root.locate(v.Key, rest[0].id)
		n := sort.Search(len(rest), func(j int) bool { return v.root.locate(v.Key, rest[j].id) > i })
		m.pending[i], rest = rest[:n], rest[n:]
	}
	if len(v.root.segments) == 0 {
		w := m.change.newWriter(v.ix.def.segmentRows)
		if err := errors.Join(m.addPending(w, m.pending[0]), w.flush()); err != nil {
			return err
		}
		return m.change.commit(0, 0, w.written...)
	}
	for i := 0; i < len(v.root.segments) && err == nil; {
		if len(m.pending[i]) == 0 && isEmpty(v.overlay.gone[i]) {
			i++
		} else {
			i, err = m.rewriteFrom(i)
		}
	}
	if err == nil && m.change.root.generation == v.root.generation {
		return m.change.commit(0, 0)
	}
	return err
}

// rewriteFrom rewrites a segment, with those after it while they are small
// together, and returns the index of the next.
func (m *merger) rewriteFrom(first int) (next int, err error) {
	limit := m.ix.def.segmentRows
	var group []*segment
	rows, size := 0, 0
	for next = first; next < len(m.root.segments) && (next == first || 0 < rows && rows < limit/4 && size < smallSegmentBytes); next++ {
		s, err := m.segment(next)
		if err != nil {
			return 0, err
		}
		live := s.rows - bitvec.Count(s.gone)
		group, rows, size = append(group, s), rows+live+len(m.pending[next]), size+s.size/s.rows*live
		m.change.retire(s)
	}
	// Split evenly, except at the end, where new rows tend to come.
	w := m.change.newWriter(limit)
	if next < len(m.root.segments) && rows > limit {
		pieces := (rows + limit - 1) / limit
		w.target = (rows + pieces - 1) / pieces
	}
	w.rows.reserve(min(rows, w.target))
	for _, s := range slices.Backward(group) {
		if s.scheme != "" {
			w.scheme = s.scheme
		}
		w.mapped = w.mapped || s.positions.id != 0
	}
	for i, s := range group {
		if err := m.rewrite(w, s, uint64(i), m.pending[first+i]); err != nil {
			return 0, err
		}
	}
	if err := w.flush(); err != nil {
		return 0, err
	}
	shift := len(m.change.root.segments) - len(m.root.segments)
	return next, m.change.commit(first+shift, next+shift, w.written...)
}

// placeLast puts a new row after all that have a position.
const placeLast = math.MaxUint32

// rewrite gives w a segment's live rows and its pending ones, in id order. In a
// reordered segment a row keeps its place, even if its values have changed.
func (m *merger) rewrite(w *segmentWriter, s *segment, ordinal uint64, pending []pendingRow) error {
	if len(pending) == 0 && bitvec.Count(s.gone) == s.rows {
		return nil
	}
	stored, err := s.rowSet()
	if err != nil {
		return err
	}
	positions, err := s.positionMap()
	if err != nil {
		return err
	}
	w.added, w.removed = w.added+s.added, w.removed+s.removed
	for rank, id := range stored.ids {
		before := 0
		for before < len(pending) && m.Key.compare(pending[before].id, id) < 0 {
			before++
		}
		if err := m.addPending(w, pending[:before]); err != nil {
			return err
		}
		pending = pending[before:]
		position := through(positions, rank)
		switch place := ordinal<<16 | uint64(position); {
		case !has(s.gone, position):
			err = w.add(stored, rank, place, s.scheme == "")
		case len(pending) > 0 && m.Key.compare(pending[0].id, id) == 0:
			err = w.add(m.overlay.rows, pending[0].row, place, true)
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

func (m *merger) addPending(w *segmentWriter, pending []pendingRow) error {
	for _, p := range pending {
		if err := w.add(m.overlay.rows, p.row, placeLast, true); err != nil {
			return err
		}
	}
	return nil
}

// add copies a row. It is new unless a reorder chose its place.
func (w *segmentWriter) add(from *rowSet, row int, place uint64, isNew bool) error {
	if w.mapped {
		w.places = append(w.places, place<<16|uint64(w.rows.len()))
	}
	if isNew {
		w.added++
	}
	w.rows.copyRow(from, row)
	return w.flushIfFull()
}
