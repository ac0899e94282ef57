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

// checkIDs settles doubtIDs one way or the other.
func (v *View) checkIDs(l Log) (doubt, error) {
	if l.Pending > 0 || v.Root.Base == 0 || v.Covered {
		return doubtAll, nil
	}
	// With nothing written since the merge, renumbering leaves the rowids from 1
	// to their number, in the same order. If they were so before, none has moved.
	rows, err := v.allRows()
	if err != nil {
		return doubtAll, err
	}
	first, last := rows.span()
	differ, err := v.Index.Session.Value(
		fmt.Sprintf("SELECT (SELECT min(%[1]s) FROM %[2]s AS c) IS NOT ?1 OR (SELECT max(%[1]s) FROM %[2]s AS c) IS NOT ?2",
			v.KeyList("c"), session.Quote(v.Schema, v.Watched)), first, last)
	if differ.Int() != 0 {
		return doubtAll, err
	}
	return noDoubt, err
}

// verify adds the changes that the log may not name.
func (b *builder) verify(d doubt) error {
	if d == noDoubt {
		return nil
	}
	if d == doubtDeletes {
		// The write that deleted a row is in the log, so the table is short of rows.
		count, err := b.Index.Stmts().Value("SELECT count(*) FROM " + session.Quote(b.Schema, b.Watched))
		missing := -count.Int()
		for _, p := range b.Parts {
			missing += p.ContentRows
		}
		if err != nil || missing == 0 {
			return err
		}
	}
	err := b.diff(d == doubtAll, func(id host.Value, content *stored.RowSet) error {
		if err := b.Remove(id); err != nil || content == nil {
			return err
		}
		return b.rows.Copy(content, 0, stored.PlaceLast)
	})
	if err != nil {
		return err
	}
	return b.rows.Flush()
}

// diff walks the content table beside the View, and reports each id on which
// they differ, with the table's row if it has one. Unless it is deep, it
// compares only the ids and the number of content rows behind each.
func (v *View) diff(deep bool, report func(id host.Value, content *stored.RowSet) error) error {
	indexed, err := v.allRows()
	if err != nil {
		return err
	}
	sc, err := v.Scan(v.Index.Stmts(), "1")
	if err != nil {
		return err
	}
	defer sc.Close()
	d := differ{columns: v.Columns, deep: deep, content: stored.NewRowSet(v.Columns)}
	for indexed.Next(); err == nil && (sc.More || !indexed.EOF()); {
		order := 1 // of the index's id against the table's
		if !sc.More {
			order = -1
		} else if !indexed.EOF() {
			order = v.Key.Compare(indexed.ID(), sc.ID)
		}
		same := false
		switch {
		case order < 0:
			err = report(indexed.ID(), nil)
		case order == 0 && !deep && !v.Junction:
			err = sc.Step()
		default:
			if err = d.read(sc); err == nil && order == 0 {
				same, err = d.same(indexed)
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
	columns []stored.Column
	deep    bool
	content *stored.RowSet
	a, b    []host.Value
}

func (d *differ) read(sc *source.Scanner) error {
	if d.content.Truncate(0); d.content.Footprint() > 4<<20 {
		d.content = stored.NewRowSet(d.columns) // to forget the values seen
	}
	return sc.Read(d.content)
}

func (d *differ) same(indexed *Rows) (bool, error) {
	if same := indexed.weight() == d.content.Weights[0]; !same || !d.deep {
		return same, nil
	}
	rows, rank, err := indexed.Decoded()
	if err != nil {
		return false, err
	}
	for i := range rows.Columns {
		d.a, d.b = rows.Columns[i].SortedValues(d.a[:0], rank), d.content.Columns[i].SortedValues(d.b[:0], 0)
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
	v.cache = session.NewCache(min(ix.Session.Cache.Budget(), 32<<20))
	for i := range v.Len() {
		s, err := v.Segment(i)
		if err != nil {
			return err
		}
		if _, err := s.RowSet(); err != nil {
			return err
		}
	}
	if _, err := v.extend(nil, maxOverlayBytes, true); err != nil || quick {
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
