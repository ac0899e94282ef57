package tabular

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// example is a field that a message can point to.
type example struct {
	line int
	text string
}

func (e *example) keepFirst(line int, text string) {
	if e.line == 0 {
		*e = example{line, strings.Clone(text[:min(len(text), 64)])}
	}
}

func (e example) String() string { return fmt.Sprintf("line %d holds %q", e.line, e.text) }

// numbers is how a column fares as numbers under one decimal mark.
type numbers struct {
	forms    form // of its numbers, together
	refused  int64
	refusal  example
	wideness example
}

func (r *numbers) add(line int, field string, f form) {
	r.forms |= f
	if f&numeric == 0 {
		r.refused++
		r.refusal.keepFirst(line, field)
	}
	if f&wide != 0 {
		r.wideness.keepFirst(line, field)
	}
}

func (r *numbers) works() bool {
	return r.refused == 0 && r.forms&(wide|fractional) != wide|fractional
}

// profile sums up the fields of one column.
type profile struct {
	name         string
	held         Held
	types        [host.Blob + 1]bool // that the format gives its values
	values       int64
	missing      int64 // words such as NA, which are not among the values
	firstMissing example
	point, comma numbers
	twoReadings  example // a number whose value depends on the decimal mark
	code         example // digits that must stay text
	spelling     spelling
	dates        dates
	lists        lists
}

// hopeless is the number of words after which a column is plainly text.
const hopeless = 1000

func (p *profile) add(line int, field string, kind host.Type) {
	p.types[kind] = true
	if _, ok := smallInteger(field); ok {
		p.values, p.spelling.plain, p.lists.refused = p.values+1, true, true
		p.dates.refuse(line, field)
		return
	}
	mayBeNumbers := min(p.point.refused, p.comma.refused) <= hopeless
	if !mayBeNumbers && p.dates.refused > hopeless && p.lists.refused {
		p.values++
		return
	}
	if isMissing(field) {
		p.missing++
		p.firstMissing.keepFirst(line, field)
		return
	}
	p.values++
	if p.dates.refused <= hopeless {
		p.dates.add(line, field)
	}
	if !p.lists.refused {
		p.lists.add(line, field)
	}
	if !mayBeNumbers {
		return
	}
	asPoint, point := parseNumber(field, '.')
	if point&code != 0 {
		p.code.keepFirst(line, field)
	} else if point&numeric != 0 && kind != host.Real {
		p.spelling.add(line, field, point)
	}
	asComma, comma := parseNumber(field, ',')
	p.point.add(line, field, point)
	p.comma.add(line, field, comma)
	if point&comma&numeric != 0 && asPoint != asComma {
		p.twoReadings.keepFirst(line, field)
	}
}

// mayBeNumbers reports whether the choice is left to the fields. In a format with types, "12" is text.
func (p *profile) mayBeNumbers() bool {
	return p.held == HeldNumbers || p.held == 0 && (p.types[host.Real] || !p.types[host.Text])
}

// convention is what a file as a whole says about its decimal mark.
type convention struct {
	chosen       byte // by the user
	point, comma bool // some column can be read in no other way
	delimiter    byte
}

func conventionOf(profiles []profile, chosen, delimiter byte) convention {
	c := convention{chosen: chosen, delimiter: delimiter}
	for i := range profiles {
		if p := &profiles[i]; p.mayBeNumbers() {
			c.point = c.point || p.point.works() && !p.comma.works() && p.point.forms&marked != 0
			c.comma = c.comma || p.comma.works() && !p.point.works() && p.comma.forms&marked != 0
		}
	}
	return c
}

// markFor returns the decimal mark under which to judge a column.
func (c convention) markFor(p *profile) (byte, error) {
	switch {
	case c.chosen != 0:
		return c.chosen, nil
	case !p.comma.works():
		if c.comma && p.comma.refused < p.point.refused {
			return ',', nil
		}
		return '.', nil
	case !p.point.works():
		// Beside decimal points, "1,2" is more likely a list than a number.
		if c.delimiter == ';' || c.comma && !c.point {
			return ',', nil
		}
		return '.', nil
	case p.twoReadings.line == 0:
		return '.', nil
	case c.comma && !c.point && (c.delimiter == ';' || p.comma.forms&marked != 0):
		return ',', nil
	case c.point && !c.comma, c.delimiter != ';' && p.point.forms&grouped == 0:
		return '.', nil
	}
	return 0, fmt.Errorf("line %d: %q in column %s may have a decimal mark or a thousands separator: "+
		"choose with --decimal point or --decimal comma, or keep it with --text", p.twoReadings.line, p.twoReadings.text, p.name)
}

