// Package sqlexpr parses SQLite's conditions with the TiDB parser, for the
// filters of the bitmap functions and for the rewriter. Applications do not
// need this package.
//
// The TiDB parser speaks MySQL, so it never sees the text as typed: each operand
// is masked by a neutral name, and each operator by its nearest MySQL spelling.
// The tree that comes back is made of spans of the original tokens.
package sqlexpr

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The limits on a Text. SQLite's defaults are the same for depth and parameters.
const (
	maxBytes  = 8 << 20
	maxTokens = 500_000
	maxDepth  = 1000
	maxParam  = 32766
)

var errDepth = fmt.Errorf("nested more than %d deep", maxDepth)

// Text is SQL whose tokens are all legal and whose parentheses balance.
type Text struct {
	SQL    string
	Tokens []sqltoken.Token
	Params int // the highest parameter number

	// links holds a parameter's number, and the place of an opening parenthesis's partner.
	links []int32
}

// Span is the tokens from Lo up to, but not including, Hi.
type Span struct{ Lo, Hi int }

// Read cuts sql into tokens, and numbers its parameters as SQLite does.
func Read(sql string) (*Text, error) { return read(sql, 0, map[string]int{}) }

func read(sql string, params int, named map[string]int) (*Text, error) {
	if len(sql) > maxBytes {
		return nil, fmt.Errorf("longer than %d bytes", maxBytes)
	}
	t := &Text{SQL: sql, Tokens: sqltoken.Scan(sql), Params: params}
	if len(t.Tokens) > maxTokens {
		return nil, fmt.Errorf("longer than %d tokens", maxTokens)
	}
	t.links = make([]int32, len(t.Tokens))
	var open []int
	for i, token := range t.Tokens {
		switch {
		case token.Kind == sqltoken.Illegal:
			return nil, fmt.Errorf("unrecognized token %.40q", token.Text)
		case token.Kind == sqltoken.Param:
			n := t.number(token.Text, named)
			if n < 1 || n > maxParam {
				return nil, fmt.Errorf("parameter %.40s: its number must be from 1 to %d", token.Text, maxParam)
			}
			t.links[i], t.Params = int32(n), max(t.Params, n)
		case token.Is("("):
			if open = append(open, i); len(open) > maxDepth {
				return nil, errDepth
			}
		case token.Is(")"):
			if len(open) == 0 {
				return nil, t.syntaxError(i)
			}
			t.links[open[len(open)-1]], open = int32(i), open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		return nil, fmt.Errorf("unclosed parenthesis at %.40q", sql[t.Tokens[open[0]].Pos:])
	}
	return t, nil
}

// number returns the number of the next parameter, or 0 if it is out of range.
func (t *Text) number(param string, named map[string]int) int {
	switch {
	case param == "?":
		return t.Params + 1
	case param[0] == '?':
		n, err := strconv.Atoi(param[1:])
		if err != nil {
			return 0
		}
		return n
	case named[param] == 0:
		named[param] = t.Params + 1
	}
	return named[param]
}

// At returns token i, or an empty Illegal token if there is none.
func (t *Text) At(i int) sqltoken.Token {
	if i < 0 || i >= len(t.Tokens) {
		return sqltoken.Token{}
	}
	return t.Tokens[i]
}

// Next returns the place after token i, or after its partner if it opens a parenthesis.
func (t *Text) Next(i int) int {
	if t.At(i).Is("(") {
		return int(t.links[i]) + 1
	}
	return i + 1
}

// Param returns the number of the parameter that is token i.
func (t *Text) Param(i int) int { return int(t.links[i]) }

// Source returns a span as typed, with the comments inside it.
func (t *Text) Source(s Span) string {
	if s.Lo >= s.Hi {
		return ""
	}
	return t.SQL[t.Tokens[s.Lo].Pos:t.Tokens[s.Hi-1].End()]
}

// List cuts a span at the commas outside parentheses. An empty span has no parts.
func (t *Text) List(s Span) []Span {
	if s.Lo >= s.Hi {
		return nil
	}
	var parts []Span
	for i := s.Lo; i < s.Hi; i = t.Next(i) {
		if t.Tokens[i].Is(",") {
			parts, s.Lo = append(parts, Span{s.Lo, i}), i+1
		}
	}
	return append(parts, s)
}

// IsSubquery reports whether token i is a parenthesis that opens a subquery.
func (t *Text) IsSubquery(i int) bool {
	first := t.At(i + 1)
	return t.At(i).Is("(") && (first.Is("SELECT") || first.Is("VALUES") || first.Is("WITH"))
}

// IsName reports whether token i can name a column: it is quoted, or no reserved word.
func (t *Text) IsName(i int) bool {
	token := t.At(i)
	return token.Kind == sqltoken.Quoted || token.Kind == sqltoken.Word && !IsReserved(token.Text)
}

// IsReserved reports whether SQLite never takes a word for a name.
func IsReserved(word string) bool {
	return len(word) < len(reserved) &&
		slices.ContainsFunc(reserved[len(word)], func(keyword string) bool { return sqltoken.EqualNames(word, keyword) })
}

// reserved lists, by length, the reserved words.
var reserved = [...][]string{
	2:  {"AS", "IN", "IS", "ON", "OR", "TO"},
	3:  {"ADD", "ALL", "AND", "NOT", "SET"},
	4:  {"CASE", "DROP", "ELSE", "FROM", "INTO", "JOIN", "NULL", "THEN", "WHEN"},
	5:  {"ALTER", "CHECK", "GROUP", "INDEX", "LIMIT", "ORDER", "TABLE", "UNION", "USING", "WHERE"},
	6:  {"COMMIT", "CREATE", "DELETE", "ESCAPE", "EXCEPT", "EXISTS", "HAVING", "INSERT", "ISNULL", "SELECT", "UNIQUE", "UPDATE", "VALUES"},
	7:  {"BETWEEN", "COLLATE", "DEFAULT", "FOREIGN", "NOTHING", "NOTNULL", "PRIMARY"},
	8:  {"DISTINCT"},
	9:  {"INTERSECT", "RETURNING"},
	10: {"CONSTRAINT", "DEFERRABLE", "REFERENCES"},
	11: {"TRANSACTION"},
	13: {"AUTOINCREMENT"},
}

func (t *Text) syntaxError(i int) error {
	if i >= len(t.Tokens) {
		return fmt.Errorf("incomplete after %.40q", t.At(len(t.Tokens)-1).Text)
	}
	return fmt.Errorf("syntax error near %.40q", t.Tokens[i].Text)
}
