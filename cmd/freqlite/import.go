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

type importFlags struct {
	tabular.Options
	delimiter, decimal string
	skip               int
	appending          bool
}

func importCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import DB TABLE FILE",
		Short: "Read a CSV, TSV or basket file into a table",
		Long: `Read delimited text into a new table with typed columns and an id INTEGER PRIMARY KEY.
FILE may be compressed with gzip; - is standard input. A missing database is made.

The encoding, the delimiter, the decimal mark and the header's line are detected.
Where a file is ambiguous, the message names the flag that settles it. An import
that fails leaves nothing behind.`,
		Example: `  freqlite import flights.db flights flights.csv
  freqlite import shop.db baskets groceries.csv --baskets
  freqlite import shop.db prices preise.csv.gz --decimal comma --text article`,
		Args: arguments("DB", "TABLE", "FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.resolve(cmd); err != nil {
				return err
			}
			return importFile(cmd, args[0], args[1], args[2], &f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.Baskets, "baskets", false, "read one basket a line into TABLE(id, items)")
	flags.BoolVar(&f.appending, "append", false, "add the rows to the table if it exists, matching columns by name")
	flags.StringVar(&f.Encoding, "encoding", "", "the file's encoding, such as windows-1251")
	flags.StringVar(&f.delimiter, "delimiter", "", "one character, or tab, space or none")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal mark: point or comma")
	flags.IntVar(&f.skip, "skip", 0, "the number of lines above the header")
	flags.IntVar(&f.SkipLast, "skip-last", 0, "the number of rows to drop at the end, such as totals")
	flags.BoolVar(&f.NoHeader, "no-header", false, "the first row is data; the columns are column_1, column_2, ...")
	flags.BoolVar(&f.NoQuotes, "no-quotes", false, "read quotation marks as ordinary text")
	flags.BoolVar(&f.Pad, "pad", false, "fill rows that are too short with NULL")
	flags.StringSliceVar(&f.Text, "text", nil, "`columns` that stay text")
	flags.StringArrayVar(&f.Null, "null", nil, "a `word` that stands for NULL in any column; may be repeated")
	return cmd
}

// resolve turns the flags as typed into options.
func (f *importFlags) resolve(cmd *cobra.Command) error {
	named := map[string]byte{
		"": tabular.DetectDelimiter, "none": tabular.NoDelimiter,
		"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "bar": '|',
	}
	var ok bool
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

func importFile(cmd *cobra.Command, dbPath, name, path string, f *importFlags) error {
	if name == "" {
		return usagef("the table's name is empty")
	}
	file, size, release, err := openInput(cmd, path)
	if err != nil {
		return err
	}
	defer release()
	if path == "-" {
		path = "standard input"
	}

	// The file is read once for its encoding and once for its types.
	bar := progress.Start(cmd.ErrOrStderr(), "reading", 2*size)
	table, err := tabular.Read(io.NewSectionReader(watchedFile{cmd.Context(), file, bar}, 0, size), f.Options)
	bar.Stop()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	err = withDatabase(cmd, dbPath, database.Create, func(db *database.DB) error {
		bar := progress.Start(cmd.ErrOrStderr(), "importing", table.Count)
		defer bar.Stop()
		return load.Table(db, name, table, f.appending, bar.Set)
	})
	if err != nil {
		return err
	}
	for _, note := range table.Notes() {
		cmd.PrintErrln("note:", note)
	}
	return printf(cmd, "imported %s into %s\n", plural(table.Count, "row"), name)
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
