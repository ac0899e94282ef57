package rewriter

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// shop has 600 products, and 300 orders of them.
const shop = `
	CREATE TABLE products(id INTEGER PRIMARY KEY, color TEXT, size INTEGER, price REAL, tags TEXT, sizes TEXT, brand INTEGER, name TEXT);
	WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 600)
	INSERT INTO products SELECT i, nullif(substr('rgbywk-', i % 7 + 1, 1), '-'), i % 11, i % 50 * 0.5,
		json_array('t' || (i % 4), 'u' || (i % 5)), 's' || (i % 3) || ' | m', nullif(i % 9, 0), 'p' || i FROM n;
	CREATE VIRTUAL TABLE ix USING bitmap(content=products, color, size, price BINS 4, tags ITEMS, sizes ITEMS '|');
	CREATE TABLE brands(id INTEGER PRIMARY KEY, name TEXT, size INTEGER);
	INSERT INTO brands SELECT id, 'b' || id, id FROM products WHERE id < 12;
	CREATE TABLE orders(id INTEGER PRIMARY KEY, day DATE);
	INSERT INTO orders SELECT id, date('2024-01-01', id || ' days') FROM products WHERE id <= 300;
	CREATE TABLE lines(order_id INTEGER NOT NULL, product INTEGER NOT NULL, PRIMARY KEY(product, order_id));
	INSERT INTO lines SELECT o.id, p.id FROM orders o, products p WHERE p.id BETWEEN 2 AND 9 AND o.id % p.id = 0;
	CREATE VIRTUAL TABLE baskets USING bitmap(content=lines, key=order_id, product);
	CREATE TABLE repeats AS SELECT * FROM lines UNION ALL SELECT * FROM lines WHERE product = 2;
	CREATE VIRTUAL TABLE repeats_ix USING bitmap(content=repeats, key=order_id, product);`

// eachShop runs a test on the shop, on every host.
func eachShop(t *testing.T, test func(*testing.T, *pair)) {
	t.Helper()
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, shop)
		p.dump = "SELECT id, color, size, name FROM products"
		test(t, p)
	})
}

const (
	count  = "bitmap_count("
	rows   = "bitmap_rows("
	facets = "bitmap_facets("
	groups = "bitmap_groups("
)

func hasTag(value string) string {
	return "EXISTS (SELECT 1 FROM json_each(tags) WHERE value = " + value + ")"
}

func TestConditions(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		p.rewritten(count, "SELECT count(*) FROM products")
		p.rewritten(count, "SELECT COUNT(id) n FROM main.products p WHERE 1 = 1 AND (p.color = ? OR NOT size BETWEEN 2 AND 9);", "r")
		p.rewritten(count, "SELECT count(*) FROM products WHERE (:c IS NULL OR color = :c) AND price > 3", sql.Named("c", nil))
		p.rewritten(facets, "SELECT size, count(*) FROM products WHERE color <> 'r' GROUP BY size ORDER BY count(*) DESC LIMIT 4")
		p.rewritten(facets, "SELECT count(*) * 2 AS size, upper(color) FROM products GROUP BY color HAVING count(*) > 85 ORDER BY size")
		p.rewritten("')) AND name LIKE 'p1%'", "SELECT * FROM products WHERE color = 'r' AND name LIKE 'p1%' AND size < 5")
		p.rewritten(rows, "SELECT p.name, b.name FROM products p JOIN brands b ON b.id = p.brand WHERE color = 'g' AND p.size > 4")
		p.rewritten(rows, "SELECT p.name, b.name FROM products p LEFT JOIN brands b ON b.id = p.brand WHERE color = 'g' ORDER BY p.id DESC")
		p.rewritten(rows, "WITH red AS MATERIALIZED (SELECT * FROM products WHERE color = 'r') SELECT max(price) FROM red")
		p.rewritten(rows, "SELECT name, rank() OVER w FROM products WHERE color = 'r' WINDOW w AS (ORDER BY price NULLS LAST)")
		p.rewritten(rows, "UPDATE OR IGNORE products AS p SET color = ?, size = size + 1 WHERE p.color = ? AND size = 3 RETURNING id, ? + 1", "x", "r", 5)
		p.rewritten(rows, "UPDATE products SET name = b.name FROM brands b WHERE b.id = brand AND color = 'r'")
		p.rewritten(rows, "DELETE FROM products WHERE color IN ('r', 'g') AND size = ?", 3)
	})
}

