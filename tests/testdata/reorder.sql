-- Reordering changes sizes and never an answer.
CREATE TABLE t(id INTEGER PRIMARY KEY, a INTEGER, b TEXT, x REAL, tags TEXT);
WITH RECURSIVE n(i, r) AS (SELECT 1, 1 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM n LIMIT 2500)
INSERT INTO t SELECT 3 * i, nullif(r % 5, 4), char(97 + r / 5 % 7), r / 35 % 200 / 2.0,
  CASE WHEN r % 11 > 0 THEN json_array('t' || (r % 5), 'u' || (r / 7000 % 6)) END FROM n;
CREATE TABLE original AS SELECT * FROM t;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b, x BINS 8, tags ITEMS, segment=1000);
CREATE TABLE before AS SELECT * FROM bitmap_stats('ix');
CREATE VIEW differences AS SELECT count(*) FROM (SELECT * FROM t EXCEPT SELECT rowid, * FROM ix);
SELECT segment, first_id, rows, scheme, added, due FROM bitmap_segments('ix');
> 1|3|1000|NULL|1000|1
> 2|3003|1000|NULL|1000|1
> 3|6003|500|NULL|500|1

-- bitmap_compare foretells each scheme and writes nothing.
CREATE TABLE foretold AS SELECT * FROM bitmap_compare('ix');
SELECT group_concat(name, ' ') FROM foretold;
> auto none gray lex hdo ahdo tsp 2switch
SELECT * FROM bitmap_stats('ix');
= SELECT * FROM before;
SELECT name FROM foretold ORDER BY total_bytes LIMIT 1;
> auto
SELECT name FROM foretold ORDER BY runs LIMIT 1;
> tsp
SELECT bitmap_bytes, runs, map_bytes FROM foretold WHERE name = 'none';
= SELECT bitmap_bytes, runs, 0 FROM before;
SELECT g.rle_bytes < n.rle_bytes, g.offset_bytes < n.offset_bytes FROM foretold g, foretold n WHERE g.name = 'gray' AND n.name = 'none';
> 1|1
CREATE VIEW as_foretold AS SELECT s.scheme, s.added, s.bitmap_bytes = f.bitmap_bytes AND s.map_bytes = f.map_bytes AND s.runs = f.runs,
  (SELECT * FROM differences) FROM bitmap_stats('ix') AS s JOIN foretold AS f ON f.name = s.scheme;

INSERT INTO ix(ix) VALUES ('reorder gray');
SELECT * FROM as_foretold;
> gray|0|1|0
INSERT INTO ix(ix) VALUES ('reorder lex');
SELECT * FROM as_foretold;
> lex|0|1|0
INSERT INTO ix(ix) VALUES ('reorder hdo');
SELECT * FROM as_foretold;
> hdo|0|1|0
INSERT INTO ix(ix) VALUES ('reorder ahdo');
SELECT * FROM as_foretold;
> ahdo|0|1|0
INSERT INTO ix(ix) VALUES ('reorder tsp');
SELECT * FROM as_foretold;
> tsp|0|1|0
INSERT INTO ix(ix) VALUES ('reorder 2switch');
SELECT * FROM as_foretold;
> 2switch|0|1|0
INSERT INTO ix(ix) VALUES ('reorder none');
SELECT * FROM as_foretold;
> none|0|1|0
INSERT INTO ix(ix) VALUES ('reorder');
SELECT * FROM as_foretold;
> auto|0|1|0
SELECT s.bitmap_bytes * 1.5 < b.bitmap_bytes, s.total_bytes < b.total_bytes FROM bitmap_stats('ix') AS s, before AS b;
> 1|1
SELECT * FROM t;
= SELECT * FROM original;
.agree ix t a = 2 AND b <> 'c'
.agree ix t x BETWEEN 10.5 AND 61 OR a IS NULL
SELECT id FROM bitmap_rows('ix', 'tags MATCH ?', 'u3');
= SELECT t.id FROM t, json_each(tags) WHERE value = 'u3' ORDER BY t.id;

