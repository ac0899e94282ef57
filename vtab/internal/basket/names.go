// Package basket sees a bitmap index as baskets of items: it names the items,
// finds them by name, and copies the frequent ones into a matrix to be mined.
//
// An index on one set column names an item by its value. Any other names it
// column=value, or column=[low,high] for a bin. The value is written bare, unless
// it is text that would then read as something else, which is quoted as in SQL.
package basket

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Item is a column's values from low to high, which differ only in a bin.
type Item struct {
	column    int
	low, high host.Value
}

func namesByValue(v *query.View) bool { return len(v.Columns) == 1 && v.Columns[0].IsSet() }

// Holding returns the rows that hold all the named items.
func Holding(v *query.View, names []host.Value) (*query.Condition, error) {
	list := make([]*query.Condition, len(names))
	for i, name := range names {
		item, err := Find(v, name)
		if err != nil {
			return nil, err
		}
		list[i] = item.rows(v)
	}
	return v.And(list...), nil
}

func (it Item) rows(v *query.View) *query.Condition {
	c := v.Columns[it.column]
	switch {
	case c.IsSet() && !c.IsItem(it.low):
		return query.Nothing()
	case it.low == it.high:
		return v.In(it.column, c.Collation, []host.Value{it.low})
	}
	return v.And(v.Compare(it.column, c.Collation, host.OpGE, it.low), v.Compare(it.column, c.Collation, host.OpLE, it.high))
}

// Find returns the item with a name. No row need hold it.
func Find(v *query.View, name host.Value) (Item, error) {
	if namesByValue(v) {
		value, err := findByValue(v, name)
		return Item{0, value, value}, err
	}
	column, text, err := cutColumn(v, name)
	if err != nil {
		return Item{}, err
	}
	if low, high, ok := parseRange(text); ok && v.Columns[column].Kind == stored.Binned {
		return Item{column, low, high}, nil
	}
	value, err := parseValue(v, column, text)
	return Item{column, value, value}, err
}

// findByValue is Find for an index on one set column. JSON has no blobs, so text
// that no row holds may stand for one.
func findByValue(v *query.View, name host.Value) (host.Value, error) {
	if blob, ok := parseBlob(name.Text()); ok && name.Type() == host.Text {
		if held, err := isHeld(v, 0, name); !held {
			return blob, err
		}
	}
	return v.Convert(v.Columns[0].Affinity, name)
}

func isHeld(v *query.View, column int, value host.Value) (bool, error) {
	n, err := v.Count(Item{column, value, value}.rows(v))
	return n > 0, err
}

// cutColumn splits column=value. A column's name may hold =, so the longest wins.
func cutColumn(v *query.View, name host.Value) (column int, value string, err error) {
	text, length := name.Text(), -1
	for i, c := range v.Columns {
		if n := len(c.Name); n > length && len(text) > n && text[n] == '=' && sqltoken.EqualNames(text[:n], c.Name) {
			column, length = i, n
		}
	}
	if length >= 0 {
		return column, text[length+1:], nil
	}
	if unknown, _, found := strings.Cut(text, "="); found {
		_, err = v.FindColumn(unknown)
		return 0, "", err
	}
	return 0, "", fmt.Errorf("expected an item of the form 'column=value', got %s", sqlvalue.Literal(name))
}

// parseValue reads what follows column=. In a column without affinity, digits are
// the number if some row holds that, and otherwise text.
func parseValue(v *query.View, column int, text string) (host.Value, error) {
	affinity := v.Columns[column].Affinity
	if blob, ok := parseBlob(text); ok {
		return blob, nil
	}
	if inner, ok := parseQuoted(text); ok {
		return v.Convert(affinity, host.TextValue(inner))
	}
	if number, ok := parseNumber(text); ok && affinity == sqlvalue.Numeric {
		return number, nil
	} else if ok && affinity == sqlvalue.None {
		if held, err := isHeld(v, column, number); held || err != nil {
			return number, err
		}
	}
	return v.Convert(affinity, host.TextValue(text))
}

