-- The newest trigger fires first, so a user's can come between a write and its log entry.
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
CREATE TABLE seen(n);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
CREATE TRIGGER counting AFTER INSERT ON t BEGIN INSERT INTO seen VALUES (bitmap_count('ix', 'a = 1')); END;
INSERT INTO t(a) VALUES (1);
! trigger counting fires first
! 'rebuild'
INSERT INTO ix(ix) VALUES ('rebuild');
INSERT INTO t(a) VALUES (1), (2), (1);
.reopen
INSERT INTO t(a) VALUES (1);
SELECT group_concat(n) FROM seen;
> 1,1,2,3
DROP TRIGGER counting;

CREATE TRIGGER quiet AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END;
INSERT INTO t(a) VALUES (1);
SELECT bitmap_count('ix');
! trigger quiet fires first
INSERT INTO ix(ix) VALUES ('rebuild');
INSERT INTO t(a) VALUES (1);
.agree ix t a = 1

DROP TABLE ix;
DROP TABLE t;
DROP TABLE seen;

-- The app's own triggers may ask the index in the middle of a write. That must
-- never leave a wrong answer behind.
CREATE TABLE t(id INTEGER PRIMARY KEY, code UNIQUE, a);
CREATE TABLE seen(n);
INSERT INTO t VALUES (1, 'p', 1), (2, 'q', 1);
CREATE TRIGGER older BEFORE INSERT ON t BEGIN INSERT INTO seen VALUES (bitmap_count('ix', 'a = 1')); END;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
.agree ix t a = 1
BEGIN;
REPLACE INTO t VALUES (3, 'p', 2);
.agree ix t a = 1
COMMIT;
DROP TRIGGER older;

-- A trigger may reach the index through a view, and undo the row that it asked about.
CREATE VIEW sevens(n) AS SELECT bitmap_count('ix', 'a = 7');
CREATE TRIGGER cap AFTER INSERT ON t WHEN (SELECT n FROM sevens) > 2 BEGIN SELECT RAISE(ABORT, 'full'); END;
INSERT INTO t(a) VALUES (7);
! stale
! cap
INSERT INTO ix(ix) VALUES ('rebuild');
BEGIN;
INSERT INTO t(a) VALUES (7), (7), (7);
! full
.agree ix t a = 7
INSERT INTO t(a) VALUES (7), (7);
COMMIT;
.agree ix t a = 7

-- Triggers that leave the index alone need no rebuild.
CREATE TRIGGER note AFTER UPDATE ON t BEGIN INSERT INTO seen VALUES (new.id); END;
UPDATE t SET a = 8 WHERE a = 7;
.agree ix t a = 8

-- After a rebuild, OR FAIL cannot stop a write between its row and its log entry.
CREATE TABLE once(n UNIQUE);
CREATE TRIGGER failing AFTER UPDATE ON t BEGIN INSERT INTO once VALUES (1), (1); END;
INSERT INTO ix(ix) VALUES ('rebuild');
UPDATE OR FAIL t SET a = 9;
! UNIQUE
.agree ix t a = 9

DROP TABLE ix;
DROP TABLE t;
DELETE FROM seen;

-- RETURNING, a TEMP trigger and a cascade all read a row ahead of its log entry.
-- If the write is undone, no later one may see what they read.
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
INSERT INTO t VALUES (1, 'x');
BEGIN;
SAVEPOINT s;
UPDATE t SET a = 'undone' RETURNING bitmap_count('ix');
> 1
ROLLBACK TO s;
INSERT INTO seen SELECT bitmap_count('ix', 'a = ''undone''');
COMMIT;

CREATE TEMP TRIGGER refuse AFTER UPDATE ON t WHEN bitmap_count('ix') > 0 BEGIN SELECT RAISE(ABORT, 'refused'); END;
INSERT INTO t VALUES (2, 'y');
BEGIN;
UPDATE t SET a = 'undone' WHERE id = 2;
! refused
INSERT INTO seen SELECT bitmap_count('ix', 'a = ''undone''');
COMMIT;
DROP TRIGGER refuse;

PRAGMA foreign_keys = ON;
CREATE TABLE child(id REFERENCES t ON UPDATE CASCADE);
CREATE TRIGGER refuse AFTER UPDATE ON child WHEN bitmap_count('ix') > 0 BEGIN SELECT RAISE(ABORT, 'refused'); END;
INSERT INTO t VALUES (3, 'z');
INSERT INTO child VALUES (3);
BEGIN;
UPDATE t SET id = 4 WHERE id = 3;
! refused
INSERT INTO seen SELECT bitmap_count('ix', 'a = ''z''');
COMMIT;
SELECT group_concat(n) FROM seen;
> 0,0,1
DROP TABLE child;

-- So does a DEFAULT that a newer trigger fills in.
CREATE TABLE audit(id, n DEFAULT (bitmap_count('ix')) CHECK (n = 0));
CREATE TRIGGER refuse AFTER UPDATE ON t BEGIN INSERT INTO audit(id) VALUES (new.id); END;
INSERT INTO t VALUES (5, 'w');
BEGIN;
UPDATE t SET a = 'undone' WHERE id = 5;
! CHECK
INSERT INTO seen SELECT bitmap_count('ix', 'a = ''undone''');
COMMIT;
SELECT group_concat(n) FROM seen;
> 0,0,1,0

-- SQLite takes a string for a table's name.
CREATE TRIGGER quoting AFTER DELETE ON t BEGIN SELECT 1 FROM 'ix'; END;
SELECT bitmap_count('ix');
! trigger quoting fires first
DROP TRIGGER quoting;
