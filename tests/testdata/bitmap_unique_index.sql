-- REPLACE deletes rows in silence through an index that CREATE UNIQUE INDEX made.
CREATE TABLE t(id INTEGER PRIMARY KEY, email TEXT, a TEXT, b TEXT, kind INTEGER);
CREATE UNIQUE INDEX t_email ON t(email COLLATE NOCASE);
INSERT INTO t VALUES (1, 'a@x', 'p', 'q', 1), (2, 'b@x', 'p', 'r', 1), (3, 'c@x', NULL, NULL, 2), (4, NULL, NULL, NULL, 2);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, kind);

-- A guard logs the row that goes, so no reader has to count the table.
.use writer plain
INSERT OR REPLACE INTO t VALUES (5, 'A@X', 's', 's', 3);
UPDATE OR REPLACE t SET email = 'c@x' WHERE id = 4;
SELECT group_concat(k0) FROM ix_log;
> 1,5,3,4
.use main
SELECT bitmap_automerge();
> 0
.agree ix t kind < 3

-- An index that is newer than the guards has none until the next merge, which is then due.
.use writer
CREATE UNIQUE INDEX t_ab ON t(a, b);
INSERT OR REPLACE INTO t VALUES (6, 'f@x', 'p', 'r', 3);
.reopen
.use main
.reopen
.agree ix t kind < 3
SELECT bitmap_automerge();
> 1
.use writer
INSERT OR REPLACE INTO t VALUES (7, 'g@x', 's', 's', 1);
SELECT group_concat(k0) FROM ix_log;
> 5,7
.use main
.agree ix t kind = 3

-- The guards stop no migration.
.use writer
DROP INDEX t_email;
INSERT INTO t VALUES (8, 'g@x', NULL, NULL, 1);
SELECT group_concat(k0) FROM ix_log;
> 5,7,8
ALTER TABLE t DROP COLUMN email;
ALTER TABLE t RENAME COLUMN a TO c;
INSERT OR REPLACE INTO t VALUES (9, 's', 's', 2);
.use main
.agree ix t kind = 1
INSERT INTO ix(ix) VALUES ('merge');

-- One that comes and goes between two merges shows in the schema's version.
.use writer
DELETE FROM t WHERE id < 8;
CREATE UNIQUE INDEX brief ON t(kind);
INSERT OR REPLACE INTO t VALUES (10, NULL, NULL, 2);
DROP INDEX brief;
.use main
.reopen
.agree ix t kind = 2

-- VACUUM may move an index's row in the schema, where the guard looks for it.
INSERT INTO ix(ix) VALUES ('merge');
.use writer
INSERT INTO t VALUES (11, 'u', 'v', 4);
VACUUM;
INSERT OR REPLACE INTO t VALUES (12, 'u', 'v', 5);
.use main
.agree ix t kind > 3
