package tree

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// ParamsCTE is the name of a CTE that only mentions the parameters.
const ParamsCTE = "bitmap_parameters"

// Edit replaces a span of the statement with generated SQL.
type Edit struct {
	Span
	SQL string
}

// Splice returns the statement with edits made, and with the names of its
// columns and the names and numbers of its parameters as they were.
func (s *Statement) Splice(edits []Edit) (string, error) {
	sql, err := s.spliceNamed(edits, false)
	if err != nil {
		return "", err
	}
	if text, natural := s.spell(sql, 0); natural {
		return text, nil
	}
	if sql, err = s.spliceNamed(edits, true); err != nil {
		return "", err
	}
	if text, _ := s.spell(sql, 0); s.sameParams(text) {
		return text, nil
	}
	// Declare the parameters first, in their old order.
	at, declaration := s.index(s.Body.Start), "WITH "+s.declaration()+" "
	if s.Tokens[at].Is("WITH") {
		if at++; s.Tokens[at].Is("RECURSIVE") {
			at++
		}
		declaration = s.declaration() + ", "
	}
	text, _ := s.spell(sql, s.Params)
	pos := s.Tokens[at].Pos // nothing is edited before this
	return text[:pos] + declaration + text[pos:], nil
}

// declaration returns a CTE that does nothing but mention each parameter, as typed.
func (s *Statement) declaration() string {
	var list []string
	for _, token := range s.Tokens {
		if token.Kind == sqltoken.Param {
			list = append(list, token.Text)
		}
	}
	return ParamsCTE + " AS (SELECT 0 IN (" + strings.Join(list, ", ") + "))"
}

// Standalone returns a query with the statement's parameters, numbered alike.
func (s *Statement) Standalone(query string) string {
	if s.Params == 0 {
		return query
	}
	text, _ := s.spell(query, s.Params)
	return "WITH " + s.declaration() + " " + text
}

// spell writes the parameters out, given the highest number before the text.
// A ? that would now get another number is written with its own. It reports
// whether the text has the statement's parameters with none so changed.
func (s *Statement) spell(sql string, highest int) (text string, natural bool) {
	natural = true
	text = Fill(sql, paramLetter, func(token int) string {
		spelling, n := s.Tokens[token].Text, s.numbers[token]
		if spelling == "?" && n != highest+1 {
			spelling, natural = "?"+strconv.Itoa(n), false
		}
		highest = max(highest, n)
		return spelling
	})
	return text, natural && s.sameParams(text)
}

// sameParams reports whether sql has as many parameters as the statement, and
// the same number for each name. A nameless one may have become ?NNN.
func (s *Statement) sameParams(sql string) bool {
	if s.Params == 0 {
		return true
	}
	other := scan(sql)
	return other.Params == s.Params && maps.Equal(s.paramNames(), other.paramNames())
}

func (t *Text) paramNames() map[string]int {
	names := map[string]int{}
	for i, n := range t.numbers {
		if name := t.Tokens[i].Text; name[0] != '?' {
			names[name] = n
		}
	}
	return names
}

var errNameless = errors.New("a result column would lose its name")

// spliceNamed makes the edits, and gives an alias to each result column that is
// named by a text which they change; with respelled, by a text that has a ?.
func (s *Statement) spliceNamed(edits []Edit, respelled bool) (string, error) {
	edits = slices.Clone(edits)
	byPlace := func(a, b Edit) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) }
	slices.SortStableFunc(edits, byPlace)
	var aliases []Edit
	for _, it := range s.results {
		if it.Named || it.Expr == nil {
			continue
		}
		i, _ := slices.BinarySearchFunc(edits, it.Start+1, func(e Edit, pos int) int { return cmp.Compare(e.End, pos) })
		touched := i < len(edits) && edits[i].Start < it.End
		if touched && it.Within(edits[i].Span) || !touched && (!respelled || !HasParams(s.Copy(it.Span))) {
			continue // an edit of the whole gives its own alias
		}
		// A word in double quotes that names nothing is a string, until an alias has that name.
		if slices.ContainsFunc(s.strays, func(name string) bool { return sqltoken.EqualNames(name, it.Name) }) {
			return "", errNameless
		}
		aliases = append(aliases, Edit{At(it.End), "AS " + schema.Quote(it.Name)})
	}
	edits = append(edits, aliases...)
	slices.SortStableFunc(edits, byPlace)
	return s.apply(edits)
}

func (s *Statement) apply(edits []Edit) (string, error) {
	var sql []byte
	add := func(text string) {
		// Keep the tokens apart, as those of WHERE(a) were by the parenthesis.
		if n := len(sql); n > 0 && text != "" && !strings.ContainsRune(" \t\n(", rune(sql[n-1])) && !strings.ContainsRune(" \t\r\n),;", rune(text[0])) {
			sql = append(sql, ' ')
		}
		sql = append(sql, text...)
	}
	pos := 0
	for _, e := range edits {
		if e.Start < pos {
			return "", errors.New("two of its rewrites overlap")
		}
		if e.SQL == "" {
			e.Start = max(pos, s.Before(e.Start).End())
		}
		add(s.Copy(Span{pos, e.Start}))
		add(e.SQL)
		pos = e.End
	}
	add(s.Copy(Span{pos, len(s.SQL)}))
	return string(sql), nil
}