-- A second run writes nothing.
CREATE TABLE blobs AS SELECT * FROM ix_data;
INSERT INTO ix(ix) VALUES ('reorder auto');
SELECT * FROM ix_data;
= SELECT * FROM blobs;

-- It rolls back like any other write.
BEGIN;
INSERT INTO ix(ix) VALUES (' Reorder  AHDO k=20 ');
SELECT scheme FROM bitmap_stats('ix');
> ahdo k=20
.agree ix t b = 'a'
ROLLBACK;
SELECT * FROM ix_data;
= SELECT * FROM blobs;
.agree ix t b = 'a'

-- Writes and merges go on, and bitmap_stats counts what they add.
.use other plain
INSERT INTO t SELECT id + 7500, a, b, x, tags FROM t WHERE id <= 300;
UPDATE t SET b = 'z' WHERE id IN (3, 6);
DELETE FROM t WHERE id BETWEEN 3100 AND 3400;
.use main
.agree ix t b IN ('a', 'z')
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t b IN ('a', 'z')
SELECT scheme, added FROM bitmap_stats('ix');
> auto|102
SELECT segment, rows, added, due FROM bitmap_segments('ix');
> 1|1000|2|0
> 2|900|0|1
> 3|600|100|1

-- One segment at a time leaves the others, and the log, as they are.
UPDATE t SET a = 9 WHERE id % 700 = 0;
INSERT INTO ix(ix) VALUES ('reorder gray segment=3');
INSERT INTO ix(ix) SELECT 'reorder segment=' || segment FROM bitmap_segments('ix') WHERE due LIMIT 1;
SELECT scheme, added, due FROM bitmap_segments('ix');
> auto|2|0
> auto|0|0
> gray|0|0
SELECT scheme, pending FROM bitmap_stats('ix');
> auto, gray|3
.agree ix t a = 9
.reopen
SELECT * FROM differences;
> 0

-- The whole index is merged first.
INSERT INTO ix(ix) VALUES ('reorder');
SELECT scheme, pending, added FROM bitmap_stats('ix');
> auto|0|0

-- Reports work on a read-only file.
.use reader readonly
SELECT bitmap_bytes FROM bitmap_compare('ix', 'auto segment=2');
= SELECT bitmap_bytes FROM bitmap_segments('ix') WHERE segment = 2;
SELECT low, count, json_array_length(positions) FROM bitmap_matrix('ix', 1) WHERE name = 'b';
= SELECT b, count(*), count(*) FROM t WHERE id <= 3000 GROUP BY b;
SELECT j.value FROM bitmap_matrix('ix', 1, 'none'), json_each(positions) AS j WHERE name = 'b' AND low = 'c';
= SELECT id / 3 - 1 FROM t WHERE id <= 3000 AND b = 'c' ORDER BY id;
SELECT count(*), sum(low < high) FROM bitmap_matrix('ix', 1) WHERE name = 'x';
> 8|8
INSERT INTO ix(ix) VALUES ('reorder');
! readonly
.use main

-- Mistakes list the choices, and change nothing.
INSERT INTO ix(ix) VALUES ('reorder grey');
! unknown scheme "grey": the schemes are auto, none, gray, lex, hdo, ahdo, tsp, 2switch
INSERT INTO ix(ix) VALUES ('reorder ahdo n=3');
! unknown option "n": ahdo takes k=1..10000
INSERT INTO ix(ix) VALUES ('reorder ahdo k=-1');
! bad value "-1" for option k
INSERT INTO ix(ix) VALUES ('reorder segment=0');
! bad value "0" for option segment
INSERT INTO ix(ix) VALUES ('reorder segment=1 segment=2');
! given twice
INSERT INTO ix(ix) VALUES ('reorder segment=4');
! no such segment: 4; bitmap index ix has 3
SELECT * FROM bitmap_compare('ix', NULL);
! expected a scheme
SELECT * FROM bitmap_matrix('ix', 'one');
! expected the number of a segment
SELECT * FROM bitmap_matrix('ix', 0);
! a number from 1 up
SELECT * FROM bitmap_matrix('ix', 4);
! no such segment
SELECT scheme FROM bitmap_stats('ix');
> auto
