package filter

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Parse reads the text of a WHERE expression. The text may have 8 MiB and
// 500,000 tokens, nested 1,000 deep; a chain of ANDs or ORs is one level.
// What is not a filter gets an error that quotes the part at fault.
func Parse(text string) (*Filter, error) {
	t, err := sqlexpr.Read(text)
	if err != nil {
		return nil, fmt.Errorf("filter: %w", err)
	}
	if len(t.Tokens) == 0 {
		return &Filter{}, nil
	}
	root, err := reducer{t}.condition(t.Parse(sqlexpr.Span{Hi: len(t.Tokens)}))
	if err != nil {
		return nil, fmt.Errorf("filter: %w", err)
	}
	return &Filter{Root: root, Params: t.Params}, nil
}

// A reducer turns SQL's many operators into a Filter's few.
type reducer struct{ *sqlexpr.Text }

func (r reducer) condition(e *sqlexpr.Expr) (*Node, error) {
	switch e.Kind {
	case sqlexpr.And:
		return r.connective(And, e.Args)
	case sqlexpr.Or:
		return r.connective(Or, e.Args)
	case sqlexpr.Not:
		return r.connective(Not, e.Args)
	}
	if e.Err == nil && r.isConstant(e.Span) {
		return &Node{Op: Constant, SQL: r.numbered(e.Span)}, nil
	}
	switch e.Kind {
	case sqlexpr.Column, sqlexpr.Collate:
		column, _, err := r.column(e)
		return &Node{Op: Truth, Column: column}, err
	case sqlexpr.Compare:
		return r.comparison(e.Args[0], e.Op, e.Args[1])
	case sqlexpr.Between:
		return r.between(e)
	case sqlexpr.In:
		return r.in(e)
	}
	return nil, r.expected("a comparison of a column with a value", e)
}

func (r reducer) connective(op Op, args []*sqlexpr.Expr) (*Node, error) {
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

func (r reducer) comparison(left *sqlexpr.Expr, operator string, right *sqlexpr.Expr) (*Node, error) {
	c := comparisons[operator]
	bare, _ := uncollated(right)
	if truth, ok := r.boolean(bare); ok && c.op == Is {
		op := IsFalse
		if truth {
			op = IsTrue
		}
		n, err := r.connective(op, []*sqlexpr.Expr{left})
		return negate(n, c.negated), err
	}

	n := &Node{Op: c.op}
	if _, n.Collation = uncollated(left); n.Collation == "" {
		_, n.Collation = uncollated(right)
	}
	if c.op != Match && r.isConstant(left.Span) {
		if r.isConstant(right.Span) { // one half of a BETWEEN
			return &Node{Op: Constant, SQL: r.numbered(left.Span) + " " + operator + " " + r.numbered(right.Span)}, nil
		}
		n.Op, left, right = c.swapped, right, left
	}
	var err error
	if n.Column, _, err = r.column(left); err != nil {
		return nil, err
	}
	if c.op == Match && n.Collation != "" {
		return nil, fmt.Errorf("%s MATCH cannot take COLLATE: it compares items exactly", n.Column)
	}
	bare, _ = uncollated(right)
	operand, err := r.operand(bare)
	n.Operands = []Operand{operand}
	return negate(n, c.negated), err
}

func (r reducer) between(e *sqlexpr.Expr) (*Node, error) {
	low, err := r.comparison(e.Args[0], ">=", e.Args[1])
	if err != nil {
		return nil, err
	}
	high, err := r.comparison(e.Args[0], "<=", e.Args[2])
	return negate(&Node{Op: And, Children: []*Node{low, high}}, e.Negated), err
}

func (r reducer) in(e *sqlexpr.Expr) (*Node, error) {
	column, collation, err := r.column(e.Args[0])
	if err != nil {
		return nil, err
	}
	n := &Node{Op: In, Column: column, Collation: collation, Operands: make([]Operand, len(e.Args)-1)}
	for i, arg := range e.Args[1:] {
		if arg.Kind == sqlexpr.Collate { // SQLite heeds it or not by the length of the list
			return nil, fmt.Errorf("COLLATE inside the IN list of %s: put it after the column", column)
		}
		if n.Operands[i], err = r.operand(arg); err != nil {
			return nil, err
		}
	}
	return negate(n, e.Negated), nil
}

func negate(n *Node, negated bool) *Node {
	if negated {
		return &Node{Op: Not, Children: []*Node{n}}
	}
	return n
}

// uncollated strips the COLLATE clauses from e, and returns the one that counts.
func uncollated(e *sqlexpr.Expr) (bare *sqlexpr.Expr, collation string) {
	if e.Kind == sqlexpr.Collate {
		collation = e.Op
	}
	for e.Kind == sqlexpr.Collate {
		e = e.Args[0]
	}
	return e, collation
}

func (r reducer) column(e *sqlexpr.Expr) (name, collation string, err error) {
	e, collation = uncollated(e)
	if _, isBoolean := r.boolean(e); e.Kind != sqlexpr.Column || isBoolean {
		return "", "", r.expected("a column", e)
	}
	if e.Core.Hi-e.Core.Lo > 1 {
		return "", "", r.expected("a column without its table's name", e)
	}
	return r.Tokens[e.Core.Lo].Name(), collation, nil
}

// isConstant reports whether a span has only literals, parameters and operators.
func (r reducer) isConstant(s sqlexpr.Span) bool {
	for i := s.Lo; i < s.Hi; i++ {
		switch token := r.Tokens[i]; {
		case token.Is("COLLATE"):
			i++
		case token.Is("IN") && !r.At(i+1).Is("("), token.Kind == sqltoken.Quoted:
			return false
		case token.Kind == sqltoken.Word && !isConstantWord(token):
			return false
		}
	}
	return true
}

func isConstantWord(token sqltoken.Token) bool {
	for _, word := range [...]string{
		"NULL", "TRUE", "FALSE", "AND", "OR", "NOT", "IS", "IN", "BETWEEN", "ISNULL", "NOTNULL", "DISTINCT", "FROM",
	} {
		if token.Is(word) {
			return true
		}
	}
	return false
}

// numbered returns a span in parentheses, with its parameters written ?NNN.
func (r reducer) numbered(s sqlexpr.Span) string {
	parts := make([]string, 0, s.Hi-s.Lo)
	for i := s.Lo; i < s.Hi; i++ {
		switch token := r.Tokens[i]; token.Kind {
		case sqltoken.Param:
			parts = append(parts, "?"+strconv.Itoa(r.Param(i)))
		case sqltoken.Number:
			parts = append(parts, withoutSeparators(token.Text))
		default:
			parts = append(parts, token.Text)
		}
	}
	return "(" + strings.Join(parts, " ") + ")"
}

func (r reducer) expected(what string, got *sqlexpr.Expr) error {
	if got.Err != nil {
		return got.Err
	}
	return fmt.Errorf("expected %s, got %.60q", what, r.Source(got.Core))
}
