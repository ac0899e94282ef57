package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	sampleRecords = 200
	sampleBytes   = 1 << 20
	maxPreamble   = 30 // rows above the header
)

// delimiters are those that are detected.
var delimiters = []byte{'\t', ',', ';', '|'}

var errEmpty = errors.New("the file is empty")

// layout is where the table lies in a file.
type layout struct {
	dialect
	skip   int      // lines above the header, or above the first row where there is none
	header []string // as written; all empty where there is none
}

// sample is the first records of a file under one delimiter.
type sample struct {
	dialect
	records []record
	width   int // the most common number of fields
	fitting int // records that have it
	err     error
}

func takeSample(src *source, d dialect, skip int) sample {
	s := sample{dialect: d}
	r, err := src.read(d, skip)
	if err != nil {
		s.err = err
		return s
	}
	size := 0
	counts := map[int]int{}
	s.err = r.each(0, func(rec record) (bool, error) {
		s.records = append(s.records, rec.clone())
		counts[len(rec.fields)]++
		for _, f := range rec.fields {
			size += len(f) + 1
		}
		return len(s.records) < sampleRecords && size < sampleBytes, nil
	})
	for _, rec := range s.records {
		// On a tie the first row's width wins, unless it may be a title.
		if n := len(rec.fields); counts[n] > s.fitting || counts[n] == s.fitting && s.width == 1 {
			s.width, s.fitting = n, counts[n]
		}
	}
	return s
}

// splitsFirst reports whether the first record has more than one field.
func (s sample) splitsFirst() bool { return len(s.records) > 0 && len(s.records[0].fields) > 1 }

// merit orders the samples of one file: most rows alike, then most columns.
func (s sample) merit() []int {
	switch {
	case s.width > 1:
		return []int{2 * s.fitting, s.width}
	case s.splitsFirst():
		return []int{1, len(s.records[0].fields)}
	}
	return nil
}

func detectDelimiter(src *source, noQuotes bool, skip int) (sample, error) {
	samples := make([]sample, len(delimiters))
	for i, d := range delimiters {
		if samples[i] = takeSample(src, dialect{d, noQuotes}, skip); errors.Is(samples[i].err, errLongRow) {
			return samples[i], samples[i].err
		}
	}
	slices.SortStableFunc(samples, func(a, b sample) int { return slices.Compare(b.merit(), a.merit()) })
	best, second := samples[0], samples[1]
	switch {
	case best.merit() == nil:
		return takeSample(src, dialect{NoDelimiter, noQuotes}, skip), nil
	case best.delimiter != '\t' && slices.Equal(best.merit(), second.merit()):
		return best, fmt.Errorf("line %d: both %q and %q could separate the fields: choose with --delimiter",
			best.records[0].line, best.delimiter, second.delimiter)
	}
	return best, nil
}

// declaredDelimiter reads the first line "sep=;" with which a file tells Excel its delimiter.
func declaredDelimiter(src *source) (byte, bool) {
	r, err := src.read(dialect{NoDelimiter, true}, 0)
	if err != nil || r.fill() != nil {
		return 0, false // the error comes again when the file is read
	}
	if text := r.text; len(text) > 5 && strings.EqualFold(text[:4], "sep=") && text[4] >= '\t' && text[4] < 0x80 &&
		!strings.ContainsRune("\r\n\"", rune(text[4])) && (text[5] == '\r' || text[5] == '\n') {
		return text[4], true
	}
	return 0, false
}

