-- A compressed table reads and writes like a plain one.
CREATE VIRTUAL TABLE visits USING compressed(id INTEGER PRIMARY KEY, at INTEGER, url FPTEXT NOT NULL, agent FPTEXT);
SELECT * FROM fptext_stats('visits');
> url|none|0|0|0
> agent|none|0|0|0
INSERT INTO visits(visits) VALUES ('retrain');
SELECT name, type, "notnull", pk FROM pragma_table_info('visits');
> id|INTEGER|0|1
> at|INTEGER|0|0
> url|TEXT|1|0
> agent|TEXT|0|0

INSERT INTO visits(at, url) VALUES (1, 'a'), (2, 'b'), (3, 'c');
SELECT changes(), last_insert_rowid();
> 3|3
INSERT INTO visits(rowid, url) VALUES (10, 'd');
SELECT id, rowid, last_insert_rowid() FROM visits WHERE url = 'd';
> 10|10|10
UPDATE visits SET id = id + 100, at = '7' WHERE at > 1;
SELECT changes(), last_insert_rowid();
> 2|10
UPDATE visits SET rowid = 11 WHERE id = 10;
SELECT id, quote(at), url FROM visits ORDER BY id DESC;
> 103|7|c
> 102|7|b
> 11|NULL|d
> 1|1|a
DELETE FROM visits;
SELECT changes();
> 4

-- A table that starts empty trains itself, and compresses the earlier rows too.
CREATE TABLE plain(id INTEGER PRIMARY KEY, at INTEGER, url TEXT NOT NULL, agent TEXT);
INSERT INTO plain WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
  SELECT i, i % 50, 'https://example.org/articles/' || (i * 7 % 300) || '?ref=newsletter', NULL FROM n;
INSERT INTO visits SELECT * FROM plain;
SELECT name, codec, rows, raw_bytes > 5 * stored_bytes FROM fptext_stats('visits');
> url|auto|2000|1
> agent|none|2000|0
SELECT count(*) FROM visits_rows WHERE typeof(url) <> 'blob';
> 0
SELECT raw_bytes, stored_bytes FROM fptext_stats('visits') WHERE name = 'url';
= SELECT (SELECT sum(length(url)) FROM plain), (SELECT sum(length(url)) FROM visits_rows) + (SELECT sum(length(dictionary)) FROM visits_dict);
SELECT * FROM visits;
= SELECT * FROM plain;

-- Values come back as a TEXT column would give them.
CREATE TABLE odd(v);
INSERT INTO odd VALUES (''), (' '), ('a' || char(0) || 'b'), (CAST(x'ff' AS TEXT)), (CAST(x'fffe80c3' AS TEXT)), (x''), (x'ff'), (x'ffff00'),
  (x'00'), (12), (-1.5), (1e100), (9223372036854775807), ('012'), ('日本語のテキスト'), (zeroblob(3)), (printf('%.70000c', 'x')),
  ('https://example.org/articles/' || char(0) || '?ref=newsletter');
INSERT INTO odd SELECT url FROM visits_rows WHERE id = 1;
INSERT INTO plain(url, agent) SELECT v, v FROM odd;
INSERT INTO visits(url, agent) SELECT v, v FROM odd;
SELECT id, typeof(url), hex(url), typeof(agent), hex(agent) FROM visits WHERE id > 2000;
= SELECT id, typeof(url), hex(url), typeof(agent), hex(agent) FROM plain WHERE id > 2000;
SELECT odd.rowid, id FROM odd CROSS JOIN visits ON url = v ORDER BY 1, 2;
= SELECT odd.rowid, id FROM odd CROSS JOIN plain ON url = v ORDER BY 1, 2;

-- Each codec can be chosen, and stays the table's.
INSERT INTO visits(visits) VALUES ('retrain huffman');
INSERT INTO visits(visits) VALUES ('retrain');
SELECT codec FROM fptext_stats('visits') WHERE name = 'url';
> huffman
INSERT INTO visits(visits) VALUES ('retrain frequent support=5 rate=50%');
SELECT codec FROM fptext_stats('visits') WHERE name = 'url';
> frequent
INSERT INTO visits(visits) VALUES ('retrain pruned');
SELECT last_insert_rowid();
> 2019
SELECT id, typeof(url), hex(url), hex(agent) FROM visits;
= SELECT id, typeof(url), hex(url), hex(agent) FROM plain;
INSERT INTO visits(visits) VALUES ('retrain zip');
! unknown codec "zip"
INSERT INTO visits(visits) VALUES ('merge');
! unknown command 'merge'
INSERT INTO visits(visits, url) VALUES ('retrain', 'x');
! a command goes alone

