package match

// This file holds the counts that need no grouping: of a subquery's rows, and of itemsets.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// countsRows reports whether an expression is count(*), or count(1).
func countsRows(e *tree.Expr) bool {
	return e.IsAggregate() && e.Op == "count" && e.Filter == nil && !e.Distinct && (len(e.Args) == 0 || e.Args[0].Kind == tree.Literal && e.Args[0].Op != "NULL")
}

// onlyCounts returns the source of SELECT count(*) FROM source.
func onlyCounts(c *tree.Core) *tree.Source {
	if c.Write || len(c.From) != 1 || len(c.Results) != 1 || !countsRows(c.Results[0].Expr) || c.End != c.Tables.End || c.Query.OrderBy != nil {
		return nil
	}
	return c.From[0]
}

// countOfSubquery counts the rows of a subquery that cannot be flattened, for its
// DISTINCT, GROUP BY, compound or LIMIT, where each of those rows is one id.
func (p *planner) countOfSubquery(c *tree.Core) bool {
	src := onlyCounts(c)
	if src == nil || src.Query == nil || c.Where != nil || p.exhausted() {
		return false
	}
	q := src.Query
	var s *site
	var cond condition
	var count string
	if k, err := p.keysetOf(q); err == nil && k.distinct {
		cond, count = k.condition, p.countOfKeys(k)
		if s = p.newSite(k.ix, &cond, !k.key.NotNull); s == nil || !p.listsPay(s, cond, p.count(k.ix, "")) {
			return false
		}
	} else if r := p.reduceRows(q.Only(), true); r != nil && r.ix != nil && r.rest == nil && (q.Limit != nil || r.block.Set) {
		cond, count = r.cond, p.call("bitmap_count", indexMark, r.cond.filter)
		if s = p.newSite(r.ix, &cond, false); s == nil || !p.weighRows(s, r) {
			return false
		}
	} else {
		return false
	}
	if q.Limit != nil {
		offset := "0"
		if q.Offset != nil {
			offset = q.Offset.SQL()
		}
		// A number of rows that SQLite soon has is not worth a count. A negative limit is none.
		limit := q.Limit.SQL()
		enough := "(typeof(" + limit + ") = 'integer' AND typeof(" + offset + ") = 'integer' AND " + offset + " >= 0 AND " + limit + " NOT BETWEEN 0 AND " + itoa(fewRows-1) + ")"
		if !isNumber(q.Limit) || q.Offset != nil && !isNumber(q.Offset) {
			return false
		}
		if tree.HasParams(enough) && p.checksLater {
			s.checks = append(s.checks, enough)
		} else if tree.HasParams(enough) || !p.holds(enough) {
			return p.decline(stopsEarly)
		}
		count = "min(max(" + count + " - " + offset + ", 0), CASE WHEN " + limit + " < 0 THEN 1 << 62 ELSE " + limit + " END)"
	}
	if !q.Shared && cond.provisos == nil {
		s.inlined = []*tree.Source{src}
	}
	s.edit(c.Results[0].Item.Span, p.unlessFailing(cond, count, c)+" AS "+schema.Quote(c.Results[0].Name))
	s.edit(c.Tables, "")
	return p.accept(s, p.try(s))
}

func isNumber(e *tree.Expr) bool { return e.Kind == tree.Literal || e.Kind == tree.Param }

// unlessFailing returns SQL that is a count if a condition's provisos hold, and else the core's own one result.
func (p *planner) unlessFailing(cond condition, count string, c *tree.Core) string {
	if cond.provisos == nil {
		return count
	}
	return "CASE WHEN " + allOf(cond.provisos) + " THEN " + count + " ELSE (" + p.Copy(c.Span) + ") END"
}

// itemsetCount has bitmap_itemset_count give the number of itemsets, which it need not list. Its options are the same.
func (p *planner) itemsetCount(c *tree.Core) bool {
	src := onlyCounts(c)
	if src == nil || src.Call.Empty() || !schema.IsAmong(src.Name, "bitmap_itemsets") || src.Alias != src.Name {
		return false
	}
	isOption := func(t *tree.Expr) bool {
		return t.Kind == tree.Compare && t.Op == "=" && t.Args[0].Kind == tree.Unknown && len(t.Args[0].Args) == 0 && t.Args[1].Constant() &&
			p.Before(t.Args[0].End).Pos == t.Args[0].Start && !schema.IsAmong(p.Before(t.Args[0].End).Name(), append([]string{"count", c.Results[0].Name}, catalog.RowIDNames...)...)
	}
	if other, view, _ := p.schema.Find("", "bitmap_itemset_count"); other != nil || view != nil || slices.ContainsFunc(c.Terms(), func(t *tree.Expr) bool {
		return !isOption(t) || p.Before(t.Args[0].End).Text[0] == '"' // which would be a string, were it no column
	}) {
		return false
	}
	// A term on any other result column does not compile, which leaves the statement alone.
	s := &site{ix: &schema.Index{Schema: "main"}}
	s.edit(c.Results[0].Item.Span, "+count AS "+schema.Quote(c.Results[0].Name))
	s.edit(src.Call, "bitmap_itemset_count")
	return c.Query == p.Top && p.accept(s, p.try(s))
}
