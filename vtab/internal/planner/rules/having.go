package rules

// Having: a count of the items that a key has becomes a test for each item.
//
//	WHERE item IN (a, b) GROUP BY k HAVING count(DISTINCT item) = 2   =>   k has a, and k has b
//
// It is sound if the number is that of the values, and no two of those are equal.
// Both may rest on parameters, and are left as provisos. Without DISTINCT the pair
// must be unique, or two rows of a would do. Items may be given by a unique name.

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

var errHaving = errors.New("its HAVING does not ask for all of some items")

// Group reduces a core that is grouped by one column, or by the rows of one table,
// and that computes nothing from a group but its HAVING. The block's Key is that column.
func Group(b *tree.Block, c *tree.Core) (*tree.Block, error) {
	var keys []tree.Ref
	for _, e := range c.GroupBy {
		keys = append(keys, b.Inline(e).Ref)
	}
	i := slices.IndexFunc(keys, func(r tree.Ref) bool {
		return b.Has(r.Source) && r.Source.Table != nil && (len(keys) == 1 || r.NotNull && r.Source.Table.IsUnique(r.Column))
	})
	if i < 0 || slices.ContainsFunc(keys, func(r tree.Ref) bool { return r.Source != keys[i].Source }) {
		return nil, errNoKeys
	}
	b.Key, b.Outputs = keys[i], append(b.Outputs, keys[i].Expr())
	if c.Having == nil {
		b.Set = true
		Reduce(b, b.Key.Source)
		return b, nil
	}
	count, bound := Tally(b, c)
	if count == nil {
		return nil, errHaving
	}
	failure := errHaving
	for _, src := range b.Sources {
		reduced := b.Clone()
		if err := demandEach(reduced, src, count, bound); err == nil {
			return reduced, nil
		} else if !errors.Is(err, errHaving) {
			failure = err
		}
	}
	return nil, failure
}

// Tally returns the sides of a HAVING that wants a count to be a value, or at least that. For any other it gives nil.
// In each group that Group leaves, the two are equal.
func Tally(b *tree.Block, c *tree.Core) (count, bound *tree.Expr) {
	having := b.Inline(c.Having)
	if having.Kind != tree.Compare {
		return nil, nil
	}
	count, bound, atLeast := having.Args[0], having.Args[1], ">="
	if count.Kind != tree.Call {
		count, bound, atLeast = bound, count, "<="
	}
	if !count.IsAggregate() || count.Op != "count" || count.Filter != nil || bound.Kind != tree.Literal && bound.Kind != tree.Param || having.Op != "=" && having.Op != atLeast {
		return nil, nil
	}
	return count, bound
}

// demandEach tries one source as the junction table.
func demandEach(b *tree.Block, junction *tree.Source, count, bound *tree.Expr) error {
	root := b.Key.Source
	if junction.Table == nil {
		return errHaving
	}
	b.Set, b.Outputs = count.Distinct, append(b.Outputs, tree.Ref{Source: junction, Column: junction.Columns[0]}.Expr())
	Reduce(b, root)
	b.Outputs = b.Outputs[:len(b.Outputs)-1]
	key := b.Key
	reading, _ := split(b.Terms, junction)
	if junction != root {
		own, other, alone, ok := Link(b, junction, reading)
		if !ok || other != key || !root.Table.IsUnique(key.Column) || len(b.Sources) != 2 {
			return errHaving
		}
		key, reading = own, alone
	} else if len(b.Sources) != 1 {
		return errHaving
	}
	reading = slices.DeleteFunc(reading, func(t *tree.Expr) bool { refs, _ := t.Refs(); return slices.Equal(refs, []tree.Ref{key}) })
	if len(reading) != 1 || len(b.Outer) > 0 {
		return errHaving
	}
	items := itemsOf(reading[0])
	if items.each == nil || !items.countedBy(count) {
		return errHaving
	}
	if !count.Distinct && !junction.Table.IsUnique(key.Column, items.column.Column) {
		return fmt.Errorf("count(*) is the number of items only if (%s, %s) is unique", key.Name, items.column.Name)
	}
	size := strconv.Itoa(len(items.each))
	b.Provisos = []string{bound.SQL() + " IS +" + size, distinctValues(items.named.Column, items.values) + " = " + size}
	b.Terms = slices.DeleteFunc(b.Terms, func(t *tree.Expr) bool { return t == reading[0] })
	b.Each, b.Set, b.Repeats = items.each, true, !count.Distinct && !key.NotNull
	Reduce(b, root)
	return nil
}

// items is a term that chooses some items, of which each value stands for one at most.
type items struct {
	column  tree.Ref // of the junction table
	named   tree.Ref // the one that has the values
	aliases []tree.Ref
	values  []*tree.Expr
	each    []*tree.Expr
}

func itemsOf(t *tree.Expr) (it items) {
	if it.named, it.values = t.Equality(); it.values != nil {
		it.column = it.named
		for _, v := range it.values {
			it.each = append(it.each, tree.Equal(it.column.Expr(), v))
		}
		return it
	}
	if t.Kind != tree.Member || t.Block.Each != nil || !t.Block.Key.Source.Table.IsUnique(t.Block.Key.Column) {
		return it
	}
	lookup := t.Block
	for i, term := range lookup.Terms {
		if it.named, it.values = term.Equality(); it.values == nil || !lookup.Key.Source.Table.IsUnique(it.named.Column) {
			continue
		}
		it.column, it.aliases = t.Args[0].Ref, []tree.Ref{lookup.Key, it.named}
		for _, v := range it.values {
			terms := slices.Clone(lookup.Terms)
			terms[i] = tree.Equal(it.named.Expr(), v)
			it.each = append(it.each, member(it.column, lookup.Key, terms))
		}
		break
	}
	return it
}

// countedBy reports whether a count rises by one for each item, where a pair is unique.
func (it items) countedBy(count *tree.Expr) bool {
	if len(count.Args) == 0 || count.Args[0].Kind == tree.Literal {
		return !count.Distinct && (len(count.Args) == 0 || count.Args[0].Op != "NULL")
	}
	r := count.Args[0].Ref
	return r == it.column || slices.Contains(it.aliases, r) ||
		!count.Distinct && r.Source != nil && r.NotNull && (r.Source == it.column.Source || !r.Source.Nullable && r.Source.Core == it.column.Source.Core)
}

// distinctValues returns SQL that counts some values as a column tells them apart.
func distinctValues(c *schema.Column, values []*tree.Expr) string {
	value := "column1"
	switch c.Affinity {
	case schema.Text:
		value = "iif(typeof(column1) = 'blob', column1, CAST(column1 AS TEXT))"
	case schema.Numeric:
		value = "iif(column1 = CAST(column1 AS NUMERIC), CAST(column1 AS NUMERIC), column1)"
	default:
	}
	list := make([]string, len(values))
	for i, v := range values {
		list[i] = v.SQL()
	}
	return "(SELECT count(DISTINCT " + value + " COLLATE " + schema.Quote(c.Collation) + ") FROM (VALUES (" + strings.Join(list, "), (") + ")))"
}
