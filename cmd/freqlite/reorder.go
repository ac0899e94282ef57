package main

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/reorder"
	"github.com/freqlite/freqlite/vtab/host"
)

// storedIndex is a bitmap index in an open database.
type storedIndex struct {
	db   *database.DB
	name string
}

// withIndex opens the database and finds the index that the arguments DB and INDEX name.
func withIndex(cmd *cobra.Command, args []string, mode database.Mode, work func(storedIndex) error) error {
	return withDatabase(cmd, args[0], mode, func(db *database.DB) error {
		name, err := db.FindVirtualTable(database.Bitmap, args[1])
		if err != nil {
			return err
		}
		return work(storedIndex{db, name})
	})
}

// runCommand gives a command to a bitmap index or a compressed table.
func runCommand(db *database.DB, name, text string) error {
	return db.Exec(fmt.Sprintf("INSERT INTO %[1]s(%[1]s) VALUES (?)", database.Quote(name)), text)
}

func (ix storedIndex) command(text string) error { return runCommand(ix.db, ix.name, text) }

// indexSizes is part of bitmap_stats.
type indexSizes struct{ bitmaps, positions, total, pending, segments int64 }

func (ix storedIndex) sizes() (indexSizes, error) {
	row, err := ix.db.Row("SELECT bitmap_bytes, map_bytes, total_bytes, pending, segments FROM bitmap_stats(?)", ix.name)
	if err != nil {
		return indexSizes{}, err
	}
	return indexSizes{row[0].Int(), row[1].Int(), row[2].Int(), row[3].Int(), row[4].Int()}, nil
}

func inSegment(scheme string, segment int64) string {
	return fmt.Sprintf("%s segment=%d", scheme, segment)
}

// parseScheme checks a --scheme flag, and returns it in its usual spelling.
func parseScheme(text string) (string, error) {
	scheme, err := reorder.Parse(text)
	if err != nil {
		return "", usagef("--scheme: %w", err)
	}
	return scheme.String(), nil
}

func reorderCommand() *cobra.Command {
	var schemes []string
	var compare, incremental bool
	cmd := &cobra.Command{
		Use:   "reorder DB INDEX",
		Short: "Reorder the rows inside a bitmap index, to make it smaller",
		Long: `Reorder the rows inside a bitmap index, and print its sizes in bytes before and after.
The table, its rowids and every answer stay as they are. The schemes are:

  ` + strings.Join(reorder.Names(), ", ") + `

The default, auto, never makes an index larger.

Exit status: 0 done, 1 failed, 2 wrong usage, 4 the database stayed busy, 130 interrupted.`,
		Example: `  freqlite reorder shop.db orders_ix
  freqlite reorder shop.db orders_ix --scheme "ahdo k=200"
  freqlite reorder shop.db orders_ix --compare`,
		Args: arguments("DB", "INDEX"),
	}
	cmd.Flags().StringArrayVar(&schemes, "scheme", nil, "a `scheme` with its options (default auto); --compare takes several")
	cmd.Flags().BoolVar(&compare, "compare", false, "tabulate every scheme, or those given, and change nothing")
	cmd.Flags().BoolVar(&incremental, "incremental", false, "commit after each segment, so that other writers wait less")
	cmd.MarkFlagsMutuallyExclusive("compare", "incremental")
	format := outputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		for i := range schemes {
			if schemes[i], err = parseScheme(schemes[i]); err != nil {
				return err
			}
		}
		if len(schemes) > 1 && !compare {
			return usagef("--scheme: expected one scheme, unless with --compare")
		}
		if len(schemes) == 0 {
			schemes = reorder.Names() // auto is the first
		}
		if compare {
			return withIndex(cmd, args, database.ReadOnly, func(ix storedIndex) error {
				return compareSchemes(cmd, ix, schemes, *format)
			})
		}
		return withIndex(cmd, args, database.Existing, func(ix storedIndex) error {
			return reorderIndex(cmd, ix, schemes[0], incremental, *format)
		})
	}
	return cmd
}

