package table

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// origin is what the running statements say of the row that xUpdate was given.
// xUpdate itself sees NULL for an omitted column, ABORT for a missing conflict
// clause, and nothing of RETURNING.
type origin struct {
	texts     []string
	writes    []ddl.Write // those that write to this table
	direct    bool        // the only statement that writes is one of them
	onBacking bool        // one of them writes to the backing table
}

// origin reads the running statements, unless they are those of the last row.
func (t *vtable) origin() *origin {
	t.running = t.Conn.Control.Writers(t.running[:0])
	if t.lastOrigin != nil && slices.Equal(t.running, t.lastOrigin.texts) {
		return t.lastOrigin
	}
	o := &origin{texts: slices.Clone(t.running)}
	for _, sql := range o.texts {
		if w, ok := ddl.ParseWrite(sql); ok && t.isTarget(w) {
			o.writes = append(o.writes, w)
		} else if ok && sqltoken.EqualNames(w.Table, t.Name.Table+ddl.Rows) {
			o.onBacking = true
		}
	}
	o.direct = len(o.texts) == 1 && len(o.writes) == 1
	t.lastOrigin = o
	return o
}

func (t *vtable) isTarget(w ddl.Write) bool {
	return sqltoken.EqualNames(w.Table, t.Name.Table) && (w.Schema == "" || sqltoken.EqualNames(w.Schema, t.Name.Schema))
}

// explicitAbort reports whether the statement says OR ABORT.
func (o *origin) explicitAbort() bool { return o.direct && o.writes[0].Abort }

// returning returns the INSERT that has a RETURNING clause, or nil.
func (o *origin) returning() *ddl.Write {
	for i := range o.writes {
		if o.writes[i].HasReturning() {
			return &o.writes[i]
		}
	}
	return nil
}

// omitted reports whether a NULL stands for a column that the INSERT left out.
// For a row from a trigger, every INSERT that could have sent it must agree.
func (t *vtable) omitted(o *origin, c *store.Column) (bool, error) {
	if o.direct {
		return o.writes[0].Omits(c.Name), nil
	}
	if len(o.texts) == 0 {
		return false, fmt.Errorf("cannot tell whether this INSERT leaves out %s.%s, because this build of the SQLite binding does not show "+
			"the statement: prepare it, or give the column a value", t.Name.Table, c.Name)
	}
	writes, err := t.triggerWrites()
	if err != nil {
		return false, err
	}
	omits, gives := false, false
	for _, w := range slices.Concat(o.writes, writes) {
		omits, gives = omits || w.Insert && w.Omits(c.Name), gives || w.Insert && !w.Omits(c.Name)
	}
	if omits == gives {
		return false, fmt.Errorf("cannot tell whether this INSERT leaves out %s.%s or sets it to NULL: "+
			"name that column in all the triggers that insert into the compressed table, or in none", t.Name.Table, c.Name)
	}
	return omits, nil
}

// triggerWrites returns the statements of triggers that write to the table.
func (t *vtable) triggerWrites() (writes []ddl.Write, _ error) {
	var texts []string
	for _, master := range [...]string{t.master(), "temp.sqlite_master"} {
		err := t.Stmts.Each("SELECT sql FROM "+master+" WHERE type = 'trigger'", func(row host.Stmt) error {
			texts = append(texts, row.Column(0).Text())
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if slices.Equal(texts, t.triggerTexts) {
		return t.fromTriggers, nil
	}
	for _, sql := range texts {
		if g, err := ddl.ParseTrigger(sql); err == nil {
			writes = append(writes, slices.DeleteFunc(g.Writes(), func(w ddl.Write) bool { return !t.isTarget(w) })...)
		}
	}
	t.triggerTexts, t.fromTriggers = texts, writes
	return writes, nil
}

// checkReturning refuses a RETURNING clause that would give a wrong value.
// SQLite works it out for a virtual table before the row is written, from the
// values that the statement gave.
func (t *vtable) checkReturning(o *origin, r *row) error {
	w := o.returning()
	if w == nil {
		return nil
	}
	refuse := func(what, instead string) error {
		return fmt.Errorf("RETURNING cannot give %s of the compressed table %s: SQLite evaluates it before a virtual table has the row; %s",
			what, t.Name.Table, instead)
	}
	if w.ReturnsLastRowID() || !r.rowidGiven && w.ReturnsRowID(t.Def) {
		return refuse("the rowid", "use last_insert_rowid() afterwards")
	}
	for i, c := range t.Columns {
		switch {
		case !r.computed(t, i) || !w.Returns(c.Name):
		case i == t.Key:
			return refuse("the new "+c.Name, "use last_insert_rowid() afterwards")
		default:
			return refuse("the computed "+c.Name, "select it afterwards")
		}
	}
	return nil
}
