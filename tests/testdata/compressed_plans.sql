CREATE TABLE t(id INTEGER PRIMARY KEY, a, note TEXT);
CREATE INDEX t_a ON t(a);
INSERT INTO t VALUES (1, 7, 'one'), (2, NULL, 'two');
CREATE TABLE u(id);
INSERT INTO u VALUES (1), (2);
SELECT fptext_pack('t');
> 2

-- A term in ON drops no row of the left table.
SELECT t.id, u.id FROM t LEFT JOIN u ON u.id = t.id AND t.a IS NOT NULL ORDER BY 1;
> 1|1
> 2|NULL

-- NOT INDEXED gives the rows by rowid.
SELECT a FROM t LIMIT 1;
> NULL
SELECT a FROM t NOT INDEXED LIMIT 1;
> 7
SELECT x.a FROM main.t AS x NOT INDEXED LIMIT 1;
> 7
