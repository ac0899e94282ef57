-- Without an INTEGER PRIMARY KEY, VACUUM may renumber the rowids, and fires no trigger.
CREATE TABLE t(a, n);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100) INSERT INTO t SELECT i % 3, i FROM n;
DELETE FROM t WHERE n % 4 = 1;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
.agree ix t a = 1
VACUUM INTO '$DIR/copy.db';
VACUUM;
.agree ix t a = 1
.use copy copy.db readonly
.agree ix t a = 1

-- Again with writes pending, by another program, and twice over.
.use foreign plain
DELETE FROM t WHERE n % 5 = 0;
VACUUM;
INSERT INTO t VALUES (1, 200);
.use main
.agree ix t a = 1
.use foreign
DELETE FROM t WHERE n < 10;
VACUUM;
.use main
.agree ix t a = 1
INSERT INTO ix(ix) VALUES ('merge');
.agree ix t a = 1
DELETE FROM t WHERE n < 20;
VACUUM;
.agree ix t a = 1

-- Space comes back, and no statement of the index's stays open to block VACUUM.
CREATE TABLE big(id INTEGER PRIMARY KEY, a, b);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000)
INSERT INTO big SELECT i, i * 7919 % 101, i * i % 997 FROM n;
CREATE VIRTUAL TABLE big_ix USING bitmap(content=big, a, b BINS 16);
CREATE TABLE before AS SELECT total_bytes, page_count FROM bitmap_stats('big_ix'), pragma_page_count;
SELECT id FROM bitmap_rows('big_ix') LIMIT 1;
> 1
SELECT a FROM big_ix LIMIT 1;
> 41
DELETE FROM big WHERE id % 10 <> 0;
INSERT INTO big_ix(big_ix) VALUES ('merge');
VACUUM;
SELECT s.total_bytes * 4 < before.total_bytes, p.page_count * 4 < before.page_count
FROM bitmap_stats('big_ix') AS s, pragma_page_count AS p, before;
> 1|1
.agree big_ix big a < 50 AND b > 100
