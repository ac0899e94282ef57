CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT, city TEXT);
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 40)
INSERT INTO t(items) SELECT (SELECT json_group_array(b.i) FROM n AS b WHERE b.i <> a.i) FROM n AS a;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS, city);

SELECT * FROM bitmap_itemsets('ix', 0);
! bitmap_itemsets: min_support: expected a count of rows, 1 or more, or a share of them in (0, 1], got 0
SELECT * FROM bitmap_itemsets('ix', 0.0);
! (0, 1], got 0
SELECT * FROM bitmap_itemsets('ix', -3);
! (0, 1], got -3
SELECT * FROM bitmap_itemsets('ix', 1.5);
! (0, 1], got 1.5
SELECT * FROM bitmap_itemsets('ix', 9e999);
! (0, 1], got +Inf
SELECT * FROM bitmap_itemsets('ix', '5');
! (0, 1], got '5'
SELECT * FROM bitmap_itemsets('ix', NULL);
! (0, 1], got NULL
SELECT * FROM bitmap_itemsets('ix');
! only top can do without it
SELECT * FROM bitmap_itemsets('nothing', 1);
! nothing
SELECT * FROM bitmap_itemsets('ix', 1) WHERE kind = 'open';
! kind: expected one of 'all', 'closed', 'maximal', got 'open'
SELECT * FROM bitmap_itemsets('ix', 1) WHERE engine = 7;
! engine: expected one of 'eclat', 'apriori', 'apriori64', 'bitvec', 'fptree', 'patricia', got 7
SELECT * FROM bitmap_itemsets('ix', 1) WHERE max_size = 0;
! max_size: expected a whole number, 1 or more, got 0
SELECT * FROM bitmap_itemsets('ix', 1) WHERE max_size <= 2;
! max_size is an argument, and can only be set with =
SELECT * FROM bitmap_itemsets('ix', 40) WHERE containing = 1 AND containing = 2;
! containing is an argument, and can only be set once
SELECT * FROM bitmap_itemsets('ix') WHERE top = 2.5;
! top: expected a whole number, 1 or more, got 2.5
SELECT * FROM bitmap_itemsets('ix', 1) WHERE filter = 'town = 1';
! no such indexed column: town
SELECT * FROM bitmap_itemsets('ix', 1) WHERE containing = '["items=1"';
! containing: expected an item or a JSON array of items
SELECT * FROM bitmap_itemsets('ix', 1) WHERE containing = 'Oslo';
! containing: expected an item of the form 'column=value', got 'Oslo'

SELECT * FROM bitmap_rules('ix', 0, 0.5);
! bitmap_rules: min_support: expected
SELECT * FROM bitmap_rules('ix', 1, 50);
! min_confidence: expected a number in [0, 1], got 50
SELECT * FROM bitmap_rules('ix', 1, -0.1);
! [0, 1], got -0.1
SELECT * FROM bitmap_rules('ix', 1, 'high');
! [0, 1], got 'high'
SELECT * FROM bitmap_rules('ix', 1);
! [0, 1], got NULL
SELECT * FROM bitmap_rules('ix', 1, 0.5) WHERE max_consequent = 0;
! max_consequent: expected a whole number, 1 or more, got 0

-- Row i lacks just item i, so nearly every subset of the 40 is frequent.
SELECT freqlite_cache_size(2000000);
> 2000000
SELECT count(*) FROM bitmap_itemsets('ix', 1) WHERE engine = 'apriori';
! memory budget of 2000000 bytes: raise min_support, add a filter, set max_size, use engine = 'eclat', or raise the budget with freqlite_cache_size(bytes)
SELECT count(*) FROM bitmap_itemsets('ix') WHERE top = 1000000000;
! lower top
SELECT count(*) FROM bitmap_itemsets('ix', 36);
> 102090

-- Distinct values that do not fit in the budget together are counted in several passes.
CREATE TABLE wide(id INTEGER PRIMARY KEY, v);
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 24000)
INSERT INTO wide(v) SELECT iif(i % 2, i % 23500, 'v' || (i % 23500)) FROM n;
CREATE VIRTUAL TABLE wide_ix USING bitmap(content=wide, v);
SELECT freqlite_cache_size(0);
> 0
SELECT count(*), sum(count) FROM bitmap_itemsets('wide_ix', 2);
> 500|1000
SELECT count(*) FROM bitmap_itemsets('wide_ix', 1);
! memory budget of 1048576 bytes: raise min_support
SELECT items FROM bitmap_itemsets('wide_ix') WHERE top = 2;
> ["v=1"]
> ["v=3"]
SELECT count(*), sum(count) FROM bitmap_itemsets('wide_ix') WHERE top = 600;
> 600|1100
SELECT * FROM bitmap_rules('wide_ix') WHERE top = 3;
! raise min_support
