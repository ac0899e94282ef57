package source

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Definition is what the module's arguments say.
type Definition struct {
	content, key string
	hasKey       bool
	Columns      []stored.Column
	expressions  map[string]*filter.Expr // by the name of their column
	Word         int
	SegmentRows  int
	Automerge    int
}

// ParseDefinition reads the arguments of CREATE VIRTUAL TABLE ... USING bitmap.
func ParseDefinition(args []string) (*Definition, error) {
	d := &Definition{Word: 32, SegmentRows: stored.MaxSegmentRows, expressions: map[string]*filter.Expr{}}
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
	case len(d.Columns) == 0:
		return nil, errors.New("no column to index: list at least one")
	case len(d.Names().Columns) > stored.MaxColumns:
		return nil, fmt.Errorf("%d columns to index; the limit is %d", len(d.Names().Columns), stored.MaxColumns)
	}
	return d, d.applyKey()
}

func isName(t sqltoken.Token) bool {
	return t.Kind == sqltoken.Word || t.Kind == sqltoken.Quoted || t.Kind == sqltoken.String
}

func (d *Definition) setOption(option string, value []sqltoken.Token, text string) (err error) {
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
		if d.Word, _ = strconv.Atoi(text); d.Word != 32 && d.Word != 64 {
			return fmt.Errorf("option word: expected 32 or 64, got %q", text)
		}
	case "segment":
		d.SegmentRows, err = parseCount("option segment", text, 1, stored.MaxSegmentRows)
	case "automerge":
		d.Automerge, err = parseCount("option automerge", text, 0, math.MaxInt32)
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

func (d *Definition) addColumn(t []sqltoken.Token, text string) (err error) {
	if t[0].Is("(") {
		if t, err = d.addExpression(t, text); err != nil {
			return err
		}
	}
	c := stored.Column{Name: t[0].Name()}
	switch {
	case !isName(t[0]):
		return fmt.Errorf("expected a column or an option, got %q", text)
	case len(t) == 1:
	case t[1].Is("INCLUDE") && len(t) == 2:
		c.Kind = stored.Included
	case t[1].Is("BINS"):
		c.Kind, c.Bins = stored.Binned, stored.DefaultBins
		if len(t) > 2 {
			c.Bins, err = parseCount("column "+c.Name+": BINS", text[t[2].Pos:t[len(t)-1].End()], 1, stored.MaxBins)
		}
	case t[1].Is("ITEMS") && len(t) == 2:
		c.Kind = stored.JSONItems
	case t[1].Is("ITEMS") && len(t) == 3 && t[2].Kind == sqltoken.String && t[2].Name() != "":
		c.Kind, c.Delimiter = stored.Delimited, t[2].Name()
	default:
		return fmt.Errorf("column %s: expected BINS n, ITEMS, ITEMS 'delimiter' or INCLUDE, got %q", c.Name, text[t[1].Pos:])
	}
	if FindColumn(d.Columns, c.Name) >= 0 {
		return fmt.Errorf("column %s is listed twice", c.Name)
	}
	d.Columns = append(d.Columns, c)
	return err
}

// applyKey makes every column of a junction index a set.
func (d *Definition) applyKey() error {
	if !d.hasKey {
		return nil
	}
	for i := range d.Columns {
		c := &d.Columns[i]
		switch {
		case sqltoken.EqualNames(c.Name, d.key):
			return fmt.Errorf("column %s is the key, and cannot be indexed too", c.Name)
		case c.Kind == stored.Included:
			return fmt.Errorf("column %s: INCLUDE cannot be used with key=, where each column is a set", c.Name)
		case c.Kind != stored.Values:
			return fmt.Errorf("column %s: BINS and ITEMS cannot be used with key=, where each column is already a set", c.Name)
		}
		c.Kind = stored.Grouped
	}
	return nil
}

// FindColumn returns the place of a name among some columns, or -1.
func FindColumn(columns []stored.Column, name string) int {
	return slices.IndexFunc(columns, func(c stored.Column) bool { return sqltoken.EqualNames(c.Name, name) })
}

// Names lists each indexed column or, for an expression, the columns that it reads.
func (d *Definition) Names() stored.Names {
	n := stored.Names{Content: d.content, Key: d.key}
	for _, c := range d.Columns {
		if x := d.expressions[c.Name]; x != nil {
			n.Columns = append(n.Columns, x.Columns()...)
		} else {
			n.Columns = append(n.Columns, c.Name)
		}
	}
	return n
}
