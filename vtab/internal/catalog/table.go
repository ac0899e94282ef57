package catalog

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sqlc-dev/meyer/ast"
	"github.com/sqlc-dev/meyer/parser"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Table is the definition of an ordinary table.
type Table struct {
	Name                 string
	Columns              []Column
	WithoutRowID, Strict bool
	// RowIDAlias is the INTEGER PRIMARY KEY, or "".
	RowIDAlias string
	// Indexes has those of the constraints first, in the order that SQLite numbers them.
	Indexes []Index
}

// Column is a column of a table.
type Column struct {
	Name, Declared                 string
	Collation                      string // BINARY unless another is named
	NotNull, HasDefault, Generated bool
	Calls                          bool // it is generated, by more than operators that never fail
}

// Index is a B-tree on a table.
type Index struct {
	Name                     string
	Unique, Primary, Partial bool
	// Created is the CREATE INDEX, or nil for a constraint's index.
	Created *Object
	Terms   []Term
}

// Term is a column of an index. It has no Column if it is an expression.
type Term struct {
	Column, Collation string
	Descending        bool
}

// Table reads the definition of an ordinary table, with its indexes.
func (c *Catalog) Table(name string) (*Table, error) {
	o := c.Find("table", name)
	if o == nil {
		return nil, fmt.Errorf("no such table: %s.%s", c.Schema, name)
	}
	t, err := ParseTable(o.SQL)
	if err != nil {
		return nil, fmt.Errorf("table %s: %w", o.Name, err)
	}
	for _, o := range c.On(name) {
		if o.Kind != "index" || o.SQL == "" {
			continue
		}
		create, err := parse[*ast.CreateIndexStmt](o.SQL)
		if err != nil {
			return nil, fmt.Errorf("index %s: %w", o.Name, err)
		}
		t.Indexes = append(t.Indexes, Index{Name: o.Name, Unique: create.Unique, Partial: create.Where != nil, Created: o, Terms: t.terms(create.Columns)})
	}
	return t, nil
}

func parse[S ast.Stmt](sql string) (S, error) {
	stmt, err := parser.ParseStatement(sql)
	s, ok := stmt.(S)
	if err == nil && !ok {
		err = fmt.Errorf("unexpected statement %.40q", sql)
	}
	if err != nil {
		return s, fmt.Errorf("its definition cannot be read: %w", err)
	}
	return s, nil
}

// ParseTable reads a CREATE TABLE statement, as sqlite_master holds it.
func ParseTable(sql string) (*Table, error) {
	create, err := parse[*ast.CreateTableStmt](sql)
	if err != nil {
		return nil, err
	}
	t := &Table{Name: create.Name.Name.Name}
	for _, option := range create.Options {
		t.WithoutRowID, t.Strict = t.WithoutRowID || option.Without, t.Strict || !option.Without
	}
	for _, def := range create.Columns {
		t.addColumn(def)
	}
	for _, c := range create.Constraints {
		if c.Kind == ast.TablePrimaryKey || c.Kind == ast.TableUnique {
			t.addConstraint(t.terms(c.Columns), c.Kind == ast.TablePrimaryKey, true)
		}
	}
	if alias := t.Column(t.RowIDAlias); t.WithoutRowID && t.RowIDAlias != "" {
		t.RowIDAlias = ""
		t.addConstraint([]Term{{Column: alias.Name, Collation: alias.Collation}}, true, false)
	}
	if key := t.PrimaryKey(); key != nil && (t.WithoutRowID || t.Strict) {
		t.tighten(key)
	}
	return t, nil
}

var generatedAlways = regexp.MustCompile(`(?i)\s*\bgenerated\s+always$`)

func (t *Table) addColumn(def *ast.ColumnDef) {
	c := Column{Name: def.Name.Name, Collation: "BINARY"}
	if def.Type != nil {
		// The grammar reads GENERATED ALWAYS as the end of the type.
		c.Declared = generatedAlways.ReplaceAllString(def.Type.Raw, "")
		// SQLite keeps only the quoted part of a type that starts with one.
		if words := sqltoken.Scan(c.Declared); len(words) > 0 && words[0].Name() != words[0].Text {
			c.Declared = cmp.Or(words[0].Name(), "NUMERIC")
		}
	}
	for _, constraint := range def.Constraints {
		c.NotNull = c.NotNull || constraint.Kind == ast.ColumnNotNull
		c.HasDefault = c.HasDefault || constraint.Kind == ast.ColumnDefault
		if constraint.Kind == ast.ColumnGenerated {
			c.Generated, c.Calls = true, c.Calls || hasCall(constraint)
		}
		if constraint.Kind == ast.ColumnCollate {
			c.Collation = constraint.Collation.Name
		}
	}
	t.Columns = append(t.Columns, c)
	for _, constraint := range def.Constraints {
		if constraint.Kind == ast.ColumnPrimaryKey || constraint.Kind == ast.ColumnUnique {
			term := Term{c.Name, c.Collation, constraint.Order == ast.SortDesc}
			t.addConstraint([]Term{term}, constraint.Kind == ast.ColumnPrimaryKey, !term.Descending)
		}
	}
}

