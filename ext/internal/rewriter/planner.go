package rewriter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A planner rewrites one statement.
type planner struct {
	*statement
	cat *catalog
	// guarded says that the result must stay right under any later change.
	guarded bool
	// checksLater says that what depends on the data or on the parameters is
	// checked at each run, and that the statement as typed runs if a check fails.
	checksLater bool

	booleansHidden bool // TRUE or FALSE is the name of a column
	jsonEachHidden bool
	plansTrusted   bool // see trustPlan
	keysets        map[*query]keyset

	plan    *step // of the statement with its sites so far
	sites   []*site
	tried   int
	facts   []string // about the data, on which the result rests
	reasons []string
	err     error // the first that the database gave
}

// A site is one use of an index in the statement.
type site struct {
	ix    *index
	edits []edit
	needs []need
	// checks is SQL that must be true when the statement runs.
	checks []string
	// required is set if the statement cannot run without the site.
	required bool
}

// decline notes why a part of the statement is left alone, and returns false.
func (p *planner) decline(format string, args ...any) bool {
	p.reasons = appendNew(p.reasons, fmt.Sprintf(format, args...))
	return false
}

// failed reports whether there is an error, and keeps it unless it is about the SQL.
func (p *planner) failed(err error) bool {
	if code := host.CodeOf(err).Primary(); err != nil && p.err == nil && code != host.CodeError && code != host.CodeCorrupt && code != host.CodeAuth && code != host.CodeTooBig {
		p.err = err
	}
	return err != nil
}

// holds evaluates SQL that has no parameters.
func (p *planner) holds(condition string) bool {
	condition = "((" + condition + ") IS TRUE)"
	n, err := integer(p.cat.conn, condition)
	p.facts = append(p.facts, condition+" = "+itoa(int(n)))
	return !p.failed(err) && n == 1
}

// rewrite finds the sites, from the outside in.
func (p *planner) rewrite() error {
	if err := p.bindTables(); err != nil {
		return err
	}
	hidden, err := p.cat.isTaken("json_each")
	if err != nil {
		return err
	}
	p.jsonEachHidden, p.keysets = hidden || len(p.ctesNamed("json_each")) > 0, map[*query]keyset{}
	if p.plan, err = explain(p.cat.conn, p.Source(p.top.span)); err != nil {
		return err
	}
	original := p.plan
	for _, q := range p.queries {
		if q.frozen = q.frozen || q.outer != nil && q.outer.frozen; q.frozen || p.replaced(q.body) || p.rewriteKeyset(q) {
			continue
		}
		for _, c := range q.cores {
			if !c.opaque && !p.rewriteCount(c) && !p.rewriteFacets(c) {
				p.rewriteTerms(c)
			}
		}
	}
	if len(p.sites) > 0 && (!p.checkPlans(original) || !p.guarded && !p.holds(p.unmasked())) {
		p.sites = nil
	}
	return p.err
}

func (p *planner) replaced(s span) bool {
	return slices.ContainsFunc(p.sites, func(st *site) bool {
		return slices.ContainsFunc(st.edits, func(e edit) bool { return inside(s, e.span) })
	})
}

// SQLite 3.40 lets a function have 127 arguments. It tests those of a
// table-valued function again from the 17th on, which a NULL would fail.
const (
	maxValues         = 120
	maxNullableValues = 13
)

// params returns the parameters of a filter, each once, and the filter with their new numbers.
func (p *planner) params(filter string) (text string, values []string) {
	places := map[int]int{}
	text = eachParam(filter, func(token int) string {
		if places[p.Param(token)] == 0 {
			values = append(values, p.copy(between(token, token+1)))
			places[p.Param(token)] = len(values)
		}
		return "?" + itoa(places[p.Param(token)])
	})
	return text, values
}

// arguments returns a filter and its values, as the arguments of a bitmap function.
func (p *planner) arguments(filter string) string {
	text, values := p.params(filter)
	return strings.Join(append([]string{literal(text)}, values...), ", ")
}

// call returns a call of a bitmap function for a site.
func (p *planner) call(function, filter string, before ...string) string {
	args := append([]string{indexMark}, before...)
	if filter != "" {
		args = append(args, p.arguments(filter))
	}
	return function + "(" + strings.Join(args, ", ") + ")"
}

