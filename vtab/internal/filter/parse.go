package filter

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Parse reads the text of a WHERE expression. The text may have 8 MiB and
// 500,000 tokens, nested 1,000 deep; a chain of ANDs or ORs is one level.
// What is not a filter gets an error that quotes the part at fault.
func Parse(text string) (*Query, error) {
	q := &Query{}
	return q, q.readWhere(&sqlexpr.Text{}, text)
}

// readWhere reads a filter whose parameters follow those of another text.
func (q *Query) readWhere(before *sqlexpr.Text, text string) error {
	t, err := before.Following(text)
	if err == nil {
		if q.Params = t.Params; len(t.Tokens) > 0 {
			r := &reducer{t}
			q.Where, err = r.condition(t.Parse(r.all()))
		}
	}
	if err != nil {
		return fmt.Errorf("filter: %w", err)
	}
	return nil
}

// A reducer turns SQL's many operators into a Query's few.
type reducer struct{ *sqlexpr.Text }

func (r *reducer) all() sqlexpr.Span { return sqlexpr.Span{Hi: len(r.Tokens)} }

func (r *reducer) condition(e *sqlexpr.Expr) (*Node, error) {
	switch e.Kind {
	case sqlexpr.And:
		return r.connective(And, e.Args)
	case sqlexpr.Or:
		return r.connective(Or, e.Args)
	case sqlexpr.Not:
		return r.connective(Not, e.Args)
	case sqlexpr.Compare:
		return r.comparison(e.Args[0], e.Op, e.Args[1])
	case sqlexpr.Between:
		return r.between(e)
	case sqlexpr.In:
		return r.in(e)
	}
	if s := e.Core; e.Err == nil && r.At(s.Hi-1).Kind == sqltoken.Param && r.At(s.Hi-2).Is("IN") {
		return r.inList(s)
	}
	return truthOf(r.value(e))
}

func truthOf(subject *Expr, err error) (*Node, error) { return &Node{Op: Truth, Subject: subject}, err }

func (r *reducer) connective(op Op, args []*sqlexpr.Expr) (*Node, error) {
	n := &Node{Op: op, Children: make([]*Node, len(args))}
	for i, arg := range args {
		var err error
		if n.Children[i], err = r.condition(arg); err != nil {
			return nil, err
		}
	}
	return n, nil
}

// comparisons gives the Op of each operator, and the Op with its sides swapped.
var comparisons = map[string]struct {
	op, swapped Op
	negated     bool
}{
	"=": {Eq, Eq, false}, "<>": {Eq, Eq, true},
	"<": {Lt, Gt, false}, "<=": {Le, Ge, false},
	">": {Gt, Lt, false}, ">=": {Ge, Le, false},
	"IS": {Is, Is, false}, "IS NOT": {Is, Is, true},
	"MATCH": {Match, Match, false}, "NOT MATCH": {Match, Match, true},
}

func (r *reducer) comparison(left *sqlexpr.Expr, operator string, right *sqlexpr.Expr) (*Node, error) {
	c := comparisons[operator]
	if truth, ok := r.boolean(uncollated(right)); ok && c.op == Is {
		op := IsFalse
		if truth {
			op = IsTrue
		}
		n, err := r.connective(op, []*sqlexpr.Expr{left})
		return negate(n, c.negated), err
	}
	if c.op == Match {
		n, err := r.match(left, right)
		return negate(n, c.negated), err
	}
	if err := errors.Join(left.Err, right.Err); err != nil {
		return nil, err
	}
	pieces := []piece{{span: left.Span}, {glue: operator}, {span: right.Span}}
	if right.Kind == sqlexpr.Null {
		pieces[2] = piece{glue: "NULL"}
	}
	n := &Node{Op: c.op, Collation: outerCollation(left, right)}
	if r.isConstant(left.Span) {
		n.Op, left, right = c.swapped, right, left
	}
	constant := r.isConstant(right.Span)
	if r.isConstant(left.Span) || !r.isPlain(left) || !r.isPlain(right) || !constant && c.op == Is {
		return truthOf(r.opaque(pieces...))
	}
	var err error
	if n.Subject, err = r.value(left); err != nil {
		return nil, err
	}
	if constant {
		n.Operands, err = r.operands(uncollated(right))
	} else if n.Other, err = r.value(right); err == nil {
		n.Whole = &Expr{source: r, pieces: []piece{pieces[0], {glue: relations[n.Op]}, pieces[2]}}
	}
	return negate(n, c.negated), err
}