func TestTags(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		p.rewritten(count, "SELECT count(*) FROM products WHERE "+hasTag("?")+" AND NOT "+hasTag("?"), "t1", "u2")
		p.rewritten(rows, "SELECT id FROM products WHERE ? IN (SELECT value FROM json_each(tags)) AND 'u1' NOT IN (SELECT j.value FROM json_each(products.tags, '$') AS j)", "t1")
		p.rewritten(rows, "SELECT id FROM products WHERE NOT "+hasTag("'t1'"))
		p.rewritten(rows, "SELECT id FROM products WHERE "+hasTag("'t1'")+" OR name LIKE '%7'")
		p.agree("SELECT count(*) FROM products WHERE ? NOT IN (SELECT value FROM json_each(tags))", nil)
		p.untouched("SELECT id FROM products WHERE EXISTS (SELECT count(*) FROM json_each(tags) WHERE value = 't1')")
		p.untouched("SELECT id FROM products WHERE EXISTS (SELECT 1 FROM json_each(tags) WHERE value = 't1' AND key = 1)")
		p.untouched("SELECT id FROM products WHERE EXISTS (SELECT 1 FROM json_each(tags, '$[0]') WHERE value = 'u1')")
		p.untouched("SELECT id FROM products WHERE EXISTS (SELECT 1 FROM json_each(tags) WHERE value = 'T1' COLLATE NOCASE)")
		p.untouched("SELECT id FROM products WHERE tags = '[\"t1\",\"u1\"]'")

		for _, statement := range []string{
			"SELECT count(*) AS n FROM products WHERE %s",
			"SELECT id FROM products WHERE NOT %s AND size > 0 LIMIT 3",
			"SELECT id FROM products WHERE id = 5 AND %s",
			"SELECT id FROM products WHERE name = 'p2' OR %s",
			"SELECT id, %s AS has FROM products WHERE id < 9",
			"SELECT brands.id FROM brands LEFT JOIN products ON products.id = brands.id * 99 WHERE NOT %s",
			"DELETE FROM products WHERE %s",
		} {
			p.agreeWith(fmt.Sprintf(statement, hasTag("?")), fmt.Sprintf(statement, "tags MATCH ?"), "t1")
		}
		p.agreeWith("SELECT id FROM products WHERE id % 3 <> 1", "SELECT id FROM products WHERE sizes NOT MATCH 's1'")
	})
}

func TestValuesThatAreNoArrays(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		has, lacks := "SELECT count(*) FROM products WHERE "+hasTag("'t1'"), "SELECT count(*) FROM products WHERE 't1' NOT IN (SELECT value FROM json_each(tags))"
		p.rewritten(count, has)
		p.rewritten(count, lacks)
		early := p.text(has)
		dbtest.MustExec(t, p.plain, "UPDATE products SET tags = '[null]' WHERE id = 2")
		p.untouched(lacks)
		for _, value := range []string{`"t1"`, `{"k":"t1"}`, `not JSON`} {
			dbtest.MustExec(t, p.plain, "UPDATE products SET tags = ? WHERE id = 2", value)
			p.untouched(has)
			p.agree("DELETE FROM products WHERE " + hasTag("'t1'"))
			p.agree("DELETE FROM products WHERE " + hasTag("'t1'") + " RETURNING id")
		}
		if _, err := dbtest.Query(p.plain, early); err == nil || !strings.Contains(err.Error(), "rewrite it again") {
			t.Errorf("a text that was rewritten for other data gave %v", err)
		}
		// The index would skip the row on which the statement fails.
		p.untouched("SELECT id FROM products WHERE tags ->> 0 = 't1' AND color = 'r'")
		p.rewritten(rows, "SELECT id FROM products WHERE color = 'r' AND tags ->> 0 = 't1'")
	})
}

