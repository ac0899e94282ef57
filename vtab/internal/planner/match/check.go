package match

// This file writes the sites that were accepted into a result, with their check.

import (
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

func (p *planner) finish() {
	if !p.checkPlans() || !p.guarded && !p.holds(strings.Join(p.unmasked(), " AND ")) && !p.decline("the authorizer hides a part of it") {
		return
	}
	sql, err := p.render(p.sites, false)
	if err == nil && !p.Explains { // the guards have not been tried yet, nor the connection's limits
		err = p.s.Exec("EXPLAIN QUERY PLAN " + sql)
	}
	if err == nil {
		err = p.s.Exec("SELECT ?", host.TextValue(sql))
	}
	if p.failed(err) {
		p.decline("%v", err)
		return
	}
	required := slices.ContainsFunc(p.sites, func(s *site) bool { return s.required })
	p.Result.SQL, p.Result.Params, p.Required = []byte(sql), p.Text.Params, required
	p.Result.Pure, p.General = p.Pure(), !p.trusted && !required && !p.Writes
	if p.guarded && !p.Writes {
		p.Check = []byte(p.Standalone("SELECT " + p.check() + " AS passed FROM " + HoldingSnapshot(p.sites[0].ix.Schema)))
	}
	if !p.trusted {
		p.Plans = nil
	}
}

// HoldingSnapshot returns a table of one row. While a statement stands on that
// row, the connection keeps its snapshot of each database that it has read.
func HoldingSnapshot(name string) string {
	return "(SELECT count(*) FROM " + schema.Quote(name) + ".sqlite_master WHERE 0)"
}

// SchemaHash returns SQL for the hash of temp and main, and with attached of every database.
func SchemaHash(attached bool) string {
	if attached {
		return "bitmap_schema('attached')"
	}
	return "bitmap_schema()"
}

func (p *planner) sameSchema() string {
	return SchemaHash(p.schema.Attached) + " = " + strconv.FormatInt(p.hash, 10)
}

// check returns SQL that is 1 while the sites give the statement's own result, and pay.
func (p *planner) check() string {
	checks := append([]string{p.sameSchema()}, p.unmasked()...)
	for _, s := range p.sites {
		checks = appendNew(checks, sqlOf(s.needs)...)
		checks = appendNew(checks, s.checks...)
	}
	return allOf(checks)
}

// trustPlan notes that the order of a core's rows has been judged by a plan.
func (p *planner) trustPlan(c *tree.Core) {
	p.trusted = true
	p.varies = p.varies || len(c.From) > 1 || c.Query.Use == tree.AsTable || slices.ContainsFunc(c.From, func(src *tree.Source) bool {
		return src.Table == nil || slices.ContainsFunc(src.Table.BTrees, func(b schema.BTree) bool {
			return !b.Plain || slices.ContainsFunc(b.Columns, func(col *schema.Column) bool { // a skip-scan serves a later one
				return col == nil || slices.ContainsFunc(slices.Concat(c.Terms(), c.GroupBy, sortKeys(c)), func(e *tree.Expr) bool { return mentions(e, tree.Ref{Source: src, Column: col}) })
			})
		})
	})
}

// checkPlans sees to SQLite's choosing a plan, and so an order, by the values of the
// parameters. Where a site keeps the order only under one plan, each run checks that it has that plan.
func (p *planner) checkPlans() bool {
	if !p.trusted {
		return true
	}
	rewritten, err := p.render(p.sites, true)
	if p.failed(err) {
		return false
	}
	p.Plans[rewritten[p.Body.Start:]] = p.plan.digest()
	if !p.varies || p.Text.Params == 0 || !p.checksLater {
		return true
	}
	check := func(sql string, plan *step) string {
		return "bitmap_query_plan(" + schema.Literal(sql) + ", " + strings.Join(p.Arguments(), ", ") + ") = " + schema.Literal(plan.digest())
	}
	last := p.sites[len(p.sites)-1]
	last.checks = append(last.checks, check(p.Text.SQL, p.typed), check(rewritten, p.plan))
	return p.Text.Params <= maxValues
}

// unmasked returns conditions that are true unless the authorizer puts NULL in place of
// something that the statement, or its rewritten form, uses. An aggregate belongs
// to the query whose column it reads, and makes that query give a row.
func (p *planner) unmasked() []string {
	var tests []string
	seen := map[string]bool{}
	add := func(test string) {
		if !seen[test] {
			tests, seen[test] = append(tests, test), true
		}
	}
	read := func(from string, values ...string) {
		for _, value := range values {
			add("(SELECT (SELECT count(" + value + ")) FROM " + from + " AS m WHERE 0) IS 0")
		}
	}
	add("(SELECT count(*)) IS 1")
	var generated strings.Builder
	for _, s := range p.sites {
		for _, e := range s.edits {
			generated.WriteString(e.SQL)
		}
	}
	for _, own := range ownParts {
		if strings.Contains(generated.String(), own.mention) {
			read(own.from, own.values...)
		}
	}
	for _, s := range p.sites {
		for i := range s.groupColumns {
			read("bitmap_groups(NULL, NULL)", "m.c"+itoa(i+1))
		}
	}
	aggregate := func(name string) {
		add("(SELECT " + name + "(column1) FROM (VALUES (1), (4))) IS " + ofOneAndFour[name])
	}
	if strings.Contains(generated.String(), "sum(") {
		aggregate("sum")
	}
	p.eachExpr(func(e *tree.Expr) {
		switch src := e.Ref.Source; {
		case e.IsAggregate() && e.Op != "count":
			aggregate(e.Op)
		case e.Kind != tree.Column:
		case src.Table != nil && !p.vouchedFor(e.Ref):
			read(src.Table.SQL(), "m."+schema.Quote(e.Ref.Name))
		case src.View != "" && e.Ref.Name != "":
			read(src.View, "m."+schema.Quote(e.Ref.Name))
		case src.IsJSONEach():
			read("json_each(NULL)", "m."+schema.Quote(e.Ref.Name))
		}
	})
	for _, s := range p.sites {
		if r := s.subject; r.Source != nil && !p.vouchedFor(r) {
			read(r.Source.Table.SQL(), "m."+schema.Quote(r.Name))
		}
	}
	return tests
}

// ofOneAndFour is what SQLite's own aggregates give. An application's, under the same name, is likely to differ.
var ofOneAndFour = map[string]string{"sum": "5", "total": "5.0", "avg": "2.5", "min": "1", "max": "4"}

// ownParts has what rewritten text uses, by the words that show it.
var ownParts = []struct {
	mention, from string
	values        []string
}{
	{"bitmap_count(", "(SELECT 1 AS x)", []string{"bitmap_count(m.x)"}},
	{"bitmap_keys(", "(SELECT 1 AS x)", []string{"bitmap_keys(m.x, NULL)"}},
	{"bitmap_distinct(", "(SELECT 1 AS x)", []string{"bitmap_distinct(m.x, NULL)"}},
	{"coalesce(", "(SELECT 1 AS x)", []string{"coalesce(m.x, 1)"}},
	{"bitmap_rows(", "bitmap_rows(NULL)", []string{"m.id"}},
	{"bitmap_top(", "bitmap_top(NULL, NULL, NULL)", []string{"m.id"}},
	{"bitmap_facets(", "bitmap_facets(NULL, NULL)", []string{"m.value", "m.count"}},
}

// vouchedFor reports whether a site's index has a column, and so is unusable where that is hidden.
func (p *planner) vouchedFor(r tree.Ref) bool {
	return slices.ContainsFunc(p.sites, func(s *site) bool {
		return slices.Contains(r.Source.Table.Indexes, s.ix) && s.ix.Forms[r.Name] != schema.Absent
	})
}

// eachCore visits every core of the statement, and of the views that it reads.
func (p *planner) eachCore(visit func(*tree.Core)) {
	seen := map[*tree.Query]bool{}
	var query func(q *tree.Query)
	query = func(q *tree.Query) {
		if q == nil || seen[q] {
			return
		}
		seen[q] = true
		for _, c := range q.Cores {
			visit(c)
			for _, src := range c.From {
				query(src.Query)
			}
			for _, e := range append(c.Expressions(), sortKeys(c)...) {
				e.Walk(func(e *tree.Expr) { query(e.Query) })
			}
		}
	}
	query(p.Top)
}

// eachExpr visits every expression of those cores.
func (p *planner) eachExpr(visit func(*tree.Expr)) {
	p.eachCore(func(c *tree.Core) {
		list := append(c.Expressions(), sortKeys(c)...)
		for _, src := range c.From {
			merged, _ := src.Merged()
			list = append(list, merged...)
		}
		for _, e := range list {
			e.Walk(visit)
		}
	})
}
