package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/report"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/search"
	"github.com/freqlite/freqlite/vtab/host"
)

// measures returns the usual measures, and after them those that the flags ask for.
func (m *miner) measures(s search.Search, usual ...string) []string {
	for _, name := range append([]string{m.sort, s.Options["rank_by"].Text()}, m.show...) {
		if name != "" && !slices.Contains(usual, name) {
			usual = append(usual, name)
		}
	}
	return usual
}

// print writes the results on standard output, and reports whether there were any.
func (m *miner) print(s search.Search) (found bool, _ error) {
	sides, measures := []string{"items"}, []string{"size", "count", "support"}
	format, forPeople := *m.format, m.format.Format == output.Table
	switch {
	case m.rules && forPeople:
		sides, measures = []string{"antecedent", "consequent"}, m.measures(s, "count", "support", "confidence", "lift")
	case m.rules:
		sides, measures = []string{"antecedent", "consequent"}, m.measures(s, slices.DeleteFunc(slices.Clone(search.Measures), search.IsHidden)...)
	}
	columns := slices.Concat(sides, measures)
	sql, args := m.query(s, columns)

	bar := progress.Start(m.cmd.ErrOrStderr(), "mining", 0)
	defer bar.Stop()
	out := m.cmd.OutOrStdout()
	width, _ := strconv.Atoi(os.Getenv("COLUMNS"))
	if file, ok := out.(*os.File); ok && progress.IsTerminal(file) {
		onScreen, _, _ := term.GetSize(int(file.Fd()))
		out, width = stopBeforeWrite{out, bar}, cmp.Or(onScreen, width)
	}
	if forPeople {
		rows, err := s.Rows()
		if err != nil {
			return false, err
		}
		columns, format.Figures = append([]string{map[bool]string{false: "items", true: "rule"}[m.rules]}, measures...), len(measures)
		width = roomBeside(measures, rows, width)
	}
	err := output.Print(out, format, columns, func(yield func([]host.Value, error) bool) {
		defer bar.Stop()
		for row, err := range s.DB.Rows(sql, args...) {
			if bar.Add(1); err == nil && forPeople {
				row = readable(row, measures, width)
			}
			if found = true; !yield(row, err) {
				return
			}
		}
	})
	return found, err
}

// roomBeside returns what the measures leave of a screen's width, or 0 for no screen.
func roomBeside(measures []string, rows int64, screen int) int {
	const gap, figure, narrowest = 2, len("0.00123%"), 16
	if screen <= 0 {
		return 0
	}
	for _, name := range measures {
		widest := figure
		switch name {
		case "count", "lift": // neither passes the number of rows
			widest = len(output.Rounded("count", float64(rows)))
		case "size":
			widest = 0
		}
		screen -= gap + max(len(name), widest)
	}
	return max(screen-1, narrowest)
}

// readable turns a result into text such as "bread + jam → milk" and rounded measures.
func readable(row []host.Value, measures []string, width int) []host.Value {
	sides, figures := row[:len(row)-len(measures)], row[len(row)-len(measures):]
	var words []string
	for side, array := range sides {
		for i, name := range search.Names(array) {
			name = strings.NewReplacer("\n", `\n`, "\t", `\t`).Replace(output.Printable(name))
			switch {
			case i > 0:
				name = "+ " + name
			case side > 0:
				name = "→ " + name
			}
			words = append(words, name)
		}
	}
	cells := []host.Value{host.TextValue(wrap(words, width))}
	for i, figure := range figures {
		if figure.Type() != host.Null {
			figure = host.TextValue(output.Rounded(measures[i], figure.Real()))
		}
		cells = append(cells, figure)
	}
	return cells
}

// wrap joins words with spaces into lines of at most width, unless that is 0. Later lines are indented.
func wrap(words []string, width int) string {
	const newLine = "\n  "
	if width == 0 {
		return strings.Join(words, " ")
	}
	var text strings.Builder
	used := 0
	for i, word := range words {
		if i > 0 && used+1+runewidth.StringWidth(word) > width {
			text.WriteString(newLine)
			used = len(newLine) - 1
		} else if i > 0 {
			text.WriteByte(' ')
			used++
		}
		for _, r := range word {
			if used += runewidth.RuneWidth(r); used > width {
				text.WriteString(newLine)
				used = len(newLine) - 1 + runewidth.RuneWidth(r)
			}
			text.WriteRune(r)
		}
	}
	return text.String()
}

// stopBeforeWrite erases a bar before results reach the same terminal.
type stopBeforeWrite struct {
	io.Writer
	bar *progress.Bar
}

func (w stopBeforeWrite) Write(p []byte) (int, error) {
	w.bar.Stop()
	return w.Writer.Write(p)
}

func checkReportPath(path, input string) error {
	in, _ := os.Stat(input)
	out, _ := os.Stat(path)
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" {
		return usagef("--report: expected a file that ends in .html")
	} else if os.SameFile(in, out) {
		return usagef("--report: %s is the file to mine", path)
	}
	return nil
}

// writeReport writes the page, and reports whether there were any rules.
func (m *miner) writeReport(s search.Search, source string) (found bool, err error) {
	page := report.Page{Source: source, Measures: m.measures(s, "count", "support", "confidence", "lift", "leverage", "conviction"), RankedBy: m.sort}
	for _, option := range slices.Sorted(maps.Keys(s.Options)) {
		if value := s.Options[option]; option != "rank_by" && option != "top" {
			page.Settings = append(page.Settings, search.Flag(option)+" "+cmp.Or(value.Text(), strconv.FormatFloat(value.Real(), 'f', -1, 64)))
		}
	}
	err = progress.While(m.cmd.ErrOrStderr(), "mining", func() error {
		sql, args := m.query(s, append([]string{"antecedent", "consequent"}, page.Measures...))
		for row, err := range s.DB.Rows(sql, args...) {
			if err != nil {
				return err
			}
			page.Rules = append(page.Rules, report.Rule{If: search.Names(row[0]), Then: search.Names(row[1]), Measures: slices.Clone(row[2:])})
		}
		if page.Rows, err = s.Rows(); err != nil {
			return err
		}
		page.Items, err = s.Items(report.MostItems, host.Value{})
		return err
	})
	if err != nil {
		return false, err
	}
	page.Capped = int64(len(page.Rules)) == s.Options["top"].Int()
	html, err := page.HTML()
	if err == nil {
		err = os.WriteFile(m.report, html, 0o666)
	}
	if err != nil {
		return false, fmt.Errorf("--report: %w", err)
	}
	which := ""
	if page.Capped {
		which = "the best "
	}
	return len(page.Rules) > 0, printf(m.cmd, "wrote %s%s to %s\n", which, plural(int64(len(page.Rules)), "rule"), m.report)
}
