package sqlexpr

import (
	"iter"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// This file takes apart the expressions that Parse leaves as Other.

// Following reads sql as if it came after t in one statement, so that its
// parameters are numbered on from t's, and share their names.
func (t *Text) Following(sql string) (*Text, error) {
	named := map[string]int{}
	for i, token := range t.Tokens {
		if token.Kind == sqltoken.Param {
			named[token.Text] = t.Param(i)
		}
	}
	return read(sql, t.Params, named)
}

// Columns yields the places of the names that stand for columns in an expression
// without subqueries.
func (t *Text) Columns(s Span) iter.Seq[int] {
	return func(yield func(int) bool) {
		afterOperand := false
		for i := s.Lo; i < s.Hi; i++ {
			switch token := t.Tokens[i]; {
			case token.Is("COLLATE"):
				i++
			case token.Is("AS"): // the type of a CAST
				for i+1 < s.Hi && !t.Tokens[i+1].Is(")") {
					i = t.Next(i+1) - 1
				}
			case token.Is("NOT"):
			case t.IsName(i) && afterOperand: // an operator such as LIKE, or the END of a CASE
				afterOperand = token.Is("END")
			case t.IsName(i):
				afterOperand = true
				if isCall := i+1 < s.Hi && t.Tokens[i+1].Is("("); !isCall && !isAny(token, "TRUE", "FALSE", "CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP") && !yield(i) {
					return
				}
			case token.Kind == sqltoken.Word:
				afterOperand = isAny(token, "NULL", "ISNULL", "NOTNULL")
			default:
				afterOperand = token.Kind != sqltoken.Op || token.Is(")")
			}
		}
	}
}

func isAny(token sqltoken.Token, words ...string) bool {
	for _, word := range words {
		if token.Is(word) {
			return true
		}
	}
	return false
}

// LastOperator returns the place of the arithmetic operator that SQLite applies
// last in a span, or -1 if the span is one term. It reports false if the span
// has a comparison or a connective outside parentheses.
func (t *Text) LastOperator(s Span) (at int, ok bool) {
	if end, err := t.operandEnd(s.Lo, s.Hi); err != nil || end != s.Hi {
		return -1, false
	}
	at, loosest := -1, 0
	for i := s.Lo; ; i++ {
		for isAny(t.Tokens[i], "-", "+", "~") {
			i++
		}
		for i = t.termEnd(i, s.Hi); i < s.Hi && t.Tokens[i].Is("COLLATE"); {
			i += 2
		}
		if i >= s.Hi {
			return at, true
		}
		if level := looseness[t.Tokens[i].Text]; level >= loosest {
			at, loosest = i, level
		}
	}
}

var looseness = map[string]int{"*": 1, "/": 1, "%": 1, "+": 2, "-": 2, "&": 3, "|": 3, "<<": 3, ">>": 3}

// Case is the parts of a CASE expression. Those that it lacks are empty.
type Case struct {
	Base, Else Span
	When, Then []Span
}

// Case takes a span apart if it is one CASE expression.
func (t *Text) Case(s Span) (c Case, ok bool) {
	if !t.At(s.Lo).Is("CASE") || t.caseEnd(s.Lo, s.Hi) != s.Hi {
		return c, false
	}
	word, from := "CASE", s.Lo+1
	for i := from; i < s.Hi; {
		switch token := t.Tokens[i]; {
		case token.Is("CASE"):
			i = max(t.caseEnd(i, s.Hi), i+1)
			continue
		case i < s.Hi-1 && !isAny(token, "WHEN", "THEN", "ELSE"):
			i = t.Next(i)
			continue
		}
		part, next := Span{from, i}, t.Tokens[i]
		switch {
		case word == "CASE" && next.Is("WHEN"):
			c.Base, word = part, "WHEN"
		case from == i:
			return c, false
		case word == "WHEN" && next.Is("THEN"):
			c.When, word = append(c.When, part), "THEN"
		case word == "THEN" && !next.Is("THEN"):
			if c.Then, word = append(c.Then, part), "WHEN"; next.Is("ELSE") {
				word = "ELSE"
			}
		case word == "ELSE" && i == s.Hi-1:
			c.Else = part
		default:
			return c, false
		}
		i++
		from = i
	}
	return c, len(c.When) > 0 && len(c.When) == len(c.Then)
}