-- A rollback brings the old dictionary back, and another connection sees a new one.
.use other
SELECT url FROM visits WHERE id = 5;
= SELECT url FROM plain WHERE id = 5;
.use main
BEGIN;
SAVEPOINT s;
INSERT INTO visits(visits) VALUES ('retrain auto');
SELECT count(*) FROM visits JOIN plain USING (id, url);
> 2019
ROLLBACK TO s;
SELECT count(*) FROM visits JOIN plain USING (id, url);
> 2019
INSERT INTO visits(visits) VALUES ('retrain huffman');
COMMIT;
.use other
SELECT count(*) FROM visits JOIN plain USING (id, url);
> 2019
.use reader readonly
SELECT id FROM visits WHERE url = 'https://example.org/articles/7?ref=newsletter';
= SELECT id FROM plain WHERE url = 'https://example.org/articles/7?ref=newsletter';
SELECT count(*) FROM fptext_stats('visits');
> 2

-- A program without the extension can check and vacuum the file, and add raw text.
.use foreign plain
VACUUM;
INSERT INTO visits_rows(id, url) VALUES (5000, 'https://example.org/articles/7?ref=newsletter');
SELECT * FROM visits;
! no such module: compressed
.use main
SELECT max(id) FROM visits WHERE url = 'https://example.org/articles/7?ref=newsletter';
> 5000

-- Renaming and dropping take the real tables along.
ALTER TABLE visits RENAME TO "my visits";
SELECT name FROM sqlite_master WHERE type = 'table' AND name LIKE '%visits%' ORDER BY 1;
> my visits
> my visits_config
> my visits_dict
> my visits_rows
INSERT INTO "my visits"("my visits") VALUES ('integrity-check');
SELECT count(*) FROM "my visits" JOIN plain USING (id, url);
> 2019
DROP TABLE "my visits";
SELECT count(*) FROM sqlite_master WHERE name LIKE '%visits%';
> 0

-- Bad definitions leave nothing behind.
CREATE VIRTUAL TABLE bad USING compressed(a, b);
! at least one column of the type FPTEXT
CREATE VIRTUAL TABLE bad USING compressed(a FPTEXT, a);
! duplicate column name
CREATE VIRTUAL TABLE bad USING compressed(a FPTEXT, codec=zip);
! unknown codec "zip"
CREATE VIRTUAL TABLE bad USING compressed(a FPTEXT, level=3);
! unknown codec option "level"
CREATE VIRTUAL TABLE bad USING compressed(a FPTEXT COLLATE NOCASE UNIQUE);
! a UNIQUE constraint compares column a with the collation NOCASE
BEGIN;
CREATE VIRTUAL TABLE bad USING compressed(a FPTEXT CHECK (a > nothing_here));
! no such column: nothing_here
COMMIT;
SELECT count(*) FROM sqlite_master WHERE name LIKE 'bad%';
> 0
SELECT * FROM fptext_stats('plain');
! plain is not a compressed table
SELECT * FROM fptext_stats('none');
! no such table: none

-- A column may have the table's name; the commands then go to another.
CREATE VIRTUAL TABLE city USING compressed(city FPTEXT, "a""b" FPTEXT VARCHAR(9), codec=huffman);
INSERT INTO city VALUES ('Oslo', 1);
INSERT INTO city(city_command) VALUES ('retrain');
SELECT city, quote("a""b") FROM city;
> Oslo|'1'

-- The parts, as functions.
CREATE TABLE d AS SELECT fptext_train(url) AS auto, fptext_train(url, 'huffman') AS huffman, fptext_train(NULL) AS empty FROM plain;
SELECT sum(length(fptext_encode(auto, url))) * 5 < sum(length(url)) FROM d, plain WHERE id <= 200;
> 1
SELECT count(*) FROM d, odd WHERE fptext_decode(auto, fptext_encode(auto, v)) IS NOT v OR fptext_decode(huffman, fptext_encode(huffman, v)) IS NOT v
  OR fptext_decode(empty, fptext_encode(empty, v)) IS NOT v OR typeof(v) = 'text' AND typeof(fptext_encode(auto, v)) <> 'blob';
> 0
SELECT fptext_encode(auto, NULL), fptext_decode(auto, NULL) FROM d;
> NULL|NULL
SELECT fptext_decode(substr(auto, 1, 20), x'01') FROM d;
! argument 1 is no dictionary
SELECT fptext_encode('text', 'a');
! expected a dictionary from fptext_train, got text
SELECT fptext_decode(NULL, x'01');
! there is no dictionary
SELECT fptext_train(url, 'zip') FROM plain;
! unknown codec "zip"
SELECT fptext_step(1);
! internal to freqlite
