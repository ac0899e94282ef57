package ddl

import (
	"errors"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Backing returns the statement that creates the backing table. It names no
// function of ours, so that any SQLite can check, vacuum and dump the file.
// Foreign keys to this table, and to the parents that are packed, go to their
// backing tables.
func (t *Table) Backing(packed []string) string {
	name := t.name.Name()
	edits := []edit{{t.name.Pos, t.name.End(), session.Quote(name + Rows)}}
	replace := func(span tokens, text string) {
		edits = append(edits, swap(t.SQL, span[0].Pos, span[len(span)-1].End(), text))
	}
	for _, c := range t.Columns {
		if c.Derived {
			replace(c.formula, "")
		}
		if !c.Compressed {
			continue
		}
		edits = append(edits, edit{c.name.End(), c.name.End(), columnMark})
		if t.Strict {
			replace(c.typeName, "ANY")
		}
		if c.fallback != nil {
			replace(c.fallback, "")
		}
	}
	for _, c := range t.checks {
		if c.drafted {
			replace(c.expression, "1")
			continue
		}
		for _, q := range qualifiers(c.expression) {
			replace(q, "")
		}
	}
	for _, r := range t.References {
		same := func(parent string) bool { return sqltoken.EqualNames(parent, r.Parent) }
		if same(name) || slices.ContainsFunc(packed, same) {
			edits = append(edits, toRows(r.parent))
		}
	}
	return apply(t.SQL, edits)
}

// qualifiers returns each "table." in an expression. They would not survive a change of name.
func qualifiers(expression tokens) (list []tokens) {
	for i := 1; i < len(expression); i++ {
		if expression.is(i, ".") {
			list = append(list, expression[i-1:i+1])
		}
	}
	return list
}

// CompressedColumns returns the columns that a backing table's definition marks as compressed.
func CompressedColumns(sql string) (names []string) {
	for _, t := range sqltoken.Scan(sql) {
		if strings.HasPrefix(sql[t.End():], columnMark) {
			names = append(names, t.Name())
		}
	}
	return names
}

// FromBacking is the reverse of Backing. The table's name is written as
// spelling, if that spells it.
func FromBacking(sql, name, spelling string) (*Table, error) {
	stored, err := Parse(sql)
	if err != nil {
		return nil, err
	}
	compressed := CompressedColumns(sql)
	if len(compressed) == 0 {
		return nil, errors.New("it has no compressed column")
	}
	if s := sqltoken.Scan(spelling); len(s) != 1 || s[0].Name() != name || s[0].Text != spelling {
		spelling = session.Quote(name)
	}
	sql = sql[:stored.name.Pos] + spelling + sql[stored.name.End():]
	t, err := Parse(Restore(strings.ReplaceAll(sql, columnMark, ""), name))
	if err != nil {
		return nil, err
	}
	if len(t.Columns) != len(stored.Columns) {
		return nil, errors.New("its comments have been altered")
	}
	return t, t.Compress(compressed)
}

// DraftTable returns the statement that creates the draft table, or "" if none
// is needed. That table is always empty. A row passes through it in plain text,
// so that SQLite itself works out the defaults, CHECK constraints and generated
// columns that involve a compressed column.
func (t *Table) DraftTable() string {
	var items []string
	for _, c := range t.Columns {
		if !c.Drafted {
			continue
		}
		item := []string{session.Quote(c.Name), c.Type, c.notNull.text(t.SQL), c.fallback.text(t.SQL), c.formula.text(t.SQL)}
		if c.Collation != "" {
			item = append(item, "COLLATE "+session.Quote(c.Collation))
		}
		items = append(items, strings.Join(slices.DeleteFunc(item, func(s string) bool { return s == "" }), " "))
	}
	if items == nil {
		return ""
	}
	for _, c := range t.checks {
		if !c.drafted {
			continue
		}
		var edits []edit
		start := c.expression[0].Pos
		for _, q := range qualifiers(c.expression) {
			edits = append(edits, edit{q[0].Pos - start, q[1].End() - start, ""})
		}
		item := "CHECK (" + apply(c.expression.text(t.SQL), edits) + ")"
		if c.name != "" {
			item = "CONSTRAINT " + c.name + " " + item
		}
		items = append(items, item)
	}
	sql := "CREATE TABLE " + session.Quote(t.name.Name()+Draft) + "(" + strings.Join(items, ", ") + ")"
	if t.Strict {
		sql += " STRICT"
	}
	return sql
}

// Default returns a column's DEFAULT clause, or "".
func (t *Table) Default(column int) string { return t.Columns[column].fallback.text(t.SQL) }

// DefaultValue returns a column's default as PRAGMA table_info does, or "".
func (t *Table) DefaultValue(column int) string {
	clause := t.Columns[column].fallback
	if clause.is(1, "(") {
		return clause.inside(1).text(t.SQL)
	}
	return clause[min(1, len(clause)):].text(t.SQL)
}

// Fingerprint changes with the table's definition, and with the choice of columns to compress.
func (t *Table) Fingerprint() int64 {
	return int64(xxhash.Sum64String(strings.Join(t.Arguments(), ",")) >> 1)
}
