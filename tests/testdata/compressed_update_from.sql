-- UPDATE ... FROM on a compressed table. What does not fail gives the answer of a plain table.
CREATE TABLE t(id INTEGER PRIMARY KEY, s TEXT, parent INT, n INT UNIQUE, total INT, twice AS (n * 2));
INSERT INTO t VALUES (1, 'a', 2, 1, 0), (2, 'b', NULL, 2, 0);
CREATE TABLE u(k, v);
INSERT INTO u VALUES (1, 2), (1, 5), (1, 6);
CREATE TRIGGER tidies AFTER DELETE ON t BEGIN DELETE FROM u WHERE k = old.id; END;
SELECT fptext_pack('t', 's');
> 2
CREATE VIRTUAL TABLE ix USING bitmap(content=t, total);

-- Of several matches the last counts, and a second run starts afresh.
UPDATE t SET total = total + u.v FROM u WHERE u.k = t.id;
UPDATE t SET total = total + u.v FROM u WHERE u.k = t.id;
SELECT total FROM t;
> 12
> 0
.agree ix t total = 12

-- An earlier match must not replace another row.
UPDATE OR REPLACE t SET n = u.v FROM u WHERE u.k = t.id AND u.v > 2;
! gives row 1 of the compressed table t more than one set of values
SELECT id, n FROM t ORDER BY id;
> 1|1
> 2|2

-- A trigger fires once for a row, also when no value changes.
SELECT fptext_alter('CREATE TRIGGER adds AFTER UPDATE OF n ON t BEGIN UPDATE t SET total = total + new.n WHERE id = new.parent; END');
> NULL
UPDATE t SET n = 1 FROM u WHERE u.k = t.id;
UPDATE t SET n = 1 FROM u WHERE u.k = t.id;
SELECT total FROM t WHERE id = 2;
> 2
UPDATE t SET n = u.v FROM u WHERE u.k = t.id AND u.v > 2;
! more than one set of values

-- What a trigger writes to a later row stays, since the statement does not set that column.
DELETE FROM u;
INSERT INTO u VALUES (1, 10), (2, 20);
UPDATE t SET n = u.v FROM u WHERE u.k = t.id;
SELECT * FROM t WHERE id = 2;
> 2|b|NULL|20|12|40

-- The same from a trigger, which runs the statement twice with the same values.
CREATE TABLE events(x);
CREATE TRIGGER relays AFTER INSERT ON events BEGIN UPDATE t SET (s, n) = (new.x, u.v) FROM u, u AS again WHERE u.k = t.id; END;
INSERT INTO events VALUES ('c'), ('c');
SELECT * FROM t;
> 1|c|2|10|12|20
> 2|c|NULL|20|32|40
