package table

// SQLite runs no upsert on a virtual table, and no true RETURNING. A wrapper
// sends such a statement to the backing table instead, and these functions lend
// it what Update would have done. Package translate writes the calls.

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

func (m *tables) registerDirect() error {
	function := func(name string, least int, run host.ScalarFunc) error {
		return m.CreateFunction(host.Function{Name: name, Args: -1, Trust: host.DirectOnly, Scalar: func(args []host.Value) (host.Value, error) {
			if len(args) < least {
				return host.Value{}, errInternal
			}
			return run(args)
		}})
	}
	return errors.Join(
		function("fptext_begin", 5, m.begin), function("fptext_put", 5, m.put), function("fptext_get", 1, m.get),
		function("fptext_plain", 4, m.plain), function("fptext_row", 0, packRow))
}

var errInternal = errors.New("this function is internal to freqlite")

// named returns the connected table whose schema and name lead the arguments.
func (m *tables) named(args []host.Value) (*vtable, error) {
	t := m.connected[ddl.Name{Schema: args[0].Text(), Table: args[1].Text()}]
	switch {
	case t == nil:
		return nil, errInternal
	case t.damage != nil:
		return nil, t.damage
	}
	return t, nil
}

// writing is named for a function that only a statement on the backing table may call.
func (m *tables) writing(args []host.Value) (*vtable, error) {
	t, err := m.named(args)
	if err == nil && !t.origin().onBacking {
		return nil, errInternal
	}
	return t, err
}

// begin is fptext_begin(schema, table, definition, schema as typed, columns), which
// runs before the statement reads or codes a row, and gives -1. The columns are
// those that an UPDATE sets, or else 'insert' or 'delete'.
//
// The same kind of write to no row of the virtual table asks the authorizer, and
// has SQLite tell the table when the transaction ends.
func (m *tables) begin(args []host.Value) (host.Value, error) {
	name := ddl.Name{Schema: args[0].Text(), Table: args[1].Text()}
	if err := m.Exec("SELECT 1 FROM " + store.Quoted(name, "") + " WHERE 0"); err != nil {
		return host.Value{}, err
	}
	t, err := m.writing(args)
	if err != nil {
		return host.Value{}, err
	}
	if t.Def.Fingerprint() != args[2].Int() {
		return host.Value{}, fmt.Errorf("table %s has changed since the statement was translated", name.Table)
	}
	if args[3].Text() == "" { // another table may have come to hide this one
		if err := m.Compiles("SELECT t." + session.Quote(t.Command()) + " FROM " + session.Quote(name.Table) + " AS t"); err != nil {
			return host.Value{}, err
		}
	}
	t.hasPut = false
	marksAll := false
	for _, kind := range args[4:] {
		if err := t.enlist(kind.Text()); err != nil {
			return host.Value{}, err
		}
		marksAll = marksAll || kind.Text() != "insert"
	}
	for _, c := range t.CompressedColumns() {
		if _, err := t.TrainedState(c); err != nil && host.CodeOf(err).Primary() != host.CodeCorrupt {
			return host.Value{}, err
		}
	}
	if marksAll {
		err = errors.Join(t.Readable("", t.RowID), t.Readable(ddl.Rows, t.RowID), t.MarkAll(0))
	}
	return host.IntValue(-1), err
}

func (t *vtable) enlist(kind string) error {
	table := store.Quoted(t.Name, "")
	switch kind {
	case "insert":
		return t.Conn.Exec("INSERT INTO " + table + "(" + t.Columns[0].SQL + ") SELECT NULL WHERE 0")
	case "delete":
		return t.Conn.Exec("DELETE FROM " + table + " WHERE 0")
	}
	places, err := t.places(kind)
	sets := []string{t.RowID + " = NULL"}
	if len(places) > 0 {
		sets = nil
	}
	for _, i := range places {
		sets = append(sets, t.Columns[i].SQL+" = NULL")
	}
	if err != nil {
		return err
	}
	return t.Conn.Exec("UPDATE " + table + " SET " + strings.Join(sets, ", ") + " WHERE 0")
}

// places reads a list of column numbers.
func (t *vtable) places(list string) (places []int, _ error) {
	for field := range strings.FieldsSeq(list) {
		i, err := strconv.Atoi(field)
		if err != nil || i < 0 || i >= len(t.Columns) {
			return nil, errInternal
		}
		places = append(places, i)
	}
	return places, nil
}

// put is fptext_put(schema, table, conflict, rowid, columns, value...). It works
// out a new row, if the rowid is NULL, or a changed one, and keeps its stored
// values for fptext_get. It gives 0 if the conflict clause keeps the row out.
func (m *tables) put(args []host.Value) (host.Value, error) {
	t, err := m.writing(args)
	if err != nil {
		return host.Value{}, err
	}
	places, err := t.places(args[4].Text())
	if err != nil || len(places) != len(args)-5 {
		return host.Value{}, errInternal
	}
	r := &row{values: make([]host.Value, len(t.Columns)+1), set: make([]bool, len(t.Columns)+1), old: args[3], postpones: true}
	if conflict := args[2].Text(); slices.Contains([]string{"IGNORE", "REPLACE", "ABORT", "FAIL", "ROLLBACK"}, conflict) {
		r.clause = " OR " + conflict
	}
	for n, i := range places {
		r.values[i], r.set[i] = args[5+n], true
	}
	if err = t.draftDirect(r); err == nil {
		err = t.store(r)
	}
	if err == nil {
		err = t.Count(r.credits, r.old.Int())
	}
	if errors.Is(err, errSkipped) {
		return host.IntValue(0), nil
	}
	if err != nil {
		return host.Value{}, t.Explain(err, host.Abort)
	}
	operands := r.operands
	for i, set := range r.set {
		if set {
			r.values[i], operands = operands[0], operands[1:]
		}
	}
	m.lastPut, t.hasPut = r.values, true
	return host.IntValue(1), nil
}

// draftDirect passes a row through the draft table if any of its columns there needs that.
func (t *vtable) draftDirect(r *row) error {
	isNew := r.old.Type() == host.Null
	for i, c := range t.Columns {
		switch needs := t.alwaysDraft || r.values[i].Type() == host.Null; {
		case !c.Drafted || !needs:
		case isNew:
			if t.Key >= 0 && r.values[t.Key].Type() == host.Null {
				// SQLite may work out all the rows before the first goes in, and they would get the same id.
				if r.set[t.Key] = false; t.hasPut && t.Columns[t.Key].Drafted {
					return fmt.Errorf("a CHECK or a generated column of %s reads its id and a compressed column; give each row its id", t.Name.Table)
				}
			}
			return t.draftInsert(r)
		case r.set[i]:
			return t.draftUpdate(r)
		}
	}
	return nil
}

// get is fptext_get(column).
func (m *tables) get(args []host.Value) (host.Value, error) {
	if i := args[0].Int(); i >= 0 && i < int64(len(m.lastPut)) {
		return m.lastPut[i], nil
	}
	return host.Value{}, errInternal
}

// plain is fptext_plain(schema, table, column, stored value).
func (m *tables) plain(args []host.Value) (host.Value, error) {
	t, err := m.writing(args)
	if err != nil {
		return host.Value{}, err
	}
	i := args[2].Int()
	if i < 0 || i >= int64(len(t.Columns)) || !t.Columns[i].Compressed {
		return host.Value{}, errInternal
	}
	state, err := t.State(&t.Columns[i])
	if err != nil {
		return host.Value{}, err
	}
	return t.Coder.Decode(state.Dict, args[3])
}
