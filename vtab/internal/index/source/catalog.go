package source

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Catalog is a copy of one database's sqlite_schema, oldest object first.
type Catalog struct {
	s       *session.Session
	schema  string
	Objects []schemaObject
}

type schemaObject struct {
	Kind, Name, table, SQL string
	place                  int
}

func ReadCatalog(s *session.Session, schema string) (*Catalog, error) {
	c := &Catalog{s: s, schema: schema}
	query := "SELECT type, name, tbl_name, sql FROM " + session.Quote(schema) + ".sqlite_master WHERE type <> 'index' ORDER BY rowid"
	return c, s.Each(query, func(row host.Stmt) error {
		c.Objects = append(c.Objects, schemaObject{
			row.Column(0).Text(), row.Column(1).Text(), row.Column(2).Text(), row.Column(3).Text(), len(c.Objects),
		})
		return nil
	})
}

func (c *Catalog) Find(kind, name string) *schemaObject {
	for i, o := range c.Objects {
		if o.Kind == kind && sqltoken.EqualNames(o.Name, name) {
			return &c.Objects[i]
		}
	}
	return nil
}

// Module returns the module of a virtual table, and "" for any other name.
func (c *Catalog) Module(table string) string {
	o := c.Find("table", table)
	if o == nil {
		return ""
	}
	module, _ := ModuleOf(o.SQL)
	return module
}

func (c *Catalog) pragma(name, object string, row func(host.Stmt) error) error {
	return c.s.Each("PRAGMA "+session.Quote(c.schema)+"."+name+"("+session.Quote(object)+")", row)
}

// tableColumn is a row of PRAGMA table_xinfo.
type tableColumn struct {
	name, declared string
	inPrimaryKey   bool
	// lateValue is set where a BEFORE trigger may not see the value that is stored.
	lateValue bool
}

type tableColumns []tableColumn

func (c *Catalog) Columns(table string) (columns tableColumns, err error) {
	err = c.pragma("table_xinfo", table, func(row host.Stmt) error {
		notNull, hasDefault, generated := row.Column(3).Int() != 0, row.Column(4).Type() != host.Null, row.Column(6).Int() > 1
		columns = append(columns, tableColumn{
			name: row.Column(1).Text(), declared: row.Column(2).Text(),
			inPrimaryKey: row.Column(5).Int() > 0, lateValue: generated || notNull && hasDefault,
		})
		return nil
	})
	return columns, err
}

func (t tableColumns) Find(name string) *tableColumn {
	if i := slices.IndexFunc(t, func(c tableColumn) bool { return sqltoken.EqualNames(c.name, name) }); i >= 0 {
		return &t[i]
	}
	return nil
}

// uniqueIndex is a UNIQUE or PRIMARY KEY constraint, or a CREATE UNIQUE INDEX.
type uniqueIndex struct {
	name, origin string
	terms        []uniqueTerm
}

// uniqueTerm has no column where the index is on an expression.
type uniqueTerm struct{ column, collation string }

// uniques lists a table's unique indexes, in the order of the table's definition.
func (c *Catalog) uniques(table string) (list []uniqueIndex, err error) {
	err = c.pragma("index_list", table, func(row host.Stmt) error {
		if row.Column(2).Int() == 0 {
			return nil
		}
		u := uniqueIndex{name: row.Column(1).Text(), origin: row.Column(3).Text()}
		err := c.pragma("index_xinfo", u.name, func(row host.Stmt) error {
			if row.Column(5).Int() != 0 {
				u.terms = append(u.terms, uniqueTerm{row.Column(2).Text(), row.Column(4).Text()})
			}
			return nil
		})
		list = append(list, u)
		return err
	})
	slices.SortFunc(list, func(a, b uniqueIndex) int { return strings.Compare(a.name, b.name) })
	return list, err
}

// hasOption reports whether a CREATE TABLE statement ends with a word such as STRICT.
func (o *schemaObject) hasOption(word string) bool {
	for _, t := range slices.Backward(sqltoken.Scan(o.SQL)) {
		if t.Is(")") {
			break
		}
		if t.Is(word) {
			return true
		}
	}
	return false
}
