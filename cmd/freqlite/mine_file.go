package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/survey"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/tabular"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The names under which mine keeps a file in a database of its own.
const fileTable, fileIndex = "file", "file_ix"

func (m *miner) registerFileFlags() {
	ofFile := &cobra.Command{}
	ofFile.Flags().BoolVar(&m.file.NoHeader, "headerless", false, "the first row is data; the columns are column_1, column_2, ...")
	ofFile.Flags().IntVar(&m.bins, "bins", survey.DefaultBins, "the ranges into which a column of many numbers is cut")
	m.file.register(ofFile)
	ofFile.Flags().VisitAll(func(flag *pflag.Flag) { flag.Usage = "FILE: " + flag.Usage })
	m.cmd.Flags().AddFlagSet(ofFile.Flags())
	m.cmd.PreRunE = func(_ *cobra.Command, args []string) (err error) {
		ofFile.Flags().VisitAll(func(flag *pflag.Flag) {
			if flag.Changed && len(args) > 1 {
				err = usagef("--%s is for mining a file, not a database", flag.Name)
			}
		})
		return err
	}
}

// mineFile imports a file into a temporary database, and indexes and mines that.
func (m *miner) mineFile(path string) error {
	if err := m.file.resolve(m.cmd, tabular.AnyLayout); err != nil {
		return err
	}
	if database.IsDatabase(path) {
		return usagef("missing TABLE: %s is a database", path)
	}
	dir, err := os.MkdirTemp("", "freqlite-mine-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	return withDatabase(m.cmd, filepath.Join(dir, "file.db"), database.Create, func(db *database.DB) error {
		if err := db.ExecAll("PRAGMA synchronous = OFF", "PRAGMA journal_mode = MEMORY"); err != nil {
			return err
		}
		baskets, _, err := importFile(m.cmd, db, fileTable, path, m.file.Options)
		if err != nil && strings.Contains(err.Error(), "--no-header") {
			return errors.New(strings.ReplaceAll(err.Error(), "--no-header", "--headerless"))
		} else if err != nil {
			return err
		}
		columns := []string{"items ITEMS"}
		if !baskets {
			if columns, err = m.fileColumns(db); err != nil {
				return err
			}
		}
		if err := progress.While(m.cmd.ErrOrStderr(), "indexing", func() error {
			return db.Exec(fmt.Sprintf("CREATE VIRTUAL TABLE %s USING bitmap(content=%s, %s)", fileIndex, fileTable, strings.Join(columns, ", ")))
		}); err != nil {
			return err
		}
		// Where an open file can be removed, even a closed pipe then leaves nothing behind.
		_ = os.RemoveAll(dir)
		return m.run(db, fileIndex, filepath.Base(path), true)
	})
}

// fileColumns returns the index's columns for a table: those that give items, and those that the filter names.
func (m *miner) fileColumns(db *database.DB) (args []string, _ error) {
	_, names, err := tableColumns(db, fileTable)
	if err != nil {
		return nil, err
	}
	found, err := survey.Table(db, fileTable, names)
	if err != nil {
		return nil, err
	}
	for _, name := range m.columns {
		if !hasName(names, name) {
			return nil, fmt.Errorf("--columns: no column %q; the file has %s", name, strings.Join(names, ", "))
		}
	}
	var filtered, giving, left []string
	for _, token := range sqltoken.Scan(m.text("filter")) {
		filtered = append(filtered, token.Name())
	}
	for _, c := range found {
		form, suits := c.Form(m.bins)
		gives := hasName(m.columns, c.Name) || !m.given("columns") && suits && !c.IsLabel() && len(args) < maxIndexColumns
		if gives {
			giving = append(giving, c.Name)
		} else {
			left = append(left, c.Name)
		}
		if gives || hasName(filtered, c.Name) {
			args = append(args, database.Quote(c.Name)+form)
		}
	}
	if len(giving) == 0 {
		return nil, errors.New("no column of the file holds sets, numbers or few values: name some with --columns, or use --baskets")
	}
	if !m.given("columns") {
		note := "the file was read as a table, whose items are column=value (--baskets reads baskets)"
		if len(left) > 0 {
			note += fmt.Sprintf("; left out for having too many different values: %s (--columns names others)", strings.Join(left, ", "))
		}
		notef(m.cmd, "%s", note)
	}
	if len(args) > len(giving) {
		m.columns = giving
	}
	return args, nil
}

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return sqltoken.EqualNames(n, name) })
}
