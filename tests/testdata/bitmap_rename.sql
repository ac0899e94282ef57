-- The index follows a rename of itself, its table or a column.
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, b INTEGER, spare UNIQUE, unused);
INSERT INTO t(a, b) VALUES ('x', 1), ('y', 2), ('x', 3);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b BINS 2);
INSERT INTO t(a, b) VALUES ('x', 4);
.use other
.agree ix t a = 'x'
.use main

ALTER TABLE ix RENAME TO jx;
INSERT INTO t(a, b) VALUES ('x', 5);
.agree jx t a = 'x'
SELECT bitmap_count('ix');
! no such bitmap index
SELECT name FROM sqlite_schema WHERE name LIKE 'ix%';

ALTER TABLE t RENAME TO u;
INSERT INTO u(a, b) VALUES ('x', 6);
.agree jx u a = 'x'
CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, b INTEGER);
INSERT INTO jx(jx) VALUES ('rebuild');
.agree jx u a = 'x'

ALTER TABLE u RENAME COLUMN a TO letter;
ALTER TABLE u RENAME COLUMN id TO number;
ALTER TABLE u RENAME COLUMN spare TO code;
ALTER TABLE u ADD COLUMN a TEXT;
ALTER TABLE u DROP COLUMN unused;
INSERT INTO u(letter, b) VALUES ('x', 7);
.agree jx u letter = 'x' AND b > 1
SELECT bitmap_count('jx', 'a = ''x''');
! no such indexed column
.use other
.agree jx u letter = 'x'

-- Two columns trade names, in a program without the extension.
.use foreign plain
ALTER TABLE u RENAME COLUMN b TO c;
ALTER TABLE u RENAME COLUMN letter TO b;
ALTER TABLE u RENAME COLUMN c TO letter;
.use main
.agree jx u b = 'x' AND letter > 1

-- An indexed column cannot be dropped from under the index.
ALTER TABLE u DROP COLUMN b;
! jx

-- A rename that is rolled back, and one to a name that is taken.
BEGIN;
ALTER TABLE jx RENAME TO kx;
.agree kx u b = 'x'
ROLLBACK;
CREATE TABLE kx_log(precious);
ALTER TABLE jx RENAME TO kx;
! kx_log
.agree jx u b = 'x'

-- Dropping the index leaves nothing that could break a write.
BEGIN;
DROP TABLE jx;
ROLLBACK;
.agree jx u b = 'x'
DROP TABLE jx;
SELECT name FROM sqlite_schema WHERE name LIKE 'jx%' OR type = 'trigger';
.use foreign
INSERT INTO u(b) VALUES ('z');
.use other
SELECT bitmap_count('jx');
! no such bitmap index
CREATE VIRTUAL TABLE jx USING bitmap(content=u, letter);
.use main
.agree jx u letter > 2

-- A legacy rename leaves the old name in the trigger for a UNIQUE column, which 'rebuild' mends.
CREATE TABLE legacy(id INTEGER PRIMARY KEY, a, u UNIQUE);
CREATE VIRTUAL TABLE legacy_ix USING bitmap(content=legacy, a);
PRAGMA legacy_alter_table = ON;
ALTER TABLE legacy RENAME TO renamed_legacy;
INSERT INTO legacy_ix(legacy_ix) VALUES ('rebuild');
INSERT INTO renamed_legacy VALUES (1, 'x', 1);
.agree legacy_ix renamed_legacy a = 'x'
