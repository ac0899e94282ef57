// Package ddl translates between the schema of a plain table and that of its
// compressed twin. It works on text alone, and runs no SQL.
//
// A translation edits the user's own text and leaves what it took out in a
// comment, so that the way back gives the same text again, with whatever
// ALTER TABLE has done to it in between:
//
//	url/*fptext*/ TEXT CHECK (/*fptext:url <> ''*/1/*:fptext*/)
package ddl

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The suffixes of the real tables behind a compressed one.
const (
	Rows   = "_rows"
	Dict   = "_dict"
	Config = "_config"
	Draft  = "_draft"
)

const (
	markStart  = "/*fptext"
	columnMark = markStart + "*/"
)

var (
	swapped  = regexp.MustCompile(`(?s)/\*fptext:([^*]*)\*/.*?/\*:fptext\*/`)
	escape   = strings.NewReplacer("%", "%25", "*", "%2A")
	unescape = strings.NewReplacer("%25", "%", "%2A", "*")
)

// edit replaces the bytes from pos to end.
type edit struct {
	pos, end int
	text     string
}

// swap is an edit that unswap can take back.
func swap(sql string, pos, end int, text string) edit {
	return edit{pos, end, markStart + ":" + escape.Replace(sql[pos:end]) + "*/" + text + "/*:fptext*/"}
}

func unswap(sql string) string {
	return swapped.ReplaceAllStringFunc(sql, func(s string) string {
		return unescape.Replace(swapped.FindStringSubmatch(s)[1])
	})
}

// apply makes edits. They overlap only in text that SQLite will refuse.
func apply(sql string, edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.pos-b.pos, a.end-b.end) })
	var out strings.Builder
	at := 0
	for _, e := range edits {
		if e.pos >= at {
			out.WriteString(sql[at:e.pos] + e.text)
			at = e.end
		}
	}
	return out.String() + sql[at:]
}

// tokens is a run of tokens that may be indexed out of range.
type tokens []sqltoken.Token

func (t tokens) at(i int) sqltoken.Token {
	if i < 0 || i >= len(t) {
		return sqltoken.Token{}
	}
	return t[i]
}

func (t tokens) is(i int, words ...string) bool { return slices.ContainsFunc(words, t.at(i).Is) }

func (t tokens) text(sql string) string {
	if len(t) == 0 {
		return ""
	}
	return sql[t[0].Pos:t[len(t)-1].End()]
}

// after returns the place after token i, or after the parentheses that it opens.
func (t tokens) after(i int) int {
	for depth := 0; i < len(t); i++ {
		if t[i].Is("(") {
			depth++
		} else if t[i].Is(")") {
			depth--
		}
		if depth <= 0 {
			return i + 1
		}
	}
	return len(t)
}

// inside returns what stands in the parentheses that token i opens.
func (t tokens) inside(i int) tokens {
	if !t.is(i, "(") || t.after(i) < i+2 {
		return nil
	}
	return t[i+1 : t.after(i)-1]
}

// find returns the place of the first of the words outside parentheses, from i on, or len(t).
func (t tokens) find(i int, words ...string) int {
	for i < len(t) && (!t.is(i, words...) || t.is(i-1, ".")) {
		i = t.after(i)
	}
	return min(i, len(t))
}

// split cuts at each separator outside parentheses, and drops empty parts.
func (t tokens) split(separator string) (parts []tokens) {
	for len(t) > 0 {
		n := t.find(0, separator)
		if n > 0 {
			parts = append(parts, t[:n])
		}
		t = t[min(n+1, len(t)):]
	}
	return parts
}

// names reports whether token i is an identifier with that name. SQLite takes
// a string for one beside a dot.
func (t tokens) names(i int, name string) bool {
	kind := t.at(i).Kind
	dotted := kind == sqltoken.String && (t.is(i-1, ".") || t.is(i+1, "."))
	return (kind == sqltoken.Word || kind == sqltoken.Quoted || dotted) && sqltoken.EqualNames(t[i].Name(), name)
}

// reads reports whether token i may be a use of the column.
func (t tokens) reads(i int, column string) bool {
	return t.names(i, column) && !t.is(i+1, "(", ".") && !t.is(i-1, "AS", "COLLATE")
}

func (t tokens) mentions(column string) bool {
	for i := range t {
		if t.reads(i, column) {
			return true
		}
	}
	return false
}

// Mentions reports whether sql may refer to the table.
func Mentions(sql, table string) bool {
	return slices.ContainsFunc(sqltoken.Scan(sql), func(t sqltoken.Token) bool { return sqltoken.EqualNames(t.Name(), table) })
}

