package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// writer is what a table keeps from one written row to the next.
type writer struct {
	alwaysDraft bool
	running     []string
	lastOrigin  *origin

	triggerTexts []string
	fromTriggers []ddl.Write

	insertSQL, updateSQL builtSQL
	spare                *row
}

// builtSQL is the statement for the last row, and what it was built for.
type builtSQL struct {
	sql, clause string
	set         []bool
}

// row is a row on its way to the backing table. Its last place is the rowid,
// unless the table has an INTEGER PRIMARY KEY.
type row struct {
	values []host.Value
	set    []bool // the others keep their value, or get their default
	old    host.Value

	rowidGiven bool
	postpones  bool // training, since a statement on the backing table may hold codes
	conflict   host.Conflict
	clause     string // the conflict clause, for the backing table
	operands   []host.Value
	credits    []store.Credit
}

// computed reports whether an inserted column will hold something other than the statement gave.
func (r *row) computed(t *vtable, i int) bool {
	c := &t.Columns[i]
	if i == t.Key {
		return r.values[i].Type() == host.Null || r.rowidGiven && r.values[i] == r.values[len(t.Columns)]
	}
	return c.Generated() || c.HasDefault() && r.values[i].Type() == host.Null && (!r.set[i] || c.NotNull())
}

// maxNesting stops triggers that lead back to the table. Each write through it
// is a new statement, so recursive_triggers cannot.
const maxNesting = 32

// errSkipped is a row that a conflict clause or RAISE(IGNORE) kept out.
var errSkipped = &host.Error{Code: host.CodeConstraint, Message: "the row was ignored"}

func (t *vtable) Update(args []host.Value, conflict host.Conflict) (rowid int64, err error) {
	switch {
	case t.damage != nil:
		return 0, t.damage
	case t.Recoding != nil:
		return 0, fmt.Errorf("table %s cannot be written while it is being retrained", t.Name.Table)
	case t.Writes >= maxNesting:
		return 0, fmt.Errorf("too many levels of trigger recursion on the compressed table %s", t.Name.Table)
	}
	t.Writes++
	defer func() { t.Writes-- }()
	if len(args) == 1 {
		if err := t.MarkAll(args[0].Int()); err != nil {
			return 0, err
		}
		return 0, t.Explain(t.Changes.Exec("DELETE FROM "+t.Rows+" WHERE "+t.RowID+" = ?", args[0]), conflict)
	}
	last := t.Conn.LastInsertRowID()
	if command := args[len(args)-1]; command.Type() != host.Null {
		if args[0].Type() != host.Null || slices.ContainsFunc(args[1:len(args)-1], func(v host.Value) bool { return v.Type() != host.Null }) {
			return 0, fmt.Errorf("a command goes alone, as in INSERT INTO %[1]s(%[1]s) VALUES ('retrain')", t.Name.Table)
		}
		return last, t.command(command)
	}
	o := t.origin()
	r := t.newRow(args, conflict, o)
	if r.old.Type() == host.Null {
		rowid, err = t.insert(r, o)
	} else {
		err = t.update(r, o, args[len(args)-1] == host.Unchanged())
	}
	t.release(r)
	if err == nil {
		return rowid, nil
	}
	t.Conn.SetLastInsertRowID(last)
	switch {
	case !errors.Is(err, errSkipped):
		return 0, t.Explain(err, conflict)
	case o.returning() != nil:
		return 0, fmt.Errorf("RETURNING would list a row that the compressed table %s ignored; use changes() instead", t.Name.Table)
	case conflict == host.Ignore:
		return 0, err // SQLite then leaves it out of changes()
	default:
		return last, nil
	}
}

func (t *vtable) newRow(args []host.Value, conflict host.Conflict, o *origin) *row {
	r := t.spare
	if t.spare = nil; r == nil {
		r = &row{set: make([]bool, len(t.Columns)+1)}
	}
	r.values = append(append(r.values[:0], args[2:len(args)-1]...), args[1])
	r.old, r.conflict, r.clause = args[0], conflict, ""
	r.rowidGiven, r.postpones = args[1] != args[0], o.onBacking
	clear(r.set)
	switch {
	case conflict == host.Ignore:
		r.clause = " OR IGNORE"
	case conflict == host.Fail:
		r.clause = " OR FAIL"
	case conflict == host.Replace:
		r.clause = " OR REPLACE"
	case conflict == host.Rollback, o.explicitAbort(): // the outer statement does the rolling back
		r.clause = " OR ABORT"
	}
	return r
}

func (t *vtable) release(r *row) {
	clear(r.values)
	clear(r.operands)
	t.spare = r
}

// placeRowID puts a rowid that the statement set in its place.
func (t *vtable) placeRowID(r *row) error {
	last := len(t.Columns)
	switch {
	case !r.rowidGiven:
	case t.Key < 0:
		r.set[last] = true
	case !r.set[t.Key]:
		r.values[t.Key], r.set[t.Key] = r.values[last], true
	case r.values[t.Key] != r.values[last]: // a plain table takes the later one, which SQLite does not tell
		return fmt.Errorf("the statement gives the compressed table %s two ids for one row; set only %s or rowid", t.Name.Table, t.Columns[t.Key].Name)
	}
	return nil
}

