package query

import (
	"cmp"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// Facet is a value, and the number of rows that hold it.
type Facet struct {
	Value host.Value
	Count int64
}

// Facets groups the rows that meet a condition by a column's values, NULL among
// them, or by a set's items. The most frequent come first, then the lowest. Of
// several values that compare equal, the lowest that these rows hold is given.
// The result outlives the View.
func (v *View) Facets(column int, c *Condition) (facets []Facet, err error) {
	col := v.Columns[column]
	const usual = 64
	places, facets := make(map[host.Value]int, usual), make([]Facet, 0, usual)
	add := func(value host.Value, n int) {
		if n == 0 || col.IsSet() && !col.IsItem(value) {
			return
		}
		key := col.Collation.Canonical(value)
		i, known := places[key]
		if !known {
			i, places[key] = len(facets), len(facets)
			facets = append(facets, Facet{Value: value})
		} else if value != facets[i].Value && col.Collation.Order(value, facets[i].Value) < 0 {
			facets[i].Value = value
		}
		facets[i].Count += int64(n)
	}
	err = v.Tally(column, c, add)
	slices.SortFunc(facets, func(a, b Facet) int {
		if a.Count != b.Count {
			return cmp.Compare(b.Count, a.Count)
		}
		return col.Collation.Compare(a.Value, b.Value)
	})
	return facets, err
}