// chooseType returns a column's type and how to read it, and notes what the user might not expect.
func (t *Table) chooseType(p *profile, c convention) (host.Type, reading, error) {
	switch {
	case p.types[host.Blob]:
		return host.Blob, func(field string) (host.Value, bool) { return host.BlobValue([]byte(field)), true }, nil
	case p.held == HeldText || p.values == 0 && p.held != HeldNumbers:
		return host.Text, asTyped, nil
	case !p.lists.refused && p.lists.python.line > 0:
		t.Notef("column %s: %v; such lists became JSON arrays (--text keeps them as typed)", p.name, p.lists.python)
		t.noteMissing(p, "list")
		return host.Text, asJSONArray, nil
	}
	if read, err := t.readDates(p); read != nil || err != nil {
		return host.Text, read, err
	}
	if !p.mayBeNumbers() {
		return host.Text, asTyped, nil
	}
	mark, err := c.markFor(p)
	if err != nil {
		return 0, nil, err
	}
	n := &p.point
	if mark == ',' {
		n = &p.comma
	}
	if isText, err := t.keepsText(p, n); isText || err != nil {
		return host.Text, asTyped, err
	}
	t.noteMissing(p, "number")
	switch {
	case mark == ',' && n.forms&marked != 0:
		t.Notef("column %s was read with a decimal comma (--text keeps it as it is)", p.name)
	case n.forms&grouped != 0:
		t.Notef("column %s was read with thousands separators (--text keeps it as it is)", p.name)
	case p.spelling.uneven && p.spelling.closingZero.line > 0 && len(p.spelling.fractions) < maxFractions && p.held == 0:
		t.Notef("column %s: %v, which was read as a number and lost its last zero (--text keeps it)", p.name, p.spelling.closingZero)
	}
	kind := host.Integer
	if n.forms&fractional != 0 {
		kind = host.Real
	}
	return kind, func(field string) (host.Value, bool) {
		v, f := parseNumber(field, mark)
		if f&numeric == 0 {
			return host.Value{}, isMissing(field)
		}
		if kind == host.Real {
			v = host.RealValue(v.Real())
		}
		return v, true
	}, nil
}

// keepsText reports whether a column that may be numbers is text after all.
func (t *Table) keepsText(p *profile, n *numbers) (bool, error) {
	lost := ""
	if t.options.Decimal == 0 {
		if lost = p.spelling.code(); lost == "" && p.held != HeldNumbers {
			lost = p.spelling.version(p.name)
		}
	}
	switch {
	case p.held == HeldNumbers && (p.code.line > 0 || lost != ""):
		return true, fmt.Errorf("the table's column %s holds numbers, but %s: import the table again with --text %[1]s",
			p.name, cmp.Or(lost, fmt.Sprintf("%v, whose spelling a number would lose", p.code)))
	case n.refused > 0 && hasUnit(n.refusal.text):
		t.Notef("column %s is TEXT, because %v, with a unit beside the number", p.name, n.refusal)
	case n.refused > 0:
		if p.held == HeldNumbers || n.refused*2 <= p.values && n.refused <= hopeless && n.forms&code == 0 {
			t.Notef("column %s is TEXT, because %v, which is not a number (--null makes it NULL)", p.name, n.refusal)
		}
	case !n.works():
		t.Notef("column %s is TEXT, because %v, which is too long for a REAL", p.name, n.wideness)
	case lost != "":
		t.Notef("column %s is TEXT, because %s (--decimal point reads numbers)", p.name, lost)
	default:
		return false, nil
	}
	return true, nil
}

func (t *Table) noteMissing(p *profile, what string) {
	if p.missing > 0 {
		t.Notef("column %s: %v; such words for a missing %s became NULL, %d in all (--text keeps them)", p.name, p.firstMissing, what, p.missing)
	}
}
