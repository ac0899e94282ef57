package rewriter

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// A pair is two connections to one database, of which one rewrites.
type pair struct {
	tb               testing.TB
	path             string
	plain, rewriting *sql.DB
	spy              *spy
	dump             string // a query that shows the effect of a write
}

func newPair(tb testing.TB, h hosts.Host, schema string) *pair {
	tb.Helper()
	p := &pair{tb: tb, path: filepath.Join(tb.TempDir(), "test.db"), spy: &spy{}}
	// The connection that made the tables has other estimates of their sizes, and so may pick other plans.
	maker := h.Open(tb, p.path)
	dbtest.MustExec(tb, maker, "PRAGMA synchronous = OFF; "+schema)
	if err := maker.Close(); err != nil {
		tb.Fatal(err)
	}
	p.plain = h.Open(tb, p.path)
	p.rewriting = h.OpenWrapped(tb, p.path, func(c driver.Connector) driver.Connector {
		p.spy.Connector = c
		return rewrite.Connector(p.spy)
	})
	p.both("PRAGMA synchronous = OFF")
	return p
}

// both runs statements that concern one connection, on each.
func (p *pair) both(statements ...string) {
	p.tb.Helper()
	for _, s := range statements {
		dbtest.MustExec(p.tb, p.plain, s)
		dbtest.MustExec(p.tb, p.rewriting, s)
	}
}

// result returns the columns, their types, the rows in order, and the error.
func result(rows *sql.Rows, err error) []string {
	if err != nil {
		return []string{"error: " + err.Error()}
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return []string{"error: " + err.Error()}
	}
	var lines []string
	values := make([]any, len(types))
	for i, t := range types {
		values[i], lines = new(any), append(lines, fmt.Sprintf("column %q %s", t.Name(), t.DatabaseTypeName()))
	}
	for rows.Next() && rows.Scan(values...) == nil {
		line := ""
		for _, v := range values {
			line += fmt.Sprintf("%T %[1]v|", *v.(*any))
		}
		lines = append(lines, line)
	}
	if err := rows.Err(); err != nil {
		return []string{"error: " + err.Error()}
	}
	return lines
}

// run returns the result of a statement. That of a write includes the tables afterwards, and is rolled back.
func (p *pair) run(db *sql.DB, statement string, writes bool, args []any) []string {
	p.tb.Helper()
	if !writes {
		return result(db.Query(statement, args...))
	}
	dbtest.MustExec(p.tb, db, "BEGIN IMMEDIATE")
	defer dbtest.MustExec(p.tb, db, "ROLLBACK")
	var lines []string
	if strings.Contains(statement, "RETURNING") {
		lines = p.run(db, statement, false, args)
	} else if _, err := db.Exec(statement, args...); err != nil {
		return []string{"error: " + err.Error()}
	}
	return slices.Concat(lines, dbtest.MustQuery(p.tb, db, "SELECT changes()"), dbtest.MustQuery(p.tb, db, p.dump))
}

// text returns bitmap_rewrite of a statement. The advisor reads it too, and may refuse it, but not crash.
func (p *pair) text(statement string) (text string) {
	p.tb.Helper()
	if _, err := p.plain.Exec("SELECT bitmap_wishes(?)", statement); err != nil && strings.Contains(err.Error(), "internal error") {
		p.tb.Fatalf("%s: %v", statement, err)
	}
	if err := p.plain.QueryRow("SELECT bitmap_rewrite(?)", statement).Scan(&text); err != nil {
		p.tb.Fatalf("%s: %v", statement, err)
	}
	return text
}

// agree runs a statement as typed, through the connector and as bitmap_rewrite
// gives it. It reports whether each of the last two was in fact rewritten.
func (p *pair) agree(statement string, args ...any) (byConnector, byFunction bool) {
	p.tb.Helper()
	return p.agreeWith(statement, statement, args...)
}

