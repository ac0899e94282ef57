-- Every connection here has trusted_schema off.
PRAGMA trusted_schema;
> 0
CREATE TABLE t(id INTEGER PRIMARY KEY, a, tags);
INSERT INTO t(a, tags) VALUES (1, '["x"]'), (2, '[]');
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, tags ITEMS);
INSERT INTO t(a, tags) VALUES (1, '["x"]');
CREATE VIEW ones AS SELECT bitmap_count('ix', 'a = 1'), (SELECT count(*) FROM ix WHERE a = 1), count(*) FROM bitmap_rows('ix', 'a = 1');
SELECT * FROM ones;
> 2|2|2

-- Reads never write, even with writes pending.
.use replica readonly
.agree ix t a = 1
SELECT * FROM bitmap_facets('ix', 'tags');
> x|2
SELECT pending, total_changes() FROM bitmap_stats('ix');
> 1|0
PRAGMA integrity_check;
> ok
INSERT INTO ix(ix) VALUES ('merge');
! readonly

-- An attached database, whose names are also used in main and in temp.
.use second second.db
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
INSERT INTO t(a) VALUES (9);
ATTACH '$DIR/test.db' AS "far away";
SELECT bitmap_count('ix', 'a = 1');
> 2
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
CREATE TEMP TABLE t(id INTEGER PRIMARY KEY, a);
CREATE TEMP TABLE ix_log(junk);
INSERT INTO "far away".t(a) VALUES (1);
INSERT INTO main.t(a) VALUES (9);
SELECT bitmap_count('ix'), bitmap_count('"far away".ix'), (SELECT count(*) FROM "far away".ix WHERE a = 1);
> 2|4|3
INSERT INTO "far away".ix(ix) VALUES ('merge');
CREATE VIRTUAL TABLE "far away".most USING bitmap(content=t, a);
DETACH "far away";
SELECT bitmap_count('"far away".ix');
! no such bitmap index

-- An index in temp.
CREATE VIRTUAL TABLE temp.brief USING bitmap(content=t, a);
INSERT INTO temp.t(a) VALUES (4);
SELECT id FROM bitmap_rows('brief', 'a = 4');
> 1

.use main
INSERT INTO t(a) VALUES (1);
.agree most t a = 1

-- automerge=N merges on any host, at the price that every writer loads the extension.
CREATE TABLE busy(id INTEGER PRIMARY KEY, a);
CREATE VIRTUAL TABLE busy_ix USING bitmap(content=busy, a, automerge=3);
INSERT INTO busy(a) VALUES (1);
INSERT INTO busy(a) VALUES (1), (2), (3), (4);
SELECT changes(), last_insert_rowid(), pending FROM bitmap_stats('busy_ix');
> 4|5|0
.agree busy_ix busy a = 1
.use foreign plain
INSERT INTO busy(a) VALUES (1);
! bitmap
