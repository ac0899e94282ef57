package rules

// Sets: EXISTS and IN become tests of membership.
//
//	EXISTS (SELECT 1 FROM j WHERE j.k = t.id AND ...)   and   t.id IN (SELECT k FROM j WHERE ...)
//
// both say that t.id is among the keys of some rows. A membership is never NULL,
// while IN is for a NULL on either side. That does not show where only truth
// matters, but it would under NOT, so there both sides must be NOT NULL.

import (
	"errors"
	"slices"
	"strconv"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// Sets returns a condition on a block's rows with Member and Holds wherever they
// can stand. Under an even number of NOTs a condition is positive: then only its
// being true matters, and otherwise only its being false.
func Sets(b *tree.Block, e *tree.Expr, positive bool) *tree.Expr {
	var made *tree.Expr
	switch e.Kind {
	case tree.And, tree.Or, tree.Not:
		c := *e
		c.Args = make([]*tree.Expr, len(e.Args))
		for i, arg := range e.Args {
			c.Args[i] = Sets(b, arg, positive != (e.Kind == tree.Not))
		}
		return &c
	case tree.Compare:
		if columns := cursor(e); columns != nil {
			return columns
		}
	case tree.Exists:
		made = exists(b, e.Query)
	case tree.InSelect:
		if made = inJSON(b, e, positive != e.Not); made == nil {
			made = in(b, e.Args[0], e.Query, positive != e.Not)
		}
	default:
	}
	if made == nil {
		return e
	}
	if made.Origin = e; e.Not {
		made.Origin = nil
		made = tree.Negation(made)
		made.Origin = e
	}
	return made
}

func exists(outer *tree.Block, q *tree.Query) *tree.Expr {
	c := q.Only()
	if c == nil || !c.RowByRow() || q.Offset != nil {
		return nil
	}
	if q.Limit != nil {
		if n, _ := strconv.Atoi(q.Limit.Op); q.Limit.Kind != tree.Literal || n < 1 {
			return nil
		}
	}
	b, err := flattenWithin(c, outer.Inlined)
	if err != nil {
		return nil
	}
	if held := existsInJSON(outer, b); held != nil {
		return held
	}
	for i, t := range b.Terms {
		key, subject, ok := t.Joins()
		if b.Has(subject.Source) {
			key, subject = subject, key
		}
		if ok && b.Has(key.Source) && outer.Has(subject.Source) {
			b.Terms, b.Key, b.Outputs, b.Set = slices.Delete(b.Terms, i, i+1), key, []*tree.Expr{key.Expr()}, true
			Reduce(b, key.Source)
			return among(subject, b)
		}
	}
	return nil
}

func in(outer *tree.Block, subject *tree.Expr, q *tree.Query, positive bool) *tree.Expr {
	if subject.Kind != tree.Column || !outer.Has(subject.Ref.Source) || q.Limit != nil || !positive && !outer.NotNull(subject.Ref) {
		return nil
	}
	var all *tree.Expr
	for i, c := range q.Cores {
		b, err := Keys(c, true)
		if err != nil || !positive && !b.Key.NotNull && !DropsNullKey(b) {
			return nil
		}
		m := among(subject.Ref, b)
		switch {
		case m == nil:
			return nil
		case i == 0:
			all = m
		case q.Operators[i-1] == "INTERSECT":
			all = &tree.Expr{Kind: tree.And, Args: []*tree.Expr{all, m}}
		case q.Operators[i-1] == "EXCEPT":
			all = &tree.Expr{Kind: tree.And, Args: []*tree.Expr{all, tree.Negation(m)}}
		default:
			all = &tree.Expr{Kind: tree.Or, Args: []*tree.Expr{all, m}}
		}
	}
	return all
}

// among returns the test that a column is among a block's keys, or nil unless the block is one table that stands alone.
func among(subject tree.Ref, b *tree.Block) *tree.Expr {
	if !standsAlone(b) || !schema.ComparesAsKey(subject.Column, b.Key.Column) {
		return nil
	}
	return &tree.Expr{Kind: tree.Member, Args: []*tree.Expr{subject.Expr()}, Block: b}
}

func standsAlone(b *tree.Block) bool {
	src := b.Key.Source
	return len(b.Sources) == 1 && b.Sources[0] == src && src.Table != nil && !b.IsOuter(src) &&
		!slices.ContainsFunc(b.Terms, func(t *tree.Expr) bool { return !t.Only(src) || !t.Steady() })
}

// DropsNullKey reports whether a block's terms leave out the rows whose key is NULL.
func DropsNullKey(b *tree.Block) bool {
	return slices.ContainsFunc(b.Terms, func(t *tree.Expr) bool { return RejectsNull(t, func(r tree.Ref) bool { return r == b.Key }) })
}

var errNoKeys = errors.New("its result is not the keys of one table")

// Keys reduces a core whose one result is a column to that column's table. With
// set, or if the core drops repeats itself, the block has Set.
func Keys(c *tree.Core, set bool) (*tree.Block, error) {
	if len(c.Results) != 1 || c.Results[0].Kind != tree.Column || c.Windows {
		return nil, errNoKeys
	}
	b, err := Flatten(c)
	if err != nil {
		return nil, err
	}
	key := b.Outputs[0].Ref
	if !b.Has(key.Source) || c.GroupBy == nil && !c.RowByRow() {
		return nil, errNoKeys
	}
	b.Outputs, b.Set = b.Outputs[:1], set || c.Distinct
	if c.GroupBy == nil {
		b.Key = key
		Reduce(b, key.Source)
	} else if b, err = Group(b, c); err != nil {
		return nil, err
	}
	if b.Key != key || !standsAlone(b) {
		return nil, errNoKeys
	}
	return b, nil
}
