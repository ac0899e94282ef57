package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/load"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/tabular"
)

// fileFlags are the flags that say how to read a file.
type fileFlags struct {
	tabular.Options
	baskets                           bool
	layout, delimiter, decimal, dates string
	skip                              int
}

func importCommand() *cobra.Command {
	var f fileFlags
	var appending bool
	cmd := &cobra.Command{
		Use:   "import DB TABLE FILE",
		Short: "Read a CSV, JSON, xlsx, Parquet or basket file into a table",
		Long: `Read a file into a new table with typed columns and an id INTEGER PRIMARY KEY. FILE is
delimited text, JSON, JSON Lines, xlsx or Parquet; - is standard input. A missing
database is made.

The format, the encoding, the delimiter, the header's line and the spelling of numbers
and dates are detected. Where a file is ambiguous, the message names the flag that
settles it. An import that fails leaves nothing behind.`,
		Example: `  freqlite import sales.db orders orders.csv
  freqlite import sales.db baskets groceries.csv --baskets
  freqlite import sales.db invoices orders.xlsx --sheet 2024 --key Invoice --item Product
  freqlite import sales.db prices preise.csv.gz --decimal comma --dates dmy --text article`,
		Args: arguments("DB", "TABLE", "FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.resolve(cmd, tabular.Columns); err != nil {
				return err
			}
			if args[1] == "" {
				return usagef("the table's name is empty")
			}
			return withDatabase(cmd, args[0], database.Create, func(db *database.DB) (err error) {
				if appending {
					if f.Held, err = load.Held(db, args[1]); err != nil {
						return err
					}
				}
				_, count, err := importFile(cmd, db, args[1], args[2], f.Options)
				if err != nil {
					return err
				}
				return printf(cmd, "imported %s into %s\n", plural(count, "row"), args[1])
			})
		},
	}
	cmd.Flags().BoolVar(&appending, "append", false, "add the rows to the table if it exists, matching columns by name")
	cmd.Flags().BoolVar(&f.NoHeader, "no-header", false, "the first row is data; the columns are column_1, column_2, ...")
	f.register(cmd)
	return cmd
}

// register adds all the flags but --no-header, which mine has for its output.
func (f *fileFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.baskets, "baskets", false, "read baskets, in any usual layout, as the columns id and items")
	flags.StringVar(&f.layout, "layout", "", "what the rows are: lines (a basket each), one-hot or table")
	flags.StringSliceVar(&f.Key, "key", nil, "the `columns` that say which basket a row belongs to; implies --baskets")
	flags.StringSliceVar(&f.Items, "item", nil, "the `columns` that hold items; implies --baskets")
	flags.StringVar(&f.Sheet, "sheet", "", "the sheet of a workbook, or the array of rows inside a JSON object")
	flags.StringVar(&f.Encoding, "encoding", "", "the file's encoding, such as windows-1251")
	flags.StringVar(&f.delimiter, "delimiter", "", "one character, or tab, space or none")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal mark: point or comma")
	flags.StringVar(&f.dates, "dates", "", "how to read 05/01/2024 where its column cannot tell: dmy or mdy")
	flags.IntVar(&f.skip, "skip", 0, "the number of lines above the header")
	flags.IntVar(&f.SkipLast, "skip-last", 0, "the number of rows to drop at the end, such as totals")
	flags.BoolVar(&f.NoQuotes, "no-quotes", false, "read quotation marks as ordinary text")
	flags.BoolVar(&f.Pad, "pad", false, "fill rows that are too short with NULL")
	flags.StringSliceVar(&f.Text, "text", nil, "`columns` that stay as they are typed")
	flags.StringArrayVar(&f.Null, "null", nil, "a `word` that stands for NULL in any column; may be repeated")
}

