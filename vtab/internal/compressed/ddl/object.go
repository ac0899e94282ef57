package ddl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// target returns the place of the table's name in CREATE INDEX or CREATE TRIGGER.
func (t tokens) target() int {
	_, at := t.qualified(t.find(t.created()+1, "ON") + 1)
	return min(at, len(t)-1)
}

// Retarget moves an index or a trigger to the backing table, and changes nothing else.
func Retarget(sql string) string {
	t := tokens(sqltoken.Scan(sql))
	return apply(sql, []edit{toRows(t[t.target()])})
}

// Index translates a CREATE INDEX statement on the plain table for the backing table.
func (t *Table) Index(sql string) (string, error) {
	all := tokens(sqltoken.Scan(sql))
	at := all.target()
	edits := []edit{toRows(all[at])}
	for _, term := range all.inside(at + 1).split(",") {
		simple := len(term) == 1 || term.is(1, "ASC", "DESC", "COLLATE") && len(term) <= 4
		if c := t.compressedIn(term); c != nil && !simple {
			return "", fmt.Errorf("its expression reads the compressed column %s", c.Name)
		}
	}
	for _, q := range qualifiers(all[all.after(at+1):]) {
		edits = append(edits, swap(sql, q[0].Pos, q[1].End(), ""))
	}
	for i := all.after(at + 1); i < len(all); i++ {
		for _, c := range t.Columns {
			if c.Compressed && all.reads(i, c.Name) && !all.testsNull(i) {
				return "", fmt.Errorf("its WHERE clause reads the compressed column %s", c.Name)
			}
		}
	}
	return apply(sql, edits), nil
}

// testsNull reports whether the column at i is only asked whether it is NULL.
func (t tokens) testsNull(i int) bool {
	before := i - 1
	for t.is(before, ".") {
		before -= 2
	}
	return t.is(before, "WHERE", "AND", "OR", "(") && (t.is(i+1, "ISNULL", "NOTNULL") ||
		t.is(i+1, "IS", "NOT") && t.is(i+2, "NULL") || t.is(i+1, "IS") && t.is(i+2, "NOT") && t.is(i+3, "NULL"))
}

// Trigger is a CREATE TRIGGER statement.
type Trigger struct {
	sql                     string
	all                     tokens
	event, table, when, end int // places; when is 0 without a WHEN, and end is that of BEGIN
	steps                   []tokens
}

// ParseTrigger reads a CREATE TRIGGER statement.
func ParseTrigger(sql string) (*Trigger, error) {
	all := tokens(sqltoken.Scan(sql))
	g := &Trigger{sql: sql, all: all, event: all.find(all.created()+1, "INSERT", "UPDATE", "DELETE"), table: all.target()}
	if g.end = all.find(g.table+1, "BEGIN"); g.end == len(all) || g.event >= g.table {
		return nil, errors.New("not the definition of a trigger")
	}
	if when := all.find(g.table+1, "WHEN"); when < g.end {
		g.when = when
	}
	g.steps = all[g.end+1:].split(";")
	return g, nil
}

// Writes returns what each of the trigger's statements writes to.
func (g *Trigger) Writes() (list []Write) {
	for _, step := range g.steps {
		if w, ok := readWrite(step); ok {
			list = append(list, w)
		}
	}
	return list
}

// OnUpdate reports whether it is an UPDATE that fires the trigger.
func (g *Trigger) OnUpdate() bool { return g.all.is(g.event, "UPDATE") }

// Firing returns a statement that fires the trigger on a table, given one of its columns.
func (g *Trigger) Firing(quotedTable, column string) string {
	if g.all.is(g.event+1, "OF") {
		column = g.all.at(g.event + 2).Name()
	}
	switch {
	case g.all.is(g.event, "INSERT"):
		return "INSERT INTO " + quotedTable + " DEFAULT VALUES"
	case g.all.is(g.event, "DELETE"):
		return "DELETE FROM " + quotedTable
	default:
		return "UPDATE " + quotedTable + " SET " + session.Quote(column) + " = NULL"
	}
}

// RecodingKey is in the config table while retraining rewrites the backing table.
const RecodingKey = "recoding"

