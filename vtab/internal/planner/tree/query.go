// Package tree parses a statement, binds its names to a schema, and splices edits into its text.
package tree

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// Statement is a bound statement.
type Statement struct {
	*Text
	Top *Query
	// Queries has those of the statement's own text, each before the ones that it reads.
	Queries []*Query
	// Body is the statement without EXPLAIN QUERY PLAN, and without its semicolon.
	Body     Span
	Explains bool
	Writes   bool
	// Target is the table of an INSERT.
	Target *Source

	results []*Item  // whose names can be seen
	strays  []string // the names that resolve to nothing known
}

// Use is what becomes of a query's rows.
type Use uint8

// The uses.
const (
	AsResult Use = iota // also the rows of a write
	AsTable             // in FROM or WITH
	AsList              // after IN
	AsExists
	AsValue
)

// Query is a SELECT, which may be compound, or the rows that an UPDATE or a DELETE chooses.
type Query struct {
	Span
	Text   *Text
	Use    Use
	Parent *Core // nil for the top, a CTE and a view
	Outer  *Query
	// Frozen says that it may run while the statement is changing rows, or that its place is not understood.
	Frozen bool
	// Shared says that it is a CTE which is read more than once, by itself, or as MATERIALIZED.
	Shared bool

	Body      Span // the cores and the operators between them
	Cores     []*Core
	Operators []string // UNION, UNION ALL, INTERSECT or EXCEPT
	OrderBy   []Sort
	Limit     *Expr
	Offset    *Expr
	Sorted    int // the end of the ORDER BY, or of what precedes its place

	wrapped  bool // see isWrapped
	complete bool // a CTE has been bound to its end
	facts    *facts
	collated map[int]bool // see collatedAt
}

// Sort is a term of ORDER BY.
type Sort struct {
	*Expr
	Descending bool
	Nulls      string // "", " NULLS FIRST" or " NULLS LAST"
}

// HasWith reports whether the query begins with a WITH clause.
func (q *Query) HasWith() bool { return q.Start != q.Body.Start }

// KeepsOrderBy reports whether SQLite is sure to heed the ORDER BY. It may drop that of a subquery in FROM.
func (q *Query) KeepsOrderBy() bool { return q.Use != AsTable || q.Limit != nil }

// Only returns the query's core, if it has just one and that is understood.
func (q *Query) Only() *Core {
	if q == nil || len(q.Cores) != 1 || q.Cores[0].Opaque {
		return nil
	}
	return q.Cores[0]
}

// Core is one SELECT of a compound, or the rows that a write chooses.
type Core struct {
	Span     // without ORDER BY and LIMIT
	Query    *Query
	Opaque   bool // it has a part that is not understood
	Write    bool
	Distinct bool
	Windows  bool // it has a WINDOW clause
	Nested   bool // its FROM has a join in parentheses
	Items    []*Item
	Results  []Result // the items, with each * written out
	Open     bool     // there may be more results
	From     []*Source
	Tables   Span // from the word FROM to the end of WHERE
	Where    *Expr
	GroupBy  []*Expr
	Having   *Expr

	others []*Expr // in VALUES, SET, RETURNING and WINDOW
}

// Item is an entry of a select list.
type Item struct {
	Span
	Expr  *Expr // nil for a *
	Named bool  // it has an alias
	Name  string
}

// Result is a result column.
type Result struct {
	*Expr
	Name string
	Item *Item
}

// Source is a table, a view, a CTE, a subquery or a table-valued function in FROM.
type Source struct {
	Span         // of the name, arguments and alias
	Name  string // "" for a subquery
	Alias string // or else the name
	Label string // what a query plan calls it
	Core  *Core

	Table   *schema.Table
	Query   *Query
	View    string  // its full name, as SQL
	Args    []*Expr // of a call
	Call    Span    // the name of a table-valued function that no table hides
	Columns []*schema.Column
	Open    bool // it may have more columns

	Hinted   bool // INDEXED BY or NOT INDEXED
	Left     bool // its own join is LEFT or FULL
	Right    bool // RIGHT or FULL
	Nullable bool // an outer join may put NULLs in its place
	On       *Expr
	Using    []string // also for NATURAL

	nest    []*Source // those before it in a join in parentheses
	homonym bool      // a CTE somewhere in the statement has its name
}

// Indexed reports whether the source is a table whose bitmap indexes may be used.
func (s *Source) Indexed() bool { return s.Table != nil && len(s.Table.Indexes) > 0 && !s.Hinted }

// IsJSONEach reports whether the source is the built-in json_each.
func (s *Source) IsJSONEach() bool { return !s.Call.Empty() && schema.IsAmong(s.Name, "json_each") }

// Meaning returns what a column of a subquery stands for in its first core.
func (s *Source) Meaning(c *schema.Column) *Expr {
	return s.Query.Cores[0].Results[slices.Index(s.Columns, c)].Expr
}

// Terms returns the conditions, as typed, that each row of a core must meet.
func (c *Core) Terms() []*Expr {
	terms := Conjuncts(c.Where)
	for _, src := range c.From {
		if !src.Left && !src.Right {
			terms = append(terms, Conjuncts(src.On)...)
		}
	}
	return terms
}

