package ddl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Table is the definition of a plain table, and the choice of columns to compress.
type Table struct {
	SQL           string // the CREATE TABLE statement
	Columns       []Column
	PrimaryKey    []string
	References    []Reference
	Strict        bool
	WithoutRowID  bool
	AutoIncrement bool

	name   sqltoken.Token
	items  []tokens // the columns, and then the table's constraints
	checks []check
}

// Column is one column of a Table.
type Column struct {
	Name, Type string
	Collation  string // empty if none is declared
	Compressed bool

	// Derived is set on a generated column that reads a compressed one. The
	// backing table stores it like an ordinary column.
	Derived bool
	// Drafted is set on the columns of the draft table.
	Drafted bool

	name                                 sqltoken.Token
	typeName, notNull, fallback, formula tokens
}

// NotNull reports whether the column is declared NOT NULL.
func (c *Column) NotNull() bool { return c.notNull != nil }

// HasDefault reports whether the column has a default other than NULL.
func (c *Column) HasDefault() bool { return c.fallback != nil && !c.fallback.is(1, "NULL") }

// Generated reports whether the column is GENERATED ALWAYS AS an expression.
func (c *Column) Generated() bool { return c.formula != nil }

// Stored reports whether a generated column is declared STORED.
func (c *Column) Stored() bool { return c.formula.is(len(c.formula)-1, "STORED") }

func (c *Column) expression() tokens { return c.formula.inside(c.formula.find(0, "AS") + 1) }

// Reference is a foreign key.
type Reference struct {
	Parent   string
	From, To []string // To is empty for the parent's primary key
	// Updates is set if a change to the parent can change the child's columns.
	Updates bool

	parent sqltoken.Token
}

type check struct {
	name       string // as typed, or empty
	expression tokens
	drafted    bool // it reads a compressed column
}

// Parse reads a CREATE TABLE statement as SQLite stores it.
func Parse(sql string) (*Table, error) {
	all := tokens(sqltoken.Scan(sql))
	at := all.created()
	body := all.inside(at + 1)
	if !all.is(1, "TABLE") || len(body) == 0 {
		return nil, errors.New("not the definition of an ordinary table")
	}
	options := all[all.after(at+1):]
	t := &Table{
		SQL: sql, name: all[at], items: body.split(","),
		Strict: options.mentions("STRICT"), WithoutRowID: options.mentions("WITHOUT"),
		AutoIncrement: slices.ContainsFunc(body, func(t sqltoken.Token) bool { return t.Is("AUTOINCREMENT") }),
	}
	for _, item := range t.items {
		if isConstraint(item) {
			t.readClauses(item, &Column{})
			continue
		}
		n := typeEnd(item)
		c := Column{Name: item[0].Name(), name: item[0], typeName: item[1:n], Type: item[1:n].text(sql)}
		t.readClauses(item[n:], &c)
		t.Columns = append(t.Columns, c)
	}
	return t, nil
}

func isConstraint(item tokens) bool {
	return item.is(0, "CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN")
}

// typeEnd returns the place after a column's type.
func typeEnd(item tokens) int {
	n := item.find(1, "CONSTRAINT", "PRIMARY", "NOT", "NULL", "UNIQUE", "CHECK", "DEFAULT", "COLLATE", "REFERENCES", "DEFERRABLE", "AS")
	if n >= 3 && item.is(n, "AS") && item.is(n-1, "ALWAYS") && item.is(n-2, "GENERATED") {
		return n - 2
	}
	return n
}

