package convert

// This file keeps the triggers of compressed tables right while the rest of the schema changes.

import (
	"cmp"
	"slices"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// mindTriggers goes with a change that brings a trigger or a collation, under which the
// triggers of a compressed table may no longer keep their meaning. That table is packed anew.
func (m *migrator) mindTriggers(sql string, stmt ast.Stmt, changed ddl.Name) (string, error) {
	schema := cmp.Or(changed.Schema, "main")
	if o, _, err := m.Locate(changed); err == nil {
		if _, creates := stmt.(*ast.CreateTableStmt); creates && sqltoken.EqualNames(o.Schema, schema) {
			return sql, nil // it exists, so nothing changes
		} else if !creates {
			schema = o.Schema
		}
	}
	cat, err := m.Catalog(schema)
	tables := slices.DeleteFunc(slices.Clone(cat), func(o store.Object) bool { return !o.IsCompressed() || appTriggers(cat, o) == nil })
	if err != nil || len(tables) == 0 {
		return sql, err
	}
	change := func() error {
		err := m.ExecAll(sql)
		for i := 0; i < len(tables) && err == nil; i++ {
			err = m.checkTriggers(tables[i])
		}
		return err
	}
	if sql == "" { // there may be nothing to write
		return "", change()
	}
	return "", m.atomically(change)
}

func (m *migrator) checkTriggers(o store.Object) error {
	name := ddl.Name{Schema: o.Schema, Table: o.Name}
	cat, err := m.Catalog(o.Schema)
	if err != nil {
		return err
	}
	t, err := m.Open(name)
	if err != nil {
		return nil //nolint:nilerr // a damaged table must not stop the changes of others
	}
	t.Disconnect()
	for _, g := range appTriggers(cat, o) {
		g.SQL = ddl.Restore(g.SQL, o.Name)
		if _, err := translateTrigger(cat, o.Name, t.Def, g); err != nil {
			return m.atomically(func() error { return m.throughPlain(name, name, "") })
		}
	}
	return nil
}

// appTriggers returns those of a compressed table that are no bitmap index's.
func appTriggers(cat store.Catalog, o store.Object) (list store.Catalog) {
	for _, g := range cat.On(o.Name+ddl.Rows, "trigger") {
		if _, ours := cat.BitmapOf(g); !ours {
			list = append(list, g)
		}
	}
	return list
}
