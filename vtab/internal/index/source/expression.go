package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqleval"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// addExpression reads "(expression) AS name", and returns the tokens from the name on.
func (d *Definition) addExpression(t []sqltoken.Token, text string) ([]sqltoken.Token, error) {
	end, depth := 1, 1
	for ; end < len(t) && depth > 0; end++ {
		if t[end].Is("(") {
			depth++
		} else if t[end].Is(")") {
			depth--
		}
	}
	if end+1 >= len(t) || !t[end].Is("AS") {
		return nil, fmt.Errorf("expected (expression) AS name, got %q", strings.TrimSpace(text))
	}
	name := t[end+1].Name()
	x, err := filter.ParseExpr(text[:t[end].Pos])
	switch {
	case err != nil:
		return nil, fmt.Errorf("column %s: %w", name, err)
	case len(x.Columns()) == 0:
		return nil, fmt.Errorf("column %s: its expression reads no column", name)
	case sqleval.NamesClock(text[:t[end].Pos]):
		return nil, fmt.Errorf("column %s: its expression depends on the clock or the time zone", name)
	}
	d.expressions[name] = x
	return t[end+1:], nil
}

// expression fills in a column as SQLite would a generated one, whose type is that
// of a CAST. names begins with today's names for the columns that it reads.
func (r *resolver) expression(c stored.Column, x *filter.Expr, names []string) (stored.Column, error) {
	s, written := r.source, x.Columns()
	for _, name := range names[:len(written)] {
		// Only JSON takes any collation. Without an affinity, a change of type counts as a change.
		input, err := r.column(stored.Column{Kind: stored.JSONItems}, name, "")
		if err != nil {
			return c, err
		}
		s.inputs = append(s.inputs, input)
	}
	if len(s.BooleanNames) > 0 && slices.ContainsFunc(sqltoken.Scan(x.String()), func(t sqltoken.Token) bool { return t.Is("TRUE") || t.Is("FALSE") }) {
		return c, fmt.Errorf("column %s: the table has a column named true or false, so put that in quotes, or write 1 or 0", c.Name)
	}
	inputs := s.inputs[len(s.inputs)-len(written):]
	c.Expression = x.SQL(func(name string) string {
		return session.Quote(inputs[slices.IndexFunc(written, func(w string) bool { return sqltoken.EqualNames(w, name) })].Name)
	}, nil)
	collation := cmp.Or(x.Collation, "BINARY")
	return typed(c, sqlvalue.TypeName(x.Cast, false), collation, collation)
}

// ValueOf returns SQL for a column's value in a row of the content table.
func ValueOf(c stored.Column, alias string) string {
	if c.Expression == "" {
		return alias + "." + session.Quote(c.Name)
	}
	return rewrite(c.Expression, func(name string) string { return alias + "." + session.Quote(name) })
}

func rewrite(expression string, column func(name string) string) string {
	x, err := filter.ParseExpr(expression)
	if err != nil {
		return expression // for SQLite to refuse
	}
	return x.SQL(column, nil)
}

// checkExpressions makes sure that this connection's functions are deterministic, and safe to call.
func (s *Source) checkExpressions(stmts *session.Statements) error {
	for _, c := range s.Columns {
		if c.Expression == "" {
			continue
		}
		constant := rewrite(c.Expression, func(string) string { return "NULL" })
		if _, err := sqleval.Compile(stmts.Owner(), sqleval.Expression{SQL: constant, Constant: constant, Name: "column " + c.Name}); err != nil {
			return err
		}
	}
	return nil
}
