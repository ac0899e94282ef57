package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// backingSuffix names the real table that holds a compressed table's rows.
const backingSuffix = "_rows"

// Source is an index's definition resolved against today's content table. It
// rests on the schema alone and does not change, so connections share it.
type Source struct {
	Schema   string
	Content  string
	Columns  []stored.Column
	inputs   []stored.Column // those of the table that Columns read, in the order of Names
	Key      stored.Key
	Junction bool
	RowID    bool // the id is the content table's rowid
	Implicit bool // and no INTEGER PRIMARY KEY pins it, so VACUUM may renumber it

	// Covered is set if a B-tree has all the stored columns, so that a dump may list the rows in its order.
	Covered bool

	// Format is that of the log and the triggers; see InStep.
	Format  int
	Watched string // the table that carries the triggers
	// guards are the unique indexes through which REPLACE can delete a row with
	// another id; a trigger logs that row beforehand.
	guards []catalog.Index
	// Unguarded is set if there is such a unique index that no trigger covers.
	Unguarded bool
	// GuardsOutdated is set if making the guards' triggers anew would change them.
	GuardsOutdated bool
	// EveryUpdate is set if a row may be gone after an update that changed nothing indexed: REPLACE
	// has deleted another row of its junction key, or the update has made it collide after the guards ran.
	EveryUpdate bool
	// ReadUnseen is set if a constraint or a foreign key's action may read the index ahead of the log's triggers.
	ReadUnseen bool
	generated  []string // the indexed columns that an UPDATE can change without naming them
	// BooleanNames has "true" and "false" if the content table has such columns.
	BooleanNames []string
	// IDNames are what a query may call the id.
	IDNames []string
	// IDCollation is that of the id's column. A primary key may order by another, which Key has.
	IDCollation sqlvalue.Collation
}

// FindColumn returns the number of an indexed column, or an error that lists them.
func (s *Source) FindColumn(name string) (int, error) {
	if i := FindColumn(s.Columns, name); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("no such indexed column: %s; the index has %s", name, Join(s.Columns, ", ", func(_ int, c stored.Column) string { return c.Name }))
}

// Names returns today's names of the table, the key and the columns that are read.
func (s *Source) Names() stored.Names {
	n := stored.Names{Content: s.Content}
	if s.Junction {
		n.Key = s.Key[0].Name
	}
	for _, c := range s.inputs {
		n.Columns = append(n.Columns, c.Name)
	}
	return n
}

// Shape encodes all that the stored bitmaps depend on, so that a change shows.
func (s *Source) Shape() string {
	b := []byte{byte(len(s.Key))}
	for _, c := range slices.Concat(s.Key, s.Columns) {
		b = append(b, byte(c.Kind), byte(c.Affinity), byte(c.Collation))
	}
	return string(b)
}

// resolver looks names up in one content table.
type resolver struct {
	source   *Source
	declared *catalog.Table // as the app sees it
	watched  *catalog.Table
	packed   []string // the compressed columns
}

// Resolve binds a definition to the table and columns that have the given names.
func Resolve(cat *catalog.Catalog, d *Definition, n stored.Names) (*Source, error) {
	table, watched, err := findContent(cat, n.Content)
	if err != nil {
		return nil, err
	}
	s := &Source{Schema: cat.Schema, Content: table.Name, Watched: watched.Name, Junction: d.hasKey, Format: stored.Format}
	r := resolver{source: s}
	if r.watched, err = cat.Table(s.Watched); err != nil {
		return nil, err
	}
	if r.declared = r.watched; table != watched {
		r.packed = ddl.CompressedColumns(watched.SQL)
		if r.declared, err = catalog.ParseTable(ddl.Restore(watched.SQL, s.Content)); err != nil {
			return nil, err
		}
	}
	s.BooleanNames = slices.DeleteFunc([]string{"true", "false"}, func(name string) bool { return r.declared.Column(name) == nil })
	for _, c := range d.Columns {
		if x := d.expressions[c.Name]; x != nil {
			c, err = r.expression(c, x, n.Columns[len(s.inputs):])
		} else {
			c, err = r.column(c, n.Columns[len(s.inputs)], "")
			s.inputs = append(s.inputs, c)
		}
		if err != nil {
			return nil, err
		}
		s.Columns = append(s.Columns, c)
	}
	return s, r.resolveKey(n.Key)
}

// findContent returns the table to read, and the real table to watch for changes.
func findContent(cat *catalog.Catalog, name string) (table, watched *catalog.Object, err error) {
	table = cat.Find("table", name)
	switch module, _ := cat.Module(name); {
	case table == nil && cat.Find("view", name) != nil:
		return nil, nil, fmt.Errorf("content %s is a view, whose changes cannot be followed; index a table", name)
	case table == nil:
		return nil, nil, fmt.Errorf("no such table: %s.%s", cat.Schema, name)
	case module == "":
		return table, table, nil
	case module == "compressed" && cat.Find("table", name+backingSuffix) != nil:
		return table, cat.Find("table", name+backingSuffix), nil
	default:
		return nil, nil, fmt.Errorf("content %s is a virtual table, whose changes cannot be followed", name)
	}
}