// count returns SQL that counts the rows of a filter, outside any site.
func (p *planner) count(ix *index, filter string) string {
	return strings.Replace(p.call("bitmap_count", filter), indexMark, ix.argument(p.cat), 1)
}

var lacking = map[string]string{
	"arrays":       "has values that are not JSON arrays, which json_each reads differently",
	"no nulls":     "has arrays with a null, for which NOT IN is NULL",
	"few values":   "has too many values for facets to pay",
	"one spelling": "has values that are equal but not identical, and GROUP BY shows the one it meets first",
}

// newSite returns a site for a condition, or nil if the index cannot serve it.
// Where checks cannot wait, the caller must see to the provisos.
func (p *planner) newSite(ix *index, c condition, tableValued bool) *site {
	const maxFilterBytes = 4 << 20
	s := &site{ix: ix, needs: c.needs, required: c.match}
	_, values := p.params(c.filter)
	limit := maxValues
	if tableValued && !p.checksLater {
		limit = maxNullableValues
	}
	if len(values) > limit || len(c.filter) > maxFilterBytes {
		p.decline("the condition is too long, or has more than %d parameters", limit)
		return nil
	}
	if p.checksLater {
		s.checks = slices.Clone(c.provisos)
		for i := maxNullableValues; tableValued && i < len(values); i++ {
			s.checks = append(s.checks, values[i]+" IS NOT NULL")
		}
		return s
	}
	// With a MATCH, the index's own error says more than SQLite's would.
	if !c.match && !p.holds(p.usable(ix)) {
		p.decline("the index %s is stale or damaged", ix.name)
		return nil
	}
	for _, n := range c.needs {
		if !p.holds(p.usable(ix, n)) {
			p.decline("column %s %s", n.column, lacking[n.quality])
			return nil
		}
	}
	return s
}

// usable returns SQL that is true while an index is in step and meets some needs.
func (p *planner) usable(ix *index, needs ...need) string {
	if len(needs) == 0 {
		return "bitmap_usable(" + ix.argument(p.cat) + ")"
	}
	calls := make([]string, len(needs))
	for i, n := range needs {
		calls[i] = "bitmap_usable(" + ix.argument(p.cat) + ", " + literal(n.column) + ", " + literal(n.quality) + ")"
	}
	return strings.Join(calls, " AND ")
}

// advise makes a site depend on SQL that says whether it pays. That is taken
// for true if it has parameters and cannot be checked later.
func (p *planner) advise(s *site, advice, otherwise string) bool {
	switch {
	case p.checksLater:
		s.checks = append(s.checks, advice)
	case !s.required && !hasParams(advice) && !p.holds(advice):
		return p.decline("%s", otherwise)
	}
	return true
}

// try returns the plan of the statement with one more site, or nil if SQLite refuses that.
func (p *planner) try(s *site) *step {
	if p.tried++; p.tried > maxSites && !s.required || p.err != nil {
		p.decline("it has more than %d places to rewrite", maxSites)
		return nil
	}
	sql, err := p.render(append(slices.Clone(p.sites), s), s)
	if err != nil {
		p.decline("%v", err)
		return nil
	}
	plan, err := explain(p.cat.conn, sql[p.At(p.top.Lo).Pos:])
	if p.failed(err) {
		p.decline("SQLite does not accept the rewritten form: %v", err)
		return nil
	}
	return plan
}

// accept keeps a site that has been tried.
func (p *planner) accept(s *site, plan *step) bool {
	var unmark func(*step)
	unmark = func(st *step) {
		st.detail = strings.Replace(st.detail, probeAlias, "bitmap_done", 1)
		for _, child := range st.children {
			unmark(child)
		}
	}
	unmark(plan)
	p.sites, p.plan = append(p.sites, s), plan
	return true
}

