package rewriter

// This file has statements that SQLite reads or runs otherwise than their text suggests.

import (
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
)

func TestNegationBeforeNotNull(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, term := range []string{"NOT n NOT NULL", "0 = NOT n NOT NULL", "NOT n + 1 NOT NULL", "NOT n NOT NULL = 0"} {
			p.agree("SELECT count(*) FROM t WHERE " + term)
			p.agree("SELECT id FROM t WHERE color = 'c1' AND " + term)
		}
		p.rewritten(count, "SELECT count(*) FROM t WHERE (NOT n) NOT NULL AND NOT (grp NOT NULL)")
		p.compare(result(p.plain.Query("SELECT bitmap_count('ix', 'NOT n NOT NULL') AS n")), result(p.plain.Query("SELECT count(*) AS n FROM t WHERE NOT n NOT NULL")), "a filter")
	})
}

func TestAggregatesThatAreFoldedAway(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, item := range []string{"count(*) IN ()", "sum(n) NOT IN ()", "count(*) > 0 AND 0", "count(*) AND (1 AND 0x0)", "count(*) AND 1 IN ()"} {
			p.agree("SELECT " + item + " FROM t WHERE color = 'c1'")
		}
	})
}

func TestEqualityThatIsAnArgument(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT count(*) FROM t WHERE EXISTS (SELECT 1 FROM json_each j WHERE j.json = t.arr)")
		if _, err := p.plain.Exec("CREATE VIRTUAL TABLE docs USING fts5(body); INSERT INTO docs VALUES ('about c1')"); err != nil {
			t.Log("this SQLite has no FTS5:", err)
			return
		}
		p.agree("SELECT count(*) FROM t WHERE EXISTS (SELECT 1 FROM docs WHERE docs = t.color)")
		p.agree("SELECT id FROM t WHERE n = 1 AND NOT EXISTS (SELECT 1 FROM docs WHERE docs = t.color)")
		p.agree("SELECT count(DISTINCT t.id) FROM t JOIN docs ON docs = t.color")
	})
}

func TestSubtypeOfAGeneratedColumn(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.both("PRAGMA trusted_schema = ON") // SQLite 3.40 does not call its JSON functions innocuous
		dbtest.MustExec(t, p.plain, `CREATE TABLE g(doc TEXT, o AS (json_extract(doc, '$.o'))); INSERT INTO g SELECT doc FROM t;
			CREATE VIRTUAL TABLE gx USING bitmap(content=g, o)`)
		p.agree("SELECT json_array(max(o)) FROM g")
		p.agree("SELECT json_array(o), count(*) FROM g GROUP BY o")
		p.agree("SELECT count(*) FROM g WHERE json_array(o) LIKE '[{%'")
		p.rewritten(count, "SELECT count(*) FROM g WHERE o LIKE '%1}'")
	})
}

func TestComputedColumnInAGuard(t *testing.T) {
	eachCorner(t, func(p *pair) {
		const from, each = "SELECT count(*) FROM (SELECT upper(nc) x, nc, arr FROM t) WHERE ", "json_each(CASE WHEN x = nc THEN arr END)"
		p.agree(from + "'x' IN (SELECT value FROM " + each + ")")
		p.agree(from + "EXISTS (SELECT 1 FROM " + each + " WHERE value = 'x')")
	})
}

func TestNamesOfACompoundWithACollatedSort(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, operator := range []string{"UNION", "UNION ALL"} {
			for _, item := range []string{"COLOR", "color COLLATE BINARY", "t.COLOR"} {
				p.agree("SELECT " + item + ", count(*) FROM t GROUP BY color " + operator + " SELECT 'a', 1 ORDER BY 1 COLLATE NOCASE")
			}
		}
	})
}