// column fills in c from the table's column of that name. A collation overrides the column's own.
func (r *resolver) column(c stored.Column, name, collation string) (stored.Column, error) {
	found := r.declared.Column(name)
	if found == nil {
		return c, fmt.Errorf("no such column: %s.%s", r.source.Content, name)
	}
	if c.Name = found.Name; found.Generated {
		r.source.generated = append(r.source.generated, c.Name)
	}
	return typed(c, sqlvalue.TypeName(found.Declared, r.declared.Strict), found.Collation, cmp.Or(collation, found.Collation))
}

// typed fills in how a column of a type and a declared collation compares.
func typed(c stored.Column, typeName, declared, collation string) (stored.Column, error) {
	c.Declared = typeName + " COLLATE " + session.Quote(declared)
	switch c.Kind {
	case stored.JSONItems:
		return c, nil
	case stored.Delimited:
		c.Affinity = sqlvalue.Text
		return c, nil
	case stored.Grouped:
		c.Declared = "TEXT"
	default:
	}
	c.Affinity = sqlvalue.AffinityOf(typeName, false)
	var known bool
	if c.Collation, known = sqlvalue.ParseCollation(collation); !known {
		return c, fmt.Errorf("column %s has the collation %s; only BINARY, NOCASE and RTRIM can be indexed", c.Name, collation)
	}
	return c, nil
}

// resolveKey finds what identifies a row, and what else can make REPLACE delete one.
func (r *resolver) resolveKey(junctionKey string) error {
	s, t := r.source, r.watched
	var keyTerms []catalog.Term
	switch {
	case s.Junction:
		keyTerms = []catalog.Term{{Column: junctionKey}}
	case t.WithoutRowID && t.PrimaryKey() != nil:
		keyTerms = t.PrimaryKey().Terms
	default:
		s.Key, s.RowID = stored.Key{{Name: t.RowIDName(), Affinity: sqlvalue.Numeric, Declared: "INTEGER"}}, true
		s.Implicit = t.RowIDAlias == ""
		s.Covered = slices.ContainsFunc(t.Indexes, func(ix catalog.Index) bool { return covers(ix, t) })
	}
	for _, term := range keyTerms {
		c, err := r.column(stored.Column{}, term.Column, term.Collation)
		if err != nil {
			return err
		}
		if slices.Contains(r.packed, c.Name) {
			return fmt.Errorf("the key %s is a compressed column", c.Name)
		}
		s.Key = append(s.Key, c)
	}
	r.nameID()
	uniques := slices.DeleteFunc(t.Indexes, func(ix catalog.Index) bool { return !ix.Unique })
	slices.SortFunc(uniques, func(a, b catalog.Index) int { return strings.Compare(a.Name, b.Name) })
	if !t.WithoutRowID {
		if t.RowIDName() == "" {
			return fmt.Errorf("table %s hides its rowid behind columns named rowid, _rowid_ and oid", s.Content)
		}
		uniques = append(uniques, catalog.Index{Terms: []catalog.Term{{Column: t.RowIDName(), Collation: "BINARY"}}})
	}
	s.chooseGuards(uniques, t)
	return nil
}

// nameID leaves the id without a name if its column has a collation of the app's.
func (r *resolver) nameID() {
	s, known := r.source, true
	if c := r.declared.Column(s.Key[0].Name); c != nil && !s.RowID {
		s.IDCollation, known = sqlvalue.ParseCollation(c.Collation)
	}
	if known {
		aliases := slices.DeleteFunc(slices.Clone(catalog.RowIDNames), func(name string) bool { return r.declared.Column(name) != nil })
		s.IDNames = slices.Concat(aliases, []string{s.Key[0].Name})
	}
}

func covers(ix catalog.Index, t *catalog.Table) bool {
	return !slices.ContainsFunc(t.Columns, func(c catalog.Column) bool {
		return !c.Generated && !slices.ContainsFunc(ix.Terms, func(term catalog.Term) bool { return sqltoken.EqualNames(term.Column, c.Name) })
	})
}

// The index's tables are its name and one of these. Neither has a primary key,
// so that a session leaves them out, and each copy of a file keeps its own index.
const (
	DataSuffix = "_" + Shadow
	// The log is no shadow table, because triggers may not write to one in defensive mode.
	LogSuffix = "_log"

	// Shadow is the suffix of the one shadow table.
	Shadow = "data"
)

// Module is the name that follows USING.
const Module = "bitmap"
