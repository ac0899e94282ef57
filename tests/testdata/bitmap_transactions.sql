-- A connection sees its own writes, and a rollback takes them back.
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
INSERT INTO t(a) VALUES (1), (2), (1);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
BEGIN;
INSERT INTO t(a) VALUES (1);
.agree ix t a = 1
SAVEPOINT s;
UPDATE t SET a = 2 WHERE id = 1;
.agree ix t a = 1
ROLLBACK TO s;
-- This write takes the place in the log of the one that was rolled back.
UPDATE t SET a = 1 WHERE id = 2;
.agree ix t a = 1
ROLLBACK TO s;
UPDATE t SET a = 3 WHERE id = 2;
.agree ix t a = 1
ROLLBACK;
.agree ix t a = 1

-- So does a merge, after one that was rolled back.
BEGIN;
UPDATE t SET a = 5 WHERE id = 1;
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a = 5
ROLLBACK;
UPDATE t SET a = 5 WHERE id = 3;
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a = 5

-- An index that was never committed.
BEGIN;
CREATE VIRTUAL TABLE brief USING bitmap(content=t, a);
.agree brief t a = 5
ROLLBACK;
SELECT bitmap_count('brief');
! no such bitmap index
INSERT INTO t(a) VALUES (5);

-- Two connections in WAL mode: each sees its own snapshot.
PRAGMA journal_mode = WAL;
> wal
.use reader
BEGIN;
SELECT bitmap_count('ix', 'a = 5');
> 2
.use main
BEGIN;
INSERT INTO t(a) VALUES (5), (5);
SELECT bitmap_count('ix', 'a = 5');
> 4
.use late
SELECT bitmap_count('ix', 'a = 5');
> 2
.use main
COMMIT;
INSERT INTO ix(ix) VALUES ('merge');
DELETE FROM t WHERE id = 3;
.use reader
SELECT bitmap_count('ix', 'a = 5');
> 2
.agree ix t a = 5
COMMIT;
SELECT bitmap_count('ix', 'a = 5');
> 3
.use late
.agree ix t a = 5

-- One connection's rolled-back log entry is replaced by another's.
BEGIN;
UPDATE t SET a = 7 WHERE id = 1;
.agree ix t a = 7
ROLLBACK;
.use reader
UPDATE t SET a = 7 WHERE id = 2;
.use late
.agree ix t a = 7

-- A reader holds no lock between its statements.
.use main
PRAGMA wal_checkpoint(TRUNCATE);
> 0|0|0
