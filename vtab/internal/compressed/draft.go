package compressed

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// draftInsert works out the defaults, checks and generated columns of a new row that need plain text.
func (t *table) draftInsert(r *row) (err error) {
	if t.key >= 0 && t.columns[t.key].Drafted && !r.set[t.key] {
		if r.values[t.key], err = t.nextRowID(); err != nil {
			return err
		}
		r.set[t.key] = true
	}
	return t.draft(r, r.values, r.set, func(*column, int) bool { return true })
}

// nextRowID returns the rowid that SQLite would choose, for an expression that reads it.
func (t *table) nextRowID() (host.Value, error) {
	sql := "SELECT max(" + t.rowid + ") FROM " + t.rows
	if t.def.AutoIncrement {
		sql = "SELECT max(coalesce((" + sql + "), 0), coalesce((SELECT seq FROM " + session.Quote(t.name.Schema) +
			".sqlite_sequence WHERE name = " + ddl.Literal(t.name.Table+ddl.Rows) + "), 0))"
	}
	last, err := t.stmts.Value(sql)
	if err == nil && last.Int() == math.MaxInt64 {
		err = &host.Error{Code: host.CodeFull, Message: fmt.Sprintf("table %s has used the largest rowid; give the new row one", t.name.Table)}
	}
	return host.IntValue(last.Int() + 1), err
}

// draftUpdate does the same for a changed row.
func (t *table) draftUpdate(r *row) error {
	values, err := t.draftInputs(r.old)
	if err != nil {
		return err
	}
	given := make([]bool, len(t.columns))
	for i := range t.columns {
		if given[i] = true; r.set[i] {
			values[i] = r.values[i]
		}
	}
	return t.draft(r, values, given, func(c *column, i int) bool { return c.Derived || r.set[i] })
}

// draftInputs returns the stored row's columns that the draft table takes, as plain values, each in its place.
func (t *table) draftInputs(rowid host.Value) ([]host.Value, error) {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		if names[i] = "NULL"; c.Drafted && !c.Generated() {
			names[i] = c.sql
		}
	}
	var values []host.Value
	err := t.stmts.Each("SELECT "+strings.Join(names, ", ")+" FROM "+t.rows+" WHERE "+t.rowid+" = ?", func(row host.Stmt) error {
		for i := range t.columns {
			c, v := &t.columns[i], row.Column(i)
			if c.Compressed && v.Type() == host.Blob {
				state, err := t.state(c)
				if err != nil {
					return err
				}
				if v, err = t.coder.decode(state.dict, v); err != nil {
					return t.valueError(c, rowid.Int(), err)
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
func (t *table) draft(r *row, values []host.Value, given []bool, keep func(*column, int) bool) error {
	var names, results []string
	var operands []host.Value
	var places []int
	for i := range t.columns {
		c := &t.columns[i]
		if c.Drafted && given[i] && !c.Generated() {
			names, operands = append(names, c.sql), append(operands, values[i])
		}
		if c.Drafted && (c.Derived || !c.Generated()) && keep(c, i) {
			results, places = append(results, c.sql), append(places, i)
		}
	}
	table := quoted(t.name, ddl.Draft)
	defer t.m.SetLastInsertRowID(t.m.LastInsertRowID())
	if err := t.stmts.Exec(insertInto(table, r.clause, names), operands...); err != nil {
		return err
	}
	if t.m.Changes() == 0 {
		return errSkipped
	}
	err := t.stmts.Each("SELECT "+strings.Join(append(results, "NULL"), ", ")+" FROM "+table, func(row host.Stmt) error {
		for n, i := range places {
			r.values[i], r.set[i] = row.Column(n), true
		}
		return nil
	})
	return errors.Join(err, t.stmts.Exec("DELETE FROM "+table))
}
