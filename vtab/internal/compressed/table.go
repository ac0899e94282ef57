package compressed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// table is a connected compressed table.
type table struct {
	*activity
	m       *module
	name    ddl.Name
	def     *ddl.Table
	columns []column
	key     int    // the INTEGER PRIMARY KEY, or -1
	rows    string // the backing table, in SQL
	rowid   string // a name for its rowid
	damage  error  // why the table could not be opened

	stmts *session.Statements
	coder coder
	shape shape
	plans map[string]*plan
	writer
}

type column struct {
	*ddl.Column
	affinity sqlvalue.Affinity
	sql      string // the name, quoted so that it can never be taken for a string
	stateSQL string
}

// numeric reports whether the backing table turns text that looks like a number into one.
func (c *column) numeric() bool { return c.affinity == sqlvalue.Numeric }

func (m *module) newTable(name ddl.Name, def *ddl.Table) *table {
	if m.tables[name] == nil {
		m.tables[name] = &activity{}
	}
	t := &table{
		activity: m.tables[name], m: m, name: name, def: def, key: -1,
		rows: quoted(name, ddl.Rows), rowid: def.RowID(), stmts: m.Statements(), plans: map[string]*plan{},
	}
	for i := range def.Columns {
		c := column{Column: &def.Columns[i], affinity: sqlvalue.AffinityOf(def.Columns[i].Type, def.Strict)}
		c.sql = "`" + strings.ReplaceAll(c.Name, "`", "``") + "`"
		if c.Compressed {
			c.stateSQL = "SELECT hash, due FROM " + quoted(name, ddl.Dict) + " WHERE name = " + ddl.Literal(c.Name)
		}
		t.columns = append(t.columns, c)
	}
	t.writer = writer{changes: m.Statements(), alwaysDraft: def.NeedsDraft()}
	return t
}

// compressedColumns returns the FPTEXT columns.
func (t *table) compressedColumns() (list []*column) {
	for i := range t.columns {
		if t.columns[i].Compressed {
			list = append(list, &t.columns[i])
		}
	}
	return list
}

// Declaration gives each column its own type, collation, default and NOT NULL,
// so that expressions and PRAGMA table_info see the plain table.
func (t *table) Declaration() host.Declaration {
	var items []string
	for i, c := range t.columns {
		item := c.sql + " " + c.Type
		switch {
		case c.Compressed && sqltoken.EqualNames(c.Type, "TEXT"):
			item = c.sql + " FPTEXT"
		case t.def.Strict && c.affinity == sqlvalue.None:
			item = c.sql + " BLOB" // ANY has no affinity only in a STRICT table
		case i == t.key:
			item += " PRIMARY KEY"
		}
		if c.NotNull() {
			item += " NOT NULL"
		}
		if c.Collation != "" {
			item += " COLLATE " + session.Quote(c.Collation)
		}
		items = append(items, item+" "+t.def.Default(i))
	}
	command := t.name.Table
	for t.def.Find(command) >= 0 || slices.ContainsFunc([]string{"rowid", "_rowid_", "oid"}, func(s string) bool { return sqltoken.EqualNames(s, command) }) {
		command += "_command"
	}
	items = append(items, session.Quote(command)+" HIDDEN")
	return host.Declaration{
		SQL:   "CREATE TABLE x(" + strings.Join(items, ", ") + ")",
		Trust: host.Innocuous, Constraints: true, SkipUnchanged: true,
	}
}

func (t *table) Open() (host.Cursor, error) {
	if t.damage != nil {
		return nil, t.damage
	}
	return &cursor{t: t, epoch: t.m.epoch}, nil
}

func (t *table) master() string { return session.Quote(t.name.Schema) + ".sqlite_master" }

func (t *table) Sync() error { return nil }

// Finish closes the statements that write rows. Through a trigger they may hold
// a virtual table that holds this one in turn, and then neither would ever be
// disconnected, nor the connection closed.
func (t *table) Finish() {
	t.changes.Close()
	t.changes = t.m.Statements()
	clear(t.m.unsettled)
	t.endRuns()
	t.lastOrigin, t.running = nil, nil // a statement's text may be long
}

func (t *table) Disconnect() {
	t.stmts.Close()
	t.changes.Close()
}

// valueError describes a stored value that does not decode.
func (t *table) valueError(c *column, rowid int64, err error) error {
	return damaged(t.name, "column %s of row %d: %v", c.Name, rowid, err)
}

// inRowIDOrder returns the query for a column's rowids and values in a real table.
func (t *table) inRowIDOrder(c *column, table string) string {
	return fmt.Sprintf("SELECT %s, %s FROM %s NOT INDEXED ORDER BY 1", t.rowid, c.sql, table)
}

// eachValue calls f with each value of a compressed column, stored and plain, in rowid order.
// f may update the row that it is given.
func (t *table) eachValue(c *column, f func(rowid int64, stored, plain host.Value) error) error {
	state, err := t.state(c)
	if err != nil {
		return err
	}
	return t.m.Each(t.inRowIDOrder(c, t.rows), func(row host.Stmt) error {
		rowid, stored := row.Column(0).Int(), row.Column(1)
		plain, err := t.coder.decode(state.dict, stored)
		if err != nil {
			return t.valueError(c, rowid, err)
		}
		return f(rowid, stored, plain)
	})
}

// Integrity checks each dictionary, and unless quick, that each value decodes
// and is stored in the one form that look-ups search for.
func (t *table) Integrity(quick bool) error {
	if t.damage != nil {
		return t.damage
	}
	if err := t.loadIndexes(); err != nil {
		return err
	}
	if _, err := t.codec(); err != nil {
		return err
	}
	if err := t.checkEmpty(ddl.Config, "WHERE key = "+ddl.Literal(ddl.RecodingKey)); err != nil {
		return err
	}
	if slices.Contains(t.realTables(), ddl.Draft) {
		if err := t.checkEmpty(ddl.Draft, ""); err != nil {
			return err
		}
	}
	return t.checkColumns(quick)
}

// checkEmpty looks for rows that exist only in the middle of a statement.
func (t *table) checkEmpty(suffix, where string) error {
	left, err := t.m.Value("SELECT count(*) FROM " + quoted(t.name, suffix) + " " + where)
	if err == nil && left.Int() > 0 {
		return damaged(t.name, "table %s has a stray row", t.name.Table+suffix)
	}
	return asDamage(t.name, err)
}

func (t *table) checkColumns(quick bool) error {
	for i := range t.columns {
		c := &t.columns[i]
		if !c.Compressed {
			continue
		}
		state, err := t.state(c)
		if err == nil {
			_, err = t.readDictionary(c, state.hash) // the cache would hide damage
		}
		if err == nil && !quick {
			unique := t.shape.inUnique(i)
			err = t.eachValue(c, func(rowid int64, stored, plain host.Value) error {
				if (unique || stored.Type() == host.Blob) && t.coder.encode(state.dict, plain, c.numeric()) != stored {
					return damaged(t.name, "column %s of row %d is not stored as its dictionary codes it", c.Name, rowid)
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
