package rules

// Cursors: a comparison of rows, as key pagination has it, becomes comparisons of columns.
//
//	(a, b) < (x, y)   =>   a <= x AND (a < x OR b < y)
//
// It is sound in all three truth values, since SQLite compares rows from the left, each pair
// with its own affinity and collation. The parts are evaluated twice, so they must be steady.

import (
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

func cursor(e *tree.Expr) *tree.Expr {
	const longest = 8
	left, right := e.Args[0], e.Args[1]
	if left.Kind != tree.Row || right.Kind != tree.Row || len(left.Args) != len(right.Args) || len(left.Args) > longest ||
		e.Op == "<>" || e.Op[0] != '<' && e.Op[0] != '>' || !e.Steady() {
		return nil
	}
	compare := func(i int, op string) *tree.Expr {
		return &tree.Expr{Kind: tree.Compare, Op: op, Args: []*tree.Expr{left.Args[i], right.Args[i]}}
	}
	strictly := strings.TrimSuffix(e.Op, "=")
	all := compare(len(left.Args)-1, e.Op)
	for i := len(left.Args) - 2; i >= 0; i-- {
		all = &tree.Expr{Kind: tree.And, Args: []*tree.Expr{compare(i, strictly+"="), {Kind: tree.Or, Args: []*tree.Expr{compare(i, strictly), all}}}}
	}
	return all
}