// SQLite works a subquery's groups out when a row first needs them, and by then the statement cannot start again.
func TestGroupsThatFailAfterTheFirstRow(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "UPDATE t SET big = 9e999 WHERE id = 1")
		p.agree("SELECT id, (SELECT avg(big) FROM t WHERE t.grp = u.id % 5 AND u.id > 1) FROM u")
		p.agree("SELECT id, (SELECT avg(big) FROM t WHERE likely(t.grp = u.id % 5 AND u.id > 1)) FROM u")
		p.agree("SELECT id, (SELECT avg(t.big) FROM p LEFT JOIN t ON t.grp = p.grp WHERE p.user_id = u.id - 1) FROM u")
	})
}

func TestElementsBesideOtherKeys(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "UPDATE t SET digit = '1', arr = '[1]'")
		p.agree("SELECT DISTINCT nc FROM t, json_each(arr) e WHERE e.value = t.digit ORDER BY 1")
		dbtest.MustExec(t, p.plain, "UPDATE t SET grp = id % 2, arr = iif(id % 2, '[2.0]', '[2]')")
		p.agree("SELECT DISTINCT e.value FROM t, json_each(arr) e WHERE e.value > grp ORDER BY 1")
	})
}

func TestGroupsComparedLoosely(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE padded(code TEXT COLLATE RTRIM); INSERT INTO padded VALUES ('c1  '), ('c2 ');
			UPDATE t SET digit = CASE id % 3 WHEN 1 THEN '1.0' WHEN 2 THEN '1' ELSE '01' END`)
		p.agree("SELECT (SELECT count(*) FROM t WHERE padded.code = t.color) FROM padded")
		p.agree("SELECT (SELECT count(*) FROM t WHERE t.color = padded.code COLLATE RTRIM) FROM padded")
		p.agree("SELECT (SELECT count(*) FROM t WHERE t.u_id = u.id GROUP BY size HAVING size = 's  ' COLLATE RTRIM) FROM u")
		p.agree("SELECT id, (SELECT DISTINCT digit FROM t WHERE t.digit = u.id ORDER BY digit DESC) FROM u")
	})
}

func TestListOfKeysWalkedBackwards(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE w(id TEXT PRIMARY KEY, n INTEGER, color TEXT) WITHOUT ROWID;
			INSERT INTO w SELECT printf('k%04d', id), id % 3, color FROM t; CREATE VIRTUAL TABLE wx USING bitmap(content=w, color)`)
		p.agree("SELECT id FROM w WHERE color = 'c1' ORDER BY n DESC LIMIT 3")
		p.agree("SELECT * FROM (SELECT id, n FROM w WHERE color = 'c1') ORDER BY 2 DESC")
		p.agree("SELECT n, group_concat(id) FROM w WHERE color = 'c1' GROUP BY n ORDER BY n DESC")
		p.agree("SELECT n, group_concat(id) FROM w WHERE color = 'c1' GROUP BY n ORDER BY count(*) DESC")
		p.agree("SELECT id, row_number() OVER (ORDER BY n DESC) FROM w WHERE color = 'c1'")
		p.agree("SELECT 'a', 0 UNION ALL SELECT id, n FROM w WHERE color = 'c1' ORDER BY 2 DESC LIMIT 3")
		p.agree("SELECT id FROM w WHERE color = 'c1' ORDER BY likely(n) DESC LIMIT 3")
		p.rewritten(rows, "SELECT id FROM w WHERE color = 'c1' ORDER BY n DESC, id")
	})
}

func TestListTakenFromAJoinedTable(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE INDEX t_u ON t(u_id)")
		p.agree("SELECT t.id FROM t CROSS JOIN u WHERE t.u_id = u.id AND u.id IN (1, 3, 5) AND t.u_id > 0 AND color = 'c1' ORDER BY big")
		p.agree("SELECT id FROM (SELECT * FROM t WHERE color = 'c1' AND u_id % 2 = 1) WHERE u_id IN (1, 3, 5) ORDER BY length(color)")
		p.agree("SELECT id FROM (SELECT * FROM t WHERE color = 'c1' AND u_id > 0) WHERE u_id IN (1, 3, 5) ORDER BY length(color)")
	})
}

