package index

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// catchUp gives the View the index's overlay, brought up to the end of the log.
func (v *View) catchUp() error {
	ix := v.ix
	err := v.catchUpWithin(maxOverlayBytes)
	if errors.Is(err, errOverlayFull) {
		return fmt.Errorf("bitmap index %s: %w; run INSERT INTO %s(%s) VALUES ('merge')", ix.Name, err, ix.object(""), session.Quote(ix.Name))
	}
	return err
}

// catchUpWithin reads only the log entries that the overlay has not seen, once
// it is sure that those it has seen are still there.
//
// Entries seen outside a write transaction were committed, and go only with a
// merge, which changes the root. Entries seen inside one may have been rolled
// back and their numbers used again. If no other connection has committed
// since, this one wrote whatever is there now, and its stamps never repeat: so
// the stamp of the last entry seen tells.
func (v *View) catchUpWithin(limit int) (err error) {
	ix, o := v.ix, v.ix.overlay
	intact := o != nil && o.stamp == v.seenStamp
	if intact && !o.provisional && o.seq == v.logEnd {
		v.overlay = o
		return nil
	}
	ix.overlay = nil // until it is whole again
	writing := ix.s.Writing(ix.Schema)
	var dataVersion host.Value
	if writing {
		if dataVersion, err = ix.stmts().Value("PRAGMA " + session.Quote(ix.Schema) + ".data_version"); err != nil {
			return err
		}
	}
	switch {
	case o == nil || !intact && !o.provisional:
		o = newOverlay(v, limit)
	case o.provisional && (!intact || !writing || o.dataVersion != dataVersion.Int()):
		o.rollBack()
	}
	v.overlay, o.limit = o, limit
	before := o.seq
	if err := v.readLog(v.logEnd); err != nil {
		return err
	}
	if !o.verified || v.unguarded && o.seq != before {
		if err := v.verify(); err != nil {
			return err
		}
	}
	if o.provisional, o.dataVersion = writing, dataVersion.Int(); !writing {
		o.settle()
	}
	ix.overlay = o
	return nil
}

// changes sums up the ids in a stretch of the log.
type changes struct {
	count       int64
	first, last int64
	ascending   bool // they are integers, each above the one before
	null        bool
}

func (c *changes) note(id host.Value) {
	if c.count == 0 {
		c.first = id.Int()
	}
	c.ascending = id.Type() == host.Integer && (c.count == 0 || c.ascending && id.Int() > c.last)
	c.null = c.null || isNull(id)
	c.count, c.last = c.count+1, id.Int()
}

// readLog removes from the View each row that the log names, as far as entry
// end, and then adds those that the content table has now.
func (v *View) readLog(end int64) error {
	ix, o := v.ix, v.overlay
	if o.seq == end {
		return nil
	}
	between := []host.Value{host.IntValue(o.seq), host.IntValue(end)}
	entries := " FROM " + ix.object(logSuffix) + " WHERE seq > ?1 AND seq <= ?2"
	var seen changes
	f := v.finder()
	err := ix.stmts().Each("SELECT stamp, "+v.Key.logColumns()+entries+" ORDER BY seq", func(row host.Stmt) error {
		if o.seq, o.stamp = o.seq+1, row.Column(0); o.stamp.Int() < 0 {
			return nil
		}
		id := v.Key.read(row, 1)
		seen.note(id)
		return f.remove(id)
	}, between...)
	switch {
	case err != nil:
		return err
	case o.seq != end:
		return ix.damaged(ix.Name+logSuffix, errors.New("some of its entries are missing"))
	case seen.count == 0:
		return nil
	}
	o.rows.reserve(int(min(seen.count, mergeBatch)))
	key := v.Key.collated("c")
	if v.RowID {
		key = v.Key.list("c")
	}
	switch {
	case v.RowID && seen.ascending && seen.last-seen.first == seen.count-1:
		return v.fetch(ix.where(key+" BETWEEN ?1 AND ?2"), host.IntValue(seen.first), host.IntValue(seen.last))
	case v.RowID && seen.ascending:
		// One UPDATE or DELETE leaves its ids in order, so they need no sorting.
		return v.fetch(ix.object(logSuffix)+" AS l CROSS JOIN "+ix.content()+" ON "+key+" = l."+logColumn(0)+
			" WHERE l.seq > ?1 AND l.seq <= ?2 AND l.stamp >= 0 ORDER BY l.seq", between...)
	case seen.null:
		if err := v.fetch(ix.where(v.Key[:1].list("c") + " IS NULL")); err != nil {
			return err
		}
	}
	return v.fetch(ix.where("("+key+") IN (SELECT "+v.Key.logColumns()+entries+" AND stamp >= 0)"), between...)
}

// fetch adds the rows of a scan to the overlay.
func (v *View) fetch(from string, args ...host.Value) error {
	sc, err := v.ix.scan(from, args...)
	if err != nil {
		return err
	}
	defer sc.close()
	for sc.more {
		if err := sc.read(v.overlay.rows); err != nil {
			return err
		}
		if err := v.overlay.added(); err != nil {
			return err
		}
	}
	return nil
}
