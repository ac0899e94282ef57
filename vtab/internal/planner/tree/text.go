package tree

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The limits past which a statement passes through.
const (
	maxTokens  = 100_000
	maxParens  = 1000
	maxNesting = 32      // of queries
	maxNodes   = 300_000 // with its views written out
)

// Span is a range of bytes.
type Span struct{ Start, End int }

// Empty reports whether the span has no bytes.
func (s Span) Empty() bool { return s.Start >= s.End }

// Within reports whether another span holds this one.
func (s Span) Within(outer Span) bool { return outer.Start <= s.Start && s.End <= outer.End }

// At returns the empty span at a place.
func At(pos int) Span { return Span{pos, pos} }

// Text is the SQL of a statement or a view, cut into tokens.
type Text struct {
	SQL    string
	Tokens []sqltoken.Token
	Params int // the highest parameter number

	numbers map[int]int // of the parameters, by token
}

// Read cuts sql into tokens, and numbers its parameters as SQLite does.
func Read(sql string) (*Text, error) {
	if len(sql) > sqlplan.MaxBytes {
		return nil, fmt.Errorf("it is longer than %d bytes", sqlplan.MaxBytes)
	}
	if strings.Contains(sql, mark) {
		return nil, errors.New("it has a NUL")
	}
	t := scan(sql)
	if len(t.Tokens) > maxTokens {
		return nil, fmt.Errorf("it is longer than %d tokens", maxTokens)
	}
	depth := 0
	for i, token := range t.Tokens {
		switch {
		case token.Is("("):
			if depth++; depth > maxParens {
				return nil, fmt.Errorf("its parentheses are nested more than %d deep", maxParens)
			}
		case token.Is(")"):
			depth--
		case i > 0 && t.Tokens[i-1].Is(";") && !token.Is(";"):
			return nil, errors.New("it is more than one statement")
		}
	}
	return t, nil
}

func scan(sql string) *Text {
	t := &Text{SQL: sql, Tokens: sqltoken.Scan(sql), numbers: map[int]int{}}
	named := map[string]int{}
	for i, token := range t.Tokens {
		if token.Kind != sqltoken.Param {
			continue
		}
		n := t.Params + 1
		if token.Text[0] != '?' {
			n = cmp.Or(named[token.Text], n)
			named[token.Text] = n
		} else if token.Text != "?" {
			n, _ = strconv.Atoi(token.Text[1:])
		}
		t.numbers[i], t.Params = n, max(t.Params, n)
	}
	return t
}

// Has reports whether the text has one of some words.
func (t *Text) Has(words ...string) bool {
	return slices.ContainsFunc(t.Tokens, func(token sqltoken.Token) bool { return slices.ContainsFunc(words, token.Is) })
}

// index returns the place of the first token that starts at or after a byte.
func (t *Text) index(pos int) int {
	i, _ := slices.BinarySearchFunc(t.Tokens, pos, func(token sqltoken.Token, pos int) int { return cmp.Compare(token.Pos, pos) })
	return i
}

// Before returns the token that precedes a byte, or an Illegal one.
func (t *Text) Before(pos int) sqltoken.Token {
	if i := t.index(pos); i > 0 {
		return t.Tokens[i-1]
	}
	return sqltoken.Token{}
}

// Source returns a span as typed.
func (t *Text) Source(s Span) string { return t.SQL[s.Start:s.End] }

// Generated SQL holds placeholders between NUL bytes, which no statement that is
// rewritten has. A placeholder is a letter and a number.
const mark = "\x00"

// paramLetter marks a parameter by its token, since its spelling depends on where it ends up.
const paramLetter = 'p'

// Placeholder returns a placeholder.
func Placeholder(letter byte, n int) string { return mark + string(letter) + strconv.Itoa(n) + mark }

// Fill replaces the placeholders of one letter.
func Fill(sql string, letter byte, replace func(n int) string) string {
	var b strings.Builder
	for i, part := range strings.Split(sql, mark) {
		switch {
		case i%2 == 0:
			b.WriteString(part)
		case part[0] == letter:
			n, _ := strconv.Atoi(part[1:])
			b.WriteString(replace(n))
		default:
			b.WriteString(mark + part + mark)
		}
	}
	return b.String()
}

// HasParams reports whether generated SQL has a parameter of the statement.
func HasParams(sql string) (has bool) {
	Fill(sql, paramLetter, func(int) string { has = true; return "" })
	return has
}

// WithoutParams returns generated SQL with NULL for each parameter.
func WithoutParams(sql string) string {
	return Fill(sql, paramLetter, func(int) string { return "NULL" })
}

// Copy returns a span as typed, with placeholders for its parameters.
func (t *Text) Copy(s Span) string {
	var b strings.Builder
	for i := t.index(s.Start); t.Params > 0 && i < len(t.Tokens) && t.Tokens[i].Pos < s.End; i++ {
		if token := t.Tokens[i]; token.Kind == sqltoken.Param {
			b.WriteString(t.SQL[s.Start:token.Pos] + Placeholder(paramLetter, i))
			s.Start = token.End()
		}
	}
	return b.String() + t.Source(s)
}

// Numbered writes each parameter of generated SQL as ?N, under its own number.
func (t *Text) Numbered(sql string) string {
	return Fill(sql, paramLetter, func(token int) string { return "?" + strconv.Itoa(t.numbers[token]) })
}

// Arguments returns SQL for the value of each parameter, in the order of their numbers.
func (t *Text) Arguments() []string {
	values := slices.Repeat([]string{"NULL"}, t.Params)
	for token, n := range t.numbers {
		if known := values[n-1]; known == "NULL" || Placeholder(paramLetter, token) < known {
			values[n-1] = Placeholder(paramLetter, token)
		}
	}
	return values
}
