package ddl

import (
	"errors"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Write is what the text of an INSERT, UPDATE or DELETE tells that xUpdate does not.
type Write struct {
	Name
	Insert bool
	// Abort is set by OR ABORT, which overrides a constraint's own conflict clause.
	Abort bool
	// From is set for UPDATE ... FROM.
	From bool

	listed    bool     // the INSERT does not give every column
	columns   []string // that an INSERT lists
	assigned  []string // by an UPDATE
	returning tokens
}

// ParseWrite reads a statement, and reports whether it is an INSERT, UPDATE or DELETE.
func ParseWrite(sql string) (Write, bool) { return readWrite(sqltoken.Scan(sql)) }

func readWrite(t tokens) (w Write, ok bool) {
	for t.is(0, ";") { // SQLite keeps empty statements in the text of the next
		t = t[1:]
	}
	i := 0
	if t.is(0, "WITH") {
		// REPLACE may also name a common table.
		if i = t.find(0, "INSERT", "UPDATE", "DELETE", "INTO"); t.is(i, "INTO") {
			i--
		}
	}
	if !t.is(i, "INSERT", "REPLACE", "UPDATE", "DELETE") {
		return w, false
	}
	w.Insert = t.is(i, "INSERT", "REPLACE")
	if t.is(i, "UPDATE") {
		w.readAssignments(t[i:])
	}
	if i++; t.is(i, "OR") {
		w.Abort = t.is(i+1, "ABORT")
		i += 2
	}
	if t.is(i, "INTO", "FROM") {
		i++
	}
	w.Name, i = t.qualified(i)
	if i++; t.is(i, "AS") {
		i += 2
	}
	w.listed, w.columns = t.is(i, "(", "DEFAULT"), firstNames(t.inside(i))
	if i = t.find(i, "RETURNING"); i < len(t) {
		w.returning = slices.Clone(t[i+1:])
	}
	return w, true
}

func (w *Write) readAssignments(t tokens) {
	t = t[min(t.find(0, "SET")+1, len(t)):]
	clauses := []string{"FROM", "WHERE", "RETURNING", "ORDER", "LIMIT"}
	end := t.find(0, clauses...)
	for end < len(t) && t.is(end-1, "DISTINCT") { // IS DISTINCT FROM
		end = t.find(end+1, clauses...)
	}
	w.From = t.is(end, "FROM")
	for _, assignment := range t[:end].split(",") {
		if assignment.is(0, "(") {
			w.assigned = append(w.assigned, firstNames(assignment.inside(0))...)
		} else {
			w.assigned = append(w.assigned, assignment[0].Name())
		}
	}
}

// Sets reports whether an UPDATE assigns to the column.
func (w *Write) Sets(column string) bool { return hasName(w.assigned, column) }

// Omits reports whether an INSERT leaves the column out.
func (w *Write) Omits(column string) bool { return w.listed && !hasName(w.columns, column) }

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return sqltoken.EqualNames(n, name) })
}

// HasReturning reports whether the statement has a RETURNING clause.
func (w *Write) HasReturning() bool { return len(w.returning) > 0 }

// Returns reports whether the RETURNING clause may read the column.
func (w *Write) Returns(column string) bool {
	for i := range w.returning {
		if w.returning.isStar(i) || w.returning.reads(i, column) {
			return true
		}
	}
	return false
}

// ReturnsRowID reports whether the RETURNING clause asks for the table's rowid by one of SQLite's names.
func (w *Write) ReturnsRowID(t *Table) bool {
	return slices.ContainsFunc(catalog.RowIDNames, func(name string) bool { return t.Find(name) < 0 && w.returning.mentions(name) })
}

// ReturnsLastRowID reports whether the RETURNING clause calls last_insert_rowid.
func (w *Write) ReturnsLastRowID() bool {
	return slices.ContainsFunc(w.returning, func(t sqltoken.Token) bool { return t.Is("last_insert_rowid") })
}

