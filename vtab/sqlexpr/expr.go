package sqlexpr

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"
	_ "github.com/pingcap/tidb/pkg/parser/test_driver" // the parser will not start without a driver for literals

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Kind is what an Expr does.
type Kind uint8

// The kinds of expression.
const (
	// Other is anything else: arithmetic, CASE, LIKE, a row value, or a chain
	// of comparisons that MySQL and SQLite group differently.
	Other Kind = iota

	Column  // Core is a name with up to two qualifiers; TRUE and FALSE are names too
	Literal // Core is NULL, a string, a blob, or a number with at most one sign
	Null    // what ISNULL, NOTNULL and NOT NULL compare with
	Param   // Core is the parameter
	Call    // Core is a name and a parenthesis
	Collate // Args[0] COLLATE Op

	And      // of Args
	Or       // of Args
	Not      // of Args[0]
	Compare  // Args[0] Op Args[1], where Op is =, <>, <, <=, >, >=, IS, IS NOT, MATCH or NOT MATCH
	Between  // Args[0] [NOT] BETWEEN Args[1] AND Args[2]
	In       // Args[0] [NOT] IN (Args[1:])
	InSelect // Args[0] [NOT] IN (Select)
	Exists   // EXISTS (Select)
)

// Expr is a node of a condition.
type Expr struct {
	Span    // with any parentheses around it
	Core    Span
	Kind    Kind
	Negated bool // NOT BETWEEN or NOT IN
	Op      string
	Args    []*Expr
	Select  Span
	Err     error // why an Other could not be parsed, if it could not
}

// Parse returns the tree of an expression. It never fails: a part that it
// cannot read is an Other, as small as the parentheses allow.
func (t *Text) Parse(s Span) *Expr { return t.parse(s, 0) }

var parsers = sync.Pool{New: func() any { return parser.New() }}

func (t *Text) parse(s Span, depth int) *Expr {
	if end, err := t.operandEnd(s.Lo, s.Hi); err == nil && end == s.Hi {
		return t.operand(s, depth)
	}
	masked, slots, err := t.mask(s)
	if err != nil {
		return other(s, err)
	}
	p, _ := parsers.Get().(*parser.Parser)
	defer parsers.Put(p)
	statement, _ := p.ParseOneStmt(string(masked), "", "") // its errors speak of the masked text
	do, ok := statement.(*ast.DoStmt)
	if !ok {
		return other(s, fmt.Errorf("cannot read %.60q: an operand or a pair of parentheses is missing", t.Source(s)))
	}
	return (&unmasker{t, slots}).expr(do.Exprs[0], depth)
}

func node(kind Kind, s Span, args ...*Expr) *Expr {
	return &Expr{Span: s, Core: s, Kind: kind, Args: args}
}

func other(s Span, err error) *Expr { return &Expr{Span: s, Core: s, Err: err} }

// operand returns the tree of what one slot holds.
func (t *Text) operand(s Span, depth int) *Expr {
	first, size := t.Tokens[s.Lo], s.Hi-s.Lo
	switch {
	case depth > maxDepth:
		return other(s, errDepth)
	case size == 2 && (first.Is("-") || first.Is("+")) && t.Tokens[s.Lo+1].Kind == sqltoken.Number:
		return node(Literal, s)
	case size > 2 && t.Tokens[s.Hi-2].Is("COLLATE"):
		inner := t.operand(Span{s.Lo, s.Hi - 2}, depth+1)
		if inner.Kind == Other { // in a + b COLLATE c, the collation belongs to b
			return other(s, inner.Err)
		}
		e := node(Collate, s, inner)
		e.Op = t.Tokens[s.Hi-1].Name()
		return e
	case t.termEnd(s.Lo, s.Hi) != s.Hi:
	case first.Kind == sqltoken.Param:
		return node(Param, s)
	case first.Is("EXISTS"):
		e := node(Exists, s)
		e.Select = Span{s.Lo + 2, s.Hi - 1}
		return e
	case first.Is("("):
		if parts := t.List(Span{s.Lo + 1, s.Hi - 1}); len(parts) == 1 && !t.IsSubquery(s.Lo) {
			e := t.parse(parts[0], depth+1)
			e.Span = s
			return e
		}
	case size > 1 && t.Tokens[s.Lo+1].Is("("):
		if t.IsName(s.Lo) && t.Next(s.Lo+1) == s.Hi {
			return node(Call, s)
		}
	case first.Is("CURRENT_DATE"), first.Is("CURRENT_TIME"), first.Is("CURRENT_TIMESTAMP"):
	case t.IsName(s.Lo):
		if size <= 5 {
			return node(Column, s)
		}
	case size == 1:
		return node(Literal, s)
	}
	return other(s, nil)
}

