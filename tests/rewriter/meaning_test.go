package rewriter

// This file has statements whose parts mean something else in another place.

import (
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

const corners = `
	CREATE TABLE t(id INTEGER PRIMARY KEY, color TEXT, size TEXT, n INTEGER, u_id INTEGER, grp INTEGER, nc TEXT COLLATE NOCASE, doc TEXT, arr TEXT, big INTEGER, digit TEXT);
	WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT 2000)
	INSERT INTO t SELECT i, 'c' || (i * 7 % 41), substr('sml', i % 3 + 1, 1), i % 29, i * 5 % 19 + 1, i % 5, 'a',
		json_object('o', json_object('k', i % 2)), iif(i % 2, '[[1]]', '["x"]'), CASE WHEN i IN (4, 8) THEN 1 << 62 WHEN i = 5 THEN -(1 << 62) ELSE 0 END, i % 7 FROM s;
	CREATE TABLE u(id INTEGER PRIMARY KEY, name TEXT, nc TEXT COLLATE NOCASE, code TEXT UNIQUE, country TEXT, doc TEXT);
	INSERT INTO u SELECT id, 'n' || id, iif(id % 2, 's', 'C1'), CASE id WHEN 24 THEN 'a' WHEN 25 THEN 'A' ELSE id END, 'k' || (id % 2),
		iif(id < 25, json_object('a', id % 5), 'bad') FROM t WHERE id <= 25;
	CREATE TABLE p(user_id INTEGER PRIMARY KEY, grp INTEGER);
	INSERT INTO p SELECT id, id % 5 FROM t WHERE id <= 20;
	CREATE TABLE j(k INTEGER NOT NULL, item TEXT NOT NULL, PRIMARY KEY(k, item));
	INSERT INTO j SELECT id, 'i' || (id % 7) FROM t UNION SELECT id, 'i' || (id % 5) FROM t;
	CREATE TABLE jn(k INTEGER, item TEXT);
	INSERT INTO jn SELECT * FROM j UNION ALL VALUES (NULL, 'i1'), (NULL, 'i2');
	CREATE INDEX jn_k ON jn(k);
	CREATE VIEW shouted AS SELECT ID, COLOR, N FROM t;
	CREATE VIEW hinted AS SELECT rowid, likely(COLOR), N COLLATE BINARY FROM t;
	CREATE VIEW computed AS SELECT id, color, upper(size) AS x FROM t;
	CREATE VIEW parsed AS SELECT id, doc ->> 'a' AS a FROM u;
	CREATE VIRTUAL TABLE ix USING bitmap(content=t, color, size, n, u_id, grp, nc, doc, arr ITEMS, big, digit,
		(upper(nc)) AS loud, (grp + 1) AS next, (doc -> '$.o') AS o, (size COLLATE RTRIM) AS trimmed);
	CREATE VIRTUAL TABLE jx USING bitmap(content=j, key=k, item);
	CREATE VIRTUAL TABLE jnx USING bitmap(content=jn, key=k, item);`

func eachCorner(t *testing.T, test func(*pair)) {
	t.Helper()
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, corners)
		p.dump = "SELECT (SELECT count(*) FROM j), (SELECT group_concat(id) FROM u)"
		test(p)
	})
}

// A term about a junction's key may be NULL, and the key is then not among those that are taken away.
func TestNegatedKeys(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const lacks = " FROM j WHERE item = 'i1' AND NOT EXISTS (SELECT 1 FROM j b WHERE b.k = j.k AND b.item = 'i2' AND b.k > ?)"
		const except = "SELECT k FROM j WHERE item = 'i1' EXCEPT SELECT k FROM j WHERE item = 'i2' AND k > ?"
		const has = "EXISTS (SELECT 1 FROM j WHERE k = u.id AND item = "
		for _, least := range []any{nil, 9} {
			p.rewritten(count, "SELECT count(*)"+lacks, least)
			p.rewritten(rows, "DELETE"+lacks, least)
			p.rewritten(rows, except, least)
			p.rewritten(rows, "DELETE FROM u WHERE id NOT IN ("+except+")", least)
			p.agree("DELETE FROM u WHERE id NOT IN (SELECT k FROM jn WHERE k IS NOT NULL AND item = 'i1' EXCEPT SELECT k FROM jn WHERE item = 'i2' AND k > ?)", least)
			p.agree("SELECT id FROM u WHERE NOT "+has+"'i1') OR "+has+"'i2' AND k > ?)", least)
		}
		p.rewritten(count, "SELECT count(*) FROM (SELECT k FROM jn WHERE item = 'i1' EXCEPT SELECT k FROM jn WHERE item = 'i2' AND k > 5)")
	})
}

