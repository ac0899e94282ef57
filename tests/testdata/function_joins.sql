-- Table functions under OR and in outer joins, where SQLite scans them several times.
CREATE TABLE lines(basket TEXT, product TEXT);
INSERT INTO lines VALUES ('a', 'bread'), ('a', 'milk'), ('b', 'bread'), ('b', 'milk'), ('b', 'jam'),
  ('c', 'bread'), ('c', 'jam'), ('d', 'bread'), ('d', 'milk'), ('e', 'tea');
CREATE VIRTUAL TABLE b USING bitmap(content=lines, key=basket, product);
CREATE TABLE p(x TEXT, y TEXT);
INSERT INTO p VALUES ('a', 'b');
CREATE TABLE ids AS SELECT id FROM bitmap_rows('b');
CREATE TABLE sets AS SELECT items, size FROM bitmap_itemsets('b', 2);

SELECT id FROM bitmap_rows('b') WHERE id = 'a' OR id = 'b' ORDER BY +id;
> a
> b
SELECT id FROM p, bitmap_rows('b') r WHERE r.id = p.x OR r.id = p.y ORDER BY +id;
> a
> b
.since 3.44
SELECT id, x FROM p FULL JOIN bitmap_rows('b') r ON r.id = p.y ORDER BY 1, 2;
= SELECT id, x FROM p FULL JOIN ids r ON r.id = p.y ORDER BY 1, 2;
.since 3.44
SELECT items, x FROM p RIGHT JOIN bitmap_itemsets('b', 2) i ON i.size = 1 ORDER BY 1, 2;
= SELECT items, x FROM p RIGHT JOIN sets i ON i.size = 1 ORDER BY 1, 2;
.since 3.44
SELECT size, x FROM p RIGHT JOIN bitmap_itemsets('b', 2) i ON i.size = 1 ORDER BY 1, 2;
= SELECT size, x FROM p RIGHT JOIN sets i ON i.size = 1 ORDER BY 1, 2;

-- An option that SQLite does not pass on is an error, and drops no row.
SELECT count(*) FROM bitmap_itemsets('b', 1) WHERE kind = 'closed' OR size = 1;
! kind is an argument
SELECT count(*) FROM bitmap_itemsets('b', 1) WHERE (containing = 'jam' AND size = 2) OR (containing = 'tea' AND size = 1);
! is an argument
CREATE TABLE wanted(item TEXT);
INSERT INTO wanted VALUES ('jam'), ('milk');
SELECT count(*) FROM wanted LEFT JOIN bitmap_rules('b', 1, 0) r ON r.containing = item WHERE r.max_size = 2;
! max_size is an argument
SELECT count(*) FROM wanted LEFT JOIN bitmap_rules('b', 1, 0) r ON r.containing = item AND r.max_size = 2;
> 8

-- An old SQLite offers the left table these terms of the ON clause.
SELECT basket, x FROM b LEFT JOIN p ON product MATCH 'jam';
> a|NULL
> b|a
> c|a
> d|NULL
> e|NULL
PRAGMA trusted_schema = ON;
CREATE VIEW jams AS SELECT basket, product MATCH 'jam' AS jam FROM b;
SELECT count(*), count(x) FROM jams LEFT JOIN p ON jam;
> 5|2
DROP VIEW jams;
CREATE VIRTUAL TABLE ps USING bitmap(content=p, x);
INSERT INTO p VALUES (NULL, 'c');
SELECT ps.x, item FROM ps LEFT JOIN wanted ON ps.x IS NOT NULL AND item = 'jam';
> a|jam
> NULL|NULL

-- A subquery in an UPDATE sees the rows that the statement has changed so far.
CREATE TABLE queue(id INTEGER PRIMARY KEY, g, place);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 6) INSERT INTO queue SELECT i, 1, 0 FROM n;
CREATE VIRTUAL TABLE queue_ix USING bitmap(content=queue, g, place);
UPDATE queue SET place = (SELECT c1 + 1 FROM bitmap_groups('queue_ix', 'max(place)', 'g = ?', queue.g));
SELECT group_concat(place) FROM queue;
> 1,2,3,4,5,6
UPDATE queue SET place = -((SELECT count(*) FROM bitmap_rows('queue_ix', 'g = ? AND place = -1', queue.g)) < 3);
SELECT group_concat(place) FROM queue;
> -1,-1,-1,0,0,0
