package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// backingSuffix names the real table that holds a compressed table's rows.
const backingSuffix = "_rows"

// Source is an index's definition resolved against today's content table.
type Source struct {
	Schema   string
	Content  string
	Columns  []stored.Column
	Key      stored.Key
	Junction bool
	RowID    bool // the id is the content table's rowid
	Implicit bool // and no INTEGER PRIMARY KEY pins it, so VACUUM may renumber it

	Watched string // the table that carries the triggers
	// guards are the unique constraints through which REPLACE can delete a row
	// with another id; a trigger logs that row beforehand.
	guards [][]uniqueTerm
	// Unguarded is set if there is such a unique index that no trigger covers.
	Unguarded bool
	// BooleanNames has "true" and "false" if the content table has such columns.
	BooleanNames []string
}

// FindColumn returns the number of an indexed column, or an error that lists them.
func (s *Source) FindColumn(name string) (int, error) {
	if i := FindColumn(s.Columns, name); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("no such indexed column: %s; the index has %s", name, strings.Join(s.Names().Columns, ", "))
}

func (s *Source) Names() stored.Names {
	n := stored.Names{Content: s.Content}
	if s.Junction {
		n.Key = s.Key[0].Name
	}
	for _, c := range s.Columns {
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
	cat     *Catalog
	source  *Source
	columns tableColumns
	strict  bool
}

func Resolve(cat *Catalog, d *Definition, n stored.Names) (*Source, error) {
	table, watched, err := findContent(cat, n.Content)
	if err != nil {
		return nil, err
	}
	s := &Source{Schema: cat.schema, Content: table.Name, Watched: watched.Name, Junction: d.hasKey}
	r := resolver{cat: cat, source: s, strict: watched.hasOption("STRICT")}
	if r.columns, err = cat.Columns(s.Content); err != nil {
		return nil, err
	}
	s.BooleanNames = slices.DeleteFunc([]string{"true", "false"}, func(name string) bool { return r.columns.Find(name) == nil })
	for i, c := range d.Columns {
		if c, err = r.column(c, n.Columns[i], ""); err != nil {
			return nil, err
		}
		s.Columns = append(s.Columns, c)
	}
	return s, r.resolveKey(n.Key, watched.hasOption("WITHOUT"))
}

// findContent returns the table to read, and the real table to watch for changes.
func findContent(cat *Catalog, name string) (table, watched *schemaObject, err error) {
	table = cat.Find("table", name)
	switch module := cat.Module(name); {
	case table == nil && cat.Find("view", name) != nil:
		return nil, nil, fmt.Errorf("content %s is a view, whose changes cannot be followed; index a table", name)
	case table == nil:
		return nil, nil, fmt.Errorf("no such table: %s.%s", cat.schema, name)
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
	found := r.columns.Find(name)
	if found == nil {
		return c, fmt.Errorf("no such column: %s.%s", r.source.Content, name)
	}
	c.Name = found.name
	own, err := r.cat.s.Collation(r.cat.schema, r.source.Content, c.Name)
	if err != nil {
		return c, err
	}
	collation = cmp.Or(collation, own)
	c.Declared = sqlvalue.TypeName(found.declared, r.strict) + " COLLATE " + session.Quote(cmp.Or(own, "BINARY"))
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
	c.Affinity = sqlvalue.AffinityOf(found.declared, r.strict)
	var known bool
	if c.Collation, known = sqlvalue.ParseCollation(collation); !known {
		return c, fmt.Errorf("column %s has the collation %s; only BINARY, NOCASE and RTRIM can be indexed", c.Name, collation)
	}
	return c, nil
}

// resolveKey finds what identifies a row, and what else can make REPLACE delete one.
func (r *resolver) resolveKey(junctionKey string, withoutRowID bool) error {
	s := r.source
	held, err := r.cat.Columns(s.Watched)
	if err != nil {
		return err
	}
	uniques, err := r.cat.uniques(s.Watched)
	if err != nil {
		return err
	}
	primary := slices.IndexFunc(uniques, func(u uniqueIndex) bool { return u.origin == "pk" })
	rowid, implicit := rowIDName(held, primary >= 0)

	var keyTerms []uniqueTerm
	switch {
	case s.Junction:
		keyTerms = []uniqueTerm{{column: junctionKey}}
	case withoutRowID && primary >= 0:
		keyTerms = uniques[primary].terms
	default:
		s.Key, s.RowID, s.Implicit = stored.Key{{Name: rowid, Affinity: sqlvalue.Numeric, Declared: "INTEGER"}}, true, implicit
	}
	for _, term := range keyTerms {
		c, err := r.column(stored.Column{}, term.column, term.collation)
		if err != nil {
			return err
		}
		if s.Watched != s.Content && slices.Contains(ddl.CompressedColumns(r.cat.Find("table", s.Watched).SQL), c.Name) {
			return fmt.Errorf("the key %s is a compressed column", c.Name)
		}
		s.Key = append(s.Key, c)
	}
	if !withoutRowID {
		if rowid == "" {
			return fmt.Errorf("table %s hides its rowid behind columns named rowid, _rowid_ and oid", s.Content)
		}
		uniques = append(uniques, uniqueIndex{terms: []uniqueTerm{{rowid, "BINARY"}}})
	}
	s.chooseGuards(uniques, held)
	return nil
}

// rowIDName returns the INTEGER PRIMARY KEY, or else a name for the bare rowid.
func rowIDName(columns tableColumns, primaryKeyIsIndex bool) (name string, implicit bool) {
	if i := slices.IndexFunc(columns, func(c tableColumn) bool { return c.inPrimaryKey }); i >= 0 && !primaryKeyIsIndex {
		return columns[i].name, false
	}
	for _, name := range []string{"_rowid_", "rowid", "oid"} {
		if columns.Find(name) == nil {
			return name, true
		}
	}
	return "", true
}

// chooseGuards gives a trigger only to constraints of the table itself. An index
// can be dropped, and a trigger that outlived it would scan the table on each write.
func (s *Source) chooseGuards(uniques []uniqueIndex, columns tableColumns) {
	for _, u := range uniques {
		late := slices.ContainsFunc(u.terms, func(t uniqueTerm) bool {
			c := columns.Find(t.column)
			return c != nil && c.lateValue
		})
		switch {
		case s.keyWithin(u.terms): // the deleted row has the id of the new one
		case u.origin == "c" || late:
			s.Unguarded = true
		default:
			s.guards = append(s.guards, u.terms)
		}
	}
}

// The index's tables are its name and one of these.
const (
	DataSuffix = "_" + Shadow
	// The log is no shadow table, because triggers may not write to one in defensive mode.
	LogSuffix    = "_log"
	CanarySuffix = "_canary"

	// Shadow is the suffix of the one shadow table.
	Shadow = "data"
)

// CanaryColumn also tells the canary from a user's table of the same name.
const CanaryColumn = "freqlite_canary"

// Module is the name that follows USING.
const Module = "bitmap"
