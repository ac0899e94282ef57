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
// identical, as 1 and 1.0 are not, nor 'a' and 'A' under NOCASE.
func (v *View) OneSpelling(column int) (bool, error) {
	c := v.Columns[column]
	if c.Collation == sqlvalue.Binary && c.Affinity != sqlvalue.None {
		return true, nil
	}
	one, spellings := true, map[host.Value]host.Value{}
	err := v.Select(nil, func(part Part, selected []uint64) error {
		return part.tally(column, selected, func(value host.Value, n int) {
			key := c.Collation.Canonical(value)
			if first, seen := spellings[key]; n > 0 && seen {
				one = one && first == value
			} else if n > 0 {
				spellings[key] = value
			}
		})
	})
	return one, err
}