// resolve turns the flags as typed into options, with a layout for where no flag gives one.
func (f *fileFlags) resolve(cmd *cobra.Command, layout tabular.Layout) error {
	ofBaskets := f.baskets || len(f.Key)+len(f.Items) > 0
	if ofBaskets {
		layout = tabular.Baskets
	}
	var ok bool
	if f.Layout, ok = map[string]tabular.Layout{"": layout, "lines": tabular.Lines, "one-hot": tabular.OneHot, "table": tabular.Columns}[f.layout]; !ok {
		return usagef("--layout: expected lines, one-hot or table, got %q", f.layout)
	}
	if f.Layout == tabular.Columns && ofBaskets || f.Layout == tabular.Lines && len(f.Key)+len(f.Items) > 0 {
		return usagef("--layout %s does not go with --baskets, --key or --item", f.layout)
	}
	if f.Dates, ok = map[string]tabular.DateOrder{"": 0, "dmy": tabular.DayFirst, "mdy": tabular.MonthFirst}[strings.ToLower(f.dates)]; !ok {
		return usagef("--dates: expected dmy or mdy, got %q", f.dates)
	}
	named := map[string]byte{
		"": tabular.DetectDelimiter, "none": tabular.NoDelimiter,
		"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "bar": '|',
	}
	if f.Delimiter, ok = named[f.delimiter]; !ok {
		if len(f.delimiter) != 1 || strings.ContainsAny(f.delimiter, "\"\r\n") {
			return usagef("--delimiter: expected one ASCII character, or tab, space or none; got %q", f.delimiter)
		}
		f.Delimiter = f.delimiter[0]
	}
	if f.Decimal, ok = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[f.decimal]; !ok {
		return usagef("--decimal: expected point or comma, got %q", f.decimal)
	}
	if f.skip < 0 || f.SkipLast < 0 {
		return usagef("--skip and --skip-last: expected 0 or more")
	}
	if cmd.Flags().Changed("skip") {
		f.Skip = &f.skip
	}
	return nil
}

// importFile reads a file into a table, which may exist if o.Held is set, and prints the notes.
// It reports whether the file held baskets, and the rows that it gave.
func importFile(cmd *cobra.Command, db *database.DB, name, path string, o tabular.Options) (baskets bool, count int64, err error) {
	file, size, release, err := openInput(cmd, path)
	if err != nil {
		return false, 0, err
	}
	defer release()
	if path == "-" {
		path = "standard input"
	}

	// The file is read once for its encoding and once for its types.
	bar := progress.Start(cmd.ErrOrStderr(), "reading", 2*size)
	o.Interrupted = cmd.Context().Err
	table, err := tabular.Read(io.NewSectionReader(watchedFile{cmd.Context(), file, bar}, 0, size), o)
	if bar.Stop(); err != nil {
		return false, 0, fmt.Errorf("%s: %w", path, err)
	}
	defer table.Close()

	bar = progress.Start(cmd.ErrOrStderr(), "importing", table.Count)
	count, err = load.Table(db, name, table, o.Held != nil, bar.Set)
	if bar.Stop(); err != nil {
		return false, 0, err
	}
	for _, note := range table.Notes() {
		notef(cmd, "%s", note)
	}
	return table.Baskets, count, nil
}

// openInput opens a file that can be read more than once. It copies standard
// input, or any other stream, to a temporary file, which release removes.
func openInput(cmd *cobra.Command, path string) (file *os.File, size int64, release func(), err error) {
	var stream io.Reader
	if path == "-" {
		stream = cmd.InOrStdin()
	} else {
		named, err := os.Open(path)
		if err != nil {
			return nil, 0, nil, err
		}
		if info, err := named.Stat(); err == nil && info.Mode().IsRegular() {
			return named, info.Size(), func() { _ = named.Close() }, nil
		}
		defer named.Close()
		stream = named
	}

	temp, err := os.CreateTemp("", "freqlite-import-")
	if err != nil {
		return nil, 0, nil, err
	}
	// Where an open file can be removed, even a kill then leaves nothing behind.
	removed := os.Remove(temp.Name()) == nil
	release = func() {
		if _ = temp.Close(); !removed {
			_ = os.Remove(temp.Name())
		}
	}
	if size, err = io.Copy(temp, interruptibleReader(cmd.Context(), stream)); err != nil {
		release()
		return nil, 0, nil, err
	}
	return temp, size, release, nil
}

// watchedFile moves a progress bar as it is read, and stops on Ctrl-C.
type watchedFile struct {
	ctx  context.Context
	file io.ReaderAt
	bar  *progress.Bar
}

func (w watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.file.ReadAt(p, offset)
	w.bar.Add(int64(n))
	return n, err
}
