package index

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// canaryRowID is the rowid of the one row in the canary table. Whatever
// renumbers the rowids of a database, VACUUM or a dump, makes it 1.
const canaryRowID = 2

// verify adds to the overlay the two kinds of change that fire no trigger.
//
// REPLACE deletes rows silently where it collides on a unique index that no
// trigger guards, and such an index may have come and gone since the last
// merge. The write that did so is in the log, and the table is then short of
// rows. And rowids that no INTEGER PRIMARY KEY pins may have been renumbered.
func (v *View) verify() error {
	o := v.overlay
	first := !o.verified
	o.verified = true
	if first {
		renumbered, err := v.mayBeRenumbered()
		if err != nil {
			return err
		}
		if renumbered {
			return v.diff(true, v.patch)
		}
	}
	if v.logEnd == 0 || v.ix.witnessed && !v.unguarded {
		return nil
	}
	count, err := v.ix.stmts().Value("SELECT count(*) FROM " + session.Quote(v.ix.Schema, v.watched))
	if err != nil || count.Int() == o.contentRows {
		return err
	}
	return v.diff(false, v.patch)
}

func (v *View) canaryMoved() (bool, error) {
	if !v.Implicit {
		return false, nil
	}
	at, err := v.ix.s.Value("SELECT max(rowid) FROM " + v.ix.object(canarySuffix))
	if err != nil && host.CodeOf(err) == host.CodeError {
		err = v.ix.damaged("its tables", err)
	}
	return at.Int() != canaryRowID, err
}

func (v *View) mayBeRenumbered() (bool, error) {
	moved, err := v.canaryMoved()
	last := len(v.root.segments) - 1
	if err != nil || !moved || v.logEnd > 0 || last < 0 {
		return moved, err
	}
	// With nothing written since the merge, renumbering moves the first or the
	// last rowid, or else it moves none.
	s, err := v.segment(last)
	if err != nil {
		return false, err
	}
	ids, err := s.idList()
	if err != nil {
		return false, err
	}
	differ, err := v.ix.s.Value(
		fmt.Sprintf("SELECT (SELECT min(%[1]s) FROM %[2]s AS c) IS NOT ?1 OR (SELECT max(%[1]s) FROM %[2]s AS c) IS NOT ?2",
			v.Key.list("c"), session.Quote(v.ix.Schema, v.watched)),
		v.root.segments[0].first, ids.at(s.rows-1))
	return differ.Int() != 0, err
}

// patch makes the View agree with the content table on one id.
func (v *View) patch(id host.Value, content *rowSet) error {
	if err := v.finder().remove(id); err != nil || content == nil {
		return err
	}
	v.overlay.rows.copyRow(content, 0)
	return v.overlay.added()
}

// diff walks the content table beside the View, and reports each id on which
// they differ, with the table's row if it has one. Unless it is deep, it
// compares only the ids and the number of content rows behind each.
func (v *View) diff(deep bool, report func(id host.Value, content *rowSet) error) error {
	indexed, err := v.Rows(nil)
	if err != nil {
		return err
	}
	sc, err := v.ix.scan(v.ix.where("1"))
	if err != nil {
		return err
	}
	defer sc.close()
	d := differ{v: v, deep: deep, content: newRowSet(v.Columns)}
	for indexed.Next(); err == nil && (sc.more || !indexed.eof); {
		order := 1 // of the index's id against the table's
		if !sc.more {
			order = -1
		} else if !indexed.eof {
			order = v.Key.compare(indexed.id, sc.id)
		}
		same := false
		switch {
		case order < 0:
			err = report(indexed.id, nil)
		case order == 0 && !deep && !v.Junction:
			err = sc.step()
		default:
			if err = d.read(sc); err == nil && order == 0 {
				same, err = d.same(indexed.current)
			}
			if err == nil && !same {
				err = report(d.content.ids[0], d.content)
			}
		}
		if order <= 0 {
			indexed.Next()
		}
	}
	return err
}

// differ compares one content row at a time with a row of the View.
type differ struct {
	v       *View
	deep    bool
	content *rowSet
	segment *segment // the one that is decoded in stored
	stored  *rowSet
	a, b    []host.Value
}

func (d *differ) read(sc *scanner) error {
	if d.content.truncate(0); d.content.footprint() > 4<<20 {
		d.content = newRowSet(d.v.Columns) // to forget the values seen
	}
	return sc.read(d.content)
}

func (d *differ) same(at location) (_ bool, err error) {
	rows := d.v.overlay.rows
	if at.segment != nil {
		if !d.deep {
			return at.ids.weight(at.row) == d.content.weights[0], nil
		}
		if d.segment != at.segment {
			if d.stored, err = at.segment.rowSet(); err != nil {
				return false, err
			}
			d.segment = at.segment
		}
		rows = d.stored
	}
	if rows.weights[at.row] != d.content.weights[0] {
		return false, nil
	}
	for i := range rows.columns {
		d.a, d.b = rows.columns[i].sortedValues(d.a[:0], at.row), d.content.columns[i].sortedValues(d.b[:0], 0)
		if !slices.Equal(d.a, d.b) {
			return false, nil
		}
	}
	return true, nil
}

func (c *rowColumn) sortedValues(dst []host.Value, row int) []host.Value {
	for _, code := range c.row(row) {
		dst = append(dst, c.values[code])
	}
	slices.SortFunc(dst, sqlvalue.Binary.Order)
	return dst
}

// Check reads every stored byte, past the cache. Unless it is quick, it then
// compares every row with the content table.
func (ix *Index) Check(quick bool) error {
	v, err := ix.stored()
	if err != nil {
		return err
	}
	defer v.Close()
	ix.overlay, v.uncached = nil, &session.Cache{}
	v.uncached.SetBudget(min(ix.s.Cache.Budget(), 32<<20))
	for i := range v.root.segments {
		s, err := v.segment(i)
		if err != nil {
			return err
		}
		if _, err := s.rowSet(); err != nil {
			return err
		}
	}
	if err := v.catchUp(); err != nil || quick {
		return err
	}
	return v.diff(true, func(id host.Value, content *rowSet) error {
		cause := "it is missing from the index, or has other values there"
		if content == nil {
			cause = "it is in the index, but not in the table"
		}
		return ix.damaged("row "+sqlvalue.Literal(v.Key.Public(id))+" of "+v.Content, errors.New(cause))
	})
}
