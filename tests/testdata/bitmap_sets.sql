-- ITEMS columns, and junction tables.
CREATE TABLE films(id INTEGER PRIMARY KEY, tags, genres TEXT);
INSERT INTO films VALUES
  (1, '["red","new"]', 'Drama|Comedy'), (2, '["red","red"]', ' Drama | |Drama|'), (3, '[]', ''),
  (4, NULL, NULL), (5, '["red wine", 1, "2", null]', 'Film Noir|7'),
  (6, 'red', 'drama'), (7, '{"red":"red"}', x'4472616d61'), (8, '["red"', 7), (9, '"red"', 'Comedy');
CREATE VIRTUAL TABLE ix USING bitmap(content=films, tags ITEMS, genres ITEMS '|');

SELECT rowid FROM ix WHERE tags MATCH 'red';
> 1
> 2
SELECT rowid FROM ix WHERE tags MATCH 'red' AND tags MATCH 'new' AND genres MATCH 'Drama';
> 1
-- What is not a JSON array is the empty set, and MATCH is never NULL.
SELECT group_concat(id) FROM bitmap_rows('ix', 'NOT tags MATCH ''red''');
> 3,4,5,6,7,8,9
SELECT group_concat(rowid) FROM ix WHERE tags NOT MATCH 'red';
> 3,4,5,6,7,8,9
SELECT bitmap_count('ix', 'tags MATCH NULL'), bitmap_count('ix', 'NOT tags MATCH NULL'), bitmap_count('ix', 'tags IS NULL');
> 0|9|1
-- MATCH has no query language, and JSON items keep their types.
SELECT bitmap_count('ix', 'tags MATCH ?', column1) FROM (VALUES ('red OR new'), ('re*'), ('RED'), ('red wine'), (1), ('1'), (2), ('2'));
> 0
> 0
> 0
> 1
> 1
> 0
> 0
> 1
SELECT group_concat(id) FROM bitmap_rows('ix', 'genres MATCH 7 OR genres MATCH ''''');
> 5,8
SELECT * FROM bitmap_facets('ix', 'genres');
> 7|2
> Comedy|2
> Drama|2
> Film Noir|1
> drama|1
SELECT bitmap_support('ix', 'tags=red', 'genres=Comedy');
> 1

-- Bad JSON never blocks a write, even from a program without the extension.
.use foreign plain
INSERT INTO films VALUES (10, '[1,', NULL), (11, x'ff00', NULL), (12, '["new"]', NULL);
UPDATE films SET tags = '}{' WHERE id = 1;
.use main
SELECT id FROM bitmap_rows('ix', 'tags MATCH ''new''');
> 12
INSERT INTO ix(ix) VALUES ('merge');
SELECT id FROM bitmap_rows('ix', 'tags MATCH ''new''');
> 12

-- A junction table has one index row for each key. NULL is a key, but no item.
CREATE TABLE lines(basket TEXT, product TEXT);
INSERT INTO lines VALUES
  ('b', 'bread'), ('a', 'bread'), ('a', 'milk'), ('a', 'milk'), ('c', 'milk'), ('d', NULL), (NULL, 'bread');
CREATE VIRTUAL TABLE baskets USING bitmap(content=lines, key=basket, product);
SELECT bitmap_count('baskets'), bitmap_support('baskets', 'bread'), bitmap_support('baskets', 'bread', 'milk');
> 5|3|1
SELECT id FROM bitmap_rows('baskets', 'NOT product MATCH ''milk''');
> NULL
> b
> d
SELECT basket, product FROM baskets WHERE product MATCH 'milk';
> a|["bread","milk"]
> c|["milk"]
SELECT * FROM bitmap_facets('baskets', 'product');
> bread|3
> milk|2

-- An item goes with its last line, and a key with its last item.
DELETE FROM lines WHERE rowid = 3;
SELECT bitmap_support('baskets', 'bread', 'milk');
> 1
UPDATE lines SET basket = 'b' WHERE product = 'milk';
SELECT id FROM bitmap_rows('baskets', 'product MATCH ''milk''');
> b
INSERT INTO baskets(baskets) VALUES ('merge');
SELECT id FROM bitmap_rows('baskets');
= SELECT DISTINCT basket FROM lines ORDER BY 1;