// SQLite's own plan keeps the rows with bad JSON from the expressions that would fail on them.
func TestRowsThatAPlanSpares(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE notes(id INTEGER PRIMARY KEY, color TEXT, kind TEXT, pos INTEGER, doc TEXT);
			INSERT INTO notes SELECT t.id * 10 + u.id, 'c' || ((t.id * 10 + u.id) % 401), 'json', t.id * 10 + u.id, doc.doc FROM t, u, (SELECT '{"a":1}' AS doc) doc WHERE u.id <= 10;
			UPDATE notes SET kind = 'text', doc = 'words' WHERE id = 803;
			CREATE VIEW all_notes AS SELECT * FROM notes; CREATE VIRTUAL TABLE nx USING bitmap(content=notes, color, pos)`)
		p.agree("INSERT INTO u(name) SELECT count(x) FROM (SELECT doc ->> 'a' x, kind FROM all_notes WHERE color = 'c1') WHERE kind = 'json'")
		dbtest.MustExec(t, p.plain, "CREATE INDEX by_pos ON notes(pos)")
		p.agree("INSERT INTO u(name) SELECT doc ->> 'a' FROM notes WHERE color = 'c1' ORDER BY pos LIMIT 10 OFFSET 10")
		p.agree("INSERT INTO u(name) SELECT id FROM notes WHERE color = 'c1' AND doc ->> 'a' = 1 ORDER BY pos, id LIMIT 1")
		dbtest.MustExec(t, p.plain, "CREATE INDEX by_kind ON notes(kind)")
		p.agree("SELECT id FROM notes WHERE color = 'c1' AND doc ->> 'a' = 1 AND kind = 'json'")
		const byValue = "DELETE FROM notes WHERE color = 'c1' AND doc ->> 'a' = 1 AND kind GLOB ?" // which only a wrapper can see
		p.compare(p.run(p.rewriting, byValue, true, []any{"js*"}), p.run(p.plain, byValue, true, []any{"js*"}), byValue)
		dbtest.MustExec(t, p.plain, "CREATE INDEX by_country ON u(country); CREATE INDEX t_u ON t(u_id); CREATE VIEW opened AS SELECT id, country, doc ->> 'a' AS a FROM u")
		p.untouched("SELECT t.id, v.a FROM opened v CROSS JOIN t ON t.u_id = v.id WHERE color = 'c1' AND v.a = 1 AND v.country = 'k0' ORDER BY t.id")
		dbtest.MustExec(t, p.plain, "DROP TABLE ix; UPDATE t SET doc = 'words' WHERE u_id % 2; CREATE VIRTUAL TABLE ix USING bitmap(content=t, u_id, doc)")
		p.agree("INSERT INTO u(name) SELECT count(*) FROM u JOIN t ON t.u_id = u.id WHERE u.country = 'k0' GROUP BY u.id, t.doc HAVING t.doc ->> 'o' IS NOT NULL")
	})
}

func TestTermPushedBeneathDistinct(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "UPDATE t SET nc = 'A' WHERE id > 1000; CREATE VIEW whole AS SELECT * FROM t")
		p.agree("SELECT count(*) FROM (SELECT DISTINCT nc FROM whole WHERE color = 'c1') WHERE nc GLOB 'A'")
	})
}

func TestRealAmongLargeIntegers(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE reals(r REAL); INSERT INTO reals SELECT iif(id = 50, 1 << 53, id % 50) FROM t;
			CREATE VIRTUAL TABLE rx USING bitmap(content=reals, r)`)
		p.agree("SELECT count(*) FROM reals WHERE r IN (SELECT (1 << 53) + 1)")
		p.rewritten(count, "SELECT count(*) FROM reals WHERE r IN (SELECT value FROM json_each(?))", "[9007199254740993, 2]")
	})
}

func TestCTEThatAnInsertReadsAgain(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.dump = "SELECT group_concat(name) FROM u"
		p.agree(`WITH c AS (SELECT DISTINCT n FROM t WHERE color = 'c1') INSERT INTO u(id) SELECT count(*) > 0 FROM c WHERE 1
			ON CONFLICT(id) DO UPDATE SET name = (SELECT n FROM c)`)
		p.agree("WITH c AS NOT MATERIALIZED (SELECT count(*) n FROM t WHERE color = 'c1') INSERT INTO t(color) SELECT 'c1' FROM c RETURNING (SELECT n FROM c)")
	})
}

