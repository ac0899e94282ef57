package view

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// catchUp gives the View the index's overlay, brought up to the end of the log.
func (v *View) catchUp() error {
	ix := v.Index
	err := v.CatchUpWithin(maxOverlayBytes)
	if errors.Is(err, ErrOverlayFull) {
		return fmt.Errorf("bitmap index %s: %w; run INSERT INTO %s(%s) VALUES ('merge')", ix.Name, err, ix.Object(""), session.Quote(ix.Name))
	}
	return err
}

// CatchUpWithin reads only the log entries that the overlay has not seen, once
// it is sure that those it has seen are still there.
//
// Entries seen outside a write transaction were committed, and go only with a
// merge, which changes the root. Entries seen inside one may have been rolled
// back and their numbers used again. If no other connection has committed
// since, this one wrote whatever is there now, and its stamps never repeat: so
// the stamp of the last entry seen tells.
func (v *View) CatchUpWithin(limit int) (err error) {
	ix, o := v.Index, v.Index.Overlay
	intact := o != nil && o.stamp == v.seenStamp
	if intact && !o.provisional && o.Seq == v.LogEnd {
		v.Overlay = o
		return nil
	}
	ix.Overlay = nil // until it is whole again
	writing := ix.Session.Writing(ix.Schema)
	var dataVersion host.Value
	if writing {
		if dataVersion, err = ix.Stmts().Value("PRAGMA " + session.Quote(ix.Schema) + ".data_version"); err != nil {
			return err
		}
	}
	switch {
	case o == nil || !intact && !o.provisional:
		o = NewOverlay(v, limit)
	case o.provisional && (!intact || !writing || o.dataVersion != dataVersion.Int()):
		o.rollBack()
	}
	v.Overlay, o.limit = o, limit
	before := o.Seq
	if err := v.ReadLog(v.LogEnd); err != nil {
		return err
	}
	if !o.verified || v.Unguarded && o.Seq != before {
		if err := v.Verify(); err != nil {
			return err
		}
	}
	if o.provisional, o.dataVersion = writing, dataVersion.Int(); !writing {
		o.settle()
	}
	ix.Overlay = o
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
	c.null = c.null || stored.IsNull(id)
	c.count, c.last = c.count+1, id.Int()
}

// ReadLog removes from the View each row that the log names, as far as entry
// end, and then adds those that the content table has now.
func (v *View) ReadLog(end int64) error {
	ix, o := v.Index, v.Overlay
	if o.Seq == end {
		return nil
	}
	between := []host.Value{host.IntValue(o.Seq), host.IntValue(end)}
	entries := " FROM " + ix.Object(source.LogSuffix) + " WHERE seq > ?1 AND seq <= ?2"
	var seen changes
	f := v.Finder()
	err := ix.Stmts().Each("SELECT stamp, "+v.LogColumns()+entries+" ORDER BY seq", func(row host.Stmt) error {
		if o.Seq, o.stamp = o.Seq+1, row.Column(0); o.stamp.Int() < 0 {
			return nil
		}
		id := v.ReadID(row, 1)
		seen.note(id)
		return f.remove(id)
	}, between...)
	switch {
	case err != nil:
		return err
	case o.Seq != end:
		return ix.damaged(ix.Name+source.LogSuffix, errors.New("some of its entries are missing"))
	case seen.count == 0:
		return nil
	}
	o.Rows.Reserve(int(min(seen.count, 1<<19)))
	key := v.CollatedKey("c")
	if v.RowID {
		key = v.KeyList("c")
	}
	switch {
	case v.RowID && seen.ascending && seen.last-seen.first == seen.count-1:
		return v.fetch(v.Where(key+" BETWEEN ?1 AND ?2"), host.IntValue(seen.first), host.IntValue(seen.last))
	case v.RowID && seen.ascending:
		// One UPDATE or DELETE leaves its ids in order, so they need no sorting.
		return v.fetch(ix.Object(source.LogSuffix)+" AS l CROSS JOIN "+v.Aliased()+" ON "+key+" = l."+source.LogColumn(0)+
			" WHERE l.seq > ?1 AND l.seq <= ?2 AND l.stamp >= 0 ORDER BY l.seq", between...)
	case seen.null:
		if err := v.fetch(v.Where(v.KeyList("c") + " IS NULL")); err != nil {
			return err
		}
	}
	return v.fetch(v.Where("("+key+") IN (SELECT "+v.LogColumns()+entries+" AND stamp >= 0)"), between...)
}

// fetch adds the rows of a scan to the overlay.
func (v *View) fetch(from string, args ...host.Value) error {
	sc, err := v.Scan(v.Index.Stmts(), from, args...)
	if err != nil {
		return err
	}
	defer sc.Close()
	for sc.More {
		if err := sc.Read(v.Overlay.Rows); err != nil {
			return err
		}
		if err := v.Overlay.added(); err != nil {
			return err
		}
	}
	return nil
}
