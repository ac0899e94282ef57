package view

import (
	"cmp"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// View is an index at one moment. An index has one open View at a time, and
// nothing that a View returns outlives it unless its comment says so.
type View struct {
	*source.Source
	Index   *Index
	Root    *stored.Root
	Overlay *Overlay

	LogEnd    int64      // the last entry of the log
	seenStamp host.Value // of the entry at which the index's overlay stopped
	uncached  *session.Cache
}

// Close releases the View's snapshot of the database.
func (v *View) Close() {
	if v.Index.InUse {
		v.Index.head.Reset()
		v.Index.InUse = false
	}
}

func (v *View) Cache() *session.Cache { return cmp.Or(v.uncached, &v.Index.Session.Cache) }