func TestJunctions(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		const (
			one     = "SELECT order_id FROM lines WHERE product = "
			grouped = "SELECT order_id FROM lines WHERE product IN (?, ?) GROUP BY order_id HAVING "
			joined  = " FROM lines a JOIN lines b ON a.order_id = b.order_id WHERE a.product = 2 AND b.product = 3"
		)
		p.rewritten(rows, grouped+"count(DISTINCT product) = 2", 2, 3)
		p.rewritten(rows, grouped+"count(*) = ? ORDER BY order_id DESC LIMIT 5", 2, "3", 2)
		p.rewritten(count, "SELECT count(*) FROM ("+grouped+"count(DISTINCT product) = 2)", 2, 3)
		p.rewritten(count, "WITH both AS ("+one+"2 INTERSECT "+one+"3 EXCEPT "+one+"5) SELECT count(*) FROM both")
		p.rewritten(rows, one+"2 UNION "+one+"3 INTERSECT "+one+"5") // which MySQL groups from the right
		p.rewritten(rows, one+"2 AND order_id IN ("+one+"3 AND order_id IN ("+one+"5))")
		p.rewritten(rows, "SELECT a.order_id"+joined)
		p.rewritten(count, "SELECT count(*)"+joined)
		p.rewritten(rows, "SELECT * FROM orders WHERE id IN ("+one+"2) AND id IN ("+one+"3) AND id NOT IN ("+one+"5)")
		p.rewritten(rows, "SELECT day FROM orders o WHERE EXISTS (SELECT 1 FROM lines WHERE order_id = o.id AND product = 2) AND NOT EXISTS (SELECT * FROM lines l WHERE l.product = ? AND o.id = l.order_id)", 3)
		p.rewritten(rows, "SELECT day FROM orders JOIN ("+one+"2 INTERSECT "+one+"3) ON id = order_id")
		p.rewritten(rows, "SELECT o.* FROM orders o JOIN lines ON order_id = o.id WHERE product IN (?, ?) GROUP BY o.id HAVING count(DISTINCT product) = 2", 2, 3)
		p.rewritten(rows, "SELECT day FROM orders JOIN lines a ON a.order_id = id AND a.product = 2 JOIN lines b ON b.order_id = id AND b.product = 3")

		// These ask for something else than all of the items.
		p.untouched(grouped+"count(DISTINCT product) = 2", 2, "2")
		p.untouched(grouped+"count(DISTINCT product) = 2", 2, nil)
		p.untouched(grouped+"count(DISTINCT product) = ?", 2, 3, 1)
		p.untouched("SELECT order_id FROM lines WHERE product IN (2, 3, 5) GROUP BY order_id HAVING count(*) = 2")
		p.agree("SELECT count(*) FROM lines WHERE product = 2 AND product = 3")

		// Without a unique pair, rows count more than once.
		repeats := strings.NewReplacer("lines", "repeats").Replace
		p.untouched(repeats(strings.ReplaceAll(grouped, "?, ?", "2, 3") + "count(*) = 2"))
		p.agree(repeats("SELECT count(*)" + joined))
		p.agree(repeats("SELECT a.order_id" + joined + " ORDER BY 1"))
		p.rewritten(count, repeats("SELECT count(DISTINCT b.order_id)"+joined))
	})
}

// A plan reads the same whether DISTINCT sorts its rows or only drops the repeats.
func TestDistinctKeysKeepTheirOrder(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, `CREATE TABLE j(k INTEGER, item TEXT); INSERT INTO j VALUES (2, 'a'), (2, 'b'), (1, 'a'), (1, 'b');
			CREATE VIRTUAL TABLE jx USING bitmap(content=j, key=k, item)`)
		p.agree("SELECT DISTINCT k FROM j WHERE item IN ('a', 'b') LIMIT 1")
		p.agree("SELECT DISTINCT k FROM j WHERE item IN ('a', 'b')")
	})
}

