package tree

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// Kind is what an Expr does.
type Kind uint8

// The kinds of expression.
const (
	Unknown Kind = iota // a name that is not resolved, or a form that is not understood; Args are its parts
	Column              // Ref
	Alias               // the name or the number of a result column, which is Args[0]
	Literal             // Op is its SQL
	Param               // Op is its placeholder

	And      // of Args
	Or       // of Args
	Not      // of Args[0]
	Compare  // Args[0] Op Args[1], where Op is =, <>, <, <=, >, >=, IS or IS NOT
	Truth    // Args[0] Op, where Op is IS [NOT] TRUE or FALSE
	Between  // Args[0] [NOT] BETWEEN Args[1] AND Args[2]
	In       // Args[0] [NOT] IN (Args[1:])
	Like     // Args[0] [NOT] Op Args[1] [ESCAPE Args[2]], where Op is LIKE, GLOB, REGEXP or MATCH
	InSelect // Args[0] [NOT] IN (Query)
	Exists   // EXISTS (Query)
	Subquery // (Query)
	Row      // (Args)

	Binary  // Args[0] Op Args[1]
	Unary   // Op Args[0]
	Collate // Args[0] COLLATE Op
	Cast    // CAST(Args[0] AS Op)
	Case    // Op has the word that precedes each of Args
	Call    // Op(Args), in lower case
	Window  // a Call with OVER; Args include those of the window, which is empty if Op ends in "()"

	// The rules make these.

	Member // some row of Block has the value Args[0] in its Key; never NULL
	Holds  // the JSON array Args[0] has one of Args[1:]
)

// Ref is a column of one source. The zero Ref is none.
type Ref struct {
	Source *Source
	*schema.Column
}

// Expr returns the column as an expression.
func (r Ref) Expr() *Expr { return &Expr{Kind: Column, Ref: r} }

// Expr is a bound expression. One that a rule has made has no Text.
type Expr struct {
	Span // with any parentheses around it
	Text *Text
	Kind Kind
	Not  bool
	Op   string
	Args []*Expr
	Ref  Ref

	Query    *Query
	Distinct bool
	Filter   *Expr // of an aggregate
	Embedded bool  // a function may read its subtype

	Block *Block
	// Origin is what a Member or a Holds stands for, if it stands for one expression.
	Origin *Expr
	// Needs has the qualities, as bitmap_usable names them, without which a Holds is no equivalent.
	Needs    []string
	Provisos []string // SQL that must be true for the same
}

// Walk visits an expression and its parts, but not the insides of its subqueries.
func (e *Expr) Walk(visit func(*Expr)) {
	e.Any(func(e *Expr) bool { visit(e); return false })
}

// Any reports whether an expression or one of its parts passes a test.
func (e *Expr) Any(test func(*Expr) bool) bool {
	if e == nil {
		return false
	}
	return test(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Any(test) }) || e.Filter.Any(test)
}

// Bare returns the expression that an alias stands for, or else e.
func (e *Expr) Bare() *Expr {
	if e.Kind == Alias {
		return e.Args[0]
	}
	return e
}

// Refs returns the columns that an expression reads, also from its subqueries, and whether those are surely all.
func (e *Expr) Refs() (refs []Ref, known bool) {
	known = true
	add := func(r Ref) {
		if !slices.Contains(refs, r) {
			refs = append(refs, r)
		}
	}
	e.Walk(func(e *Expr) {
		switch {
		case e.Kind == Column:
			add(e.Ref)
		case e.Kind == Unknown:
			known = false
		case e.Query != nil:
			f := e.Query.summary()
			known = known && !f.unknown
			for _, r := range f.outside {
				add(r)
			}
		}
	})
	return refs, known
}

// Reads reports whether an expression may read a column of a source.
func (e *Expr) Reads(src *Source) bool {
	refs, known := e.Refs()
	return !known || slices.ContainsFunc(refs, func(r Ref) bool { return r.Source == src })
}

// Only reports whether an expression reads no source but one.
func (e *Expr) Only(src *Source) bool {
	refs, known := e.Refs()
	return known && !slices.ContainsFunc(refs, func(r Ref) bool { return r.Source != src })
}

// Conjuncts returns the operands of the ANDs at the top of a condition, which may be nil.
func Conjuncts(e *Expr) []*Expr {
	if e == nil {
		return nil
	}
	if e.Kind != And {
		return []*Expr{e}
	}
	var list []*Expr
	for _, arg := range e.Args {
		list = append(list, Conjuncts(arg)...)
	}
	return list
}

func set(words string) map[string]bool {
	m := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		m[word] = true
	}
	return m
}

// scalars are SQLite's functions whose result follows from their arguments, within one statement.
var scalars = set(`abs char coalesce concat concat_ws format glob hex if ifnull iif instr length like likelihood likely lower ltrim max min nullif
	octet_length printf quote replace round rtrim sign substr substring trim typeof unhex unicode unlikely upper
	current_date current_time current_timestamp date time datetime julianday unixepoch strftime timediff ceil ceiling exp floor ln log log10 log2 mod pow power sqrt trunc
	json json_array json_array_length json_extract json_object json_quote json_type json_valid`)

var aggregates = set("count sum total avg min max")

