-- A log of consecutive rowids is read as one range of the table. These are such
-- logs, and logs that only look like them.
CREATE TABLE n(i INTEGER PRIMARY KEY);
WITH RECURSIVE up(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM up WHERE i < 100) INSERT INTO n SELECT i FROM up;
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, u INTEGER UNIQUE);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, segment=150);

-- Into an empty index, then after pending rows, then after stored ones.
INSERT INTO t SELECT i - 200, 'v' || (i % 3), NULL FROM n;
.agree ix t a = 'v1'
INSERT INTO t SELECT 3 * i, 'v' || (i % 4), i FROM n;
.agree ix t a = 'v1'
INSERT INTO ix(ix) VALUES ('merge');
INSERT INTO t(a) SELECT 'v' || (i % 5) FROM n;
INSERT INTO t(a) SELECT 'w' || (i % 5) FROM n;
.agree ix t a IN ('v1', 'w1')
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a IN ('v1', 'w1')

-- The first new id is the last stored one, or the last pending one.
REPLACE INTO t SELECT 499 + i, 'x', NULL FROM n;
.agree ix t a <> 'x'
REPLACE INTO t SELECT 598 + i, 'y', NULL FROM n;
.agree ix t a <> 'y'
.agree ix t

-- The ids of deleted top rows are used again.
DELETE FROM t WHERE id > 650;
.agree ix t
INSERT INTO t(a) SELECT 'z' FROM n;
.agree ix t a = 'z'
.agree ix t a = 'y'
INSERT INTO ix(ix) VALUES ('merge');

-- An old row changes between two bulk inserts.
INSERT INTO t(a) SELECT 'p' FROM n;
UPDATE t SET a = 'p' WHERE id = 3;
INSERT INTO t(a) SELECT 'p' FROM n;
.agree ix t a = 'p'
INSERT INTO ix(ix) VALUES ('merge');

-- New rows change and go before they are first read.
INSERT INTO t SELECT 1000 + i, 'q', NULL FROM n;
UPDATE t SET a = 'r' WHERE id = 1050;
UPDATE t SET u = -1 WHERE id = 1051;
DELETE FROM t WHERE id IN (1001, 1100);
.agree ix t a = 'q'
.agree ix t a = 'r'

-- A new row above the last entry's id, and new rows in descending order.
INSERT INTO t SELECT 1100 + i, 's', NULL FROM n;
INSERT INTO t VALUES (1300, 's', NULL), (1201, 's', NULL);
.agree ix t a = 's'
INSERT INTO ix(ix) VALUES ('merge');
INSERT INTO t SELECT 1500 - i, 's', NULL FROM n;
.agree ix t a = 's'
INSERT INTO ix(ix) VALUES ('merge');

-- New rows push old ones out through the unique column.
REPLACE INTO t SELECT 1500 + i, 'u', i FROM n;
.agree ix t a = 'v1'
.agree ix t
INSERT INTO ix(ix) VALUES ('merge');

-- The highest pending row is not the one read last.
INSERT INTO t VALUES (1650, 'high', NULL);
.agree ix t a = 'high'
UPDATE t SET a = 'low' WHERE id = 301;
.agree ix t a = 'low'
REPLACE INTO t SELECT 1600 + i, 'over', NULL FROM n;
.agree ix t a = 'high'
INSERT INTO ix(ix) VALUES ('merge');

-- A bulk insert that was read is rolled back, and another takes its log entries.
BEGIN;
SAVEPOINT s;
INSERT INTO t(a) SELECT 'gone' FROM n;
.agree ix t a = 'gone'
ROLLBACK TO s;
INSERT INTO t(a) SELECT 'kept' FROM n;
.agree ix t a = 'gone'
.agree ix t a = 'kept'
ROLLBACK;
.agree ix t a = 'kept'

-- The highest rowids that there are.
INSERT INTO t SELECT 9223372036854775707 + i, 'top', NULL FROM n;
.agree ix t a = 'top'
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a = 'top'

-- A lost entry is noticed.
DELETE FROM t WHERE a = 'top';
INSERT INTO ix(ix) VALUES ('merge');
INSERT INTO t(a) SELECT 'late' FROM n;
DELETE FROM ix_log WHERE rowid = 50;
SELECT bitmap_count('ix');
! some of its entries are missing
INSERT INTO ix(ix) VALUES ('rebuild');
.agree ix t a = 'late'
