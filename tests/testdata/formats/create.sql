-- Makes the fixture of a format version. Run it once, with the release that
-- introduces the version, and never replace an older file:
--
--   go run ./cmd/freqlite sql tests/testdata/formats/N.db < tests/testdata/formats/create.sql
PRAGMA page_size = 1024;

CREATE TABLE items(id INTEGER PRIMARY KEY, code TEXT UNIQUE, color TEXT COLLATE NOCASE, price REAL, tags TEXT, sizes TEXT, mixed);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 600)
INSERT INTO items SELECT i + i / 50, 'c' || i,
  CASE i % 4 WHEN 0 THEN 'red' WHEN 1 THEN 'RED' WHEN 2 THEN 'blue' END,
  CASE i % 2 WHEN 0 THEN i * 37 % 101 / 4.0 ELSE i / 7.0 END,
  CASE i % 29 WHEN 0 THEN NULL WHEN 1 THEN '[null]' WHEN 2 THEN '{}' ELSE json_array('t' || (i % 3), i % 5) END,
  CASE i % 3 WHEN 0 THEN 'S|M' ELSE 'L' END,
  CASE i % 4 WHEN 0 THEN 1 WHEN 1 THEN 1.5 WHEN 2 THEN '1' ELSE x'01' END
FROM n;
CREATE TABLE notes AS SELECT color, price FROM items LIMIT 100;
DELETE FROM notes WHERE rowid % 7 = 0;
CREATE TABLE pairs(a TEXT, b INTEGER, color TEXT, PRIMARY KEY (a, b)) WITHOUT ROWID;
INSERT INTO pairs SELECT sizes, id, color FROM items LIMIT 100;
CREATE TABLE lines(basket TEXT, product INTEGER);
INSERT INTO lines SELECT 'b' || (id / 4), id * id % 5 FROM items LIMIT 200;

CREATE VIRTUAL TABLE items_ix USING bitmap(content=items, color, price BINS 8, tags ITEMS, sizes ITEMS '|', mixed, segment=256);
CREATE VIRTUAL TABLE sorted_ix USING bitmap(content=items, color, price BINS 8, tags ITEMS, word=64);
CREATE VIRTUAL TABLE notes_ix USING bitmap(content=notes, color, automerge=1000);
CREATE VIRTUAL TABLE pairs_ix USING bitmap(content=pairs, color);
CREATE VIRTUAL TABLE lines_ix USING bitmap(content=lines, key=basket, product);
INSERT INTO items_ix(items_ix) VALUES ('reorder');
INSERT INTO sorted_ix(sorted_ix) VALUES ('reorder gray');

-- Each compressed table is a copy of texts.
CREATE TABLE texts(id INTEGER PRIMARY KEY, kind INTEGER, url TEXT UNIQUE);
INSERT INTO texts SELECT id, id % 3, 'https://example.org/' || sizes || '/' || code FROM items LIMIT 150;
INSERT INTO texts VALUES (1000, 0, NULL), (1001, 0, ''), (1002, 0, x'ff00'), (1003, 0, 'Ωμέγα');
CREATE TABLE by_auto(id INTEGER PRIMARY KEY, kind INTEGER, url TEXT UNIQUE CHECK (url <> 'no'));
CREATE TABLE by_frequent(id INTEGER PRIMARY KEY, kind INTEGER, url TEXT UNIQUE);
CREATE TABLE by_pruned(id INTEGER PRIMARY KEY, kind INTEGER, url TEXT UNIQUE);
CREATE TABLE by_huffman(id INTEGER PRIMARY KEY, kind INTEGER, url TEXT UNIQUE);
INSERT INTO by_auto SELECT * FROM texts;
INSERT INTO by_frequent SELECT * FROM texts;
INSERT INTO by_pruned SELECT * FROM texts;
INSERT INTO by_huffman SELECT * FROM texts;
SELECT fptext_pack('by_auto', 'url', 'codec=auto');
SELECT fptext_pack('by_frequent', 'url', 'codec=frequent');
SELECT fptext_pack('by_pruned', 'url', 'codec=pruned');
SELECT fptext_pack('by_huffman', 'url', 'codec=huffman');
CREATE VIRTUAL TABLE by_auto_ix USING bitmap(content=by_auto, kind);
VACUUM;

-- Since format 2: flat columns, an expression, masks, a recent segment, and marks.
CREATE VIRTUAL TABLE forms_ix USING bitmap(content=items, id INCLUDE, mixed INCLUDE, (nullif(id % 9, 0)) AS rest INCLUDE, (lower(sizes)) AS size, segment=256);
UPDATE items SET sizes = 'XL' WHERE id % 55 = 0;
INSERT INTO forms_ix(forms_ix) VALUES ('merge');
INSERT INTO items_ix(items_ix) VALUES ('merge');
INSERT INTO sorted_ix(sorted_ix) VALUES ('merge');
UPDATE by_auto SET url = url WHERE id = 1;

-- These stay in the logs.
UPDATE items SET color = 'green' WHERE id % 60 = 0;
UPDATE items SET code = 'first' WHERE id = 1;
DELETE FROM items WHERE id % 70 = 0;
INSERT OR REPLACE INTO items(code, color) VALUES ('c5', 'red');
INSERT INTO notes VALUES ('red', 1);
DELETE FROM pairs WHERE b = 3;
INSERT INTO lines VALUES (NULL, 1), ('b1', 4);
