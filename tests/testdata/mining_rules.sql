CREATE TABLE lines(basket INTEGER, product TEXT);
INSERT INTO lines VALUES (1, 'bread'), (1, 'milk'), (1, 'milk'), (2, 'bread'), (2, 'milk'), (2, 'jam'),
  (3, 'bread'), (3, 'jam'), (4, 'bread'), (4, 'milk'), (5, 'milk'), (6, 'tea'), (7, 'tea'), (8, NULL);
CREATE VIRTUAL TABLE ix USING bitmap(content=lines, key=basket, product);

SELECT antecedent, consequent, count, support, confidence, lift, leverage, nullif(conviction, 9e999)
FROM bitmap_rules('ix', 2, 0.5) ORDER BY 1, 2;
> ["bread"]|["jam"]|2|0.25|0.5|2.0|0.125|1.5
> ["bread"]|["milk"]|3|0.375|0.75|1.5|0.125|2.0
> ["jam"]|["bread"]|2|0.25|1.0|2.0|0.125|NULL
> ["milk"]|["bread"]|3|0.375|0.75|1.5|0.125|2.0
SELECT antecedent, consequent, conviction = 9e999 FROM bitmap_rules('ix', 1, 1) ORDER BY 1;
> ["jam","milk"]|["bread"]|1
> ["jam"]|["bread"]|1
SELECT antecedent, consequent FROM bitmap_rules('ix', 1, 0.5) WHERE max_consequent = 2 AND json_array_length(consequent) > 1;
> ["jam"]|["bread","milk"]
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 3;
> ["bread"]|["milk"]
> ["milk"]|["bread"]
> ["jam"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 1 AND min_confidence = 0.8;
> ["jam"]|["bread"]
SELECT antecedent, consequent, lift FROM bitmap_rules('ix', 1, 0.5) WHERE containing = 'jam' AND max_size = 2 ORDER BY 1, 2;
> ["bread"]|["jam"]|2.0
> ["jam"]|["bread"]|2.0
> ["jam"]|["milk"]|1.0
SELECT count(*), min(json_array_length(antecedent)) FROM bitmap_rules('ix', 1, 0) WHERE kind = 'maximal' AND engine = 'fptree';
> 3|2

-- Conviction is 0/0 where every row holds the consequent.
SELECT consequent, support, lift, conviction FROM bitmap_rules('ix', 3, 1) WHERE filter = 'product MATCH ''bread''';
> ["bread"]|0.75|1.0|NULL

-- Each side can be asked for items, and top chooses among the rules that are left.
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 2 AND consequent_has = 'jam';
> ["bread"]|["jam"]
> ["milk"]|["jam"]
SELECT antecedent, consequent FROM bitmap_rules('ix', 1, 0) WHERE antecedent_has = '["milk", "jam"]';
> ["jam","milk"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix', 1, 0) WHERE consequent_has = '["milk", "bread"]';
> ["jam"]|["bread","milk"]
SELECT antecedent, consequent FROM bitmap_rules('ix', 1, 0) WHERE antecedent_has = 'jam' AND consequent_has = 'jam';
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 1 AND excluding = '["milk", "cake"]';
> ["jam"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 1 AND min_size = 3;
> ["jam","milk"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 1 AND min_lift = 2;
> ["jam"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix', 1, 1) WHERE redundant = 0;
> ["jam"]|["bread"]
SELECT antecedent, consequent FROM bitmap_rules('ix') WHERE top = 2 AND rank_by = 'confidence';
> ["jam"]|["bread"]
> ["jam","milk"]|["bread"]

-- More measures are hidden columns.
SELECT coverage, jaccard, round(cosine, 4), kulczynski, imbalance, odds_ratio = 9e999, round(fisher_p * 28, 9)
FROM bitmap_rules('ix', 2, 1);
> 0.25|0.5|0.7071|0.75|0.5|1|6.0
SELECT count(*) FROM bitmap_rules('ix', 1, 0) WHERE odds_ratio = 9 AND jaccard > 0.5;
> 2
SELECT fisher_p FROM bitmap_rules('ix') WHERE top = 3 AND rank_by = 'fisher_p';
= SELECT fisher_p FROM bitmap_rules('ix', 1, 0) ORDER BY fisher_p LIMIT 3;

-- Some hosts bind every number as a REAL.
SELECT antecedent, consequent FROM bitmap_rules('ix', 2.0, 0.0) WHERE top = 1.0 AND min_size = 2.0 AND max_size = 2.0
  AND max_consequent = 1.0 AND redundant = 0.0;
> ["bread"]|["milk"]

-- A column that gives no items can still filter.
CREATE TABLE sales(id INTEGER PRIMARY KEY, shop TEXT, "a, b" TEXT, goods TEXT, price INTEGER);
INSERT INTO sales(shop, "a, b", goods, price) VALUES ('n', 'x', '[1,2]', 1), ('n', 'x', '[1,2]', 2), ('s', 'x', '[1,3]', 3), ('s', 'x', '[1]', 4);
CREATE VIRTUAL TABLE sales_ix USING bitmap(content=sales, shop, "a, b", goods ITEMS, price BINS 2);
SELECT antecedent, consequent FROM bitmap_rules('sales_ix', 1, 1) WHERE columns = 'goods' AND filter = 'shop = ?' AND value1 = 's';
> ["goods=3"]|["goods=1"]
SELECT items FROM bitmap_itemsets('sales_ix', 2) WHERE columns = 'price, shop' AND min_size = 2 AND excluding = 'price=[1,2]';
> ["shop=s","price=[3,4]"]
SELECT items FROM bitmap_itemsets('sales_ix', 4) WHERE columns = '["a, b", "shop"]';
> ["a, b=x"]
SELECT items FROM bitmap_itemsets('sales_ix', 2) WHERE columns = 'goods' AND excluding = 'goods=1' AND kind = 'closed';
> ["goods=2"]
SELECT count FROM bitmap_itemset_count('sales_ix', 1) WHERE max_size = 3 AND containing = 'goods=1';
= SELECT count(items) FROM bitmap_itemsets('sales_ix', 1) WHERE max_size = 3 AND containing = 'goods=1';
SELECT count FROM bitmap_itemset_count('sales_ix', 1) WHERE containing = 'goods=9';
> 0
SELECT * FROM bitmap_itemsets('sales_ix', 1) WHERE columns = 'shop, town';
! columns: no such indexed column: town
SELECT * FROM bitmap_itemsets('sales_ix', 1) WHERE columns = '[]';
! columns: expected one or more names
SELECT * FROM bitmap_itemsets('sales_ix', 1) WHERE excluding = 'price=[1,3]';
! excluding: price=[1,3] is not a bin
SELECT * FROM bitmap_rules('ix', 1, 0) WHERE rank_by = 'worth';
! rank_by: expected one of 'support', 'confidence', 'lift'
SELECT * FROM bitmap_rules('ix', 1, 0) WHERE redundant = 'no';
! redundant: expected 0
SELECT * FROM bitmap_rules('ix', 1, 0) WHERE min_lift = -1;
! min_lift: expected a number of 0 or more
