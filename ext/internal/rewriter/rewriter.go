// Package rewriter turns an application's SQL into calls of the bitmap functions.
//
// It cuts a statement into queries and clauses, has sqlexpr parse the
// conditions, and looks for sites: places where one index gives the very same
// rows. SQLite's query plan, without and with a site, tells whether the site
// saves work and keeps the order of the rows. The result is the original text
// with the sites spliced in; nothing is ever printed from a syntax tree.
//
// A site rests on the schema, and may rest on the data or on the parameters.
// bitmap_rewrite settles what it can at once. bitmap_plan, which serves
// ext/rewrite, leaves all of that to a check that runs with the statement.
package rewriter

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Plan is what bitmap_plan(sql) returns, as JSON.
type Plan = sqlplan.Plan

// GuardFailed is in the error of a rewritten statement that may no longer run.
const GuardFailed = "bitmap_guard: the statement was rewritten for another schema or other data; rewrite it again"

// A rewriter serves one connection.
type rewriter struct {
	conn   host.Conn
	cat    *catalog
	passes int64 // of guards
}

// Register adds bitmap_rewrite and the functions that go with it.
func Register(conn host.Conn) error {
	r := &rewriter{conn: conn}
	ofText := func(name string, run func(sql string) (string, error)) error {
		return conn.CreateFunction(host.Function{Name: name, Args: 1, Trust: host.DirectOnly, Scalar: func(args []host.Value) (host.Value, error) {
			if args[0].Type() == host.Null {
				return host.Value{}, nil
			}
			if args[0].Type() != host.Text {
				return host.Value{}, fmt.Errorf("%s: expected the text of a statement, got a value of type %s", name, args[0].Type())
			}
			text, err := run(args[0].Text())
			return host.TextValue(text), err
		}})
	}
	return errors.Join(
		ofText("bitmap_rewrite", r.rewrite),
		ofText("bitmap_explain", r.explain),
		ofText("bitmap_plan", r.plan),
		conn.CreateFunction(host.Function{Name: "bitmap_query_plan", Args: -1, Trust: host.DirectOnly, Scalar: r.queryPlan}),
		conn.CreateFunction(host.Function{Name: "bitmap_guard", Args: 2, Trust: host.Innocuous, Scalar: func(args []host.Value) (host.Value, error) {
			if args[1].Int() == 0 {
				return host.Value{}, errors.New(GuardFailed)
			}
			return args[0], nil
		}}),
		conn.CreateFunction(host.Function{Name: "bitmap_require", Args: -1, Deterministic: true, Trust: host.DirectOnly, Scalar: r.require}),
	)
}

// require serves bitmap_require(query, value...), which fails unless the query
// gives 1. It is called deterministic so that SQLite evaluates it once, and first.
func (r *rewriter) require(args []host.Value) (host.Value, error) {
	if len(args) == 0 { // see sqlplan.Passes
		if r.conn.Autocommit() {
			return host.IntValue(2*r.passes + 1), nil
		}
		return host.IntValue(2 * r.passes), nil
	}
	if !strings.HasPrefix(args[0].Text(), "SELECT ") {
		return host.Value{}, errors.New("bitmap_require: expected a query")
	}
	var verdict host.Value
	if err := each(r.conn, args[0].Text(), func(row host.Stmt) { verdict = row.Column(0) }, args[1:]...); err != nil {
		return host.Value{}, err
	}
	if verdict.Int() != 1 {
		return host.Value{}, errors.New(GuardFailed)
	}
	r.passes++
	return verdict, nil
}

// An outcome is a statement rewritten, or the reasons why it is not.
type outcome struct {
	Plan
	reasons []string
}

func (r *rewriter) rewrite(sql string) (string, error) {
	if sqlplan.Classify(sql).Shape == "" {
		return sql, nil
	}
	o, err := r.run(sql, false)
	if o.SQL == nil {
		if code := host.CodeOf(err).Primary(); code == host.CodeAuth || code == host.CodeTooBig || code == host.CodeError {
			err = nil
		}
		return sql, err
	}
	return string(o.SQL), nil
}

// explain returns the rewritten statement, if there is one, and then a comment on each part that is left alone.
func (r *rewriter) explain(sql string) (string, error) {
	o, err := r.run(sql, false)
	if err != nil {
		return "", err
	}
	lines, prefix := []string{string(o.SQL)}, "-- left as it is: "
	if o.SQL == nil {
		if err := r.compiles(sql); err != nil {
			return "", err
		}
		lines, prefix = nil, "-- not rewritten: "
		if len(o.reasons) == 0 {
			o.reasons = []string{"it has no condition, count or grouping that a bitmap index can answer"}
		}
		if r.cat != nil {
			o.reasons = append(o.reasons, r.cat.problems...)
		}
	}
	for _, reason := range o.reasons {
		lines = append(lines, prefix+strings.Join(strings.Fields(reason), " "))
	}
	return strings.Join(lines, "\n"), nil
}

// compiles returns SQLite's error for a query. Any other statement may act as it is compiled.
func (r *rewriter) compiles(sql string) error {
	if tokens := sqltoken.Scan(sql); len(tokens) == 0 || !slices.ContainsFunc([]string{"SELECT", "WITH", "UPDATE", "DELETE"}, tokens[0].Is) {
		return nil
	}
	first, _, _ := sqltoken.Cut(sql)
	stmt, err := r.conn.Prepare(first)
	if err == nil {
		stmt.Close()
	}
	return err
}

