package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/vtab/host"
)

// moment is a date, a time of day, or both.
type moment struct {
	year, month, day int  // all 0 for a time alone
	swappable        bool // the month may be the day: they were read month first
	clock            bool
	hour, minute     int
	second           int
	fraction, zone   string
	iso              bool // it was written as SQLite reads it
}

// in returns the moment as read in an order, and whether there is such a day.
func (m moment) in(order DateOrder) (moment, bool) {
	if m.swappable && order == DayFirst {
		m.month, m.day = m.day, m.month
	}
	return m, m.year == 0 || m.month >= 1 && m.month <= 12 && m.day >= 1 &&
		(m.day <= 28 || time.Date(m.year, time.Month(m.month), m.day, 0, 0, 0, 0, time.UTC).Day() == m.day)
}

func (m moment) String() string {
	var text []byte
	if m.year > 0 {
		text = fmt.Appendf(text, "%04d-%02d-%02d ", m.year, m.month, m.day)
	}
	if m.clock {
		text = fmt.Appendf(text, "%02d:%02d:%02d%s%s ", m.hour, m.minute, m.second, m.fraction, m.zone)
	}
	return string(text[:len(text)-1])
}

// parseMoment reads the usual spellings. It takes 3:16 alone for a time only with seconds, am or pm.
func parseMoment(field string) (m moment, ok bool) {
	const longest = 64
	if len(field) > longest {
		return m, false
	}
	colon := strings.IndexByte(field, ':')
	if colon < 0 {
		return m, m.readDate(field, "")
	}
	before := strings.TrimRight(field[:colon], "0123456789")
	year, ok := m.readClock(field[len(before):], before == "")
	if !ok || before == "" {
		return m, ok && year == ""
	}
	isoClock := m.iso && len(before) == len("2006-01-02 ")
	ok = m.readDate(strings.TrimSuffix(strings.TrimRight(strings.TrimSuffix(before, "T"), " ,\u00a0"), " at"), year)
	m.iso = m.iso && isoClock
	return m, ok
}

// cutNumber cuts from least to most digits off text. It returns -1 if there are fewer or more.
func cutNumber(text string, least, most int) (n int, rest string) {
	digits := countDigits(text)
	if digits < least || digits > most {
		return -1, text
	}
	n, _ = strconv.Atoi(text[:digits])
	return n, text[digits:]
}

// readClock reads a time and its zone. It returns the year that follows them in the spelling of ctime.
func (m *moment) readClock(text string, alone bool) (year string, ok bool) {
	var rest string
	m.clock, m.iso = true, countDigits(text) == 2
	m.hour, rest = cutNumber(text, 1, 2)
	m.minute, rest = cutNumber(strings.TrimPrefix(rest, ":"), 2, 2)
	rest, precise := strings.CutPrefix(rest, ":")
	if precise {
		m.second, rest = cutNumber(rest, 2, 2)
		if len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') && countDigits(rest[1:]) > 0 {
			n := 1 + countDigits(rest[1:])
			m.fraction, m.iso, rest = "."+rest[1:n], m.iso && rest[0] == '.', rest[n:]
		}
	}
	written := rest
	rest = strings.ToLower(strings.TrimSpace(rest))
	for i, half := range []string{"am", "pm", "a.m.", "p.m."} {
		if after, found := strings.CutPrefix(rest, half); found && m.hour >= 1 && m.hour <= 12 {
			m.hour, rest, precise = m.hour%12+i%2*12, strings.TrimSpace(after), true
		}
	}
	for _, utc := range []string{"z", "utc", "gmt"} {
		if after, found := strings.CutPrefix(rest, utc); found {
			m.zone, rest = "Z", after
		}
	}
	if rest != "" && (rest[0] == '+' || rest[0] == '-') {
		digits := strings.Replace(rest[1:], ":", "", 1)
		n := countDigits(digits)
		if n != 2 && n != 4 {
			return "", false
		}
		m.zone, rest = rest[:1]+digits[:2]+":"+cmp.Or(digits[2:n], "00"), digits[n:]
	}
	m.iso = m.iso && written == m.zone
	return strings.TrimSpace(rest), min(m.hour, m.minute, m.second) >= 0 && m.hour < 24 && m.minute < 60 && m.second < 60 &&
		(precise || !alone || m.iso)
}