// Name is a table's name, with its schema if one was given.
type Name struct{ Schema, Table string }

// qualified reads a name that starts at token i, and returns the place of its last token.
func (t tokens) qualified(i int) (Name, int) {
	if t.is(i+1, ".") {
		return Name{t.at(i).Name(), t.at(i + 2).Name()}, i + 2
	}
	return Name{Table: t.at(i).Name()}, i
}

// created returns the place of the name in a CREATE statement.
func (t tokens) created() int {
	i := t.find(0, "TABLE", "INDEX", "TRIGGER", "VIEW") + 1
	if t.is(i, "IF") && t.is(i+1, "NOT") {
		i += 3
	}
	return i
}

// InSchema makes a CREATE statement create its object in the given schema.
// SQLite does not store that part of the text.
func InSchema(sql, schema string) string {
	t := tokens(sqltoken.Scan(sql))
	i := t.created()
	if i >= len(t) || t.is(i+1, ".") {
		return sql
	}
	return sql[:t[i].Pos] + session.Quote(schema) + "." + sql[t[i].Pos:]
}

// Literal returns s as an SQL string.
func Literal(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// toRows puts the suffix of the backing table on a name, in the name's own quotes.
func toRows(t sqltoken.Token) edit {
	end := t.End()
	if t.Kind != sqltoken.Word {
		end--
	}
	return edit{end, end, Rows}
}

// fromRows takes that suffix off again.
func fromRows(t sqltoken.Token) edit {
	e := toRows(t)
	if name := t.Text[:len(t.Text)-len(Rows)]; t.Kind == sqltoken.Word && reserved(name) {
		return edit{t.Pos, t.End(), session.Quote(name)}
	}
	return edit{e.end - len(Rows), e.end, ""}
}

// reserved reports whether a word is a keyword that cannot stand for a table's name.
func reserved(word string) bool {
	const words = " ADD ALL ALTER AND AS AUTOINCREMENT BETWEEN CASE CHECK COLLATE COMMIT CONSTRAINT CREATE" +
		" DEFAULT DEFERRABLE DELETE DISTINCT DROP ELSE ESCAPE EXCEPT EXISTS FOREIGN FROM GROUP HAVING IN INDEX" +
		" INSERT INTERSECT INTO IS ISNULL JOIN LIMIT NOT NOTHING NOTNULL NULL ON OR ORDER PRIMARY REFERENCES" +
		" RETURNING SELECT SET TABLE THEN TO TRANSACTION UNION UNIQUE UPDATE USING VALUES WHEN WHERE "
	return strings.Contains(words, " "+strings.ToUpper(word)+" ")
}

// isTable reports whether token i stands where a table's name may, and has that name.
func (t tokens) isTable(i int, name string) bool {
	if !sqltoken.EqualNames(t[i].Name(), name) {
		return false
	}
	before := i - 1
	if t.is(before, ".") {
		before -= 2
	}
	return t.is(i+1, ".") || t.is(before, "ON", "FROM", "JOIN", "INTO", "UPDATE", "REFERENCES") ||
		t.is(before-1, "OR") && t.is(before-2, "UPDATE")
}

// Restore turns an index or a trigger of the backing table into one of the plain table.
func Restore(sql, table string) string {
	sql = unswap(sql)
	var edits []edit
	t := tokens(sqltoken.Scan(sql))
	for i := range t {
		if t.isTable(i, table+Rows) {
			edits = append(edits, fromRows(t[i]))
		} else if !t.is(1, "TRIGGER") && i > t.created() && t.is(i+1, ".") && !t.is(i+3, ".") && !t.names(i, table) {
			edits = append(edits, edit{t[i].Pos, t[i].End(), session.Quote(table)}) // the table was renamed while this was put away
		}
	}
	return apply(sql, edits)
}

// Rename gives the real tables of a compressed table their new names in a trigger.
func Rename(sql, from, to string) string {
	var edits []edit
	t := tokens(sqltoken.Scan(sql))
	for i := range t {
		for _, suffix := range [...]string{Rows, Dict, Config} {
			if t.isTable(i, from+suffix) {
				edits = append(edits, edit{t[i].Pos, t[i].End(), session.Quote(to + suffix)})
			}
		}
	}
	return apply(sql, edits)
}

// Translated reports whether sql holds the marks of a translation.
func Translated(sql string) bool { return strings.Contains(sql, markStart) }
