-- A wrong option, table, column or filter is named, and leaves nothing half-made.
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, n INTEGER, tags TEXT);
INSERT INTO t VALUES (1, 'x', 1, '["p"]');
CREATE VIEW v AS SELECT * FROM t;
CREATE TABLE taken_log(precious);

CREATE VIRTUAL TABLE ix USING bitmap;
! content
CREATE VIRTUAL TABLE ix USING bitmap(content=t);
! no column
CREATE VIRTUAL TABLE ix USING bitmap(content=missing, a);
! no such table
! missing
CREATE VIRTUAL TABLE ix USING bitmap(content=v, a);
! view
CREATE VIRTUAL TABLE ix USING bitmap(content=ix, a);
! ix
CREATE VIRTUAL TABLE ix USING bitmap(content=sqlite_master, type);
! sqlite_master
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, colour);
! no such column
! colour
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, A);
! twice
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, wrod=64);
! wrod
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, word=16);
! word
! 16
CREATE VIRTUAL TABLE ix USING bitmap(content=t, n BINS 0);
! BINS
CREATE VIRTUAL TABLE ix USING bitmap(content=t, n BINS many);
! many
CREATE VIRTUAL TABLE ix USING bitmap(content=t, tags ITEMS '');
! tags
CREATE VIRTUAL TABLE ix USING bitmap(content=t, key=basket, a);
! basket
CREATE VIRTUAL TABLE ix USING bitmap(content=t, key=n, tags ITEMS);
! tags
CREATE VIRTUAL TABLE taken USING bitmap(content=t, a);
! taken_log
BEGIN;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, colour);
! colour
COMMIT;
SELECT group_concat(name) FROM sqlite_schema;
> t,v,taken_log

CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, n BINS 4, tags ITEMS);
SELECT bitmap_count();
! index
SELECT bitmap_count(NULL);
! NULL
SELECT bitmap_count('missing');
! no such bitmap index: missing
SELECT bitmap_count('t');
! not a bitmap index
SELECT * FROM bitmap_rows;
! index
SELECT * FROM bitmap_facets('ix');
! column
SELECT * FROM bitmap_facets('ix', 'colour');
! colour
SELECT * FROM bitmap_stats('missing');
! missing
SELECT bitmap_support('ix', 'colour=red');
! colour

SELECT bitmap_count('ix', 'colour = 1');
! colour
SELECT bitmap_count('ix', '0 AND colour = 1');
! colour
SELECT bitmap_count('ix', 'a = ');
! filter
SELECT bitmap_count('ix', 'a = ''x');
! filter
SELECT bitmap_count('ix', 'shout(a) = 1');
! no such function: shout
SELECT bitmap_count('ix', 'a = "x"');
! no such indexed column: x
SELECT bitmap_count('ix', 'a = ?');
! parameter
SELECT bitmap_count('ix', 'a = ?', 1, 2);
! parameter
SELECT bitmap_count('ix', 'a MATCH ''x''');
! not a set
SELECT bitmap_count('ix', 'tags = ''p''');
! MATCH
SELECT bitmap_count('ix', printf('%.100000c', '(') || 'a = 1' || printf('%.100000c', ')'));
! filter

-- A filter is one expression over the index, and never a way to run other SQL.
SELECT bitmap_count('ix', '1; DELETE FROM t');
! filter
SELECT bitmap_count('ix', '1) OR (1');
! filter
SELECT bitmap_count('ix', '(SELECT count(*) FROM taken_log) = 0');
! filter
SELECT bitmap_count('ix', 'freqlite_cache_size(0)');
! filter

INSERT INTO ix(ix) VALUES ('optimise');
! optimise
INSERT INTO ix(a) VALUES ('y');
! cannot be written
UPDATE ix SET a = 'y';
! cannot be written
DELETE FROM ix;
! cannot be written
.agree ix t a = 'x'
