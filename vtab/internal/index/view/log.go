package view

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// doubt is how far the log can be trusted to name every row that has changed.
type doubt uint8

const (
	noDoubt doubt = iota
	// doubtDeletes: REPLACE may have deleted rows through a unique index that had no guard.
	doubtDeletes
	// doubtIDs: the rowids may have been renumbered.
	doubtIDs
	doubtAll
)

// Log describes the entries that follow the last merge.
type Log struct {
	Pending int64
	// Settled is set if a merge of no entries would change nothing.
	Settled bool

	start int64 // the rowid before the first
	doubt doubt
}

// Costly reports whether the log makes a process compare the index with its table, until the next merge.
func (l Log) Costly() bool { return l.doubt > doubtDeletes || l.doubt == doubtDeletes && l.Pending > 0 }

// Log reads the receipt, and none of the entries.
func (v *View) Log() (l Log, err error) {
	ix := v.Index
	if v.Format == 1 {
		return v.logOfFormat1()
	}
	var receipt source.Receipt
	found := false
	err = ix.Stmts().Each("SELECT rowid, stamp FROM "+ix.Object(source.LogSuffix)+" ORDER BY rowid LIMIT 1", func(row host.Stmt) error {
		l.start = row.Column(0).Int()
		if receipt, found = source.ParseReceipt(row.Column(1)); !found {
			l.start--
		}
		return nil
	})
	l.Pending = v.end.seq - l.start
	renumbered := l.start != source.ReceiptRowID
	switch {
	case !found || receipt.Merge != v.Root.Merge:
		l.doubt = doubtAll
	case renumbered && v.Implicit:
		l.doubt = doubtIDs
	case !receipt.Vouches(ix.schema.churn, renumbered) || v.GuardsOutdated:
		l.doubt = doubtDeletes
	default:
		l.Settled = v.Root.Names.Equal(v.Names())
	}
	return l, err
}

func (v *View) logOfFormat1() (Log, error) {
	l := Log{Pending: v.end.seq, doubt: doubtDeletes}
	if !v.Implicit {
		return l, nil
	}
	at, err := v.Index.Session.Value("SELECT max(rowid) FROM " + v.Index.Object(source.CanarySuffix))
	if err != nil && v.Index.schema.Find("table", v.Index.Name+source.CanarySuffix) == nil {
		err = v.Index.damaged("its tables", err)
	}
	if at.Int() != source.ReceiptRowID {
		l.doubt = doubtIDs
	}
	return l, err
}

// extend gives the View the parts that follow from an overlay, or from the
// stored segments if that is nil, and the entries after it.
func (v *View) extend(from *overlay, limit int, midStatement bool) (renumbered bool, err error) {
	var l Log
	if from != nil {
		v.Parts, l.start, renumbered = from.parts, from.end.seq, from.renumbered
	} else if l, err = v.Log(); err != nil {
		return false, err
	}
	return renumbered || v.Implicit && l.doubt >= doubtIDs, v.apply(l, limit, midStatement)
}

// apply adds the entries after a Log's start, and the changes that its doubt may hide.
func (v *View) apply(l Log, limit int, midStatement bool) (err error) {
	if l.doubt == doubtIDs {
		if l.doubt, err = v.checkIDs(l); err != nil {
			return err
		}
	}
	b := newBuilder(v, limit)
	switch {
	case l.doubt == doubtAll:
	case l.start == v.end.seq:
		return nil
	default:
		found, err := b.readLog(l.start, midStatement)
		if err != nil {
			return err
		}
		if l.doubt = max(l.doubt, found); v.Unguarded {
			l.doubt = max(l.doubt, doubtDeletes)
		}
	}
	if err := b.verify(l.doubt); err != nil {
		return err
	}
	return b.Tier(len(v.Root.Segments))
}

// builder adds pending writes to a View.
type builder struct {
	*Editor
	rows *stored.Writer
}

func newBuilder(v *View, limit int) *builder {
	b := &builder{Editor: v.Edit()}
	b.rows = stored.NewWriter(v.Columns, stored.MaxSegmentRows, func(rows *stored.RowSet, l stored.Layout) error {
		if v.Parts = append(v.Parts, v.NewPart(rows, l)); sizeOf(v.Parts) > limit {
			return ErrOverlayFull
		}
		return nil
	})
	return b
}

