package main

// This file holds what the verbs share.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
)

const busyTimeoutFlag = "busy-timeout"

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// problemsError says that a check ran to its end and found faults.
type problemsError struct{ error }

// arguments checks a verb's arguments against their names, as its Use line
// spells them: "[NAME]" is optional, and "NAME..." may repeat.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return usagef("missing %s", strings.TrimSuffix(names[len(args)], "..."))
		}
		repeats := len(names) > 0 && strings.Contains(names[len(names)-1], "...")
		if len(args) > len(names) && !repeats {
			return usagef("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// openDatabase opens a database for a verb. Ctrl-C interrupts its statements.
func openDatabase(cmd *cobra.Command, path string, mode database.Mode) (*database.DB, error) {
	timeout, err := cmd.Flags().GetDuration(busyTimeoutFlag)
	if err != nil {
		return nil, err
	}
	return database.Open(cmd.Context(), path, mode, timeout)
}

// withDatabase opens a database, calls work and closes it.
func withDatabase(cmd *cobra.Command, path string, mode database.Mode, work func(*database.DB) error) error {
	db, err := openDatabase(cmd, path, mode)
	if err != nil {
		return err
	}
	err = work(db)
	return errors.Join(err, db.Close())
}

// outputFlags adds the flags that choose how a verb prints rows.
func outputFlags(cmd *cobra.Command) *output.Options {
	var o output.Options
	cmd.Flags().Var(&o.Format, "format", "how to print rows: table, csv or json")
	cmd.Flags().BoolVar(&o.NoHeader, "no-header", false, "leave out the column names")
	cmd.Flags().BoolVar(&o.EscapeFormulas, "escape-formulas", false, "in CSV, put ' before text that a spreadsheet would run as a formula")
	return &o
}

// printQuery runs a query and prints its rows on standard output.
func printQuery(cmd *cobra.Command, db *database.DB, format output.Options, sql string, args ...any) error {
	stmt, err := db.Prepare(sql)
	if err != nil {
		return err
	}
	defer stmt.Close()
	return output.Print(cmd.OutOrStdout(), format, stmt.Columns(), stmt.Rows(args...))
}

// printf writes to standard output.
func printf(cmd *cobra.Command, format string, args ...any) error {
	_, err := fmt.Fprintf(cmd.OutOrStdout(), format, args...)
	return err
}

// notef tells on standard error what a verb decided by itself. It may quote the user's data.
func notef(cmd *cobra.Command, format string, args ...any) {
	cmd.PrintErrln("note:", output.Printable(fmt.Sprintf(format, args...)))
}

// plural returns a count with its noun, as in "1,200 rows".
func plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(n) + " " + noun
}
