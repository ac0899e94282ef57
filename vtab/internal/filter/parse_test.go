package filter

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
)

// sql prints a tree as SQL that means the same.
func (n *Node) sql() string {
	var parts []string
	for _, child := range n.Children {
		parts = append(parts, child.sql())
	}
	for _, o := range n.Operands {
		parts = append(parts, o.sql())
	}
	column := "`" + strings.ReplaceAll(n.Column, "`", "``") + "`"
	if n.Collation != "" {
		column += " COLLATE '" + strings.ReplaceAll(n.Collation, "'", "''") + "'"
	}
	switch n.Op {
	case And:
		return "(" + strings.Join(parts, " AND ") + ")"
	case Or:
		return "(" + strings.Join(parts, " OR ") + ")"
	case Not:
		return "(NOT " + parts[0] + ")"
	case IsTrue:
		return "((" + parts[0] + ") IS TRUE)"
	case IsFalse:
		return "((" + parts[0] + ") IS FALSE)"
	case In:
		return column + " IN (" + strings.Join(parts, ",") + ")"
	case Truth:
		return column
	case Constant:
		return n.SQL
	}
	return column + map[Op]string{Eq: "=", Lt: "<", Le: "<=", Gt: ">", Ge: ">=", Is: " IS ", Match: " MATCH "}[n.Op] + parts[0]
}

func (o Operand) sql() string {
	switch {
	case o.Param > 0:
		return fmt.Sprintf("?%d", o.Param)
	case o.SQL != "":
		return o.SQL
	case o.Value.Type() == host.Integer:
		return fmt.Sprint(o.Value.Int())
	case o.Value.Type() == host.Text:
		return "'" + strings.ReplaceAll(o.Value.Text(), "'", "''") + "'"
	case o.Value.Type() == host.Blob:
		return fmt.Sprintf("x'%x'", o.Value.Text())
	}
	return "NULL"
}

var parseCases = map[string]string{
	"a = 1 OR b == 'x''y' AND NOT c != x'0A'":           "(a=1 OR (b='x''y' AND (NOT (NOT c=x'0a'))))",
	"NOT a < 1 AND 2 <= b AND (3 > c)":                  "((NOT a<1) AND b>=2 AND c<3)",
	"a BETWEEN 1 AND 2 AND b NOT BETWEEN -1.5 AND +2":   "((a>=1 AND a<=2) AND (NOT (b>=-1.5 AND b<=2)))",
	"5 BETWEEN a AND ?":                                 "(a<=5 AND (5) <= (?1))",
	"a IN () OR a NOT IN (1, NULL, (TRUE), false)":      "(a IN () OR (NOT a IN (1,NULL,1,0)))",
	"a ISNULL OR a NOTNULL OR a NOT NULL":               "(a IS NULL OR (NOT a IS NULL) OR (NOT a IS NULL))",
	"a IS 'x' OR a IS NOT ? OR NULL IS a":               "(a IS 'x' OR (NOT a IS ?1) OR a IS NULL)",
	"a IS DISTINCT FROM 1 OR a IS NOT DISTINCT FROM 2":  "((NOT a IS 1) OR a IS 2)",
	"a IS TRUE AND a = 1 IS NOT (FALSE) AND TRUE IS a":  "(((a) IS TRUE) AND (NOT ((a=1) IS FALSE)) AND a IS 1)",
	"match MATCH 'x' AND like NOT MATCH ?":              "(match MATCH 'x' AND (NOT like MATCH ?1))",
	"a IN (?, ?5, :n, @n, $n, :n, ?, ?2)":               "a IN (?1,?5,?6,?7,?8,?6,?9,?2)",
	"a IN (0x10, -0X1f, 0xffffffffffffffff, 1_0, 010)":  "a IN (16,-31,-1,10,10)",
	"a IN (-9223372036854775808, 9223372036854775808)":  "a IN (-9223372036854775808,9223372036854775808)",
	"a = - -1 /*! OR b */ --1":                          "a=(- - 1)",
	`[my col] = '\' AND "a""b" = 1`:                     `(my col='\' AND a"b=1)`,
	"key = 1 AND rank = 2 AND div = 3 AND end AND xor":  "(key=1 AND rank=2 AND div=3 AND end AND xor)",
	"a COLLATE x COLLATE y = 'v' COLLATE z":             "a COLLATE 'y'='v'",
	"'v' COLLATE z = a COLLATE y":                       "a COLLATE 'z'='v'",
	"a COLLATE NOCASE IN ('v')":                         "a COLLATE 'NOCASE' IN ('v')",
	"(:x IS NULL OR a = :x) AND 1 = 2 < 3 AND NOT NULL": "(((?1 IS NULL) OR a=?1) AND (1 = 2 < 3) AND (NOT (NULL)))",
}

