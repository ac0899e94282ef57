package tree

// This file binds expressions, and finds names as SQLite does.

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// A scope is where names are looked for: in sources, then among a core's aliases, then outside.
type scope struct {
	core    *Core
	sources []*Source
	aliases bool
	outer   *scope
}

// find returns the column that a name stands for, and whether the search ends in this scope.
func (sc *scope) find(in, qualifier, name string) (found Ref, ends bool) {
	var open bool
	var candidates []*Source
	for _, src := range sc.sources {
		if qualifier != "" && !schema.IsAmong(qualifier, src.Alias) || in != "" && src.Table != nil && !schema.IsAmong(in, src.Table.Schema) {
			continue
		}
		candidates = append(candidates, src)
		col := src.column(name)
		switch merges := qualifier == "" && schema.IsAmong(name, src.Using...); {
		case in != "" && src.Table == nil, merges && (src.Right || open):
			return Ref{}, true
		case col == nil:
			open = open || src.Open
		case found.Source == nil:
			found = Ref{src, col}
		case !merges:
			return Ref{}, true
		}
	}
	if found.Source != nil || !catalog.IsRowID(name) || candidates == nil {
		return found, found.Source != nil || open
	}
	if t := candidates[0].Table; len(candidates) == 1 && t != nil && t.RowID != nil && !sc.core.Nested {
		return Ref{candidates[0], t.RowID}, true
	}
	return Ref{}, true
}

func (b *binder) name(e *Expr, parts []*ast.Ident, sc *scope) {
	names := []string{"", ""}
	for _, part := range parts {
		names = append(names, part.Name)
	}
	in, qualifier, name := names[len(names)-3], names[len(names)-2], names[len(names)-1]
	for inner := sc; sc != nil; sc = sc.outer {
		r, ends := sc.find(in, qualifier, name)
		opaque := sc.core.Opaque && sc.sources != nil
		if r.Source != nil && !opaque {
			e.Kind, e.Ref = Column, r
			return
		}
		i := slices.IndexFunc(sc.core.Items, func(it *Item) bool { return it.Named && schema.IsAmong(name, it.Name) })
		aliased := sc.aliases && qualifier == "" && i >= 0
		if aliased && !ends && !opaque && sc == inner {
			b.alias(e, sc.core.Items[i].Expr)
			return
		}
		if ends || opaque || aliased {
			b.strays = append(b.strays, name)
			return
		}
	}
	switch bare := len(parts) == 1 && parts[0].Quote == ast.QuoteNone; {
	case bare && schema.IsAmong(name, "true"):
		e.Kind, e.Op, e.Distinct = Literal, "1", true
	case bare && schema.IsAmong(name, "false"):
		e.Kind, e.Op, e.Distinct = Literal, "0", true
	default:
		b.strays = append(b.strays, name)
	}
}

// isBoolean reports whether e was typed as TRUE or FALSE, which it notes in a field that a literal has no other use for.
func (e *Expr) isBoolean() bool { return e.Kind == Literal && e.Distinct }

// becomesBoolean reports whether SQLite's parser gives TRUE or FALSE for e, as it does for IN ().
func (e *Expr) becomesBoolean() bool { return e.isBoolean() || e.Kind == In && len(e.Args) == 1 }

// ParsesAsLiteral reports whether SQLite's parser gives a literal for e, which has a meaning of its own after IS or ORDER BY.
func (e *Expr) ParsesAsLiteral() bool { return e.Kind == Literal || e.becomesBoolean() }

func (b *binder) alias(e, meaning *Expr) {
	e.Kind, e.Args = Alias, []*Expr{meaning}
	if b.err == nil {
		meaning.Walk(func(*Expr) { b.count() })
	}
}

// sortKey binds a term of ORDER BY or GROUP BY, where a number, and in ORDER BY a name, is a result column before all else.
func (b *binder) sortKey(node ast.Expr, sc *scope, namesFirst bool) *Expr {
	c, e := sc.core, &Expr{Span: b.span(node), Text: b.text}
	compound := namesFirst && len(c.Query.Cores) > 1
	place := -1
	switch n := node.(type) {
	case *ast.ParenExpr:
		inner := b.sortKey(n.X, sc, namesFirst)
		inner.Span = e.Span
		return inner
	case *ast.CollateExpr:
		e.Kind, e.Op, e.Args = Collate, n.Name.Name, []*Expr{b.sortKey(n.X, sc, namesFirst)}
		return e
	case *ast.Ident:
		place = slices.IndexFunc(c.Results, func(r Result) bool {
			return namesFirst && (r.Item.Named || r.Item.Expr == nil) && (r.Name == "" || schema.IsAmong(n.Name, r.Name))
		})
	case *ast.Literal:
		if number, err := strconv.Atoi(n.Value); n.Kind == ast.LitInteger && err == nil && !c.Open && number <= len(c.Results) {
			place = number - 1
		}
	}
	if place < 0 {
		bound := b.expr(node, sc)
		if !compound && (!bound.Constant() || bound.Kind == Param) {
			return bound
		}
		if compound && !c.Open {
			place = c.placeOf(bound)
		}
	}
	if place >= 0 {
		b.alias(e, c.Results[place].Expr)
	}
	return e
}

