package hosts

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/vtab"
)

// stock writes shop.db in a place, through the default host.
func stock(p place) {
	db := hosts.Default().Open(p, filepath.Join(p.dir, "shop.db"))
	dbtest.MustExec(p, db, shopSchema)
	dbtest.MustExec(p, db, addOrders(1, 2000))
	dbtest.MustExec(p, db, shopIndex+"; PRAGMA journal_mode=WAL")
	p.must(db.Close())
}

func testScript(t *testing.T, c client, script string, cases ...string) {
	for _, name := range cases {
		t.Run(name, func(t *testing.T) {
			p := c.prepare(t)
			stock(p)
			p.expect(p.run(c.program, p.checkout("tests/hosts/testdata/"+script), name), "ok")
			p.must(dbtest.Check(hosts.Default().Open(t, filepath.Join(p.dir, "shop.db"))))
		})
	}
}

func TestPython(t *testing.T) {
	testScript(t, python, "client.py", "opens", "threads", "fork", "fork_first", "second_sqlite", "interrupt")
}

func TestNode(t *testing.T) { testScript(t, node, "client.js", "opens", "workers") }

func TestShell(t *testing.T) {
	p := shell.prepare(t)
	stock(p)
	sql := func(db string, commands ...string) string {
		return p.run(shell.program, append([]string{"-bail", db, ".load ./freqlite"}, commands...)...)
	}
	p.expect(sql("shop.db", ".load ./freqlite", "SELECT freqlite_version()"), vtab.Version)
	p.expect( // which SQLite does not let replace its match()
		p.run(shell.program, "shop.db", "SELECT load_extension('./freqlite')", "SELECT count(*) FROM ix WHERE NOT items MATCH 7"),
		sql("shop.db", "SELECT count(*) FROM orders WHERE id % 11 <> 7"))

	p.run(shell.program, "shop.db", "DELETE FROM orders WHERE id % 9 = 0") // without the extension
	sql("shop.db", "DELETE FROM visits WHERE id % 9 = 0")
	p.write("dump.sql", sql("shop.db", ".dump"))
	sql("restored.db", ".read dump.sql")
	for _, db := range []string{"shop.db", "restored.db"} {
		for _, q := range shopQuestions {
			p.expect(sql(db, q.freqlite), sql("shop.db", q.plain))
		}
	}
	if plan := sql("shop.db", "EXPLAIN QUERY PLAN SELECT rowid FROM ix WHERE region = 2"); !strings.Contains(plan, "region") {
		t.Errorf("the plan does not name the column:\n%s", plan)
	}
}
