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
	column := ""
	if n.Subject != nil {
		column = n.Subject.sql()
	}
	if n.Collation != "" {
		column += " COLLATE '" + strings.ReplaceAll(n.Collation, "'", "''") + "'"
	}
	if n.Other != nil {
		parts = append(parts, n.Other.sql())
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
	case InList:
		return column + " IN " + parts[0]
	}
	return column + map[Op]string{Eq: "=", Lt: "<", Le: "<=", Gt: ">", Ge: ">=", Is: " IS ", Match: " MATCH "}[n.Op] + parts[0]
}

func (x *Expr) sql() string {
	quote := func(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }
	switch x.Kind {
	case Column:
		return quote(x.Name)
	case Constant:
		return x.Operand.sql()
	case Arithmetic:
		return "(" + x.Args[0].sql() + " " + string(x.Operator) + " " + x.Args[1].sql() + ")"
	}
	return x.SQL(quote, func(n int) string { return fmt.Sprintf("?%d", n) })
}

func (o Operand) sql() string {
	switch {
	case o.Param > 0:
		return fmt.Sprintf("?%d", o.Param)
	case o.Computed != nil:
		return o.Computed.sql()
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
	"a BETWEEN 1 AND 2 AND b NOT BETWEEN -1.5 AND +2":   "((a>=1 AND a<=2) AND (NOT (b>=(- 1.5) AND b<=2)))",
	"5 BETWEEN a AND ?":                                 "(a<=5 AND ((5) <= (?1)))",
	"a IN () OR a NOT IN (1, NULL, (TRUE), false)":      "(a IN () OR (NOT a IN (1,NULL,1,0)))",
	"a ISNULL OR a NOTNULL OR a NOT NULL":               "(a IS NULL OR (NOT a IS NULL) OR (NOT a IS NULL))",
	"a IS 'x' OR a IS NOT ? OR NULL IS a":               "(a IS 'x' OR (NOT a IS ?1) OR a IS NULL)",
	"a IS DISTINCT FROM 1 OR a IS NOT DISTINCT FROM 2":  "((NOT a IS 1) OR a IS 2)",
	"a IS TRUE AND a = 1 IS NOT (FALSE) AND TRUE IS a":  "(((a) IS TRUE) AND (NOT ((a=1) IS FALSE)) AND a IS 1)",
	"match MATCH 'x' AND like NOT MATCH ?":              "(match MATCH 'x' AND (NOT like MATCH ?1))",
	"a IN (?, ?5, :n, @n, $n, :n, ?, ?2)":               "a IN (?1,?5,?6,?7,?8,?6,?9,?2)",
	"a IN (0x10, -0X1f, 0xffffffffffffffff, 1_0, 010)":  "a IN (16,-31,-1,10,10)",
	"a IN (-9223372036854775808, 9223372036854775808)":  "a IN (-9223372036854775808,(9223372036854775808))",
	"a = - -1 /*! OR b */ --1":                          "a=(- - 1)",
	`[my col] = '\' AND "a""b" = 1`:                     `(my col='\' AND a"b=1)`,
	"key = 1 AND rank = 2 AND div = 3 AND end AND xor":  "(key=1 AND rank=2 AND div=3 AND end AND xor)",
	"a COLLATE x COLLATE y = 'v' COLLATE z":             "a COLLATE 'y'='v'",
	"'v' COLLATE z = a COLLATE y":                       "a COLLATE 'z'='v'",
	"a COLLATE NOCASE IN ('v')":                         "a COLLATE 'NOCASE' IN ('v')",
	"(:x IS NULL OR a = :x) AND 1 = 2 < 3 AND NOT NULL": "((((?1) IS (NULL)) OR a=?1) AND (1 = 2 < 3) AND (NOT NULL))",
	"a - b - -c * 2 > 1 + a % b / 2":                    "((a - b) - ((0 - c) * 2))>(1 + ((a % b) / 2))",
	"lower(a) = lower(?) AND a NOT LIKE b ESCAPE '!'":   "((lower ( a ))=(lower ( ?1 )) AND (a NOT LIKE b ESCAPE '!'))",
	"CAST(a AS DOUBLE PRECISION) = end":                 "((CAST ( a AS DOUBLE PRECISION )) = (end))",
	"a NOT IN ? OR rowid IN ?":                          "((NOT a IN ?1) OR rowid IN ?2)",
}

func TestParse(t *testing.T) {
	for text, want := range parseCases {
		f, err := Parse(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := strings.ReplaceAll(f.Where.sql(), "`", ""); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
	if f, err := Parse(" -- nothing"); err != nil || f.Where != nil {
		t.Errorf("a blank filter gave %v, %v", f, err)
	}
	if f, err := Parse("a = ?7 OR a = ?2"); err != nil || f.Params != 7 {
		t.Errorf("got %v, %v; want 7 parameters", f, err)
	}
}

var errorCases = map[string]string{
	"a ISNULL + 1":               `near "+"`,
	"a = 1 && b = 2":             `near "&"`,
	"a = 1 XOR b = 2":            `near "XOR"`,
	"t.a = 1":                    "without its table's name",
	"a IN (SELECT 1)":            "subquery",
	"lower((SELECT 1)) = a":      "subquery",
	"a IN 't'":                   "IN takes",
	"abs(a IN ?)":                "IN takes",
	"'x' MATCH a":                `expected a column, got "'x'"`,
	`a MATCH "x"`:                "single quotes",
	"abs(a MATCH 1)":             "condition of its own",
	"lookup(a, 1)":               "lookup(key, ?)",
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
		if err != nil || parsed.Where == nil || len(text) > 200 {
			return
		}
		printed := parsed.Where.sql()
		if hasOpaque(parsed.Where) {
			return // SQLite, not this parser, judges that syntax
		}
		again, err := Parse(printed)
		if err != nil {
			t.Fatalf("%q printed as %q: %v", text, printed, err)
		}
		if again.Params != parsed.Params || again.Where.Op != parsed.Where.Op {
			t.Fatalf("%q printed as %q, which reads as %q", text, printed, again.Where.sql())
		}
	})
}

// FuzzLists reads a text as a select list and as an order. Neither may panic, or accept a list without terms.
func FuzzLists(f *testing.F) {
	f.Add("STRICT a, lookup(b, ?1), count(DISTINCT c) FILTER (WHERE d IN ?2), sum(CASE a WHEN 1 THEN b * c ELSE 0 END)")
	f.Add("a COLLATE NOCASE DESC NULLS LAST, lower(b), max(a, b)")
	f.Fuzz(func(t *testing.T, text string) {
		if q, err := ParseSelect(text, ""); err == nil && len(q.Select) == 0 {
			t.Errorf("%q has no columns", text)
		}
		if q, err := ParseOrder(text, ""); err == nil && len(q.Order) == 0 {
			t.Errorf("%q has no order", text)
		}
	})
}

func hasOpaque(n *Node) bool {
	return n.Subject != nil && (n.Subject.Kind != Column || n.Other != nil) || slices.ContainsFunc(n.Children, hasOpaque)
}
