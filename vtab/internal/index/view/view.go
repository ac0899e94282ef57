package view

import (
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// View is an index at one moment. An index has one open View at a time, and
// nothing that a View returns outlives it unless its comment says so.
type View struct {
	*source.Source
	Index *Index
	Root  *stored.Root
	// Parts has the root's segments in its order, then those of the pending
	// writes. Other Views share it: change it only through an Editor.
	Parts []Part

	end   entry // of the log
	churn int64
	cache *session.Cache
}

// Part is a segment as a View sees it.
type Part struct {
	stored.SegmentRef
	// Gone, if set, stands in for the stored mask. Dead and ContentRows follow it.
	Gone []uint64
	// Pending is set if the segment is only in memory.
	Pending *Pending
}

func partsOf(root *stored.Root) []Part {
	parts := make([]Part, len(root.Segments))
	for i, s := range root.Segments {
		parts[i].SegmentRef = s
	}
	return parts
}

// Close releases the View's snapshot of the database.
func (v *View) Close() {
	if v.Index.InUse {
		v.Index.head.Reset()
		if v.Index.InUse = false; !v.Index.Session.Keeps() {
			v.Index.head.Close()
			v.Index.head, v.Index.reprepared = nil, -1
		}
	}
}

// State returns text that differs after each write to the table, and after each merge.
func (v *View) State() string { return fmt.Sprint(v.Root.Merge, v.end.seq, v.end.stamp.Int()) }

// HasBuiltInCollations reports whether the connection's NOCASE and RTRIM are still SQLite's, which are the ones that indexes know.
func (v *View) HasBuiltInCollations() (_ bool, err error) {
	ix := v.Index
	if ix.builtInCollations.Type() == host.Null {
		ix.builtInCollations, err = ix.Session.Value(`SELECT 'É' COLLATE NOCASE BETWEEN 'Z' AND 'à' AND 'a' COLLATE NOCASE = 'A'
			AND 'a' COLLATE RTRIM = 'a ' AND 'a' COLLATE RTRIM NOT IN ('A', ' a', 'a' || char(9)) AND 'B' COLLATE RTRIM < 'a'`)
	}
	return ix.builtInCollations.Int() != 0, err
}

// Cache returns the cache for what is derived from the index's blobs alone.
func (v *View) Cache() *session.Cache { return v.cache }

// Len returns the number of segments, stored or pending.
func (v *View) Len() int { return len(v.Parts) }

// LiveRows returns the number of rows.
func (v *View) LiveRows() (n int64) {
	for i := range v.Parts {
		n += int64(v.Parts[i].Live())
	}
	return n
}

// Segment opens a segment. It may have no live row.
func (v *View) Segment(i int) (*stored.Segment, error) { return v.Open(v.Parts[i]) }

// Open is Segment for a part that need not be among the View's.
func (v *View) Open(p Part) (*stored.Segment, error) {
	blobs, cache := stored.Blobs(v.Index), v.cache
	if p.Pending != nil {
		if blobs = p.Pending; p.Pending.cache != nil {
			cache = p.Pending.cache
		}
	}
	return stored.OpenSegment(p.SegmentRef, p.Gone, v.Columns, blobs, cache)
}

// AsStored returns the same snapshot without the pending writes. Close only one of the two.
func (v *View) AsStored() *View {
	bare := *v
	bare.Parts = v.Index.parts
	return &bare
}

// Pending holds the blobs of a segment that is not stored.
type Pending struct {
	*stored.EncodedSegment
	blobs [][]byte // by id, from 1
	size  int
	// cache keeps a small segment's decoded forms, which would soon litter the process's.
	cache *session.Cache
}

// smallPending is the bytes up to which a pending segment has a cache of its own.
const smallPending = 32 << 10

// NewPart encodes rows, which must be in id order, as a pending segment.
func (v *View) NewPart(rows *stored.RowSet, l stored.Layout) Part {
	p := &Pending{EncodedSegment: v.Index.Encode(rows, l)}
	at, _ := p.Store(func(data []byte) (stored.Ref, error) {
		p.blobs, p.size = append(p.blobs, data), p.size+len(data)
		return stored.Ref{ID: int64(len(p.blobs)), Hash: xxhash.Sum64(data)}, nil
	})
	if p.size <= smallPending {
		p.cache = session.NewCache(32 * smallPending)
	}
	return Part{SegmentRef: at, Pending: p}
}

// ReadBlob implements stored.Blobs.
func (p *Pending) ReadBlob(id int64) (host.Value, error) { return host.BlobValue(p.blobs[id-1]), nil }

// DamagedBlob implements stored.Blobs.
func (p *Pending) DamagedBlob(_ int64, cause error) error {
	return fmt.Errorf("a segment of pending writes: %w", cause)
}