// render returns the statement with some sites. With a probe, the text is for
// a query plan in which that site can be found.
func (p *planner) render(sites []*site, probe *site) (string, error) {
	var edits []edit
	for _, s := range sites {
		argument, alias := s.ix.argument(p.cat), ""
		switch {
		case s == probe:
			alias = " AS " + probeAlias
		case probe != nil:
			alias = " AS bitmap_done"
		case p.guarded && p.writes:
		case p.guarded: // in case the driver reads ahead, and so lets go of the check's snapshot
			argument = "bitmap_guard(" + argument + ", " + p.guard(&site{ix: s.ix, needs: s.needs, required: true}) + ")"
		case len(s.needs) > 0:
			argument = "bitmap_guard(" + argument + ", " + p.usable(s.ix, s.needs...) + ")"
		}
		fill := strings.NewReplacer(indexMark, argument, probeMark, alias)
		for _, e := range s.edits {
			edits = append(edits, edit{e.span, fill.Replace(e.text)})
		}
	}
	if where := p.top.cores[0].where; p.guarded && p.writes && probe == nil {
		if isEmpty(where) {
			return "", errors.New("it has no WHERE to hold its guard")
		}
		// SQLite tests a constant term before it reads any table.
		edits = append(edits, edit{between(where.Lo, where.Lo), "bitmap_require(" + p.arguments("SELECT "+p.guard(sites...)) + ") AND ("}, edit{between(where.Hi, where.Hi), ")"})
	}
	return p.splice(edits)
}

// guard returns SQL that is true while some sites give the statement's own result, and pay.
func (p *planner) guard(sites ...*site) string {
	checks := []string{fmt.Sprintf("bitmap_schema() = %d", p.cat.hash)}
	if len(sites[0].edits) > 0 {
		checks = append(checks, p.unmasked())
	}
	for _, s := range sites {
		if !s.required || len(s.needs) > 0 {
			checks = appendNew(checks, p.usable(s.ix, s.needs...))
		}
		checks = appendNew(checks, s.checks...)
	}
	// CASE evaluates no check after one has failed.
	return "CASE WHEN " + strings.Join(checks, " AND ") + " THEN 1 ELSE 0 END"
}

// check returns the query that evaluates the guard, and holds the snapshot for which it did.
func (p *planner) check() string {
	return p.standalone("SELECT " + p.guard(p.sites...) + " FROM " + holdingSnapshot(p.sites[0].ix.schema))
}

// ownNames are those that the rewritten text relies on.
var ownNames = []string{probeAlias, paramsCTE, facetCount, "bitmap_done", "bitmap_rows", "bitmap_facets", "bitmap_count", "bitmap_rewrite"}

// screen returns why a statement need not be looked at any further, or "".
func screen(tokens []sqltoken.Token, cat *catalog) string {
	concerned := false
	for _, token := range tokens {
		if token.Kind != sqltoken.Word && token.Kind != sqltoken.Quoted && token.Kind != sqltoken.String {
			continue
		}
		name := token.Name()
		if token.Kind != sqltoken.String && isAmong(name, ownNames...) {
			return "it uses the bitmap functions already"
		}
		concerned = concerned || slices.ContainsFunc(cat.indexes, func(ix *index) bool { return sqltoken.EqualNames(ix.content, name) })
	}
	if !concerned {
		return "none of its tables has a bitmap index that can be used"
	}
	return ""
}

// unmasked returns SQL that is true unless the authorizer puts NULL in place of
// something that the statement, or its rewritten form, may use. An aggregate
// belongs to the query whose column it reads, and makes that query give a row.
func (p *planner) unmasked() string {
	tests := []string{"(SELECT sum(2)) IS 2"}
	add := func(from, value string) {
		tests = appendNew(tests, "(SELECT (SELECT count("+value+")) FROM "+from+" AS m WHERE 0) IS 0")
	}
	add("(SELECT 1 AS x)", "bitmap_count(m.x)")
	add("bitmap_rows(NULL)", "m.id")
	add("bitmap_facets(NULL, NULL)", "m.value")
	add("bitmap_facets(NULL, NULL)", "m.count")
	if slices.ContainsFunc(p.Tokens, func(t sqltoken.Token) bool { return t.Is("json_each") }) && !p.jsonEachHidden {
		add("json_each(NULL)", "m.value")
	}
	for _, q := range p.queries {
		for _, c := range q.cores {
			for _, src := range c.from {
				for i := 0; src.table != nil && i < len(src.table.columns); i++ {
					if col := src.table.columns[i]; !src.table.virtual && col == src.table.rowid || p.mentions(p.top.span, src.table, col) {
						add(src.table.sql(), "m."+quote(col.name))
					}
				}
			}
		}
	}
	return strings.Join(tests, " AND ")
}
