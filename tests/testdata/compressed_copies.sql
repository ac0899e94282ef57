-- Cleaners, and merges that copy the real tables one by one.
CREATE VIEW n AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600) SELECT i FROM n;
CREATE TABLE t(id INTEGER PRIMARY KEY, url TEXT);
INSERT INTO t SELECT i, 'https://example.org/' || i FROM n;
SELECT fptext_pack('t');
> 600
VACUUM INTO '$DIR/twin.db';
ATTACH '$DIR/twin.db' AS twin;
ATTACH '$DIR/other.db' AS other;
CREATE TABLE other.t(id INTEGER PRIMARY KEY, url TEXT);
INSERT INTO other.t SELECT 1000 + i, 'The history of number ' || i FROM n;
SELECT fptext_pack('other.t');
> 600

-- Rows of a file with the same dictionary are taken as they are.
INSERT INTO twin.t VALUES (700, 'https://example.org/700');
INSERT OR IGNORE INTO t_rows SELECT * FROM twin.t_rows;
INSERT OR IGNORE INTO t_dict SELECT * FROM twin.t_dict;
INSERT OR IGNORE INTO t_config SELECT * FROM twin.t_config;
SELECT count(*) FROM t WHERE url = 'https://example.org/' || id;
> 601
INSERT INTO t(t) VALUES ('integrity-check');

-- Rows of another dictionary are an error, whichever of the two small tables comes along.
INSERT OR IGNORE INTO t_rows SELECT * FROM other.t_rows;
BEGIN;
INSERT OR IGNORE INTO t_config SELECT * FROM other.t_config;
SELECT url FROM t WHERE id = 1001;
! coded with another dictionary
ROLLBACK;
INSERT OR REPLACE INTO t_dict SELECT * FROM other.t_dict;
SELECT url FROM t WHERE id = 1001;
! coded with another dictionary
SELECT id FROM t WHERE url = 'The history of number 1';
! coded with another dictionary
INSERT INTO t(url) VALUES ('more');
! coded with another dictionary
INSERT INTO t(t) VALUES ('retrain');
! coded with another dictionary
INSERT INTO t(t) VALUES ('integrity-check');
! coded with another dictionary

-- The manual's repair.
DELETE FROM t WHERE id > 1000;
DELETE FROM t_dict WHERE hash IN (SELECT hash FROM other.t_dict);
DELETE FROM t_config WHERE key LIKE 'mark:%';
INSERT INTO t SELECT * FROM other.t;
SELECT count(*) FROM t WHERE url IN ('https://example.org/' || id, 'The history of number ' || (id - 1000));
> 1201

-- Once no code is left, retraining repairs it too.
INSERT INTO twin.t_dict SELECT * FROM other.t_dict;
DELETE FROM twin.t;
INSERT INTO twin.t(t) VALUES ('retrain');
INSERT INTO twin.t(t) VALUES ('integrity-check');

-- A cleaner leaves an empty table that trains again, on this connection and on the next.
DELETE FROM t_config;
DELETE FROM t_dict;
DELETE FROM t_rows;
INSERT INTO t VALUES (1, 'first');
DELETE FROM t_rows;
DELETE FROM t_dict;
DELETE FROM t_config;
.reopen
SELECT count(*) FROM t;
> 0
INSERT INTO t(t) VALUES ('integrity-check');
INSERT INTO t SELECT i, 'https://example.org/' || i FROM n;
SELECT codec, rows, last_insert_rowid() FROM fptext_stats('t');
> auto|600|600
SELECT fptext_unpack('t');
> 600

-- So does one that empties an index's tables too; a rebuild then brings the index back.
SELECT fptext_pack('t');
> 600
CREATE VIRTUAL TABLE ix USING bitmap(content=t, url);
DELETE FROM t_rows;
DELETE FROM t_dict;
DELETE FROM t_config;
DELETE FROM ix_log;
DELETE FROM ix_data;
INSERT INTO t VALUES (1, 'one');
INSERT INTO ix(ix) VALUES ('rebuild');
SELECT bitmap_count('ix', 'url = ?', 'one');
> 1
