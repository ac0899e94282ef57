package rewriter

// This file sees that planning leaves no trace on a connection: no lock, no snapshot and no count of changes.

import (
	"database/sql"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

func TestPlanningOpensNoOtherDatabase(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, corners)
		p.both("ATTACH '"+p.path+"2' AS aux", "CREATE TEMP TABLE scratch(a)", "PRAGMA busy_timeout = 0")
		dbtest.MustExec(t, p.plain, "CREATE TABLE aux.z AS SELECT color FROM t; CREATE VIRTUAL TABLE aux.zx USING bitmap(content=z, color)")
		p.rewritten(count, "SELECT count(*) FROM z WHERE color = 'c1'")
		p.rewritten(count, "SELECT count(*) FROM t WHERE color = 'c1'")

		dbtest.MustExec(t, p.plain, "BEGIN EXCLUSIVE")
		dbtest.MustExec(t, p.rewriting, "UPDATE scratch SET a = 2 WHERE a = 1")
		dbtest.MustExec(t, p.plain, "ROLLBACK")

		// Under a rollback journal, a reader's lock would stop the other connection's commit.
		for read, write := range map[string]string{
			"SELECT count(*) FROM t WHERE color = 'c2'":             "INSERT INTO z VALUES ('new')",
			"SELECT name FROM u WHERE id = 1":                       "INSERT INTO z VALUES ('new')",
			"SELECT count(*) FROM scratch WHERE a = 1":              "INSERT INTO u(name) VALUES ('new')",
			"WITH c(x) AS (VALUES (1)) SELECT x FROM c WHERE x = 1": "INSERT INTO u(name) VALUES ('new')",
		} {
			for range 2 {
				dbtest.MustExec(t, p.rewriting, "BEGIN")
				dbtest.MustQuery(t, p.rewriting, read)
				dbtest.MustExec(t, p.plain, write)
				dbtest.MustExec(t, p.rewriting, "ROLLBACK")
			}
		}
	})
}

func TestChangesAfterATransactionsFirstWrite(t *testing.T) {
	eachCorner(t, func(p *pair) {
		for range 2 {
			dbtest.MustExec(p.tb, p.rewriting, "BEGIN")
			dbtest.MustExec(p.tb, p.rewriting, "UPDATE t SET big = 1 WHERE color = 'c1'")
			p.compare(result(p.rewriting.Query("SELECT changes() AS n")), result(p.plain.Query("SELECT count(*) AS n FROM t WHERE color = 'c1'")), "changes()")
			dbtest.MustExec(p.tb, p.rewriting, "ROLLBACK")
		}
	})
}

func TestQueryOfACommentAlone(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if h.Name != "mattn" {
			t.Skip("only mattn's own queries take a text without a statement")
		}
		rows, err := h.OpenWrapped(t, ":memory:", rewrite.Connector).Query("-- returning")
		if err != nil || rows.Next() || rows.Err() != nil || rows.Close() != nil {
			t.Errorf("got %v, or a row", err)
		}
	})
}

// Some drivers let a call have more arguments than its text needs.
func TestSpareArguments(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, corners)
		wrapped := h.OpenWrapped(t, p.path, rewrite.Connector)
		for _, text := range []string{"SELECT 'drop', :a", "INSERT INTO p VALUES (:a, 1) ON CONFLICT DO NOTHING"} {
			args := []any{sql.Named("a", 1), sql.Named("b", 2)}
			_, want := p.plain.Exec(text, args...)
			if _, got := wrapped.Exec(text, args...); (got == nil) != (want == nil) {
				p.tb.Errorf("%s: got %v, want %v", text, got, want)
			}
		}
	})
}

func TestChangesInATrigger(t *testing.T) {
	eachCorner(t, func(p *pair) {
		dbtest.MustExec(p.tb, p.plain, `CREATE TABLE seen(n); CREATE TRIGGER g AFTER UPDATE ON u BEGIN INSERT INTO seen VALUES ("changes"()); END`)
		dbtest.MustExec(p.tb, p.rewriting, "CREATE TEMP TABLE scratch(a)")
		dbtest.MustExec(p.tb, p.rewriting, "INSERT INTO scratch VALUES (1), (2), (3)")
		dbtest.MustExec(p.tb, p.rewriting, "UPDATE u SET name = 'x' WHERE id = (SELECT min(u_id) FROM t WHERE color = 'c1')")
		p.compare(dbtest.MustQuery(p.tb, p.plain, "SELECT n FROM seen"), []string{"3"}, "changes()")
	})
}

func TestChangesInADefault(t *testing.T) {
	eachCorner(t, func(p *pair) {
		p.both("PRAGMA trusted_schema = ON")
		dbtest.MustExec(p.tb, p.rewriting, "CREATE TABLE seen(a, n DEFAULT (changes(*)))")
		dbtest.MustExec(p.tb, p.rewriting, "INSERT INTO p VALUES (101, 1), (102, 1)")
		dbtest.MustExec(p.tb, p.rewriting, "INSERT INTO seen(a) SELECT count(*) FROM t WHERE color = 'c1'")
		p.compare(dbtest.MustQuery(p.tb, p.plain, "SELECT n FROM seen"), []string{"2"}, "changes()")
	})
}

// The MATCH of a full-text table runs as typed, so it gives no reason to plan a write early.
func TestFullTextWrites(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, corners)
		if _, err := p.plain.Exec("CREATE VIRTUAL TABLE docs USING fts5(body); INSERT INTO docs VALUES ('x')"); err != nil {
			t.Skip("this SQLite has no FTS5:", err)
		}
		dbtest.MustExec(t, p.rewriting, "BEGIN")
		for _, search := range []string{"docs MATCH 'x'", "body MATCH 'x'", "docs.body MATCH 'x'", "rowid IN (SELECT d.rowid FROM docs d WHERE d.body MATCH 'x')"} {
			if why := dbtest.MustQuery(t, p.rewriting, "SELECT bitmap_explain(?)", "DELETE FROM docs WHERE "+search)[0]; !strings.Contains(why, "first write") {
				t.Errorf("%s: %s", search, why)
			}
		}
		dbtest.MustExec(t, p.rewriting, "DELETE FROM t WHERE arr MATCH 'x' AND id IN (SELECT rowid FROM docs WHERE body MATCH 'x')")
		dbtest.MustExec(t, p.rewriting, "ROLLBACK")
		dbtest.MustExec(t, p.rewriting, "CREATE VIRTUAL TABLE twin USING fts5(arr)")
		dbtest.MustQuery(t, p.rewriting, "SELECT id FROM t WHERE arr MATCH 'x' UNION SELECT rowid FROM twin WHERE twin MATCH 'x' UNION SELECT id FROM t WHERE color <> 'c1'")
	})
}

func TestTextThatEndsInNUL(t *testing.T) {
	db := hosts.Default().OpenWrapped(t, ":memory:", rewrite.Connector)
	dbtest.MustExec(t, db, "CREATE TABLE a(x);\x00")
	dbtest.MustExec(t, db, "INSERT INTO a VALUES (1)")
}