func TestWhatSQLiteDoesWell(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		p.untouched("SELECT * FROM products WHERE id = 7 AND color = 'r'")
		p.untouched("SELECT * FROM products WHERE id > 590 AND color = 'r'")
		p.untouched("SELECT * FROM products WHERE color <> 'r'")
		p.untouched("SELECT * FROM products WHERE size > ?", 0)
		p.untouched("SELECT * FROM products WHERE color = ? LIMIT 1", "r")
		p.untouched("SELECT * FROM products NOT INDEXED WHERE color = 'r'")
		p.untouched("SELECT p.name FROM brands b JOIN products p ON p.id = b.size WHERE color = 'r'")
		p.untouched("SELECT order_id FROM lines WHERE product = 2")
		dbtest.MustExec(t, p.plain, "CREATE INDEX by_name ON products(name); CREATE INDEX by_color ON products(color)")
		p.untouched("SELECT * FROM products WHERE name = 'p7' AND size = 7")
		p.untouched("SELECT * FROM products WHERE color = 'r'")
		p.rewritten(rows, "SELECT * FROM products WHERE name > 'p' AND size = 7 ORDER BY id")
		// The B-tree gives the green rows first.
		p.untouched("SELECT id FROM products WHERE color IN ('r', 'g') AND size = 7")
		p.rewritten(rows, "SELECT id FROM products WHERE color IN ('r', 'g') AND size = 7 ORDER BY price, id")
	})
}

func TestCompressedTable(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		dbtest.MustExec(t, p.plain, "SELECT fptext_pack('products', 'name', 'tags')")
		p.rewritten(count, "SELECT count(*) FROM products WHERE color = 'r' AND "+hasTag("'t1'"))
		p.rewritten(facets, "SELECT size, count(*) FROM products GROUP BY size ORDER BY 2 DESC")
		p.rewritten(rows, "SELECT name FROM products WHERE color = 'r' AND size = 3")
		p.rewritten(rows, "SELECT name FROM products WHERE color = 'r' ORDER BY id DESC")
		p.rewritten(rows, "UPDATE products SET name = 'x' WHERE color = 'r' AND size = 3")
		p.untouched("SELECT name FROM products WHERE id = 7 AND color = 'r'")
	})
}

func TestNames(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		p.untouched("WITH products AS (SELECT 'r' AS color) SELECT count(*) FROM products WHERE color = 'r'")
		p.untouched("SELECT count(*) FROM brands products WHERE products.size = 3 AND EXISTS (SELECT 1 FROM main.products WHERE id = 1)")
		p.untouched("SELECT (SELECT count(*) FROM brands WHERE color = 'r') FROM products WHERE id < 9")
		p.agree("SELECT (SELECT count(*) FROM products WHERE brands.size = 3) FROM brands")
		p.untouched("SELECT name AS shade FROM products WHERE shade = 'p1'")
		p.untouched(`SELECT count(*) FROM products WHERE color = "name"`)
		p.untouched("SELECT b.id FROM brands b LEFT JOIN products p ON p.id = b.id * 99 WHERE p.color IS NULL")
		p.untouched("SELECT b.id FROM products p RIGHT JOIN brands b ON p.id = b.id * 99 WHERE p.color IS NULL")
		p.agree("SELECT count(*) FROM brands LEFT JOIN products USING (size) WHERE size = 11")
		p.untouched("SELECT count(*) FROM products LEFT JOIN brands ON color = 'r' AND brands.id = brand")
		p.untouched("SELECT count(*) FROM (brands LEFT JOIN products ON 0) WHERE color IS NULL")
		p.untouched("SELECT size, name, count(*) FROM products GROUP BY size")
		p.untouched("UPDATE products SET size = (SELECT count(*) FROM products q WHERE q.size = 1 AND q.id < products.id) WHERE id < 30")
		p.untouched("SELECT count(*), no_such_column FROM products WHERE color = 'r'")
		p.untouched("SELECT count(*) FROM products, brands WHERE size = 1")

		p.both("CREATE TEMP TABLE products AS SELECT 'r' AS color")
		p.untouched("SELECT count(*) FROM products WHERE color = 'r'")
		p.rewritten(count, "SELECT count(*) FROM main.products WHERE color = 'r'")
		p.both("DROP TABLE temp.products", "CREATE TEMP VIEW products AS SELECT 'r' AS color")
		p.untouched("SELECT count(*) FROM products WHERE color = 'r'")

		p.both("ATTACH '" + p.path + "2' AS \"other db\"")
		dbtest.MustExec(t, p.plain, `CREATE TABLE "other db"."it's ""odd"""("key" TEXT, "order", "true" INTEGER, "a.b" TEXT, "rowid" TEXT);
			INSERT INTO "it's ""odd""" SELECT color, size, id % 5, tags, name FROM main.products;
			CREATE VIRTUAL TABLE "other db"."i'x" USING bitmap(content="it's ""odd""", "key", "order", "true", "a.b" ITEMS)`)
		p.both(`SELECT 1 FROM "it's ""odd"""`)
		p.rewritten(rows, `SELECT * FROM "it's ""odd""" WHERE key = 'r' AND [order] = 3 AND 't1' IN (SELECT value FROM json_each("a.b"))`)
		p.rewritten(facets, `SELECT KEY, count(*) FROM "other db".[it's "odd"] WHERE true = 3 GROUP BY key`)
		p.agree(`SELECT count(*) FROM "it's ""odd""" WHERE "order" = true`)
	})
}

