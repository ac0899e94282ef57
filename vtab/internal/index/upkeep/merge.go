package upkeep

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// maxMergeBytes is the overlay past which a merge builds the index afresh.
const maxMergeBytes = 192 << 20

// ErrHalfMigrated is a failure after which the transaction must not commit.
var ErrHalfMigrated = errors.New("a bitmap index stopped on its way from format 1, so roll back")

// Merge stores the pending writes and empties the log. It writes the masks of
// the segments that lost rows and a small segment of the new ones, and then
// compacts as much as the writes have paid for. It needs a write transaction.
func (ix Index) Merge() error { return ix.merge(whenDue) }

// Automerge is Merge, unless that would stop an unfinished query, as a change of tables does, or one of TEMP triggers.
func (ix Index) Automerge() error {
	if slices.ContainsFunc(ix.Session.Running(nil), isAppQuery) {
		v, err := ix.Stored()
		if err != nil {
			return err
		}
		if v.Close(); v.Format == 1 || v.GuardsOutdated && ix.Schema == "temp" {
			return nil
		}
	}
	return ix.Merge()
}

func isAppQuery(sql string) bool {
	t := slices.DeleteFunc(sqltoken.Scan(sql), func(t sqltoken.Token) bool { return t.Is(";") })
	return len(t) > 0 && slices.ContainsFunc([]string{"SELECT", "WITH", "VALUES"}, t[0].Is) &&
		!slices.ContainsFunc(t, func(t sqltoken.Token) bool { return t.Is("bitmap_automerge") })
}

// Compact is Merge, and then folds some of the recent and dead rows away even if that is not due.
func (ix Index) Compact() error { return ix.merge(oneStep) }

func (ix Index) merge(zeal zeal) error {
	v, err := ix.Stored()
	if err != nil {
		return err
	}
	defer v.Close()
	log, err := v.Log()
	if err != nil || log.Pending == 0 && log.Settled && (zeal == whenDue || isCompact(v.Root)) {
		return err
	}
	if v.Format == 1 {
		v.Close()
		if err := ix.mayMigrate(); err != nil {
			return err
		}
		if v, err = ix.Stored(); err != nil {
			return err
		}
		defer v.Close()
	}
	var c *change
	switch err = v.CatchUpToMerge(maxMergeBytes); {
	case errors.Is(err, view.ErrOverlayFull):
		c, err = ix.build()
	case err == nil:
		c, err = ix.store(v, zeal, log.Pending)
	}
	if err != nil {
		return err
	}
	v.Close()
	churn := v.Churn()
	if v.Format == 1 || v.GuardsOutdated {
		if churn, err = ix.renew(v.Source); err != nil {
			return err
		}
	}
	return c.clearLog(churn)
}

// store writes a View's parts as the index.
func (ix Index) store(v *view.View, zeal zeal, changed int64) (*change, error) {
	c, err := ix.newChange(v.Root)
	if err != nil {
		return nil, err
	}
	k := newCompactor(v, c)
	if err := k.run(zeal, changed); err != nil {
		return nil, err
	}
	if err := k.save(); err != nil {
		return nil, err
	}
	return c, c.commitMerge()
}

// renew brings the tables and triggers up to date, once the log is merged, and returns the schema's churn.
func (ix Index) renew(src *source.Source) (churn int64, err error) {
	defer ix.Forget()
	if src.Format == 1 {
		cat, err := catalog.Read(ix.Session, ix.Schema)
		if err == nil {
			src, err = source.Resolve(cat, ix.Definition, src.Names())
		}
		if err == nil {
			if err = ix.install(cat, src); err != nil {
				err = fmt.Errorf("%w: %w", ErrHalfMigrated, err)
			}
		}
		if err != nil {
			return 0, err
		}
	} else if err := ix.replaceTriggers(source.GuardTriggers, src.Guards(ix.Name)); err != nil {
		return 0, err
	}
	return ix.churn()
}

func (ix Index) churn() (int64, error) {
	cat, err := catalog.Read(ix.Session, ix.Schema)
	if err != nil {
		return 0, err
	}
	return view.Churn(ix.Session, cat), nil
}
