package tests_test

import (
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

const pagesSchema = `CREATE TABLE pages(id INTEGER PRIMARY KEY AUTOINCREMENT, url TEXT UNIQUE, title TEXT, n INTEGER, r REAL, b);
	INSERT INTO pages VALUES (1, 'one', 'One', 1, 1.5, 1), (2, 'two', 'Two', 2, 2.5, 2), (9, 'nine', 'Nine', 9, 9.5, 9)`

// agreeOn runs each script, a line at a time, on a plain table and through a wrapper on a packed one.
func agreeOn(t *testing.T, scripts ...string) {
	t.Helper()
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, script := range scripts {
			packed, _ := openWrapped(t, h, ":memory:")
			w := twins{T: t, plain: h.Open(t, ":memory:"), packed: packed}
			dbtest.MustExec(t, w.plain, pagesSchema)
			dbtest.MustExec(t, packed, pagesSchema+"; SELECT fptext_pack('pages')")
			for line := range strings.Lines(script) {
				if refused, ok := strings.CutPrefix(strings.TrimSpace(line), "!"); w.unordered(refused) == ok {
					t.Fatalf("%s\nis marked wrongly: a ! begins the lines that SQLite refuses", line)
				}
			}
			w.both("SELECT id, quote(url), quote(title), quote(n), quote(r), quote(b) FROM pages ORDER BY id")
			expectRows(t, packed, "SELECT count(*) FROM fptext_stats('pages')", "2")
			expectRows(t, packed, "PRAGMA integrity_check", "ok")
		}
	})
}

func TestTranslatedValuesKeepTheirTypes(t *testing.T) {
	var scripts []string
	for _, rows := range []string{
		"VALUES (CAST(5 AS INTEGER), CAST(1 AS TEXT)), ('007', 2)",
		"VALUES (CAST(5 AS REAL), (SELECT r FROM pages WHERE id = 1)), (7, 7)",
		"SELECT n, title FROM pages WHERE id = 1 UNION ALL SELECT '007', 7 WHERE 1",
		"SELECT r, r FROM pages WHERE id = 1 UNION ALL SELECT 7, 7 WHERE 1",
		"SELECT 1, 1 UNION ALL SELECT r, r FROM pages UNION ALL VALUES (CAST(2 AS REAL), 2), (3, 3)",
		"WITH c AS (SELECT r, url FROM pages) SELECT * FROM c UNION SELECT 7, 7 EXCEPT SELECT 1.5, 'one' ORDER BY r DESC LIMIT 2",
		"SELECT url COLLATE NOCASE, 1 FROM pages UNION SELECT 'ONE', 1 ORDER BY 1",
		"SELECT (SELECT '007' UNION ALL SELECT n FROM pages), n FROM pages ORDER BY url",
	} {
		scripts = append(scripts, "INSERT INTO pages(title, b) "+rows+" RETURNING id, title, b")
	}
	agreeOn(t, append(scripts, "UPDATE pages SET title = (SELECT '007' UNION ALL SELECT n FROM pages) RETURNING title")...)
}

func TestTranslatedWritesKeepTheirScopes(t *testing.T) {
	agreeOn(t,
		"UPDATE pages SET b = o.n FROM (SELECT 1 k, 50 n) o JOIN (SELECT 50 n) z USING (n) WHERE o.k = pages.id RETURNING id",
		"UPDATE pages SET b = 'x' FROM (SELECT 1 k) o NATURAL JOIN (SELECT 1 k, 3 n) z WHERE o.k = pages.id RETURNING id",
		"UPDATE pages SET b = j FROM (SELECT 1 k) o RIGHT JOIN (SELECT 5 j) z ON z.j = o.k WHERE pages.id = 1 RETURNING id",
		"UPDATE pages SET b = value FROM json_each('[' || 7 || ']'), (SELECT 2 k) WHERE k = pages.id OR 0 RETURNING id",
		"!UPDATE pages SET b = 0 FROM (SELECT 1 k) o JOIN (SELECT 5 id) z USING (id) RETURNING id",
		"WITH pages AS (SELECT 'q' u) INSERT INTO pages(url) SELECT u FROM pages RETURNING id",
		"WITH pages AS (SELECT 2 u) DELETE FROM pages WHERE id IN pages RETURNING url",
		"UPDATE pages SET n = max(n, (SELECT count(*) FROM pages)) WHERE id = 1 OR id = 2 RETURNING abs(n), (SELECT count(*) FROM json_each('[1]'))",
		`!UPDATE pages SET n = count(*) WHERE id < 3 RETURNING id
		!UPDATE pages SET n = row_number() OVER () RETURNING id
		!UPDATE pages SET n = 0 WHERE v0 = 0 RETURNING id
		!DELETE FROM pages RETURNING count(*)
		!INSERT INTO pages(url) VALUES ('one') ON CONFLICT DO UPDATE SET n = sum(n)`)
}