var (
	monthNames = strings.Fields("january february march april may june july august september october november december")
	dayNames   = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

// abbreviates returns the place, from 1, of the name that starts with a word of three letters or more.
func abbreviates(word string, names []string) int {
	return 1 + slices.IndexFunc(names, func(name string) bool {
		return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(name[:len(word)], word)
	})
}

// readDate reads three numbers, or two and the name of a month. The last may stand apart, as year.
func (m *moment) readDate(text, year string) bool {
	m.iso = len(text) == len("2006-01-02") && text[4] == '-' && text[7] == '-' && countDigits(text) == 4 && countDigits(text[5:]) == 2
	numbers := make([]string, 0, 4)
	monthAt := -1
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("-/., \u00a0年月日", r) }) {
		switch n := countDigits(word); {
		case n == len(word) || n > 0 && slices.Contains([]string{"st", "nd", "rd", "th"}, word[n:]):
			numbers = append(numbers, word[:n])
		case monthAt < 0 && abbreviates(word, monthNames) > 0:
			monthAt, numbers = len(numbers), append(numbers, strconv.Itoa(abbreviates(word, monthNames)))
		case abbreviates(word, dayNames) == 0 || len(numbers) > 0:
			return false
		}
	}
	if year != "" {
		numbers = append(numbers, year)
	}
	if len(numbers) != 3 || monthAt == 2 {
		return false
	}
	y, month, day := numbers[2], numbers[0], numbers[1]
	switch {
	case len(numbers[0]) == 4:
		y, month, day = numbers[0], numbers[1], numbers[2]
	case monthAt == 1:
		month, day = day, month
	case monthAt < 0:
		m.swappable = month != day
	}
	// Numbers alone could be a list, a telephone number or a version.
	separated := func(separator string) bool { return strings.Count(text, separator) == 2 }
	if monthAt < 0 && !separated("/") && !strings.Contains(text, "年") &&
		(!separated("-") && !separated(".") || len(y) == 2 && len(month)+len(day) < 4) {
		return false
	}
	m.year, year = cutNumber(y, 2, 4)
	m.month, _ = cutNumber(month, 1, 2)
	m.day, _ = cutNumber(day, 1, 2)
	if m.swappable = m.swappable && m.month != m.day; len(y) == 2 && m.year >= 0 {
		const pivot = 69 // as in POSIX
		m.year = 1900 + pivot + (m.year+100-pivot)%100
	}
	return m.year >= 1000 && year == ""
}

// dates is how a column fares as dates and times.
type dates struct {
	count, refused int64
	refusal        example
	respelled      example // the first that is not ISO
	swappable      example
	rulesOut       [MonthFirst + 1]example
}

func (d *dates) refuse(line int, field string) {
	d.refused++
	d.refusal.keepFirst(line, field)
}

func (d *dates) add(line int, field string) {
	m, ok := parseMoment(field)
	_, dayFirst := m.in(DayFirst)
	_, monthFirst := m.in(MonthFirst)
	if !ok || !dayFirst && !monthFirst {
		d.refuse(line, field)
		return
	}
	if d.count++; !m.iso {
		d.respelled.keepFirst(line, field)
	}
	switch {
	case !dayFirst:
		d.rulesOut[DayFirst].keepFirst(line, field)
	case !monthFirst:
		d.rulesOut[MonthFirst].keepFirst(line, field)
	case m.swappable:
		d.swappable.keepFirst(line, field)
	}
}

// order returns the order in which to read the column, or else what stands in the way.
func (d *dates) order(given DateOrder) (order DateOrder, obstacle string) {
	notDay, notMonth := d.rulesOut[DayFirst], d.rulesOut[MonthFirst]
	switch {
	case d.refused > 0:
		return 0, fmt.Sprintf("%v, which is not a date (--null makes it NULL)", d.refusal)
	case notDay.line > 0 && notMonth.line > 0:
		return 0, fmt.Sprintf("%v, with the month first, and %v, with the day first", notDay, notMonth)
	case notMonth.line > 0:
		return DayFirst, ""
	case notDay.line > 0 || d.swappable.line == 0:
		return MonthFirst, ""
	}
	return given, fmt.Sprintf("%v, and no row settles day against month (--dates dmy|mdy does)", d.swappable)
}

// readDates returns the reading that makes a column's dates ISO text, or nil.
func (t *Table) readDates(p *profile) (reading, error) {
	d := &p.dates
	if d.respelled.line == 0 || d.refused >= d.count || d.refused > hopeless {
		return nil, nil
	}
	order, obstacle := d.order(t.options.Dates)
	if order == 0 && p.held == HeldSpelled {
		return nil, fmt.Errorf("the table's column %s holds ISO dates, but %s; --text adds them as typed", p.name, obstacle)
	} else if order == 0 {
		t.Notef("column %s looks like dates, but stays as typed, because %s", p.name, obstacle)
		return nil, nil
	}
	read := func(field string) (host.Value, bool) {
		m, parsed := parseMoment(field)
		if m, exists := m.in(order); parsed && exists {
			return host.TextValue(m.String()), true
		}
		return host.Value{}, isMissing(field)
	}
	sample := cmp.Or(d.swappable, d.respelled)
	became, _ := read(sample.text)
	t.Notef("column %s: dates and times became ISO text, so %q is %q (--text keeps them as typed)", p.name, sample.text, became.Text())
	t.noteMissing(p, "date")
	return read, nil
}
