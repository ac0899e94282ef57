-- Damage to each real table is an error, and the table can still be dropped.
CREATE TABLE t(id INTEGER PRIMARY KEY, url TEXT UNIQUE, n);
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300) SELECT i, 'https://example.org/' || i, i FROM n;
SELECT fptext_pack('t', 'url');
> 300
CREATE TABLE good AS SELECT * FROM t_dict;

-- The cache hides damage to a dictionary from queries, but not from the check.
UPDATE t_dict SET dictionary = substr(dictionary, 1, length(dictionary) - 1);
INSERT INTO t(t) VALUES ('integrity-check');
! the dictionary of column url does not match its checksum
.reopen
SELECT url FROM t;
! compressed table t is damaged: the dictionary of column url
.since 3.44
PRAGMA integrity_check;
~ the dictionary of column url
INSERT INTO t(url) VALUES ('new');
! is damaged
SELECT fptext_unpack('t');
! is damaged
-- Only the columns that a query reads are decoded.
SELECT sum(n) FROM t;
> 45150
UPDATE t SET n = 0 WHERE id = 1;
UPDATE t_dict SET hash = NULL, dictionary = NULL;
SELECT url FROM t WHERE id = 9;
! column url of row 9: the value is coded, and there is no dictionary
DELETE FROM t_dict;
SELECT url FROM t;
! there is no dictionary
INSERT INTO t_dict SELECT * FROM good;
INSERT INTO t(t) VALUES ('integrity-check');

-- A retraining that meets damage leaves nothing half done, even inside a transaction.
CREATE TRIGGER stop BEFORE UPDATE ON t_rows WHEN new.id = 200 BEGIN SELECT RAISE(ABORT, 'stopped'); END;
BEGIN;
INSERT OR IGNORE INTO t(t) VALUES ('retrain frequent');
! stopped
COMMIT;
DROP TRIGGER stop;
SELECT count(*) FROM t WHERE url = 'https://example.org/' || id;
> 300
UPDATE t_rows SET url = x'' WHERE id = 250;
SELECT * FROM fptext_stats('t');
! column url of row 250
INSERT INTO t(t) VALUES ('retrain');
! column url of row 250
UPDATE t SET url = 'mended' WHERE id = 250;

-- Raw text slips past a unique index.
UPDATE t_rows SET url = 'https://example.org/1' WHERE id = 2;
INSERT INTO t(t) VALUES ('integrity-check');
! column url of row 2 is not stored as its dictionary codes it
INSERT INTO t(t) VALUES ('retrain');
! holds the same text twice
DELETE FROM t WHERE id = 2;

UPDATE t_config SET value = 3 WHERE key = 'version';
.reopen
SELECT * FROM t;
! has format 3, and this freqlite reads format 2
UPDATE t_config SET value = 2 WHERE key = 'version';
DROP TABLE t_rows;
.reopen
SELECT url FROM t;
! its table t_rows is missing
DROP TABLE t_config;
.reopen
DELETE FROM t;
! is damaged
DROP TABLE t;
SELECT name FROM sqlite_master;
> good