func TestAliasThatParenthesesDrop(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT (SELECT count(*) FROM u JOIN (t AS x) ON u.id = u_id WHERE x.grp = 3) FROM p x WHERE user_id IN (3, 4)")
	})
}

// An app may replace the function behind the keyword, to stop the clock.
func TestClockKeywordsStayAsTyped(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.rewritten("current_timestamp", "SELECT count(*) AS n FROM t WHERE color > CURRENT_TIMESTAMP AND size <> CURRENT_DATE")
	})
}

func TestInsertThatCascades(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE parents(id INTEGER PRIMARY KEY, n); INSERT INTO parents SELECT DISTINCT grp, 0 FROM t;
			CREATE TABLE children(parent INTEGER REFERENCES parents ON DELETE CASCADE); INSERT INTO children SELECT grp FROM t;
			CREATE VIRTUAL TABLE cx USING bitmap(content=children, parent)`)
		p.dump = "SELECT group_concat(n) FROM parents"
		p.agree("REPLACE INTO parents SELECT user_id, (SELECT count(*) FROM children WHERE parent <= user_id) FROM p WHERE user_id < 5")
		p.rewritten(count, "INSERT INTO parents(n) SELECT count(*) FROM children WHERE parent = 1")
	})
}

func TestBranchesOfBothTypesOfNumber(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, key := range []string{"CASE WHEN grp > 0 THEN round(big * 0) ELSE 0 END", "iif(grp, CAST(n > 99 AS REAL), 0)", "iif(grp, round(n > 99), n > 99)"} {
			p.agree("SELECT typeof(k), c FROM (SELECT " + key + " AS k, count(*) AS c FROM t GROUP BY 1)")
			p.agree("SELECT typeof(k) FROM (SELECT DISTINCT " + key + " AS k FROM t ORDER BY 1 LIMIT 5)")
		}
	})
}

func TestSubtypeBeyondTheQuery(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.both("PRAGMA trusted_schema = ON")
		dbtest.MustExec(t, p.plain, "CREATE TABLE kept(k, n, j AS (json_array(k)) STORED)")
		p.dump = "SELECT group_concat(j) FROM kept"
		p.agree("INSERT INTO kept(k, n) SELECT json_extract(doc, '$.o'), count(*) FROM t GROUP BY 1")
		p.agree("SELECT count(DISTINCT json_quote(value) = '[1]') FROM t, json_each(arr)")
	})
}

func TestLimitsThatSQLiteMoves(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.dump = "SELECT group_concat(name) FROM u"
		p.agree("INSERT INTO u(name) SELECT k || (SELECT count(*) FROM t WHERE color = 'c1') FROM (SELECT user_id k FROM p LIMIT 3) ORDER BY k DESC")
		dbtest.MustExec(t, p.plain, "CREATE INDEX t_n ON t(n); CREATE INDEX t_grp ON t(grp)")
		p.rewritten("bitmap_top(", "INSERT INTO u(name) SELECT id FROM t WHERE id > 5 AND n + 0 > (SELECT count(*) FROM t WHERE color = 'none') ORDER BY grp DESC LIMIT 3")
		p.agree("INSERT INTO u(name) SELECT id FROM t WHERE id > 5 AND n > (SELECT count(*) FROM t WHERE color = 'none') ORDER BY grp DESC LIMIT 3")
		p.agree("INSERT INTO u(name) SELECT id FROM t WHERE color = 'c1' ORDER BY id LIMIT 2, 3")
		p.agree("SELECT * FROM (SELECT t.id, n FROM t LEFT JOIN u ON u.id = u_id WHERE color = 'c1' LIMIT 3) ORDER BY n")
	})
}

func TestUpdateThatReadsItsOwnTable(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE TABLE jobs(id INTEGER PRIMARY KEY, done INTEGER); INSERT INTO jobs SELECT id, 0 FROM t; CREATE INDEX by_done ON jobs(done)")
		p.dump = "SELECT sum(done) FROM jobs"
		p.agree(`UPDATE jobs SET done = 1 WHERE done = 0 AND EXISTS (SELECT 1 FROM j WHERE k = jobs.id AND item = 'i1') AND EXISTS (SELECT 1 FROM j WHERE k = jobs.id AND item = 'i2')
			AND NOT EXISTS (SELECT 1 FROM jobs earlier WHERE earlier.id = jobs.id - 35 AND earlier.done = 1)`)
	})
}

func TestOrdersThatNoPlanShows(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT t.id FROM u CROSS JOIN t ON t.u_id = u.id WHERE EXISTS (SELECT 1 FROM json_each(arr) WHERE value = 'x' OR value = '[1]') ORDER BY u.id DESC")
		dbtest.MustExec(t, p.plain, "UPDATE t SET big = NULL WHERE color = 'c1'")
		p.agree("SELECT max(big), id FROM t WHERE big IS NULL")
		p.agree("SELECT max(big), id FROM (SELECT * FROM t WHERE big IS NULL)")
		dbtest.MustExec(t, p.plain, `CREATE TABLE posts(id INTEGER PRIMARY KEY, color TEXT, pos INTEGER, gone INTEGER, body TEXT);
			INSERT INTO posts SELECT id, color, -id, NULL, doc FROM t; CREATE INDEX live ON posts(pos) WHERE gone IS NULL; SELECT fptext_pack('posts', 'body');
			CREATE VIRTUAL TABLE px USING bitmap(content=posts, color)`)
		p.agree("SELECT id, body FROM posts WHERE color = 'c1' AND gone IS NULL")
	})
}

func TestOddNamesOfTypes(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE e(k "", dotless ınt TEXT); INSERT INTO e SELECT n, printf('%02d', u_id) FROM t;
			CREATE VIRTUAL TABLE ex USING bitmap(content=e, k, dotless)`)
		p.rewritten(count, "SELECT count(*) FROM e WHERE k = '3'")
		p.agree("SELECT count(*) FROM e JOIN u ON u.id = dotless WHERE u.country = 'k1'")
	})
}