// A column or an alias named true hides the literal, also in the text that the rewriter adds.
func TestNameThatHidesTrue(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		const lacks = "NOT EXISTS (SELECT 1 FROM lines WHERE order_id = o.id AND product = 2)"
		p.rewritten(rows, `SELECT id, 0 AS "true" FROM orders o WHERE `+lacks)
		dbtest.MustExec(t, p.plain, `ALTER TABLE orders ADD "true" INTEGER DEFAULT 0`)
		p.both("CREATE TEMP TABLE nudge(a)")
		p.rewritten(rows, "SELECT id FROM orders o WHERE "+lacks)
		p.rewritten(rows, "DELETE FROM orders AS o WHERE "+lacks)
		dbtest.MustExec(t, p.plain, `ALTER TABLE products RENAME color TO "false"`)
		p.both("SELECT count(*) FROM brands") // to read the new schema
		p.agree(`SELECT false, count(*) FROM products GROUP BY false`)
		p.agree(`SELECT "false", count(*) FROM products GROUP BY 1`)
		p.agree("SELECT id FROM orders WHERE id IN (SELECT order_id FROM lines WHERE product = true)")
	})
}

// ORDER BY id means b.id here, which leaves ties in the order of the B-tree.
func TestOrderByNameFromStar(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE sales(id INTEGER PRIMARY KEY, brand INT, a INT, b INT, w INT);
			WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 6000) INSERT INTO sales SELECT i, 1, i % 2, i % 23, -i FROM n;
			CREATE INDEX sales_a ON sales(a, w);
			CREATE VIRTUAL TABLE sales_ix USING bitmap(content=sales, a, b)`)
		p.both("CREATE TEMP TABLE nudge(a)")
		const join = " FROM sales s JOIN brands b ON b.id = s.brand WHERE a = 1 AND s.b = 5 ORDER BY "
		p.rewritten(rows, "SELECT b.*, w"+join+"s.id LIMIT 3")
		p.agree("SELECT b.*, w" + join + "id LIMIT 3")
	})
}

func TestResultColumns(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		p.rewritten(count, "SELECT count( * ) /* all */ , (count(*))--\n, count(*)'n' FROM products WHERE(color='r')")
		p.rewritten(count, "SELECT 1 + (SELECT (SELECT count(*) FROM products WHERE size = ?)), ? -- last", 1, 2)
		p.rewritten(count, "SELECT * FROM (SELECT Count(*) FROM products WHERE size = 1)")
		p.agree(`SELECT "count(*)" FROM (SELECT count(*) FROM products WHERE size = 1)`)
		p.rewritten(rows, "SELECT * FROM (SELECT ORDER_ID FROM lines WHERE product = 2 EXCEPT SELECT order_id FROM lines WHERE product = 3) WHERE order_id < '20'")

		dbtest.MustExec(t, p.plain, `CREATE TABLE events(day DATE, done BOOLEAN, who TEXT COLLATE NOCASE, n);
			INSERT INTO events SELECT date('2024-01-01', (id % 3) || ' days'), id % 2, substr('aBc', id % 3 + 1, 1), id % 4 FROM products;
			CREATE VIRTUAL TABLE events_ix USING bitmap(content=events, day, done, who, n)`)
		p.both("CREATE TEMP TABLE nudge(a)")
		for _, column := range []string{"day", "done", "who", "n"} {
			p.rewritten(facets, "SELECT "+column+", count(*) FROM events GROUP BY 1 HAVING "+column+" <> '1' ORDER BY 1 DESC")
		}
		dbtest.MustExec(t, p.plain, "UPDATE events SET who = lower(who), n = n * 1.0 WHERE rowid < 4")
		p.untouched("SELECT who, count(*) FROM events GROUP BY who")
		p.untouched("SELECT n, count(*) FROM events GROUP BY n")
	})
}

// TestDialect has what other dialects lack, or group in another way.
func TestDialect(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		const from = "SELECT count(*) FROM products WHERE "
		for _, condition := range []string{
			"[color] == 'r'", "color IS 'r'", "color NOTNULL", "color IS NOT DISTINCT FROM 'r'", "color = 'R' COLLATE NOCASE", "size = 0x0A",
			"size = 1 /*! OR size = 2 */", "size = 1 --1", "size IN ()", "NOT size = 1", `color = '\' OR color = 'r'`, "size > -1.5e0",
			"size = 1 < 3", "size = 1 IN (0)", "color = 'r' || ''", "color GLOB 'r*'", "CAST(size AS TEXT) = '1'", "+size = '1'", "size = 1 + 1",
			"size BETWEEN 0 AND 1 = 0", "size IS NULL + 1", "size = NOT 1 AND color = 'r'", "size - -1 = 2", "- -size = 1", "size NOT NULL = 1",
		} {
			p.rewritten(count, from+condition)
		}
		for _, condition := range []string{"CASE WHEN size = 1 AND color = 'r' THEN 0 ELSE 1 END", "(size, color) = (1, 'r')", "color || size = 'r1'", "size = random() % 1"} {
			p.untouched(from + condition)
			p.rewritten(rows, from+"color = 'g' AND "+condition)
		}
		p.rewritten(groups, "SELECT count(*) FILTER (WHERE size = 1) FROM products WHERE color = 'r' ORDER BY 1 NULLS LAST")
	})
}

