package table

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// paths returns the ways to reach rows: the rowid, and each index over all rows.
func paths(s *store.Shape) []store.Index {
	list := []store.Index{{Unique: true, Keys: []store.IndexKey{{Column: rowidColumn}}}}
	for _, ix := range s.Indexes {
		if !ix.Partial {
			list = append(list, ix)
		}
	}
	return list
}

// visits estimates the rows that a plan's terms read through an index, and
// returns how many of its leading columns they fix.
func (t *vtable) visits(ix store.Index, terms []term) (rows float64, fixed int) {
	const listLength, boundShare = 25, 0.125
	rows, repeats := t.Shape.Rows, 1.0
	for _, key := range ix.Keys {
		equal, list, share := false, false, 1.0
		for _, term := range terms {
			switch {
			case term.column != key.Column, key.Column >= 0 && !sqltoken.EqualNames(t.collation(term), key.Collation):
			case term.isEquality():
				equal, list = true, term.list
			case term.op != host.OpIsNotNull:
				share *= boundShare
			}
		}
		if !equal {
			return max(rows*share, 1) * repeats, fixed
		}
		if list {
			repeats *= listLength
		}
		if rows = min(rows, store.GuessedPerKey); fixed < len(t.Shape.PerKey[ix.Name]) {
			rows = t.Shape.PerKey[ix.Name][fixed]
		}
		fixed++
	}
	if ix.Unique {
		rows = 1
	}
	return rows * repeats, fixed
}

// sorts reports whether an index, with so many columns fixed, gives rows in this order.
func sorts(ix store.Index, fixed int, order []host.OrderBy) bool {
	keys := slices.Concat(ix.Keys, []store.IndexKey{{Column: rowidColumn}})
	for _, start := range [...]int{fixed, 0} {
		rest := keys[start:]
		if len(order) <= len(rest) && slices.EqualFunc(order, rest[:len(order)], func(o host.OrderBy, k store.IndexKey) bool {
			return o.Column == k.Column && (o.Desc != k.Desc) == (order[0].Desc != rest[0].Desc)
		}) {
			return true
		}
	}
	return false
}
