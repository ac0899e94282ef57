CREATE TABLE t(id INTEGER PRIMARY KEY, kind TEXT COLLATE NOCASE, n INTEGER, price REAL, doc TEXT, tags TEXT);
INSERT INTO t VALUES (1, 'a', 9223372036854775807, 0.5, '{"k":1}', '["x","y"]'), (2, 'A', 1, 1.5, '{"k":2}', '["y"]'),
  (3, 'b', -1, NULL, '{"k":2}', NULL), (4, NULL, NULL, 2, 'broken', '[]');
CREATE VIRTUAL TABLE ix USING bitmap(content=t, kind, n INCLUDE, price BINS 2, doc, tags ITEMS, (iif(json_valid(doc), doc ->> 'k', NULL)) AS k, segment=2);

SELECT c1, c2, c3, c4 FROM bitmap_groups('ix', 'k, count(*), total(price)');
> NULL|1|2.0|NULL
> 1|1|0.5|NULL
> 2|2|1.5|NULL
SELECT c1, c2 FROM bitmap_groups('ix', 'tags, count(*)');
> x|1
> y|2
SELECT c1, c2 FROM bitmap_groups('ix', 'count(*), sum(price)', 'kind = ?', 'none');
> 0|NULL

-- The sum is exact, unless STRICT says that SQLite's might not be.
SELECT c1 FROM bitmap_groups('ix', 'sum(n)');
> 9223372036854775807
SELECT c1 FROM bitmap_groups('ix', 'STRICT sum(n)');
! depends on the order of the rows
SELECT c1 FROM bitmap_groups('ix', 'sum(n)', 'n > 0');
! integer overflow
SELECT c1 FROM bitmap_groups('ix', 'STRICT kind');
! depends on the order of the rows

-- A value that raises an error counts only if a chosen row has it.
SELECT c1 FROM bitmap_groups('ix', 'sum(doc ->> ''k'')', 'kind IS NOT NULL');
> 5
SELECT c1 FROM bitmap_groups('ix', 'sum(doc ->> ''k'')');
! malformed JSON
SELECT bitmap_count('ix', '1 = 2'), bitmap_count('ix', '1 = 1 AND (? IS NULL OR kind = ?)', 'b', 'b');
> 0|1

SELECT c1 FROM bitmap_groups('ix', 'sum(weight)');
! weight
SELECT c1 FROM bitmap_groups('ix', 'sum(tags)');
! column tags is a set
SELECT c1 FROM bitmap_groups('ix', 'n + random()');
! not deterministic
SELECT c1 FROM bitmap_groups('ix', '');
! expected at least one term
SELECT id FROM bitmap_top('ix', 'n', 1.5);
! expected a whole number
SELECT bitmap_count('ix', 'n IN ?', x'00');
! expected a list
SELECT bitmap_distinct('ix', 'tags');
! column tags is a set
SELECT bitmap_list(kind, n) FROM (SELECT 'a' AS kind, n FROM t);
! two values for the key

-- An expression follows its column's name, and its writes.
ALTER TABLE t RENAME doc TO body;
UPDATE t SET body = '{"k":7}' WHERE id = 4;
SELECT id FROM bitmap_top('ix', 'k DESC', 2);
> 4
> 2
CREATE VIRTUAL TABLE bad USING bitmap(content=t, (n + random()) AS r);
! not deterministic
CREATE VIRTUAL TABLE bad USING bitmap(content=t, (date('now', n)) AS r);
! clock

-- Past the budget the function refuses, and the rewriter leaves the statement to SQLite.
CREATE TABLE wide AS WITH RECURSIVE s(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM s LIMIT 60000) SELECT i % 250 AS a, i / 250 AS b FROM s;
CREATE VIRTUAL TABLE wide_ix USING bitmap(content=wide, a, b);
SELECT freqlite_cache_size(1000000);
> 1000000
SELECT count(*) FROM bitmap_groups('wide_ix', 'a, b, count(*)');
! too many groups
SELECT instr(bitmap_rewrite('SELECT a, b, count(*) FROM wide GROUP BY a, b'), 'bitmap_'), instr(bitmap_rewrite('SELECT a, sum(b) FROM wide GROUP BY a'), 'bitmap_') > 0;
> 0|1

-- The id compares as its column does, whatever the primary key's collation.
CREATE TABLE loose(k TEXT, a, PRIMARY KEY (k COLLATE NOCASE)) WITHOUT ROWID;
INSERT INTO loose VALUES ('a', 1), ('B', 1), ('c', 2);
CREATE VIRTUAL TABLE loose_ix USING bitmap(content=loose, a);
SELECT bitmap_count('loose_ix', 'k = ''A'''), bitmap_count('loose_ix', 'k < ''a'''), c1 FROM bitmap_groups('loose_ix', 'min(k)');
> 0|1|B
SELECT id FROM bitmap_top('loose_ix', 'k', -1);
= SELECT k FROM loose ORDER BY k;
CREATE TABLE exact(k TEXT COLLATE NOCASE, a, PRIMARY KEY (k COLLATE BINARY)) WITHOUT ROWID;
INSERT INTO exact VALUES ('a', 1), ('A', 1), ('c', 2);
CREATE VIRTUAL TABLE exact_ix USING bitmap(content=exact, a);
SELECT bitmap_count('exact_ix', 'k = ''A'''), group_concat(c2) FROM bitmap_groups('exact_ix', 'k, count(*)');
> 2|2,1

-- A column named oid is not the id. Huge reals add up to what their order makes of them.
CREATE TABLE huge(id INTEGER PRIMARY KEY, oid, r REAL);
INSERT INTO huge(oid, r) VALUES (7, 1e308), (7, -1e308), (1, 1e308), (1, -1e308);
CREATE VIRTUAL TABLE huge_ix USING bitmap(content=huge, r);
SELECT bitmap_count('huge_ix', 'oid = 7');
! no such indexed column: oid
SELECT bitmap_count('huge_ix', 'rowid > 1');
> 3
SELECT c1 FROM bitmap_groups('huge_ix', 'STRICT total(r)');
! may overflow
