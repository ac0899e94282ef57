-- A command from a trigger waits for the commit: the statement around it may have a row
-- that is not yet logged, and goes on with the triggers that it began with.
CREATE TABLE t(id INTEGER PRIMARY KEY, u, a);
CREATE TABLE feed(command);
INSERT INTO t VALUES (1, 1, 'old');
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
CREATE TRIGGER load AFTER INSERT ON feed BEGIN INSERT INTO ix(ix) VALUES (new.command); REPLACE INTO t(u, a) VALUES (1, new.command); END;

CREATE UNIQUE INDEX u_merge ON t(u);
INSERT INTO feed VALUES ('merge');
SELECT bitmap_count('ix'), bitmap_count('ix', 'a = ''merge'''), pending FROM bitmap_stats('ix');
> 1|1|0
DROP INDEX u_merge;
INSERT INTO ix(ix) VALUES ('merge');

CREATE UNIQUE INDEX u_rebuild ON t(u);
INSERT INTO feed VALUES ('rebuild');
SELECT bitmap_count('ix'), bitmap_count('ix', 'a = ''rebuild'''), pending FROM bitmap_stats('ix');
> 1|1|0
DROP INDEX u_rebuild;
INSERT INTO ix(ix) VALUES ('merge');

CREATE UNIQUE INDEX u_compact ON t(u);
INSERT INTO feed VALUES ('compact');
SELECT bitmap_count('ix'), bitmap_count('ix', 'a = ''compact'''), pending FROM bitmap_stats('ix');
> 1|1|0
DROP INDEX u_compact;
INSERT INTO ix(ix) VALUES ('merge');

CREATE UNIQUE INDEX u_reorder ON t(u);
INSERT INTO feed VALUES ('reorder');
SELECT bitmap_count('ix'), bitmap_count('ix', 'a = ''reorder'''), pending FROM bitmap_stats('ix');
> 1|1|0
DROP INDEX u_reorder;
INSERT INTO ix(ix) VALUES ('merge');

INSERT INTO feed VALUES ('marge');
! unknown command

-- A rollback forgets the command.
BEGIN;
INSERT INTO feed VALUES ('merge');
ROLLBACK;
INSERT INTO feed VALUES ('integrity-check');
SELECT pending FROM bitmap_stats('ix');
> 1

-- The row that fires a TEMP trigger has no entry yet, which must not hide another row's.
CREATE TEMP TRIGGER often AFTER INSERT ON t WHEN new.u = 300 BEGIN INSERT INTO ix(ix) VALUES ('merge'); END;
INSERT INTO ix(ix) VALUES ('merge');
BEGIN;
UPDATE t SET a = 'changed' WHERE a = 'reorder';
WITH RECURSIVE s(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM s LIMIT 299) INSERT INTO t(u, a) SELECT i, 'new' FROM s;
COMMIT;
SELECT bitmap_count('ix', 'a = ''changed'''), pending FROM bitmap_stats('ix');
> 1|0
DROP TRIGGER often;

-- DROP TABLE is a write too, through a cascade.
PRAGMA foreign_keys = ON;
CREATE TABLE parent(id INTEGER PRIMARY KEY);
CREATE TABLE child(id REFERENCES parent ON DELETE CASCADE);
INSERT INTO parent VALUES (1);
INSERT INTO child VALUES (1);
CREATE TRIGGER orphaned AFTER DELETE ON child BEGIN INSERT INTO ix(ix) VALUES ('merge'); REPLACE INTO t(u, a) VALUES (2, 'last'); END;
DELETE FROM t WHERE u = 1;
CREATE UNIQUE INDEX u_drop ON t(u);
DROP TABLE parent;
.agree ix t a = 'new'
DROP TRIGGER orphaned;

-- What happens to the index before the commit does not stop that.
BEGIN;
INSERT INTO feed VALUES ('rebuild');
ALTER TABLE ix RENAME TO iy;
COMMIT;
SELECT count(*) FROM sqlite_master WHERE name GLOB 'ix_*';
> 0
DROP TRIGGER load;
CREATE TRIGGER load AFTER INSERT ON feed BEGIN INSERT INTO iy(iy) VALUES ('merge'); END;
BEGIN;
INSERT INTO feed VALUES ('kept');
DROP TABLE t;
COMMIT;
SELECT count(*) FROM feed WHERE command = 'kept';
> 1
DROP TABLE iy;
