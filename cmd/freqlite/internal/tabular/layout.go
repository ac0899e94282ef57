package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
)

const (
	sampleRecords = 200
	sampleBytes   = 1 << 20
	maxPreamble   = 30 // rows above the header
)

// delimiters are those that are detected.
var delimiters = []byte{'\t', ',', ';', '|'}

// sample is the first records of a file under one dialect.
type sample struct {
	sheet.Dialect
	skip    int
	records []sheet.Record
	width   int // the most common number of fields
	fitting int // records that have it
	err     error
}

func (t *Table) takeSample(d sheet.Dialect, skip, records int) sample {
	s := sample{Dialect: d, skip: skip}
	size := 0
	counts := map[int]int{}
	s.err = t.file.Scan(d, skip, func(rec sheet.Record) (bool, error) {
		if blank(rec) {
			return true, nil
		}
		rec = rec.Clone()
		for i, f := range rec.Fields {
			size += len(f) + 1
			rec.Fields[i] = strings.Clone(f[:min(len(f), sampleBytes/2)]) // or it would keep a huge row in memory
		}
		s.records = append(s.records, rec)
		counts[len(rec.Fields)]++
		return len(s.records) < records && (size < sampleBytes || len(s.records) < 3), nil
	})
	for _, rec := range s.records {
		// On a tie the first row's width wins, unless it may be a title.
		if n := len(rec.Fields); counts[n] > s.fitting || counts[n] == s.fitting && s.width == 1 {
			s.width, s.fitting = n, counts[n]
		}
	}
	return s
}

// splitsFirst reports whether the first record has more than one field.
func (s sample) splitsFirst() bool { return len(s.records) > 0 && len(s.records[0].Fields) > 1 }

// merit orders the samples of one file: most rows alike, then most columns.
func (s sample) merit() []int {
	switch {
	case s.width > 1:
		return []int{2 * s.fitting, s.width}
	case s.splitsFirst():
		return []int{1, len(s.records[0].Fields)}
	}
	return nil
}

func (s sample) widest() (n int) {
	for _, rec := range s.records {
		n = max(n, len(rec.Fields))
	}
	return n
}

func (t *Table) detectDelimiter(d sheet.Dialect, skip int) (sample, error) {
	samples := make([]sample, len(delimiters))
	for i := range delimiters {
		d.Delimiter = delimiters[i]
		if samples[i] = t.takeSample(d, skip, sampleRecords); errors.Is(samples[i].err, sheet.ErrLongRow) {
			return samples[i], samples[i].err
		}
	}
	slices.SortStableFunc(samples, func(a, b sample) int { return slices.Compare(b.merit(), a.merit()) })
	best, second := samples[0], samples[1]
	switch {
	case best.merit() == nil:
		return t.detectSpaces(d, skip), nil
	case best.Delimiter != '\t' && slices.Equal(best.merit(), second.merit()):
		return best, fmt.Errorf("line %d: both %q and %q could separate the fields: choose with --delimiter",
			best.records[0].Line, best.Delimiter, second.Delimiter)
	}
	return best, nil
}

// detectSpaces finds columns that are aligned with spaces, or numbers between single ones. Other text is one column.
func (t *Table) detectSpaces(d sheet.Dialect, skip int) sample {
	d.Delimiter = ' '
	for d.Gap = 2; d.Gap > 0; d.Gap-- {
		s := t.takeSample(d, skip, sampleRecords)
		if s.width < 2 || s.err != nil {
			continue
		}
		h := s.findHeader()
		below := grid{rows: s.records[h:]}
		even := !slices.ContainsFunc(below.rows, func(rec sheet.Record) bool { return len(rec.Fields) != s.width })
		if even && len(below.rows) > 1 && (d.Gap == 2 || s.namesNumbers(h) || below.all(0, isNumber) && below.all(s.width-1, isNumber)) {
			t.Notef("spaces separate the columns (--delimiter none keeps each line whole)")
			return s
		}
	}
	return t.takeSample(sheet.Dialect{Delimiter: NoDelimiter, NoQuotes: d.NoQuotes}, skip, sampleRecords)
}

// givenDialect returns what the options say, or a first line "sep=;", with which a file tells Excel its delimiter.
func (t *Table) givenDialect() (d sheet.Dialect, skip int) {
	d = sheet.Dialect{Delimiter: t.options.Delimiter, NoQuotes: t.options.NoQuotes}
	if t.file.Format != sheet.Delimited {
		d.Delimiter = NoDelimiter
	} else if declared, ok := t.file.DeclaredDelimiter(); ok {
		d.Delimiter, skip = cmp.Or(d.Delimiter, declared), 1
	}
	if t.options.Skip != nil {
		skip = max(skip, *t.options.Skip)
	}
	return d, skip
}

// bodyAt returns the rows below a sample's record h, or all of them if h is -1.
func (t *Table) bodyAt(s sample, h int) *body {
	b := &body{Table: t, Dialect: s.Dialect, skip: s.skip}
	if h >= 0 {
		b.header, b.headerLine, b.skip = s.records[h].Fields, s.records[h].Line, s.records[h].Line-1
	}
	return b
}

