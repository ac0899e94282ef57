package rewriter

// SQLite may choose its plan, and so the order of the rows, by the values of the
// parameters, which are not known when a statement is rewritten. Where a site
// keeps the order only under one plan, each run checks that it would have that plan.

import (
	"errors"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// trustPlan notes that the order of a core's rows has been judged by a plan.
func (p *planner) trustPlan(c *core) {
	p.plansTrusted = p.plansTrusted || len(c.from) > 1 || c.q.use == asTable || slices.ContainsFunc(c.from, func(src *source) bool {
		return src.table == nil || slices.ContainsFunc(src.table.btrees, func(b btree) bool {
			return b.columns[0] == nil || p.mentions(between(c.tail.Lo, c.q.Hi), src.table, b.columns[0])
		})
	})
}

// checkPlans adds the checks to the sites, and reports whether it could.
func (p *planner) checkPlans(original *step) bool {
	if !p.plansTrusted || p.Params == 0 || !p.checksLater {
		return true
	}
	rewritten, err := p.render(p.sites, &site{})
	if p.failed(err) || p.Params > maxValues {
		return false
	}
	values := slices.Repeat([]string{"NULL"}, p.Params)
	for i, token := range p.Tokens {
		if token.Kind == sqltoken.Param {
			values[p.Param(i)-1] = p.copy(between(i, i+1))
		}
	}
	check := func(sql string, plan *step) string {
		return "bitmap_query_plan(" + literal(sql) + ", " + strings.Join(values, ", ") + ") = " + literal(plan.digest())
	}
	for _, s := range p.sites {
		s.checks = append(s.checks, check(p.SQL, original), check(rewritten, p.plan))
	}
	return true
}

// digest returns a short text that tells plans apart.
func (s *step) digest() string {
	text := s.detail
	for _, child := range s.children {
		text += "\n" + child.digest()
	}
	return "plan " + itoa(int(xxhash.Sum64String(text)>>33))
}

// queryPlan serves bitmap_query_plan(sql, value...).
func (r *rewriter) queryPlan(args []host.Value) (host.Value, error) {
	if len(args) == 0 || sqlplan.Classify(args[0].Text()).Shape == "" {
		return host.Value{}, errors.New("bitmap_query_plan: expected a query")
	}
	first, _, _ := sqltoken.Cut(args[0].Text())
	plan, err := explain(r.conn, first, args[1:]...)
	return host.TextValue(plan.digest()), err
}
