package compressed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// writer is what a table keeps from one written row to the next.
type writer struct {
	changes     *session.Statements // those that write to the backing table
	alwaysDraft bool
	running     []string
	lastOrigin  *origin

	triggerTexts string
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
	conflict   host.Conflict
	clause     string // the conflict clause, for the backing table
	operands   []host.Value
	credits    []credit
}

// computed reports whether an inserted column will hold something other than the statement gave.
func (r *row) computed(t *table, i int) bool {
	c := &t.columns[i]
	if i == t.key {
		return r.values[i].Type() == host.Null || r.rowidGiven && r.values[i] == r.values[len(t.columns)]
	}
	return c.Generated() || c.HasDefault() && r.values[i].Type() == host.Null && (!r.set[i] || c.NotNull())
}

// maxNesting stops triggers that lead back to the table. Each write through it
// is a new statement, so recursive_triggers cannot.
const maxNesting = 32

// errSkipped is a row that a conflict clause or RAISE(IGNORE) kept out.
var errSkipped = &host.Error{Code: host.CodeConstraint, Message: "the row was ignored"}

func (t *table) Update(args []host.Value, conflict host.Conflict) (rowid int64, err error) {
	switch {
	case t.damage != nil:
		return 0, t.damage
	case t.recoding != nil:
		return 0, fmt.Errorf("table %s cannot be written while it is being retrained", t.name.Table)
	case t.writes >= maxNesting:
		return 0, fmt.Errorf("too many levels of trigger recursion on the compressed table %s", t.name.Table)
	}
	t.writes++
	defer func() { t.writes-- }()
	if len(args) == 1 {
		return 0, t.explain(t.changes.Exec("DELETE FROM "+t.rows+" WHERE "+t.rowid+" = ?", args[0]), conflict)
	}
	last := t.m.LastInsertRowID()
	if command := args[len(args)-1]; command.Type() != host.Null {
		if args[0].Type() != host.Null || slices.ContainsFunc(args[1:len(args)-1], func(v host.Value) bool { return v.Type() != host.Null }) {
			return 0, fmt.Errorf("a command goes alone, as in INSERT INTO %[1]s(%[1]s) VALUES ('retrain')", t.name.Table)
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
	t.m.SetLastInsertRowID(last)
	switch {
	case !errors.Is(err, errSkipped):
		return 0, t.explain(err, conflict)
	case o.returning() != nil:
		return 0, fmt.Errorf("RETURNING would list a row that the compressed table %s ignored; use changes() instead", t.name.Table)
	case conflict == host.Ignore:
		return 0, err // SQLite then leaves it out of changes()
	default:
		return last, nil
	}
}

func (t *table) newRow(args []host.Value, conflict host.Conflict, o *origin) *row {
	r := t.spare
	if t.spare = nil; r == nil {
		r = &row{set: make([]bool, len(t.columns)+1)}
	}
	r.values = append(append(r.values[:0], args[2:len(args)-1]...), args[1])
	r.old, r.conflict, r.clause = args[0], conflict, ""
	r.rowidGiven = args[1] != args[0]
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

func (t *table) release(r *row) {
	clear(r.values)
	clear(r.operands)
	t.spare = r
}

// placeRowID puts a rowid that the statement set in its place.
func (t *table) placeRowID(r *row) {
	last := len(t.columns)
	switch {
	case !r.rowidGiven:
	case t.key < 0:
		r.set[last] = true
	case !r.set[t.key]:
		r.values[t.key], r.set[t.key] = r.values[last], true
	}
}

func (t *table) insert(r *row, o *origin) (int64, error) {
	draft := t.alwaysDraft
	for i := range t.columns {
		c := &t.columns[i]
		null := r.values[i].Type() == host.Null
		switch {
		case c.Generated() && !null:
			return 0, fmt.Errorf("cannot INSERT into generated column %q", c.Name)
		case c.Generated(), i == t.key && null:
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
	t.placeRowID(r)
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
	rowid := t.m.LastInsertRowID()
	return rowid, t.count(r, rowid)
}

// update changes a row. Unless told is set, SQLite has given every column, set or not.
func (t *table) update(r *row, o *origin, told bool) error {
	var sets []bool
	if !told {
		var err error
		if sets, err = t.setColumns(o); err != nil {
			return err
		}
	}
	draft := false
	for i := range t.columns {
		c := &t.columns[i]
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
	t.placeRowID(r)
	if draft || t.key >= 0 && r.set[t.key] && t.columns[t.key].Drafted {
		if err := t.draftUpdate(r); err != nil {
			return err
		}
	}
	if err := t.store(r); err != nil {
		return err
	}
	r.operands = append(r.operands, r.old)
	if err := t.execRow(t.updateSQL.get(t, r, t.buildUpdate), r); err != nil {
		return err
	}
	return t.count(r, r.old.Int())
}

// store makes the row's operands: the stored form of each value that is set.
func (t *table) store(r *row) (err error) {
	r.operands, r.credits = r.operands[:0], r.credits[:0]
	for i, v := range r.values {
		if !r.set[i] {
			continue
		}
		if i < len(t.columns) && t.columns[i].Compressed && v.Type() != host.Null {
			if v, err = t.storeValue(r, &t.columns[i], v); err != nil {
				return err
			}
		}
		r.operands = append(r.operands, v)
	}
	return nil
}

func (t *table) storeValue(r *row, c *column, v host.Value) (_ host.Value, err error) {
	const constraintDatatype = host.CodeConstraint | 12<<8
	if c.affinity == sqlvalue.Text {
		if t.def.Strict && v.Type() == host.Blob {
			return v, &host.Error{Code: constraintDatatype, Message: fmt.Sprintf("cannot store BLOB value in TEXT column %s.%s", t.name.Table, c.Name)}
		}
		if v, err = c.affinity.Apply(t.stmts, v); err != nil {
			return v, err
		}
	}
	state, err := t.trainedState(c)
	if err != nil {
		return v, err
	}
	if state.due.Int() > 0 && v.Type() == host.Text {
		r.credits = append(r.credits, credit{c, v.Text()})
	}
	return t.coder.encodeChecked(state.dict, v, c.numeric())
}

func (t *table) execRow(sql string, r *row) error {
	err := t.changes.Exec(sql, r.operands...)
	if err == nil && t.m.Changes() == 0 {
		return errSkipped
	}
	return err
}

func (b *builtSQL) get(t *table, r *row, build func(clause string, names []string) string) string {
	if b.sql == "" || b.clause != r.clause || !slices.Equal(b.set, r.set) {
		var names []string
		for i, set := range r.set {
			if set && i == len(t.columns) {
				names = append(names, t.rowid)
			} else if set {
				names = append(names, t.columns[i].sql)
			}
		}
		*b = builtSQL{build(r.clause, names), r.clause, slices.Clone(r.set)}
	}
	return b.sql
}

func (t *table) buildInsert(clause string, names []string) string {
	return insertInto(t.rows, clause, names)
}

func insertInto(table, clause string, names []string) string {
	if len(names) == 0 {
		return "INSERT" + clause + " INTO " + table + " DEFAULT VALUES"
	}
	return "INSERT" + clause + " INTO " + table + "(" + strings.Join(names, ", ") + ") VALUES (?" + strings.Repeat(", ?", len(names)-1) + ")"
}

func (t *table) buildUpdate(clause string, names []string) string {
	return "UPDATE" + clause + " " + t.rows + " SET " + strings.Join(names, " = ?, ") + " = ? WHERE " + t.rowid + " = ?"
}

// explain makes an error of a real table read as the compressed table's own.
func (t *table) explain(err error, conflict host.Conflict) error {
	const foreignKey, trigger, datatype = 3, 7, 12 // the extended codes that no conflict clause applies to
	code := host.CodeOf(err)
	if code.Primary() != host.CodeConstraint {
		return err
	}
	name := t.name.Table
	message := strings.NewReplacer(" "+name+ddl.Rows+".", " "+name+".", " "+name+ddl.Draft+".", " "+name+".").Replace(err.Error())
	// SQLite applies the statement's conflict clause to every constraint error of a virtual table.
	if kind := code >> 8; conflict != host.Abort && conflict != host.Replace && (kind == foreignKey || kind == trigger || kind == datatype) {
		code = host.CodeError
	}
	return &host.Error{Code: code, Message: message}
}
