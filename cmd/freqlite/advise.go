package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/advise"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/script"
)

func adviseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "advise DB QUERIES.sql",
		Short: "Choose the bitmap indexes for an application's statements",
		Long: `Read statements, which may have parameters, from a file or from - for standard
input. Print the indexes that serve them, as SQL, with their sizes, and which
statements gain or why not. The indexes are tried on a temporary copy of the
database. No statement is run, and nothing changes without --apply.`,
		Example: `  freqlite advise shop.db queries.sql
  freqlite advise shop.db queries.sql --apply`,
		Args: arguments("DB", "QUERIES.sql"),
	}
	apply := cmd.Flags().Bool("apply", false, "create the indexes")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		statements, err := readStatements(cmd, args[1])
		if err != nil {
			return err
		}
		var indexes []*advise.Index
		if err := withCopy(cmd, args[0], func(trial *database.DB) (err error) {
			indexes, err = advise.Choose(trial, statements)
			return err
		}); err != nil {
			return err
		}
		if err := printf(cmd, "%s", adviceText(indexes, statements)); err != nil || !*apply || len(indexes) == 0 {
			return err
		}
		return withDatabase(cmd, args[0], database.Existing, func(db *database.DB) error {
			if err := db.Transaction(func() (err error) {
				for i := 0; i < len(indexes) && err == nil; i++ {
					err = db.Exec(indexes[i].SQL())
				}
				return err
			}); err != nil {
				return err
			}
			return printf(cmd, "-- The indexes are created.\n")
		})
	}
	return cmd
}

func readStatements(cmd *cobra.Command, path string) (list []*advise.Statement, err error) {
	input := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		input = file
	}
	for statement, err := range script.Statements(input) {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		list = append(list, &advise.Statement{SQL: statement.SQL, Line: statement.Line})
	}
	if list == nil {
		return nil, fmt.Errorf("%s has no statement", path)
	}
	return list, nil
}

// withCopy calls work on a temporary copy of a database.
func withCopy(cmd *cobra.Command, path string, work func(*database.DB) error) (err error) {
	dir, err := os.MkdirTemp("", "freqlite-advise-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	trial := filepath.Join(dir, "trial.db")
	if err := withDatabase(cmd, path, database.ReadOnly, func(db *database.DB) error {
		return errors.Join(db.Exec("PRAGMA query_only = OFF"), db.Exec("VACUUM INTO ?", trial)) // which writes the copy alone
	}); err != nil {
		return err
	}
	return withDatabase(cmd, trial, database.Existing, func(db *database.DB) error {
		if err := db.Exec("PRAGMA synchronous = OFF"); err != nil {
			return err
		}
		return work(db)
	})
}

// adviceText returns a script: the indexes, and all else as comments.
func adviceText(indexes []*advise.Index, statements []*advise.Statement) string {
	const longest = 60
	oneLine := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var b strings.Builder
	for _, ix := range indexes {
		fmt.Fprintf(&b, "%s; -- %s\n", ix.SQL(), humanize.Bytes(uint64(ix.Bytes)))
	}
	if len(indexes) == 0 {
		b.WriteString("-- No new index would serve these statements.\n")
	}
	b.WriteString("\n")
	gaining := 0
	for _, s := range statements {
		start := []rune(oneLine(s.SQL))
		if len(start) > longest {
			start = append(start[:longest], []rune("...")...)
		}
		verdict := "no gain: " + s.Reason
		if s.Unreadable != nil {
			verdict = "skipped: " + s.Unreadable.Error()
		} else if s.Gains {
			verdict = "gains"
			gaining++
		}
		fmt.Fprintf(&b, "-- line %d: %s [%s]\n", s.Line, oneLine(verdict), string(start))
	}
	fmt.Fprintf(&b, "-- Statements that gain: %d of %d.\n", gaining, len(statements))
	return b.String()
}