var relations = map[Op]string{Eq: "=", Lt: "<", Le: "<=", Gt: ">", Ge: ">="}

func (r *reducer) match(left, right *sqlexpr.Expr) (*Node, error) {
	subject, err := r.value(left)
	switch {
	case err != nil:
		return nil, err
	case subject.Kind != Column:
		return nil, r.expected("a column", left)
	case outerCollation(left, right) != "":
		return nil, fmt.Errorf("%s MATCH cannot take COLLATE: it compares items exactly", subject.Name)
	case right.Kind == sqlexpr.Column && !r.isConstant(right.Span):
		return nil, fmt.Errorf("expected a constant, got the name %.60s: text goes in single quotes", r.Source(right.Core))
	case !r.isConstant(right.Span):
		return nil, r.expected("a constant", right)
	}
	operands, err := r.operands(right)
	return &Node{Op: Match, Subject: subject, Operands: operands}, err
}

func (r *reducer) between(e *sqlexpr.Expr) (*Node, error) {
	low, err := r.comparison(e.Args[0], ">=", e.Args[1])
	if err != nil {
		return nil, err
	}
	high, err := r.comparison(e.Args[0], "<=", e.Args[2])
	return negate(&Node{Op: And, Children: []*Node{low, high}}, e.Negated), err
}

func (r *reducer) in(e *sqlexpr.Expr) (*Node, error) {
	plain := r.isPlain(e.Args[0]) && !r.isConstant(e.Args[0].Span)
	for _, arg := range e.Args[1:] {
		// SQLite heeds a COLLATE in the list or not by the list's length.
		plain = plain && arg.Kind != sqlexpr.Collate && r.isPlain(arg) && r.isConstant(arg.Span)
	}
	if !plain {
		return truthOf(r.value(e))
	}
	subject, err := r.value(e.Args[0])
	if err != nil {
		return nil, err
	}
	operands, err := r.operands(e.Args[1:]...)
	return negate(&Node{Op: In, Subject: subject, Collation: subject.Collation, Operands: operands}, e.Negated), err
}

// inList reads "x [NOT] IN ?".
func (r *reducer) inList(s sqlexpr.Span) (*Node, error) {
	list, negated := Operand{Param: r.Param(s.Hi - 1)}, r.At(s.Hi-3).Is("NOT")
	if s.Hi -= 2; negated {
		s.Hi--
	}
	left := r.Parse(s)
	if _, isOperand := r.LastOperator(s); !isOperand || !r.isPlain(left) || r.isConstant(s) {
		return nil, r.expected("a column before IN and its list", left)
	}
	subject, err := r.value(left)
	return negate(&Node{Op: InList, Subject: subject, Collation: outerCollation(left), Operands: []Operand{list}}, negated), err
}

func negate(n *Node, negated bool) *Node {
	if negated {
		return &Node{Op: Not, Children: []*Node{n}}
	}
	return n
}

func uncollated(e *sqlexpr.Expr) *sqlexpr.Expr {
	for e.Kind == sqlexpr.Collate {
		e = e.Args[0]
	}
	return e
}

// outerCollation returns the first COLLATE that stands around one of the sides.
func outerCollation(sides ...*sqlexpr.Expr) string {
	for _, e := range sides {
		if e.Kind == sqlexpr.Collate {
			return e.Op
		}
	}
	return ""
}

// isPlain reports whether a side of a comparison has no affinity but a column's,
// no COLLATE but around it, and one value.
func (r *reducer) isPlain(e *sqlexpr.Expr) bool {
	s := uncollated(e).Core
	for i := s.Lo; i < s.Hi; i++ {
		// SQLite reads "IN ()" as the word FALSE, which changes the meaning of an IS before it.
		if r.Tokens[i].Is("COLLATE") || r.Tokens[i].Is("IN") && r.At(i+2).Is(")") {
			return false
		}
	}
	isRow := r.Tokens[s.Lo].Is("(") && r.Next(s.Lo) == s.Hi
	return !isRow && r.castType(uncollated(e)) == ""
}

func (r *reducer) isConstant(s sqlexpr.Span) bool {
	for range r.Columns(s) {
		return false
	}
	return true
}

func (r *reducer) expected(what string, got *sqlexpr.Expr) error {
	if got.Err != nil {
		return got.Err
	}
	return fmt.Errorf("expected %s, got %.60q", what, r.Source(got.Core))
}