func (r *rewriter) plan(sql string) (string, error) {
	o, err := r.run(sql, true)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(o.Plan)
	return string(text), err
}

// run rewrites a statement. With guarded, the result is for ext/rewrite.
func (r *rewriter) run(sql string, guarded bool) (o outcome, err error) {
	s, err := parseStatement(sql)
	if err != nil {
		return outcome{Plan: Plan{Keep: true, Writes: true}, reasons: []string{err.Error()}}, nil
	}
	o.Writes = s.writes
	matches, explains := hasMatch(s.Tokens), s.top.Lo > 0
	if s.writes && !matches && !explains && !r.conn.Autocommit() && !r.writing() {
		// After a read, SQLite would no longer wait for the write lock.
		o.reasons = []string{"it is the first write of a deferred transaction"}
		return o, nil
	}
	snapshot, err := r.refresh()
	if err != nil {
		return o, err
	}
	defer snapshot.Close()
	if m, ok := r.cat.memos[sql]; ok && !guarded {
		if n, err := integer(r.conn, m.facts); n == 1 && err == nil {
			return m.outcome, nil
		}
	}
	// A MATCH on a table is an error until the index is there, so that is looked for each time.
	o.Schema, o.Keep = r.cat.hash, !explains && (!matches || r.matchesOnlyVirtual(s))
	if reason := screen(s.Tokens, r.cat); reason != "" {
		o.reasons = []string{reason}
		return o, nil
	}

	p := &planner{statement: s, cat: r.cat, guarded: guarded && !explains, checksLater: guarded && !explains && !matches}
	if p.failed(p.rewrite()) {
		return o, p.err
	}
	if len(p.sites) > 0 {
		p.finish(&o.Plan)
	}
	o.reasons, o.Keep = p.reasons, o.Keep || o.Required && !explains
	if !guarded && p.err == nil {
		r.cat.remember(sql, memo{o, strings.Join(append(p.facts, "1"), " AND ")})
	}
	return o, p.err
}

// A memo is an outcome of bitmap_rewrite, which stands while some SQL is true.
type memo struct {
	outcome
	facts string
}

func (c *catalog) remember(sql string, m memo) {
	const mostMemos, longest = 256, 4096
	if len(c.memos) >= mostMemos {
		clear(c.memos)
	}
	if len(sql) <= longest {
		c.memos[sql] = m
	}
}

// matchesOnlyVirtual reports whether a statement's MATCH is likely for a module such as FTS5.
func (r *rewriter) matchesOnlyVirtual(s *statement) bool {
	for _, q := range s.queries {
		for _, c := range q.cores {
			for _, src := range c.from {
				if t, err := r.cat.table(src.schema, src.name); err == nil && t != nil && t.virtual {
					return true
				}
			}
		}
	}
	return false
}

// writing reports whether the open transaction has written to any database.
func (r *rewriter) writing() (writing bool) {
	_ = each(r.conn, "PRAGMA database_list", func(row host.Stmt) { // reads no database
		schema := row.Column(1).Text()
		writing = writing || schema != "temp" && r.conn.Writing(schema)
	})
	return writing
}

// refresh sees that the catalog is that of today's schemas. It returns a
// statement that holds their snapshot until it is closed.
func (r *rewriter) refresh() (host.Stmt, error) {
	snapshot, err := r.conn.Prepare("SELECT bitmap_schema() FROM " + holdingSnapshot("main"))
	if err != nil {
		return nil, err
	}
	if _, err = snapshot.Step(); err == nil && (r.cat == nil || r.cat.hash != snapshot.Column(0).Int()) {
		r.cat, err = readCatalog(r.conn, snapshot.Column(0).Int())
	}
	if err != nil {
		snapshot.Close()
		return nil, err
	}
	return snapshot, nil
}

// holdingSnapshot returns a table of one row. While a statement stands on that
// row, the connection keeps its snapshot of each database that it has read.
func holdingSnapshot(schema string) string {
	return "(SELECT count(*) FROM " + quote(schema) + ".sqlite_master WHERE 0)"
}

// finish writes the sites that were accepted into a plan.
func (p *planner) finish(plan *Plan) {
	sql, err := p.render(p.sites, nil)
	if err == nil && p.top.Lo == 0 { // the guards have not been tried yet, nor the connection's limits
		err = each(p.cat.conn, "EXPLAIN QUERY PLAN "+sql, func(host.Stmt) {})
	}
	if err == nil {
		err = each(p.cat.conn, "SELECT ?", func(host.Stmt) {}, host.TextValue(sql))
	}
	if p.failed(err) {
		p.decline("%v", err)
		return
	}
	plan.SQL, plan.Params = []byte(sql), p.Params
	plan.Pure = true
	for i := range p.Tokens {
		if name := p.At(i).Name(); p.IsName(i) && p.At(i+1).Is("(") && !isAmong(name, scalarFunctions...) && !isAmong(name, "count", "sum", "min", "max", "avg", "json_each") {
			plan.Pure = false
		}
	}
	plan.Required = slices.ContainsFunc(p.sites, func(s *site) bool { return s.required })
	if p.guarded && !p.writes {
		plan.Check = []byte(p.check())
	}
}
