package rules

// JSON sets: a search of json_each(column) for a value becomes a test of the array's items.
//
// It is sound while each value of the column is NULL or an array, which is left
// as a need: json_each fails on other text, and reads a scalar as one item. A join
// gives a row for each repeat of the item, so there repeats must not matter.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// Array returns the column of a block that a json_each reads, and the condition,
// if any, without which it reads an empty array instead.
func Array(b *tree.Block, each *tree.Source) (column tree.Ref, guard *tree.Expr) {
	if !each.IsJSONEach() || len(each.Args) != 1 && (len(each.Args) != 2 || each.Args[1].Kind != tree.Literal || each.Args[1].Op != "'$'") || checkMeanings(b, each.Core.Query, each.Args) != nil {
		return tree.Ref{}, nil
	}
	e := b.Inline(each.Args[0])
	empty := func(rest []*tree.Expr) bool {
		return !slices.ContainsFunc(rest, func(e *tree.Expr) bool { return e.Kind != tree.Literal || e.Op != "'[]'" && e.Op != "NULL" })
	}
	switch {
	case e.Kind == tree.Call && (e.Op == "coalesce" || e.Op == "ifnull") && empty(e.Args[1:]):
		e = e.Args[0]
	case e.Kind == tree.Call && e.Op == "iif", e.Op == "CASE WHEN , THEN , ELSE ", e.Op == "CASE WHEN , THEN ":
		if !empty(e.Args[2:]) || !e.Args[0].Steady() {
			return tree.Ref{}, nil
		}
		e, guard = e.Args[1], e.Args[0]
	}
	if !b.Has(e.Ref.Source) || guard != nil && !guard.Only(e.Ref.Source) {
		return tree.Ref{}, nil
	}
	return e.Ref, guard
}

// holds returns the test that a json_each has one of some values, or nil.
func holds(b *tree.Block, each *tree.Source, values []*tree.Expr) (test, leaf *tree.Expr) {
	column, guard := Array(b, each)
	if column.Source == nil {
		return nil, nil
	}
	leaf = &tree.Expr{Kind: tree.Holds, Args: append([]*tree.Expr{column.Expr()}, values...), Needs: []string{"arrays"}}
	if guard != nil {
		return &tree.Expr{Kind: tree.And, Args: []*tree.Expr{{Kind: tree.Truth, Op: "IS TRUE", Args: []*tree.Expr{guard}}, leaf}}, leaf
	}
	return leaf, leaf
}

// searched returns the values that some terms look for in a json_each, if that is all they do.
func searched(each *tree.Source, terms []*tree.Expr) []*tree.Expr {
	if len(terms) == 1 {
		if x, values := terms[0].Equality(); x.Source == each && x.Name == "value" {
			return values
		}
	}
	return nil
}

// existsInJSON reads EXISTS (SELECT 1 FROM json_each(column) WHERE value = x).
func existsInJSON(outer, b *tree.Block) *tree.Expr {
	if len(b.Sources) != 1 || searched(b.Sources[0], b.Terms) == nil {
		return nil
	}
	test, _ := holds(outer, b.Sources[0], searched(b.Sources[0], b.Terms))
	return test
}

// inJSON reads x IN (SELECT value FROM json_each(column)). That is NULL, and not
// false, where x is NULL or the array has a null.
func inJSON(b *tree.Block, e *tree.Expr, positive bool) *tree.Expr {
	c, x := e.Query.Only(), e.Args[0]
	if c == nil || len(c.From) != 1 || len(c.Results) != 1 || c.Where != nil || !c.RowByRow() || e.Query.Limit != nil ||
		!x.ActsAsValue(&schema.Column{Affinity: schema.Blob}) || c.Results[0].Ref.Source != c.From[0] || c.Results[0].Ref.Name != "value" {
		return nil
	}
	test, leaf := holds(b, c.From[0], e.Args)
	if test != nil && !positive {
		leaf.Needs, leaf.Provisos = append(leaf.Needs, "no nulls"), []string{x.SQL() + " IS NOT NULL"}
	}
	return test
}

// jsonJoin reads FROM t, json_each(t.column) WHERE value = x.
func jsonJoin(b *tree.Block, src *tree.Source) bool {
	if !src.IsJSONEach() || !b.Set || b.IsOuter(src) || inOtherOn(b, src) {
		return false
	}
	reading, others := split(b.Terms, src)
	values := searched(src, reading)
	test, _ := holds(b, src, values)
	if values == nil || test == nil {
		return false
	}
	b.Terms = append(others, tree.Conjuncts(test)...) //nolint:gocritic // others takes the terms' place
	b.Remove(src)
	return true
}
