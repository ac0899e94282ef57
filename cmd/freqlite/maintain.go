package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/vtab/host"
)

// shortestWait is how long a lock is waited for even when the budget is spent,
// so that finished work is not lost to a reader at its commit.
const shortestWait = 500 * time.Millisecond

// maintainer is one run of the verb.
type maintainer struct {
	cmd      *cobra.Command
	notes    io.Writer // for progress and remarks
	db       *database.DB
	turns    *turns
	deadline time.Time // zero for none

	report    [][]host.Value
	failures  map[string]error // by index or table
	retrained bool
}

func maintainCommand() *cobra.Command {
	var budget time.Duration
	var quiet bool
	cmd := &cobra.Command{
		Use:   "maintain DB [NAME...]",
		Short: "Rebuild, merge, reorder and retrain whatever needs it, within a time budget",
		Long: `Rebuild each bitmap index that is stale, merge its pending changes, reorder the segments
that have changed enough and compact the others, and retrain each compressed table that
would shrink by a tenth. Every step is a transaction of its own, so the verb suits cron:
it can be killed or run twice, and the next run carries on.

No step starts once the budget is spent. A locked database is waited for until then,
unless --busy-timeout is given.

Exit status: 0 done or out of time, 1 failed, 2 wrong usage, 4 the database stayed busy,
130 interrupted.`,
		Example: `  freqlite maintain shop.db
  freqlite maintain shop.db --budget 10m --format json
  freqlite maintain shop.db --quiet`,
		Args: arguments("DB", "[NAME...]"),
	}
	cmd.Flags().DurationVar(&budget, "budget", time.Minute, "how long to work; 0 for no limit")
	cmd.Flags().BoolVarP(&quiet, "quiet", "q", false, "print nothing but errors")
	format := outputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if budget < 0 {
			return usagef("--budget: expected a time such as 60s, or 0 for no limit")
		}
		m := &maintainer{cmd: cmd, notes: cmd.ErrOrStderr(), failures: map[string]error{}}
		if quiet {
			m.notes = io.Discard
		}
		if budget > 0 {
			m.deadline = time.Now().Add(budget)
		}
		wait, err := m.patience()
		if err == nil {
			m.db, err = database.Open(cmd.Context(), args[0], database.Existing, wait)
		}
		if err != nil {
			return err
		}
		m.turns = newTurns(cmd.Context(), m.db)
		err = m.run(args[1:])
		if !quiet {
			err = errors.Join(err, m.print(*format, err == nil))
		}
		return errors.Join(err, m.db.Close())
	}
	return cmd
}

func (m *maintainer) outOfTime() bool { return !m.deadline.IsZero() && !time.Now().Before(m.deadline) }

// patience is how long to wait for a lock now.
func (m *maintainer) patience() (time.Duration, error) {
	if flags := m.cmd.Flags(); m.deadline.IsZero() || flags.Changed(busyTimeoutFlag) {
		return flags.GetDuration(busyTimeoutFlag)
	}
	return min(max(time.Until(m.deadline), shortestWait), math.MaxInt32*time.Millisecond), nil
}

func (m *maintainer) run(names []string) error {
	objects, err := findObjects(m.db, names)
	if err != nil {
		return err
	}
	stale, err := staleIndexes(m.db)
	if err != nil {
		return err
	}
	// Rebuilds and merges come first: until then, every query pays.
	var urgent, later, retrains []chore
	for _, o := range objects {
		ix := storedIndex{m.db, o.name}
		if o.module != database.Bitmap {
			retrains = append(retrains, m.retrainChore(o.name))
			continue
		}
		if stale[o.name] {
			urgent = append(urgent, ix.rebuildChore())
		}
		urgent, later = append(urgent, ix.mergeChore()), append(later, ix.reorderChore(), ix.compactChore())
	}
	err = m.doAll(slices.Concat(urgent, later, retrains))
	if err == nil && m.retrained { // which rewrote rows that an index may follow
		err = m.doAll(slices.Concat(urgent, later))
	}
	for _, o := range objects {
		err = errors.Join(err, m.failures[o.name])
	}
	return err
}

// doAll stops only if the database is busy or the run is interrupted. An index
// that fails, as a stale one does, must not hold up the rest.
func (m *maintainer) doAll(chores []chore) error {
	for _, c := range chores {
		if _, done := m.failures[c.name]; done {
			continue
		}
		err := m.do(c)
		if database.IsBusy(err) || database.IsInterrupt(err) {
			return err
		}
		// An index that there was no time to rebuild can have nothing else done.
		if err != nil || c.action == "rebuild" && m.outOfTime() {
			m.failures[c.name] = err
		}
	}
	return nil
}

// do takes the steps of a chore while there is time, and reports it if any were due.
func (m *maintainer) do(c chore) error {
	due, err := c.due()
	if err != nil || due == 0 {
		return err
	}
	before, err := c.size()
	if err != nil {
		return err
	}
	bar := progress.Start(m.notes, c.action+" "+c.name, due)
	defer bar.Stop()
	start, after, done := time.Now(), before, int64(0)
	// The steps are counted out beforehand, so that a busy writer cannot keep one chore going.
	for done < due && err == nil && !m.outOfTime() {
		var size int64
		if size, err = m.step(c); err == nil {
			after, done = size, done+1
			bar.Set(done)
		}
	}
	n := host.IntValue
	m.report = append(m.report, []host.Value{
		host.TextValue(c.name), host.TextValue(c.action), n(done), n(due - done), n(before), n(after), seconds(time.Since(start)),
	})
	return err
}

// step takes one step of a chore, and returns the size afterwards.
func (m *maintainer) step(c chore) (size int64, err error) {
	wait, err := m.patience()
	if err == nil {
		err = m.db.Exec(fmt.Sprintf("PRAGMA busy_timeout = %d", wait.Milliseconds()))
	}
	if err != nil {
		return 0, err
	}
	if err := m.turns.take(c.step); err != nil {
		return 0, err
	}
	return c.size()
}

func (m *maintainer) print(format output.Options, succeeded bool) error {
	if len(m.report) == 0 && !succeeded {
		return nil
	}
	if len(m.report) == 0 && format.Format == output.Table {
		return printf(m.cmd, "nothing to do\n")
	}
	return output.Print(m.cmd.OutOrStdout(), format,
		[]string{"name", "action", "steps_done", "steps_left", "bytes_before", "bytes_after", "seconds"}, output.Slice(m.report))
}