func TestAggregateOfAnOuterQueryByAnUnknownName(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for _, from := range []string{"json_tree('1')", "(VALUES (1))"} {
			p.agree("SELECT count(*) FROM (SELECT (SELECT max(n) FROM " + from + ") FROM t WHERE color = 'c1')")
		}
	})
}

func TestCollationFromInsideAnAggregate(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT size FROM t GROUP BY size HAVING iif(sum(color = 'C1' COLLATE NOCASE), size, '') = 'S'")
		p.agree("SELECT sum(color = 'C1' COLLATE NOCASE) FROM t UNION SELECT 'a' UNION SELECT 'A'")
	})
}

func TestPartsThatReadOtherwiseInAnotherPlace(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.agree("SELECT grp, count(*), (SELECT user_id FROM p) f FROM t GROUP BY grp HAVING grp IN (f) ORDER BY grp")
		p.agree("SELECT k, count(*) FROM (SELECT 1 + 1 k, color FROM t ORDER BY id) WHERE color = 'none'")
		p.agree("SELECT count(*) FROM (SELECT size || '' x, color FROM t) WHERE color = 'c1' AND nullif(x, 'S' COLLATE NOCASE) IS NULL")
		p.agree(`WITH q AS (SELECT id FROM t WHERE n = true) SELECT (SELECT count(*) FROM q WHERE id > 100) FROM (SELECT 7 AS "true", 1) WHERE (SELECT count(*) FROM q)`)
		p.agree("SELECT true, count(*) FROM t JOIN u ON u.id = t.u_id WHERE color = 'c1' AND (t.grp + u.id) IS TRUE")
		p.agree("WITH c AS (SELECT count(*) k FROM t WHERE n = true) SELECT 30 AS true, id FROM u WHERE (SELECT k FROM c) > 0")
		p.agree("SELECT id FROM u WHERE (SELECT x, count(*) > 0 FROM computed WHERE color = 'c1' GROUP BY x ORDER BY x DESC) IN (SELECT nc, 1 FROM u o WHERE o.id = u.id)")
		dbtest.MustExec(t, p.plain, "UPDATE t SET nc = iif(id < 1000, x'61', 'A')")
		p.agree("SELECT CAST(nc AS TEXT), count(*) FROM t GROUP BY 1")
		p.agree("SELECT count(*) FROM t WHERE n = 3 AND typeof(-(9223372036854775808 COLLATE NOCASE)) = 'real'")
	})
}

