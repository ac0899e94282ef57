// Package advise finds what indexes a statement would need. It reduces each query
// by the planner's own rules, and notes how what is left uses its columns.
package advise

import (
	"errors"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/sqlplan"
)

type wisher struct {
	wishes []sqlplan.Wish
	seen   map[sqlplan.Wish]bool
	lookup bool
	key    tree.Ref // while the terms are those of a junction table
}

// Wishes returns the columns of the main database that a statement could have answered by an index.
func Wishes(s *tree.Statement) []sqlplan.Wish {
	w := &wisher{seen: map[sqlplan.Wish]bool{}}
	absorbed := map[*tree.Query]bool{}
	for _, q := range s.Queries {
		for _, c := range q.Cores {
			if q.Frozen || absorbed[q] || c.From == nil || w.junctionKeys(c) {
				continue
			}
			if b, err := rules.Flatten(c); err == nil {
				w.core(c, b)
				for _, src := range b.Inlined {
					absorbed[src.Query] = true
				}
				for _, term := range b.Terms {
					term.Walk(func(e *tree.Expr) {
						if e.Origin != nil {
							absorbed[e.Origin.Query] = true
						}
					})
				}
			}
		}
	}
	return w.wishes
}

func (w *wisher) add(r tree.Ref, use sqlplan.Use, expression string) {
	t := r.Source.Table
	if t == nil || t.Schema != "main" || r.Column == t.RowID || r == w.key {
		return
	}
	wish := sqlplan.Wish{Table: t.Name, Column: r.Name, Use: use, Expression: expression, Lookup: w.lookup}
	if r.Source == w.key.Source {
		wish.Key, wish.Use, wish.Expression = w.key.Name, sqlplan.Equal, ""
	}
	if !w.seen[wish] {
		w.wishes, w.seen[wish] = append(w.wishes, wish), true
	}
}

// junctionKeys recognizes a query for the keys that have several items.
func (w *wisher) junctionKeys(c *tree.Core) bool {
	b, err := rules.Keys(c, true)
	if err != nil || b.Key.Source.Table.IsUnique(b.Key.Column) || b.Each == nil && len(c.Query.Cores) == 1 && !hasMemberOf(b.Terms, b.Key) {
		return false
	}
	w.member(b)
	return true
}

func hasMemberOf(terms []*tree.Expr, key tree.Ref) bool {
	return slices.ContainsFunc(terms, func(t *tree.Expr) bool {
		return t.Any(func(e *tree.Expr) bool {
			return e.Kind == tree.Member && e.Args[0].Ref == key && e.Block.Key.Source.Table == key.Source.Table && e.Block.Key.Column == key.Column
		})
	})
}

func (w *wisher) core(c *tree.Core, flat *tree.Block) {
	b, root := reduce(c, flat)
	for _, t := range b.Terms {
		if t.Kind == tree.Member && hasMemberOf([]*tree.Expr{t}, t.Args[0].Ref) && t.Args[0].Ref.Source == root { // a self-join
			w.member(&tree.Block{Terms: b.Terms, Key: t.Args[0].Ref})
			return
		}
	}
	groups := !c.RowByRow() && b.Key.Source == nil || c.Distinct
	for _, src := range b.Sources {
		if array, _ := rules.Array(b, src); array.Source != nil && groups {
			w.add(array, sqlplan.Items, "")
			w.add(array, sqlplan.Compute, "json_array_length("+schema.Quote(array.Name)+")")
		}
	}
	terms := b.Terms
	for _, src := range b.Sources {
		terms = append(terms, b.Outer[src]...)
	}
	for _, t := range terms {
		refs, _ := t.Refs()
		switch own, _, joins := t.JoinsTo(root); {
		case joins && groups:
			w.add(own, sqlplan.Value, "")
		case refs != nil && t.Only(refs[0].Source) && b.Has(refs[0].Source):
			w.lookup = refs[0].Source != root && groups
			w.term(t)
			w.lookup = false
		}
	}
	w.outputs(c, b, root, groups)
}

func (w *wisher) outputs(c *tree.Core, b *tree.Block, root *tree.Source, groups bool) {
	keys := c.GroupBy
	for i := 0; c.Distinct && c.RowByRow() && i < len(c.Results); i++ {
		keys = append(keys, c.Results[i].Expr)
	}
	for i := 0; groups && i < len(keys); i++ {
		key := b.Inline(keys[i])
		w.lookup = !key.Only(root)
		w.operand(key, sqlplan.Group)
		w.lookup = false
	}
	for _, e := range b.Outputs {
		e.Walk(func(e *tree.Expr) {
			if !e.IsAggregate() || !groups {
				return
			}
			if e.Filter != nil {
				w.term(e.Filter)
			}
			if len(e.Args) > 0 && e.Only(root) && (e.Op != "count" || e.Distinct || e.Args[0].Kind != tree.Column || !e.Args[0].Ref.NotNull) {
				w.operand(e.Args[0], sqlplan.Value)
			}
		})
	}
	for _, by := range c.Sorts() {
		if key := b.Inline(by.Expr); !groups && c.Query.Limit != nil && key.Only(root) {
			w.operand(key, sqlplan.Value)
		}
	}
}