// agreeWith is agree for a statement that plain SQLite needs to have in other words.
func (p *pair) agreeWith(oracle, statement string, args ...any) (byConnector, byFunction bool) {
	p.tb.Helper()
	writes := strings.Contains(oracle, "UPDATE ") || strings.Contains(oracle, "DELETE ") || strings.Contains(oracle, "INSERT ")
	want := p.run(p.plain, oracle, writes, args)
	p.spy.ran = nil
	got := p.run(p.rewriting, statement, writes, args)
	p.compare(got, want, fmt.Sprintf("%s %v\nran as %s", statement, args, p.spy.ran[max(len(p.spy.ran)-1, 0):]))
	text := p.text(statement)
	if text != statement {
		got = p.run(p.plain, text, writes, args)
		if len(args) > 0 && !writes && (!p.samePlanForAnyValues(oracle, args) || !p.samePlanForAnyValues(text, args)) {
			got, want = []string{fmt.Sprint(len(got))}, []string{fmt.Sprint(len(want))}
		}
		p.compare(got, want, fmt.Sprintf("%s %v\nwas rewritten to %s", statement, args, text))
	}
	return p.spy.rewrote(statement), text != statement
}

// samePlanForAnyValues reports whether SQLite plans a statement for its
// arguments as it does without them. If not, the order is not bitmap_rewrite's to keep.
func (p *pair) samePlanForAnyValues(statement string, args []any) bool {
	values := []any{statement}
	for _, arg := range args {
		if named, ok := arg.(sql.NamedArg); ok {
			arg = named.Value
		}
		values = append(values, arg)
	}
	same, _ := dbtest.Query(p.plain, "SELECT bitmap_query_plan(?"+strings.Repeat(", ?", len(args))+") = bitmap_query_plan(?1)", values...)
	return !slices.Equal(same, []string{"0"})
}

func (p *pair) compare(got, want []string, what string) {
	p.tb.Helper()
	if slices.Equal(got, want) {
		return
	}
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	p.tb.Errorf("%s\nfrom line %d, got %d lines %q\nwant %d lines %q", what, i, len(got), got[i:min(i+4, len(got))], len(want), want[i:min(i+4, len(want))])
}

// rewritten is agree for a statement that must be rewritten, to a text with some part.
func (p *pair) rewritten(part, statement string, args ...any) {
	p.tb.Helper()
	if byConnector, _ := p.agree(statement, args...); !byConnector || !strings.Contains(p.text(statement), part) {
		p.tb.Errorf("%s\nwant %s; the connector rewrote it: %v\n%s", statement, part, byConnector, p.explain(statement))
	}
}

// untouched is agree for a statement that must run as typed.
func (p *pair) untouched(statement string, args ...any) {
	p.tb.Helper()
	if byConnector, byFunction := p.agree(statement, args...); byConnector || byFunction && len(args) == 0 {
		p.tb.Errorf("%s\nshould have been left alone; the connector rewrote it: %v\n%s", statement, byConnector, p.text(statement))
	}
}

func (p *pair) explain(statement string) string {
	lines, err := dbtest.Query(p.plain, "SELECT bitmap_explain(?)", statement)
	return fmt.Sprint(lines, err)
}

// A spy records the statements that reach a driver. Its connections have none
// of the optional interfaces but that for contexts.
type spy struct {
	driver.Connector
	ran []string
	// before, if set, is called before a statement runs.
	before func(statement string)
}

// rewrote reports whether a bitmap function ran in place of a statement.
func (s *spy) rewrote(statement string) bool {
	return !slices.Contains(s.ran, statement) && slices.ContainsFunc(s.ran, func(text string) bool { return strings.Contains(text, "bitmap_") })
}

func (s *spy) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := s.Connector.Connect(ctx)
	return spyConn{conn, s}, err
}

type spyConn struct {
	driver.Conn
	spy *spy
}

func (c spyConn) ExecContext(ctx context.Context, text string, args []driver.NamedValue) (driver.Result, error) {
	if strings.Contains(text, "WHERE") {
		return nil, driver.ErrSkip
	}
	return c.Conn.(driver.ExecerContext).ExecContext(ctx, text, args)
}

func (c spyConn) Prepare(text string) (driver.Stmt, error) {
	stmt, err := c.Conn.Prepare(text)
	if err != nil {
		c.spy.ran = append(c.spy.ran, text)
	}
	return spyStmt{stmt, c.spy, text}, err
}

type spyStmt struct {
	driver.Stmt
	spy  *spy
	text string
}

func (s spyStmt) note() {
	if s.spy.ran = append(s.spy.ran, s.text); s.spy.before != nil {
		s.spy.before(s.text)
	}
}

func (s spyStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	s.note()
	return s.Stmt.(driver.StmtExecContext).ExecContext(ctx, args)
}

func (s spyStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	s.note()
	return s.Stmt.(driver.StmtQueryContext).QueryContext(ctx, args)
}
