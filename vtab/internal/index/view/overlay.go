package view

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// maxOverlayBytes bounds the memory for rows that wait for a merge. They take as much as they will in the file.
const maxOverlayBytes = 1 << 30

// ErrOverlayFull is the error for pending writes that pass their bound.
var ErrOverlayFull = errors.New("too many writes are pending to hold in memory")

// entry is a place in the log. Stamps are random, so it also stands for all that came before it.
type entry struct {
	seq   int64
	stamp host.Value
}

func (e entry) is(other entry) bool { return e == other && e.stamp.Type() != host.Null }

// overlay is an index's segments as of one entry of the log.
type overlay struct {
	rootData string
	digest   uint64 // of the schema
	end      entry
	parts    []Part

	// midStatement is set if a write was under way, whose rows may have changed ahead of their entries.
	midStatement bool
	// dirty is set if another connection may have written while the rows were read.
	dirty bool
	// renumbered is set if it rests on rowids that VACUUM may have chosen. In another copy
	// of the file, the entries that follow its end may have come before the VACUUM.
	renumbered bool
	// dataVersion is set in format 1, where a stamp is new only among those of one connection.
	dataVersion host.Value
}

// catchUp adds the pending writes to the View. It reads only the entries that
// come after the latest overlay of this connection or of any other.
func (v *View) catchUp() error {
	ix := v.Index
	if v.adopt(ix.committed) {
		return nil
	}
	if ix.tentative != nil && !v.mayUse(ix.tentative) {
		ix.tentative = nil
	}
	if v.adopt(ix.tentative) {
		return nil
	}
	h, writing := v.history(), ix.Session.Writing(ix.Schema)
	from, err := v.ancestor(h)
	if err == nil && h != nil && !writing && (from == nil || v.end.seq-from.end.seq > worthWaiting) {
		defer h.takeTurn(ix.Session.Conn)()
		from, err = v.ancestor(h)
	}
	if err != nil {
		return err
	}
	if v.adopt(from) {
		ix.committed = from
		return nil
	}
	o := &overlay{rootData: ix.rootData, digest: ix.schema.digest, end: v.end, midStatement: writing && isWriteRunning(ix.Session)}
	if o.renumbered, err = v.extend(from, maxOverlayBytes, o.midStatement); err != nil || o.midStatement && v.mayBeMidRow() {
		return err
	}
	o.parts = v.Parts
	return v.keep(o, from, h, writing)
}

// CatchUpToMerge adds the pending writes to a View that Stored gave, within a bound in bytes.
func (v *View) CatchUpToMerge(limit int) error {
	ix := v.Index
	if t := ix.tentative; t != nil && (t.midStatement || t.dirty || !v.mayUse(t)) {
		ix.tentative = nil
	}
	from, err := v.ancestor(v.history())
	if err != nil || v.adopt(from) {
		return err
	}
	_, err = v.extend(from, limit, false)
	return ix.refused(err)
}

func (v *View) adopt(o *overlay) bool {
	if o == nil || !o.end.is(v.end) {
		return false
	}
	v.Parts = o.parts
	return true
}

// mayUse reports whether a tentative overlay is right, provided that its last entry is still there.
func (v *View) mayUse(o *overlay) bool {
	s := v.Index.Session
	if o.midStatement && (!s.Writing(v.Schema) || !isWriteRunning(s)) {
		return false
	}
	return v.Format > 1 || s.Writing(v.Schema) && o.dataVersion.Type() != host.Null && o.dataVersion == v.dataVersion()
}

func (v *View) dataVersion() host.Value {
	return pragma(v.Index.Session, session.Quote(v.Schema)+".data_version")
}

func isWriteRunning(s *session.Session) bool {
	c, ok := s.Conn.(host.Controller)
	return !ok || len(c.Writers(nil)) > 0
}

// mayBeMidRow reports whether the running write may have called us between a row's
// change and its entry. Nothing in the log would show that such a change was undone.
func (v *View) mayBeMidRow() bool {
	c, ok := v.Index.Session.Conn.(host.Controller)
	if !ok || v.ReadUnseen || slices.ContainsFunc(c.Writers(nil), mayReturn) {
		return true
	}
	tempTrigger, err := v.Index.Stmts().Value("SELECT 1 FROM temp.sqlite_master WHERE coalesce(type, 'trigger') = 'trigger'")
	return err != nil || tempTrigger.Int() != 0
}

// mayReturn looks for a RETURNING clause that calls a function.
func mayReturn(sql string) bool {
	_, clause, _ := strings.Cut(strings.ToLower(sql), "returning")
	return strings.Contains(clause, "(")
}

