package sqlvalue

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Affinity is a column's affinity, as far as comparisons tell them apart.
type Affinity uint8

// The affinities. Their numbers are stored.
const (
	None Affinity = iota
	Text
	Numeric // also INTEGER and REAL
)

// TypeName returns the name of a declared column type's affinity in SQLite.
func TypeName(declared string, strict bool) string {
	folded := NoCase.Canonical(host.TextValue(declared)).Text()
	has := func(s string) bool { return strings.Contains(folded, s) }
	switch {
	case has("int"):
		return "INTEGER"
	case has("char") || has("clob") || has("text"):
		return "TEXT"
	case has("blob") || folded == "" || strict && folded == "any":
		return "BLOB"
	case has("real") || has("floa") || has("doub"): //nolint:misspell // SQLite looks for these four letters
		return "REAL"
	}
	return "NUMERIC"
}

// AffinityOf returns the affinity of a declared column type.
func AffinityOf(declared string, strict bool) Affinity {
	switch TypeName(declared, strict) {
	case "TEXT":
		return Text
	case "BLOB":
		return None
	}
	return Numeric
}

// Apply converts a value as SQLite does before it compares it with a column.
// Reals are read and printed by the host, because SQLite's versions differ in
// the last digits.
func (a Affinity) Apply(stmts *session.Statements, v host.Value) (host.Value, error) {
	switch {
	case a == Text && v.Type() == host.Integer:
		return host.TextValue(strconv.FormatInt(v.Int(), 10)), nil
	case a == Text && v.Type() == host.Real:
		return stmts.Value("SELECT CAST(?1 AS TEXT)", v)
	case a == Numeric && MayBeNumber(v):
		if n, err := strconv.ParseInt(v.Text(), 10, 64); err == nil {
			return host.IntValue(n), nil
		}
		return stmts.Value("SELECT CASE WHEN ?1 = CAST(?1 AS NUMERIC) THEN CAST(?1 AS NUMERIC) ELSE ?1 END", v)
	}
	return v, nil
}

const spaces = " \t\n\v\f\r"

// MayBeNumber reports whether v is text that numeric affinity might convert.
func MayBeNumber(v host.Value) bool {
	s, _, _ := strings.Cut(v.Text(), "\x00")
	s = strings.Trim(s, spaces)
	return v.Type() == host.Text && s != "" && strings.Trim(s, "0123456789+-.eE") == ""
}

var leadingNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

// Truth reports whether a WHERE clause takes v as true.
func Truth(v host.Value) bool {
	if v.Type() == host.Text || v.Type() == host.Blob {
		// Out of range gives 0 or infinity, and no number gives 0, as in SQLite.
		f, _ := strconv.ParseFloat(leadingNumber.FindString(strings.TrimLeft(v.Text(), spaces)), 64)
		return f != 0
	}
	return v.Real() != 0
}

// Literal returns v as SQL, for messages.
func Literal(v host.Value) string {
	switch v.Type() {
	case host.Integer:
		return strconv.FormatInt(v.Int(), 10)
	case host.Real:
		return strconv.FormatFloat(v.Real(), 'g', -1, 64)
	case host.Text:
		return "'" + strings.ReplaceAll(v.Text(), "'", "''") + "'"
	case host.Blob:
		return "x'" + hex.EncodeToString(v.Bytes()) + "'"
	default:
		return "NULL"
	}
}