// An unmasker turns the TiDB parser's tree into one over the original tokens.
type unmasker struct {
	*Text
	slots []slot
}

// slot returns what a neutral name stands for, if n is one.
func (u *unmasker) slot(n ast.ExprNode) (slot, bool) {
	name, ok := n.(*ast.ColumnNameExpr)
	if !ok {
		return slot{}, false
	}
	i, _ := strconv.Atoi(name.Name.Name.O[1:])
	return u.slots[i], true
}

func (u *unmasker) expr(n ast.ExprNode, depth int) *Expr {
	e := u.convert(n, depth)
	if depth > maxDepth {
		return other(e.Span, errDepth)
	}
	return e
}

func (u *unmasker) convert(n ast.ExprNode, depth int) *Expr {
	switch n := n.(type) {
	case *ast.UnaryOperationExpr:
		arg := u.expr(n.V, depth+1)
		return node(Not, Span{arg.Lo - 1, arg.Hi}, arg)
	case *ast.BinaryOperationExpr:
		if n.Op == opcode.LogicAnd || n.Op == opcode.LogicOr {
			return u.chain(n, depth)
		}
		return u.comparison(n, depth)
	case *ast.BetweenExpr:
		arg, low, high := u.expr(n.Expr, depth+1), u.expr(n.Left, depth+1), u.expr(n.Right, depth+1)
		e := node(Between, Span{arg.Lo, high.Hi}, arg, low, high)
		if _, ok := u.slot(n.Right); !ok {
			return other(e.Span, nil)
		}
		e.Negated = n.Not
		return e
	case *ast.PatternInExpr:
		return u.in(n, depth)
	}
	sl, _ := u.slot(n)
	if sl.implied {
		return node(Null, sl.Span)
	}
	return u.operand(sl.Span, depth)
}

// chain flattens a run of ANDs or of ORs, so that its length is not depth.
func (u *unmasker) chain(n *ast.BinaryOperationExpr, depth int) *Expr {
	var args []*Expr
	for {
		args = append(args, u.expr(n.R, depth+1))
		left, ok := n.L.(*ast.BinaryOperationExpr)
		if !ok || left.Op != n.Op {
			break
		}
		n = left
	}
	args = append(args, u.expr(n.L, depth+1))
	slices.Reverse(args)
	e := node(And, Span{args[0].Lo, args[len(args)-1].Hi}, args...)
	if n.Op == opcode.LogicOr {
		e.Kind = Or
	}
	return e
}

// comparison keeps what both dialects group alike. MySQL binds IN and BETWEEN
// more tightly than =, and SQLite binds < more tightly than =.
func (u *unmasker) comparison(n *ast.BinaryOperationExpr, depth int) *Expr {
	left, right := u.expr(n.L, depth+1), u.expr(n.R, depth+1)
	e := node(Compare, Span{left.Lo, right.Hi}, left, right)
	_, plainLeft := u.slot(n.L)
	sl, plainRight := u.slot(n.R)
	equality := n.Op == opcode.EQ || n.Op == opcode.NE || n.Op == opcode.NullEQ
	if !plainRight || sl.after == "" || !plainLeft && !equality {
		return other(e.Span, nil)
	}
	e.Op = sl.after
	return e
}

func (u *unmasker) in(n *ast.PatternInExpr, depth int) *Expr {
	arg := u.expr(n.Expr, depth+1)
	list, _ := u.slot(n.List[0]) // one name masks the whole list
	e := node(In, Span{arg.Lo, list.Hi}, arg)
	e.Negated = n.Not
	inside := Span{list.Lo + 1, list.Hi - 1}
	switch {
	case !u.Tokens[list.Lo].Is("(") || u.Next(list.Lo) != list.Hi:
		return other(e.Span, nil)
	case u.IsSubquery(list.Lo):
		e.Kind, e.Select = InSelect, inside
	default:
		for _, part := range u.List(inside) {
			e.Args = append(e.Args, u.parse(part, depth+1))
		}
	}
	return e
}
