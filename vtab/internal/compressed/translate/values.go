package translate

// A translation passes a write's values through a subquery. That would give them
// an affinity and allow aggregates, as the write itself does not. This file undoes both.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"
)

// valueName names a subquery's column.
func valueName(n int) string { return fmt.Sprint("fptext_v", n) }

// untyped returns an expression without its affinity.
func untyped(expression string) string { return "+(" + expression + ")" }

func mayHaveAffinity(e ast.Expr) bool {
	switch e.(type) {
	case *ast.Literal, *ast.BindParam:
		return false
	}
	return true
}

// untypedRows returns a query for the rows of an INSERT, whose columns have valueNames and no affinity.
func (s source) untypedRows(rows *ast.SelectStmt, width int) string {
	listed, typedArm := map[ast.Node]bool{}, false
	last, isQuery := rows.Cores[len(rows.Cores)-1].(*ast.SelectQuery)
	ordered := isQuery && len(last.OrderBy) > 0 // by terms that must match a result's text
	for arm, core := range rows.Cores {
		switch core := core.(type) {
		case *ast.ValuesClause:
			for _, e := range slices.Concat(core.Rows...) {
				typedArm = typedArm || arm > 0 && mayHaveAffinity(e)
				listed[e] = arm == 0 && mayHaveAffinity(e) // SQLite itself makes a subquery of a later list
			}
		case *ast.SelectQuery:
			// An ORM's batch may have all the arms that SQLite allows, and leave no room for one more.
			for _, c := range core.Columns {
				bare := len(core.From) == 0 && !ordered && (c.Alias == nil || core.Where == nil && core.GroupBy == nil && core.Having == nil)
				typedArm, listed[c.Expr] = typedArm || !bare && mayHaveAffinity(c.Expr), bare && mayHaveAffinity(c.Expr)
			}
		}
	}
	text := s.replacing(rows, func(n ast.Node) (string, bool) {
		if !listed[n] {
			return "", false
		}
		return untyped(s.of(n)), true
	})
	if typedArm && len(rows.Cores) > 1 { // all the arms take the affinity of the first, and BLOB's changes nothing
		at := rows.Cores[0].Pos() - rows.Pos()
		text = text[:at] + "SELECT " + strings.Join(slices.Repeat([]string{"CAST(NULL AS BLOB)"}, width), ", ") + " WHERE 0 UNION ALL " + text[at:]
	}
	names, results := make([]string, width), make([]string, width)
	for n := range width {
		names[n], results[n] = valueName(n), untyped(valueName(n))+" AS "+valueName(n)
	}
	return fmt.Sprintf("WITH fptext_source(%s) AS (%s) SELECT %s FROM fptext_source", strings.Join(names, ", "), text, strings.Join(results, ", "))
}

// noAggregate returns a term for a WHERE clause that is true, and that SQLite refuses
// to compile if the result column with that alias has an aggregate or a window function.
func noAggregate(e ast.Expr, alias string) (term string) {
	ast.Walk(e, func(n ast.Node) bool {
		if _, calls := n.(*ast.FuncCall); calls {
			term = " AND CASE WHEN 1 THEN 1 ELSE " + alias + " END"
		}
		return term == ""
	})
	return term
}
