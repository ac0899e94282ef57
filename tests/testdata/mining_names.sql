CREATE TABLE t(id INTEGER PRIMARY KEY, city TEXT COLLATE NOCASE, price REAL, delay INTEGER, tags TEXT, loose);
INSERT INTO t(city, price, delay, tags, loose) VALUES
  ('Oslo', 1, 0, 'a|b', 1), ('oslo', 1, 0, 'a', '1'), ('Rome', 2.5, 0, 'b', x'00ff'), (NULL, NULL, 0, NULL, 'x''00ff'''),
  ('a"b', NULL, 5, '', '''q'''), (NULL, NULL, 12, '', NULL), (NULL, NULL, 20, '', NULL), (NULL, NULL, 90, '', NULL),
  (NULL, NULL, 'late', '', NULL), (NULL, NULL, '[5,12]', '', NULL), (NULL, NULL, NULL, '', NULL);
CREATE VIRTUAL TABLE ix USING bitmap(content=t, city, price, delay BINS 3, tags ITEMS '|', loose, segment=3);

-- NULL is no item. Text is quoted only where it would read as something else.
SELECT items ->> 0, count, bitmap_support('ix', items ->> 0) FROM bitmap_itemsets('ix', 1) WHERE max_size = 1 ORDER BY 1;
> city=Oslo|2|2
> city=Rome|1|1
> city=a"b|1|1
> delay='[5,12]'|1|1
> delay=0|4|4
> delay=[20,90]|2|2
> delay=[5,12]|2|2
> delay=late|1|1
> loose='''q'''|1|1
> loose='1'|1|1
> loose='x''00ff'''|1|1
> loose=1|1|1
> loose=x'00ff'|1|1
> price=1.0|2|2
> price=2.5|1|1
> tags=a|2|2
> tags=b|2|2

-- Items come in the order of the index's columns.
SELECT items FROM bitmap_itemsets('ix', 2) WHERE kind = 'maximal' AND containing = 'CITY=OSLO';
> ["city=Oslo","price=1.0","delay=0","tags=a"]
SELECT bitmap_support('ix', 'price=1', 'city=''oslo'''), bitmap_support('ix', 'delay=[1, 20.5]'), bitmap_support('ix', 'delay=5');
> 2|3|1

-- A filter does not move the bins.
SELECT items, count FROM bitmap_itemsets('ix', 1) WHERE filter = 'delay BETWEEN 12 AND 20' ORDER BY 1;
> ["delay=[20,90]"]|1
> ["delay=[5,12]"]|1
SELECT count FROM bitmap_itemsets('ix', 2) WHERE containing = '["delay=[5,12]"]';
> 2
SELECT * FROM bitmap_itemsets('ix', 1) WHERE containing = 'delay=12';
! containing: delay=12 is not a bin; the nearest is delay=[5,12]

-- One ordinary column is named too, and a column's name may hold =.
CREATE TABLE odd(id INTEGER PRIMARY KEY, a, "a=b");
INSERT INTO odd(a, "a=b") VALUES ('b=c', 'd'), ('7', 'c');
CREATE VIRTUAL TABLE one USING bitmap(content=odd, a);
SELECT items, bitmap_support('one', items ->> 0) FROM bitmap_itemsets('one', 1) ORDER BY 1;
> ["a=7"]|1
> ["a=b=c"]|1
CREATE VIRTUAL TABLE two USING bitmap(content=odd, a, "a=b");
SELECT items, bitmap_support('two', items ->> 0, items ->> 1) FROM bitmap_itemsets('two', 1) WHERE size = 2 ORDER BY 1;
> ["a='b=c'","a=b=d"]|1
> ["a=7","a=b=c"]|1

-- One set column names items by value, with their types.
CREATE TABLE lines(k INTEGER, v);
INSERT INTO lines VALUES (1, 1), (1, '1'), (1, 2.5), (1, x'ab');
CREATE VIRTUAL TABLE sets USING bitmap(content=lines, key=k, v);
SELECT items, bitmap_support('sets', items ->> 0, items ->> 1, items ->> 2, items ->> 3) FROM bitmap_itemsets('sets', 1) WHERE kind = 'closed';
> [1,2.5,"1","x'ab'"]|1
INSERT INTO lines VALUES (2, 'x''ab''');
SELECT items FROM bitmap_itemsets('sets', 1);
! JSON cannot tell apart