// placeOf returns the first result that SQLite surely takes for a term of a compound's ORDER BY, or -1.
func (c *Core) placeOf(term *Expr) int {
	if term.Constant() || term.Any(func(e *Expr) bool {
		return e.Kind == Unknown || e.Kind == Alias || e.Kind == Param || e.Query != nil || e.becomesBoolean()
	}) {
		return -1
	}
	want := term.Identity()
	for i, r := range c.Results {
		e := r.Expr
		for e.Kind == Collate {
			e = e.Args[0]
		}
		if e.Any(func(e *Expr) bool { return e.Kind == Unknown || e.isBoolean() }) {
			break
		} else if e.Identity() == want {
			return i
		}
	}
	return -1
}

// parts binds the expressions directly inside a node that is not understood as a whole.
func (b *binder) parts(node ast.Node, sc *scope) (list []*Expr) {
	for _, child := range node.Children() {
		if e, ok := child.(ast.Expr); ok {
			list = append(list, b.expr(e, sc))
		} else {
			list = append(list, b.parts(child, sc)...)
		}
	}
	return list
}

func (b *binder) exprs(sc *scope, nodes ...ast.Expr) (list []*Expr) {
	for _, node := range nodes {
		if node != nil {
			list = append(list, b.expr(node, sc))
		}
	}
	return list
}

func (b *binder) expr(node ast.Expr, sc *scope) *Expr {
	if node == nil {
		return nil
	}
	e := &Expr{Span: b.span(node), Text: b.text}
	if b.count(); b.err != nil {
		return e
	}
	switch n := node.(type) {
	case *ast.ParenExpr:
		inner := b.expr(n.X, sc)
		inner.Span = e.Span
		return inner
	case *ast.Ident:
		b.name(e, []*ast.Ident{n}, sc)
	case *ast.QualifiedRef:
		b.name(e, n.Parts, sc)
	case *ast.Literal:
		if e.Kind, e.Op = Literal, n.Raw; n.Kind == ast.LitNull {
			e.Op = "NULL"
		} else if n.Kind >= ast.LitCurrentDate {
			e.Kind, e.Op = Call, strings.ToLower(n.Raw)
		}
	case *ast.BindParam:
		e.Kind, e.Op = Param, b.text.Copy(e.Span)
	case *ast.BinaryExpr:
		b.binary(e, n, sc)
	case *ast.UnaryExpr:
		e.Kind, e.Op, e.Args = Unary, n.Op.String(), b.exprs(sc, n.X)
		if number, ok := n.X.(*ast.Literal); n.Op == ast.OpNot {
			e.Kind = Not
		} else if ok && n.Op == ast.OpMinus && (number.Kind == ast.LitInteger || number.Kind == ast.LitFloat) {
			e.Kind, e.Op, e.Args = Literal, "-"+number.Raw, nil
		}
	case *ast.CaseExpr:
		b.cases(e, n, sc)
	case *ast.CastExpr:
		if e.Args = b.exprs(sc, n.X); n.Type != nil && n.Type.Raw != "" {
			e.Kind, e.Op = Cast, n.Type.Raw
		}
	case *ast.CollateExpr:
		e.Kind, e.Op, e.Args = Collate, n.Name.Name, b.exprs(sc, n.X)
	case *ast.FuncCall:
		b.call(e, n, sc)
	case *ast.SubqueryExpr:
		if e.Kind, e.Query = Subquery, b.subquery(n.Select, AsValue, sc.core, sc); len(e.Query.Cores[0].Results) > 1 {
			e.Kind, e.Args, e.Query = Unknown, []*Expr{{Span: e.Span, Text: b.text, Kind: Subquery, Query: e.Query}}, nil
		}
	case *ast.VectorExpr:
		e.Kind, e.Args = Row, b.exprs(sc, n.List...)
	default:
		b.predicate(e, node, sc)
	}
	if e.mayFold() && e.Any((*Expr).IsAggregate) { // whether the query is then an aggregate depends on SQLite's version
		e.Kind = Unknown
	}
	return e
}

// mayFold reports whether SQLite's parser may put a constant in e's place, as for x IN () and x AND 0.
func (e *Expr) mayFold() bool {
	return e.Kind == In && len(e.Args) == 1 || e.Kind == And && slices.ContainsFunc(e.Args, func(arg *Expr) bool {
		return arg.Kind == Literal && strings.Trim(arg.Op, "0xX_") == "" || arg.mayFold()
	})
}

