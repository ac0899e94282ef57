package match

// This file finds the columns of an index that hold a statement's expressions.

import (
	"errors"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A heldExpression is a column of an index that the table does not have.
type heldExpression struct {
	name     string
	spelling string
	bound    *tree.Expr
	provisos []string // SQL without which it is not the expression that was asked for
}

// expression returns the index's column that holds an expression, if it has one.
func (t translator) expression(e *tree.Expr) (heldExpression, bool) {
	if t.ix.Expressions == nil || len(e.Args) == 0 || e.ShowsSubtype() {
		return heldExpression{}, false
	}
	own, all := spelling(e, t.src), t.heldExpressions()
	for _, held := range all {
		if own != "" && own == held.spelling {
			return held, true
		}
	}
	for i := 0; i < len(all) && t.checksLater && tree.HasParams(own); i++ {
		var ok bool
		held := all[i]
		if held.provisos, ok = e.Unify(held.bound, func(a, b tree.Ref) bool { return a.Column == b.Column }); ok && held.spelling != "" {
			return held, true
		}
	}
	return heldExpression{}, false
}

// spellOperands finds the operands of a comparison for which no column of the index may stand. An
// expression takes the other side's TEXT affinity and its collation, and a COLLATE outranks a column's.
func (o *operand) spellOperands(e *tree.Expr) {
	if o.ix.Expressions == nil || e.Kind != tree.Compare && e.Kind != tree.Between && e.Kind != tree.In && e.Kind != tree.Case {
		return
	}
	var text, collated, collates, varying []*tree.Expr
	for _, arg := range e.Args {
		note := func(list *[]*tree.Expr, has bool) {
			if has {
				*list = append(*list, arg)
			}
		}
		affinity, _ := arg.Affinity()
		note(&text, affinity == schema.Text)
		note(&collated, arg.Collated())
		note(&collates, arg.Collates())
		note(&varying, !arg.Constant())
	}
	for _, arg := range e.Args {
		other := func(list []*tree.Expr) bool { return len(list) > 1 || len(list) == 1 && list[0] != arg }
		outranks := arg.Collates() && (other(collates) || other(varying))
		for part := arg; ; part = part.Args[0] {
			affinity, _ := part.Affinity()
			o.spelled[part] = outranks || other(collated) || other(text) && affinity == schema.None && !givesText(part)
			if part.Kind != tree.Collate && part.Kind != tree.Cast && part.Kind != tree.Unary {
				break
			}
		}
	}
}

// givesText reports whether an expression never gives a number.
func givesText(e *tree.Expr) bool {
	return schema.IsAmong(e.Op, "||", "lower", "upper", "substr", "trim", "printf", "format", "date", "datetime", "strftime") && (e.Kind == tree.Call || e.Kind == tree.Binary)
}

func (t translator) heldExpressions() []heldExpression {
	list, known := t.expressions[t.ix]
	for i := 0; i < len(t.ix.Expressions) && !known; i++ {
		held := t.ix.Expressions[i]
		syntax, err := tree.Parse("SELECT " + held.SQL + "\nFROM " + t.src.Table.SQL())
		if err != nil || held.Form != schema.Scalar {
			continue
		}
		if bound, err := syntax.Bind(t.schema); err == nil {
			c := bound.Top.Cores[0]
			list = append(list, heldExpression{name: held.Name, spelling: spelling(c.Results[0].Expr, c.From[0]), bound: c.Results[0].Expr})
		}
	}
	t.expressions[t.ix] = list
	return list
}

// spelling returns one text for the ways to type an expression over a table, or "".
// A column of the index would not have the collation that + or CAST passes on.
func spelling(e *tree.Expr, src *tree.Source) string {
	const largest = 200
	size := 0
	text, err := tree.Printer(func(part *tree.Expr) (string, error) {
		if size++; size > largest || part.Kind == tree.Column && (part.Ref.Source != src || !part.Ref.Binary() && (e.Kind == tree.Cast || e.Kind == tree.Unary)) ||
			part.Kind == tree.Collate && part != e {
			return "", errUnlike
		}
		if part.Kind == tree.Column {
			return schema.Quote(part.Ref.Name), nil
		}
		return "", nil
	}).Print(e)
	if err != nil {
		return ""
	}
	return text
}

var errUnlike = errors.New("no index holds it")
