package compressed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// object is a row of sqlite_schema.
type object struct{ schema, kind, name, table, sql string }

func (o object) quoted() string { return session.Quote(o.schema, o.name) }

func (o object) isCompressed() bool {
	return o.kind == "table" && sqltoken.EqualNames(ddl.Module(o.sql), moduleName)
}

// catalog is the objects of one schema that have a definition, in the order of their creation.
type catalog []object

func (m *module) catalog(schema string) (cat catalog, err error) {
	sql := "SELECT type, name, tbl_name, sql FROM " + session.Quote(schema) + ".sqlite_master WHERE sql NOT NULL ORDER BY rowid"
	err = m.Each(sql, func(row host.Stmt) error {
		cat = append(cat, object{schema, row.Column(0).Text(), row.Column(1).Text(), row.Column(2).Text(), row.Column(3).Text()})
		return nil
	})
	return cat, err
}

// find returns the table, view or index with a name. Triggers have names of their own.
func (cat catalog) find(name string) (object, bool) {
	i := slices.IndexFunc(cat, func(o object) bool { return o.kind != "trigger" && sqltoken.EqualNames(o.name, name) })
	if i < 0 {
		return object{}, false
	}
	return cat[i], true
}

// on returns a table's indexes, or its triggers.
func (cat catalog) on(table, kind string) (list catalog) {
	for _, o := range cat {
		if o.kind == kind && sqltoken.EqualNames(o.table, table) {
			list = append(list, o)
		}
	}
	return list
}

// child is a foreign key, and the table that has it.
type child struct {
	table string
	ddl.Reference
}

// children returns the foreign keys of other tables to a parent.
func (cat catalog) children(parent string) (list []child) {
	for _, o := range cat {
		if o.kind != "table" || sqltoken.EqualNames(o.name, parent) {
			continue
		}
		def, err := ddl.Parse(o.sql)
		if err != nil {
			continue // a virtual table
		}
		for _, r := range def.References {
			if sqltoken.EqualNames(r.Parent, parent) {
				list = append(list, child{o.name, r})
			}
		}
	}
	return list
}

// schemas returns the open databases, in the order in which SQLite searches them.
func (m *module) schemas() (names []string, err error) {
	err = m.Each("PRAGMA database_list", func(row host.Stmt) error {
		if names = append(names, row.Column(1).Text()); row.Column(0).Int() == 1 {
			slices.Reverse(names) // temp comes before main
		}
		return nil
	})
	return names, err
}

// locate finds a table as SQLite would. A name that fits no table may be schema.table.
func (m *module) locate(name ddl.Name) (object, catalog, error) {
	schemas, err := m.schemas()
	if err != nil {
		return object{}, nil, err
	}
	candidates := []ddl.Name{name}
	if schema, table, ok := strings.Cut(name.Table, "."); ok && name.Schema == "" {
		candidates = append(candidates, ddl.Name{Schema: schema, Table: table})
	}
	for _, want := range candidates {
		for _, schema := range schemas {
			if want.Schema != "" && !sqltoken.EqualNames(want.Schema, schema) {
				continue
			}
			cat, err := m.catalog(schema)
			if o, ok := cat.find(want.Table); ok || err != nil {
				return o, cat, err
			}
		}
	}
	return object{}, nil, fmt.Errorf("no such table: %s", name.Table)
}

// openNamed opens a compressed table for a function. The caller must disconnect it.
func (m *module) openNamed(name ddl.Name) (*table, catalog, error) {
	o, cat, err := m.locate(name)
	if err != nil {
		return nil, nil, err
	}
	if !o.isCompressed() {
		return nil, nil, fmt.Errorf("%s is not a compressed table", o.name)
	}
	t, err := m.open(ddl.Name{Schema: o.schema, Table: o.name})
	return t, cat, err
}
