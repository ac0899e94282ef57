package ddl

import "github.com/freqlite/freqlite/vtab/sqltoken"

// comparisons are the tokens that can start a comparison's operator.
var comparisons = []string{"=", "==", "<>", "!=", "<", "<=", ">", ">=", "IS", "IN", "BETWEEN", "NOT"}

// mayBorrowCollation reports whether new.column or old.column, which ends at
// token i, would let another operand choose the collation if it had none itself.
func (t tokens) mayBorrowCollation(i int) bool {
	// A collation passes through +, CAST and parentheses, so widen the span to those.
	for lo, hi, inRow := i-2, i, false; ; {
		for t.is(lo-1, "+") {
			lo--
		}
		if t.is(hi+1, comparisons...) {
			return inRow || t.mayLendCollation(hi+1, t[i].Name())
		}
		if t.is(lo-1, "CASE") {
			return true
		}
		if !t.is(lo-1, "(", ",", "SELECT", "DISTINCT", "ALL") || t.is(hi+1, "||") {
			return false
		}
		open := t.enclosing(lo)
		switch {
		case open < 0:
			return t.find(0, "UNION", "INTERSECT", "EXCEPT") < len(t)
		case t.is(open+1, "SELECT", "WITH"), t.names(open-1, "nullif"), t.names(open-1, "min"), t.names(open-1, "max"):
			return true
		case t.is(open-1, "CAST"):
			lo = open - 1
		case t.at(open-1).Kind == sqltoken.Word && !reserved(t[open-1].Text):
			return false // another function's result has no collation
		default:
			lo = open
		}
		hi, inRow = t.after(open)-1, inRow || len(t.inside(open).split(",")) > 1
	}
}

// enclosing returns the place of the parenthesis around token i, or -1.
func (t tokens) enclosing(i int) int {
	for depth := 0; i > 0; {
		if i--; t.is(i, ")") {
			depth++
		} else if t.is(i, "(") {
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}

// mayLendCollation reports whether the right side of the comparison at token i
// may be a column, other than the old or new value of the given one.
func (t tokens) mayLendCollation(i int, column string) bool {
	between := false
	for t.is(i, comparisons...) || t.is(i, "DISTINCT", "FROM", "(", "+") {
		between, i = between || t.is(i, "BETWEEN"), i+1
	}
	switch kind := t.at(i).Kind; {
	case between && (!t.is(i+1, "AND") || t.mayLendCollation(i+2, column)):
		return true
	case t.isRowValue(i + 2):
		return !sqltoken.EqualNames(t.at(i+2).Name(), column)
	default:
		return t.is(i+1, ".") || kind == sqltoken.Quoted || kind == sqltoken.Word && !t.is(i, "NULL", "LIKE", "GLOB")
	}
}