// Sorts returns the ORDER BY that belongs to the core alone.
func (c *Core) Sorts() []Sort {
	if len(c.Query.Cores) > 1 {
		return nil
	}
	return c.Query.OrderBy
}

// Outputs returns what a core computes from its rows: results, HAVING, and the keys of GROUP BY and ORDER BY.
func (c *Core) Outputs() []*Expr {
	var list []*Expr
	for _, r := range c.Results {
		list = append(list, r.Expr)
	}
	if list = append(list, c.GroupBy...); c.Having != nil {
		list = append(list, c.Having)
	}
	for _, s := range c.Sorts() {
		list = append(list, s.Expr)
	}
	return list
}

// Expressions returns every expression of a core but those of ORDER BY and LIMIT.
func (c *Core) Expressions() []*Expr {
	list := slices.Concat(c.others, c.GroupBy, []*Expr{c.Where, c.Having})
	for _, r := range c.Results {
		list = append(list, r.Expr)
	}
	for _, src := range c.From {
		list = append(append(list, src.On), src.Args...)
	}
	return slices.DeleteFunc(list, func(e *Expr) bool { return e == nil })
}

// RowByRow reports whether a core surely gives one result for each of its rows, before DISTINCT.
func (c *Core) RowByRow() bool {
	return c.GroupBy == nil && c.Having == nil && !slices.ContainsFunc(c.Outputs(), func(e *Expr) bool {
		return e.Any(func(e *Expr) bool {
			return e.Kind == Call && !e.IsScalarCall() || e.Kind == Window || e.Query != nil && e.Query.MayAggregateOuter()
		})
	})
}

// facts is what holds of a query and all that is inside it.
type facts struct {
	outside    []Ref // the columns of enclosing queries that it reads
	unknown    bool  // it has a name that is not resolved
	volatile   bool  // it calls a function that is not known, or reads a table that is not
	borrows    bool  // it reads a name that is a CTE's, here or in another place
	fails      bool  // it may raise an error for some values
	aggregates bool  // a function that may be an aggregate has only outside columns
}

// MayAggregateOuter reports whether the query may have an aggregate that belongs to one around it.
func (q *Query) MayAggregateOuter() bool { return q.summary().aggregates }

// StandsApart reports whether a subquery of a core, in the statement's own text, reads none of that core's columns.
func (q *Query) StandsApart(c *Core) bool {
	f := q.summary()
	return !f.unknown && !q.inView() && (q.Closed() || q.Parent == c && len(f.outside) == 0)
}

// Closed reports whether the query means the same in any place, and each time it is run.
func (q *Query) Closed() bool {
	f := q.summary()
	return len(f.outside) == 0 && !f.unknown && !f.volatile && !f.borrows
}

func (q *Query) summary() *facts {
	if q.facts != nil {
		return q.facts
	}
	f := &facts{}
	q.facts = f
	own := func(r Ref) bool { return r.Source.Core.Query == q }
	include := func(inner *facts) {
		f.unknown, f.volatile, f.borrows = f.unknown || inner.unknown, f.volatile || inner.volatile, f.borrows || inner.borrows
		f.fails = f.fails || inner.fails
		f.aggregates = f.aggregates || inner.aggregates && (inner.unknown || slices.ContainsFunc(inner.outside, func(r Ref) bool { return !own(r) }))
		for _, r := range inner.outside {
			if !own(r) && !slices.Contains(f.outside, r) {
				f.outside = append(f.outside, r)
			}
		}
	}
	list := []*Expr{q.Limit, q.Offset}
	f.fails = slices.ContainsFunc(list, func(e *Expr) bool { return e != nil && e.Kind != Literal }) // unless it is an integer
	for _, s := range q.OrderBy {
		list = append(list, s.Expr)
	}
	for _, c := range q.Cores {
		list, f.unknown = append(list, c.Expressions()...), f.unknown || c.Opaque && c.From != nil
		for _, src := range c.From {
			if src.Query != nil {
				include(src.Query.summary())
			}
			include(src.nameFacts())
		}
	}
	for _, e := range list {
		e.Walk(func(e *Expr) {
			switch {
			case e.Kind == Column:
				include(&facts{outside: []Ref{e.Ref}})
			case e.Query != nil:
				include(e.Query.summary())
			case e.Kind == Unknown:
				f.unknown = true
			case e.Kind == Call && !e.IsScalarCall():
				refs, known := e.Refs()
				f.aggregates = f.aggregates || (len(refs) > 0 || !known) && !slices.ContainsFunc(refs, own)
			}
			f.volatile, f.fails = f.volatile || e.isVolatile(), f.fails || e.Fails()
		})
	}
	return f
}

// nameFacts returns what follows from the kind of thing that a source names.
func (s *Source) nameFacts() *facts {
	return &facts{
		borrows:  s.homonym || s.Name != "" && s.Query != nil && s.View == "",
		fails:    !s.Call.Empty() && failing(strings.ToLower(s.Name)),
		volatile: s.Table == nil && s.Query == nil && !s.IsJSONEach(),
	}
}
