package upkeep

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// change replaces stored segments. A one-row INSERT into a virtual table has no
// statement journal, so a failure inside a transaction may undo nothing. Hence
// new blobs go under new ids, then one write of the root switches to them, and
// only then are the old ones deleted: the index is whole at every step.
type change struct {
	ix   Index
	root stored.Root
	// retired has the ids of the blobs to delete after the next root, by hash, unless put finds a use for them.
	retired map[uint64][]int64
}

func (ix Index) newChange(from *stored.Root) (*change, error) {
	c := &change{ix: ix, root: *from, retired: map[uint64][]int64{}}
	c.root.Shape, c.root.Names = ix.Source.Shape(), ix.Source.Names()
	// These are left from a change that failed.
	return c, ix.Stmts().Exec("DELETE FROM "+ix.Object(source.DataSuffix)+" WHERE id >= ?1", host.IntValue(from.NextBlob))
}

// retire marks blobs that the next root will not need.
func (c *change) retire(refs ...stored.Ref) {
	for _, at := range refs {
		if at.ID != 0 && !slices.Contains(c.retired[at.Hash], at.ID) {
			c.retired[at.Hash] = append(c.retired[at.Hash], at.ID)
		}
	}
}

// retirePart retires all the blobs of a stored segment.
func (c *change) retirePart(v *view.View, p view.Part) error {
	if p.Pending != nil {
		return nil
	}
	s, err := v.Open(p)
	if err == nil {
		c.retire(append(s.Refs(), s.Top, s.Mask)...)
	}
	return err
}

// put stores a segment, and returns it as a part.
func (c *change) put(e *stored.EncodedSegment) (p view.Part, err error) {
	p.SegmentRef, err = e.Store(c.putBlob)
	return p, err
}

func (c *change) putBlob(data []byte) (stored.Ref, error) {
	at := stored.Ref{ID: c.root.NextBlob, Hash: xxhash.Sum64(data)}
	if ids := c.retired[at.Hash]; len(ids) > 0 {
		at.ID, c.retired[at.Hash] = ids[0], ids[1:]
		return at, nil
	}
	c.root.NextBlob++
	return at, c.write(at.ID, data)
}

func (c *change) write(id int64, data []byte) error {
	return c.ix.Stmts().Exec("INSERT OR REPLACE INTO "+c.ix.Object(source.DataSuffix)+"(id, data) VALUES (?1, ?2)",
		host.IntValue(id), host.BlobValue(data))
}

// save stores what is new in some parts, and makes them the root's segments.
func (c *change) save(parts []view.Part, base int) (err error) {
	c.root.Segments, c.root.Base = make([]stored.SegmentRef, len(parts)), base
	for i, p := range parts {
		if p.Pending != nil {
			written, err := c.put(p.Pending.EncodedSegment)
			if err != nil {
				return err
			}
			p.Top = written.Top
		}
		if p.Gone != nil {
			c.retire(p.Mask)
			if p.Mask, err = c.putBlob(stored.EncodeMask(p.Gone)); err != nil {
				return err
			}
		}
		c.root.Segments[i] = p.SegmentRef
	}
	return nil
}

// commit writes the root, and deletes the retired blobs.
func (c *change) commit() error {
	c.root.Generation++
	if err := c.write(0, c.root.Encode()); err != nil {
		return err
	}
	var ids []int64
	for _, same := range c.retired {
		ids = append(ids, same...)
	}
	slices.Sort(ids)
	for _, id := range ids {
		if err := c.ix.Stmts().Exec("DELETE FROM "+c.ix.Object(source.DataSuffix)+" WHERE id = ?1", host.IntValue(id)); err != nil {
			return err
		}
	}
	clear(c.retired)
	return nil
}

// commitMerge is commit for segments that equal the content table. Until
// clearLog, no receipt vouches for them, and readers compare them with the table.
func (c *change) commitMerge() error {
	c.root.Merge = xxhash.Sum64(c.root.Encode())
	return c.commit()
}

// clearLog leaves only the receipt of a merge. churn is that of today's schema.
func (c *change) clearLog(churn int64) error {
	stmts, log := c.ix.Stmts(), c.ix.Object(source.LogSuffix)
	receipt := []host.Value{host.IntValue(source.ReceiptRowID), source.Receipt{Merge: c.root.Merge, Churn: churn}.Value()}
	if c.ix.Definition.Automerge > 0 {
		// Through the automerge trigger, an INSERT would write to the index's own
		// table, which SQLite forbids during a commit. So a row is kept and reused.
		if err := stmts.Exec("DELETE FROM " + log + " WHERE rowid > (SELECT min(rowid) FROM " + log + ")"); err != nil {
			return err
		}
		if err := stmts.Exec("UPDATE "+log+" SET rowid = ?1, stamp = ?2", receipt...); err != nil || c.ix.Session.Changes() > 0 {
			return err
		}
	}
	if err := stmts.Exec("DELETE FROM " + log); err != nil {
		return err
	}
	return stmts.Exec("INSERT INTO "+log+"(rowid, stamp) VALUES (?1, ?2)", receipt...)
}
