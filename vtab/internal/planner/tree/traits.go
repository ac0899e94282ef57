package tree

// This file tells what a value brings along beside itself: an affinity, a collation, and
// the subtype that marks JSON. A column or a bound value in its place may bring others.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// Collates reports whether an expression has a COLLATE of its own.
func (e *Expr) Collates() bool { return e.Any(func(e *Expr) bool { return e.Kind == Collate }) }

// Affinity returns the affinity that an expression brings to a comparison, and whether that is known.
func (e *Expr) Affinity() (a schema.Affinity, known bool) {
	switch e.Kind {
	case Column:
		return e.Ref.Affinity, e.Ref.Source.Query == nil
	case Alias, Collate:
		return e.Args[0].Affinity()
	case Cast:
		return schema.AffinityOf(e.Op), true
	case Subquery:
		if c := e.Query.Only(); c != nil && len(c.Results) == 1 {
			return c.Results[0].Affinity()
		}
		return schema.None, false
	default:
		return schema.None, e.Kind != Unknown
	}
}

// ActsAsValue reports whether an expression is a constant that compares with a column as a bound value would.
func (e *Expr) ActsAsValue(c *schema.Column) bool {
	a, known := e.Affinity()
	return e.Constant() && !e.Collates() && (c.Affinity == schema.Numeric || known && (a == schema.None || a == c.Affinity))
}

// Collated reports whether an expression may bring a collation other than BINARY to a comparison, from one of its columns.
func (e *Expr) Collated() bool {
	return e.Any(func(e *Expr) bool {
		switch src := e.Ref.Source; {
		case e.Kind == InSelect:
			return e.Query.Collated()
		case e.Kind != Column:
			return false
		case src.Query != nil:
			return src.Query.collatedAt(slices.Index(src.Columns, e.Ref.Column))
		}
		return !e.Ref.Binary()
	})
}

// Collated reports whether a result column may have a collation other than BINARY.
func (q *Query) Collated() bool {
	for i := range q.Cores[0].Results {
		if q.collatedAt(i) {
			return true
		}
	}
	return q.Cores[0].Open
}

func (q *Query) collatedAt(i int) bool {
	verdict, known := q.collated[i]
	if known {
		return verdict
	}
	verdict = slices.ContainsFunc(q.Cores, func(c *Core) bool {
		if c.Open || i >= len(c.Results) {
			return true
		}
		e := c.Results[i].Expr
		for e.Kind == Cast || e.Kind == Unary && e.Op == "+" { // no other operator passes a column's collation on
			e = e.Args[0]
		}
		return e.Collates() || e.Kind == Unknown || e.Kind == Column && e.Collated()
	})
	if q.collated == nil {
		q.collated = map[int]bool{}
	}
	q.collated[i] = verdict
	return verdict
}

var (
	// choosers give one of their arguments, with its subtype.
	choosers = set("coalesce ifnull iif if nullif min max likely unlikely likelihood")
	// plainJSON are the JSON functions that give no JSON.
	plainJSON = set("json_type json_valid json_array_length")
	// textual are the functions that read JSON text alike with the subtype and without.
	textual = set("json json_extract json_type json_valid json_array_length group_concat string_agg")
)

// passed returns the parts whose value, subtype and all, may become the expression's.
func (e *Expr) passed() (parts []*Expr) {
	switch e.Kind {
	case Alias, Collate, Cast, Unary, Case:
		return e.Args
	case Call:
		if choosers[e.Op] {
			return e.Args
		}
	case Subquery:
		for _, c := range e.Query.Cores {
			for _, r := range c.Results {
				parts = append(parts, r.Expr)
			}
			parts = append(parts, c.others...)
		}
	default:
	}
	return parts
}

// embedArguments marks the values whose subtype a call may read, as json_array does to tell JSON from a string.
func (e *Expr) embedArguments() {
	name := strings.TrimSuffix(e.Op, "()")
	if !textual[name] && (strings.HasPrefix(name, "json") || !scalars[name] && !aggregates[name]) {
		for _, arg := range e.Args {
			arg.embed()
		}
	}
}

func (e *Expr) embed() {
	if !e.Embedded {
		e.Embedded = true
		for _, part := range e.passed() {
			part.embed()
		}
	}
}

// MayBeJSON reports whether a value may have the JSON subtype. None comes out of a subquery in FROM.
func (e *Expr) MayBeJSON() bool {
	switch {
	case e.Kind == Column:
		return e.Ref.Generated || e.Ref.Source.IsJSONEach() && e.Ref.Name == "value"
	case e.Kind == Unknown, e.isVolatile(), e.Kind == Window, e.Kind == Binary && e.Op == "->":
		return true
	}
	return e.Kind == Call && strings.HasPrefix(e.Op, "json") && !plainJSON[e.Op] || slices.ContainsFunc(e.passed(), (*Expr).MayBeJSON)
}

// ShowsSubtype reports whether the result may change if a column or a bound value stands in for the expression.
func (e *Expr) ShowsSubtype() bool { return e.Embedded && e.MayBeJSON() }
