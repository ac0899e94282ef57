package query

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Rows returns the rows that meet a condition.
func (v *View) Rows(c *Condition) (*view.Rows, error) {
	r := v.NewRows()
	return r, v.Select(c, func(part Part, selected []uint64) error { return r.Add(part.Segment, selected) })
}

// Seek is Rows, but it may leave out rows whose id cannot equal a value. Since
// the other side of an equality may bring its own affinity, it narrows the
// rows only where none could matter.
func (v *View) Seek(c *Condition, id host.Value) (*view.Rows, error) {
	key := v.Key[0]
	numeric := key.Affinity == sqlvalue.Numeric && (id.Type() == host.Integer || id.Type() == host.Real)
	if len(v.Key) > 1 || !numeric && (id.Type() != host.Text || sqlvalue.MayBeNumber(id)) {
		return v.Rows(c)
	}
	r := v.NewRows()
	at, found, err := v.Finder().Find(id)
	if err != nil || !found {
		return r, err
	}
	return r, v.selectIn(at.Part, c, func(part Part, selected []uint64) error {
		if !stored.Has(selected, at.Position) {
			return nil
		}
		clear(selected)
		stored.Set(selected, at.Position)
		return r.Add(part.Segment, selected)
	})
}
