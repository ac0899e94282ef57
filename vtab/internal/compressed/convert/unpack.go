package convert

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
)

// unpackFunction is fptext_unpack(table). It returns the number of rows.
func (m converter) unpackFunction(args []string) (host.Value, error) {
	if len(args) != 1 {
		return host.Value{}, fmt.Errorf("expected 1 argument, the table, got %d", len(args))
	}
	t, cat, err := m.openNamed(ddl.Name{Table: args[0]})
	if err != nil {
		return host.Value{}, err
	}
	defer t.Disconnect()
	rows, err := t.unpack(cat)
	return host.IntValue(rows), err
}

// unpack replaces the table with a plain one. The caller makes it atomic.
func (t packed) unpack(cat store.Catalog) (int64, error) {
	m, name, backing := t.cv, t.Name, t.Name.Table+ddl.Rows
	if err := errors.Join(t.Readable(""), t.Readable(ddl.Rows)); err != nil {
		return 0, err
	}
	moving, err := m.planUnpack(cat, name)
	if err != nil {
		return 0, err
	}
	decode, err := t.decoder()
	if err != nil {
		return 0, err
	}
	defer m.With(host.ForeignKeys, false)()
	if err := m.keepingRows("DROP TABLE " + store.Quoted(name, "")); err != nil {
		return 0, err
	}
	for _, o := range cat.On(backing, "index") { // one that names its table would stop a rename
		if err := m.Exec("DROP INDEX " + o.Quoted()); err != nil {
			return 0, err
		}
	}
	if len(cat.Children(backing)) > 0 {
		if err := m.RenameTable(name.Schema, backing, name.Table, true); err != nil {
			return 0, err
		}
		if err := m.RenameTable(name.Schema, name.Table, backing, false); err != nil {
			return 0, err
		}
	}
	if err := m.Exec(ddl.InSchema(t.Def.SQL, name.Schema)); err != nil {
		return 0, err
	}
	if err := t.copyRows(backing, name.Table, func(c *store.Column) bool { return !c.Generated() }, decode, ""); err != nil {
		return 0, err
	}
	rows, err := t.prove()
	if err == nil {
		err = t.Destroy()
	}
	if err != nil {
		return 0, err
	}
	return rows, moving.finish(m, func() error { return nil })
}