func parseNumber(text string) (host.Value, bool) {
	if strings.Trim(text, "0123456789+-.eE") != "" {
		return host.Value{}, false
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return host.IntValue(n), true
	}
	f, err := strconv.ParseFloat(text, 64)
	return host.RealValue(f), err == nil || errors.Is(err, strconv.ErrRange)
}

func parseRange(text string) (low, high host.Value, ok bool) {
	inner, ok := between(text, "[", "]")
	from, to, _ := strings.Cut(inner, ",")
	low, lowOK := parseNumber(strings.TrimSpace(from))
	high, highOK := parseNumber(strings.TrimSpace(to))
	return low, high, ok && lowOK && highOK
}

func parseBlob(text string) (host.Value, bool) {
	digits, ok := between(text, "x'", "'")
	blob, err := hex.DecodeString(digits)
	return host.BlobValue(blob), ok && err == nil
}

func parseQuoted(text string) (string, bool) {
	inner, ok := between(text, "'", "'")
	return strings.ReplaceAll(inner, "''", "'"), ok && !strings.Contains(strings.ReplaceAll(inner, "''", ""), "'")
}

func between(text, prefix, suffix string) (string, bool) {
	rest, opens := strings.CutPrefix(text, prefix)
	inner, closes := strings.CutSuffix(rest, suffix)
	if !opens || !closes {
		return "", false
	}
	return inner, true
}

// namer gives items the names that Find takes.
type namer struct {
	*query.View
	hasNumbers map[int]bool // by column, once it has been looked up
}

// appendJSON appends an item's name as a JSON value.
func (n namer) appendJSON(dst []byte, it Item) ([]byte, error) {
	if !namesByValue(n.View) {
		name, err := n.qualified(it)
		return sqlvalue.AppendJSON(dst, host.TextValue(name)), err
	}
	if it.low.Type() == host.Blob {
		literal := sqlvalue.Literal(it.low)
		if held, err := isHeld(n.View, 0, host.TextValue(literal)); err != nil {
			return nil, err
		} else if held {
			return nil, fmt.Errorf("column %s holds both the blob %s and that as text, which JSON cannot tell apart", n.Columns[0].Name, literal)
		}
	}
	return sqlvalue.AppendJSON(dst, it.low), nil
}

func (n namer) qualified(it Item) (string, error) {
	prefix := n.Columns[it.column].Name + "="
	switch {
	case it.low != it.high:
		return prefix + "[" + formatNumber(it.low) + "," + formatNumber(it.high) + "]", nil
	case isNumber(it.low):
		return prefix + formatNumber(it.low), nil
	case it.low.Type() == host.Text:
		if ambiguous, err := n.isAmbiguous(it.column, it.low.Text()); !ambiguous {
			return prefix + it.low.Text(), err
		}
	}
	return prefix + sqlvalue.Literal(it.low), nil
}

// isAmbiguous reports whether text, written bare, might not be found again.
func (n namer) isAmbiguous(column int, text string) (bool, error) {
	c := n.Columns[column]
	_, blob := parseBlob(text)
	_, quoted := parseQuoted(text)
	_, _, interval := parseRange(text)
	found, _, _ := cutColumn(n.View, host.TextValue(c.Name+"="+text))
	if blob || quoted || interval && c.Kind == stored.Binned || found != column {
		return true, nil
	}
	if _, number := parseNumber(text); !number || c.Affinity == sqlvalue.Text {
		return false, nil
	}
	if _, known := n.hasNumbers[column]; !known {
		rows, err := n.Count(n.Compare(column, c.Collation, host.OpLT, host.TextValue("")))
		if err != nil {
			return false, err
		}
		n.hasNumbers[column] = rows > 0
	}
	return n.hasNumbers[column], nil
}

func formatNumber(v host.Value) string { return string(sqlvalue.AppendJSON(nil, v)) }

func isNumber(v host.Value) bool { return v.Type() == host.Integer || v.Type() == host.Real }