func TestParameters(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		n := sql.Named
		p.rewritten(rows, "SELECT id, ? FROM products WHERE color = ? AND name > ? AND size = ? LIMIT ?", 1, "r", "p2", 3, 100)
		p.rewritten(count, "SELECT count(*) FROM products WHERE size = ?2 AND color IN (?1, ?, ?1)", "r", 3, "g")
		p.rewritten(count, "SELECT count(*) FROM products WHERE size = ?3", 0, 0, 3)
		p.rewritten(facets, "SELECT size + ?, count(*), ? FROM products WHERE color = ? GROUP BY size", 1, 2, "r")
		p.rewritten(rows, "SELECT id FROM products WHERE color = :c AND name > @n AND size = $s AND price < $s * 9", n("s", 3), n("n", "p2"), n("c", "r"))
		p.rewritten(rows, "WITH x AS (SELECT 1) SELECT id FROM products, x WHERE color = :c AND name > :n AND size = :s ORDER BY id", n("s", 3), n("n", "p2"), n("c", "r"))
		p.rewritten(count, "SELECT count(*) FROM products WHERE EXISTS (SELECT ? FROM json_each(tags) WHERE value = ?)", 0, "t1")
		p.agree("SELECT id FROM products WHERE color = :c AND name > :n AND size = :s", "r", "p2", 3) // by number, where the driver can

		for _, size := range []int{13, 14, 120, 121, 1500} {
			args := make([]any, size)
			for i := range args {
				args[i] = i * 7
			}
			in := " FROM products WHERE size IN (?" + strings.Repeat(", ?", size-1) + ")"
			for _, last := range []any{1, nil} {
				args[size-1] = last
				if counted, _ := p.agree("SELECT count(*)"+in, args...); counted != (size <= 120) {
					p.tb.Errorf("a count with %d parameters: rewritten is %v", size, counted)
				}
				p.agree("SELECT id"+in, args...)
			}
		}
	})
}