// addConstraint follows SQLite, which makes no index for the rowid, and one for constraints that are alike.
func (t *Table) addConstraint(terms []Term, primary, mayBeRowID bool) {
	if primary && mayBeRowID && len(terms) == 1 {
		if c := t.Column(terms[0].Column); c != nil && sqltoken.EqualNames(c.Declared, "INTEGER") {
			t.RowIDAlias = c.Name
			return
		}
	}
	for i, ix := range t.Indexes {
		if slices.EqualFunc(ix.Terms, terms, Term.same) {
			t.Indexes[i].Primary = ix.Primary || primary
			return
		}
	}
	name := "sqlite_autoindex_" + t.Name + "_" + strconv.Itoa(len(t.Indexes)+1)
	t.Indexes = append(t.Indexes, Index{Name: name, Unique: true, Primary: primary, Terms: terms})
}

// tighten forbids NULL in a primary key and, where the key holds the rows, drops its repeated terms.
func (t *Table) tighten(key *Index) {
	var terms []Term
	for _, term := range key.Terms {
		if c := t.Column(term.Column); c != nil {
			c.NotNull = true
		}
		if !t.WithoutRowID || !slices.ContainsFunc(terms, term.same) {
			terms = append(terms, term)
		}
	}
	key.Terms = terms
}

func (t Term) same(other Term) bool {
	return t.Column == other.Column && sqltoken.EqualNames(t.Collation, other.Collation)
}

func (t *Table) terms(list []*ast.OrderingTerm) []Term {
	terms := make([]Term, len(list))
	for i, item := range list {
		name, collation := indexedName(item.Expr)
		terms[i] = Term{Collation: cmp.Or(collation, "BINARY"), Descending: item.Order == ast.SortDesc}
		if name == nil {
			continue
		}
		if c := t.Column(*name); c != nil {
			terms[i].Column, terms[i].Collation = c.Name, cmp.Or(collation, c.Collation)
		}
	}
	return terms
}

// indexedName returns the name that an index's term is, if it is one, and its outermost COLLATE.
func indexedName(e ast.Expr) (name *string, collation string) {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return indexedName(e.X)
	case *ast.CollateExpr:
		name, _ = indexedName(e.X)
		return name, e.Name.Name
	case *ast.Ident:
		return &e.Name, ""
	case *ast.Literal:
		if e.Kind == ast.LitString {
			return &e.Value, ""
		}
	}
	return nil, ""
}

// Column returns a column, or nil.
func (t *Table) Column(name string) *Column {
	if i := slices.IndexFunc(t.Columns, func(c Column) bool { return sqltoken.EqualNames(c.Name, name) }); i >= 0 {
		return &t.Columns[i]
	}
	return nil
}

// PrimaryKey returns the index of the primary key, or nil if that is the rowid.
func (t *Table) PrimaryKey() *Index {
	if i := slices.IndexFunc(t.Indexes, func(ix Index) bool { return ix.Primary }); i >= 0 {
		return &t.Indexes[i]
	}
	return nil
}

// RowIDNames are SQLite's names for the rowid.
var RowIDNames = []string{"rowid", "_rowid_", "oid"}

// IsRowID reports whether a name is one of RowIDNames.
func IsRowID(name string) bool {
	return slices.ContainsFunc(RowIDNames, func(other string) bool { return sqltoken.EqualNames(name, other) })
}

// RowIDName returns a name for the rowid, or "" if there is none or columns hide them all.
func (t *Table) RowIDName() string {
	if t.WithoutRowID || t.RowIDAlias != "" {
		return t.RowIDAlias
	}
	for _, name := range []string{"_rowid_", "rowid", "oid"} { // the triggers' text, and so the format, rests on this order
		if t.Column(name) == nil {
			return name
		}
	}
	return ""
}

// hasCall reports whether a node calls a function, as the JSON operators do too.
func hasCall(root ast.Node) (found bool) {
	ast.Walk(root, func(n ast.Node) bool {
		_, calls := n.(*ast.FuncCall)
		binary, _ := n.(*ast.BinaryExpr)
		found = found || calls || binary != nil && (binary.Op == ast.OpPtr || binary.Op == ast.OpPtr2)
		return !found
	})
	return found
}
