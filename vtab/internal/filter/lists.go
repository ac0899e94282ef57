package filter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
)

// ParseSelect reads a select list and a filter. Their parameters are numbered as in one statement.
func ParseSelect(list, where string) (*Query, error) {
	return parseList("columns", list, where, func(r *reducer, q *Query, s sqlexpr.Span) error {
		if s.Lo == 0 && s.Hi > 1 && r.Tokens[0].Is("STRICT") {
			q.Strict, s.Lo = true, 1
		}
		term, err := r.selected(s)
		q.Select = append(q.Select, term)
		return err
	})
}

// ParseOrder is ParseSelect for the terms of an ORDER BY clause.
func ParseOrder(list, where string) (*Query, error) {
	return parseList("order", list, where, func(r *reducer, q *Query, s sqlexpr.Span) error {
		term, err := r.ordered(s)
		q.Order = append(q.Order, term)
		return err
	})
}

func parseList(what, list, where string, add func(*reducer, *Query, sqlexpr.Span) error) (*Query, error) {
	t, err := sqlexpr.Read(list)
	if err == nil && len(t.Tokens) == 0 {
		err = errors.New("expected at least one term")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	q, r := &Query{}, &reducer{t}
	for _, s := range t.List(r.all()) {
		if err := add(r, q, s); err != nil {
			return nil, fmt.Errorf("%s: %w", what, err)
		}
	}
	return q, q.readWhere(t, where)
}

func (r *reducer) ordered(s sqlexpr.Span) (term Ordered, err error) {
	nulls := s.Hi-s.Lo > 2 && r.Tokens[s.Hi-2].Is("NULLS") && (r.Tokens[s.Hi-1].Is("FIRST") || r.Tokens[s.Hi-1].Is("LAST"))
	if nulls {
		term.NullsFirst, s.Hi = r.Tokens[s.Hi-1].Is("FIRST"), s.Hi-2
	}
	if s.Hi-s.Lo > 1 && (r.Tokens[s.Hi-1].Is("ASC") || r.Tokens[s.Hi-1].Is("DESC")) {
		term.Descending, s.Hi = r.Tokens[s.Hi-1].Is("DESC"), s.Hi-1
	}
	if !nulls {
		term.NullsFirst = !term.Descending
	}
	term.Expr, err = r.value(r.Parse(s))
	return term, err
}

var functions = map[string]Function{"count": Count, "sum": Sum, "total": Total, "avg": Avg, "min": Min, "max": Max}

func (r *reducer) selected(s sqlexpr.Span) (term Selected, err error) {
	e := r.Parse(s)
	if e.Err != nil {
		return term, e.Err
	}
	argument, filter := r.aggregate(e.Core, &term)
	if term.Function == Key {
		term.Expr, err = r.value(e)
		return term, err
	}
	var when *Node
	if filter.Hi > 0 {
		if when, err = r.condition(r.Parse(filter)); err != nil {
			return term, err
		}
	}
	if argument.Lo == argument.Hi || argument.Hi-argument.Lo == 1 && r.Tokens[argument.Lo].Is("*") {
		if term.Function != Count || term.Distinct {
			return term, r.expected("an aggregate with an argument", e)
		}
		term.Branches = []Branch{{when, integer(1)}}
		return term, nil
	}
	e = r.Parse(argument)
	term.Expr = &Expr{Collation: r.collation(e), Inherits: r.inherits(uncollated(e)), source: r, pieces: []piece{{span: argument}}}
	return term, r.branch(&term, when, e)
}

// aggregate sets the term's function if a span is one call of an aggregate, and returns its parts.
func (r *reducer) aggregate(s sqlexpr.Span, term *Selected) (argument, filter sqlexpr.Span) {
	end := r.Next(s.Lo + 1)
	if !r.At(s.Lo + 1).Is("(") {
		return argument, filter
	}
	argument = sqlexpr.Span{Lo: s.Lo + 2, Hi: end - 1}
	if end < s.Hi && r.At(end).Is("FILTER") && r.At(end+2).Is("WHERE") && r.Next(end+1) == s.Hi {
		filter, end = sqlexpr.Span{Lo: end + 3, Hi: s.Hi - 1}, s.Hi
	}
	if first := r.At(argument.Lo); first.Is("DISTINCT") || first.Is("ALL") {
		term.Distinct = first.Is("DISTINCT")
		argument.Lo++
	}
	if end == s.Hi && len(r.List(argument)) <= 1 {
		term.Function = functions[strings.ToLower(r.Tokens[s.Lo].Name())]
	}
	return argument, filter
}

// maxBranches bounds the branches of one aggregate, each of which repeats the conditions before it.
const maxBranches = 16

// branch adds an aggregate's argument. A CASE or a condition becomes several
// branches, whose rows the bitmaps can choose.
func (r *reducer) branch(term *Selected, when *Node, e *sqlexpr.Expr) error {
	if c, ok := r.Case(e.Core); ok && e.Err == nil && len(term.Branches)+len(c.When) < maxBranches {
		return r.caseBranches(term, when, c)
	}
	if slices.Contains([]sqlexpr.Kind{sqlexpr.And, sqlexpr.Or, sqlexpr.Not, sqlexpr.Compare, sqlexpr.Between, sqlexpr.In}, e.Kind) ||
		r.At(e.Core.Hi-2).Is("IN") {
		test, err := r.condition(e)
		term.Branches = append(term.Branches, Branch{both(when, test), integer(1)}, Branch{both(when, negate(test, true)), integer(0)})
		return err
	}
	value, err := r.value(e)
	term.Branches = append(term.Branches, Branch{when, value})
	return err
}

func (r *reducer) caseBranches(term *Selected, rest *Node, c sqlexpr.Case) error {
	for i := range c.When {
		test, err := r.caseTest(c.Base, r.Parse(c.When[i]))
		if err == nil {
			err = r.branch(term, both(rest, test), r.Parse(c.Then[i]))
		}
		if err != nil {
			return err
		}
		rest = both(rest, negate(&Node{Op: IsTrue, Children: []*Node{test}}, true))
	}
	if c.Else.Lo == c.Else.Hi {
		return nil
	}
	return r.branch(term, rest, r.Parse(c.Else))
}

func (r *reducer) caseTest(base sqlexpr.Span, when *sqlexpr.Expr) (*Node, error) {
	if base.Lo == base.Hi {
		return r.condition(when)
	}
	return r.comparison(r.Parse(base), "=", when)
}

func both(a, b *Node) *Node {
	if a == nil {
		return b
	}
	return &Node{Op: And, Children: []*Node{a, b}}
}
