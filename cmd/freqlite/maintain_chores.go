package main

import (
	"context"
	"errors"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
)

// chore is one kind of maintenance on one index or table. It is done in steps,
// each a transaction of its own.
type chore struct {
	name, action string
	// due returns how many steps are left. It only reads.
	due func() (int64, error)
	// step holds the write lock. Another run may have done the work while it waited.
	step func() error
	size func() (int64, error)
}

// number returns a function that asks for one integer about the named object.
func number(db *database.DB, query, name string) func() (int64, error) {
	return func() (int64, error) {
		row, err := db.Row(query, name)
		if err != nil {
			return 0, err
		}
		return row[0].Int(), nil
	}
}

const indexSizeQuery = "SELECT total_bytes FROM bitmap_stats(?)"

func (ix storedIndex) mergeChore() chore {
	return chore{
		name: ix.name, action: "merge",
		due:  number(ix.db, "SELECT pending > 0 FROM bitmap_stats(?)", ix.name),
		step: func() error { return ix.command("merge") },
		size: number(ix.db, indexSizeQuery, ix.name),
	}
}

// nextReorderQuery gives the segment that is most out of order, and its scheme.
// A segment that has none takes that of the last one that has, or else auto.
const nextReorderQuery = `
	SELECT segment, coalesce(scheme,
		(SELECT scheme FROM bitmap_segments(?1) WHERE scheme NOT NULL ORDER BY segment DESC LIMIT 1), 'auto')
	FROM bitmap_segments(?1) WHERE due ORDER BY added DESC, segment LIMIT 1`

func (ix storedIndex) reorderChore() chore {
	return chore{
		name: ix.name, action: "reorder",
		due: number(ix.db, "SELECT count(*) FROM bitmap_segments(?) WHERE due", ix.name),
		step: func() error {
			next, err := ix.db.Row(nextReorderQuery, ix.name)
			if errors.Is(err, database.ErrNoRow) {
				return nil
			} else if err != nil {
				return err
			}
			return ix.command("reorder " + inSegment(next[1].Text(), next[0].Int()))
		},
		size: number(ix.db, indexSizeQuery, ix.name),
	}
}

// retrainPaysQuery asks whether new dictionaries would save a tenth, and at least a page.
const retrainPaysQuery = `
	SELECT ifnull(now - after >= max(now / 10, 4096), 0)
	FROM (SELECT sum(stored_bytes) AS now FROM fptext_stats(?1)), (SELECT sum(stored_bytes) AS after FROM fptext_estimate(?1))`

func (m *maintainer) retrainChore(table string) chore {
	return chore{
		name: table, action: "retrain",
		// The question reads the whole table, so it gives way to the budget.
		due: func() (int64, error) {
			ctx := m.cmd.Context()
			if !m.deadline.IsZero() {
				var cancel context.CancelFunc
				ctx, cancel = context.WithDeadline(ctx, m.deadline)
				defer cancel()
			}
			defer m.db.SetContext(m.db.SetContext(ctx))
			defer progress.Start(m.cmd.ErrOrStderr(), "examining "+table, 0).Stop()
			due, err := number(m.db, retrainPaysQuery, table)()
			if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
				m.cmd.PrintErrf("no time was left to examine %s\n", table)
				return 0, nil
			}
			return due, err
		},
		step: func() error {
			m.retrained = true
			return runCommand(m.db, table, "retrain")
		},
		size: number(m.db, "SELECT sum(stored_bytes) FROM fptext_stats(?)", table),
	}
}
