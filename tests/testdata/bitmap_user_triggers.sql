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
