package match

import (
	"errors"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The placeholders of generated SQL, beside those of parameters.
const (
	indexLetter = 'i' // the first argument of a site's own function
	aliasLetter = 'a' // where a query plan needs an alias to show that function
	valueLetter = 'v' // a value of a filter
)

var (
	indexMark = tree.Placeholder(indexLetter, 0)
	aliasMark = tree.Placeholder(aliasLetter, 0)
)

// A site is one use of an index in the statement.
type site struct {
	ix    *schema.Index
	alias string // by which a plan shows it
	edits []tree.Edit
	needs []need
	// checks is SQL that must be true when the statement runs.
	checks []string
	// required is set if the statement cannot run without the site.
	required bool
	inlined  []*tree.Source
	// subject is the column that it compares with ids, and groupColumns those that it reads of bitmap_groups.
	subject      tree.Ref
	groupColumns int
}

// A need is SQL about the data without which a site is wrong.
type need struct{ sql, otherwise string }

var lacking = map[string]string{
	"arrays":       "has values that are not JSON arrays, which json_each reads differently",
	"no nulls":     "has arrays with a null, which is no item",
	"few values":   "has too many values for that to pay",
	"one spelling": "has values that are equal but not identical, and SQLite shows the one it meets first",
}

func quality(ix *schema.Index, column, name string) need {
	return need{"bitmap_usable(" + ix.Argument + ", " + schema.Literal(column) + ", " + schema.Literal(name) + ")", "column " + column + " " + lacking[name]}
}

func inStep(ix *schema.Index) need {
	return need{"bitmap_usable(" + ix.Argument + ")", "the index " + ix.Name + " is stale or damaged, or the connection has replaced NOCASE or RTRIM"}
}

func (s *site) edit(span tree.Span, sql string) {
	s.edits = append(s.edits, tree.Edit{Span: span, SQL: sql})
}

// value returns what stands in a filter for some SQL, which is evaluated once for each run.
func (p *planner) value(sql string) string {
	key := p.Numbered(sql)
	n, known := p.places[key]
	if !known {
		n, p.places[key], p.values = len(p.values), len(p.values), append(p.values, sql)
	}
	return tree.Placeholder(valueLetter, n)
}

// arguments returns some texts as SQL strings, with their values numbered, and those values.
func (p *planner) arguments(texts ...string) (quoted, values []string) {
	numbers := map[int]int{}
	for _, text := range texts {
		quoted = append(quoted, schema.Literal(tree.Fill(text, valueLetter, func(n int) string {
			if numbers[n] == 0 {
				values = append(values, p.values[n])
				numbers[n] = len(values)
			}
			return "?" + itoa(numbers[n])
		})))
	}
	return quoted, values
}

// call returns a call of a function on an index, with any arguments that come before the filter.
func (p *planner) call(function, index, filter string, before ...string) string {
	args := append([]string{index}, before...)
	if filter != "" {
		quoted, values := p.arguments(filter)
		args = slices.Concat(args, quoted, values)
	}
	return function + "(" + strings.Join(args, ", ") + ")"
}

// count returns SQL that counts the rows of a filter, outside any site.
func (p *planner) count(ix *schema.Index, filter string) string {
	return p.call("bitmap_count", ix.Argument, filter)
}

// ids returns a site's query for the ids of a filter.
func (p *planner) ids(filter string) string {
	return "SELECT id FROM " + p.call("bitmap_rows", indexMark, filter) + aliasMark
}

// SQLite 3.40 lets a function have 127 arguments. It tests those of a
// table-valued function again from the 17th on, which a NULL would fail.
const (
	maxValues         = 120
	maxNullableValues = 12
)

// newSite returns a site for a condition, or nil if the index cannot serve it. Where
// checks cannot wait, the provisos with parameters are left in c for the caller.
func (p *planner) newSite(ix *schema.Index, c *condition, tableValued bool, texts ...string) *site {
	const maxFilterBytes = 4 << 20
	s := &site{ix: ix, alias: "bitmap_" + itoa(len(p.sites)+1), needs: c.needs, required: c.match}
	_, values := p.arguments(append(texts, c.filter)...)
	limit := maxValues
	if tableValued && !p.checksLater {
		limit = maxNullableValues
	}
	if len(values) > limit || len(c.filter) > maxFilterBytes {
		p.decline("the condition is too long, or has more than %d parameters", limit)
		return nil
	}
	if !c.match { // with a MATCH, the index's own error says more than SQLite's would
		c.indexes = appendNew([]*schema.Index{ix}, c.indexes...)
	}
	var open []string
	for _, proviso := range c.provisos {
		if tree.HasParams(proviso) || p.mayVary(proviso) {
			open = append(open, proviso)
		} else if !p.holds(proviso) {
			p.decline("HAVING asks for other than all of some distinct items, or NOT IN for NULL")
			return nil
		}
	}
	if c.provisos = open; p.checksLater {
		for _, ix := range c.indexes {
			s.checks = append(s.checks, inStep(ix).sql)
		}
		s.checks, c.provisos = append(s.checks, open...), nil
		if p.Writes || !p.Pure() { // it cannot run again, should the index fail on the filter
			s.checks = append(s.checks, p.count(ix, c.filter)+" >= 0")
		}
		if p.Writes || !p.Pure() || p.late { // nor after it has given a row
			s.checks = append(s.checks, c.trials...)
		}
		for i := maxNullableValues; tableValued && i < len(values); i++ {
			s.checks = append(s.checks, values[i]+" IS NOT NULL")
		}
		return s
	}
	var needs []need
	for _, ix := range c.indexes {
		needs = append(needs, inStep(ix))
	}
	for _, n := range append(needs, c.needs...) {
		if !tree.HasParams(n.sql) && !p.holds(n.sql) {
			p.decline("%s", n.otherwise)
			return nil
		}
	}
	if !c.match && slices.ContainsFunc(c.trials, func(trial string) bool { return !p.holds(tree.WithoutParams(trial)) }) {
		p.decline("a part of it fails where the index evaluates it, which SQLite may never do")
		return nil
	}
	return s
}

// mayVary reports whether SQL without parameters may read a table or the clock, or call a function of the app's.
func (p *planner) mayVary(sql string) bool {
	t := sqltoken.Scan(sql)
	among := func(i int, words ...string) bool { return i < len(t) && slices.ContainsFunc(words, t[i].Is) }
	for i := range t {
		called := among(i+1, "(") && (t[i].Kind == sqltoken.Word || t[i].Kind == sqltoken.Quoted)
		if among(i, "FROM", "JOIN", "IN") && !called || t[i].Kind != sqltoken.String && p.schema.Has(t[i].Name()) || among(i, "CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP") ||
			called && !among(i, "FROM", "IN", "SELECT", "VALUES", "DISTINCT", "IS", "AND", "CAST", "count", "iif", "typeof") {
			return true
		}
	}
	return false
}

// settledSite is newSite for a caller that has no other way to see to provisos.
func (p *planner) settledSite(ix *schema.Index, c condition, tableValued bool, texts ...string) *site {
	s := p.newSite(ix, &c, tableValued, texts...)
	if s != nil && c.provisos != nil {
		p.decline("it would be right only for some values of its parameters, which a wrapper checks at each run")
		return nil
	}
	return s
}

// advise makes a site depend on SQL that says whether it pays. That is taken
// for true if it has parameters and cannot be checked later.
func (p *planner) advise(s *site, advice, otherwise string) bool {
	switch {
	case p.checksLater:
		s.checks = append(s.checks, advice)
	case !s.required && !tree.HasParams(advice) && !p.holds(advice):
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
	sql, err := p.render(append(slices.Clone(p.sites), s), true)
	if err != nil {
		p.decline("%v", err)
		return nil
	}
	plan, err := explain(p.s, sql[p.Body.Start:])
	if p.failed(err) {
		p.decline("SQLite does not accept the rewritten form: %v", err)
		return nil
	}
	return plan
}

// exhausted reports whether no more sites will be tried, but for those that are required.
func (p *planner) exhausted() bool { return p.tried > maxSites && p.checksLater || p.err != nil }

// accept keeps a site that has been tried, if that gave a plan.
func (p *planner) accept(s *site, plan *step) bool {
	if plan == nil {
		return false
	}
	for _, src := range s.inlined {
		p.done[src.Query] = true
	}
	p.sites, p.plan = append(p.sites, s), plan
	return true
}

// render returns the statement with some sites: to be run, or for a query plan in which they can be found.
func (p *planner) render(sites []*site, probing bool) (string, error) {
	var edits []tree.Edit
	for _, s := range sites {
		argument, alias := s.ix.Argument, ""
		switch {
		case probing:
			alias = " AS " + s.alias
		case p.guarded && p.Writes:
		case p.guarded: // in case the driver reads ahead, and so lets go of the check's snapshot
			argument = "bitmap_guard(" + argument + ", " + allOf(append([]string{p.sameSchema()}, sqlOf(s.needs)...)) + ")"
		case len(s.needs) > 0:
			argument = "bitmap_guard(" + argument + ", " + strings.Join(sqlOf(s.needs), " AND ") + ")"
		}
		for _, e := range s.edits {
			e.SQL = tree.Fill(e.SQL, indexLetter, func(int) string { return argument })
			e.SQL = tree.Fill(e.SQL, aliasLetter, func(int) string { return alias })
			edits = append(edits, e)
		}
	}
	if p.guarded && p.Writes && !probing {
		guard, err := p.guardWrite()
		if err != nil {
			return "", err
		}
		edits = append(edits, guard...)
	}
	return p.Splice(edits)
}

// guardWrite returns the edits that make a write run its check before it does anything.
// SQLite evaluates a constant term before it reads a table, and a LIMIT before it gives a row.
func (p *planner) guardWrite() ([]tree.Edit, error) {
	if p.Text.Params > maxValues {
		return nil, errors.New("it has too many parameters for its check")
	}
	require := "bitmap_require(" + strings.Join(append([]string{schema.Literal(p.Numbered("SELECT " + p.check()))}, p.requiredArguments()...), ", ") + ")"
	around := func(e *tree.Expr, before, after string) ([]tree.Edit, error) {
		return []tree.Edit{{Span: tree.At(e.Start), SQL: before}, {Span: tree.At(e.End), SQL: after}}, nil
	}
	switch q := p.Top; {
	case p.Target != nil && !p.Pure() && slices.ContainsFunc(p.Queries, worksAhead):
		return nil, errors.New("a function with effects might run before its check, and then again")
	case p.Target != nil && q.Limit == nil && readsAPage(q):
		return nil, errors.New("the LIMIT that holds its check would keep SQLite from merging a subquery's own")
	case p.Target != nil && q.Limit == nil:
		return []tree.Edit{{Span: tree.At(q.End), SQL: "LIMIT -" + require}}, nil
	case p.Target != nil && q.Offset == nil: // SQLite picks a plan by the LIMIT's own number
		return []tree.Edit{{Span: tree.At(q.End), SQL: "OFFSET 1 - " + require}}, nil
	case p.Target != nil:
		return around(q.Offset, "CASE WHEN "+require+" THEN", "END")
	case q.Cores[0].Where == nil:
		return nil, errors.New("it has no WHERE to hold its check")
	default:
		return around(q.Cores[0].Where, require+" AND (", ")")
	}
}

// worksAhead reports whether SQLite may run a query before it evaluates the statement's LIMIT.
func worksAhead(q *tree.Query) bool {
	return q.Use == tree.AsTable || slices.ContainsFunc(q.Operators, func(op string) bool { return op != "UNION ALL" })
}

// readsAPage reports whether a query takes rows from a subquery, a view or a CTE with a LIMIT.
func readsAPage(q *tree.Query) bool {
	return slices.ContainsFunc(q.Cores, func(c *tree.Core) bool {
		return slices.ContainsFunc(c.From, func(src *tree.Source) bool {
			return src.Query != nil && (src.Query.Limit != nil || !src.Query.Shared && readsAPage(src.Query))
		})
	})
}

// requiredArguments returns the values of the parameters, up to the highest that the check has.
func (p *planner) requiredArguments() []string {
	text, _ := tree.Read(p.Numbered(p.check()))
	if text == nil {
		return p.Arguments()
	}
	return p.Arguments()[:text.Params]
}

func sqlOf(needs []need) (list []string) {
	for _, n := range needs {
		list = append(list, n.sql)
	}
	return list
}

// allOf returns SQL that is 1 if some conditions are true. CASE evaluates none after one has failed.
func allOf(conditions []string) string {
	return "CASE WHEN " + strings.Join(conditions, " AND ") + " THEN 1 ELSE 0 END"
}
