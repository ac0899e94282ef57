-- The running example of Malik and Kender, Table 1.
CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT);
INSERT INTO t(items) VALUES ('[1,2]'), ('[1,3,4,5]'), ('[2,3,4]'), ('[2,3,4,5]'), ('[2,3,4]'),
  ('[1,2,3,5]'), ('[2,3]'), ('[3,4]'), ('[5]'), ('[3]');
CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS);

SELECT * FROM bitmap_itemsets('ix', 5) ORDER BY items;
> [2,3]|2|5|0.5
> [2]|1|6|0.6
> [3,4]|2|5|0.5
> [3]|1|8|0.8
> [4]|1|5|0.5
SELECT items, count FROM bitmap_itemsets('ix', 5) WHERE kind = 'closed' ORDER BY items;
> [2,3]|5
> [2]|6
> [3,4]|5
> [3]|8
SELECT items, count FROM bitmap_itemsets('ix', 2) WHERE kind = 'MAXIMAL' ORDER BY items;
> [1,2]|2
> [1,3,5]|2
> [2,3,4]|3
> [2,3,5]|2
> [3,4,5]|2
SELECT engine, count(*), sum(count) FROM bitmap_itemsets('ix', 2)
WHERE engine IN ('eclat', 'apriori', 'apriori64', 'bitvec', 'fptree', 'patricia') GROUP BY engine;
> apriori|18|61
> apriori64|18|61
> bitvec|18|61
> eclat|18|61
> fptree|18|61
> patricia|18|61

-- An integer is a count, and a real up to 1 is a share. Both are inclusive.
SELECT s.value, (SELECT count(*) FROM bitmap_itemsets('ix', s.value))
FROM json_each('[0.5, 0.51, 5.0, 8, 9, 1.0, 1, 1e-300, 11, 1e300]') AS s;
> 0.5|5
> 0.51|2
> 5.0|5
> 8|1
> 9|0
> 1.0|0
> 1|27
> 1e-300|27
> 11|0
> 1e+300|0

-- Options only leave results out.
SELECT items FROM bitmap_itemsets('ix', 2) WHERE kind = 'maximal' AND max_size = 2;
> [1,2]
SELECT items, count FROM bitmap_itemsets('ix') WHERE top = 4;
> [3]|8
> [2]|6
> [4]|5
> [2,3]|5
SELECT items FROM bitmap_itemsets('ix', 6) WHERE top = 4;
> [3]
> [2]
SELECT items FROM bitmap_itemsets('ix') WHERE top = 4 AND size = 2;
> [2,3]
SELECT items FROM bitmap_itemsets('ix') WHERE top = 3 AND kind = 'closed' AND containing = 4;
> [3,4]
> [2,3,4]
> [3,4,5]
SELECT items FROM bitmap_itemsets('ix', 2) WHERE containing = '[5, 3, 5]' ORDER BY items;
> [1,3,5]
> [2,3,5]
> [3,4,5]
> [3,5]
SELECT items FROM bitmap_itemsets('ix', 1) WHERE containing = 99;
SELECT items FROM bitmap_itemsets('ix', 1) WHERE containing = '[3, null]';
SELECT count(*) FROM bitmap_itemsets('ix', 2) WHERE containing = '[]' AND kind = NULL AND top = NULL AND filter = NULL;
> 18
SELECT count(*) FROM bitmap_itemsets('ix', 2) WHERE size = 1 OR size = 3 AND count = 2;
> 8

-- A filter chooses the rows, and support is a share of those.
SELECT items, count, support FROM bitmap_itemsets('ix', 0.75) WHERE filter = 'items MATCH ?' AND value1 = 5 ORDER BY items;
> [3,5]|3|0.75
> [3]|3|0.75
> [5]|4|1.0
SELECT * FROM bitmap_itemsets('ix', 0.5) WHERE filter = 'items MATCH 99';

-- Pending writes count, and a rollback takes them away.
BEGIN;
DELETE FROM t WHERE id > 2;
INSERT INTO t(items) VALUES ('[1,2,2]'), ('[]'), (NULL);
SELECT * FROM bitmap_itemsets('ix', 2) ORDER BY items;
> [1,2]|2|2|0.4
> [1]|1|3|0.6
> [2]|1|2|0.4
ROLLBACK;
SELECT count(*) FROM bitmap_itemsets('ix', 2);
> 18

-- A search sees the rows as they were when it began.
INSERT INTO t(items) SELECT items FROM bitmap_itemsets('ix', 2);
SELECT count(*) FROM t;
> 28

.use replica readonly
SELECT items FROM bitmap_itemsets('ix') WHERE top = 1;
> [3]
.use main

-- An item that every row holds belongs to every closed itemset.
DELETE FROM t;
SELECT * FROM bitmap_itemsets('ix', 0.5);
INSERT INTO t(items) VALUES ('["a"]'), ('["a","b"]'), ('["a","b","c"]');
SELECT items, count FROM bitmap_itemsets('ix', 1) WHERE kind = 'closed' ORDER BY count;
> ["a","b","c"]|1
> ["a","b"]|2
> ["a"]|3

-- 7 rows of 100 meet 0.07, though 0.07 * 100 is above 7.
DELETE FROM t;
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 100)
INSERT INTO t(items) SELECT iif(i <= 7, '["a"]', '[]') FROM n;
SELECT items, support FROM bitmap_itemsets('ix', 0.07);
> ["a"]|0.07

-- One basket of 40 items has 2^40 itemsets.
DELETE FROM t;
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 40)
INSERT INTO t(items) SELECT json_group_array(i) FROM n;
SELECT count(*) FROM (SELECT items FROM bitmap_itemsets('ix', 1) LIMIT 10);
> 10
SELECT count(*) FROM bitmap_itemsets('ix', 1) WHERE size = 2;
> 780
SELECT size FROM bitmap_itemsets('ix', 1) WHERE kind IN ('closed', 'maximal');
> 40
> 40
SELECT max(size) FROM bitmap_itemsets('ix') WHERE top = 100;
> 2
