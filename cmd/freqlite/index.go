package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/survey"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const maxIndexColumns = 400

// columnForms are the words that may follow a column's name.
var columnForms = []string{"BINS", "ITEMS", "INCLUDE"}

type indexFlags struct {
	name, key       string
	word, automerge int
	dryRun          bool
}

func indexCommand() *cobra.Command {
	var f indexFlags
	cmd := &cobra.Command{
		Use:   "index DB TABLE [COLUMN...]",
		Short: "Build a bitmap index on a table",
		Long: `Build a bitmap index on a table, and print the SQL that did it. A COLUMN is one of:

  carrier                 a bitmap for each value
  "dep_delay BINS 32"     numbers, in bins; answers stay exact
  "tags ITEMS"            a set, stored as a JSON array
  "genres ITEMS '|'"      a set, stored as delimited text
  "distance INCLUDE"      values to sum, group or sort by, without bitmaps
  "(date(at)) AS day"     an expression, which BINS, ITEMS or INCLUDE may follow

With no COLUMN, the columns and their forms are chosen from a sample of the rows.`,
		Example: `  freqlite index shop.db orders --name chosen --dry-run
  freqlite index shop.db orders region month "total BINS 32" "items ITEMS" --name facets
  freqlite index shop.db orders region "total INCLUDE" "((month + 2) / 3) AS quarter" --name totals
  freqlite index shop.db order_tags tag_id --key order_id --name tagged`,
		Args: arguments("DB", "TABLE", "[COLUMN...]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.key != "" && len(args) == 2 {
				return usagef("--key needs the column that holds the items")
			}
			return withDatabase(cmd, args[0], database.Existing, func(db *database.DB) error {
				return buildIndex(cmd, db, args[1], args[2:], f)
			})
		},
	}
	cmd.Flags().StringVar(&f.name, "name", "", "the index's name (default TABLE_ix)")
	cmd.Flags().StringVar(&f.key, "key", "", "index a junction table: one row for each value of this `column`")
	cmd.Flags().IntVar(&f.word, "word", 0, "the bits in a bitmap's word, 32 or 64 (default 32)")
	cmd.Flags().IntVar(&f.automerge, "automerge", 0, "merge after this many `writes`; every writer must then load the extension")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print the SQL and change nothing")
	return cmd
}

func buildIndex(cmd *cobra.Command, db *database.DB, table string, columns []string, f indexFlags) error {
	name := cmp.Or(f.name, table+"_ix")
	if exists, err := db.Has(name); err != nil || exists {
		return cmp.Or(err, fmt.Errorf("%s already exists (--name gives the index another name)", name))
	}
	args, err := columnArguments(cmd, db, table, columns)
	if err != nil {
		return err
	}
	options := []string{"content=" + database.Quote(table)}
	if f.key != "" {
		options = append(options, "key="+database.Quote(f.key))
	}
	if cmd.Flags().Changed("word") {
		args = append(args, "word="+strconv.Itoa(f.word))
	}
	if f.automerge != 0 {
		args = append(args, "automerge="+strconv.Itoa(f.automerge))
	}
	create := fmt.Sprintf("CREATE VIRTUAL TABLE %s USING bitmap(%s);", database.Quote(name), strings.Join(append(options, args...), ", "))
	if f.dryRun {
		return printf(cmd, "%s\n", create)
	}

	start := time.Now()
	if err := progress.While(cmd.ErrOrStderr(), "indexing", func() error { return db.Exec(create) }); err != nil {
		return err
	}
	elapsed := time.Since(start)
	stats, err := db.Row("SELECT rows, bitmaps, total_bytes FROM bitmap_stats(?)", name)
	if err != nil {
		return err
	}
	return printf(cmd, "%s\nindexed %s in %.2f s: %s, %s\n", create, plural(stats[0].Int(), "row"), elapsed.Seconds(),
		plural(stats[1].Int(), "bitmap"), humanize.Bytes(uint64(stats[2].Int())))
}

// tableColumns returns the names of a table's columns, and of those that are not its key.
func tableColumns(db *database.DB, table string) (names, candidates []string, _ error) {
	info, err := db.All("SELECT name, pk > 0 AND sum(pk > 0) OVER () = 1 FROM pragma_table_xinfo(?) WHERE hidden <> 1", table)
	if err != nil || len(info) == 0 {
		return nil, nil, cmp.Or(err, fmt.Errorf("no such table: %s", table))
	}
	for _, column := range info {
		if names = append(names, column[0].Text()); column[1].Int() == 0 {
			candidates = append(candidates, column[0].Text())
		}
	}
	return names, candidates, nil
}