func TestJoinsThatRepeatARow(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const counted = "SELECT u.country, count(DISTINCT t.id), min(u.name) FROM t "
		p.rewritten(facets, counted+"JOIN p ON p.user_id = t.u_id JOIN u ON u.id = p.grp GROUP BY 1")
		p.rewritten(facets, counted+"JOIN u ON u.code = t.nc GROUP BY 1")
		p.agree(counted + "JOIN p ON p.grp = t.grp JOIN u ON u.id = p.user_id GROUP BY 1")
		p.agree("SELECT count(DISTINCT t.id), min(u.name) FROM t JOIN u ON t.nc = u.code")
		dbtest.MustExec(p.tb, p.plain, "UPDATE u SET code = '01' WHERE id = 3")
		p.agree(counted + "JOIN u ON u.code = t.grp GROUP BY 1")
	})
}

// An expression has no affinity and no collation. A column has both, even one of a subquery or of an index.
func TestExpressionsAndColumnsCompareAlike(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.rewritten(groups, "SELECT u.name, g.c FROM (SELECT n % 10 k, count(*) c FROM t GROUP BY 1) g JOIN u ON u.code = g.k ORDER BY 1")
		p.rewritten(groups, "SELECT n % 10 k, count(*) FROM t GROUP BY 1 HAVING k = CAST(3 AS TEXT)")
		p.rewritten(groups, "SELECT lower(color) k, count(*) FROM t GROUP BY 1 HAVING k IN (SELECT nc FROM u)")
		p.rewritten(groups, "SELECT lower(color) FROM t GROUP BY 1 INTERSECT SELECT nc FROM u")

		p.rewritten(rows, "SELECT id FROM computed WHERE color = 'c1' AND x IN (SELECT upper(nc) FROM u)")
		p.agree("SELECT id FROM computed WHERE color = 'c1' AND x IN (SELECT nc FROM u)")
		p.agree("SELECT id FROM computed WHERE color = 'c1' AND x IN (SELECT z FROM (SELECT +nc AS z FROM u))")
		p.agree("SELECT x FROM computed GROUP BY x INTERSECT SELECT nc FROM u")

		const from = "SELECT count(*) FROM t WHERE "
		p.rewritten("'next = ", from+"grp + 1 = n")
		p.rewritten("'loud = ", from+"upper(nc) = size")
		p.rewritten("'trimmed = ", from+"size COLLATE RTRIM = 's '")
		for _, condition := range []string{
			"upper(nc) = nc", "grp + 1 = digit", "grp + 1 = CAST(3 AS TEXT)", "(grp + 1) COLLATE NOCASE = digit", "digit BETWEEN grp + 1 AND 9",
			"CASE grp + 1 WHEN CAST(3 AS TEXT) THEN 1 END", "size COLLATE RTRIM = 'S' COLLATE NOCASE", "size || ' ' = size COLLATE RTRIM",
		} {
			p.agree(from + condition)
		}
	})
}

