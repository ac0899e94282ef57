package catalog

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
)

func randomSchema(rng *rand.Rand) []string {
	pick := func(list ...string) string { return list[rng.IntN(len(list))] }
	term := func() string {
		return pick("a", "B", `"c d"`, "'a'", "(b)") + pick("", "", " COLLATE NOCASE", " COLLATE binary") + pick("", "", " DESC")
	}
	terms := func() string { return term() + pick("", ", "+term()) }
	var items []string
	for _, name := range []string{"a", "b", "[c d]"} {
		item := name + " " + pick("INTEGER", "integer", `"INTEGER"`, "INT", "TEXT", "VARCHAR ( 10 )", "", "ANY", "'text' x")
		for range rng.IntN(3) {
			item += pick(" UNIQUE", " PRIMARY KEY", " PRIMARY KEY DESC", " NOT NULL", " DEFAULT NULL", " DEFAULT 1",
				" COLLATE RTRIM", " GENERATED ALWAYS AS (1)", " AS (2) STORED")
		}
		items = append(items, item)
	}
	for range rng.IntN(3) {
		items = append(items, pick("UNIQUE", "CONSTRAINT k UNIQUE", "PRIMARY KEY")+"("+terms()+")")
	}
	return []string{
		"CREATE TABLE t(" + strings.Join(items, ", ") + ")" + pick("", "", " WITHOUT ROWID", " STRICT"),
		"CREATE " + pick("", "UNIQUE") + " INDEX x ON T(" + terms() + pick("", ", a + 1") + ")" + pick("", " WHERE a"),
	}
}

func TestTablesAgreeWithThePragmas(t *testing.T) {
	db, err := sqlite3.Open(":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	rows := func(sql string) (list [][]string) {
		stmt, _, err := db.Prepare(sql)
		if err != nil {
			t.Fatal(err)
		}
		defer stmt.Close()
		for stmt.Step() {
			row := make([]string, stmt.ColumnCount())
			for i := range row {
				row[i] = stmt.ColumnText(i)
			}
			list = append(list, row)
		}
		return list
	}
	bit := map[bool]int{true: 1}
	rng := rand.New(rand.NewPCG(1, 2))
	for tried := 0; tried < 500; {
		schema := strings.Join(randomSchema(rng), ";")
		if db.Exec("DROP TABLE IF EXISTS t;"+schema) != nil {
			continue
		}
		tried++
		var objects []Object
		for _, r := range rows("SELECT type, name, tbl_name, sql FROM sqlite_master") {
			objects = append(objects, Object{Kind: r[0], Name: r[1], Table: r[2], SQL: r[3]})
		}
		table, err := New("main", objects).Table("t")
		if err != nil {
			t.Fatalf("%s: %v", schema, err)
		}
		var got, want []string
		for _, c := range table.Columns {
			got = append(got, fmt.Sprint(c.Name, "|", c.Declared, "|", bit[c.NotNull], bit[c.HasDefault], bit[c.Generated]))
		}
		for _, ix := range table.Indexes {
			for i, term := range ix.Terms {
				got = append(got, fmt.Sprint(ix.Name, "|", i, bit[ix.Unique], bit[ix.Primary], bit[ix.Partial], "|", term.Column, "|", term.Collation))
			}
		}
		for _, r := range rows(`SELECT format('%s|%s|%d %d %d', name, type, "notnull", dflt_value NOTNULL, hidden > 1) FROM pragma_table_xinfo('t')
			UNION ALL SELECT format('%s|%d %d %d %d|%s|%s', l.name, seqno, "unique", origin = 'pk', partial, x.name, coll)
			FROM pragma_index_list('t') AS l, pragma_index_xinfo(l.name) AS x WHERE key`) {
			want = append(want, r[0])
		}
		for _, list := range [][]string{got, want} {
			for i := range list {
				list[i] = Fold(list[i])
			}
			slices.Sort(list)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%s\n got %q\nwant %q", schema, got, want)
		}
	}
}