// bulkEntries is the stretch of the log from which it pays to look for a plain append.
const bulkEntries = 256

// readLog kills each row that the entries after start name, and then adds those that the content table has now.
func (b *builder) readLog(start int64, midStatement bool) (_ doubt, err error) {
	ix, entries := b.Index, b.end.seq-start
	between := []host.Value{host.IntValue(start), host.IntValue(b.end.seq)}
	from := " FROM " + ix.Object(source.LogSuffix) + " WHERE rowid > ?1 AND rowid <= ?2"
	fetched, rest := func(host.Value) bool { return false }, ""
	if b.RowID && entries >= bulkEntries && !midStatement {
		highest, appended, err := b.fetchAppended()
		if err != nil {
			return noDoubt, err
		}
		// Each of those rows has an entry, so if they are as many, there is no other. A row that moved under a masked id has just one too.
		if appended == entries {
			if masked, err := ix.Stmts().Value("SELECT 1"+from+" AND k0 IS NULL LIMIT 1", between...); err != nil || masked.Int() == 0 {
				return noDoubt, err
			}
		}
		if appended > 0 {
			fetched = func(id host.Value) bool { return highest.Type() == host.Null || id.Int() > highest.Int() }
			between, rest = append(between, highest), " AND k0 <= ?3"
		}
	}
	least := int64(0) // of the stamps that count
	if b.EveryUpdate {
		least = math.MinInt64
	}
	var read, changed int64
	var unknown, null bool
	err = ix.Stmts().Each("SELECT stamp, "+b.LogColumns()+from, func(row host.Stmt) error {
		stamp, id := row.Column(0), b.ReadID(row, 1)
		read++
		switch {
		case stamp.Type() != host.Integer || !b.Junction && b.hasNull(id):
			unknown = true
		case stamp.Int() >= least && !fetched(id):
			changed, null = changed+1, null || stored.IsNull(id)
			return b.Remove(id)
		}
		return nil
	}, between[:2]...)
	switch {
	case err != nil:
		return noDoubt, err
	case read != entries:
		return noDoubt, ix.damaged(ix.Name+source.LogSuffix, errors.New("some of its entries are missing"))
	case unknown:
		return doubtAll, nil
	case changed == 0:
		return noDoubt, nil
	case null:
		if _, err := b.fetch(b.KeyList("c") + " IS NULL"); err != nil {
			return noDoubt, err
		}
	}
	key := b.CollatedKey("c")
	if b.RowID {
		key = b.KeyList("c")
	}
	_, err = b.fetch("("+key+") IN (SELECT "+b.LogColumns()+from+" AND stamp >= "+strconv.FormatInt(least, 10)+rest+")", between...)
	return noDoubt, err
}

// hasNull tells an id that the writer's authorizer has masked.
func (b *builder) hasNull(id host.Value) bool {
	if len(b.Key) == 1 {
		return stored.IsNull(id)
	}
	return slices.ContainsFunc(b.Key.Parts(id), stored.IsNull)
}

// fetchAppended adds the rows whose rowids are above all that the View has had.
func (b *builder) fetchAppended() (highest host.Value, n int64, err error) {
	for i := max(b.Root.Base-1, 0); i < len(b.Parts); i++ {
		s, err := b.Segment(i)
		if err != nil {
			return highest, 0, err
		}
		last, err := s.Last()
		if err != nil {
			return highest, 0, err
		}
		if b.Key.Compare(last, highest) > 0 {
			highest = last
		}
	}
	if stored.IsNull(highest) {
		n, err = b.fetch("1")
	} else {
		n, err = b.fetch(b.KeyList("c")+" > ?1", highest)
	}
	return highest, n, err
}

// fetch adds the content rows that meet a condition, and returns their number.
func (b *builder) fetch(condition string, args ...host.Value) (n int64, err error) {
	return b.Copy(b.Index.Stmts(), b.rows, condition, args...)
}

// Churn returns that of the View's schema; see source.Churn.
func (v *View) Churn() int64 { return v.churn }
