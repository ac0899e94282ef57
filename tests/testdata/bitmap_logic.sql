-- Three-valued logic, affinity and collation. Each filter is tried on stored and on pending rows.
CREATE TABLE t(id INTEGER PRIMARY KEY, i INTEGER, r REAL, s TEXT, b, nc TEXT COLLATE NOCASE, rt TEXT COLLATE RTRIM, bin NUMERIC);
CREATE TABLE seed(v);
INSERT INTO seed VALUES (NULL), (0), (1), (1.0), (0.5), (2), (10), ('1'), ('1.0'), ('01'), (''), ('a'), ('A'), ('a  '), ('é'), ('É'),
  ('a' || char(0) || 'b'), (x'31'), (x''), (9007199254740993), (9007199254740992.0), (9223372036854775807), (1e999);
INSERT INTO t SELECT NULL, v, v, v, v, v, v, v FROM seed;
CREATE VIRTUAL TABLE ix USING bitmap(content=t, i, r, s, b, nc, rt, bin BINS 3);
INSERT INTO t SELECT NULL, v, v, v, v, v, v, v FROM seed;

-- A complement is not a negation.
.agree ix t i <> 1
.agree ix t NOT i = 1
.agree ix t NOT (i = NULL)
.agree ix t i <> NULL
.agree ix t i IS NOT 1
.agree ix t i NOT IN (1, 2)
.agree ix t i NOT IN (1, NULL)
.agree ix t i IN (1, NULL)
.agree ix t i NOT IN ()
.agree ix t NOT (i > 1 AND s = NULL)
.agree ix t NOT (i > 1 OR s = NULL)
.agree ix t bin NOT BETWEEN 1 AND NULL
.agree ix t NOT NOT bin <> 1
.agree ix t (i = 1) IS NOT TRUE

-- Affinity.
.agree ix t i = '1'
.agree ix t i = 1.0
.agree ix t i = 0.5
.agree ix t i > 0.5
.agree ix t i IN ('1', '2.0', 'a')
.agree ix t s = 1
.agree ix t s = 1.0
.agree ix t s < 2
.agree ix t s IN (1, 0.5)
.agree ix t b = 1
.agree ix t b = '1'
.agree ix t b = x'31'
.agree ix t b > 'a'
.agree ix t r = '0.5'
.agree ix t r = 9007199254740993
.agree ix t i > 9007199254740992.0
.agree ix t i < 9223372036854775808
.agree ix t bin = '1'
.agree ix t bin > 1
.agree ix t bin <= 'a'

-- Collation.
.agree ix t nc = 'A'
.agree ix t nc = 'É'
.agree ix t nc > 'A'
.agree ix t nc NOT IN ('a')
.agree ix t nc = 'A' COLLATE BINARY
.agree ix t s COLLATE NOCASE = 'A'
.agree ix t rt = 'a '
.agree ix t rt <> ' '
.agree ix t s = 'a'
SELECT count FROM bitmap_facets('ix', 'nc');
= SELECT count(*) FROM t GROUP BY nc ORDER BY 1 DESC;
SELECT count FROM bitmap_facets('ix', 'b');
= SELECT count(*) FROM t GROUP BY b ORDER BY 1 DESC;

-- SQLite's spelling and precedence, which are not MySQL's.
.agree ix t [i] == 0x1 OR "s" IS 'a' OR `b` NOTNULL AND r ISNULL
.agree ix t i = - -1 /*! OR 1 */ AND 1 = i
.agree ix t s = 'a\' OR i = 1
SELECT bitmap_count('ix', 'i = 2 --1');
= SELECT count(*) FROM t WHERE i = 2;

-- The virtual table shows each value with its own type.
SELECT quote(i), quote(r), quote(s), quote(b), hex(nc), hex(rt), quote(bin) FROM ix;
= SELECT quote(i), quote(r), quote(s), quote(b), hex(nc), hex(rt), quote(bin) FROM t;