func (b *binder) predicate(e *Expr, node ast.Expr, sc *scope) {
	switch n := node.(type) {
	case *ast.LikeExpr:
		e.Kind, e.Op, e.Not, e.Args = Like, strings.ToUpper(n.Op.Name), n.Not, b.exprs(sc, n.X, n.Y, n.Escape)
	case *ast.IsExpr:
		if e.Kind, e.Op, e.Args = Compare, "IS", b.exprs(sc, n.X, n.Y); n.Not != n.Distinct {
			e.Op = "IS NOT"
		}
		if right := e.Args[1]; right.isBoolean() {
			e.Kind, e.Args, b.truths = Truth, e.Args[:1], append(b.truths, e)
			e.Op += map[string]string{"0": " FALSE", "1": " TRUE"}[right.Op]
		} else if right.becomesBoolean() || (right.Kind == Alias || right.Kind == Collate) && right.Any((*Expr).becomesBoolean) {
			e.Kind = Unknown
		}
	case *ast.NullCheckExpr:
		if n.Test == ast.TestNotNullWords && endsInNegation(n.X) {
			b.fail(errors.New("it has NOT x NOT NULL, which the planner's parser groups otherwise than SQLite; write IS NOT NULL"))
		}
		if e.Kind, e.Op, e.Args = Compare, "IS NOT", append(b.exprs(sc, n.X), &Expr{Kind: Literal, Op: "NULL"}); n.Test == ast.TestIsNull {
			e.Op = "IS"
		}
	case *ast.BetweenExpr:
		e.Kind, e.Not, e.Args = Between, n.Not, b.exprs(sc, n.X, n.Lo, n.Hi)
	case *ast.InExpr:
		e.Kind, e.Not, e.Args = In, n.Not, b.exprs(sc, slices.Concat([]ast.Expr{n.X}, n.List, n.Args)...)
		if n.Select != nil {
			e.Kind, e.Query = InSelect, b.subquery(n.Select, AsList, sc.core, sc)
		} else if n.Table != nil || len(n.List) == 1 && e.Args[1].Kind == Subquery { // which SQLite reads as IN (SELECT ...)
			e.Kind, b.readsBareName = Unknown, true
			if len(n.List) == 1 {
				e.Args[1].Query.Frozen = true
			}
		}
	case *ast.ExistsExpr:
		e.Kind, e.Query = Exists, b.subquery(n.Select, AsExists, sc.core, sc)
	}
}

// endsInNegation reports whether a prefix NOT reaches to the end of an expression.
func endsInNegation(e ast.Expr) (found bool) {
	ast.Walk(e, func(n ast.Node) bool {
		unary, ok := n.(*ast.UnaryExpr)
		found = found || ok && unary.Op == ast.OpNot && n.End() == e.End()
		return n.End() == e.End()
	})
	return found
}

func (b *binder) binary(e *Expr, n *ast.BinaryExpr, sc *scope) {
	e.Kind, e.Op = Binary, n.Op.String()
	operands := []ast.Expr{n.Y}
	switch {
	case n.Op == ast.OpAnd || n.Op == ast.OpOr: // a chain is one node, so that its length is not depth
		if e.Kind = And; n.Op == ast.OpOr {
			e.Kind = Or
		}
		for left, ok := n.X.(*ast.BinaryExpr); ok && left.Op == n.Op; left, ok = n.X.(*ast.BinaryExpr) {
			n, operands = left, append(operands, left.Y)
		}
	case n.Op <= ast.OpGe:
		e.Kind = Compare
	}
	operands = append(operands, n.X)
	slices.Reverse(operands)
	e.Args = b.exprs(sc, operands...)
}

func (b *binder) cases(e *Expr, n *ast.CaseExpr, sc *scope) {
	var words []string
	add := func(word string, node ast.Expr) {
		if node == nil {
			return
		}
		if words == nil {
			word = "CASE" + word
		}
		words, e.Args = append(words, word), append(e.Args, b.expr(node, sc))
	}
	add(" ", n.Operand)
	for _, when := range n.Whens {
		add(" WHEN ", when.When)
		add(" THEN ", when.Then)
	}
	add(" ELSE ", n.Else)
	e.Kind, e.Op = Case, strings.Join(words, ",")
}

func (b *binder) call(e *Expr, n *ast.FuncCall, sc *scope) {
	e.Kind, e.Op, e.Distinct = Call, strings.ToLower(n.Name.Name), n.Distinct
	e.Args, e.Filter = b.exprs(sc, n.Args...), b.expr(n.Filter, sc)
	e.embedArguments()
	for _, term := range n.OrderBy {
		e.Op, e.Args = "an ordered "+e.Op, append(e.Args, b.expr(term.Expr, sc))
	}
	if w := n.Over; w != nil {
		e.Kind, e.Args = Window, append(e.Args, b.exprs(sc, w.Partition...)...)
		for _, term := range w.OrderBy {
			e.Args = append(e.Args, b.expr(term.Expr, sc))
		}
		if w.Base == nil && w.Partition == nil && w.OrderBy == nil && w.Frame == ast.FrameNone {
			e.Op += "()"
		}
	}
}