// Trigger translates a trigger on the plain table for the backing table: it
// decodes old and new values, and does not fire while retraining rewrites them.
// collations tells whether any other column of the schema may have a collation.
func (t *Table) Trigger(g *Trigger, collations bool) (string, error) {
	if Translated(g.sql) {
		return "", fmt.Errorf("it holds the text %s, which is reserved", markStart)
	}
	stmt, err := ParseStatement(g.sql)
	if err != nil { // SQLite will say what is wrong
		stmt = &ast.SelectStmt{}
	}
	name, all := t.name.Name(), g.all
	edits := []edit{toRows(all[g.table])}
	insert := func(pos int, text string) { edits = append(edits, swap(g.sql, pos, pos, text)) }
	if g.OnUpdate() {
		guard := "NOT EXISTS (SELECT 1 FROM " + session.Quote(name+Config) + " WHERE key = " + Literal(RecodingKey) + ")"
		if g.when == 0 {
			insert(all[g.end].Pos, "WHEN "+guard)
		} else {
			insert(all[g.when].End(), guard+" AND (")
			insert(all[g.end].Pos, ")")
		}
	}
	for i := g.table + 1; i < len(all); i++ {
		at := t.Find(all[i].Name())
		if !all.isRowValue(i) || at < 0 || !t.Columns[at].Compressed {
			continue
		}
		c := t.Columns[at]
		if hasTable(stmt, all[i-2].Name()) {
			return "", fmt.Errorf("it reads %s.%s, and has a table named %[1]s", all[i-2].Name(), c.Name)
		}
		// A function's result has no collation, where the column had one.
		if c.Collation != "" && !sqltoken.EqualNames(c.Collation, "BINARY") || collations && all.mayBorrowCollation(i) {
			return "", fmt.Errorf("it would lose the collation of the compressed column %s", c.Name)
		}
		insert(all[i-2].Pos, "fptext_decode((SELECT max(dictionary) FROM "+session.Quote(name+Dict)+
			" WHERE name = "+Literal(c.Name)+" HAVING count(dictionary) = 1), ")
		insert(all[i].End(), ")")
		if result, ok := Naming(stmt, all[i].Pos); !ok {
			return "", fmt.Errorf("a subquery would lose the name of the compressed column %s; give it an alias", c.Name)
		} else if result != nil {
			insert(result.End(), " AS "+session.Quote(all[i].Name()))
		}
	}
	for _, step := range g.steps {
		if w, ok := readWrite(step); ok && sqltoken.EqualNames(w.Table, name) {
			more, err := t.selfWrite(step, w)
			if err != nil {
				return "", err
			}
			edits = append(edits, more...)
		}
	}
	return apply(g.sql, edits), nil
}

// isRowValue reports whether token i is the column in new.column or old.column.
func (t tokens) isRowValue(i int) bool {
	return t.is(i-1, ".") && (t.names(i-2, "new") || t.names(i-2, "old"))
}

// selfWrite sends a trigger's write to its own table straight to the backing
// table. Through the virtual table it would be a new statement, and would fire
// the trigger again whatever recursive_triggers says.
func (t *Table) selfWrite(step tokens, w Write) (edits []edit, err error) {
	if w.Insert {
		return nil, errors.New("it inserts into its own table")
	}
	setsRowID := slices.ContainsFunc(catalog.RowIDNames, func(name string) bool { return t.Find(name) < 0 && w.Sets(name) })
	for _, c := range t.Columns {
		if (c.Compressed || c.Drafted) && w.Sets(c.Name) || c.Drafted && setsRowID && hasName(t.PrimaryKey, c.Name) {
			return nil, usesColumn(c.Name)
		}
	}
	name := t.name.Name()
	for i := range step {
		switch {
		case step.isRowValue(i):
		case step.isTable(i, name) && (!step.is(i-1, "ON") || step.is(i+1, ".")):
			edits = append(edits, toRows(step[i]))
		case step.names(i, name) && t.Find(name) < 0, step.isStar(i), step.is(i, "NATURAL"):
			return nil, errors.New("it writes to its own table with a statement that may read compressed columns")
		default:
			for _, c := range t.Columns {
				if (c.Compressed || c.Drafted) && step.reads(i, c.Name) && !t.onlyKey(step, i) {
					return nil, usesColumn(c.Name)
				}
			}
		}
	}
	return edits, nil
}

func usesColumn(name string) error {
	return fmt.Errorf("it writes to its own table with a statement that uses column %s", name)
}

// onlyKey reports whether token i is an uncompressed column after the statement's WHERE, where it is only read.
func (t *Table) onlyKey(step tokens, i int) bool {
	return !t.Columns[t.Find(step[i].Name())].Compressed && i > step.find(0, "WHERE")
}

// isStar reports whether token i stands for all columns.
func (t tokens) isStar(i int) bool {
	return t.is(i, "*") && (i == 0 || t.is(i-1, "SELECT", "DISTINCT", "ALL", ",", "."))
}
