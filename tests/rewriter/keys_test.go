package rewriter

// This file has keys that are not what they seem: no rowid, another table's, or spelled in two ways.

import (
	"math"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
)

func TestJunctionOnAnotherUniqueColumn(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE goods(id INTEGER PRIMARY KEY, sku INTEGER NOT NULL UNIQUE, grp INTEGER);
			INSERT INTO goods SELECT id, 2001 - id, grp FROM t;
			CREATE VIEW stock AS SELECT * FROM goods`)
		const has = "EXISTS (SELECT 1 FROM j WHERE k = sku AND item = "
		const both = "SELECT id, grp FROM stock WHERE " + has + "'i1') AND " + has + "'i2')"
		for _, end := range []string{"", " LIMIT 3", " ORDER BY grp", " ORDER BY grp LIMIT 3"} {
			p.agree(both + end)
		}
		p.rewritten(rows, both+" ORDER BY id")
	})
}

func TestJunctionSoughtFromNoTable(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, from := range []string{`json_each('["37", 1, 8]')`, "(SELECT id AS value FROM u LIMIT 9)", "(SELECT code AS value FROM u LIMIT 9)"} {
			for _, junction := range []string{"j", "tj"} {
				dbtest.MustExec(t, p.plain, `CREATE TABLE IF NOT EXISTS tj(k TEXT NOT NULL, item TEXT NOT NULL);
					INSERT INTO tj SELECT * FROM j LIMIT 99; CREATE VIRTUAL TABLE IF NOT EXISTS tjx USING bitmap(content=tj, key=k, item)`)
				p.agree("SELECT value FROM " + from + " WHERE value IN (SELECT k FROM " + junction + " WHERE item = 'i1')")
			}
		}
	})
}

func TestDistinctOverAnotherTablesKey(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE VIEW tagged AS SELECT t.id, t.color, j.item FROM t JOIN j ON j.k = t.id")
		p.agree("SELECT count(*) FROM (SELECT DISTINCT id, (SELECT v.item) FROM tagged v WHERE color = 'c1')")
		p.agree("SELECT (SELECT count(*) FROM (SELECT DISTINCT u.id FROM t WHERE color = 'c1')) FROM u")
		p.agree("SELECT (SELECT DISTINCT u.id FROM t WHERE color = 'c1' ORDER BY n, t.id LIMIT 1 OFFSET 1) FROM u")
	})
}

// A NULL makes NOT IN over an array choose fewer rows, and so a NOT EXISTS around it more.
func TestNullBeneathTwoNegations(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE boxes(id INTEGER PRIMARY KEY, tags TEXT);
			INSERT INTO boxes SELECT id, json_array(id % 3) FROM u; CREATE VIRTUAL TABLE bx USING bitmap(content=boxes, tags ITEMS)`)
		const lacks = "EXISTS (SELECT 1 FROM boxes b WHERE b.id = t.u_id AND ? NOT IN (SELECT value FROM json_each(b.tags)))"
		for _, item := range []any{nil, 1} {
			p.agree("SELECT id FROM t WHERE color = 'c1' AND "+lacks, item)
			p.agree("SELECT id FROM t WHERE color = 'c1' AND NOT "+lacks, item)
			p.agree("DELETE FROM u WHERE id IN (SELECT id FROM t WHERE color = 'c1' AND NOT "+lacks+")", item)
		}
	})
}

// Of 0 and 0.0, SQLite shows the one that it meets first, though they lie in different groups of the index.
func TestNumberSpelledTwoWays(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const joined = " FROM t JOIN u ON u.id = t.u_id GROUP BY u.country"
		p.rewritten("bitmap_groups", "SELECT u.country, n % 5 AS k, count(*)"+joined+", k ORDER BY 1, 2")
		for _, value := range []string{"iif(u_id < 3, 0.0, 0)", "iif(u_id < 3, 0, 0.0)"} {
			for _, e := range []string{value, "CAST(" + value + " AS NUMERIC)"} {
				p.agree("SELECT u.country, min(" + e + "), max(" + e + ")" + joined)
				p.agree("SELECT u.country, " + e + " AS k, count(*)" + joined + ", k ORDER BY 1, 2")
				p.agree("SELECT " + e + " AS k, count(*) FROM t GROUP BY k")
				p.agree("SELECT " + e + " AS k, count(DISTINCT u_id), max(nc) FROM t GROUP BY k")
			}
		}
	})
}

func TestJunctionKeyWithACollation(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE named(k TEXT COLLATE NOCASE NOT NULL, item TEXT NOT NULL, UNIQUE(k, item));
			INSERT INTO named SELECT iif(item < 'i3', 'a', 'A') || k, item FROM j;
			CREATE VIRTUAL TABLE nx USING bitmap(content=named, key=k, item)`)
		p.rewritten(count, "SELECT count(*) FROM named WHERE item = 'i5' AND k > 'a3'")
		for _, term := range []string{"k GLOB 'A*'", "k > 'A3' COLLATE BINARY AND k < 'B' COLLATE BINARY", "unicode(k) = 65", "k BETWEEN 'a1' AND 'a2' OR k IS NULL"} {
			p.agree("SELECT count(*) FROM named WHERE item = 'i5' AND (" + term + ")")
			p.agree("SELECT item, count(*) FROM named WHERE " + term + " GROUP BY item")
		}
	})
}

func TestColumnNamedRowid(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE odd(id INTEGER PRIMARY KEY, rowid INTEGER, color TEXT, n INTEGER);
			INSERT INTO odd SELECT id, -id, color, n FROM t; CREATE VIRTUAL TABLE ox USING bitmap(content=odd, id, rowid, color, n)`)
		p.agree("SELECT DISTINCT color FROM odd")
		p.agree("SELECT id FROM odd WHERE color = 'c1' ORDER BY n LIMIT 3")
	})
}

func TestLargestLimit(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const page = "SELECT id FROM t WHERE color = 'c1' ORDER BY n, id LIMIT "
		p.agree(page + "9223372036854775807 OFFSET 5")
		p.agree(page+"? OFFSET ?", int64(math.MaxInt64), 5)
		p.agree(page+"? OFFSET ?", 5, int64(math.MaxInt64))
	})
}
