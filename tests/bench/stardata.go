package main

import (
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

// An SSB-like star schema: the sizes, value ranges and query shapes of the Star Schema
// Benchmark (O'Neil, O'Neil and Chen) at scale 1, with a generator and statements of our own.

// starOrders orders of 1 to 7 lines make 6 million lines.
const starOrders = 1_500_000

// draw returns SQL for a number from 0 to below limit, which looks random but follows from n and a seed.
func draw(n string, seed, limit int) string {
	x := fmt.Sprintf("((%s) * %d + %d)", n, 97+2*seed, 1_000_003*seed)
	return fmt.Sprintf("(%[1]s * %[1]s %% 2147483647 * 1103515245 %% 2147483629 %% %d)", x, limit)
}

// starScript returns the statements that fill the tables, in SQLite and in DuckDB.
// series gives a table of the numbers n from 0, and day the date n days after 1992-01-01 in a format.
func starScript(orders int, series func(count int) string, day func(format, n string) string) string {
	places := func(table string, count, seed int) string {
		return fmt.Sprintf(`CREATE TABLE %[1]s(id INTEGER PRIMARY KEY, region TEXT NOT NULL, nation TEXT NOT NULL, city TEXT NOT NULL);
			INSERT INTO %[1]s SELECT n + 1, 'region ' || (c / 50), 'nation ' || (c / 10), 'city ' || c FROM (SELECT n, %s AS c FROM %s);`,
			table, draw("n", seed, 250), series(count))
	}
	number := func(format, n string) string { return "CAST(" + day(format, n) + " AS INTEGER)" }
	return strings.Join([]string{
		places("customers", 30_000, 1), places("suppliers", 2_000, 2),
		`CREATE TABLE parts(id INTEGER PRIMARY KEY, maker TEXT NOT NULL, category TEXT NOT NULL, brand TEXT NOT NULL);
		INSERT INTO parts SELECT n + 1, 'maker ' || (b / 200), 'category ' || (b / 40), 'brand ' || (1000 + b)
		FROM (SELECT n, ` + draw("n", 3, 1000) + ` AS b FROM ` + series(200_000) + `);`,
		`CREATE TABLE dates(id INTEGER PRIMARY KEY, year INTEGER NOT NULL, month INTEGER NOT NULL, week INTEGER NOT NULL);
		INSERT INTO dates SELECT ` + number("%Y%m%d", "n") + `, ` + number("%Y", "n") + `, ` + number("%Y%m", "n") + `, (` + number("%j", "n") + ` + 6) / 7
		FROM ` + series(2557) + `;`,
		`CREATE TABLE lines(day INTEGER NOT NULL, customer INTEGER NOT NULL, part INTEGER NOT NULL, supplier INTEGER NOT NULL,
			quantity INTEGER NOT NULL, discount INTEGER NOT NULL, price INTEGER NOT NULL, revenue INTEGER NOT NULL, cost INTEGER NOT NULL);
		INSERT INTO lines SELECT day, customer, part, supplier, quantity, discount, unit * quantity, unit * quantity * (100 - discount) / 100, 6 * unit / 10
		FROM (SELECT *, 90000 + part / 10 % 20001 + 100 * (part % 1000) AS unit
		FROM (SELECT day, c + c / 2 + 1 AS customer, 1 + ` + draw("8 * o + n", 7, 200_000) + ` AS part, 1 + ` + draw("8 * o + n", 8, 2_000) + ` AS supplier,
			1 + ` + draw("8 * o + n", 9, 50) + ` AS quantity, ` + draw("8 * o + n", 10, 11) + ` AS discount
		FROM (SELECT n AS o, ` + number("%Y%m%d", draw("n", 4, 2406)) + ` AS day, ` + draw("n", 5, 20_000) + ` AS c, ` + draw("n", 6, 7) + ` AS more
			FROM ` + series(orders) + ` LIMIT ` + fmt.Sprint(orders) + `) CROSS JOIN ` + series(7) + ` WHERE n <= more LIMIT ` + fmt.Sprint(7*orders) + `));`,
	}, "\n")
}

// loadStar returns the path of a database that has the tables, and no index.
func loadStar(r *harness.Run, orders int) string {
	path := r.TempFile("star.db")
	db := r.Open(plainSQLite, path)
	defer db.Close()
	series := func(count int) string {
		return fmt.Sprintf("(WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s LIMIT %d) SELECT n FROM s)", count)
	}
	day := func(format, n string) string { return fmt.Sprintf("strftime('%s', 2448622.5 + %s)", format, n) }
	db.Do("PRAGMA journal_mode = OFF; BEGIN;" + starScript(orders, series, day) + "COMMIT")
	return path
}

// starOnDuckDB is the script that gives DuckDB the same tables.
func starOnDuckDB(orders int) string {
	series := func(count int) string { return fmt.Sprintf("(SELECT range AS n FROM range(%d))", count) }
	day := func(format, n string) string {
		return fmt.Sprintf("strftime(DATE '1992-01-01' + CAST(%s AS INTEGER), '%s')", n, format)
	}
	return starScript(orders, series, day)
}

const starLinesIndexSQL = `CREATE VIRTUAL TABLE lines_ix USING bitmap(content=lines, day INCLUDE, customer INCLUDE, part INCLUDE,
	supplier INCLUDE, quantity INCLUDE, discount INCLUDE, price INCLUDE, revenue INCLUDE, cost INCLUDE)`

type starQuery struct{ name, sql string }

// A starJoin is a lookup table's part in a query. The column, if there is one, is a key of the groups.
type starJoin struct{ table, column, filter string }

func newStarQuery(name, sum, filter string, joins ...starJoin) starQuery {
	foreignKeys := map[string]string{"dates": "day", "customers": "customer", "suppliers": "supplier", "parts": "part"}
	from := "lines"
	var keys, where []string
	if filter != "" {
		where = append(where, filter)
	}
	for _, j := range joins {
		from += fmt.Sprintf(" JOIN %s ON %[1]s.id = lines.%s", j.table, foreignKeys[j.table])
		if j.column != "" {
			keys = append(keys, j.table+"."+j.column)
		}
		if j.filter != "" {
			where = append(where, strings.ReplaceAll(j.filter, "$", j.table+"."))
		}
	}
	q := starQuery{name, "SELECT " + strings.Join(append(keys, "sum("+sum+")"), ", ") + " FROM " + from + " WHERE " + strings.Join(where, " AND ")}
	if len(keys) > 0 {
		q.sql += " GROUP BY " + strings.Join(keys, ", ") + " ORDER BY " + strings.Join(keys, ", ")
	}
	return q
}

var starQueries = func() []starQuery {
	const (
		discounted, profit  = "price * discount", "revenue - cost"
		region, nation      = "$region = 'region 1'", "$nation = 'nation 7'"
		cities, makers      = "$city IN ('city 71', 'city 75')", "$maker IN ('maker 0', 'maker 1')"
		sixYears, twoYears  = "$year BETWEEN 1992 AND 1997", "$year IN (1997, 1998)"
		aMonth, oneCategory = "$month = 199401", "$category = 'category 6'"
	)
	type j = starJoin
	years := j{"dates", "year", ""}
	return []starQuery{
		newStarQuery("1.1", discounted, "discount BETWEEN 1 AND 3 AND quantity < 25", j{"dates", "", "$year = 1993"}),
		newStarQuery("1.2", discounted, "discount BETWEEN 4 AND 6 AND quantity BETWEEN 26 AND 35", j{"dates", "", aMonth}),
		newStarQuery("1.3", discounted, "discount BETWEEN 5 AND 7 AND quantity BETWEEN 26 AND 35", j{"dates", "", "$week = 6 AND $year = 1994"}),
		newStarQuery("2.1", "revenue", "", years, j{"parts", "brand", oneCategory}, j{"suppliers", "", region}),
		newStarQuery("2.2", "revenue", "", years, j{"parts", "brand", "$brand BETWEEN 'brand 1260' AND 'brand 1267'"}, j{"suppliers", "", region}),
		newStarQuery("2.3", "revenue", "", years, j{"parts", "brand", "$brand = 'brand 1260'"}, j{"suppliers", "", region}),
		newStarQuery("3.1", "revenue", "", j{"customers", "nation", region}, j{"suppliers", "nation", region}, j{"dates", "year", sixYears}),
		newStarQuery("3.2", "revenue", "", j{"customers", "city", nation}, j{"suppliers", "city", nation}, j{"dates", "year", sixYears}),
		newStarQuery("3.3", "revenue", "", j{"customers", "city", cities}, j{"suppliers", "city", cities}, j{"dates", "year", sixYears}),
		newStarQuery("3.4", "revenue", "", j{"customers", "city", cities}, j{"suppliers", "city", cities}, j{"dates", "year", aMonth}),
		newStarQuery("4.1", profit, "", years, j{"customers", "nation", region}, j{"suppliers", "", region}, j{"parts", "", makers}),
		newStarQuery("4.2", profit, "", j{"dates", "year", twoYears}, j{"suppliers", "nation", region}, j{"parts", "category", makers}, j{"customers", "", region}),
		newStarQuery("4.3", profit, "", j{"dates", "year", twoYears}, j{"suppliers", "city", nation}, j{"parts", "brand", oneCategory}, j{"customers", "", region}),
	}
}()