// reduce returns the reduction with the fewest sources that leaves the table with the most rows as its root.
func reduce(c *tree.Core, flat *tree.Block) (best *tree.Block, root *tree.Source) {
	if c.GroupBy != nil && c.Having != nil {
		b := flat.Clone()
		b.Outputs = b.Outputs[:len(c.Results)]
		if b, err := rules.Group(b, c); err == nil && len(b.Sources) == 1 && b.Each == nil {
			return b, b.Key.Source
		}
	}
	set := c.Distinct || !c.RowByRow()
	for _, e := range flat.Outputs {
		set = set && !e.Any(func(e *tree.Expr) bool { return e.IsAggregate() && !e.Distinct && e.Op != "min" && e.Op != "max" })
	}
	fewest := 0
	for _, src := range flat.Sources {
		b := flat.Clone()
		b.Set = set
		rules.Reduce(b, src)
		multiplying, lookups := 0, rules.Lookups(b, src)
		for _, other := range b.Sources {
			if other != src && other.Table != nil && !slices.Contains(lookups, other) {
				multiplying++
			}
		}
		if score := multiplying*len(flat.Sources) + len(b.Sources); src.Table != nil && (best == nil || score < fewest) {
			best, root, fewest = b, src, score
		}
	}
	if best == nil {
		return flat, flat.Sources[0]
	}
	return best, root
}

func (w *wisher) term(e *tree.Expr) {
	switch e.Kind {
	case tree.And, tree.Or, tree.Not, tree.Truth:
		for _, arg := range e.Args {
			w.term(arg)
		}
	case tree.Member:
		w.add(e.Args[0].Ref, sqlplan.Value, "")
		w.member(e.Block)
	case tree.Holds:
		w.add(e.Args[0].Ref, sqlplan.Items, "")
	case tree.Like:
		if e.IsMatch() && e.Args[0].Kind == tree.Column && e.Args[0].Ref.Source.Table != nil && !e.Args[0].Ref.Source.Table.Virtual {
			w.add(e.Args[0].Ref, sqlplan.Items, "")
		} else if e.Steady() {
			w.operand(e.Args[0], sqlplan.Compute)
		}
	case tree.Compare, tree.Between, tree.In, tree.InSelect:
		use := sqlplan.Equal
		if e.Kind == tree.Between || e.Kind == tree.Compare && (e.Op[0] == '<' || e.Op[0] == '>') && e.Op != "<>" {
			use = sqlplan.Range
		}
		if refs, _ := e.Refs(); len(refs) > 1 {
			use = sqlplan.Value
		}
		for i := 0; i < len(e.Args) && e.Steady(); i++ {
			if i < 2 {
				w.operand(e.Args[i], use)
			} else if e.Kind == tree.In {
				break
			}
		}
	default:
		w.operand(e, sqlplan.Equal)
	}
}

func (w *wisher) member(b *tree.Block) {
	defer func(lookup bool, key tree.Ref) { w.lookup, w.key = lookup, key }(w.lookup, w.key)
	t := b.Key.Source.Table
	w.lookup, w.key = t.IsUnique(b.Key.Column), tree.Ref{}
	terms := slices.Concat(b.Terms, b.Each)
	switch {
	case w.lookup && slices.ContainsFunc(terms, func(e *tree.Expr) bool { x, _ := e.Equality(); return x.Source != nil && t.IsUnique(x.Column) }):
		return
	case !w.lookup && (b.Each != nil || len(slices.DeleteFunc(slices.Clone(terms), func(e *tree.Expr) bool { return isOfKeyOrItem(e, b.Key, false) })) <= 1 &&
		!slices.ContainsFunc(terms, func(e *tree.Expr) bool { return !isOfKeyOrItem(e, b.Key, true) })):
		w.key = b.Key
	case !w.lookup:
		w.add(b.Key, sqlplan.Value, "")
	}
	for _, term := range terms {
		w.term(term)
	}
	if len(terms) == 0 { // any index has the keys
		if i := slices.IndexFunc(t.Columns, func(c *schema.Column) bool { return c != b.Key.Column && c != t.RowID }); i >= 0 && !w.lookup {
			w.add(tree.Ref{Source: b.Key.Source, Column: t.Columns[i]}, sqlplan.Equal, "")
		}
	}
}

// isOfKeyOrItem reports whether a term is about a junction table's key or, with items, chooses some of those.
func isOfKeyOrItem(e *tree.Expr, key tree.Ref, items bool) bool {
	refs, _ := e.Refs()
	x, _ := e.Equality()
	return slices.Equal(refs, []tree.Ref{key}) || items && (x.Source != nil || e.Kind == tree.Member)
}

var errVaries = errors.New("it is not the same in every run")

// operand notes the columns of an expression that is no condition.
func (w *wisher) operand(e *tree.Expr, use sqlplan.Use) {
	refs, _ := e.Refs()
	switch {
	case refs == nil || !e.Steady():
	case e.Kind == tree.Column:
		w.add(e.Ref, use, "")
	case e.Kind == tree.Collate:
		w.operand(e.Args[0], use)
	case tree.And <= e.Kind && e.Kind <= tree.InSelect:
		w.term(e)
	case e.Kind < tree.Binary || len(refs) > 1 || use == sqlplan.Value && (e.Kind == tree.Case || e.Kind == tree.Binary && e.Op != "->>"):
		for _, arg := range e.Args {
			w.operand(arg, sqlplan.Value)
		}
	default:
		sql, err := tree.Printer(func(e *tree.Expr) (string, error) {
			if e.Kind == tree.Param || e.Query != nil || e.Op == "'now'" {
				return "", errVaries
			} else if e.Kind == tree.Column {
				return schema.Quote(e.Ref.Name), nil
			}
			return "", nil
		}).Print(e)
		if err != nil {
			sql = ""
		}
		w.add(refs[0], sqlplan.Compute, sql)
	}
}
