package query

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// HoldingNull returns the rows where a JSON array has a null among its elements.
func (v *View) HoldingNull(column int) *Condition {
	if v.Columns[column].Kind != stored.JSONItems {
		return Nothing()
	}
	return v.In(column, sqlvalue.Binary, []host.Value{stored.NullElement})
}

// FewValues reports whether a column's values repeat enough for its facets to beat a sort.
func (v *View) FewValues(column int) (bool, error) {
	const repeats, slack = 4, 1000
	var values int64
	for i := range v.Root.Segments {
		s, err := v.Segment(i)
		if err != nil {
			return false, err
		}
		values += int64(s.Columns[column].Values)
	}
	return values <= v.Root.Rows()/repeats+slack, nil
}

// OneSpelling reports whether the values of a column that compare equal are
// identical, as 1 and 1.0 are not, nor 'a' and 'A' under NOCASE. With more values
// than fit in memory, it reports false.
func (v *View) OneSpelling(column int) (bool, error) {
	c := v.Columns[column]
	if c.Collation == sqlvalue.Binary && c.Affinity != sqlvalue.None {
		return true, nil
	}
	one, spellings, room := true, map[host.Value]host.Value{}, v.Budget()
	err := v.Tally(column, nil, func(value host.Value, _ int) {
		if !one {
			return
		}
		key := c.Collation.Canonical(value)
		first, seen := spellings[key]
		if !seen {
			first, spellings[key], room = value, value, room-128-int64(len(value.Text()))
		}
		one = first == value && room > 0
	})
	return one, err
}
