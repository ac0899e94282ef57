-- bitmap_rewrite and the functions around it. tests/rewriter compares results.
CREATE TABLE t(id INTEGER PRIMARY KEY, color TEXT, size INTEGER, tags TEXT);
INSERT INTO t(color, size, tags) VALUES ('red', 1, '["a"]'), ('blue', 2, '["b", null]'), ('blue', 3, NULL), ('green', 3, '[]');
SELECT bitmap_rewrite('SELECT count(*) FROM t WHERE size = 1');
> SELECT count(*) FROM t WHERE size = 1
CREATE VIRTUAL TABLE ix USING bitmap(content=t, color, size BINS 2, tags ITEMS);

SELECT bitmap_rewrite('SELECT count(*) FROM t WHERE size = 1');
> SELECT bitmap_count('ix', 'size = 1') AS "count(*)"
SELECT bitmap_rewrite('SELECT * FROM t WHERE color = ? AND id % 2 = ? AND size > ?');
> SELECT * FROM t WHERE t.id IN (SELECT id FROM bitmap_rows('ix', 'color = ?1 AND size > ?2', ?, ?3)) AND id % 2 = ?2
SELECT bitmap_rewrite('SELECT * FROM t WHERE color = :a AND id % 2 = :b AND size > :c');
~ WITH bitmap_parameters AS (SELECT 0 IN (:a, :b, :c)) SELECT * FROM t WHERE t.id IN

-- The answer follows the data.
SELECT bitmap_rewrite('SELECT * FROM t WHERE color = ''red''');
~ bitmap_rows
UPDATE t SET color = 'red';
SELECT bitmap_explain('SELECT * FROM t WHERE color = ''red''');
> -- not rewritten: too many rows meet the condition: a scan is as quick

SELECT bitmap_rewrite(NULL), bitmap_rewrite(''), bitmap_rewrite('SELECT ( FROM t WHERE');
> NULL||SELECT ( FROM t WHERE
SELECT bitmap_rewrite(1);
! expected the text of a statement
SELECT bitmap_explain('SELECT shade FROM t');
! no such column: shade

SELECT * FROM bitmap_columns;
> main|ix|t|id|color|values|NULL
> main|ix|t|id|size|bins|NULL
> main|ix|t|id|tags|json|NULL
SELECT bitmap_usable('ix'), bitmap_usable('none'), bitmap_usable('ix', 'tags', 'arrays'), bitmap_usable('ix', 'tags', 'no nulls');
> 1|0|1|0
SELECT bitmap_usable('ix', 'tags', 'tasty');
! expected 'arrays'
SELECT bitmap_guard('ix', 0);
! rewrite it again

-- Where the rewriter has not run, MATCH on the table says what it needs.
CREATE TABLE unrewritten(tags);
INSERT INTO unrewritten VALUES ('["a"]');
SELECT count(*) FROM unrewritten WHERE tags MATCH 'a';
! needs a set column of a bitmap index
