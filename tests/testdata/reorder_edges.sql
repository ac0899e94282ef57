-- An empty index has nothing to reorder.
CREATE TABLE log(id INTEGER PRIMARY KEY, day INTEGER);
CREATE VIRTUAL TABLE "the log" USING bitmap(content=log, day, segment=100);
INSERT INTO "the log"("the log") VALUES ('reorder');
SELECT bitmap_bytes, runs FROM bitmap_compare('the log', 'hdo');
> 0|0

-- Where id order is best, auto adds not one byte, and is not due again.
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 6000) INSERT INTO log SELECT i, i / 70 FROM n;
INSERT INTO "the log"("the log") VALUES ('merge');
CREATE TABLE before AS SELECT * FROM bitmap_stats('the log');
INSERT INTO "the log"("the log") VALUES ('reorder segment=1');
INSERT INTO "the log"("the log") VALUES ('reorder');
SELECT total_bytes, map_bytes, scheme, added FROM bitmap_stats('the log');
= SELECT total_bytes, 0, 'auto', 0 FROM before;
SELECT sum(due) FROM bitmap_segments('the log');
> 0

-- A junction index with text keys, at 64 bits a word.
CREATE TABLE lines(basket TEXT COLLATE NOCASE, product INTEGER);
WITH RECURSIVE n(i, r) AS (SELECT 1, 1 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM n LIMIT 3000)
INSERT INTO lines SELECT nullif('b' || (i / 3), 'b0'), i / 3 * 7919 % 11 * 3 + r % 3 FROM n;
CREATE VIRTUAL TABLE baskets USING bitmap(content=lines, key=basket, product, word=64);
CREATE TABLE baskets_before AS SELECT * FROM bitmap_stats('baskets');
INSERT INTO baskets(baskets) VALUES ('reorder');
SELECT s.total_bytes < b.total_bytes, s.map_bytes > 0 FROM bitmap_stats('baskets') AS s, baskets_before AS b;
> 1|1
DELETE FROM lines WHERE rowid % 17 = 0;
INSERT INTO lines VALUES ('a', 4), ('b500', 4);
INSERT INTO baskets(baskets) VALUES ('merge');
SELECT id FROM bitmap_rows('baskets', 'product MATCH 4');
= SELECT DISTINCT basket FROM lines WHERE product = 4 ORDER BY 1;

-- A failure in the last segment leaves the first as it was, even inside a transaction.
CREATE TABLE t(id INTEGER PRIMARY KEY, a INTEGER);
INSERT INTO t SELECT id, id % 3 FROM log WHERE id <= 600;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, segment=200);
CREATE TABLE lost AS SELECT * FROM ix_data ORDER BY id DESC LIMIT 1;
DELETE FROM ix_data WHERE id = (SELECT id FROM lost);
.reopen
BEGIN;
INSERT INTO ix(ix) VALUES ('reorder gray');
! is damaged
INSERT INTO ix_data SELECT * FROM lost;
SELECT scheme, map_bytes FROM bitmap_stats('ix');
> none|0
COMMIT;
.agree ix t a = 1

-- A stale index says so.
INSERT INTO ix(ix) VALUES ('reorder');
DROP TRIGGER ix_freqlite_update;
INSERT INTO ix(ix) VALUES ('reorder');
! is stale
INSERT INTO ix(ix) VALUES ('rebuild');
SELECT scheme, added FROM bitmap_stats('ix');
> none|600
