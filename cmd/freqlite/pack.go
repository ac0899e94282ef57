package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const (
	sizesSelect = `SELECT name, codec, rows, raw_bytes, stored_bytes,
		raw_bytes - stored_bytes AS saved_bytes, round(1.0 * raw_bytes / nullif(stored_bytes, 0), 2) AS ratio`
	packedSizesQuery = sizesSelect + " FROM fptext_stats(?)"
	estimateSelect   = sizesSelect + ", obstacle FROM "
)

// The places in the result of estimateSelect.
const (
	sizesName, sizesRaw, sizesSaved, sizesObstacle = 0, 3, 5, 7
)

var sizesColumns = []string{"name", "codec", "rows", "raw_bytes", "stored_bytes", "saved_bytes", "ratio"}

// packer is one run of pack or unpack.
type packer struct {
	cmd      *cobra.Command
	db       *database.DB
	table    string
	codec    string
	noVacuum bool
}

func (p *packer) vacuumFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&p.noVacuum, "no-vacuum", false, "leave the freed pages in the file")
}

func packCommand() *cobra.Command {
	var p packer
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "pack DB TABLE [COLUMN...]",
		Short: "Compress a table's text columns",
		Long: `Turn a table into a compressed one of the same name, and give the freed space back.
Without columns, it compresses each that would shrink by a tenth, and says which of them
the schema keeps plain. Every value is read back and compared before the original goes.
Programs then need freqlite to use the table. Name more columns later to add them.`,
		Example: `  freqlite pack shop.db orders --dry-run
  freqlite pack shop.db orders referrer`,
		Args: arguments("DB", "TABLE", "[COLUMN...]"),
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "estimate the saving for each text column, and change nothing")
	cmd.Flags().StringVar(&p.codec, "codec", "", "auto (the default), frequent, pruned or huffman, with any options")
	p.vacuumFlag(cmd)
	format := outputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		mode := database.Existing
		if dryRun {
			mode = database.ReadOnly
		}
		return withDatabase(cmd, args[0], mode, func(db *database.DB) error {
			if p.cmd, p.db, p.table = cmd, db, args[1]; dryRun {
				return p.dryRun(*format, args[2:])
			}
			return p.pack(*format, args[2:])
		})
	}
	return cmd
}

func unpackCommand() *cobra.Command {
	var p packer
	cmd := &cobra.Command{
		Use:     "unpack DB TABLE",
		Short:   "Turn a compressed table back into a plain one",
		Long:    "Turn a compressed table back into a plain one with its original schema, which any program can use.",
		Example: `  freqlite unpack shop.db visits`,
		Args:    arguments("DB", "TABLE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return withDatabase(cmd, args[0], database.Existing, func(db *database.DB) error {
				p.cmd, p.db, p.table = cmd, db, args[1]
				report, err := p.convert("unpack", "SELECT fptext_unpack(?)", p.table)
				if err != nil {
					return err
				}
				return printf(cmd, "%s", report)
			})
		},
	}
	p.vacuumFlag(cmd)
	return cmd
}

func (p *packer) estimate() (rows [][]host.Value, err error) {
	query, args := estimateSelect+"fptext_estimate(?)", []any{p.table}
	if p.codec != "" {
		query, args = estimateSelect+"fptext_estimate(?, ?)", append(args, p.codec)
	}
	err = progress.While(p.cmd.ErrOrStderr(), "examining "+p.table, func() error {
		rows, err = p.db.All(query, args...)
		return err
	})
	return rows, err
}

func (p *packer) dryRun(format output.Options, columns []string) error {
	rows, err := p.estimate()
	if err != nil {
		return err
	}
	var chosen [][]host.Value
	for _, name := range columns {
		i := slices.IndexFunc(rows, func(row []host.Value) bool { return sqltoken.EqualNames(row[sizesName].Text(), name) })
		if i < 0 {
			return fmt.Errorf("table %s has no text column %s", p.table, name)
		}
		chosen = append(chosen, rows[i])
	}
	if chosen != nil {
		rows = chosen
	}
	if len(rows) == 0 {
		return fmt.Errorf("table %s has no text column", p.table)
	}
	for i, row := range rows {
		p.obstructed(row)
		rows[i] = row[:sizesObstacle]
	}
	return output.Print(p.cmd.OutOrStdout(), format, sizesColumns, output.Slice(rows))
}

// obstructed reports whether an estimate's column cannot be compressed, and tells the user why.
func (p *packer) obstructed(row []host.Value) bool {
	if row[sizesObstacle].Type() == host.Null {
		return false
	}
	p.cmd.PrintErrf("%s stays plain: %s\n", row[sizesName].Text(), row[sizesObstacle].Text())
	return true
}

