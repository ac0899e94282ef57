package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Object is a row of sqlite_schema.
type Object struct{ Schema, Kind, Name, Table, SQL string }

// Quoted returns the name in SQL, with its schema.
func (o Object) Quoted() string { return session.Quote(o.Schema, o.Name) }

// IsCompressed reports whether the object is a compressed table.
func (o Object) IsCompressed() bool {
	return o.Kind == "table" && sqltoken.EqualNames(ddl.Module(o.SQL), ModuleName)
}

// Catalog is the objects of one schema that have a definition, in the order of their creation.
type Catalog []Object

// Catalog reads a schema.
func (m *Conn) Catalog(schema string) (cat Catalog, err error) {
	sql := "SELECT type, name, tbl_name, sql FROM " + session.Quote(schema) + ".sqlite_master ORDER BY rowid"
	err = m.Each(sql, func(row host.Stmt) error {
		o := Object{schema, row.Column(0).Text(), row.Column(1).Text(), row.Column(2).Text(), row.Column(3).Text()}
		if o.Kind == "" || row.Column(1).Type() == host.Null || row.Column(2).Type() == host.Null || o.SQL == "" && o.Kind != "index" {
			return errMasked("sqlite_master")
		}
		if o.SQL != "" {
			cat = append(cat, o)
		}
		return nil
	})
	return cat, err
}

// catalogOf reads one table of a schema, with its indexes.
func (m *Conn) catalogOf(schema, table string) (*catalog.Catalog, error) {
	var objects []catalog.Object
	sql := "SELECT type, name, sql FROM " + session.Quote(schema) + ".sqlite_master WHERE tbl_name = ? COLLATE NOCASE"
	err := m.Each(sql, func(row host.Stmt) error {
		objects = append(objects, catalog.Object{Kind: row.Column(0).Text(), Name: row.Column(1).Text(), Table: table, SQL: row.Column(2).Text()})
		return nil
	}, host.TextValue(table))
	return catalog.New(schema, objects), err
}

// Find returns the table, view or index with a name. Triggers have names of their own.
func (cat Catalog) Find(name string) (Object, bool) {
	i := slices.IndexFunc(cat, func(o Object) bool { return o.Kind != "trigger" && sqltoken.EqualNames(o.Name, name) })
	if i < 0 {
		return Object{}, false
	}
	return cat[i], true
}

// On returns a table's indexes, or its triggers.
func (cat Catalog) On(table, kind string) (list Catalog) {
	for _, o := range cat {
		if o.Kind == kind && sqltoken.EqualNames(o.Table, table) {
			list = append(list, o)
		}
	}
	return list
}

// Child is a foreign key, and the table that has it.
type Child struct {
	Table string
	ddl.Reference
}

// Children returns the foreign keys of other tables to a parent.
func (cat Catalog) Children(parent string) (list []Child) {
	for _, o := range cat {
		if o.Kind != "table" || sqltoken.EqualNames(o.Name, parent) {
			continue
		}
		def, err := ddl.Parse(o.SQL)
		if err != nil {
			continue // a virtual table
		}
		for _, r := range def.References {
			if sqltoken.EqualNames(r.Parent, parent) {
				list = append(list, Child{o.Name, r})
			}
		}
	}
	return list
}

// ErrNoTable is Locate's error for a name that fits nothing.
var ErrNoTable = errors.New("no such table")

// Locate finds a table as SQLite would. A name that fits no table may be schema.table.
func (m *Conn) Locate(name ddl.Name) (Object, Catalog, error) {
	schemas, err := m.Schemas()
	if err != nil {
		return Object{}, nil, err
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
			cat, err := m.Catalog(schema)
			if o, ok := cat.Find(want.Table); ok || err != nil {
				return o, cat, err
			}
		}
	}
	return Object{}, nil, fmt.Errorf("%w: %s", ErrNoTable, name.Table)
}

// BitmapModule is what follows USING for a bitmap index.
const BitmapModule = "bitmap"

// IndexOfTrigger returns the bitmap index that a trigger's name would belong to.
func IndexOfTrigger(name string) (index string, ok bool) {
	cut := strings.LastIndex(name, "_freqlite_")
	return name[:max(cut, 0)], cut >= 0
}

// BitmapOf returns the bitmap index that a trigger belongs to.
func (cat Catalog) BitmapOf(trigger Object) (Object, bool) {
	name, ok := IndexOfTrigger(trigger.Name)
	if !ok || trigger.Kind != "trigger" {
		return Object{}, false
	}
	if o, _ := cat.Find(name); sqltoken.EqualNames(ddl.Module(o.SQL), BitmapModule) {
		return o, true
	}
	return Object{}, false
}

// Failed puts the object's name before an error.
func (o Object) Failed(err error) error { return fmt.Errorf("%s %s: %w", o.Kind, o.Name, err) }