// harmless are SQLite's other functions that have no effects.
var harmless = set("group_concat string_agg json_group_array json_group_object row_number rank dense_rank lag lead first_value last_value ntile")

// IsScalarCall reports whether e calls one of SQLite's deterministic scalar functions.
func (e *Expr) IsScalarCall() bool { return e.Kind == Call && scalars[e.Op] && !e.IsAggregate() }

// IsAggregate reports whether e calls count, sum, total, avg, min or max.
func (e *Expr) IsAggregate() bool { return e.Kind == Call && aggregates[e.Op] && len(e.Args) <= 1 }

func (e *Expr) isVolatile() bool {
	name := strings.TrimSuffix(e.Op, "()")
	return (e.Kind == Call || e.Kind == Window) && !scalars[name] && !aggregates[name] && !harmless[name] || e.Kind == Like && e.Op == "REGEXP"
}

// Pure reports whether a statement calls only functions that are known to have no effects.
func (s *Statement) Pure() bool { return !s.Top.summary().volatile }

// IsMatch reports whether e is the operator MATCH.
func (e *Expr) IsMatch() bool { return e.Kind == Like && e.Op == "MATCH" }

// Steady reports whether an expression may be evaluated in another place, or
// another number of times: its value follows from its columns alone.
func (e *Expr) Steady() bool {
	return !e.Any(func(part *Expr) bool {
		return part.Kind == Unknown || part.Kind == Window || part.Kind == Call && !part.IsScalarCall() || part.isVolatile() || part.IsMatch() ||
			part.Query != nil && (!part.Query.Closed() || part.Query.Use != AsResult && part.Query.inView())
	})
}

func (q *Query) inView() bool {
	for q.Outer != nil {
		q = q.Outer
	}
	return q.Use == AsTable
}

// Constant reports whether an expression has one value throughout a run.
func (e *Expr) Constant() bool {
	return !e.Any(func(e *Expr) bool { return e.Kind == Column || e.Kind == Member }) && e.Steady()
}

// CanFail reports whether an expression may raise an error for some values, as JSON functions do.
func (e *Expr) CanFail() bool { return e.Any((*Expr).Fails) }

// MayRaise is CanFail for an expression that stays where it is, and so may also call a function of the app's, or work out a generated column.
func (e *Expr) MayRaise() bool {
	return e.Any(func(e *Expr) bool {
		return e.Fails() || e.isVolatile() || e.Query != nil && e.Query.summary().volatile || e.Kind == Column && e.Ref.Fails
	})
}

// Fails is CanFail for one node.
func (e *Expr) Fails() bool {
	if e.Query != nil {
		return e.Query.summary().fails
	}
	return e.Kind == Binary && strings.HasPrefix(e.Op, "->") || e.Kind == Call && failing(e.Op) || e.Kind == Window && strings.HasPrefix(e.Op, "ntile") ||
		e.Kind == Like && len(e.Args) > 2 && !e.Args[2].isCharacter()
}

func (e *Expr) isCharacter() bool {
	return e.Kind == Literal && e.Op[0] == '\'' && (utf8.RuneCountInString(e.Op) == len("'c'") || e.Op == "''''")
}

func failing(function string) bool {
	return strings.HasPrefix(function, "json") && function != "json_valid" || function == "abs"
}

// Equality returns the column and the values of "x = a", "x IN (a, b)" or an OR of those.
func (e *Expr) Equality() (x Ref, values []*Expr) {
	switch {
	case e.Kind == Compare && e.Op == "=" && e.Args[0].Bare().Kind != Column:
		x, values = e.Args[1].Bare().Ref, e.Args[:1]
	case e.Kind == Compare && e.Op == "=", e.Kind == In && !e.Not && len(e.Args) > 1:
		x, values = e.Args[0].Bare().Ref, e.Args[1:]
	case e.Kind == Or:
		for i, arg := range e.Args {
			other, more := arg.Equality()
			if other.Source == nil || i > 0 && other != x {
				return Ref{}, nil
			}
			x, values = other, append(values, more...)
		}
	}
	if x.Source == nil || slices.ContainsFunc(values, func(v *Expr) bool { return !v.ActsAsValue(x.Column) }) {
		return Ref{}, nil
	}
	return x, values
}

// Joins returns the two sides of "a.x = b.y". To a hidden column that gives an argument, such as a search of FTS5.
func (e *Expr) Joins() (a, b Ref, ok bool) {
	if e.Kind != Compare || e.Op != "=" {
		return a, b, false
	}
	a, b = e.Args[0].Bare().Ref, e.Args[1].Bare().Ref
	return a, b, a.Source != nil && b.Source != nil && a.Source != b.Source && !a.Hidden && !b.Hidden
}

// JoinsTo is Joins with the side of a source first.
func (e *Expr) JoinsTo(src *Source) (own, other Ref, ok bool) {
	if own, other, ok = e.Joins(); other.Source == src {
		own, other = other, own
	}
	return own, other, ok && own.Source == src
}

// Equal returns the condition a = b.
func Equal(a, b *Expr) *Expr { return &Expr{Kind: Compare, Op: "=", Args: []*Expr{a, b}} }

// Negation returns the condition NOT e.
func Negation(e *Expr) *Expr { return &Expr{Kind: Not, Args: []*Expr{e}} }