// columnArguments turns the COLUMN arguments into the module's.
func columnArguments(cmd *cobra.Command, db *database.DB, table string, typed []string) ([]string, error) {
	names, candidates, err := tableColumns(db, table)
	if err != nil {
		return nil, err
	}
	if len(typed) == 0 {
		found, err := survey.Table(db, table, candidates)
		if err != nil {
			return nil, err
		}
		return chooseColumns(cmd, table, found)
	}
	args := make([]string, len(typed))
	for i, text := range typed {
		if isExpression(text) && !hasName(names, text) {
			if args[i], err = expressionArgument(text); err != nil {
				return nil, err
			}
			continue
		}
		name, form, err := columnArgument(text, names)
		if err != nil {
			return nil, fmt.Errorf("%w; %s has %s", err, table, strings.Join(names, ", "))
		}
		if args[i] = database.Quote(name) + form; strings.EqualFold(form, " ITEMS") {
			if err := needArrays(db, table, name); err != nil {
				return nil, err
			}
		}
	}
	return args, nil
}

// columnArgument splits one COLUMN, whose name the user need not have quoted.
func columnArgument(text string, names []string) (name, form string, _ error) {
	if hasName(names, text) {
		return text, "", nil
	}
	tokens := sqltoken.Scan(text)
	name = text
	for n := len(tokens) - 1; n >= max(len(tokens)-2, 1); n-- {
		last := tokens[len(tokens)-1]
		if slices.ContainsFunc(columnForms, tokens[n].Is) && (last == tokens[n] || last.Kind == sqltoken.Number || last.Kind == sqltoken.String) {
			name, form = strings.TrimSpace(text[:tokens[n].Pos]), " "+text[tokens[n].Pos:last.End()]
			tokens = tokens[:n]
			break
		}
	}
	if len(tokens) == 1 && !hasName(names, name) {
		name = tokens[0].Name()
	}
	switch {
	case hasName(names, name):
		return name, form, nil
	case strings.Contains(name, "("):
		return "", "", fmt.Errorf("no such column: %s (an expression is written \"(%[1]s) AS name\")", name)
	}
	return "", "", fmt.Errorf("no such column: %s", name)
}

// isExpression reports whether a COLUMN has the form "(expression) AS name".
func isExpression(text string) bool {
	tokens := sqltoken.Scan(text)
	return len(tokens) > 0 && tokens[0].Is("(") && slices.ContainsFunc(tokens, func(t sqltoken.Token) bool { return t.Is("AS") })
}

// expressionArgument makes sure that an expression is one argument. The module checks the rest.
func expressionArgument(text string) (string, error) {
	tokens, depth := sqltoken.Scan(text), 0
	for _, t := range tokens {
		if t.Is("(") {
			depth++
		} else if t.Is(")") {
			depth--
		}
		if depth < 0 || t.Is(";") || depth == 0 && t.Is(",") {
			return "", usagef("expected one (expression) AS name, got %q", text)
		}
	}
	if depth > 0 {
		return "", usagef("a parenthesis never closes in %q", text)
	}
	return text[tokens[0].Pos:tokens[len(tokens)-1].End()], nil
}

// needArrays refuses ITEMS for a column that has values, none of which would give an item.
func needArrays(db *database.DB, table, name string) error {
	row, err := db.Row(fmt.Sprintf(`SELECT (SELECT substr(quote(%[1]s), 1, 40) FROM %[2]s WHERE %[1]s NOTNULL) WHERE NOT EXISTS
		(SELECT 1 FROM %[2]s WHERE iif(json_valid(%[1]s, 9), json_type(%[1]s) = 'array', 0))`, database.Quote(name), database.Quote(table)))
	if errors.Is(err, database.ErrNoRow) || err == nil && row[0].Text() == "" {
		return nil
	} else if err != nil {
		return err
	}
	found, err := survey.Table(db, table, []string{name})
	if err != nil {
		return err
	}
	return fmt.Errorf("ITEMS reads JSON arrays, and column %s holds none, but values such as %s: for delimited text, write \"%[1]s ITEMS '%[3]s'\"",
		name, output.Printable(row[0].Text()), cmp.Or(found[0].Delimiter, ","))
}

// chooseColumns returns the module's arguments for the columns that suit a bitmap index.
func chooseColumns(cmd *cobra.Command, table string, columns []survey.Column) (args []string, _ error) {
	hasSets := slices.ContainsFunc(columns, survey.Column.IsSet)
	for _, c := range columns {
		// Beside a set, a name for each row would only change what its items are called.
		if form, ok := c.Form(survey.DefaultBins); ok && (!hasSets || !c.IsLabel()) {
			args = append(args, database.Quote(c.Name)+form)
		}
	}
	if len(args) == 0 {
		return nil, fmt.Errorf("no column of %s holds sets, numbers or few values: name the columns to index", table)
	}
	if len(args) > maxIndexColumns {
		notef(cmd, "an index has at most %d columns, so those from %s on were left out", maxIndexColumns, args[maxIndexColumns])
	}
	return args[:min(len(args), maxIndexColumns)], nil
}