// json_array embeds the result of a JSON function, and quotes the same text from a column or a parameter.
func TestJSONSubtype(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.rewritten(groups, "SELECT json_object('k', doc ->> 'o', 'n', count(*)) FROM t GROUP BY doc ->> 'o'")
		p.rewritten(groups, "SELECT json_group_array(k) FROM (SELECT json_extract(doc, '$.o') k, count(*) FROM t GROUP BY 1)")
		p.rewritten(groups, "SELECT json_array(value, count(DISTINCT t.id)) FROM t, json_each(arr) GROUP BY value")
		for _, statement := range []string{
			"SELECT json_object('k', doc -> 'o', 'n', count(*)) FROM t GROUP BY doc -> 'o'",
			"SELECT doc -> 'o' AS k, count(*) FROM t GROUP BY 1 HAVING json_array(k) LIKE '[{%'",
			"SELECT json_array(max(doc -> 'o')) FROM t",
			"SELECT json_array((SELECT coalesce(min(json_extract(doc, '$.o')), 0) FROM t))",
			"SELECT json_array(max(value)) FROM t, json_each(arr) WHERE value < 'x'",
			"SELECT DISTINCT json_array(value) FROM t, json_each(arr) ORDER BY 1",
			"SELECT json_array(o) FROM (SELECT color, doc -> 'o' AS o FROM t) WHERE color = 'c1'",
			"SELECT count(*) FROM t WHERE json_array(doc -> '$.o') LIKE '[{%'",
			`SELECT count(*) FROM t WHERE json_array(size, coalesce(json('[1]'), 1)) = '["s",[1]]'`,
			`SELECT count(*) FROM t WHERE json_array(size, (SELECT json('[1]'))) = '["s",[1]]'`,
		} {
			p.agree(statement)
		}
	})
}

// SQLite's parser reads IN () as FALSE, so that IS before it tests for truth.
func TestEmptyListAfterIs(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT count(*) FROM t WHERE grp IS (2 NOT IN ())")
		p.agree("SELECT count(*) FROM t WHERE grp IS NOT (2 NOT IN ()) COLLATE BINARY")
		p.agree("SELECT id, grp IS k FROM (SELECT id, grp, color, 2 NOT IN () AS k FROM t) WHERE color = 'c1'")
	})
}

func TestNamesOfViewsAndNestedJoins(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.rewritten(facets, "SELECT color, count(*) FROM shouted GROUP BY 1")
		p.rewritten(rows, "SELECT * FROM shouted WHERE color = 'c1'")
		p.rewritten(rows, "SELECT id, color FROM hinted WHERE color = 'c1'")
		const nested = " FROM p JOIN (t JOIN u ON u.id = t.u_id) ON p.user_id = t.u_id "
		p.rewritten(facets, "SELECT u.id AS i, u.name, count(*)"+nested+"GROUP BY u.id ORDER BY 1")
		p.agree("SELECT u.id, u.doc, count(*)" + nested + "GROUP BY u.id")
		p.agree("SELECT u.*, count(*)" + nested + "GROUP BY u.id")
		p.agree("SELECT *" + nested + "WHERE color = 'c1' ORDER BY n, t.id LIMIT 3")
		p.rewritten(facets, "SELECT u.id, count(*) FROM (t JOIN u ON u.id = t.u_id) GROUP BY u.id ORDER BY 1")
	})
}

func TestSortKeysKeepTheirColumns(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const both = "SELECT color, count(*), 0 AS n, t.size AS s FROM t GROUP BY color, size UNION ALL SELECT 'z', 0, count(*), name FROM u ORDER BY "
		for _, keys := range []string{"count(*), 1, 4", "size COLLATE NOCASE DESC, color", "n DESC, t.color, (s)"} {
			p.rewritten(groups, both+keys)
		}
		p.agree(both + "name, 1")
		p.agree("SELECT color, size AS color FROM t GROUP BY 1, 2 UNION SELECT 'a', 'z' ORDER BY color, 1")
		p.agree("SELECT 'z', 0, 0 UNION ALL SELECT color, 1, count(*) FROM t GROUP BY 1 UNION ALL SELECT 'y', count(*), 99 FROM u ORDER BY count(*), 1")
		p.rewritten(facets, "SELECT color, 3 AS k, count(*) FROM t GROUP BY color ORDER BY k COLLATE NOCASE, color")
		p.agree("SELECT color, count(*) FROM (SELECT color, +2 AS k FROM t) GROUP BY color ORDER BY k, color")
	})
}

// Of the rows that DISTINCT merges, SQLite sorts by the one that it meets first.
func TestDistinctSortedByAnotherColumn(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const from = " FROM u CROSS JOIN t ON u.id = t.u_id WHERE u.country = 'k1' AND t.n = 3 ORDER BY t.id"
		p.agree("SELECT DISTINCT t.color" + from)
		p.rewritten(rows, "SELECT DISTINCT t.color, t.id"+from)
	})
}

