package tabular

import (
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
		*e = example{line, strings.Clone(text[:min(len(text), 40)])}
	}
}

func (e example) String() string { return fmt.Sprintf("line %d holds %q", e.line, e.text) }

// reading is how a column fares as numbers under one decimal mark.
type reading struct {
	forms    form // of its numbers, together
	refused  int64
	refusal  example
	wideness example
}

func (r *reading) add(line int, field string, f form) {
	r.forms |= f
	if f&numeric == 0 {
		r.refused++
		r.refusal.keepFirst(line, field)
	}
	if f&wide != 0 {
		r.wideness.keepFirst(line, field)
	}
}

func (r *reading) works() bool {
	return r.refused == 0 && r.forms&(wide|fractional) != wide|fractional
}

// profile sums up the fields of one column.
type profile struct {
	text         bool // the user said so
	values       int64
	missing      int64 // words such as NA, which are not among the values
	firstMissing example
	point, comma reading
	twoReadings  example // a number whose value depends on the decimal mark
}

// hopeless is the number of words after which a column is plainly text.
const hopeless = 1000

func (p *profile) add(line int, field string) {
	if _, ok := smallInteger(field); ok || min(p.point.refused, p.comma.refused) > hopeless {
		p.values++
		return
	}
	asPoint, point := parseNumber(field, '.')
	if point&numeric == 0 && isMissing(field) {
		p.missing++
		p.firstMissing.keepFirst(line, field)
		return
	}
	p.values++
	asComma, comma := parseNumber(field, ',')
	p.point.add(line, field, point)
	p.comma.add(line, field, comma)
	if point&comma&numeric != 0 && asPoint != asComma {
		p.twoReadings.keepFirst(line, field)
	}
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
		if p := &profiles[i]; !p.text {
			c.point = c.point || p.point.works() && !p.comma.works() && p.point.forms&marked != 0
			c.comma = c.comma || p.comma.works() && !p.point.works() && p.comma.forms&marked != 0
		}
	}
	return c
}

// markFor returns the decimal mark under which to judge a column.
func (c convention) markFor(p *profile, name string) (byte, error) {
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
		"choose with --decimal point or --decimal comma, or keep it with --text", p.twoReadings.line, p.twoReadings.text, name)
}

// chooseType returns a column's type, and notes what the user might not expect.
func (c *Column) chooseType(p *profile, mark byte) host.Type {
	name, r := c.Name, &p.point
	if mark == ',' {
		r = &p.comma
	}
	switch {
	case p.text || p.values == 0:
		return host.Text
	case r.refused > 0:
		if hasUnit(r.refusal.text) {
			c.notef("column %s is TEXT, because %v, with a unit beside the number", name, r.refusal)
		} else if r.refused*2 <= p.values && r.refused <= hopeless && r.forms&code == 0 {
			c.notef("column %s is TEXT, because %v, which is not a number (--null makes it NULL)", name, r.refusal)
		}
		return host.Text
	case !r.works():
		c.notef("column %s is TEXT, because %v, which is too long for a REAL", name, r.wideness)
		return host.Text
	}
	if p.missing > 0 {
		c.notef("column %s: %v; such words for a missing number became NULL, %d in all (--text keeps them)", name, p.firstMissing, p.missing)
	}
	switch {
	case mark == ',' && r.forms&marked != 0:
		c.notef("column %s was read with a decimal comma (--text keeps it as it is)", name)
	case r.forms&grouped != 0:
		c.notef("column %s was read with thousands separators (--text keeps it as it is)", name)
	}
	if r.forms&fractional != 0 {
		return host.Real
	}
	return host.Integer
}