// ChangeKind is a kind of change to a table's schema.
type ChangeKind uint8

// The kinds of change.
const (
	CreateIndex ChangeKind = iota
	CreateTrigger
	AddColumn
	RenameTable
	OtherChange
)

// Change is a statement that changes a table's schema.
type Change struct {
	Name
	Kind ChangeKind
	SQL  string // without the word FPTEXT
	// Object names the new index, trigger or column.
	Object string
	// Compressed is set if the new column is of the type FPTEXT.
	Compressed bool

	table  sqltoken.Token
	column tokens
}

// ParseChange reads one ALTER TABLE, CREATE INDEX or CREATE TRIGGER statement.
func ParseChange(script string) (*Change, error) {
	sql, rest, _ := sqltoken.Cut(script)
	if len(tokens(sqltoken.Scan(rest)).split(";")) > 0 {
		return nil, errors.New("expected one statement, got several")
	}
	t := tokens(sqltoken.Scan(sql))
	c := &Change{SQL: sql, Kind: OtherChange}
	switch {
	case t.is(0, "CREATE") && (t.is(1, "INDEX", "TRIGGER") || t.is(1, "UNIQUE")):
		if c.Kind = CreateIndex; t.is(1, "TRIGGER") {
			c.Kind = CreateTrigger
		}
		object, _ := t.qualified(t.created())
		c.Object, c.Name, c.table = object.Table, Name{object.Schema, t[t.target()].Name()}, t[t.target()]
		if t.is(t.target()-1, ".") {
			c.Schema = t.at(t.target() - 2).Name()
		}
	case t.is(0, "ALTER") && t.is(1, "TABLE"):
		var i int
		c.Name, i = t.qualified(2)
		c.table = t.at(i)
		if t.is(i+1, "RENAME") && t.is(i+2, "TO") {
			c.Kind = RenameTable
		}
		if i += 2; t.is(i-1, "ADD") && i < len(t) && !isConstraint(t[i:]) {
			if t.is(i, "COLUMN") {
				i++
			}
			c.Kind, c.Object, c.column = AddColumn, t.at(i).Name(), t[i:]
			if c.Compressed = t.is(i+1, "FPTEXT"); c.Compressed {
				c.SQL = plainType(sql, c.column)
			}
		}
	default:
		return nil, errors.New("expected ALTER TABLE, CREATE INDEX or CREATE TRIGGER")
	}
	return c, nil
}

// OnBacking returns the ADD COLUMN statement for the backing table, if the new
// column has nothing to do with the compressed ones or with foreign keys.
func (c *Change) OnBacking(t *Table) (sql string, ok bool) {
	if c.Kind != AddColumn || c.Compressed || t.compressedIn(c.column) != nil || len(qualifiers(c.column)) > 0 ||
		c.column.find(0, "REFERENCES") < len(c.column) {
		return "", false
	}
	return c.Retargeted(), true
}

// Retargeted returns the statement with the backing table's name, and no other change.
func (c *Change) Retargeted() string { return apply(c.SQL, []edit{toRows(c.table)}) }

// Module returns the module in a CREATE VIRTUAL TABLE statement, and "" for any other.
func Module(sql string) string {
	t := tokens(sqltoken.Scan(sql))
	if !t.is(1, "VIRTUAL") {
		return ""
	}
	return t.at(t.find(0, "USING") + 1).Name()
}

// NotIndexed reports whether a statement reads the table with NOT INDEXED.
func NotIndexed(sql, table string) bool {
	if !strings.Contains(strings.ToLower(sql), "indexed") {
		return false
	}
	t := tokens(sqltoken.Scan(sql))
	for i := range t {
		if t.is(i, "NOT") && t.is(i+1, "INDEXED") {
			named := func(at int) bool { return sqltoken.EqualNames(t.at(at).Name(), table) }
			if named(i-1) || named(i-2) || t.is(i-2, "AS") && named(i-3) {
				return true
			}
		}
	}
	return false
}
