package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/plot"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
)

type plotFlags struct {
	path, scheme  string
	segment, rows int64
}

func plotCommand() *cobra.Command {
	var f plotFlags
	cmd := &cobra.Command{
		Use:   "plot DB INDEX -o FILE",
		Short: "Draw an index's bit matrix in id order, beside the reordered one",
		Long: `Draw the bit matrix of one segment of a bitmap index, with its rows in id order and
beside that reordered: as they are stored, or as auto would store them if the segment has
not been reordered. FILE ends in .png or .svg. The database is not changed.`,
		Example: `  freqlite plot shop.db orders_ix -o orders.png
  freqlite plot shop.db orders_ix -o orders.svg --scheme gray --rows 2000`,
		Args: arguments("DB", "INDEX"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(args[0]); err != nil {
				return err
			}
			return withIndex(cmd, args, database.ReadOnly, func(ix storedIndex) error { return plotIndex(cmd, ix, f) })
		},
	}
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "the `file` to write, ending in .png or .svg")
	cmd.Flags().StringVar(&f.scheme, "scheme", "", "draw the order that this `scheme` would give")
	cmd.Flags().Int64Var(&f.segment, "segment", 1, "the segment to draw, as bitmap_segments numbers them")
	cmd.Flags().Int64Var(&f.rows, "rows", 0, "zoom in on this many rows at the top (default all)")
	return cmd
}

func (f *plotFlags) extension() string { return strings.ToLower(filepath.Ext(f.path)) }

func (f *plotFlags) check(dbPath string) (err error) {
	dbFile, _ := os.Stat(dbPath)
	outFile, _ := os.Stat(f.path)
	switch {
	case f.extension() != ".png" && f.extension() != ".svg":
		return usagef("-o: expected a file that ends in .png or .svg")
	case os.SameFile(dbFile, outFile):
		return usagef("-o: %s is the database", f.path)
	case f.segment < 1:
		return usagef("--segment: expected 1 or more")
	case f.rows < 0:
		return usagef("--rows: expected 1 or more")
	case f.scheme != "":
		f.scheme, err = parseScheme(f.scheme)
	}
	return err
}

func plotIndex(cmd *cobra.Command, ix storedIndex, f plotFlags) error {
	sizes, err := ix.snapshot(cmd)
	if err != nil {
		return err
	}
	var figure plot.Figure
	err = progress.While(cmd.ErrOrStderr(), "drawing", func() (err error) {
		figure, err = ix.figure(f, sizes.segments)
		return err
	})
	if err != nil {
		return err
	}
	var picture bytes.Buffer
	if f.extension() == ".svg" {
		err = figure.SVG(&picture)
	} else {
		err = figure.PNG(&picture)
	}
	if err == nil {
		err = os.WriteFile(f.path, picture.Bytes(), 0o666)
	}
	if err != nil {
		return err
	}
	return printf(cmd, "wrote %s\n", f.path)
}

func (ix storedIndex) figure(f plotFlags, segments int64) (figure plot.Figure, err error) {
	row, err := ix.db.Row("SELECT rows, scheme, bitmap_bytes, map_bytes FROM bitmap_segments(?) WHERE segment = ?", ix.name, f.segment)
	switch {
	case errors.Is(err, database.ErrNoRow) && segments == 0:
		return figure, fmt.Errorf("bitmap index %s has no merged rows to draw", ix.name)
	case errors.Is(err, database.ErrNoRow):
		return figure, fmt.Errorf("no such segment: %d; bitmap index %s has %d", f.segment, ix.name, segments)
	case err != nil:
		return figure, err
	}
	rows, stored := row[0].Int(), row[1].Text()
	figure.Rows = int(min(cmp.Or(f.rows, rows), rows))
	if figure.Panels[0], err = ix.triedPanel(f.segment, "none", "In id order"); err != nil {
		return figure, err
	}
	if right := &figure.Panels[1]; f.scheme == "" && stored != "" && stored != "none" {
		right.Title, right.Note = "Reordered: "+stored, sizeNote(row[2].Int(), row[3].Int())
		right.Bitmaps, err = ix.bitmaps("SELECT name, positions FROM bitmap_matrix(?, ?)", f.segment)
	} else {
		scheme := cmp.Or(f.scheme, "auto")
		*right, err = ix.triedPanel(f.segment, scheme, "Reordered: "+scheme)
	}
	shown := plural(rows, "row")
	if int64(figure.Rows) < rows {
		shown = fmt.Sprintf("the first %s of %s", humanize.Comma(int64(figure.Rows)), shown)
	}
	figure.Caption = fmt.Sprintf("%s, segment %d of %d: %s down, %s across. Darker means more ones.",
		ix.name, f.segment, segments, shown, plural(int64(len(figure.Panels[0].Bitmaps)), "bitmap"))
	return figure, err
}

// triedPanel is a segment in the order that a scheme would give it.
func (ix storedIndex) triedPanel(segment int64, scheme, title string) (plot.Panel, error) {
	row, err := ix.db.Row("SELECT bitmap_bytes, map_bytes FROM bitmap_compare(?, ?)", ix.name, inSegment(scheme, segment))
	if err != nil {
		return plot.Panel{}, err
	}
	bitmaps, err := ix.bitmaps("SELECT name, positions FROM bitmap_matrix(?, ?, ?)", segment, scheme)
	return plot.Panel{Title: title, Note: sizeNote(row[0].Int(), row[1].Int()), Bitmaps: bitmaps}, err
}

func sizeNote(bitmapBytes, mapBytes int64) string {
	note := humanize.Bytes(uint64(bitmapBytes)) + " of bitmaps"
	if mapBytes > 0 {
		note += " and " + humanize.Bytes(uint64(mapBytes)) + " of position map"
	}
	return note
}

// bitmaps runs a query of names and positions, whose first argument is the index.
func (ix storedIndex) bitmaps(query string, args ...any) (bitmaps []plot.Bitmap, err error) {
	for row, err := range ix.db.Rows(query, append([]any{ix.name}, args...)...) {
		if err != nil {
			return nil, err
		}
		b := plot.Bitmap{Column: row[0].Text()}
		if err := json.Unmarshal(row[1].Bytes(), &b.Positions); err != nil {
			return nil, err
		}
		bitmaps = append(bitmaps, b)
	}
	return bitmaps, nil
}