func TestParse(t *testing.T) {
	for text, want := range parseCases {
		f, err := Parse(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := strings.ReplaceAll(f.Root.sql(), "`", ""); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
	if f, err := Parse(" -- nothing"); err != nil || f.Root != nil {
		t.Errorf("a blank filter gave %v, %v", f, err)
	}
	if f, err := Parse("a = ?7 OR a = ?2"); err != nil || f.Params != 7 {
		t.Errorf("got %v, %v; want 7 parameters", f, err)
	}
}

var errorCases = map[string]string{
	"a = b < 3":                  `got "a = b < 3"`,
	"a = 1 IN (1)":               `got "a = 1 IN (1)"`,
	"a BETWEEN 1 AND 2 IN (1)":   `got "a BETWEEN`,
	"a IN (1) + 1":               `got "a IN (1) + 1"`,
	"a IS NULL + 1":              `got "NULL + 1"`,
	"a ISNULL + 1":               `near "+"`,
	"a = 1 || b = 2":             `expected a column`,
	"a = 1 && b = 2":             `near "&"`,
	"a = 1 XOR b = 2":            `near "XOR"`,
	"a LIKE 'x%'":                `got "a LIKE 'x%'"`,
	"+a = 1":                     `expected a column, got "+a"`,
	"t.a = 1":                    "without its table's name",
	`a = "x"`:                    "single quotes",
	"a = CURRENT_DATE":           `got "CURRENT_DATE"`,
	"a = lower('X')":             `got "lower('X')"`,
	"a IN (SELECT 1)":            `got "a IN (SELECT 1)"`,
	"1 IN 't'":                   `got "1 IN 't'"`,
	"(a, b) = (1, 2)":            `got "(a, b)"`,
	"'x' MATCH a":                `expected a column, got "'x'"`,
	"a IN ('x' COLLATE NOCASE)":  "after the column",
	"a MATCH 'x' COLLATE NOCASE": "cannot take COLLATE",
	"a = 0x10000000000000000":    "too big",
	"a = -0x8000000000000000":    "too big",
	"a = ?0":                     "from 1 to 32766",
	"a = 'x":                     "unrecognized token",
	"a = 1; DROP TABLE t":        `near ";"`,
	"a = 1) OR (1":               `near ")"`,
	"(a = 1":                     "unclosed",
	"a =":                        `incomplete after "="`,
	"a IN (1,)":                  `near ")"`,
	"a BETWEEN 1":                "missing",
	"order = 1":                  `near "order"`,
}

func TestErrors(t *testing.T) {
	for text, want := range errorCases {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		"a IN (" + strings.Repeat("1,", 100_000) + "1)":                "",
		strings.Repeat("(a = 1 AND b = 2) OR ", 5000) + "a":            "",
		strings.Repeat("a OR (", 400) + "a" + strings.Repeat(")", 400): "",
		strings.Repeat("(", 100_000) + "a":                             "deep",
		strings.Repeat("NOT ", 2000) + "a":                             "deep",
		"a" + strings.Repeat(" IS TRUE", 2000):                         "deep",
		"a" + strings.Repeat(" COLLATE x", 2000):                       "deep",
		strings.Repeat("a OR ", 300_000) + "a":                         "tokens",
		strings.Repeat(" ", 9<<20):                                     "bytes",
	} {
		if _, err := Parse(text); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s...: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range parseCases {
		f.Add(text)
	}
	for text := range errorCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil || parsed.Root == nil || len(text) > 200 {
			return
		}
		printed := parsed.Root.sql()
		if hasConstant(parsed.Root) {
			return // SQLite, not this parser, judges the syntax of a Constant
		}
		again, err := Parse(printed)
		if err != nil {
			t.Fatalf("%q printed as %q: %v", text, printed, err)
		}
		if again.Params != parsed.Params || again.Root.Op != parsed.Root.Op {
			t.Fatalf("%q printed as %q, which reads as %q", text, printed, again.Root.sql())
		}
	})
}

func hasConstant(n *Node) bool {
	return n.Op == Constant || slices.ContainsFunc(n.Children, hasConstant)
}
