package store

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// realTables returns the suffixes of the table's real tables.
func (t *Table) realTables() []string {
	if t.Def.DraftTable() == "" {
		return Suffixes[:len(Suffixes)-1]
	}
	return Suffixes[:]
}

// Destroy drops the real tables, of which a damaged table may lack any.
func (t *Table) Destroy() error {
	if t.Conn.KeepRows {
		return nil
	}
	for _, suffix := range t.realTables() {
		if err := t.Conn.Exec("DROP TABLE IF EXISTS " + Quoted(t.Name, suffix)); err != nil {
			return err
		}
	}
	return t.releaseChildren()
}

// releaseChildren makes the foreign keys that named the dropped backing table
// name the table itself, as they would after a plain one was dropped. Only a
// rename changes them, so an empty table goes through both names. The first
// rename also has SQLite read the schema again, which frees the virtual table's.
func (t *Table) releaseChildren() error {
	m, schema, backing, passing := t.Conn, t.Name.Schema, t.Name.Table+ddl.Rows, t.Name.Table+ddl.Dict
	cat, err := m.Catalog(schema)
	if err != nil || len(cat.Children(backing)) == 0 {
		return err
	}
	if err := m.Exec("CREATE TABLE " + t.Rows + "(x)"); err != nil {
		return err
	}
	if err := m.RenameTable(schema, backing, passing, true); err != nil {
		return err
	}
	if err := m.RenameTable(schema, passing, t.Name.Table, true); err != nil {
		return err
	}
	defer m.With(host.ForeignKeys, false)()
	return m.Exec("DROP TABLE " + Quoted(t.Name, ""))
}

// RenameTable renames a real table. No view or trigger follows it, and the
// foreign keys of other tables follow only if they are told to.
func (m *Conn) RenameTable(schema, from, to string, childrenFollow bool) error {
	defer m.With(host.LegacyAlterTable, true)()
	defer m.With(host.ForeignKeys, childrenFollow)()
	return m.Exec("ALTER TABLE " + session.Quote(schema, from) + " RENAME TO " + session.Quote(to))
}

// Rename renames the real tables. SQLite runs it in legacy mode, so the names
// inside triggers are ours to change.
func (t *Table) Rename(name string) error {
	m, old := t.Conn, t.Name
	cat, err := m.Catalog(old.Schema)
	if err != nil {
		return err
	}
	var drop, create []string
	for _, o := range cat {
		// All the triggers go, to keep their order, on which a bitmap index relies.
		ix, _ := cat.BitmapOf(o)
		ours := sqltoken.EqualNames(o.Table, old.Table+ddl.Rows)
		watching := ix.Name != "" && slices.ContainsFunc(cat.On(old.Table+ddl.Rows, "trigger"), func(g Object) bool {
			other, _ := cat.BitmapOf(g)
			return other == ix
		})
		if o.Kind == "trigger" && (ours || watching) {
			drop = append(drop, "DROP TRIGGER "+o.Quoted())
			create = append(create, ddl.InSchema(ddl.Rename(o.SQL, old.Table, name), old.Schema))
		}
	}
	if err := m.ExecAll(drop...); err != nil {
		return err
	}
	for _, suffix := range t.realTables() {
		if err := m.RenameTable(old.Schema, old.Table+suffix, name+suffix, true); err != nil {
			return err
		}
	}
	return m.ExecAll(create...)
}
