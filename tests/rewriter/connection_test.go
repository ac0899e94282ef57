package rewriter

// This file tests what a connection's own settings and callbacks do to a rewritten statement.

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// driverConn calls use with the host's own connection.
func driverConn(tb testing.TB, db *sql.DB, use func(conn any) error) {
	tb.Helper()
	conn, err := db.Conn(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	defer conn.Close()
	if err := conn.Raw(func(raw any) error {
		if wrapper, ok := raw.(rewrite.Conn); ok {
			raw = wrapper.Unwrap()
		}
		if spied, ok := raw.(spyConn); ok {
			raw = spied.Conn
		}
		return use(raw)
	}); err != nil {
		tb.Fatal(err)
	}
}

// configure changes both connections of a pair on the default host.
func (p *pair) configure(change func(*sqlite3.Conn) error) {
	p.tb.Helper()
	for _, db := range []*sql.DB{p.plain, p.rewriting} {
		driverConn(p.tb, db, func(conn any) error { return change(conn.(sqlitedriver.Conn).Raw()) })
	}
}

// everyKind has a statement for each way of rewriting.
var everyKind = []string{
	"SELECT count(*) FROM products WHERE color = 'r'",
	"SELECT count(id), count(size) FROM products WHERE size > 3",
	"SELECT color, count(*) FROM products GROUP BY color",
	"SELECT color, sum(size), max(price) FROM products WHERE size IN (1, 2) GROUP BY color",
	"SELECT id, name FROM products WHERE color = 'r' AND size = 3",
	"SELECT id FROM products WHERE color = 'r' AND size = 3 ORDER BY price DESC, id LIMIT 3",
	"SELECT count(*) FROM products WHERE " + hasTag("'t1'"),
	"SELECT count(*) FROM products p JOIN brands b ON b.id = p.size WHERE b.name <> 'b2' AND color = 'g'",
	"SELECT order_id FROM lines WHERE product = 2 INTERSECT SELECT order_id FROM lines WHERE product = 3",
	"SELECT day FROM orders WHERE id IN (SELECT order_id FROM lines WHERE product = 2) AND id IN (SELECT order_id FROM lines WHERE product = 3)",
	"UPDATE products SET name = 'x' WHERE color = 'r' AND size = 3",
}

func TestAuthorizers(t *testing.T) {
	type question struct {
		action      sqlite3.AuthorizerActionCode
		table, name string
	}
	read := func(table, name string) question { return question{sqlite3.AUTH_READ, table, name} }
	function := func(name string) question { return question{sqlite3.AUTH_FUNCTION, "", name} }
	p := newPair(t, hosts.Default(), shop)
	p.dump = "SELECT id, name FROM products"
	for _, q := range []question{
		read("products", "color"), read("products", "id"), read("products", "size"), read("products", "tags"), read("products", "name"),
		read("lines", "product"), read("lines", "order_id"), read("orders", "id"), read("brands", "id"), read("brands", "name"),
		read("json_each", "value"), read("bitmap_rows", "id"), read("bitmap_facets", "count"), read("bitmap_groups", "c2"), read("sqlite_master", "sql"),
		function("count"), function("sum"), function("bitmap_count"), function("bitmap_guard"), function("bitmap_plan"), function("bitmap_usable"),
		function("bitmap_require"),
		{action: sqlite3.AUTH_PRAGMA},
	} {
		for _, answer := range []sqlite3.AuthorizerReturnCode{sqlite3.AUTH_IGNORE, sqlite3.AUTH_DENY, sqlite3.AUTH_OK} {
			p.configure(func(c *sqlite3.Conn) error {
				return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, table, name, _, _ string) sqlite3.AuthorizerReturnCode {
					if action == q.action && (action == sqlite3.AUTH_PRAGMA || table == q.table && name == q.name) {
						return answer
					}
					return sqlite3.AUTH_OK
				})
			})
			for _, statement := range everyKind {
				statement += fmt.Sprintf(" /* %v */", answer == sqlite3.AUTH_OK && q.name == "id") // some are planned afresh
				writes := strings.HasPrefix(statement, "UPDATE")
				if writes && q.table == "products" && answer == sqlite3.AUTH_DENY {
					continue // the dump would be denied
				}
				p.compare(p.run(p.rewriting, statement, writes, nil), p.run(p.plain, statement, writes, nil), fmt.Sprint(statement, " under ", q, answer))
			}
		}
	}
}

// An index knows only SQLite's NOCASE.
func TestReplacedNoCase(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	dbtest.MustExec(t, p.plain, "UPDATE products SET color = 'É' WHERE id % 50 = 0")
	const statement = "SELECT count(*) FROM products WHERE color = 'é' COLLATE NOCASE"
	p.agree(statement)
	p.configure(func(c *sqlite3.Conn) error {
		return c.CreateCollation("NOCASE", func(a, b []byte) int { return strings.Compare(strings.ToLower(string(a)), strings.ToLower(string(b))) })
	})
	if got := dbtest.MustQuery(t, p.rewriting, statement); got[0] == "0" {
		t.Error("the connection's own NOCASE was not used")
	}
	p.agree(statement)
}

