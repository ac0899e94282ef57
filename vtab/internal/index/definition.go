package index

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const (
	// maxSegmentRows lets a rank or a position fit in 16 bits, and keeps an
	// uncompressed bitmap, at 8 KiB, in the first-level cache.
	maxSegmentRows = 1 << 16
	// maxColumns keeps the update trigger, at two terms a column, under
	// SQLite's limit of 1,000 on the depth of an expression.
	maxColumns  = 400
	maxBins     = 4096
	defaultBins = 32
)

// Kind is the form in which a column is indexed.
type Kind uint8

// The column forms. Their numbers are stored.
const (
	Values    Kind = iota // a bitmap for each value
	Binned                // a bitmap for each bin, and the exact values beside it
	JSONItems             // a set, stored as a JSON array
	Delimited             // a set, stored as delimited text
	Grouped               // a set: the values of one key in a junction table
)

// Column is an indexed column.
type Column struct {
	Name      string
	Kind      Kind
	Bins      int
	Delimiter string
	// Affinity and Collation govern comparisons with the column's values or items.
	Affinity  sqlvalue.Affinity
	Collation sqlvalue.Collation
	// Declared is a type and a COLLATE clause that behave as the content column's do.
	Declared string
}

// IsSet reports whether a row holds any number of items, and not one value.
func (c Column) IsSet() bool { return c.Kind >= JSONItems }

// definition is what the module's arguments say.
type definition struct {
	content, key string
	hasKey       bool
	columns      []Column
	word         int
	segmentRows  int
	automerge    int
}

// parseDefinition reads the arguments of CREATE VIRTUAL TABLE ... USING bitmap.
func parseDefinition(args []string) (*definition, error) {
	d := &definition{word: 32, segmentRows: maxSegmentRows}
	seen := map[string]bool{}
	for _, arg := range args {
		var err error
		switch t := sqltoken.Scan(arg); {
		case len(t) == 0:
		case len(t) > 1 && t[1].Is("="):
			option := strings.ToLower(t[0].Name())
			if seen[option] {
				return nil, fmt.Errorf("option %s is given twice", option)
			}
			seen[option] = true
			err = d.setOption(option, t[2:], strings.TrimSpace(arg[t[1].End():]))
		default:
			err = d.addColumn(t, arg)
		}
		if err != nil {
			return nil, err
		}
	}
	switch {
	case !seen["content"]:
		return nil, errors.New("the option content=TABLE is required")
	case len(d.columns) == 0:
		return nil, errors.New("no column to index: list at least one")
	case len(d.columns) > maxColumns:
		return nil, fmt.Errorf("%d columns to index; the limit is %d", len(d.columns), maxColumns)
	}
	return d, d.applyKey()
}

func isName(t sqltoken.Token) bool {
	return t.Kind == sqltoken.Word || t.Kind == sqltoken.Quoted || t.Kind == sqltoken.String
}

func (d *definition) setOption(option string, value []sqltoken.Token, text string) (err error) {
	single := len(value) == 1
	if single {
		text = value[0].Name()
	}
	switch option {
	case "content", "key":
		if !single || !isName(value[0]) {
			return fmt.Errorf("option %s: expected one name in the index's own database, got %q", option, text)
		}
		if option == "content" {
			d.content = text
		} else {
			d.key, d.hasKey = text, true
		}
	case "word":
		if d.word, _ = strconv.Atoi(text); d.word != 32 && d.word != 64 {
			return fmt.Errorf("option word: expected 32 or 64, got %q", text)
		}
	case "segment":
		d.segmentRows, err = parseCount("option segment", text, 1, maxSegmentRows)
	case "automerge":
		d.automerge, err = parseCount("option automerge", text, 0, math.MaxInt32)
	default:
		return fmt.Errorf("unknown option %q; the options are content, key, word, segment and automerge", option)
	}
	return err
}

func parseCount(what, text string, low, high int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("%s: expected a whole number from %d to %d, got %q", what, low, high, text)
	}
	return n, nil
}

func (d *definition) addColumn(t []sqltoken.Token, text string) (err error) {
	c := Column{Name: t[0].Name()}
	switch {
	case !isName(t[0]):
		return fmt.Errorf("expected a column or an option, got %q", text)
	case len(t) == 1:
	case t[1].Is("BINS"):
		c.Kind, c.Bins = Binned, defaultBins
		if len(t) > 2 {
			c.Bins, err = parseCount("column "+c.Name+": BINS", text[t[2].Pos:t[len(t)-1].End()], 1, maxBins)
		}
	case t[1].Is("ITEMS") && len(t) == 2:
		c.Kind = JSONItems
	case t[1].Is("ITEMS") && len(t) == 3 && t[2].Kind == sqltoken.String && t[2].Name() != "":
		c.Kind, c.Delimiter = Delimited, t[2].Name()
	default:
		return fmt.Errorf("column %s: expected BINS n, ITEMS or ITEMS 'delimiter', got %q", c.Name, text[t[1].Pos:])
	}
	if findColumn(d.columns, c.Name) >= 0 {
		return fmt.Errorf("column %s is listed twice", c.Name)
	}
	d.columns = append(d.columns, c)
	return err
}

// applyKey makes every column of a junction index a set.
func (d *definition) applyKey() error {
	if !d.hasKey {
		return nil
	}
	for i := range d.columns {
		c := &d.columns[i]
		switch {
		case sqltoken.EqualNames(c.Name, d.key):
			return fmt.Errorf("column %s is the key, and cannot be indexed too", c.Name)
		case c.Kind != Values:
			return fmt.Errorf("column %s: BINS and ITEMS cannot be used with key=, where each column is already a set", c.Name)
		}
		c.Kind = Grouped
	}
	return nil
}

func findColumn(columns []Column, name string) int {
	return slices.IndexFunc(columns, func(c Column) bool { return sqltoken.EqualNames(c.Name, name) })
}

// names is the content table, the junction key and the indexed columns, as
// they were called at some time.
type names struct {
	content, key string
	columns      []string
}

func (d *definition) names() names {
	n := names{content: d.content, key: d.key}
	for _, c := range d.columns {
		n.columns = append(n.columns, c.Name)
	}
	return n
}

// moduleOf takes a CREATE VIRTUAL TABLE statement apart. For any other
// statement the module is "".
func moduleOf(sql string) (module string, args []string) {
	t := sqltoken.Scan(sql)
	using := slices.IndexFunc(t, func(t sqltoken.Token) bool { return t.Is("USING") })
	if using < 2 || using+1 >= len(t) || !t[1].Is("VIRTUAL") {
		return "", nil
	}
	depth, start := 0, 0
	for _, token := range t[using+2:] {
		if depth == 1 && (token.Is(",") || token.Is(")")) {
			args = append(args, sql[start:token.Pos])
			start = token.End()
		}
		if token.Is("(") {
			if depth++; depth == 1 {
				start = token.End()
			}
		} else if token.Is(")") {
			depth--
		}
	}
	return strings.ToLower(t[using+1].Name()), args
}
