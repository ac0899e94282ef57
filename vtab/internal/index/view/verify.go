package view

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// CanaryRowID is the rowid of the one row in the canary table. Whatever
// renumbers the rowids of a database, VACUUM or a dump, makes it 1.
const CanaryRowID = 2

// Verify adds to the overlay the two kinds of change that fire no trigger.
//
// REPLACE deletes rows silently where it collides on a unique index that no
// trigger guards, and such an index may have come and gone since the last
// merge. The write that did so is in the log, and the table is then short of
// rows. And rowids that no INTEGER PRIMARY KEY pins may have been renumbered.
func (v *View) Verify() error {
	o := v.Overlay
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
	if v.LogEnd == 0 || v.Index.witnessed && !v.Unguarded {
		return nil
	}
	count, err := v.Index.Stmts().Value("SELECT count(*) FROM " + session.Quote(v.Index.Schema, v.Watched))
	if err != nil || count.Int() == o.contentRows {
		return err
	}
	return v.diff(false, v.patch)
}

func (v *View) CanaryMoved() (bool, error) {
	if !v.Implicit {
		return false, nil
	}
	at, err := v.Index.Session.Value("SELECT max(rowid) FROM " + v.Index.Object(source.CanarySuffix))
	if err != nil && host.CodeOf(err) == host.CodeError {
		err = v.Index.damaged("its tables", err)
	}
	return at.Int() != CanaryRowID, err
}

func (v *View) mayBeRenumbered() (bool, error) {
	moved, err := v.CanaryMoved()
	last := len(v.Root.Segments) - 1
	if err != nil || !moved || v.LogEnd > 0 || last < 0 {
		return moved, err
	}
	// With nothing written since the merge, renumbering moves the first or the
	// last rowid, or else it moves none.
	s, err := v.Segment(last)
	if err != nil {
		return false, err
	}
	ids, err := s.IDList()
	if err != nil {
		return false, err
	}
	differ, err := v.Index.Session.Value(
		fmt.Sprintf("SELECT (SELECT min(%[1]s) FROM %[2]s AS c) IS NOT ?1 OR (SELECT max(%[1]s) FROM %[2]s AS c) IS NOT ?2",
			v.KeyList("c"), session.Quote(v.Index.Schema, v.Watched)),
		v.Root.Segments[0].First, ids.At(s.Rows-1))
	return differ.Int() != 0, err
}

// patch makes the View agree with the content table on one id.
func (v *View) patch(id host.Value, content *stored.RowSet) error {
	if err := v.Finder().remove(id); err != nil || content == nil {
		return err
	}
	v.Overlay.Rows.CopyRow(content, 0)
	return v.Overlay.added()
}

// diff walks the content table beside the View, and reports each id on which
// they differ, with the table's row if it has one. Unless it is deep, it
// compares only the ids and the number of content rows behind each.
func (v *View) diff(deep bool, report func(id host.Value, content *stored.RowSet) error) error {
	indexed, err := v.allRows()
	if err != nil {
		return err
	}
	sc, err := v.Scan(v.Index.Stmts(), v.Where("1"))
	if err != nil {
		return err
	}
	defer sc.Close()
	d := differ{v: v, deep: deep, content: stored.NewRowSet(v.Columns)}
	for indexed.Next(); err == nil && (sc.More || !indexed.eof); {
		order := 1 // of the index's id against the table's
		if !sc.More {
			order = -1
		} else if !indexed.eof {
			order = v.Key.Compare(indexed.id, sc.ID)
		}
		same := false
		switch {
		case order < 0:
			err = report(indexed.id, nil)
		case order == 0 && !deep && !v.Junction:
			err = sc.Step()
		default:
			if err = d.read(sc); err == nil && order == 0 {
				same, err = d.same(indexed.current)
			}
			if err == nil && !same {
				err = report(d.content.IDs[0], d.content)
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
	content *stored.RowSet
	segment *stored.Segment // the one that is decoded in stored
	stored  *stored.RowSet
	a, b    []host.Value
}

func (d *differ) read(sc *source.Scanner) error {
	if d.content.Truncate(0); d.content.Footprint() > 4<<20 {
		d.content = stored.NewRowSet(d.v.Columns) // to forget the values seen
	}
	return sc.Read(d.content)
}

func (d *differ) same(at location) (_ bool, err error) {
	rows := d.v.Overlay.Rows
	if at.segment != nil {
		if !d.deep {
			return at.IDs.Weight(at.row) == d.content.Weights[0], nil
		}
		if d.segment != at.segment {
			if d.stored, err = at.segment.RowSet(); err != nil {
				return false, err
			}
			d.segment = at.segment
		}
		rows = d.stored
	}
	if rows.Weights[at.row] != d.content.Weights[0] {
		return false, nil
	}
	for i := range rows.Columns {
		d.a, d.b = rows.Columns[i].SortedValues(d.a[:0], at.row), d.content.Columns[i].SortedValues(d.b[:0], 0)
		if !slices.Equal(d.a, d.b) {
			return false, nil
		}
	}
	return true, nil
}

// Check reads every stored byte, past the cache. Unless it is quick, it then
// compares every row with the content table.
func (ix *Index) Check(quick bool) error {
	v, err := ix.Stored()
	if err != nil {
		return err
	}
	defer v.Close()
	ix.Overlay, v.uncached = nil, session.NewCache(min(ix.Session.Cache.Budget(), 32<<20))
	for i := range v.Root.Segments {
		s, err := v.Segment(i)
		if err != nil {
			return err
		}
		if _, err := s.RowSet(); err != nil {
			return err
		}
	}
	if err := v.catchUp(); err != nil || quick {
		return err
	}
	return v.diff(true, func(id host.Value, content *stored.RowSet) error {
		cause := "it is missing from the index, or has other values there"
		if content == nil {
			cause = "it is in the index, but not in the table"
		}
		return ix.damaged("row "+sqlvalue.Literal(v.Key.Public(id))+" of "+v.Content, errors.New(cause))
	})
}