func TestSubqueryBeneathAnotherWith(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const with = "WITH a AS (SELECT * FROM t WHERE n = (SELECT max(id) FROM u)) SELECT * FROM "
		p.rewritten(count, with+"(WITH w AS (SELECT 100 id) SELECT count(*) FROM a)")
		p.agree(with + "(WITH u AS (SELECT 100 id) SELECT count(*) FROM a)")
	})
}

// The index evaluates a whole filter at once, and SQLite only what a row reaches.
func TestNoErrorOfItsOwn(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const listed = "color IN (SELECT value FROM json_each(?1))"
		for _, first := range []string{"", "SELECT 1 UNION ALL "} {
			from := first + "SELECT count(*) FROM t "
			for _, list := range []any{"", `["c1"]`, nil} {
				p.rewritten(count, from+"WHERE n = 3 AND (?1 = '' OR "+listed+")", list)
				p.rewritten(count, from+"WHERE n = 3 OR ?1 <> '' AND "+listed, list)
				p.rewritten(count, from+"WHERE NOT json_valid(?1) OR color = ?1 ->> 0", list)
			}
			p.agree(from + "JOIN u ON u.id = t.u_id WHERE json_extract(u.doc, '$.a') = 1")
			p.agree(from+"WHERE u_id IN (SELECT id FROM u WHERE id < 25 AND doc ->> 'a' = ?)", 1)
			p.agree(from + "WHERE n = 99 AND grp = (SELECT max(a) FROM parsed)")
			p.agree(first + "SELECT count(*) FILTER (WHERE grp = json('bad')) FROM t WHERE n = 99")
			p.agree(first + "SELECT sum(big) + count(DISTINCT u.name) FROM t JOIN u ON u.id = t.u_id")
			statement := from + "WHERE n = 99 AND " + listed
			p.compare(p.run(p.rewriting, statement, false, []any{"bad"}), p.run(p.plain, statement, false, []any{"bad"}), statement)
		}
		const like = "SELECT 1 UNION ALL SELECT count(*) FROM t WHERE color LIKE ?"
		p.rewritten(count, like, "C1%")
		p.both("PRAGMA case_sensitive_like = 1")
		p.agree(like, "c1%")
	})
}

func TestPragmasThatChangeOrderOrNames(t *testing.T) {
	for _, pragma := range []string{"reverse_unordered_selects = 1", "full_column_names = 1", "short_column_names = 0"} {
		eachCorner(t, func(p *pair) {
			const planned = "SELECT t.color, count(*) FROM t GROUP BY 1"
			p.rewritten("bitmap_", planned)
			p.both("PRAGMA " + pragma)
			p.untouched(planned)
			p.untouched("SELECT id FROM computed WHERE color = 'c1'")
			p.agreeWith("SELECT count(*) AS n FROM t WHERE id % 2 = 0", "SELECT count(*) AS n FROM t WHERE arr MATCH 'x'")
		})
	}
}

func TestWriteSeesEarlierChanges(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.rewriting, "UPDATE t SET big = 1 WHERE id < 4")
		dbtest.MustExec(t, p.rewriting, "UPDATE t SET big = -changes() WHERE color = 'c1'")
		if got := dbtest.MustQuery(t, p.plain, "SELECT DISTINCT big FROM t WHERE color = 'c1'"); len(got) != 1 || got[0] != "-3" {
			t.Errorf("changes() gave %v", got)
		}
	})
}