func (t *vtable) insert(r *row, o *origin) (int64, error) {
	draft := t.alwaysDraft
	for i := range t.Columns {
		c := &t.Columns[i]
		null := r.values[i].Type() == host.Null
		switch {
		case c.Generated() && !null:
			return 0, fmt.Errorf("cannot INSERT into generated column %q", c.Name)
		case c.Generated(), i == t.Key && null:
		case null && c.HasDefault():
			omitted, err := t.omitted(o, c)
			if err != nil {
				return 0, err
			}
			r.set[i], draft = !omitted, draft || c.Compressed
		default:
			r.set[i] = true
		}
	}
	if err := t.placeRowID(r); err != nil {
		return 0, err
	}
	if err := t.checkReturning(o, r); err != nil {
		return 0, err
	}
	if draft {
		if err := t.draftInsert(r); err != nil {
			return 0, err
		}
	}
	if err := t.store(r); err != nil {
		return 0, err
	}
	if err := t.execRow(t.insertSQL.get(t, r, t.buildInsert), r); err != nil {
		return 0, err
	}
	rowid := t.Conn.LastInsertRowID()
	return rowid, t.Count(r.credits, rowid)
}

// update changes a row. Unless told is set, SQLite has given every column, set or not.
func (t *vtable) update(r *row, o *origin, told bool) error {
	var sets []bool
	if !told {
		var err error
		if sets, err = t.setColumns(o); err != nil {
			return err
		}
		// An authorizer that ignores the setting of a column leaves its old value here, masked or not.
		for i, set := range sets {
			if set && r.values[i].Type() == host.Null && err == nil {
				err = t.Readable("", t.Columns[i].Name)
			}
		}
		if err != nil {
			return err
		}
	}
	draft := false
	for i := range t.Columns {
		c := &t.Columns[i]
		if r.set[i] = r.values[i] != host.Unchanged() && (told || sets[i]); !r.set[i] {
			continue
		}
		if c.Generated() {
			return fmt.Errorf("cannot UPDATE generated column %q", c.Name)
		}
		draft = draft || c.Drafted && (t.alwaysDraft || r.values[i].Type() == host.Null)
	}
	if err := t.checkRepeat(r, o); err != nil {
		return err
	}
	r.rowidGiven = r.rowidGiven || !slices.Contains(r.set, true)
	if err := t.placeRowID(r); err != nil {
		return err
	}
	if draft || t.Key >= 0 && r.set[t.Key] && t.Columns[t.Key].Drafted {
		if err := t.draftUpdate(r); err != nil {
			return err
		}
	}
	if err := t.store(r); err != nil {
		return err
	}
	if r.rowidGiven || slices.ContainsFunc(t.Def.PrimaryKey, func(name string) bool { return r.set[t.Def.Find(name)] }) {
		if err := t.MarkAll(r.old.Int()); err != nil {
			return err
		}
	}
	r.operands = append(r.operands, r.old)
	if err := t.execRow(t.updateSQL.get(t, r, t.buildUpdate), r); err != nil {
		return err
	}
	return t.Count(r.credits, r.old.Int())
}

// store makes the row's operands: the stored form of each value that is set.
func (t *vtable) store(r *row) (err error) {
	r.operands, r.credits = r.operands[:0], r.credits[:0]
	for i, v := range r.values {
		if !r.set[i] {
			continue
		}
		if i < len(t.Columns) && t.Columns[i].Compressed && v.Type() != host.Null {
			if v, err = t.storeValue(r, &t.Columns[i], v); err != nil {
				return err
			}
		}
		r.operands = append(r.operands, v)
	}
	return nil
}

func (t *vtable) storeValue(r *row, c *store.Column, v host.Value) (_ host.Value, err error) {
	const constraintDatatype = host.CodeConstraint | 12<<8
	if c.Affinity == sqlvalue.Text {
		if t.Def.Strict && v.Type() == host.Blob {
			return v, &host.Error{Code: constraintDatatype, Message: fmt.Sprintf("cannot store BLOB value in TEXT column %s.%s", t.Name.Table, c.Name)}
		}
		if v, err = c.Affinity.Apply(t.Stmts, v); err != nil {
			return v, err
		}
	}
	load := t.TrainedState
	if r.postpones {
		load = t.State
	}
	state, err := load(c)
	if err == nil {
		err = t.Mark(c, state, v.Text())
	}
	if err != nil {
		return v, err
	}
	if state.Due.Int() > 0 && v.Type() == host.Text {
		r.credits = append(r.credits, store.Credit{Column: c, Text: v.Text()})
	}
	return t.Coder.EncodeChecked(state.Dict, v, c.Numeric())
}

func (t *vtable) execRow(sql string, r *row) error {
	err := t.Conn.Write(t.Changes, sql, r.operands)
	if err == nil && t.Conn.Changes() == 0 {
		return errSkipped
	}
	return err
}

func (b *builtSQL) get(t *vtable, r *row, build func(clause string, names []string) string) string {
	if b.sql == "" || b.clause != r.clause || !slices.Equal(b.set, r.set) {
		var names []string
		for i, set := range r.set {
			if set && i == len(t.Columns) {
				names = append(names, t.RowID)
			} else if set {
				names = append(names, t.Columns[i].SQL)
			}
		}
		*b = builtSQL{build(r.clause, names), r.clause, slices.Clone(r.set)}
	}
	return b.sql
}

func (t *vtable) buildInsert(clause string, names []string) string {
	return insertInto(t.Rows, clause, names)
}

func insertInto(table, clause string, names []string) string {
	if len(names) == 0 {
		return "INSERT" + clause + " INTO " + table + " DEFAULT VALUES"
	}
	return "INSERT" + clause + " INTO " + table + "(" + strings.Join(names, ", ") + ") VALUES (?" + strings.Repeat(", ?", len(names)-1) + ")"
}

func (t *vtable) buildUpdate(clause string, names []string) string {
	return "UPDATE" + clause + " " + t.Rows + " SET " + strings.Join(names, " = ?, ") + " = ? WHERE " + t.RowID + " = ?"
}
