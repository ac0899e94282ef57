package tree

import (
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// A Printer gives the SQL of those parts of an expression that it knows, as an
// operand that needs no parentheses. For any other part it returns "".
type Printer func(e *Expr) (sql string, err error)

// Print returns an expression as SQL. The printer must know its columns.
func (p Printer) Print(e *Expr) (string, error) {
	w := writer{p: p}
	w.expr(e, false)
	return w.String(), w.err
}

// Operand is Print with any parentheses that an operand needs.
func (p Printer) Operand(e *Expr) (string, error) {
	w := writer{p: p}
	w.expr(e, true)
	return w.String(), w.err
}

// SQL returns a constant as an operand, or else text that SQLite refuses.
func (e *Expr) SQL() string {
	sql, err := Printer(func(*Expr) (string, error) { return "", nil }).Operand(e)
	if err != nil {
		return "(,)"
	}
	return sql
}

// Identity returns a text that is the same for expressions that surely have the same value.
func (e *Expr) Identity() string {
	text, _ := Printer(func(e *Expr) (string, error) {
		switch {
		case e.Kind == Column:
			return fmt.Sprintf("%p.%p", e.Ref.Source, e.Ref.Column), nil
		case e.Kind == Param:
			return e.Text.Numbered(e.Op), nil
		case e.Kind == Unknown, e.Kind == Row, e.Kind == Window, e.Kind == Member, e.Kind == Holds, e.isVolatile():
			return fmt.Sprintf("%p", e), nil
		}
		return "", nil
	}).Print(e)
	return text
}

// String returns an expression for a message.
func (e *Expr) String() string {
	const longest = 60
	if e.Origin != nil {
		e = e.Origin
	}
	text := ""
	switch {
	case e.Text != nil:
		text = e.Text.Source(e.Span)
	case e.Kind == Column:
		text = e.Ref.Name
	case len(e.Args) > 0:
		text = "the join on " + e.Args[0].String()
	}
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}

type writer struct {
	strings.Builder
	p   Printer
	err error
}

func (w *writer) list(args []*Expr, separator string, operands bool) {
	for i, arg := range args {
		if i > 0 {
			w.WriteString(separator)
		}
		w.expr(arg, operands && (separator != " AND " && separator != " OR " || arg.Kind == And || arg.Kind == Or))
	}
}

func (w *writer) expr(e *Expr, operand bool) {
	if w.err != nil {
		return
	}
	var own string
	if own, w.err = w.p(e); own != "" || w.err != nil {
		w.WriteString(own)
		return
	}
	switch e.Kind {
	case Alias:
		w.expr(e.Args[0], operand)
	case Literal, Param:
		w.WriteString(e.Op)
	case Subquery:
		w.WriteString("(" + e.Text.Copy(e.Query.Span) + ")")
	case Exists:
		w.WriteString("EXISTS (" + e.Text.Copy(e.Query.Span) + ")")
	case Cast:
		w.WriteString("CAST(")
		w.expr(e.Args[0], false)
		w.WriteString(" AS " + e.Op + ")")
	case Case:
		for i, word := range strings.Split(e.Op, ",") {
			w.WriteString(word)
			w.expr(e.Args[i], false)
		}
		w.WriteString(" END")
	case Call:
		w.call(e)
	case Collate:
		w.expr(e.Args[0], true)
		w.WriteString(" COLLATE " + schema.Quote(e.Op))
	case Member, Holds:
		if e.Origin == nil || !e.Origin.Steady() {
			w.err = fmt.Errorf("no index answers %s", e)
			return
		}
		w.expr(e.Origin, true)
	default:
		if operand {
			w.WriteString("(")
			defer w.WriteString(")")
		}
		w.operator(e)
	}
}

func (w *writer) call(e *Expr) {
	if strings.HasPrefix(e.Op, "current_") && scalars[e.Op] { // a keyword
		w.WriteString(e.Op)
		return
	}
	w.WriteString(e.Op + "(")
	if e.Distinct {
		w.WriteString("DISTINCT ")
	}
	if w.list(e.Args, ", ", false); e.Op == "count" && len(e.Args) == 0 {
		w.WriteString("*")
	}
	if e.Filter != nil {
		w.WriteString(") FILTER (WHERE ")
		w.expr(e.Filter, false)
	}
	w.WriteString(")")
}

func (w *writer) operator(e *Expr) {
	not := " "
	if e.Not {
		not = " NOT "
	}
	switch e.Kind {
	case And:
		w.list(e.Args, " AND ", true)
	case Or:
		w.list(e.Args, " OR ", true)
	case Not:
		w.WriteString("NOT ")
		w.expr(e.Args[0], true)
	case Unary:
		w.WriteString(e.Op + " ")
		if e.Args[0].Kind == Collate { // which binds less tightly
			w.WriteString("(")
			defer w.WriteString(")")
		}
		w.expr(e.Args[0], true)
	case Compare, Binary:
		w.list(e.Args, " "+e.Op+" ", true)
	case Truth:
		w.expr(e.Args[0], true)
		w.WriteString(" " + e.Op)
	case Between:
		w.list(e.Args[:2], not+"BETWEEN ", true)
		w.WriteString(" AND ")
		w.expr(e.Args[2], true)
	case Like:
		if w.list(e.Args[:2], not+e.Op+" ", true); len(e.Args) > 2 {
			w.WriteString(" ESCAPE ")
			w.expr(e.Args[2], true)
		}
	case In, InSelect:
		w.expr(e.Args[0], true)
		w.WriteString(not + "IN (")
		items := e.Args[1:]
		if len(items) == 1 && items[0].Bare().Kind == Subquery { // alone, it would give all its rows
			items = []*Expr{items[0], items[0]}
		}
		if w.list(items, ", ", false); e.Query != nil {
			w.WriteString(e.Text.Copy(e.Query.Span))
		}
		w.WriteString(")")
	default:
		w.err = fmt.Errorf("%s is not understood", e)
	}
}