// A junction table's own id tells its rows apart, and its index has a row for each key.
func TestJunctionWithAnID(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE lines(id INTEGER PRIMARY KEY, k INTEGER NOT NULL, item TEXT NOT NULL);
			INSERT INTO lines(k, item) SELECT * FROM j UNION ALL SELECT * FROM j WHERE k % 9 = 0;
			CREATE TABLE pairs(id INTEGER PRIMARY KEY, k INTEGER NOT NULL, item TEXT NOT NULL, UNIQUE(k, item));
			INSERT INTO pairs(k, item) SELECT * FROM j;
			CREATE VIRTUAL TABLE lines_ix USING bitmap(content=lines, key=k, item);
			CREATE VIRTUAL TABLE pairs_ix USING bitmap(content=pairs, key=k, item)`)
		for _, table := range []string{"lines", "pairs"} {
			p.rewritten(count, "SELECT count(DISTINCT k) FROM "+table+" WHERE item IN ('i1', 'i2')")
			for _, counted := range []string{"count(DISTINCT x.id)", "count(x.id)", "count(DISTINCT x.rowid)", "max(x.id)"} {
				from := " " + counted + " FROM " + table + " x"
				p.agree("SELECT" + from)
				p.agree("SELECT" + from + " WHERE item IN ('i1', 'i2')")
				p.agree("SELECT item," + from + " GROUP BY item")
				p.agree("SELECT u.id, " + counted + " FROM u LEFT JOIN " + table + " x ON x.item = 'i' || u.id GROUP BY u.id")
			}
			p.agree("SELECT DISTINCT id FROM " + table + " WHERE item = 'i1' ORDER BY id DESC LIMIT 5")
			p.agree("SELECT count(*) FROM (SELECT DISTINCT id FROM " + table + " WHERE item IN ('i1', 'i2'))")
		}
	})
}

func TestPageThatIsSortedAgain(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const both = "SELECT k FROM j WHERE item IN ('i1', 'i2') GROUP BY k HAVING count(*) = 2"
		for _, page := range []string{both + " ORDER BY k LIMIT 3", both + " LIMIT 3 /* first */", both + " ORDER BY k LIMIT 2, 3"} {
			p.rewritten(rows, "SELECT * FROM ("+page+") ORDER BY k DESC")
			p.agree("WITH c AS (" + page + ") SELECT k, row_number() OVER (ORDER BY k DESC) FROM c")
		}
		p.agree("SELECT id FROM (SELECT * FROM t WHERE color = 'c3' AND grp = 1 LIMIT 3) ORDER BY n, id")
	})
}

func TestKeyBesideACollatedOne(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.rewritten("bitmap_groups", "SELECT nc, grp, count(*) FROM t GROUP BY nc, grp HAVING grp = ? OR count(*) = 0", "3")
		p.agree("SELECT nc, digit > 3, count(*) FROM t GROUP BY nc, digit")
	})
}

// Two items that subqueries give may come to be the same one.
func TestItemsFromATable(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE TABLE synonym(name, item TEXT); INSERT INTO synonym VALUES ('a', 'i1'), ('b', 'i2')")
		const both = `SELECT k FROM j WHERE item IN ((SELECT item FROM synonym WHERE name = 'a'), (SELECT item FROM synonym WHERE name = 'b'))
			GROUP BY k HAVING count(DISTINCT item) = 2`
		p.rewritten(rows, both)
		text := p.text(both)
		dbtest.MustExec(t, p.plain, "UPDATE synonym SET item = 'i1'")
		p.agree(both)
		if got := dbtest.MustQuery(t, p.plain, text); len(got) > 0 {
			t.Errorf("%s gave %d rows", text, len(got))
		}
	})
}

func TestOrderFromBeneath(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE VIEW newest AS SELECT * FROM j ORDER BY k DESC; CREATE INDEX t_u ON t(u_id)")
		for _, statement := range []string{
			"SELECT k FROM newest WHERE item = 'i6' LIMIT 3",
			"SELECT DISTINCT k FROM newest WHERE item IN ('i5', 'i6')",
			"SELECT k FROM newest WHERE item IN ('i1', 'i2') GROUP BY k HAVING count(*) = 2",
			"SELECT * FROM (SELECT k FROM j WHERE item = 'i6' ORDER BY k DESC) LIMIT 3",
			"SELECT id, (SELECT DISTINCT color FROM t WHERE u_id = u.id) FROM u",
		} {
			p.agree(statement)
		}
		p.rewritten(rows, "SELECT k FROM newest WHERE item = 'i6' ORDER BY k LIMIT 3")
	})
}

func TestRowValues(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, test := range []string{"IN ((1, 2), (3, 4))", "= (1, 2)", "IN (VALUES (1, 2))", "> (3, 20)", "IN (SELECT grp, user_id FROM p)"} {
			p.agree("SELECT count(*) FROM t WHERE (grp, n) " + test)
		}
	})
}