func reorderIndex(cmd *cobra.Command, ix storedIndex, scheme string, incremental bool, format output.Options) error {
	// Either the whole run is one transaction, or each step is.
	directly := func(work func() error) error { return work() }
	whole, step := ix.db.Transaction, directly
	if incremental {
		whole, step = directly, newTurns(cmd.Context(), ix.db).take
	}

	start := time.Now()
	var before, after indexSizes
	err := whole(func() (err error) {
		err = progress.While(cmd.ErrOrStderr(), "merging", func() error {
			return step(func() error { return ix.command("merge") })
		})
		if err == nil {
			before, err = ix.sizes()
		}
		bar := progress.Start(cmd.ErrOrStderr(), "reordering", before.segments)
		defer bar.Stop()
		after = before
		for segment := int64(1); err == nil && segment <= after.segments; segment++ {
			err = step(func() (err error) {
				// Between steps, another program's merge may join segments.
				if after, err = ix.sizes(); err != nil || segment > after.segments {
					return err
				}
				return ix.command("reorder " + inSegment(scheme, segment))
			})
			bar.Set(segment)
		}
		if err == nil {
			after, err = ix.sizes()
		}
		return err
	})
	if err != nil {
		return err
	}
	n := host.IntValue
	return output.Print(cmd.OutOrStdout(), format,
		[]string{"index", "scheme", "bitmaps_before", "bitmaps_after", "improvement_factor", "map_bytes", "total_before", "total_after", "seconds"},
		output.Slice([][]host.Value{{
			host.TextValue(ix.name), host.TextValue(scheme), n(before.bitmaps), n(after.bitmaps), factor(before.bitmaps, after.bitmaps),
			n(after.positions), n(before.total), n(after.total), seconds(time.Since(start)),
		}}))
}

// factor is how many times smaller after is than before, to two decimals.
func factor(before, after int64) host.Value {
	if after == 0 {
		return host.RealValue(1)
	}
	return host.RealValue(math.Round(100*float64(before)/float64(after)) / 100)
}

func seconds(d time.Duration) host.Value { return host.RealValue(float64(d.Milliseconds()) / 1000) }

// trial is the columns of bitmap_compare after the name, summed over segments.
type trial [6]int64

func (ix storedIndex) try(scheme string, segments int64, bar *progress.Bar) (t trial, err error) {
	for segment := range segments {
		row, err := ix.db.Row("SELECT bitmap_bytes, map_bytes, total_bytes, runs, offset_bytes, rle_bytes FROM bitmap_compare(?, ?)",
			ix.name, inSegment(scheme, segment+1))
		if err != nil {
			return t, err
		}
		for i := range t {
			t[i] += row[i].Int()
		}
		bar.Add(1)
	}
	return t, nil
}

// snapshot opens a read transaction, which lasts until the database is closed,
// and returns the sizes that it sees.
func (ix storedIndex) snapshot(cmd *cobra.Command) (indexSizes, error) {
	if err := ix.db.Exec("BEGIN"); err != nil {
		return indexSizes{}, err
	}
	sizes, err := ix.sizes()
	if sizes.pending > 0 {
		cmd.PrintErrf("leaving out %s not yet merged\n", plural(sizes.pending, "change"))
	}
	return sizes, err
}

func compareSchemes(cmd *cobra.Command, ix storedIndex, schemes []string, format output.Options) error {
	sizes, err := ix.snapshot(cmd)
	if err != nil {
		return err
	}
	bar := progress.Start(cmd.ErrOrStderr(), "comparing", sizes.segments*int64(len(schemes)+1))
	defer bar.Stop()
	original, err := ix.try("none", sizes.segments, bar)
	if err != nil {
		return err
	}
	var rows [][]host.Value
	for _, scheme := range schemes {
		start := time.Now()
		t, err := ix.try(scheme, sizes.segments, bar)
		if err != nil {
			return err
		}
		row := []host.Value{host.TextValue(scheme), host.IntValue(t[0]), factor(original[0], t[0])}
		for _, n := range t[1:] {
			row = append(row, host.IntValue(n))
		}
		rows = append(rows, append(row, seconds(time.Since(start))))
	}
	bar.Stop()
	return output.Print(cmd.OutOrStdout(), format,
		[]string{"scheme", "bitmap_bytes", "improvement_factor", "map_bytes", "total_bytes", "runs", "offset_bytes", "rle_bytes", "seconds"},
		output.Slice(rows))
}

// longestPause is a little more than the longest that SQLite's busy handler
// sleeps between two tries for a lock.
const longestPause = 120 * time.Millisecond

// turns runs write transactions one after another, and leaves room between
// them for other programs to take the lock.
type turns struct {
	done  <-chan struct{}
	db    *database.DB
	pause time.Duration
}

func newTurns(ctx context.Context, db *database.DB) *turns { return &turns{done: ctx.Done(), db: db} }

func (t *turns) take(work func() error) error {
	select {
	case <-t.done:
		return context.Canceled
	case <-time.After(t.pause):
	}
	var start time.Time
	err := t.db.Transaction(func() error {
		start = time.Now()
		return work()
	})
	t.pause = min(time.Since(start), longestPause)
	return err
}
