-- REPLACE deletes the rows in its way without firing a delete trigger. The
-- writer here has no extension.
CREATE TABLE t(id INTEGER PRIMARY KEY, email TEXT UNIQUE COLLATE NOCASE, phone INTEGER UNIQUE, badge, a);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 30)
INSERT INTO t SELECT i, 'e' || i, i, i, 'old' FROM n;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
.agree ix t a = 'old'

-- On the key, on a UNIQUE column, and on several rows at once.
.use foreign plain
INSERT OR REPLACE INTO t VALUES (1, 'n1', 101, 101, 'new');
INSERT OR REPLACE INTO t VALUES (NULL, 'E2', 102, 102, 'new');
INSERT OR REPLACE INTO t VALUES (3, 'e4', '5', 103, 'new');
.use main
.agree ix t a = 'old'
.use foreign
UPDATE OR REPLACE t SET id = 7 WHERE id = 6;
UPDATE OR REPLACE t SET email = 'e9', phone = 10 WHERE id = 8;
.use main
.agree ix t a = 'old'

-- The statement's conflict clause overrides a trigger's own.
INSERT OR IGNORE INTO t VALUES (NULL, 'e11', 111, 111, 'ignored'), (NULL, 'n12', 112, 112, 'new');
UPDATE OR IGNORE t SET a = 'twice' WHERE id = 11;
UPDATE OR FAIL t SET a = 'thrice' WHERE id = 11;
INSERT OR FAIL INTO t VALUES (NULL, 'n13', 113, 113, 'kept'), (NULL, 'e13', 114, 114, 'failed');
! UNIQUE
INSERT INTO t VALUES (NULL, 'e14', 115, 115, 'new') ON CONFLICT (email) DO UPDATE SET a = 'upserted';
SELECT * FROM bitmap_facets('ix', 'a');
= SELECT a, count(*) FROM t GROUP BY 1 ORDER BY 2 DESC, 1;

-- On a unique index added later, on an expression, and on one that has gone again.
.use foreign
CREATE UNIQUE INDEX by_badge ON t(badge);
REPLACE INTO t(badge, a) VALUES (15, 'new');
.use main
.agree ix t a = 'old'
.use foreign
UPDATE OR REPLACE t SET badge = 17 WHERE id = 16;
.use main
.agree ix t a = 'old'
INSERT INTO ix(ix) VALUES ('merge');
.use foreign
DROP INDEX by_badge;
CREATE UNIQUE INDEX by_size ON t(abs(badge)) WHERE a = 'old';
REPLACE INTO t(badge, a) VALUES (-18, 'old');
DROP INDEX by_size;
.use main
.agree ix t a = 'old'

-- With recursive triggers the delete trigger does fire.
PRAGMA recursive_triggers = ON;
REPLACE INTO t VALUES (20, 'e21', 22, 120, 'new');
.agree ix t a = 'old'
PRAGMA recursive_triggers = OFF;

-- Foreign-key actions, and the user's own triggers.
CREATE TABLE child(id INTEGER PRIMARY KEY, parent REFERENCES t ON DELETE CASCADE ON UPDATE CASCADE, seen);
INSERT INTO child(parent) VALUES (23), (23), (24), (25);
CREATE VIRTUAL TABLE child_ix USING bitmap(content=child, parent, seen);
CREATE TRIGGER mark AFTER INSERT ON child BEGIN UPDATE child SET seen = 1 WHERE id = new.id; END;
CREATE TRIGGER spare BEFORE DELETE ON child WHEN old.seen BEGIN SELECT RAISE(IGNORE); END;
DELETE FROM t WHERE id = 23;
UPDATE t SET id = 99 WHERE id = 24;
INSERT INTO child(parent) VALUES (26);
DELETE FROM child WHERE parent IN (25, 26);
.agree child_ix child parent > 0
.agree child_ix child seen

-- In a junction table the displaced line may belong to another key.
CREATE TABLE lines(id INTEGER PRIMARY KEY, basket, product);
INSERT INTO lines VALUES (1, 'a', 'milk'), (2, 'a', 'tea'), (3, 'b', 'milk');
CREATE VIRTUAL TABLE baskets USING bitmap(content=lines, key=basket, product);
REPLACE INTO lines VALUES (1, 'b', 'tea');
SELECT id FROM bitmap_rows('baskets', 'product MATCH ''milk''');
> b
