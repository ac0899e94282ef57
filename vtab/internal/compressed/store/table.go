package store

import (
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Table is the real tables of one compressed table.
type Table struct {
	*activity
	Conn    *Conn
	Name    ddl.Name
	Def     *ddl.Table
	Columns []Column
	Key     int    // the INTEGER PRIMARY KEY, or -1
	Rows    string // the backing table, in SQL
	RowID   string // a name for its rowid

	Stmts   *session.Statements
	Changes *session.Statements // those that write to the backing table
	Coder   Coder
	Shape   Shape
	Watch   *Watch

	cache     *session.Cache
	unsettled bool // it has trained in the open transaction
}

// Column is a column of a Table.
type Column struct {
	*ddl.Column
	Affinity sqlvalue.Affinity
	SQL      string // the name, quoted so that it can never be taken for a string

	stateSQL   string
	verified   int64 // the hash of the dictionary whose stored bytes were last seen whole
	markPrefix string
	marked     string // the mark that the open transaction wrote
	naming     string // how a mark of the dictionary namedHash begins
	namedHash  int64
}

// Numeric reports whether the backing table turns text that looks like a number into one.
func (c *Column) Numeric() bool { return c.Affinity == sqlvalue.Numeric }

// NewTable describes a table without reading it.
func (m *Conn) NewTable(name ddl.Name, def *ddl.Table) *Table {
	if m.tables[name] == nil {
		m.tables[name] = &activity{}
	}
	t := &Table{
		activity: m.tables[name], Conn: m, Name: name, Def: def, Key: -1,
		Rows: Quoted(name, ddl.Rows), RowID: def.RowID(), Stmts: m.Statements(), Changes: m.Statements(),
	}
	t.cache, _ = m.FileCache(name.Schema)
	t.Watch = watchOf(m.Filename(name.Schema), name.Table)
	for i := range def.Columns {
		c := Column{Column: &def.Columns[i], Affinity: sqlvalue.AffinityOf(def.Columns[i].Type, def.Strict)}
		c.SQL = Name(c.Name)
		if c.Compressed {
			c.markPrefix = markPrefix(c.Name)
			c.stateSQL = t.stateQuery(&c)
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

// CompressedColumns returns the FPTEXT columns.
func (t *Table) CompressedColumns() (list []*Column) {
	for i := range t.Columns {
		if t.Columns[i].Compressed {
			list = append(list, &t.Columns[i])
		}
	}
	return list
}

// Disconnect closes the table's statements.
func (t *Table) Disconnect() {
	t.Settle()
	t.Stmts.Close()
	t.Changes.Close()
}

// ValueError describes a stored value that does not decode.
func (t *Table) ValueError(c *Column, rowid int64, err error) error {
	return Damaged(t.Name, "column %s of row %d: %v", c.Name, rowid, err)
}

// InRowIDOrder returns the query for a column's rowids and values in a real table.
func (t *Table) InRowIDOrder(c *Column, table string) string {
	return fmt.Sprintf("SELECT %s, %s FROM %s NOT INDEXED ORDER BY 1", t.RowID, c.SQL, table)
}

// EachValue calls f with each value of a compressed column, stored and plain, in rowid order.
// f may update the row that it is given.
func (t *Table) EachValue(c *Column, f func(rowid int64, stored, plain host.Value) error) error {
	state, err := t.State(c)
	if err == nil {
		err = t.Readable(ddl.Rows, t.RowID, c.Name)
	}
	if err != nil {
		return err
	}
	return t.Conn.Each(t.InRowIDOrder(c, t.Rows), func(row host.Stmt) error {
		rowid, stored := row.Column(0).Int(), row.Column(1)
		plain, err := t.Coder.Decode(state.Dict, stored)
		if err != nil {
			return t.ValueError(c, rowid, err)
		}
		return f(rowid, stored, plain)
	})
}

// Explain makes an error of a real table read as the compressed table's own.
func (t *Table) Explain(err error, conflict host.Conflict) error {
	const foreignKey, trigger, datatype = 3, 7, 12 // the extended codes that no conflict clause applies to
	code := host.CodeOf(err)
	if code.Primary() != host.CodeConstraint {
		return err
	}
	name := t.Name.Table
	message := strings.NewReplacer(" "+name+ddl.Rows+".", " "+name+".", " "+name+ddl.Draft+".", " "+name+".").Replace(err.Error())
	// SQLite applies the statement's conflict clause to every constraint error of a virtual table.
	if kind := code >> 8; conflict != host.Abort && conflict != host.Replace && (kind == foreignKey || kind == trigger || kind == datatype) {
		code = host.CodeError
	}
	return &host.Error{Code: code, Message: message}
}

// Command returns the name of the hidden column that takes commands.
func (t *Table) Command() string {
	name := t.Name.Table
	for t.Def.Find(name) >= 0 || catalog.IsRowID(name) {
		name += "_command"
	}
	return name
}
