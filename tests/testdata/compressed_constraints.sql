-- Constraints, defaults and conflict clauses of a compressed table.
CREATE TABLE sites(id INTEGER PRIMARY KEY);
INSERT INTO sites VALUES (1), (2);
CREATE VIRTUAL TABLE t USING compressed(
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  site REFERENCES sites ON DELETE CASCADE,
  url FPTEXT NOT NULL UNIQUE CONSTRAINT secure CHECK (url LIKE 'https:%'),
  note FPTEXT DEFAULT 'nothing to say',
  hits INTEGER NOT NULL DEFAULT 5,
  size AS (length(url)),
  twice AS (hits * 2),
  CHECK (t.hits < length(url) + id));
INSERT INTO t(site, url) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600)
  SELECT 1 + i % 2, 'https://example.org/page/' || i FROM n;
SELECT DISTINCT typeof(url) FROM t_rows;
> blob
SELECT * FROM t WHERE id = 7;
> 7|2|https://example.org/page/7|nothing to say|5|26|10

-- An omitted column gets its default, and an explicit NULL stays NULL.
INSERT INTO t(url, note) VALUES ('https://a', NULL);
WITH x(u) AS (VALUES ('https://b')) INSERT INTO main.t AS alias ("URL") SELECT u FROM x;
INSERT INTO t VALUES (NULL, 1, 'https://c', NULL, 1, NULL, NULL);
SELECT url, note, hits FROM t WHERE id > 600;
> https://a|NULL|5
> https://b|nothing to say|5
> https://c|NULL|1
INSERT INTO t(url, hits) VALUES ('https://d', NULL);
! NOT NULL constraint failed: t.hits
INSERT OR REPLACE INTO t(url, hits) VALUES ('https://d', NULL);
SELECT hits FROM t WHERE url = 'https://d';
> 5
INSERT INTO t DEFAULT VALUES;
! NOT NULL constraint failed: t.url

-- From a trigger too, unless the triggers disagree.
CREATE TABLE inbox(url);
CREATE TRIGGER omit AFTER INSERT ON inbox BEGIN INSERT INTO t(url) VALUES (new.url); END;
INSERT INTO inbox VALUES ('https://e');
SELECT note FROM t WHERE url = 'https://e';
> nothing to say
CREATE TRIGGER give AFTER DELETE ON inbox BEGIN INSERT INTO t(url, note) VALUES (old.url || 'x', NULL); END;
DELETE FROM inbox;
! cannot tell whether this INSERT leaves out t.note
DROP TRIGGER omit;
DELETE FROM inbox;
SELECT note FROM t WHERE url = 'https://ex';
> NULL

-- CHECK and generated columns see the text.
INSERT INTO t(url) VALUES ('ftp://example.org/page/1');
! CHECK constraint failed: secure
UPDATE t SET url = 'ftp://example.org/page/1' WHERE id = 1;
! CHECK constraint failed: secure
UPDATE t SET hits = 27 WHERE id = 1;
! CHECK constraint failed
UPDATE t SET hits = 26 WHERE id = 1;
UPDATE t SET url = url || '/more' WHERE id = 1;
SELECT size, twice FROM t WHERE id = 1;
> 31|52
UPDATE t SET size = 1;
! cannot UPDATE generated column "size"
INSERT INTO t(url, twice) VALUES ('https://f', 1);
! cannot INSERT into generated column "twice"