// readClauses reads the constraints of a column, or of the table.
func (t *Table) readClauses(item tokens, c *Column) {
	var name string
	from := []string{c.Name}
	for i := 0; i < len(item); {
		next := item.after(i)
		switch {
		case item.is(i, "CONSTRAINT"):
			name, next = item.at(i+1).Text, i+2
		case item.is(i, "CHECK") && len(item.inside(i+1)) > 0:
			t.checks = append(t.checks, check{name: name, expression: item.inside(i + 1)})
		case item.is(i, "COLLATE"):
			c.Collation, next = item.at(i+1).Name(), i+2
		case item.is(i, "NOT") && item.is(i+1, "NULL"):
			if next = i + 2; item.is(next, "ON") {
				next = min(next+3, len(item))
			}
			c.notNull = item[i:next]
		case item.is(i, "DEFAULT") && !item.is(i-1, "SET"):
			if next = item.after(i + 1); item.is(i+1, "+", "-") {
				next = item.after(i + 2)
			}
			c.fallback = item[i:next]
		case item.is(i, "AS"):
			start := i
			if item.is(i-1, "ALWAYS") && item.is(i-2, "GENERATED") {
				start -= 2
			}
			if next = item.after(i + 1); item.is(next, "STORED", "VIRTUAL") {
				next++
			}
			c.formula = item[start:next]
		case item.is(i, "PRIMARY") && item.is(i+2, "("):
			t.PrimaryKey = firstNames(item.inside(i + 2))
		case item.is(i, "PRIMARY"):
			t.PrimaryKey = []string{c.Name}
		case item.is(i, "FOREIGN"):
			from = firstNames(item.inside(i + 2))
		case item.is(i, "REFERENCES") && i+1 < len(item):
			rest := item[i+2:]
			t.References = append(t.References, Reference{
				Parent: item[i+1].Name(), parent: item[i+1], From: from, To: firstNames(item.inside(i + 2)),
				Updates: rest.find(0, "SET") < len(rest) || rest.is(rest.find(0, "UPDATE")+1, "CASCADE"),
			})
			next = i + 2
		}
		i = next
	}
}

func firstNames(list tokens) (names []string) {
	for _, part := range list.split(",") {
		for part.is(0, "(") && len(part) > 1 {
			part = part[1:]
		}
		names = append(names, part[0].Name())
	}
	return names
}

// Spelling returns the table's name as it was typed.
func (t *Table) Spelling() string { return t.name.Text }

// Find returns the place of a column, or -1.
func (t *Table) Find(name string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return sqltoken.EqualNames(c.Name, name) })
}

// RowID returns a name for the rowid that no column hides, or "".
func (t *Table) RowID() string {
	for _, name := range catalog.RowIDNames {
		if t.Find(name) < 0 {
			return name
		}
	}
	return ""
}

// Compress marks the columns to compress, and works out what must then be
// drafted. It fails if the table could not keep its meaning.
func (t *Table) Compress(columns []string) error {
	switch {
	case t.WithoutRowID:
		return errors.New("a WITHOUT ROWID table cannot be compressed")
	case t.RowID() == "":
		return errors.New("the columns rowid, _rowid_ and oid hide the table's rowid")
	case Translated(t.SQL):
		return fmt.Errorf("the definition holds the text %s, which is reserved", markStart)
	}
	for _, name := range columns {
		i := t.Find(name)
		if i < 0 {
			return fmt.Errorf("no such column: %s", name)
		}
		c := &t.Columns[i]
		if c.Generated() {
			return fmt.Errorf("column %s is generated, and cannot be compressed", c.Name)
		}
		if t.Strict && !c.typeName.is(0, "TEXT", "ANY") {
			return fmt.Errorf("column %s of a STRICT table has the type %s, and holds no text", c.Name, c.Type)
		}
		c.Compressed = true
	}
	for _, c := range t.Columns {
		if c.typeName.mentions("HIDDEN") {
			return fmt.Errorf("column %s has HIDDEN in its type, which would hide it", c.Name)
		}
	}
	if err := t.draft(); err != nil {
		return err
	}
	return t.checkReferences()
}

// compressedIn returns a compressed column that the tokens may read, or nil.
func (t *Table) compressedIn(expression tokens) *Column {
	for i := range t.Columns {
		if c := &t.Columns[i]; c.Compressed && expression.mentions(c.Name) {
			return c
		}
	}
	return nil
}

