package filter

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
)

// TestAgainstSQLite strings operators together at random, with few parentheses.
// Whatever Parse accepts, SQLite must read as it reads the fully bracketed tree.
func TestAgainstSQLite(t *testing.T) {
	db, err := sqlite3.Open(":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	err = db.Exec(`CREATE TABLE t(a INTEGER, key TEXT COLLATE NOCASE);
		WITH v(x) AS (VALUES (NULL), (0), (1), (2), (-1), (1.5), ('x'), ('X'), (x'78')) INSERT INTO t SELECT * FROM v, v AS w`)
	if err != nil {
		t.Fatal(err)
	}
	answer := func(condition string) string {
		stmt, _, err := db.Prepare("SELECT group_concat(quote(NOT (" + condition + "))) FROM t")
		if err != nil {
			return "error"
		}
		defer stmt.Close()
		for i := 1; i <= stmt.BindCount(); i++ {
			if err := stmt.BindInt(i, i); err != nil {
				t.Fatal(err)
			}
		}
		stmt.Step()
		return stmt.ColumnText(0)
	}

	r := rand.New(rand.NewPCG(1, 2))
	accepted := 0
	for range 6000 {
		text := randomCondition(r, 2)
		f, err := Parse(text)
		if err != nil {
			continue
		}
		accepted++
		if got, want := answer(f.Where.sql()), answer(text); got != want {
			t.Fatalf("%s\nwas read as %s", text, f.Where.sql())
		}
	}
	if accepted < 3000 {
		t.Errorf("only %d filters were accepted", accepted)
	}
}

func randomCondition(r *rand.Rand, depth int) string {
	pick := func(choices string) string {
		list := strings.Split(choices, "|")
		return list[r.IntN(len(list))]
	}
	const values = "1|0|-1|2|1.5|'x'|'1'|x'78'|NULL|TRUE|FALSE|?|:n|?2|0x2|-a|a+1|key|CAST(1 AS TEXT)|'X' COLLATE BINARY|a"
	text := pick("|||NOT ") + pick("a|key|(a)|[key] COLLATE BINARY|1|?")
	if depth > 0 && r.IntN(4) == 0 {
		text = pick("|NOT ") + "(" + randomCondition(r, depth-1) + ")"
	}
	for range r.IntN(2) + r.IntN(2) {
		switch r.IntN(6) {
		case 0:
			text += pick(" ISNULL| NOTNULL| NOT NULL| IS TRUE| IS NOT FALSE")
		case 1:
			text += pick(" IN (| NOT IN (") + pick("|"+values) + pick(")|, 2)")
		case 2:
			text += pick(" BETWEEN | NOT BETWEEN ") + pick(values) + " AND " + pick(values)
		default:
			text += pick(" = | == | <> | != | < | <= | > | >= | IS | IS NOT | IS DISTINCT FROM | + ") + pick(values)
		}
	}
	if depth > 0 && r.IntN(2) == 0 {
		text += pick(" AND | OR ") + randomCondition(r, depth-1)
	}
	return text
}