// worthwhile returns the columns that would shrink by a tenth, and can be compressed.
func (p *packer) worthwhile() (columns []string, _ error) {
	rows, err := p.estimate()
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(rows, func(row []host.Value) bool {
		saved := row[sizesSaved].Int()
		return saved <= 0 || saved < row[sizesRaw].Int()/10
	})
	if len(rows) == 0 {
		return nil, fmt.Errorf("no column of table %s would shrink by a tenth; name the columns to compress them anyway", p.table)
	}
	for _, row := range slices.DeleteFunc(rows, p.obstructed) {
		columns = append(columns, row[sizesName].Text())
	}
	if columns == nil {
		return nil, fmt.Errorf("table %s has no column that would shrink and can be compressed", p.table)
	}
	return columns, nil
}

func (p *packer) pack(format output.Options, columns []string) (err error) {
	if len(columns) == 0 {
		if columns, err = p.worthwhile(); err != nil {
			return err
		}
	}
	args := []any{p.table}
	for _, name := range columns {
		args = append(args, name)
	}
	if p.codec != "" {
		args = append(args, "codec="+p.codec)
	}
	report, err := p.convert("pack", "SELECT fptext_pack(?"+strings.Repeat(", ?", len(args)-1)+")", args...)
	if err != nil {
		return err
	}
	if err := printQuery(p.cmd, p.db, format, packedSizesQuery, p.table); err != nil {
		return err
	}
	if format.Format != output.Table { // which a program reads
		p.cmd.PrintErr(report)
		return nil
	}
	return printf(p.cmd, "\n%s", report)
}

// convert runs the statement that packs or unpacks, shrinks the file, and says what it did.
func (p *packer) convert(verb, sql string, args ...any) (report string, err error) {
	before, err := p.db.Size()
	if err != nil {
		return "", err
	}
	var result []host.Value
	err = progress.While(p.cmd.ErrOrStderr(), verb+"ing "+p.table, func() error {
		return p.db.Transaction(func() error {
			result, err = p.db.Row(sql, args...)
			return err
		})
	})
	if err != nil {
		return "", err
	}
	if !p.noVacuum {
		if err := progress.While(p.cmd.ErrOrStderr(), "giving the space back", func() error { return vacuum(p.db) }); err != nil {
			return "", fmt.Errorf("table %s is %sed, but the file was not shrunk: %w", p.table, verb, err)
		}
	}
	after, err := p.db.Size()
	return fmt.Sprintf("%sed %s of %s; the file went from %s to %s\n", verb, plural(result[0].Int(), "row"), p.table,
		humanize.Bytes(uint64(before)), humanize.Bytes(uint64(after))), err
}

// keeperPrefix names the empty indexes that keep rowids during a VACUUM.
const keeperPrefix = "freqlite_keep_rowids_"

// unindexedQuery gives the rowid tables without a key or an index, and a column of each.
const unindexedQuery = `
	SELECT l.name, (SELECT name FROM pragma_table_xinfo(l.name))
	FROM pragma_table_list AS l
	WHERE l.schema = 'main' AND l.type IN ('table', 'shadow') AND l.name NOT LIKE 'sqlite\_%' ESCAPE '\'
		AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(l.name) WHERE pk)
		AND NOT EXISTS (SELECT 1 FROM pragma_index_list(l.name))`

// vacuum shrinks the file and changes no rowid. VACUUM renumbers the rows of a
// table that has neither a key nor an index, so each of those has an index meanwhile.
func vacuum(db *database.DB) error {
	err := db.Transaction(func() error {
		tables, err := db.All(unindexedQuery)
		for i := 0; err == nil && i < len(tables); i++ {
			table, column := tables[i][0].Text(), tables[i][1].Text()
			err = db.Exec(fmt.Sprintf("CREATE INDEX %s ON %s(%s COLLATE BINARY) WHERE 0",
				database.Quote(keeperPrefix+table), database.Quote(table), database.Quote(column)))
		}
		return err
	})
	if err != nil {
		return err
	}
	return errors.Join(db.Exec("VACUUM"), dropKeepers(db), db.Exec("PRAGMA wal_checkpoint(TRUNCATE)"))
}

// dropKeepers runs after an interrupt too, and takes what a killed run left.
func dropKeepers(db *database.DB) error {
	defer db.SetContext(db.SetContext(context.Background()))
	return db.Transaction(func() error {
		indexes, err := db.All("SELECT name FROM sqlite_master WHERE type = 'index' AND name GLOB ?", keeperPrefix+"*")
		for i := 0; err == nil && i < len(indexes); i++ {
			err = db.Exec("DROP INDEX " + database.Quote(indexes[i][0].Text()))
		}
		return err
	})
}
