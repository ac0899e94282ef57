package match

// This file serves a query for the rows of one table, whose other tables, views and
// subqueries only choose among them. Its FROM and WHERE become a list of ids.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A reduction is a core reduced to the rows of one table.
type reduction struct {
	translator // has no index if none answers a term
	c          *tree.Core
	block      *tree.Block
	cond       condition
	rest       []*tree.Expr // the terms that the index does not answer
	// shown is the block with the tables that it looks up for their columns, if it has any.
	shown *tree.Block
	// tally is the identity of the HAVING's count, which is the same for all rows.
	tally string
}

// isTotal reports whether an expression is count(*) OVER ().
func isTotal(e *tree.Expr) bool {
	return e.Kind == tree.Window && e.Op == "count()" && len(e.Args) == 0 && e.Filter == nil
}

// reduceRows returns nil unless a core gives each of one table's rows once at most.
// If its rows are only counted, DISTINCT must be over that table's key.
func (p *planner) reduceRows(c *tree.Core, counted bool) *reduction {
	if c == nil || c.Write || c.Windows || c.Open || c.From == nil {
		return nil
	}
	flat, err := rules.Flatten(c)
	if err != nil {
		return nil
	}
	tally := ""
	if c.GroupBy != nil && c.Having != nil {
		if count, _ := rules.Tally(flat, c); count != nil {
			tally = count.Identity()
		}
	}
	flat.Outputs = nil
	for _, r := range c.Results {
		e := flat.Inline(r.Expr)
		if e.IsAggregate() && e.Identity() == tally {
			e = &tree.Expr{Kind: tree.Literal, Op: "NULL"}
		}
		flat.Outputs = append(flat.Outputs, e)
	}
	for _, key := range sortKeys(c) {
		flat.Outputs = append(flat.Outputs, flat.Inline(key))
	}
	if slices.ContainsFunc(flat.Outputs, func(e *tree.Expr) bool {
		return e.Any(func(e *tree.Expr) bool {
			return e.Kind == tree.Unknown || e.Kind == tree.Call && !e.IsScalarCall() || e.Kind == tree.Window && (!isTotal(e) || c.Distinct || c.GroupBy != nil) ||
				e.Query != nil && (e.Query.MayAggregateOuter() || slices.ContainsFunc(flat.Inlined, e.Reads))
		})
	}) || c.GroupBy == nil && c.Having != nil {
		return nil
	}
	var best *reduction
	for _, root := range flat.Sources {
		b, shown := reduceTo(root, flat, c)
		if b == nil || counted && c.Distinct && !hasKeyOf(root, b.Outputs[:len(c.Results)]) {
			continue
		}
		if best == nil || best.ix == nil {
			best = p.bestReduction(c, b)
			best.shown, best.tally = shown, tally
		}
	}
	return best
}

// reduceTo returns a block of one table, or nil. Where the results have columns of others,
// each of which a row joins once at most, it also returns the block that has those.
func reduceTo(root *tree.Source, flat *tree.Block, c *tree.Core) (b, shown *tree.Block) {
	b = flat.Clone()
	foreign := func(e *tree.Expr) bool {
		return slices.ContainsFunc(b.Sources, func(src *tree.Source) bool { return src != root && e.Reads(src) })
	}
	var err error
	switch b.Set = c.Distinct; {
	case root.Table == nil || b.IsOuter(root) || slices.ContainsFunc(b.Outputs[len(c.Results):], foreign):
		return nil, nil
	case slices.ContainsFunc(b.Outputs, foreign):
		if c.Distinct || c.GroupBy != nil {
			return nil, nil
		}
		rules.Reduce(b, root)
		shown, b = b, b.Clone()
		b.Outputs = slices.DeleteFunc(b.Outputs, foreign)
		rules.Reduce(b, root)
		b.Outputs = shown.Outputs
	case c.GroupBy == nil:
		rules.Reduce(b, root)
	default:
		if b, err = rules.Group(b, c); err != nil || b.Key.Source != root || !identifies(b.Key) || b.Each != nil {
			return nil, nil
		}
	}
	if len(b.Sources) > 1 {
		return nil, nil
	}
	return b, shown
}

// identifies reports whether each row of a table has its own value of a column.
func identifies(r tree.Ref) bool {
	return r.Source != nil && r.Source.Table != nil && r.NotNull && r.Source.Table.IsUnique(r.Column)
}

