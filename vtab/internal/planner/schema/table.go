package schema

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Affinity is a column's affinity, as far as comparisons tell them apart.
type Affinity uint8

// The affinities. An expression that is no column and no CAST has None.
const (
	None Affinity = iota
	Blob
	Text
	Numeric
)

// AffinityOf returns the affinity of a declared type.
func AffinityOf(declared string) Affinity {
	return [...]Affinity{sqlvalue.None: Blob, sqlvalue.Text: Text, sqlvalue.Numeric: Numeric}[sqlvalue.AffinityOf(declared, false)]
}

// declare returns a column of some type.
func declare(name, declared string) *Column {
	return &Column{Name: name, Affinity: AffinityOf(declared), Real: sqlvalue.TypeName(declared, false) == "REAL"}
}

// Column is a column of a table, or of a subquery.
type Column struct {
	Name      string
	Affinity  Affinity
	Collation string // in upper case
	NotNull   bool
	Hidden    bool // * leaves it out
	Generated bool
	Fails     bool // it is generated, perhaps by a function that fails on some values
	Real      bool // its Numeric affinity is that of REAL
}

// Binary reports whether the column compares text byte for byte.
func (c *Column) Binary() bool { return c.Collation == "BINARY" }

// Exact reports whether values of the column that compare equal are identical.
func (c *Column) Exact() bool { return c.Binary() && c.Affinity >= Text }

// ComparesAsKey reports whether "a = b" converts neither side, and so is true
// just where either column would take the two values for one.
func ComparesAsKey(a, b *Column) bool {
	return a.Binary() && b.Binary() && a.Affinity != None && b.Affinity != None && (a.Affinity == Numeric) == (b.Affinity == Numeric)
}

// BTree is one of SQLite's own indexes.
type BTree struct {
	Name    string
	Unique  bool      // over the whole table
	Plain   bool      // it is whole, and holds columns in their own ascending order
	Columns []*Column // nil for an expression
}

// Table is an ordinary or a virtual table.
type Table struct {
	Schema, Name string
	Virtual      bool
	Columns      []*Column
	RowID        *Column // nil in a WITHOUT ROWID table; may be among Columns
	BTrees       []BTree
	Descending   []*Column // those that some B-tree holds in descending order
	Indexes      []*Index
}

// SQL returns the table's full name.
func (t *Table) SQL() string { return Quote(t.Schema) + "." + Quote(t.Name) }

// Column finds a column by any of its names.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Columns {
		if sqltoken.EqualNames(c.Name, name) {
			return c
		}
	}
	if catalog.IsRowID(name) {
		return t.RowID
	}
	return nil
}

// IsUnique reports whether no two rows agree on some columns, unless by NULL.
func (t *Table) IsUnique(columns ...*Column) bool {
	return t.RowID != nil && slices.Contains(columns, t.RowID) || slices.ContainsFunc(t.BTrees, func(b BTree) bool {
		return b.Unique && !slices.ContainsFunc(b.Columns, func(c *Column) bool { return !slices.Contains(columns, c) })
	})
}

// Seeks reports whether SQLite can look rows up by a column alone.
func (t *Table) Seeks(c *Column) bool {
	return c == t.RowID || slices.ContainsFunc(t.BTrees, func(b BTree) bool { return b.Columns[0] == c })
}

// InBTree reports whether any B-tree has a column.
func (t *Table) InBTree(c *Column) bool {
	return slices.ContainsFunc(t.BTrees, func(b BTree) bool { return slices.Contains(b.Columns, c) })
}

// Form is the way that an index holds a column.
type Form uint8

// The forms.
const (
	Absent Form = iota
	Scalar      // one value for each row
	JSON
	Delimited
	Junction
)

// Index is a bitmap index. It does not change.
type Index struct {
	Schema, Name string
	Argument     string // the literal that names it to a bitmap function
	Content      string
	Key          string          // "" if it has several columns
	Forms        map[string]Form // by column, as the table spells it
	Expressions  []Expression
	Junction     bool
}

// Expression is a column of an index that the table does not have.
type Expression struct {
	Name, SQL string
	Form      Form
}

// ID returns the column whose values are an index's ids, or nil.
func (t *Table) ID(ix *Index) *Column {
	if key := t.Column(ix.Key); ix.Key != "" && key != nil && (ix.Junction || t.IsUnique(key)) {
		return key
	}
	return nil
}

// IsAmong reports whether SQLite takes a name for one of some others.
func IsAmong(name string, names ...string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return sqltoken.EqualNames(name, other) })
}

// contextual lists the keywords that are names in some places only.
var contextual = []string{
	"CAST", "RAISE", "TRUE", "FALSE", "CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP", "INDEXED", "WITH", "WINDOW", "FILTER", "OVER",
	"NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS", "LIKE", "GLOB", "REGEXP", "MATCH", "END", "ASC", "DESC", "NULLS",
}

// Quote returns a name as SQL, in quotes only if it needs them.
func Quote(name string) string {
	odd := strings.ContainsFunc(name, func(r rune) bool {
		return r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
	})
	if name != "" && !odd && name[0] > '9' && !sqlexpr.IsReserved(name) && !IsAmong(name, contextual...) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Literal returns text as an SQL string.
func Literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