func (t *Table) findTable() (b *body, err error) {
	var s sample
	if d, skip := t.givenDialect(); d.Delimiter != DetectDelimiter {
		s = t.takeSample(d, skip, sampleRecords)
	} else if s, err = t.detectDelimiter(d, skip); err != nil {
		return nil, err
	}
	switch b = t.bodyAt(s, -1); {
	case t.file.Names != nil:
		b.header, b.width = t.file.Names, len(t.file.Names)
		return b, nil
	case s.widest() == 0:
		return nil, cmp.Or(s.err, errEmpty)
	case t.options.NoHeader:
		b.width = max(s.width, len(s.records[0].Fields), 1)
		b.header = make([]string, b.width)
		return b, nil
	}

	h := 0
	if t.options.Skip == nil {
		if h = s.findHeader(); s.looksLikeData(h) {
			return nil, fmt.Errorf("line %d looks like data, not column names: use --no-header if it is data, --skip %d if it is the header, "+
				"or --baskets if each line is a set", s.records[h].Line, s.records[h].Line-1)
		}
	}
	if b = t.bodyAt(s, h); h > 0 {
		t.Notef("the header is on line %d, and the title rows above it were skipped (--skip says how many lines to skip)", b.headerLine)
	}
	if b.width = len(b.header); s.records[h].Filled() == 0 {
		return nil, fmt.Errorf("line %d has no column names: use --no-header", b.headerLine)
	}
	for b.header[b.width-1] == "" {
		b.width--
	}
	return b, nil
}

func isComment(rec sheet.Record) bool {
	return rec.Types == nil && len(rec.Fields) > 0 && (strings.HasPrefix(rec.Fields[0], "# ") || rec.Fields[0] == "#")
}

// findHeader returns the place of the header among the records. It passes over
// titles, comments and group names only where what follows is plainly a header.
func (s sample) findHeader() int {
	full := 0
	for _, rec := range s.records {
		if len(rec.Fields) == s.width {
			full = max(full, rec.Filled())
		}
	}
	comments, titles := true, true
	for h, rec := range s.records[:min(len(s.records), maxPreamble)] {
		if rec.Types != nil { // a program wrote it
			break
		}
		comment := strings.HasPrefix(rec.Fields[0], "# ") || strings.HasPrefix(rec.Fields[0], "#") && len(rec.Fields) < s.width
		if len(rec.Fields) < s.width || rec.Filled()*2 <= full || comment && !s.namesNumbers(h) {
			comments = comments && comment
			titles = titles && rec.Filled() == 1 && (rec.Fields[0] != "" || s.hasMargin())
			continue
		}
		if h == 0 {
			break
		}
		words := !slices.ContainsFunc(rec.Fields, isNumber)
		apart := rec.Line > s.records[h-1].Line+1
		short := len(s.records[0].Fields) < s.width
		if comments || apart && (short || titles) || words && (s.namesNumbers(h) || titles && full >= 3) {
			return h
		}
		break
	}
	return 0
}

// hasMargin reports whether the first column is empty throughout.
func (s sample) hasMargin() bool {
	return grid{rows: s.records}.all(0, func(field string) bool { return field == "" })
}

// isValue reports whether a field is a number, a date or a time.
func isValue(field string) bool {
	_, isMoment := parseMoment(field)
	return isMoment || isNumber(field)
}

// namesNumbers reports whether record h has a word above a column of numbers or dates, as a header does.
func (s sample) namesNumbers(h int) bool {
	for i, name := range s.records[h].Fields {
		if name == "" || isValue(name) || isMissing(name) {
			continue
		}
		numbers, words := 0, 0
		for _, rec := range s.records[h+1:] {
			switch {
			case i >= len(rec.Fields) || rec.Fields[i] == "" || isMissing(rec.Fields[i]) || slices.Equal(rec.Fields, s.records[h].Fields):
			case isValue(rec.Fields[i]):
				numbers++
			default:
				words++
			}
		}
		if numbers > 0 && words == 0 {
			return true
		}
	}
	return false
}

// looksLikeData reports whether record h is like the rows below it, and nothing marks it as a
// header. It is if it holds numbers other than years, dates above dates, or words that come again.
func (s sample) looksLikeData(h int) bool {
	fields, below := s.records[h].Fields, grid{rows: s.records[h+1:]}
	numbers, dates, again := 0, 0, 0
	for i, f := range fields {
		if year, err := strconv.Atoi(f); isNumber(f) && (err != nil || year < 1800 || year > 2200) {
			numbers++
		}
		if _, ok := parseMoment(f); ok && len(below.rows) > 0 {
			if _, ok := parseMoment(fieldAt(below.rows[0], i)); ok {
				dates++
			}
		}
		if f != "" && !below.all(i, func(field string) bool { return field != f }) {
			again++
		}
	}
	if numbers == len(fields) {
		return true
	}
	return (numbers > 0 && s.sharesNumbers(h) || dates > 0 || again > 0 && 2*again >= len(fields)) && !s.namesNumbers(h)
}

// sharesNumbers reports whether the record after h has a number wherever h has one.
func (s sample) sharesNumbers(h int) bool {
	if h+1 == len(s.records) {
		return false
	}
	next := s.records[h+1].Fields
	for i, f := range s.records[h].Fields {
		if isNumber(f) && i < len(next) && next[i] != "" && !isNumber(next[i]) {
			return false
		}
	}
	return true
}

// columnNames makes a header's names fit for SQL: none is empty, and no two are alike.
func columnNames(header []string) []string {
	names := make([]string, len(header))
	taken, tried := map[string]bool{}, map[string]int{}
	var clashing []int
	for i, name := range header {
		names[i] = strings.Join(strings.FieldsFunc(name, unicode.IsControl), " ")
		if names[i] = strings.TrimSpace(names[i]); names[i] == "" || taken[strings.ToLower(names[i])] {
			clashing = append(clashing, i)
		}
		taken[strings.ToLower(names[i])] = true
	}
	// Made-up names come second, so that they never take one that the file has.
	for _, i := range clashing {
		base := cmp.Or(names[i], "column_"+strconv.Itoa(i+1))
		for names[i] = base; taken[strings.ToLower(names[i])]; {
			tried[base]++
			names[i] = base + "_" + strconv.Itoa(tried[base]+1)
		}
		taken[strings.ToLower(names[i])] = true
	}
	return names
}