func TestMoreRowsThatAPlanSpares(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.both("PRAGMA trusted_schema = ON")
		dbtest.MustExec(t, p.plain, `CREATE TABLE notes(id INTEGER PRIMARY KEY, color TEXT, pos INTEGER, good INTEGER, doc TEXT);
			INSERT INTO notes SELECT t.id * 10 + u.id, 'c' || ((t.id * 10 + u.id) % 401), t.id * 10 + u.id, t.id > 90, iif(t.id > 90, '{"a":1}', 'words') FROM t, u WHERE u.id <= 10;
			CREATE INDEX by_pos ON notes(pos); CREATE INDEX by_good ON notes(good); ALTER TABLE notes ADD a AS (doc ->> 'a');
			CREATE VIRTUAL TABLE nx USING bitmap(content=notes, color, pos, good, doc)`)
		dbtest.MustExec(t, p.plain, "ALTER TABLE notes ADD b AS (a + 1); ALTER TABLE u ADD g AS (doc ->> 'a')")
		p.agree("INSERT INTO u(name) SELECT b FROM notes WHERE color = 'c1' ORDER BY pos LIMIT 5 OFFSET 5")
		p.agree("INSERT INTO u(name) SELECT * FROM (SELECT doc ->> 'a' FROM notes WHERE color = 'c1' ORDER BY pos DESC LIMIT 50) LIMIT 2")
		const late = "SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT count(*) FROM t CROSS JOIN u ON u.id = t.u_id WHERE color = 'c1' AND u.g = 1"
		p.compare(result(p.rewriting.Query(late)), result(p.plain.Query(late)), late)
		p.agree("INSERT INTO u(name) SELECT a FROM notes WHERE color = 'c1' ORDER BY pos LIMIT 5 OFFSET 5")
		p.agree("INSERT INTO u(name) SELECT (SELECT doc ->> 'a' FROM (SELECT * FROM notes WHERE color = 'c1') ORDER BY pos DESC, id DESC)")
		p.agree("INSERT INTO u(name) SELECT count(*) FROM notes GROUP BY doc, good HAVING doc ->> 'a' = 1 AND good = 1")
		p.agree("INSERT INTO u(name) SELECT t.id FROM t, u WHERE t.color = 'c1' AND u.name = t.color AND u.doc ->> 'a' = 1 AND u.id IN (1, 25)")
		if byConnector, _ := p.agree("INSERT INTO u(name) SELECT random() * 0 FROM t WHERE color = 'c1' UNION SELECT 0"); byConnector {
			p.tb.Error("a failed check would run a function with effects twice")
		}
	})
}

func TestPlansThatRestOnMoreThanTheSchema(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(t, p.plain, "CREATE TABLE setting(v); INSERT INTO setting VALUES ('y'); CREATE INDEX t_size ON t(size)")
		for _, change := range []string{"SELECT 1", "UPDATE setting SET v = NULL", "PRAGMA case_sensitive_like = ON"} {
			p.both(change)
			p.agree("SELECT count(*) FROM t WHERE n = 1 AND (SELECT v FROM (setting)) NOT IN (SELECT value FROM json_each(arr))")
			p.agree("SELECT id FROM t WHERE color = 'c1' AND size LIKE 's%' ORDER BY n > 5")
		}
		p.agree("SELECT 0 UNION ALL SELECT count(*) FROM t WHERE grp = 3 AND (?1 IS NULL OR n IN (SELECT grp FROM p LIMIT ?1))", nil)
	})
}