-- UNIQUE and the conflict clauses.
DELETE FROM t WHERE id > 600;
INSERT INTO t(url) VALUES ('https://new'), ('https://example.org/page/2');
! UNIQUE constraint failed: t.url
SELECT count(*) FROM t;
> 600
INSERT OR IGNORE INTO t(url) VALUES ('https://example.org/page/2'), ('https://new'), ('bad'), (NULL);
SELECT changes(), last_insert_rowid() = (SELECT id FROM t WHERE url = 'https://new'), last_insert_rowid() > 606;
> 1|1|1
INSERT OR FAIL INTO t(url) VALUES ('https://kept'), ('https://new'), ('https://never');
! UNIQUE constraint failed: t.url
SELECT url FROM t WHERE url IN ('https://kept', 'https://never');
> https://kept
BEGIN;
DELETE FROM t WHERE id = 3;
INSERT OR ROLLBACK INTO t(url) VALUES ('https://new');
! UNIQUE constraint failed: t.url
COMMIT;
! no transaction is active
REPLACE INTO t(id, url) VALUES (3, 'https://example.org/page/4');
SELECT id, url FROM t WHERE id IN (3, 4);
> 3|https://example.org/page/4
UPDATE OR IGNORE t SET url = 'https://new' WHERE id = 3;
SELECT changes();
> 0
UPDATE OR REPLACE t SET url = 'https://new' WHERE id = 3;
SELECT id FROM t WHERE url = 'https://new';
> 3
UPDATE t SET id = NULL WHERE id = 3;
! datatype mismatch
UPDATE t SET note = s.id FROM sites AS s WHERE s.id = t.site AND t.id = 5;
SELECT quote(note), url FROM t WHERE id = 5;
> '2'|https://example.org/page/5

-- A foreign key is not subject to the conflict clause.
INSERT OR IGNORE INTO t(site, url) VALUES (9, 'https://g');
! FOREIGN KEY constraint failed
DELETE FROM sites WHERE id = 2;
SELECT count(*) FROM t WHERE site = 2;
> 0

-- RETURNING gives what it can give rightly, and fails otherwise.
INSERT INTO t(id, url, hits) VALUES (900, 'https://h', '3') RETURNING id, url, quote(hits);
> 900|https://h|3
INSERT INTO t(url) VALUES ('https://i') RETURNING id;
! RETURNING cannot give the new id
INSERT INTO t(url) VALUES ('https://i') RETURNING rowid;
! RETURNING cannot give the rowid
INSERT INTO t(id, url) VALUES (901, 'https://i') RETURNING *;
! RETURNING cannot give the computed note
INSERT OR IGNORE INTO t(url) VALUES ('https://h') RETURNING url;
! RETURNING would list a row
SELECT count(*) FROM t WHERE url = 'https://i';
> 0

-- What SQLite forbids on a virtual table.
INSERT INTO t(url) VALUES ('https://h') ON CONFLICT DO NOTHING;
! UPSERT not implemented for virtual table
CREATE INDEX i ON t(hits);
! virtual tables may not be indexed
ALTER TABLE t ADD COLUMN x;
! virtual tables may not be altered
DELETE FROM t RETURNING id;
! RETURNING is not available on virtual tables

-- A constraint's own conflict clause holds, unless the statement has one.
CREATE VIRTUAL TABLE own USING compressed(k FPTEXT UNIQUE ON CONFLICT REPLACE, v);
INSERT INTO own VALUES ('a', 1), ('a', 2);
INSERT OR ABORT INTO own VALUES ('a', 3);
! UNIQUE constraint failed: own.k
SELECT * FROM own;
> a|2

CREATE VIRTUAL TABLE typed USING compressed(n INTEGER, s FPTEXT, a FPTEXT ANY, strict=1);
INSERT INTO typed VALUES ('1', 2, '3'), (4, '5', x'06');
SELECT quote(n), quote(s), quote(a) FROM typed;
> 1|'2'|'3'
> 4|'5'|X'06'
INSERT OR IGNORE INTO typed(s) VALUES (x'00');
! cannot store BLOB value in TEXT column typed.s
INSERT INTO typed(n) VALUES ('x');
! cannot store TEXT value in INTEGER column typed.n

-- A rollback from below ends the whole transaction.
CREATE VIRTUAL TABLE once USING compressed(k FPTEXT UNIQUE ON CONFLICT ROLLBACK);
BEGIN;
INSERT INTO once VALUES ('a');
INSERT INTO once VALUES ('b'), ('a');
! UNIQUE constraint failed: once.k
COMMIT;
! no transaction is active
SELECT count(*) FROM once;
> 0

-- Foreign keys between a table's own rows are checked after each row, unless deferred.
CREATE VIRTUAL TABLE tree USING compressed(id INTEGER PRIMARY KEY, parent REFERENCES tree, name FPTEXT);
INSERT INTO tree VALUES (1, NULL, 'root'), (2, 1, 'leaf');
DELETE FROM tree;
! FOREIGN KEY constraint failed
BEGIN;
PRAGMA defer_foreign_keys = ON;
DELETE FROM tree;
COMMIT;
