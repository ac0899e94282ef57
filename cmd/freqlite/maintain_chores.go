package main

import (
	"context"
	"errors"
	"fmt"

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

const indexSizeQuery = "SELECT total_bytes FROM bitmap_stats(?1)"

// staleIndexes returns the indexes that only a rebuild can bring into step. A damaged one needs a person to look.
func staleIndexes(db *database.DB) (map[string]bool, error) {
	rows, err := db.All("SELECT index_name FROM bitmap_columns WHERE instr(problem, 'bitmap index ' || index_name || ' is stale: ') = 1")
	stale := map[string]bool{}
	for _, row := range rows {
		stale[row[0].Text()] = true
	}
	return stale, err
}

func (ix storedIndex) rebuildChore() chore {
	return chore{
		name: ix.name, action: "rebuild",
		due:  number(ix.db, "SELECT NOT bitmap_usable(?)", ix.name),
		step: func() error { return ix.command("rebuild") },
		size: number(ix.db, "SELECT CASE WHEN bitmap_usable(?1) THEN ("+indexSizeQuery+") ELSE 0 END", ix.name),
	}
}

// leftoversQuery gives the tables that an index set aside as it moved from
// format 1. A command cannot drop them, as SQLite drops no table during one.
const leftoversQuery = `
	SELECT name FROM sqlite_schema WHERE type = 'table' AND (name IN (?1 || '_freqlite_old_data', ?1 || '_freqlite_old_log')
		OR name = ?1 || '_canary' AND instr(sql, 'freqlite_canary'))`

func (ix storedIndex) mergeChore() chore {
	return chore{
		name: ix.name, action: "merge",
		due: func() (int64, error) {
			if old, err := ix.db.Has(ix.name + "_freqlite_old_log"); old || err != nil {
				return 1, err
			}
			return number(ix.db, "SELECT pending > 0 FROM bitmap_stats(?)", ix.name)()
		},
		step: ix.merge,
		size: number(ix.db, indexSizeQuery, ix.name),
	}
}

func (ix storedIndex) merge() error {
	if err := ix.command("merge"); err != nil {
		return err
	}
	leftovers, err := ix.db.All(leftoversQuery, ix.name)
	for i := 0; i < len(leftovers) && err == nil; i++ {
		err = ix.db.Exec("DROP TABLE " + database.Quote(leftovers[i][0].Text()))
	}
	if err != nil || len(leftovers) == 0 {
		return err
	}
	return ix.command("merge") // which records the new schema
}

// compactStepsQuery follows the 'compact' command, which rewrites 131,072 rows and counts a segment as 256 or more.
const compactStepsQuery = "SELECT ifnull((sum(max(rows, 256)) + 131071) / 131072, 0) FROM bitmap_segments(?) WHERE unfolded"

func (ix storedIndex) compactChore() chore {
	return chore{
		name: ix.name, action: "compact",
		due:  number(ix.db, compactStepsQuery, ix.name),
		step: func() error { return ix.command("compact") },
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
			defer progress.Start(m.notes, "examining "+table, 0).Stop()
			due, err := number(m.db, retrainPaysQuery, table)()
			if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
				fmt.Fprintf(m.notes, "no time was left to examine %s\n", table)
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
