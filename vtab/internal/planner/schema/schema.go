// Package schema is what the planner knows of a connection's tables, views and indexes.
package schema

import (
	"cmp"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Definitions is one state of a connection's schemas. It does not change, so connections may share it.
type Definitions struct {
	// Problems says why some indexes cannot be read.
	Problems []string
	// Whole says that no authorizer has hidden a part of them, as far as that shows.
	Whole bool
	// Attached says that it has the attached databases, and not just temp and main.
	Attached bool
	// CallsChanges says that a view, a trigger or a table calls changes().
	CallsChanges bool
	// Bytes is about the memory that it takes.
	Bytes int

	catalogs []*catalog.Catalog // in the order that SQLite searches them
	indexes  map[place][]*Index // by table
	inTemp   bool               // an index is there, and may hide one of main
}

type place struct{ schema, name string }

// Read reads the definitions. It uses no table-valued function, which an old SQLite cannot across a deserialize.
func Read(s *session.Session, registry *view.Registry, attached bool) (*Definitions, error) {
	names, err := s.SchemasWithin(attached)
	if err != nil {
		return nil, err
	}
	d := &Definitions{Whole: true, Attached: attached, indexes: map[place][]*Index{}}
	for _, name := range names {
		cat, err := registry.Catalog(name)
		if err != nil {
			return nil, err
		}
		d.catalogs = append(d.catalogs, cat)
		for _, o := range cat.Objects {
			const overhead = 200
			d.Whole = d.Whole && o.Kind != "" && o.Name != "" && o.Table != "" && (o.SQL != "" || o.Kind == "index")
			d.CallsChanges = d.CallsChanges || has(o.SQL, "CHANGES") && catalog.CallsOfChanges(sqltoken.Scan(o.SQL)) != nil
			d.Bytes += len(o.SQL) + overhead
			if name == "temp" {
				module, _ := o.Module()
				d.inTemp = d.inTemp || module != ""
			}
		}
	}
	return d, d.readIndexes(registry)
}

var forms = map[stored.Kind]Form{
	stored.Values: Scalar, stored.Binned: Scalar, stored.Included: Scalar, stored.JSONItems: JSON, stored.Delimited: Delimited, stored.Grouped: Junction,
}

func (d *Definitions) readIndexes(registry *view.Registry) error {
	all, err := registry.All(d.Attached)
	if err != nil {
		return err
	}
	for _, found := range all {
		source, err := found.Resolved()
		if code := host.CodeOf(err).Primary(); err != nil && (code == host.CodeError || code == host.CodeCorrupt || code == host.CodeAuth) {
			d.Problems = append(d.Problems, err.Error())
			continue
		} else if err != nil {
			return err
		}
		ix := &Index{Schema: found.Schema, Name: found.Name, Content: source.Content, Forms: map[string]Form{}}
		if ix.Argument = Literal(Quote(ix.Schema) + "." + Quote(ix.Name)); ix.Schema == "main" && Quote(ix.Name) == ix.Name && !d.inTemp {
			ix.Argument = Literal(ix.Name)
		}
		if len(source.Key) == 1 {
			ix.Key = source.Key[0].Name
		}
		for _, c := range source.Columns {
			if form := forms[c.Kind]; c.Expression != "" {
				ix.Expressions = append(ix.Expressions, Expression{c.Name, c.Expression, form})
			} else {
				ix.Forms[c.Name], ix.Junction = form, form == Junction
			}
		}
		at := place{ix.Schema, catalog.Fold(ix.Content)}
		d.indexes[at] = append(d.indexes[at], ix)
	}
	return nil
}

// Concerns reports whether a name may lead to an index: it is a view's, or an indexed table's.
func (d *Definitions) Concerns(name string) bool {
	return len(d.indexes) > 0 && slices.ContainsFunc(d.catalogs, func(cat *catalog.Catalog) bool {
		return d.indexes[place{cat.Schema, catalog.Fold(name)}] != nil || cat.Find("view", name) != nil
	})
}

// MayCascade reports whether an INSERT into a table may set off a foreign key's action. Only one that overwrites rows can, by its own words or the table's.
func (d *Definitions) MayCascade(t *Table, overwrites bool) bool {
	i := slices.IndexFunc(d.catalogs, func(cat *catalog.Catalog) bool { return cat.Schema == t.Schema })
	return (overwrites || has(d.catalogs[i].Find("table", t.Name).SQL, "REPLACE")) && slices.ContainsFunc(d.catalogs[i].Objects, func(o catalog.Object) bool {
		return o.Kind == "table" && has(o.SQL, "CASCADE", "SET") && has(o.SQL, "REFERENCES") &&
			slices.ContainsFunc(sqltoken.Scan(o.SQL), func(word sqltoken.Token) bool { return sqltoken.EqualNames(word.Name(), t.Name) })
	})
}

func has(sql string, parts ...string) bool {
	sql = strings.ToUpper(sql)
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(sql, part) })
}

