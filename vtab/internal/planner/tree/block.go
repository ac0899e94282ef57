package tree

import (
	"maps"
	"slices"
)

// Block is a join in the form that the rules work on: tables, and the conditions on their rows.
type Block struct {
	Sources []*Source
	Terms   []*Expr
	// Outer has the ON terms of each source that a LEFT JOIN may still fill with NULLs.
	Outer map[*Source][]*Expr
	// Outputs is what must still be computable from the sources.
	Outputs []*Expr
	// Set says that a row may come any number of times, so long as it comes.
	Set bool

	// Key is the column that a Member looks in, or that the rows are grouped by.
	Key Ref
	// Each has conditions of which every one must be met by some row of a key.
	Each []*Expr
	// Provisos is SQL without which Each is no equivalent.
	Provisos []string
	// Repeats says that Each is no equivalent if NULL is a key, which a unique pair lets repeat.
	Repeats bool

	// Inlined has the subqueries, CTEs and views whose tables stand in their place.
	Inlined []*Source
	// Sorted says that one of those had an ORDER BY, which the block does not keep.
	Sorted bool
}

// Clone returns a copy that a rule may change.
func (b *Block) Clone() *Block {
	c := *b
	c.Sources, c.Terms, c.Outer, c.Outputs = slices.Clone(b.Sources), slices.Clone(b.Terms), maps.Clone(b.Outer), slices.Clone(b.Outputs)
	return &c
}

// Has reports whether a source is among the block's.
func (b *Block) Has(src *Source) bool { return slices.Contains(b.Sources, src) }

// IsOuter reports whether a source may be filled with NULLs.
func (b *Block) IsOuter(src *Source) bool {
	_, outer := b.Outer[src]
	return outer
}

// NotNull reports whether a column has a value in each row of the block.
func (b *Block) NotNull(r Ref) bool { return b.Has(r.Source) && r.NotNull && !b.IsOuter(r.Source) }

// Remove takes a source out, with its ON terms.
func (b *Block) Remove(src *Source) {
	b.Sources = slices.DeleteFunc(b.Sources, func(other *Source) bool { return other == src })
	delete(b.Outer, src)
}

// Inline returns an expression in terms of the block's tables, and without aliases.
func (b *Block) Inline(e *Expr) *Expr {
	switch {
	case e == nil:
		return nil
	case e.Kind == Alias:
		return b.Inline(e.Args[0])
	case e.Kind == Column && slices.Contains(b.Inlined, e.Ref.Source):
		return b.Inline(e.Ref.Source.Meaning(e.Ref.Column))
	case len(e.Args) == 0 && e.Filter == nil:
		return e
	}
	c := *e
	c.Args, c.Filter = make([]*Expr, len(e.Args)), b.Inline(e.Filter)
	for i, arg := range e.Args {
		c.Args[i] = b.Inline(arg)
	}
	return &c
}