// draft finds the expressions that need plain text, and the columns that those read.
func (t *Table) draft() error {
	var pending []tokens
	for i := range t.checks {
		if c := &t.checks[i]; t.compressedIn(c.expression) != nil {
			c.drafted, pending = true, append(pending, c.expression)
		}
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		c.Derived = c.Generated() && t.compressedIn(c.expression()) != nil
		c.Drafted = c.Derived || c.Compressed && c.HasDefault()
		if c.Derived {
			pending = append(pending, c.expression())
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, name := range catalog.RowIDNames {
			if t.Find(name) < 0 && pending[0].mentions(name) {
				return fmt.Errorf("the expression %s reads both the rowid and a compressed column", pending[0].text(t.SQL))
			}
		}
		for i := range t.Columns {
			if c := &t.Columns[i]; !c.Drafted && pending[0].mentions(c.Name) {
				if c.Drafted = true; c.Generated() {
					pending = append(pending, c.expression())
				}
			}
		}
	}
	return nil
}

// NeedsDraft reports whether a CHECK or a generated column reads a compressed
// column, so that every row must pass through the draft table.
func (t *Table) NeedsDraft() bool {
	return slices.ContainsFunc(t.checks, func(c check) bool { return c.drafted }) ||
		slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Derived })
}

func (t *Table) checkReferences() error {
	for _, r := range t.References {
		for _, name := range r.From {
			switch i := t.Find(name); {
			case i < 0: // SQLite reports it
			case t.Columns[i].Compressed:
				return fmt.Errorf("column %s is in the foreign key to %s, and cannot be compressed", name, r.Parent)
			case t.Columns[i].Drafted && r.Updates:
				return fmt.Errorf("the foreign key to %s can change column %s, which a CHECK or a generated column reads together with a compressed one", r.Parent, name)
			}
		}
	}
	return nil
}

// FromArguments reads the arguments of CREATE VIRTUAL TABLE. It returns the
// plain table with its FPTEXT columns marked, and the options, as "name=value".
func FromArguments(quotedName string, args []string) (t *Table, options []string, err error) {
	var items, compressed []string
	var suffix string
	for _, arg := range args {
		item := tokens(sqltoken.Scan(arg))
		switch {
		case item.is(1, "=") && item.is(0, "STRICT") && len(item) == 3 && item[2].Text == "1":
			suffix = " STRICT"
		case item.is(1, "=") && len(item) == 3:
			options = append(options, item[0].Name()+"="+item[2].Name())
		case item.is(1, "="):
			options = append(options, arg)
		case item.is(1, "FPTEXT") && !isConstraint(item):
			items, compressed = append(items, plainType(arg, item)), append(compressed, item[0].Name())
		case len(item) > 0:
			items = append(items, arg)
		}
	}
	if len(compressed) == 0 {
		return nil, nil, errors.New("expected at least one column of the type FPTEXT, as in compressed(id INTEGER PRIMARY KEY, url FPTEXT)")
	}
	if t, err = Parse("CREATE TABLE " + quotedName + "(" + strings.Join(items, ", ") + ")" + suffix); err != nil {
		return nil, nil, err
	}
	return t, options, t.Compress(compressed)
}

// plainType rewrites a column whose type starts with FPTEXT. Another type may follow that word.
func plainType(sql string, item tokens) string {
	if typeEnd(item) > 2 && !item.is(2, "(") {
		return sql[:item[1].Pos] + sql[item[2].Pos:]
	}
	return sql[:item[1].Pos] + "TEXT" + sql[item[1].End():]
}

// Arguments is the reverse of FromArguments, without the codec's options.
func (t *Table) Arguments() []string {
	var args []string
	for i, item := range t.items {
		args = append(args, item.text(t.SQL))
		if i >= len(t.Columns) || !t.Columns[i].Compressed {
			continue
		}
		c, rest := t.Columns[i], item[1:]
		args[i] = c.name.Text + " FPTEXT"
		if c.Type == "" {
			args[i] += " BLOB"
		} else if sqltoken.EqualNames(c.Type, "TEXT") {
			rest = rest[1:]
		}
		if len(rest) > 0 {
			args[i] += " " + rest.text(t.SQL)
		}
	}
	if t.Strict {
		args = append(args, "strict=1")
	}
	return args
}
