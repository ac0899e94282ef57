package harness

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Table is a Markdown table. It is printed when the suite ends, so a suite
// may fill several at once.
type Table struct {
	title  string
	rows   [][]string
	detail bool
}

// Table starts a table with the given columns. The title may be empty.
func (r *Run) Table(title string, columns ...string) *Table {
	t := &Table{title: title, rows: [][]string{columns}}
	r.blocks = append(r.blocks, t)
	return t
}

// Detail keeps the table out of the manual. A run still prints it.
func (t *Table) Detail() *Table {
	t.detail = true
	return t
}

// Row adds a row. Durations and floats get three significant digits, and
// integers get thousands separators.
func (t *Table) Row(cells ...any) {
	row := make([]string, len(t.rows[0]))
	if len(cells) > len(row) {
		Failf("a row of %d cells in a table of %d columns", len(cells), len(row))
	}
	for i, cell := range cells {
		row[i] = strings.ReplaceAll(format(cell), "|", `\|`)
	}
	t.rows = append(t.rows, row)
}

func (t *Table) String() string {
	var b strings.Builder
	if t.title != "" {
		b.WriteString(t.title + "\n\n")
	}
	for i, row := range t.filled() {
		b.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			b.WriteString("|---" + strings.Repeat("|--:", len(row)-1) + "|\n")
		}
	}
	return b.String()
}

// filled returns the rows without the columns that none of them fills.
func (t *Table) filled() [][]string {
	rows := make([][]string, len(t.rows))
	for column := range t.rows[0] {
		if column > 0 && !slices.ContainsFunc(t.rows[1:], func(row []string) bool { return row[column] != "" }) {
			continue
		}
		for i, row := range t.rows {
			rows[i] = append(rows[i], row[column])
		}
	}
	return rows
}

type note string

func (n note) String() string { return string(n) + "\n" }

// Notef adds a paragraph after the tables that have been started.
func (r *Run) Notef(format string, args ...any) {
	r.blocks = append(r.blocks, note(fmt.Sprintf(format, args...)))
}

func format(cell any) string {
	switch v := cell.(type) {
	case time.Duration:
		return Duration(v)
	case float64:
		return Number(v)
	case int:
		return grouped(int64(v))
	case int64:
		return grouped(v)
	}
	return fmt.Sprint(cell)
}

// Number prints at least three significant digits.
func Number(v float64) string {
	size := math.Abs(v)
	switch {
	case size == 0 || math.IsNaN(v) || math.IsInf(v, 0):
		return fmt.Sprint(v)
	case size >= 99.95:
		return grouped(int64(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'f', 2-int(math.Floor(math.Log10(size*1.0005))), 64)
}

func grouped(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Times prints a ratio, as in "12.3×".
func Times(ratio float64) string { return Number(ratio) + "×" }

// Duration prints a time in the unit that suits it.
func Duration(d time.Duration) string { return scaled(float64(d), "ns", "µs", "ms", "s") }

// Bytes prints a size in decimal units.
func Bytes(n int64) string { return scaled(float64(n), "B", "kB", "MB", "GB") }

func scaled(v float64, units ...string) string {
	if v < 1000 {
		return fmt.Sprintf("%.0f %s", v, units[0])
	}
	for ; v >= 999.5 && len(units) > 1; units = units[1:] {
		v /= 1000
	}
	return Number(v) + " " + units[0]
}