func TestLimits(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	const from = "SELECT count(*) FROM products WHERE "
	p.rewritten(count, from+"size IN (1"+strings.Repeat(", 99", 20_000)+")")
	p.rewritten(count, from+"size = 1"+strings.Repeat(" OR size = 2", 900))
	for reason, statement := range map[string]string{
		"100000 tokens":  from + "size IN (1" + strings.Repeat(",2", 60_000) + ")",
		"1048576 bytes":  from + "size = 1" + strings.Repeat(" ", 1<<20),
		"more than 1000": from + strings.Repeat("(", 50_000) + "size = 1" + strings.Repeat(")", 50_000),
		"more than 32":   strings.Repeat("SELECT * FROM (", 40) + from + "size = 1" + strings.Repeat(")", 40),
	} {
		if p.text(statement) != statement {
			t.Errorf("a statement with %s was rewritten", reason)
		}
		if got := p.explain(statement); !strings.Contains(got, reason) && !strings.Contains(got, "Recursion limit") && !strings.Contains(got, "too large") {
			t.Errorf("got %.200s, want a reason with %q", got, reason)
		}
	}
	p.untouched(from + strings.Repeat("NOT ", 200) + "size = 1")
	many := "SELECT 1" + strings.Repeat(", ("+from+"size = 1)", 40)
	if p.agree(many); strings.Count(p.text(many), count) != 32 {
		t.Errorf("%d of 40 places were rewritten, want 32", strings.Count(p.text(many), count))
	}
}

func FuzzRewrite(f *testing.F) {
	g := &generator{Rand: seeded(1)}
	p := newPair(f, hosts.Default(), g.database(0))
	p.both("PRAGMA query_only = ON")
	for range 40 {
		g.args, g.style = nil, 0
		f.Add(g.expand("{statement}"))
	}
	f.Fuzz(func(t *testing.T, statement string) {
		p.tb = t
		upper := strings.ToUpper(statement)
		changes := strings.Contains(upper, "MATCH") || strings.Contains(upper, "RANDOM") || strings.Contains(upper, "NOW")
		if text := p.text(statement); text != statement && !changes && len(statement) < 500 {
			p.compare(p.run(p.plain, text, false, nil), p.run(p.plain, statement, false, nil), statement+"\nwas rewritten to "+text)
		}
	})
}

// TestMangledStatements drops, repeats and swaps words, as a quick stand-in for the fuzzer.
func TestMangledStatements(t *testing.T) {
	g := &generator{Rand: seeded(2)}
	p := newPair(t, hosts.Default(), g.database(0))
	p.dump = "SELECT count(*), sum(a) FROM t"
	for range 1500 {
		g.args, g.style = nil, 0
		words := strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ", ",", " , ").Replace(g.expand("{statement}")))
		switch i, j := g.IntN(len(words)), g.IntN(len(words)); g.IntN(4) {
		case 0:
			words[i] = ""
		case 1:
			words[i] += " " + words[j]
		case 2:
			words[i], words[j] = words[j], words[i]
		default:
			words = words[:i+1]
		}
		if statement := strings.Join(words, " "); p.text(statement) != statement {
			p.agree(statement)
		}
	}
}
