-- An index that may have missed a write says so, and rebuild repairs it.
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT);
INSERT INTO t VALUES (1, 'x'), (2, 'y');
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
.agree ix t a = 'x'

-- The usual migration: create a copy, drop the table, rename the copy.
.use foreign plain
BEGIN;
CREATE TABLE new_t(id INTEGER PRIMARY KEY, extra, a TEXT COLLATE NOCASE);
INSERT INTO new_t SELECT id, NULL, upper(a) FROM t;
DROP TABLE t;
ALTER TABLE new_t RENAME TO t;
COMMIT;
INSERT INTO t(a) VALUES ('x');
.use main
SELECT bitmap_count('ix');
! stale
! rebuild
SELECT * FROM bitmap_rows('ix');
! stale
SELECT * FROM bitmap_facets('ix', 'a');
! stale
SELECT * FROM ix;
! stale
INSERT INTO ix(ix) VALUES ('merge');
! stale
INSERT INTO ix(ix) VALUES ('integrity-check');
! stale
.since 3.44
PRAGMA integrity_check;
~ stale
INSERT INTO ix(ix) VALUES ('rebuild');
.agree ix t a = 'x'
INSERT INTO t(a) VALUES ('X');
.agree ix t a = 'x'

-- A trigger dropped by hand.
DROP TRIGGER ix_freqlite_delete;
DELETE FROM t WHERE id = 1;
SELECT bitmap_count('ix');
! stale
! ix_freqlite_delete
.reopen
SELECT bitmap_count('ix');
! stale
INSERT INTO ix(ix) VALUES ('rebuild');
.agree ix t a = 'x'

-- A rollback brings a dropped trigger back, and the index with it.
BEGIN;
DROP TRIGGER ix_freqlite_insert;
SELECT bitmap_count('ix');
! stale
ROLLBACK;
.agree ix t a = 'x'

-- The other migration: rename the table away, create it anew, drop the old one.
ALTER TABLE t RENAME TO old_t;
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT);
INSERT INTO t SELECT id + 10, a FROM old_t;
DROP TABLE old_t;
SELECT bitmap_count('ix');
! stale
INSERT INTO ix(ix) VALUES ('rebuild');
.agree ix t a = 'x'

-- An index whose table is gone can still be dropped.
DROP TABLE t;
.reopen
INSERT INTO ix(ix) VALUES ('rebuild');
! no such table
DROP TABLE ix;
SELECT name FROM sqlite_schema;