func TestLoweredLimits(t *testing.T) {
	for limit, values := range map[sqlite3.LimitCategory][]int{
		sqlite3.LIMIT_LENGTH: {200, 600}, sqlite3.LIMIT_SQL_LENGTH: {150, 300}, sqlite3.LIMIT_COLUMN: {10, 100}, sqlite3.LIMIT_EXPR_DEPTH: {6, 10},
		sqlite3.LIMIT_COMPOUND_SELECT: {2}, sqlite3.LIMIT_FUNCTION_ARG: {1, 2}, sqlite3.LIMIT_VARIABLE_NUMBER: {0, 1},
	} {
		for _, value := range values {
			p := newPair(t, hosts.Default(), shop)
			p.dump = "SELECT id, name FROM products"
			p.agree(everyKind[0])
			p.configure(func(c *sqlite3.Conn) error { c.Limit(limit, value); return nil })
			for _, statement := range everyKind {
				writes := strings.HasPrefix(statement, "UPDATE")
				p.compare(p.run(p.rewriting, statement, writes, nil), p.run(p.plain, statement, writes, nil), fmt.Sprint(statement, " under ", limit, value))
			}
		}
	}
}

// A request to stop, wherever it falls, ends the run: it is neither lost nor remembered.
func TestInterruptIsNotSwallowed(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	const statement = "SELECT id, stop(id) FROM products WHERE color = 'r' AND size = 3"
	calls := 0
	p.configure(func(c *sqlite3.Conn) error {
		return c.CreateFunction("stop", 1, 0, func(ctx sqlite3.Context, _ ...sqlite3.Value) {
			if calls++; calls == 1 {
				ctx.ResultError(sqlite3.INTERRUPT)
			}
		})
	})
	if _, err := dbtest.Query(p.rewriting, statement); !errors.Is(err, sqlite3.INTERRUPT) {
		t.Errorf("got %v", err)
	}
	p.rewritten(rows, statement)
}

func TestFailedStatementRunsOnce(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		for _, words := range []string{"no such table here", "no such column", "bitmap_guard: the statement was rewritten for another schema or other data; rewrite it again"} {
			dbtest.MustExec(t, p.plain, `DROP TRIGGER IF EXISTS fails; UPDATE products SET brand = 0;
				CREATE TRIGGER fails BEFORE UPDATE ON products WHEN new.id > 300 AND new.brand > 0 BEGIN SELECT RAISE(FAIL, '`+words+"'); END")
			for _, end := range []string{"", " RETURNING id"} {
				statement := "UPDATE products SET brand = brand + 1 WHERE color = 'r' AND size = 3" + end
				p.spy.ran = nil
				if _, err := dbtest.Query(p.rewriting, statement); err == nil || !strings.Contains(err.Error(), words) || !p.spy.rewrote(statement) {
					t.Errorf("%s: got %v after %q", statement, err, p.spy.ran)
				}
			}
			if got := dbtest.MustQuery(t, p.plain, "SELECT max(brand) FROM products"); !slices.Equal(got, []string{"2"}) {
				t.Errorf("two statements added %v", got)
			}
		}
	})
}

func TestOwnFunctionFailsOnce(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	calls := 0
	p.configure(func(c *sqlite3.Conn) error {
		return c.CreateFunction("send", 1, 0, func(ctx sqlite3.Context, _ ...sqlite3.Value) {
			calls++
			ctx.ResultError(errors.New("no such table"))
		})
	})
	if _, err := dbtest.Query(p.rewriting, "SELECT send(id) FROM products WHERE color = 'r' AND size = 3"); err == nil || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestPragmaEndsWithItsTransaction(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		dbtest.MustExec(t, p.plain, `CREATE TABLE holds(a REFERENCES products ON DELETE CASCADE, b REFERENCES products ON DELETE RESTRICT);
			INSERT INTO holds SELECT id, id FROM products WHERE color = 'r' AND size = 4`)
		const statement = "DELETE FROM products WHERE color = 'r' AND size = ?"
		dbtest.MustExec(t, p.rewriting, "BEGIN IMMEDIATE; PRAGMA defer_foreign_keys = ON")
		dbtest.MustExec(t, p.rewriting, statement, 3)
		dbtest.MustExec(t, p.rewriting, "COMMIT")
		if !p.spy.rewrote(statement) {
			t.Error("it was not rewritten")
		}
		if _, err := p.rewriting.Exec(statement, 4); err == nil {
			t.Error("RESTRICT was passed over")
		}
	})
}

// Another image has the same schema cookie, and an index on a column of the same name in another table.
func TestDeserializedImage(t *testing.T) {
	const statement = "SELECT count(*) FROM t WHERE a = 1"
	image := func(indexed string) string {
		return `CREATE TABLE t(a); CREATE TABLE u(a); INSERT INTO t VALUES (1), (1); INSERT INTO u VALUES (1);
			CREATE VIRTUAL TABLE ix USING bitmap(content=` + indexed + ", a)"
	}
	type serializer interface {
		Serialize(schema string) ([]byte, error)
		Deserialize(image []byte, schema string) error
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		var images [][]byte
		for _, indexed := range []string{"t", "u"} {
			db := h.Open(t, ":memory:")
			dbtest.MustExec(t, db, image(indexed))
			driverConn(t, db, func(conn any) error {
				s, ok := conn.(serializer)
				if !ok {
					return nil
				}
				data, err := s.Serialize("main")
				images = append(images, data)
				return err
			})
		}
		if images == nil {
			t.Skip("the driver cannot deserialize")
		}
		db := h.OpenWrapped(t, ":memory:", rewrite.Connector)
		for i := range 4 {
			driverConn(t, db, func(conn any) error { return conn.(serializer).Deserialize(images[i%2], "main") })
			if got := dbtest.MustQuery(t, db, statement); !slices.Equal(got, []string{"2"}) {
				t.Errorf("image %d: got %v", i, got)
			}
		}
	})
}