// ancestor returns the latest overlay whose last entry is in the View's log, or nil.
func (v *View) ancestor(h *history) (*overlay, error) {
	ix := v.Index
	shared := slices.DeleteFunc(h.list(), func(o *overlay) bool { return o.renumbered && !o.end.is(v.end) })
	list := slices.DeleteFunc(append(shared, ix.tentative, ix.committed), func(o *overlay) bool {
		return o == nil || o.end.seq > v.end.seq || o.digest != ix.schema.digest || o.rootData != ix.rootData
	})
	slices.SortStableFunc(list, func(a, b *overlay) int { return int(b.end.seq - a.end.seq) })
	for _, o := range list {
		there := v.end
		if o.end.seq == 0 {
			there = entry{stamp: host.IntValue(0)}
		} else if o.end.seq != v.end.seq {
			stamp, err := ix.Stmts().Value("SELECT stamp FROM "+ix.Object(source.LogSuffix)+" WHERE rowid = ?1", host.IntValue(o.end.seq))
			if err != nil {
				return nil, err
			}
			there = entry{o.end.seq, stamp}
		}
		if o.end.is(there) {
			return o, nil
		}
	}
	return nil, nil
}

// keep remembers a new overlay, and offers it to other connections if it holds only committed writes.
func (v *View) keep(o, from *overlay, h *history, writing bool) error {
	ix := v.Index
	o.dirty = from != nil && from.dirty
	if writing {
		if ix.tentative = o; v.Format == 1 {
			o.dataVersion = v.dataVersion()
		}
		return nil
	}
	uncommitted := pragma(ix.Session, "read_uncommitted")
	if uncommitted.Int() == 0 && !o.dirty {
		ix.committed, ix.tentative = o, nil
		// An immutable connection, whose locking mode is exclusive, may mix old pages with new.
		if h != nil && uncommitted.Type() != host.Null && pragma(ix.Session, session.Quote(v.Schema)+".locking_mode").Text() == "normal" {
			h.add(o, v)
		}
		return nil
	}
	// In a shared cache, such a connection has no snapshot.
	o.dirty, ix.tentative = true, nil
	stamp, err := ix.Stmts().Value("SELECT stamp FROM " + ix.Object(source.LogSuffix) + " ORDER BY rowid DESC LIMIT 1")
	if v.Format > 1 && stamp == v.end.stamp {
		ix.tentative = o
	}
	return err
}

// history is the latest overlays of committed writes to one index, for all connections to its file.
type history struct {
	mu       sync.Mutex
	overlays []*overlay // oldest first
	turn     chan struct{}
}

const (
	// historyLength leaves overlays for readers whose snapshots are a little old.
	historyLength = 8
	// worthWaiting is the entries from which it pays to wait for another connection that is reading them.
	worthWaiting = 64
	// longestWait ends a wait for one that needs a lock of ours, as it may in a shared cache.
	longestWait = 2 * time.Second
)

// newHistory keeps two connections from each making one.
var newHistory sync.Mutex

// history returns nil where overlays cannot be shared.
func (v *View) history() *history {
	if v.Format == 1 || !v.Index.schema.shared {
		return nil
	}
	newHistory.Lock()
	defer newHistory.Unlock()
	h, _ := session.Cached(v.cache, v.historyKey(), func() (*history, int, error) { return &history{turn: make(chan struct{}, 1)}, 0, nil })
	return h
}

func (v *View) historyKey() session.Key {
	return session.Key{Hash: xxhash.Sum64String(v.Index.Name), Form: formHistory}
}

func (h *history) list() []*overlay {
	if h == nil {
		return nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.overlays)
}

func (h *history) add(o *overlay, v *View) {
	h.mu.Lock()
	// A large overlay is not worth its memory once a merge has made it obsolete.
	h.overlays = slices.DeleteFunc(h.overlays, func(old *overlay) bool { return old.rootData != o.rootData && sizeOf(old.parts) > 1<<20 })
	h.overlays = append(slices.Delete(h.overlays, 0, max(len(h.overlays)+1-historyLength, 0)), o)
	h.mu.Unlock()
	// The older ones share most of their memory with this.
	session.Put(v.cache, v.historyKey(), h, 2*sizeOf(o.parts))
}

// takeTurn waits a while for the connection that is reading the log, and returns what ends its own turn.
func (h *history) takeTurn(conn host.Conn) (done func()) {
	for start := time.Now(); time.Since(start) < longestWait && conn.Interrupted() == nil; {
		select {
		case h.turn <- struct{}{}:
			return func() { <-h.turn }
		case <-time.After(10 * time.Millisecond):
		}
	}
	return func() {}
}

func sizeOf(parts []Part) (n int) {
	for _, p := range parts {
		if n += 8 * len(p.Gone); p.Pending != nil {
			n += p.Pending.size
		}
	}
	return n
}
