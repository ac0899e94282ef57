package match

// Elements: a join to json_each(column) becomes a grouping by the set's items.
//
// The index has each item of a row once, and no null. So it is sound for arrays
// without nulls, where repeats do not matter or no array has one. The items are
// as many as the arrays' lengths just if none repeats, which the index can tell
// if it has json_array_length(column).

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// offerElements takes a json_each for a set's items, unless the index has the arrays themselves.
func (g *grouping) offerElements(each *tree.Source) {
	array, guard := rules.Array(g.block, each)
	if g.elements != nil || guard != nil || g.block.IsOuter(each) || array.Source == nil || g.form(array.Expr()) != schema.JSON {
		return
	}
	g.elements, g.array = each, array
	g.cond.needs = append(g.cond.needs, quality(g.ix, array.Name, "arrays"), quality(g.ix, array.Name, "no nulls"))
}

func (g *grouping) elementKey(r tree.Ref) (string, error) {
	if r.Name != "value" {
		return "", fmt.Errorf("the index has no %s of an array's element", r.Name)
	}
	g.element = cmp.Or(g.element, r.Expr())
	return g.use(groupColumn{sql: schema.Quote(g.array.Name), origin: r, isKey: true, loose: g.element}), nil
}

func (g *grouping) hasElementKey() bool {
	return slices.ContainsFunc(g.columns, func(c groupColumn) bool { return c.origin.Source == g.elements })
}

// lengthsAgree adds the need that no array repeats an item, and reports whether the index can tell.
func (g *grouping) lengthsAgree() bool {
	length, held := g.expression(&tree.Expr{Kind: tree.Call, Op: "json_array_length", Args: []*tree.Expr{g.array.Expr()}})
	if held {
		items := "(SELECT total(count) FROM " + g.call("bitmap_facets", g.ix.Argument, "", schema.Literal(g.array.Name)) + ")"
		elements := "(SELECT total(value * count) FROM " + g.call("bitmap_facets", g.ix.Argument, "", schema.Literal(length.name)) + ")"
		g.cond.needs = appendNew(g.cond.needs, need{items + " = " + elements, "column " + g.array.Name + " has an array that repeats an item"})
	}
	return held
}