// hasKeyOf reports whether one of some expressions identifies the rows of a source.
func hasKeyOf(src *tree.Source, list []*tree.Expr) bool {
	return slices.ContainsFunc(list, func(e *tree.Expr) bool { return e.Ref.Source == src && identifies(e.Ref) })
}

// bestReduction picks the index that answers the most terms.
func (p *planner) bestReduction(c *tree.Core, b *tree.Block) *reduction {
	root := b.Sources[0]
	best := &reduction{translator: translator{planner: p, src: root}, c: c, block: b, rest: b.Terms}
	for _, ix := range root.Table.Indexes {
		r := &reduction{translator: p.translator(root, ix), c: c, block: b}
		if ix.Junction || r.subject.Source == nil {
			continue
		}
		var list []condition
		for _, term := range b.Terms {
			if cond, err := r.term(term); err == nil {
				list = append(list, cond)
			} else {
				r.rest = append(r.rest, term)
			}
		}
		if r.cond = and(list...); best.ix == nil || len(r.rest) < len(best.rest) {
			best = r
		}
	}
	return best
}

// weighRows adds the checks that the table's B-trees, and the lists, leave something to gain.
func (p *planner) weighRows(s *site, r *reduction) bool {
	read, ok := p.beatsBTrees(s, r.translator, r.block.Terms)
	return ok && p.listsPay(s, r.cond, read)
}

// chosenRows rewrites a page of a table's rows, or a join that only chooses them.
func (p *planner) chosenRows(c *tree.Core) bool {
	if len(c.Query.Cores) > 1 || p.exhausted() || c.Query.Use == tree.AsExists {
		return false
	}
	if q := c.Query; q.Use == tree.AsTable && q.Limit != nil && q.OrderBy == nil { // SQLite may apply its LIMIT after the reader's sort
		return false
	}
	r := p.reduceRows(c, false)
	if r == nil || r.block.Sorted || r.cond.match || slices.ContainsFunc(r.block.Terms, func(t *tree.Expr) bool { return !t.Only(r.src) }) ||
		slices.ContainsFunc(r.rest, func(t *tree.Expr) bool { return !t.Steady() || t.CanFail() }) {
		return false
	}
	order, paged := r.pageOrder()
	if !paged && (r.shown != nil || len(c.From) == 1 && c.From[0] == r.src || !r.chooses()) {
		return false // narrow does as well, and keeps more of the text
	}
	s := p.settledSite(r.ix, r.cond, true, order)
	if s == nil {
		return false
	}
	s.subject, s.inlined = r.subject, r.block.Inlined
	was := r.planAsTyped(s)
	if r.exposesResults(was, paged) {
		return false
	}
	tie, ok := r.tieBreak(was)
	if !ok && (!paged || !p.checksLater || c.Sorts() == nil) {
		return p.decline("the rows of %s would come in another order; ORDER BY its key would allow the rewrite", r.src.Table.Name)
	}
	ids := p.ids(r.cond.filter)
	if paged {
		ids, paged = r.page(s, order, tie, was, !ok), true
	}
	if ids == "" || !paged && !r.worthListing(s, was) || !r.rebuild(s, ids, tie) {
		return false
	}
	plan := p.try(s)
	return plan != nil && p.outerPlanHolds(c.Query, s, plan) && p.accept(s, plan)
}

// exposesResults reports whether a result that can fail might be worked out for rows that SQLite's own plan spares it:
// those that a query around it drops, or that a LIMIT or an OFFSET passes over without a sort.
func (r *reduction) exposesResults(was *step, paged bool) bool {
	q := r.c.Query
	skips := (q.Limit != nil || q.Use == tree.AsValue) && (q.Offset != nil || !paged || q.Use == tree.AsTable || q.Use == tree.AsValue) && (was == nil || !slices.Contains(was.sorts(), "ORDER BY"))
	return (skips || q.Use == tree.AsTable && q.Limit == nil) && slices.ContainsFunc(r.block.Outputs, (*tree.Expr).MayRaise)
}

// chooses reports whether some index picks the rows. If the table has none, it takes that of a junction table.
func (r *reduction) chooses() bool {
	if r.ix != nil && r.cond.onColumn {
		return true
	}
	for _, term := range r.block.Terms {
		t, ok := r.foreignTranslator(term)
		if !ok || !identifies(t.subject) {
			continue
		}
		var list []condition
		var rest []*tree.Expr
		for _, term := range r.block.Terms {
			if c, err := t.term(term); err == nil {
				list = append(list, c)
			} else {
				rest = append(rest, term)
			}
		}
		if cond := and(list...); !cond.absent {
			t.src = r.src
			r.translator, r.cond, r.rest = t, cond, rest
			return !slices.ContainsFunc(rest, func(t *tree.Expr) bool { return !t.Steady() || t.CanFail() })
		}
	}
	return false
}

