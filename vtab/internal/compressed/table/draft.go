package table

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// draftInsert works out the defaults, checks and generated columns of a new row that need plain text.
func (t *vtable) draftInsert(r *row) (err error) {
	if t.Key >= 0 && t.Columns[t.Key].Drafted && !r.set[t.Key] {
		if r.values[t.Key], err = t.nextRowID(); err != nil {
			return err
		}
		r.set[t.Key] = true
	}
	return t.draft(r, r.values, r.set, func(*store.Column, int) bool { return true })
}

// nextRowID returns the rowid that SQLite would choose, for an expression that reads it.
func (t *vtable) nextRowID() (host.Value, error) {
	sql := "SELECT max(" + t.RowID + ") FROM " + t.Rows
	if t.Def.AutoIncrement {
		sql = "SELECT max(coalesce((" + sql + "), 0), coalesce((SELECT seq FROM " + session.Quote(t.Name.Schema) +
			".sqlite_sequence WHERE name = " + ddl.Literal(t.Name.Table+ddl.Rows) + "), 0))"
	}
	last, err := t.Stmts.Value(sql)
	if err == nil && last.Int() == math.MaxInt64 {
		err = &host.Error{Code: host.CodeFull, Message: fmt.Sprintf("table %s has used the largest rowid; give the new row one", t.Name.Table)}
	}
	return host.IntValue(last.Int() + 1), err
}

// draftUpdate does the same for a changed row.
func (t *vtable) draftUpdate(r *row) error {
	values, err := t.draftInputs(r.old)
	if err != nil {
		return err
	}
	given := make([]bool, len(t.Columns))
	for i := range t.Columns {
		if given[i] = true; r.set[i] {
			values[i] = r.values[i]
		}
	}
	return t.draft(r, values, given, func(c *store.Column, i int) bool { return c.Derived || r.set[i] })
}

// draftInputs returns the stored row's columns that the draft table takes, as plain values, each in its place.
func (t *vtable) draftInputs(rowid host.Value) ([]host.Value, error) {
	names, read := make([]string, len(t.Columns)), []string{t.RowID}
	for i, c := range t.Columns {
		if names[i] = "NULL"; c.Drafted && !c.Generated() {
			names[i], read = c.SQL, append(read, c.Name)
		}
	}
	if err := t.Readable(ddl.Rows, read...); err != nil {
		return nil, err
	}
	var values []host.Value
	err := t.Stmts.Each("SELECT "+strings.Join(names, ", ")+" FROM "+t.Rows+" WHERE "+t.RowID+" = ?", func(row host.Stmt) error {
		for i := range t.Columns {
			c, v := &t.Columns[i], row.Column(i)
			if c.Compressed && v.Type() == host.Blob {
				state, err := t.State(c)
				if err != nil {
					return err
				}
				if v, err = t.Coder.Decode(state.Dict, v); err != nil {
					return t.ValueError(c, rowid.Int(), err)
				}
			}
			values = append(values, v)
		}
		return nil
	}, rowid)
	if err == nil && values == nil {
		err = errSkipped // an earlier row of the statement replaced it
	}
	return values, err
}

// draft passes the given values through the draft table, and sets the row's
// columns that keep chooses to what came out.
func (t *vtable) draft(r *row, values []host.Value, given []bool, keep func(*store.Column, int) bool) error {
	var names, results, read []string
	var operands []host.Value
	var places []int
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.Drafted && given[i] && !c.Generated() {
			names, operands = append(names, c.SQL), append(operands, values[i])
		}
		if c.Drafted && (c.Derived || !c.Generated()) && keep(c, i) {
			results, places = append(results, c.SQL), append(places, i)
		}
		if c.Drafted {
			read = append(read, c.Name)
		}
	}
	if err := t.Readable(ddl.Draft, read...); err != nil {
		return err
	}
	table := store.Quoted(t.Name, ddl.Draft)
	defer t.Conn.SetLastInsertRowID(t.Conn.LastInsertRowID())
	if err := t.Conn.Write(t.Stmts, insertInto(table, r.clause, names), operands); err != nil {
		return err
	}
	if t.Conn.Changes() == 0 {
		return errSkipped
	}
	err := t.Stmts.Each("SELECT "+strings.Join(append(results, "NULL"), ", ")+" FROM "+table, func(row host.Stmt) error {
		for n, i := range places {
			r.values[i], r.set[i] = row.Column(n), true
		}
		return nil
	})
	return errors.Join(err, t.Stmts.Exec("DELETE FROM "+table))
}
