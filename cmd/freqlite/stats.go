package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// statsQueries gives the figures of one table of each module.
var statsQueries = map[string]string{
	database.Bitmap: `SELECT ?1 AS "index", * FROM bitmap_stats(?1)`,
	database.Compressed: `SELECT ?1 AS "table", *, round(1.0 * raw_bytes / nullif(stored_bytes, 0), 2) AS ratio
		FROM fptext_stats(?1)`,
}

func statsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats DB [NAME...]",
		Short: "Show the sizes of bitmap indexes and compressed tables",
		Long: `Show bitmap_stats for each bitmap index and fptext_stats for each compressed table,
or only for those named.`,
		Example: `  freqlite stats shop.db
  freqlite stats shop.db orders_ix --format json`,
		Args: arguments("DB", "[NAME...]"),
	}
	format := outputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return withDatabase(cmd, args[0], database.ReadOnly, func(db *database.DB) error {
			objects, err := findObjects(db, args[1:])
			if err != nil {
				return err
			}
			if len(objects) == 0 {
				cmd.PrintErrf("%s has no bitmap index and no compressed table\n", args[0])
			}
			return printStats(cmd, db, *format, objects)
		})
	}
	return cmd
}

// object is a bitmap index or a compressed table.
type object struct{ name, module string }

// findObjects returns the indexes and then the compressed tables: those named, or else all.
func findObjects(db *database.DB, names []string) ([]object, error) {
	var all []object
	for _, module := range []string{database.Bitmap, database.Compressed} {
		found, err := db.VirtualTables(module)
		if err != nil {
			return nil, err
		}
		for _, name := range found {
			all = append(all, object{name, module})
		}
	}
	for _, name := range names {
		if !slices.ContainsFunc(all, func(o object) bool { return sqltoken.EqualNames(o.name, name) }) {
			return nil, fmt.Errorf("no such bitmap index or compressed table: %s", name)
		}
	}
	return slices.DeleteFunc(all, func(o object) bool {
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return sqltoken.EqualNames(o.name, name) })
	}), nil
}

// printStats prints a table for each module. An object that fails does not hide the others.
func printStats(cmd *cobra.Command, db *database.DB, format output.Options, objects []object) (failed error) {
	printed := false
	for _, module := range []string{database.Bitmap, database.Compressed} {
		var rows [][]host.Value
		for _, o := range objects {
			if o.module == module {
				some, err := db.All(statsQueries[module], o.name)
				rows, failed = append(rows, some...), errors.Join(failed, err)
			}
		}
		if len(rows) == 0 {
			continue
		}
		stmt, err := db.Prepare(statsQueries[module])
		if err != nil {
			return err
		}
		columns := stmt.Columns()
		stmt.Close()
		if printed {
			failed = errors.Join(failed, printf(cmd, "\n"))
		}
		printed = true
		failed = errors.Join(failed, output.Print(cmd.OutOrStdout(), format, columns, output.Slice(rows)))
	}
	return failed
}