func (t *Table) findLayout(src *source, o Options) (l layout, err error) {
	if declared, ok := declaredDelimiter(src); ok {
		o.Delimiter, l.skip = cmp.Or(o.Delimiter, declared), 1
	}
	if o.Skip != nil {
		l.skip = max(l.skip, *o.Skip)
	}
	var s sample
	if o.Delimiter != DetectDelimiter {
		s = takeSample(src, dialect{o.Delimiter, o.NoQuotes}, l.skip)
	} else if s, err = detectDelimiter(src, o.NoQuotes, l.skip); err != nil {
		return l, err
	}
	if len(s.records) == 0 {
		return l, cmp.Or(s.err, errEmpty)
	}
	l.dialect = s.dialect
	if o.NoHeader {
		l.header = make([]string, max(s.width, len(s.records[0].fields)))
		return l, nil
	}

	h := 0
	if o.Skip == nil {
		if h = s.findHeader(); s.looksLikeData(h) {
			return l, fmt.Errorf("line %d looks like data, not column names: use --no-header if it is data, or --skip %d if it is the header",
				s.records[h].line, s.records[h].line-1)
		}
	}
	l.skip, l.header = s.records[h].line-1, s.records[h].fields
	if h > 0 {
		t.Notef("the header is on line %d, and the title rows above it were skipped (--skip says how many lines to skip)", l.skip+1)
	}
	return l, nil
}

// findHeader returns the place of the header among the records. It passes over
// titles, comments and group names only where what follows is plainly a header.
func (s sample) findHeader() int {
	full := 0
	for _, rec := range s.records {
		if len(rec.fields) == s.width {
			full = max(full, rec.filled())
		}
	}
	comments, titles := true, true
	for h, rec := range s.records[:min(len(s.records), maxPreamble)] {
		comment := strings.HasPrefix(rec.fields[0], "# ") || strings.HasPrefix(rec.fields[0], "#") && len(rec.fields) < s.width
		if len(rec.fields) < s.width || rec.filled()*2 <= full || comment && !s.namesNumbers(h) {
			comments = comments && comment
			titles = titles && rec.filled() == 1 && rec.fields[0] != ""
			continue
		}
		if h == 0 {
			break
		}
		words := !slices.ContainsFunc(rec.fields, isNumber)
		apart := rec.line > s.records[h-1].line+1
		short := len(s.records[0].fields) < s.width
		if comments || apart && (short || titles) || words && (s.namesNumbers(h) || titles && full >= 3) {
			return h
		}
		break
	}
	return 0
}

// namesNumbers reports whether record h has a word above a column of numbers, as a header does.
func (s sample) namesNumbers(h int) bool {
	for i, name := range s.records[h].fields {
		if name == "" || isNumber(name) || isMissing(name) {
			continue
		}
		numbers, words := 0, 0
		for _, rec := range s.records[h+1:] {
			switch {
			case i >= len(rec.fields) || rec.fields[i] == "" || isMissing(rec.fields[i]):
			case isNumber(rec.fields[i]):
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

// looksLikeData reports whether record h holds numbers, other than years, and
// nothing marks it as a header.
func (s sample) looksLikeData(h int) bool {
	fields := s.records[h].fields
	numbers := 0
	for _, f := range fields {
		if year, err := strconv.Atoi(f); isNumber(f) && (err != nil || year < 1800 || year > 2200) {
			numbers++
		}
	}
	return numbers > 0 && (numbers == len(fields) || len(s.records) > 1 && s.sharesNumbers(h) && !s.namesNumbers(h))
}

// sharesNumbers reports whether the record after h has a number wherever h has one.
func (s sample) sharesNumbers(h int) bool {
	if h+1 == len(s.records) {
		return false
	}
	next := s.records[h+1].fields
	for i, f := range s.records[h].fields {
		if isNumber(f) && i < len(next) && next[i] != "" && !isNumber(next[i]) {
			return false
		}
	}
	return true
}

// columnNames makes a header's names fit for SQL: none is empty, and no two are alike.
func columnNames(header []string) []string {
	names := make([]string, len(header))
	taken := map[string]bool{}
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
		names[i] = FreeName(base, func(name string) bool { return taken[strings.ToLower(name)] })
		taken[strings.ToLower(names[i])] = true
	}
	return names
}

// FreeName returns the first of name, name_2, name_3 and so on that is not taken.
func FreeName(name string, taken func(string) bool) string {
	free := name
	for n := 2; taken(free); n++ {
		free = name + "_" + strconv.Itoa(n)
	}
	return free
}
