-- The contract of the bitmap module and its functions, on a table small enough to check by eye.
CREATE TABLE flights(id INTEGER PRIMARY KEY, carrier TEXT, origin TEXT, delay INTEGER, note TEXT);
INSERT INTO flights VALUES
  (1, 'UA', 'EWR', 2, 'a'), (2, 'UA', 'LGA', 45, 'b'), (3, 'AA', 'JFK', -3, 'c'), (5, 'B6', 'JFK', 31, 'd'),
  (8, 'UA', 'EWR', 120, 'e'), (13, 'AA', 'LGA', NULL, 'f'), (21, NULL, 'JFK', 30, 'g');
CREATE VIRTUAL TABLE ix USING bitmap(content=flights, carrier, origin, delay BINS 2);

SELECT bitmap_count('ix'), bitmap_count('IX', ''), bitmap_count('main.ix', NULL);
> 7|7|7
SELECT bitmap_count('ix', 'carrier = ''UA'' AND delay > 30');
> 2
SELECT bitmap_count('ix', 'carrier IN (?, ?) AND origin <> ?', 'UA', 'AA', 'LGA');
> 3
SELECT bitmap_count('ix', 'origin = ?2 OR carrier = ?1', 'AA', 'JFK');
> 4
SELECT id FROM bitmap_rows('ix', 'delay BETWEEN ? AND ?', 30, 45);
> 2
> 5
> 21
SELECT group_concat(note, '') FROM flights WHERE id IN (SELECT id FROM bitmap_rows('ix', 'origin = ''JFK'''));
> cdg
SELECT * FROM bitmap_facets('ix', 'carrier');
> UA|3
> AA|2
> NULL|1
> B6|1
SELECT value, count FROM bitmap_facets('ix', 'delay', 'origin = ?', 'EWR');
> 2|1
> 120|1
SELECT * FROM bitmap_facets('ix', 'origin', 'carrier = ''none''');
SELECT bitmap_support('ix', 'carrier=UA', 'origin=EWR'), bitmap_support('ix', 'delay=30'), bitmap_support('ix');
> 2|1|7

-- A filter may differ from row to row.
SELECT value, bitmap_count('ix', 'origin = ? AND delay > 0', value) FROM bitmap_facets('ix', 'origin') ORDER BY 1;
= SELECT origin, count(*) FILTER (WHERE delay > 0) FROM flights GROUP BY 1;
SELECT f.value, r.id FROM bitmap_facets('ix', 'origin') AS f, bitmap_rows('ix', 'origin = ?', f.value) AS r ORDER BY 2;
= SELECT origin, id FROM flights ORDER BY 2;

-- The virtual table.
SELECT rowid, * FROM ix WHERE carrier = 'UA' AND delay > 30;
> 2|UA|LGA|45
> 8|UA|EWR|120
SELECT f.note FROM ix JOIN flights AS f ON f.id = ix.rowid WHERE ix.origin IN ('EWR', 'LGA') AND ix.delay IS NOT NULL ORDER BY 1;
> a
> b
> e
SELECT carrier FROM ix WHERE rowid = 5;
> B6
EXPLAIN QUERY PLAN SELECT rowid FROM ix WHERE carrier = 'UA' AND delay > 30;
~ carrier=?
~ delay>?

SELECT rows, bitmaps > 0, runs > 0, bitmap_bytes BETWEEN 1 AND total_bytes, pending FROM bitmap_stats('ix');
> 7|1|1|1|0

-- Writes count at once, and a merge changes no answer.
INSERT INTO flights(carrier, origin, delay) VALUES ('DL', 'LGA', 1000);
SELECT changes(), last_insert_rowid();
> 1|22
UPDATE flights SET carrier = 'UA' WHERE id = 3;
DELETE FROM flights WHERE id = 1;
SELECT rows, pending > 0 FROM bitmap_stats('ix');
> 7|1
.agree ix flights carrier = 'UA'
.agree ix flights delay > 100
INSERT INTO ix(ix) VALUES ('merge');
SELECT rows, pending, last_insert_rowid() FROM bitmap_stats('ix');
> 7|0|22
.agree ix flights carrier = 'UA'
.agree ix flights delay > 100
INSERT INTO ix(ix) VALUES ('rebuild');
.reopen
.agree ix flights carrier = 'UA' OR delay > 100

-- A write may be chosen by the index that it changes.
UPDATE flights SET carrier = 'XX', id = id + 100 WHERE id IN (SELECT id FROM bitmap_rows('ix', 'carrier = ''UA'''));
INSERT INTO flights(carrier, origin) SELECT carrier, origin FROM ix WHERE carrier = 'XX';
SELECT bitmap_count('ix', 'carrier = ''XX''');
> 6
DELETE FROM flights;
.agree ix flights

-- Two indexes on one table, one of them made while it is empty.
CREATE VIRTUAL TABLE wide USING bitmap(content=flights, origin, delay BINS 4, word=64);
INSERT INTO flights(origin, delay) VALUES ('EWR', 1), ('JFK', 2);
.agree wide flights delay < 2
.agree ix flights origin = 'JFK'