// Has reports whether a name is that of a table or a view.
func (d *Definitions) Has(name string) bool {
	return slices.ContainsFunc(d.catalogs, func(cat *catalog.Catalog) bool {
		return cat.Find("table", name) != nil || cat.Find("view", name) != nil
	})
}

// Schema is Definitions on one connection, which reads each table as it is needed.
type Schema struct {
	*Definitions
	s      *session.Session
	tables map[*catalog.Object]*Table
}

// New returns a connection's use of some definitions.
func New(s *session.Session, d *Definitions) *Schema {
	return &Schema{Definitions: d, s: s, tables: map[*catalog.Object]*Table{}}
}

// View is a view's place, and its CREATE VIEW.
type View struct{ Schema, Name, SQL string }

// Find returns the table or the view that SQLite would find under a name, if any.
func (s *Schema) Find(schema, name string) (*Table, *View, error) {
	for _, cat := range s.catalogs {
		if schema != "" && !sqltoken.EqualNames(schema, cat.Schema) {
			continue
		}
		if o := cat.Find("view", name); o != nil {
			return nil, &View{cat.Schema, o.Name, o.SQL}, nil
		}
		if o := cat.Find("table", name); o != nil {
			t, err := s.table(cat, o)
			return t, nil, err
		}
	}
	return nil, nil, nil
}

func (s *Schema) table(cat *catalog.Catalog, o *catalog.Object) (*Table, error) {
	if t := s.tables[o]; t != nil {
		return t, nil
	}
	module, _ := o.Module()
	t := &Table{Schema: cat.Schema, Name: o.Name, Virtual: module != "", Indexes: s.indexes[place{cat.Schema, catalog.Fold(o.Name)}]}
	backing := o.Name
	if t.Virtual {
		if err := s.readVirtual(t); err != nil {
			return nil, err
		}
		backing += "_rows" // where a compressed table keeps its key and its B-trees
	}
	if !t.Virtual || module == "compressed" {
		def, err := cat.Table(backing)
		if err != nil {
			return nil, err
		}
		t.define(def)
	}
	s.tables[o] = t
	return t, nil
}

// readVirtual asks for the columns that a module has declared.
func (s *Schema) readVirtual(t *Table) error {
	err := s.s.Each("PRAGMA "+Quote(t.Schema)+".table_xinfo("+Literal(t.Name)+")", func(row host.Stmt) error {
		c := declare(row.Column(1).Text(), row.Column(2).Text())
		c.NotNull, c.Hidden = row.Column(3).Int() != 0, row.Column(6).Int() == 1
		t.Columns = append(t.Columns, c)
		return nil
	})
	if err == nil && t.Columns == nil {
		return &host.Error{Code: host.CodeAuth, Message: "the columns of " + t.Name + " may not be read"}
	}
	for i := 0; i < len(t.Columns) && err == nil; i++ {
		var collation string
		collation, err = s.s.Collation(t.Schema, t.Name, t.Columns[i].Name)
		t.Columns[i].Collation = strings.ToUpper(cmp.Or(collation, "BINARY"))
	}
	return err
}

func (t *Table) define(def *catalog.Table) {
	for i := 0; i < len(def.Columns) && !t.Virtual; i++ {
		c := def.Columns[i]
		if def.Strict && sqltoken.EqualNames(c.Declared, "ANY") {
			c.Declared = ""
		}
		column := declare(c.Name, c.Declared)
		column.Collation, column.NotNull, column.Generated = strings.ToUpper(c.Collation), c.NotNull, c.Generated
		column.Fails = c.Generated && slices.ContainsFunc(def.Columns, func(c catalog.Column) bool { return c.Calls }) // it may read another
		t.Columns = append(t.Columns, column)
	}
	if alias := t.Column(def.RowIDAlias); def.RowIDAlias != "" && alias != nil {
		t.RowID, alias.NotNull = alias, true
	} else if !def.WithoutRowID {
		for _, name := range slices.Backward(catalog.RowIDNames) {
			if !slices.ContainsFunc(t.Columns, func(c *Column) bool { return sqltoken.EqualNames(c.Name, name) }) {
				t.RowID = &Column{Name: name, Affinity: Numeric, Collation: "BINARY", NotNull: true}
			}
		}
	}
	for _, ix := range def.Indexes {
		b := BTree{Name: ix.Name, Unique: ix.Unique && !ix.Partial, Plain: !ix.Partial}
		for _, term := range ix.Terms {
			var c *Column
			if term.Column != "" {
				c = t.Column(term.Column)
			}
			own := c != nil && sqltoken.EqualNames(term.Collation, c.Collation)
			b.Columns, b.Unique, b.Plain = append(b.Columns, c), b.Unique && own, b.Plain && own && !term.Descending
			if term.Descending {
				t.Descending = append(t.Descending, c)
			}
		}
		t.BTrees = append(t.BTrees, b)
	}
}
