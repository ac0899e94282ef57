-- Every rowid that SQLite can hold.
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
INSERT INTO t VALUES (-9223372036854775808, 1), (-1, 2), (0, 1), (4294967296, 2), (9223372036854775807, 1);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
.agree ix t a = 1
UPDATE t SET id = 9223372036854775806 WHERE id = -9223372036854775808;
.agree ix t a = 1
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a = 1

-- INT PRIMARY KEY and INTEGER PRIMARY KEY DESC are not the rowid.
CREATE TABLE near(id INT PRIMARY KEY, a);
CREATE TABLE falling(id INTEGER PRIMARY KEY DESC, a);
INSERT INTO near VALUES (10, 1), ('x', 1), (NULL, 2);
INSERT INTO falling SELECT * FROM near;
CREATE VIRTUAL TABLE near_ix USING bitmap(content=near, a);
CREATE VIRTUAL TABLE falling_ix USING bitmap(content=falling, a);
REPLACE INTO near VALUES (10, 2);
REPLACE INTO falling VALUES (10, 2);
.agree near_ix near a = 1
.agree falling_ix falling a = 1

-- A column named rowid is not the rowid either.
CREATE TABLE shadowed(rowid TEXT, a);
INSERT INTO shadowed VALUES ('x', 1), ('y', 2);
CREATE VIRTUAL TABLE shadowed_ix USING bitmap(content=shadowed, a);
SELECT id FROM bitmap_rows('shadowed_ix', 'a = 2');
> 2

-- The key may be indexed too, and so may a generated column.
CREATE TABLE g(id INTEGER PRIMARY KEY, n INTEGER, odd AS (n % 2), big INTEGER AS (n > 2) STORED);
INSERT INTO g(n) VALUES (1), (2), (3);
CREATE VIRTUAL TABLE g_ix USING bitmap(content=g, id BINS 2, odd, big);
UPDATE g SET n = n + 1;
.agree g_ix g odd = 1 OR big AND id > 2

-- In a STRICT table, ANY converts nothing.
CREATE TABLE strict(a ANY) STRICT;
INSERT INTO strict VALUES (1), ('1');
CREATE VIRTUAL TABLE strict_ix USING bitmap(content=strict, a);
.agree strict_ix strict a = '1'

-- WITHOUT ROWID: the id is the key, or a JSON array of its columns.
CREATE TABLE named(name TEXT COLLATE NOCASE PRIMARY KEY, a) WITHOUT ROWID;
INSERT INTO named VALUES ('b', 1), ('A', 1), ('c', 2);
CREATE VIRTUAL TABLE named_ix USING bitmap(content=named, a);
REPLACE INTO named VALUES ('C', 1), ('a', 2);
SELECT id FROM bitmap_rows('named_ix', 'a = 1');
> b
> C
SELECT name, a FROM named_ix;
= SELECT name, a FROM named;

CREATE TABLE pairs(x INTEGER, y TEXT, a, PRIMARY KEY (y, x)) WITHOUT ROWID;
INSERT INTO pairs VALUES (1, 'p', 1), (2, 'p', 2), (1, 'q', 1);
CREATE VIRTUAL TABLE pairs_ix USING bitmap(content=pairs, a);
UPDATE pairs SET x = 3 WHERE y = 'q';
SELECT id FROM bitmap_rows('pairs_ix', 'a = 1');
> ["p",1]
> ["q",3]
SELECT x, y FROM pairs_ix WHERE a = 1;
= SELECT x, y FROM pairs WHERE a = 1;

-- A primary key with another collation than its column's.
CREATE TABLE cased(k TEXT COLLATE NOCASE, a, b, PRIMARY KEY (k COLLATE BINARY)) WITHOUT ROWID;
INSERT INTO cased VALUES ('x', 1, 0), ('X', 0, 1), ('y', 1, 1);
CREATE VIRTUAL TABLE cased_ix USING bitmap(content=cased, a, b);
SELECT k FROM cased_ix WHERE k = 'x' ORDER BY k COLLATE BINARY;
= SELECT k FROM cased WHERE k = 'x' ORDER BY k COLLATE BINARY;
SELECT count(*) FROM cased_ix WHERE a = 1 OR b = 1;
> 3
