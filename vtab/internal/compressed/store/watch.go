package store

import (
	"hash/maphash"
	"sync/atomic"
)

// Watch tells cursors when a table's dictionaries may have changed under them.
// Two things can do that: a rollback on their own connection, and, in a shared
// cache with read_uncommitted, another connection of the process.
type Watch struct {
	epoch     atomic.Int64 // rises at the end of each transaction that trained
	unsettled atomic.Int32 // such transactions that are open
}

// Tables may share a Watch, which costs their cursors a needless look.
var (
	watches   [256]Watch
	watchSeed = maphash.MakeSeed()
)

func watchOf(file, table string) *Watch {
	return &watches[maphash.Comparable(watchSeed, [2]string{file, table})%uint64(len(watches))]
}

// Moved reports whether a dictionary may have changed since the last call with this seen.
func (w *Watch) Moved(seen *int64) bool {
	unsettled, before := w.unsettled.Load() > 0, *seen
	*seen = w.epoch.Load()
	return unsettled || *seen != before
}

func (t *Table) unsettle() {
	if !t.unsettled {
		t.unsettled = true
		t.Watch.unsettled.Add(1)
	}
}

// Settle is called at the end of each transaction that wrote to the table.
func (t *Table) Settle() {
	for i := range t.Columns {
		t.Columns[i].marked = ""
	}
	if t.unsettled {
		t.unsettled = false
		t.Watch.epoch.Add(1)
		t.Watch.unsettled.Add(-1)
	}
}
