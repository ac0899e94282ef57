package filter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// ParseExpr reads one expression that has no parameters.
func ParseExpr(text string) (*Expr, error) {
	t, err := sqlexpr.Read(text)
	switch {
	case err != nil:
		return nil, err
	case t.Params > 0:
		return nil, errors.New("it cannot have a parameter")
	}
	r := &reducer{t}
	return r.value(t.Parse(r.all()))
}

// maxArithmetic bounds the tokens of arithmetic that is taken apart, and so the arrays that it takes.
const maxArithmetic = 100

func (r *reducer) value(e *sqlexpr.Expr) (x *Expr, err error) {
	if e.Err != nil {
		return nil, e.Err
	}
	bare := uncollated(e)
	if x, err = r.opaque(piece{span: e.Span}); err != nil {
		return nil, err
	}
	x.Cast, x.Inherits, x.Collation = r.castType(bare), r.inherits(bare), r.collation(e)
	s := bare.Core
	switch {
	case r.isConstant(s):
		x.Kind = Constant
		x.Operand, err = r.operand(bare)
	case bare.Kind == sqlexpr.Column:
		x.Kind, x.Name = Column, r.Tokens[s.Lo].Name()
	case bare.Kind == sqlexpr.Call && r.Tokens[s.Lo].Is("lookup"):
		err = r.lookup(x, bare)
	case bare.Kind == sqlexpr.Other && s.Hi-s.Lo <= maxArithmetic:
		err = r.arithmetic(x, s)
	}
	return x, err
}

func (r *reducer) arguments(call *sqlexpr.Expr) []sqlexpr.Span {
	return r.List(sqlexpr.Span{Lo: call.Core.Lo + 2, Hi: call.Core.Hi - 1})
}

func (r *reducer) lookup(x *Expr, call *sqlexpr.Expr) error {
	args := r.arguments(call)
	if len(args) != 2 || r.Parse(args[1]).Kind != sqlexpr.Param {
		return r.expected("lookup(key, ?)", call)
	}
	key, err := r.value(r.Parse(args[0]))
	x.Kind, x.Args, x.Operand = Lookup, []*Expr{key}, Operand{Param: r.Param(r.Parse(args[1]).Core.Lo)}
	return err
}

// arithmetic leaves x opaque unless its last operator is one of + - * / %.
func (r *reducer) arithmetic(x *Expr, s sqlexpr.Span) (err error) {
	at, ok := r.LastOperator(s)
	left := integer(0) // SQLite subtracts from zero too
	switch {
	case !ok, at < 0 && !r.Tokens[s.Lo].Is("-"), at >= 0 && !slices.Contains([]string{"+", "-", "*", "/", "%"}, r.Tokens[at].Text):
		return nil
	case at < 0:
		at = s.Lo
	default:
		if left, err = r.value(r.Parse(sqlexpr.Span{Lo: s.Lo, Hi: at})); err != nil {
			return err
		}
	}
	right, err := r.value(r.Parse(sqlexpr.Span{Lo: at + 1, Hi: s.Hi}))
	x.Kind, x.Operator, x.Args = Arithmetic, r.Tokens[at].Text[0], []*Expr{left, right}
	return err
}

// cast returns the parts of a CAST.
func (r *reducer) cast(e *sqlexpr.Expr) (value, typeName sqlexpr.Span, ok bool) {
	s := e.Core
	if e.Kind == sqlexpr.Call && r.Tokens[s.Lo].Is("CAST") {
		for i := s.Lo + 2; i < s.Hi; i = r.Next(i) {
			if r.Tokens[i].Is("AS") {
				return sqlexpr.Span{Lo: s.Lo + 2, Hi: i}, sqlexpr.Span{Lo: i + 1, Hi: s.Hi - 1}, true
			}
		}
	}
	return value, typeName, false
}

func (r *reducer) castType(e *sqlexpr.Expr) string {
	_, typeName, ok := r.cast(e)
	if ok && typeName.Lo == typeName.Hi {
		return "NUMERIC"
	}
	return r.Source(typeName)
}