// planAsTyped returns the step that holds the core's loops, or nil if that is not known.
func (r *reduction) planAsTyped(s *site) *step {
	if q := r.c.Query; q == r.Top {
		return r.plan
	} else if !q.Closed() || q.Use == tree.AsTable && (q.Limit == nil || soleReader(q) == nil) {
		return nil
	}
	trial := *s
	trial.edits = []tree.Edit{{Span: tree.Span{Start: r.c.Tables.Start, End: r.c.Tables.Start + len("FROM")}, SQL: "FROM bitmap_rows(NULL) AS " + s.alias + " CROSS JOIN"}}
	return r.stepAround(&trial, r.try(&trial)).was
}

// stepAround returns the one join that reads a site's alias, with a was of nil if there is none.
func (p *planner) stepAround(s *site, plan *step) join {
	if plan == nil {
		return join{}
	}
	paths := plan.paths(s.alias)
	if len(paths) != 1 {
		return join{}
	}
	path := paths[0][:len(paths[0])-1]
	if was := p.plan.follow(path); len(was) == len(path) {
		return join{was[len(was)-1], path[len(path)-1]}
	}
	return join{}
}

func (r *reduction) worthListing(s *site, was *step) bool {
	if r.foreign {
		terms := r.block.Terms
		if slices.ContainsFunc(terms, func(t *tree.Expr) bool {
			x := soughtColumn(t)
			return t.Kind != tree.Member && x.Source != nil && r.src.Table.Seeks(x.Column)
		}) ||
			slices.ContainsFunc(terms, func(t *tree.Expr) bool { x, _ := t.Equality(); return x.Source != nil && r.src.Table.Seeks(x.Column) }) {
			return r.decline(findsOwnWay, r.src.Alias)
		}
		if !r.listsPay(s, r.cond, r.count(r.ix, "")) {
			return false
		}
	} else if slices.ContainsFunc(r.rest, func(t *tree.Expr) bool {
		refs, _ := t.Refs()
		return slices.ContainsFunc(refs, func(x tree.Ref) bool { return r.src.Table.Seeks(x.Column) })
	}) {
		return r.decline(findsOwnWay, r.src.Alias)
	} else if read, ok := r.beatsBTrees(s, r.translator, r.block.Terms); !ok || !r.listsPay(s, r.cond, read) ||
		!r.cond.onSet && !r.fewEnough(s, r.count(r.ix, r.cond.filter), read, true) {
		return false
	}
	if was == nil {
		was = &step{}
	}
	return r.beatsLimit(r.c, s, r.cond, was)
}

// rebuild writes the core over the table alone.
func (r *reduction) rebuild(s *site, ids, tie string) bool {
	c, alias := r.c, s.alias+"_rows"
	own := r.src.Core == c
	if own {
		alias = schema.Quote(r.src.Alias)
	}
	column := func(x tree.Ref) (string, error) {
		switch {
		case x.Source == r.src:
			return alias + "." + schema.Quote(x.Name), nil
		case r.shown != nil && r.shown.Has(x.Source):
			return aliasIn(r.shown, c, s.alias, x.Source) + "." + schema.Quote(x.Name), nil
		}
		return "", fmt.Errorf("it reads %s from the query around it", x.Name)
	}
	var extra condition
	id, _ := column(r.subject)
	printer := r.printer(&extra, column)
	var err error
	operands := func(list []*tree.Expr) (sql []string) {
		for _, term := range list {
			text, failure := printer.Operand(term)
			sql, err = append(sql, text), errors.Join(err, failure)
		}
		return sql
	}
	terms, joins := append([]string{id + " IN (" + ids + ")"}, operands(r.rest)...), ""
	if b := r.shown; b != nil {
		terms = append(terms, operands(slices.DeleteFunc(slices.Clone(b.Terms), func(t *tree.Expr) bool { return t.Only(r.src) }))...)
		for _, src := range b.Sources {
			if table := src.Table.SQL() + " AS " + aliasIn(b, c, s.alias, src); b.IsOuter(src) {
				joins += " LEFT JOIN " + table + " ON " + strings.Join(operands(b.Outer[src]), " AND ")
			} else if src != r.src {
				joins += " JOIN " + table
			}
		}
	}
	if extra.provisos != nil || extra.needs != nil || extra.indexes != nil || extra.scans != nil || extra.trials != nil {
		return false
	}
	hint := ""
	if r.subject.Column == r.src.Table.RowID && !r.src.Table.Virtual {
		hint = " NOT INDEXED" // or SQLite might go through a B-tree for its order
	}
	s.edit(tree.Span{Start: c.Tables.Start, End: c.End}, "FROM "+r.src.Table.SQL()+" AS "+alias+hint+joins+" WHERE "+strings.Join(terms, " AND "))
	if total := slices.ContainsFunc(r.block.Outputs, func(e *tree.Expr) bool { return e.Any(isTotal) }); total || !own || r.block.Inlined != nil || r.shown != nil || r.tally != "" {
		err = errors.Join(err, r.reprint(s, c, r.block, func(e *tree.Expr) (string, error) {
			if isTotal(e) && r.rest == nil && !r.foreign {
				return "(SELECT " + r.count(r.ix, r.cond.filter) + ")", nil
			}
			if e.IsAggregate() {
				_, bound := rules.Tally(r.block, c)
				return "(+CAST(" + bound.SQL() + " AS INTEGER))", nil
			}
			return printer(e)
		}, false))
	}
	if err != nil {
		return r.decline("%v", err)
	}
	if tie != "" {
		s.edit(tree.At(c.Query.Sorted), moreOrder(c.Query)+id+strings.TrimPrefix(tie, " ASC"))
	}
	if c.Query.Use == tree.AsTable && c.Query.Limit == nil {
		s.edit(tree.At(c.Query.End), unflattened)
	}
	return true
}

