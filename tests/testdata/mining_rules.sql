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
