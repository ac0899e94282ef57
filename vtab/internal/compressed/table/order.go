package table

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
)

// naturalOrder is whether a cursor must give its rows by rowid, because the
// statement says NOT INDEXED. xBestIndex is not told of that clause.
type naturalOrder struct{ known, asked bool }

func (o *naturalOrder) wanted(t *vtable, p *plan) bool {
	if p.seek {
		return false
	}
	if !o.known {
		t.running = t.Conn.Running(t.running[:0])
		if !slices.Equal(t.running, t.lastRunning) {
			t.lastRunning = slices.Clone(t.running)
			t.notIndexed = slices.ContainsFunc(t.running, func(sql string) bool { return ddl.NotIndexed(sql, t.Name.Table) })
		}
		o.known, o.asked = true, t.notIndexed
	}
	return o.asked
}