// moreOrder returns what comes before one more term of a query's ORDER BY.
func moreOrder(q *tree.Query) string {
	if q.OrderBy == nil {
		return "ORDER BY "
	}
	return ", "
}

// reprint writes a core's results and ORDER BY anew, under their old names. With grouped, also its GROUP BY and HAVING.
func (p *planner) reprint(s *site, c *tree.Core, b *tree.Block, own tree.Printer, grouped bool) error {
	var err error
	printer := tree.Printer(func(e *tree.Expr) (string, error) {
		if e.Query != nil && !e.Query.StandsApart(c) {
			return "", fmt.Errorf("the subquery %s reads the rows themselves", e)
		}
		return own(e)
	})
	sql := func(e *tree.Expr) string {
		text, failure := printer.Print(b.Inline(e))
		if err == nil {
			err = failure
		}
		return text
	}
	items := make([]string, len(c.Results))
	for i, r := range c.Results {
		if schema.IsAmong(r.Name, "true", "false") {
			return fmt.Errorf("as an alias, %s would take over the keyword", r.Name)
		}
		items[i] = sql(r.Expr) + " AS " + schema.Quote(r.Name)
	}
	s.edit(tree.Span{Start: c.Items[0].Start, End: c.Items[len(c.Items)-1].End}, strings.Join(items, ", "))
	keys := sortKeys(c)
	if grouped {
		keys = append(keys, c.GroupBy...)
	}
	for _, key := range keys {
		switch part, number := numbered(c, key); {
		case number != "":
			s.edit(part.Span, number)
		case b.Inline(part).Constant() && part.Kind != tree.Param:
			return fmt.Errorf("%s is a constant, which could pass for the number of a column", key)
		default:
			s.edit(key.Span, sql(key))
		}
	}
	// SQLite looks for the terms of a compound's ORDER BY among the results as typed, from the first core on.
	for i := 0; len(c.Query.Cores) > 1 && i < len(c.Query.OrderBy); i++ {
		first, key := c.Query.Cores[0], c.Query.OrderBy[i].Expr
		if part, number := numbered(first, key); number == "" || first.Open {
			return fmt.Errorf("%s is not a result of the first SELECT; the number of a column would allow the rewrite", key)
		} else if c == first {
			s.edit(part.Span, number)
		}
	}
	if grouped && c.Having != nil {
		s.edit(c.Having.Span, sql(c.Having))
	}
	return err
}

// numbered returns a term of ORDER BY or GROUP BY without its COLLATE, and the number of the result that it is, or "".
func numbered(c *tree.Core, key *tree.Expr) (part *tree.Expr, number string) {
	for key.Kind == tree.Collate {
		key = key.Args[0]
	}
	if i := slices.IndexFunc(c.Results, func(r tree.Result) bool { return r.Expr == key.Bare() }); i >= 0 {
		return key, itoa(i + 1)
	}
	return key, ""
}
