package rules

// Flatten: a subquery, a view or a CTE in FROM becomes its own tables and terms.
//
// It is sound where the inner query gives one row for each row of its join, and
// no outer join fills it with NULLs. It would not be for
//
//	SELECT count(*) FROM (SELECT DISTINCT a FROM t)
//
// A computed column must be the same whenever it is evaluated. It also compares as
// BINARY, where the expression in its place would take the other side's collation,
// and has lost the subtype by which json_array tells JSON from a string.

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// Flatten returns the block of a core, with its subqueries as sets where they can be.
// The error says what stands in the way.
func Flatten(c *tree.Core) (*tree.Block, error) { return flattenWithin(c, nil) }

// flattenWithin is Flatten for a core that may read the columns of an outer block's subqueries.
func flattenWithin(c *tree.Core, inlined []*tree.Source) (*tree.Block, error) {
	b := &tree.Block{Outer: map[*tree.Source][]*tree.Expr{}, Outputs: c.Outputs(), Inlined: slices.Clone(inlined)}
	if err := gather(b, c); err != nil {
		return nil, err
	}
	lists := [][]*tree.Expr{b.Outputs, b.Terms}
	for _, src := range b.Sources {
		lists = append(lists, b.Outer[src])
	}
	if err := checkMeanings(b, c.Query, slices.Concat(lists...)); err != nil {
		return nil, err
	}
	for _, list := range lists {
		for i, e := range list {
			list[i] = b.Inline(e)
		}
	}
	b.Terms = asSets(b, b.Terms)
	for src, on := range b.Outer {
		b.Outer[src] = asSets(b, on)
	}
	return b, nil
}

func asSets(b *tree.Block, terms []*tree.Expr) (list []*tree.Expr) {
	for _, t := range terms {
		list = append(list, tree.Conjuncts(Sets(b, t, true))...)
	}
	return list
}

func gather(b *tree.Block, c *tree.Core) error {
	if c.Opaque {
		return errors.New("its FROM clause is not understood")
	}
	b.Terms = append(b.Terms, tree.Conjuncts(c.Where)...)
	for _, src := range c.From {
		on, known := src.Merged()
		on = append(on, tree.Conjuncts(src.On)...)
		switch {
		case !known || src.Right:
			return errors.New("it has a RIGHT or FULL join, or one on columns that are not known")
		case src.Hinted:
			return fmt.Errorf("%s has INDEXED BY or NOT INDEXED", src.Alias)
		case src.Left:
			b.Sources, b.Outer[src] = append(b.Sources, src), on
			continue
		}
		if b.Terms = append(b.Terms, on...); !flattens(src) {
			b.Sources = append(b.Sources, src)
			continue
		}
		b.Inlined, b.Sorted = append(b.Inlined, src), b.Sorted || src.Query.OrderBy != nil
		if err := gather(b, src.Query.Cores[0]); err != nil {
			return err
		}
	}
	return nil
}

func flattens(src *tree.Source) bool {
	c := src.Query.Only()
	return c != nil && !src.Open && !src.Query.Shared && src.Query.Limit == nil && !c.Distinct && c.From != nil && c.RowByRow()
}

// checkMeanings sees that each inlined column may give way to what it stands for.
func checkMeanings(b *tree.Block, q *tree.Query, list []*tree.Expr) error {
	const largest = 200 // parts of one computed column, written out
	// A compound compares the results of its cores, and those of a row are compared outside it.
	computed, collated := false, len(q.Cores) > 1 && q.Collated() || q.Use == tree.AsValue && len(q.Cores[0].Results) > 1
	var size func(e *tree.Expr, room int) int
	size = func(e *tree.Expr, room int) (n int) {
		collated = collated || e.Collated()
		e.Any(func(e *tree.Expr) bool {
			if n++; e.Kind != tree.Column || !slices.Contains(b.Inlined, e.Ref.Source) {
				return n > room
			}
			meaning := e.Ref.Source.Meaning(e.Ref.Column)
			computed = computed || meaning.Kind != tree.Column
			n += size(meaning, room-n)
			if n > room || !meaning.Steady() || meaning.Collates() || meaning.ParsesAsLiteral() || meaning.Constant() || e.Embedded && b.Inline(meaning).MayBeJSON() {
				n += largest
			}
			return n > room
		})
		return n
	}
	for _, e := range list {
		collated = collated || e.Collated() || e.Any(func(e *tree.Expr) bool { return e.Kind == tree.Call && e.Collates() }) // as nullif and max take the first that they find
		if e.Any(func(e *tree.Expr) bool { return e.Kind == tree.Column && size(e, largest) > largest }) || computed && collated {
			return fmt.Errorf("%s reads a subquery's computed column", e)
		}
	}
	return nil
}