// inherits follows the only operators that keep a column's collation: CAST and unary plus.
func (r *reducer) inherits(e *sqlexpr.Expr) string {
	for range maxArithmetic {
		s := e.Core
		if inner, _, ok := r.cast(e); ok {
			e = r.Parse(inner)
		} else if at, ok := r.LastOperator(s); ok && at < 0 && r.Tokens[s.Lo].Is("+") && e.Kind == sqlexpr.Other {
			e = r.Parse(sqlexpr.Span{Lo: s.Lo + 1, Hi: s.Hi})
		} else {
			break
		}
	}
	if e.Kind != sqlexpr.Column || r.isConstant(e.Core) {
		return ""
	}
	return r.Tokens[e.Core.Lo].Name()
}

// collation returns the explicit one. A COLLATE anywhere in an expression becomes the whole's.
func (r *reducer) collation(e *sqlexpr.Expr) (name string) {
	if e.Kind == sqlexpr.Collate {
		return e.Op
	}
	for i := e.Lo; i < e.Hi; i++ {
		if !r.Tokens[i].Is("COLLATE") {
			continue
		}
		if name != "" && !sqltoken.EqualNames(name, r.At(i+1).Name()) {
			return Ambiguous
		}
		name = r.At(i + 1).Name()
	}
	return name
}

// Ambiguous is the Collation of an expression that holds several.
const Ambiguous = "(several: write one COLLATE after the whole expression, in parentheses)"

// A piece of an expression's SQL is a span of tokens, or else words of our own.
type piece struct {
	span sqlexpr.Span
	glue string
}

// opaque returns an expression for SQLite to evaluate, unless it could read more than its own columns.
func (r *reducer) opaque(pieces ...piece) (*Expr, error) {
	for _, p := range pieces {
		for i := p.span.Lo; i < p.span.Hi; i++ {
			problem := ""
			switch token := r.Tokens[i]; {
			case token.Is("SELECT"), token.Is("VALUES"):
				problem = "a subquery cannot be used"
			case token.Is("IN") && !r.At(i+1).Is("("):
				problem = "IN takes values in parentheses or, as a condition of its own, a list as a parameter"
			case token.Is("."):
				problem = "expected a column without its table's name"
			case token.Is(";"):
				problem = "a semicolon cannot be used"
			case token.Is("MATCH") && i > p.span.Lo && !slices.Contains(slices.Collect(r.Columns(p.span)), i):
				problem = "MATCH can only be a condition of its own"
			}
			if problem != "" {
				return nil, fmt.Errorf("%s, in %.60q", problem, r.Source(p.span))
			}
		}
	}
	return &Expr{source: r, pieces: pieces}, nil
}

// Columns returns the names of the columns that the expression reads, each once, as they come.
func (x *Expr) Columns() (names []string) {
	for _, p := range x.pieces {
		for i := range x.source.Columns(p.span) {
			name := x.source.Tokens[i].Name()
			if !slices.ContainsFunc(names, func(other string) bool { return sqltoken.EqualNames(name, other) }) {
				names = append(names, name)
			}
		}
	}
	return names
}

// SQL returns the expression in parentheses, with its columns and parameters as the functions write them.
func (x *Expr) SQL(column func(name string) string, param func(n int) string) string {
	var parts []string
	for _, p := range x.pieces {
		if p.glue != "" {
			parts = append(parts, p.glue)
			continue
		}
		words := make([]string, p.span.Hi-p.span.Lo)
		for i, token := range x.source.Tokens[p.span.Lo:p.span.Hi] {
			switch words[i] = token.Text; token.Kind {
			case sqltoken.Param:
				words[i] = param(x.source.Param(p.span.Lo + i))
			case sqltoken.Number:
				words[i] = withoutSeparators(token.Text)
			}
		}
		for i := range x.source.Columns(p.span) {
			words[i-p.span.Lo] = column(x.source.Tokens[i].Name())
		}
		parts = append(parts, "("+strings.Join(words, " ")+")")
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return "(" + strings.Join(parts, " ") + ")"
}

// String returns the expression as it was typed.
func (x *Expr) String() string {
	parts := make([]string, len(x.pieces))
	for i, p := range x.pieces {
		parts[i] = p.glue + x.source.Source(p.span)
	}
	return strings.Join(parts, " ")
}

// HasWords reports whether the expression may call a function or read a column.
func (x *Expr) HasWords() bool {
	return slices.ContainsFunc(x.pieces, func(p piece) bool {
		return slices.ContainsFunc(x.source.Tokens[p.span.Lo:p.span.Hi], func(t sqltoken.Token) bool {
			return t.Kind == sqltoken.Quoted || t.Kind == sqltoken.Word && !sqlexpr.IsReserved(t.Text)
		})
	})
}
