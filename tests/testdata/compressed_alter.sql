-- Changing a compressed table, and indexing it with FTS5 and with bitmaps.
CREATE TABLE t(id INTEGER PRIMARY KEY, tag TEXT UNIQUE, url TEXT, n INTEGER);
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 500)
  SELECT i, 'tag number ' || i, 'https://example.org/section/' || (i % 7), i % 5 FROM n;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, url, n, automerge=50);
ALTER TABLE t RENAME COLUMN n TO m;
SELECT fptext_pack('t', 'url', 'tag');
> 500
.agree ix t url = 'https://example.org/section/3' AND m > 1
UPDATE t SET url = 'https://example.org/section/3' WHERE id % 10 = 0;
REPLACE INTO t VALUES (600, 'tag number 3', 'new', 2);
.agree ix t url = 'https://example.org/section/3' AND m > 1
-- Retraining fires the index's triggers, which merge while the column is half rewritten.
INSERT INTO t(t) VALUES ('retrain huffman');
.agree ix t url = 'https://example.org/section/3' AND m > 1
INSERT INTO ix(ix) VALUES ('integrity-check');
CREATE VIRTUAL TABLE by_tag USING bitmap(content=t, key=tag, m);
! the key tag is a compressed column

SELECT fptext_alter('CREATE INDEX t_url ON t(url, m)');
> NULL
SELECT fptext_alter('CREATE INDEX IF NOT EXISTS main.t_url ON t(url, m);');
> NULL
EXPLAIN QUERY PLAN SELECT id FROM t_rows WHERE url = x'00';
~ t_url
SELECT fptext_alter('CREATE UNIQUE INDEX t_once ON t(url)');
! UNIQUE constraint failed: t.url
SELECT fptext_alter('CREATE INDEX t_case ON t(url COLLATE NOCASE)');
! index t_case compares column url with the collation NOCASE
SELECT fptext_alter('ALTER TABLE t ADD COLUMN seen INTEGER DEFAULT 1');
> NULL
SELECT sql FROM sqlite_master WHERE name = 't';
~ url FPTEXT, m INTEGER, seen INTEGER DEFAULT 1
.agree ix t m = 2
SELECT fptext_alter('ALTER TABLE t ADD note FPTEXT DEFAULT ''none''');
> NULL
SELECT fptext_alter('ALTER TABLE t RENAME COLUMN url TO link');
> NULL
SELECT fptext_alter('ALTER TABLE t DROP COLUMN seen');
> NULL
SELECT name FROM fptext_stats('t');
> tag
> link
> note
SELECT * FROM t WHERE id = 600;
> 600|tag number 3|new|2|none
.agree ix t link = 'new'
SELECT fptext_alter('ALTER TABLE t DROP COLUMN link');
! link
SELECT fptext_alter('DROP TABLE t');
! expected ALTER TABLE, CREATE INDEX or CREATE TRIGGER
SELECT fptext_alter('ALTER TABLE t ADD a; DROP TABLE t');
! expected one statement

-- The backing table can also be changed directly.
ALTER TABLE t_rows ADD COLUMN extra DEFAULT 7;
CREATE INDEX t_extra ON t_rows(extra);
SELECT count(*) FROM t WHERE extra = 7;
> 500

ALTER TABLE t RENAME TO u;
REPLACE INTO u(id, tag, link, m) VALUES (601, 'tag number 4', 'new', 2);
.agree ix u link = 'new'
SELECT fptext_unpack('u');
> 500
SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = 'u' AND sql NOT NULL ORDER BY 1;
> t_extra
> t_url
DELETE FROM u WHERE id = 600;
.agree ix u link = 'new'

-- An FTS5 index with external content, and its usual triggers.
CREATE TABLE notes(id INTEGER PRIMARY KEY, body TEXT);
INSERT INTO notes SELECT id, 'a note about ' || tag FROM u;
.except mattn ncruces
CREATE VIRTUAL TABLE fts USING fts5(body, content=notes, content_rowid=id);
.only mattn ncruces
CREATE TABLE fts(fts, body);
PRAGMA trusted_schema = ON;
INSERT INTO fts(fts) VALUES ('rebuild');
CREATE TRIGGER notes_insert AFTER INSERT ON notes BEGIN INSERT INTO fts(rowid, body) VALUES (new.id, new.body); END;
SELECT fptext_pack('notes', 'body');
> 499
.except mattn ncruces
SELECT fptext_alter('CREATE TRIGGER notes_update AFTER UPDATE ON notes BEGIN
  INSERT INTO fts(fts, rowid, body) VALUES (''delete'', old.id, old.body); INSERT INTO fts(rowid, body) VALUES (new.id, new.body); END');
> NULL
INSERT INTO notes VALUES (1000, 'a note about zebras');
UPDATE notes SET body = 'a note about tag zebras' WHERE id = 7;
INSERT INTO notes(notes) VALUES ('retrain pruned');
.except mattn ncruces
SELECT rowid, body FROM fts('zebras');
> 7|a note about tag zebras
> 1000|a note about zebras
-- FTS5 rebuilds from no virtual table, so an INSERT does it.
.except mattn ncruces
INSERT INTO fts(fts) VALUES ('delete-all');
.except mattn ncruces
INSERT INTO fts(rowid, body) SELECT id, body FROM notes;
.except mattn ncruces
SELECT count(*) FROM fts('note');
> 500
