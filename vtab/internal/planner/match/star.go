package match

// Star joins: a lookup table whose columns are grouped by becomes a map from key to group.
//
// Its terms choose the map's keys, which filter the rows as the join did. It is sound
// because the key is unique and compares as a key, and the values are exact. Without
// it the foreign keys would be the index's keys, and their combinations are too many.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A keyMap is a lookup table, and the column that refers to it.
type keyMap struct {
	foreign tree.Ref
	name    string // of that column, in the index
	block   *tree.Block
}

// mapLookups takes the lookup tables out of the block that are better as maps.
func (g *grouping) mapLookups() {
	b := g.block
	if g.ix.Junction || b.IsOuter(g.src) {
		return
	}
	several := len(b.Sources) > 2
	for _, src := range slices.Clone(b.Sources) {
		reading := slices.DeleteFunc(slices.Clone(b.Terms), func(t *tree.Expr) bool { return !t.Reads(src) })
		if src == g.src || src.Table == nil || len(b.Outer) > 0 || !several && len(src.Table.Indexes) == 0 {
			continue
		}
		key, foreign, alone, ok := rules.Link(b, src, reading)
		if !ok || !src.Table.IsUnique(key.Column) {
			continue
		}
		name, err := g.name(foreign)
		var used []tree.Ref
		for _, e := range b.Outputs {
			refs, _ := e.Refs()
			used = appendNew(used, slices.DeleteFunc(refs, func(r tree.Ref) bool { return r.Source != src })...)
		}
		if err != nil || used == nil || slices.ContainsFunc(used, func(r tree.Ref) bool { return !r.Exact() || src.Table.IsUnique(r.Column) }) ||
			slices.ContainsFunc(aggregatesIn(b.Outputs), func(e *tree.Expr) bool { return e.Reads(src) }) {
			continue
		}
		m := &keyMap{foreign, name, &tree.Block{Sources: []*tree.Source{src}, Terms: alone, Key: key}}
		c, err := g.list(foreign, m.block, used[0].Column)
		if err != nil {
			continue
		}
		if c.filter = name + " IN " + c.filter; g.maps == nil {
			g.maps = map[*tree.Source]*keyMap{}
		}
		g.maps[src], g.cond = m, and(g.cond, c)
		g.mapped = append(g.mapped, &tree.Expr{Kind: tree.Member, Args: []*tree.Expr{foreign.Expr()}, Block: m.block})
		b.Terms = slices.DeleteFunc(b.Terms, func(t *tree.Expr) bool { return slices.Contains(reading, t) })
		b.Remove(src)
	}
}

func (g *grouping) mappedKey(r tree.Ref) (string, error) {
	m := g.maps[r.Source]
	c, err := g.list(m.foreign, m.block, r.Column)
	g.cond.include(c)
	// A column that the keys determine is the same for all rows of a group, so it splits none.
	return g.use(groupColumn{sql: "lookup(" + m.name + ", " + c.filter + ")", origin: r, isKey: true}), err
}
