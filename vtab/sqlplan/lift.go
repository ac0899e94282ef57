package sqlplan

import (
	"database/sql/driver"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Lift turns the integers and strings that a query's own WHERE compares with into
// parameters. The query then has the same rows and column names, though SQLite
// may plan it otherwise. There are no values if it has parameters already.
func Lift(sql string) (general string, values []driver.Value) {
	tokens := sqltoken.Scan(sql)
	if len(tokens) == 0 || !tokens[0].Is("SELECT") || slices.ContainsFunc(tokens, func(t sqltoken.Token) bool { return t.Kind == sqltoken.Param }) {
		return sql, nil
	}
	var text strings.Builder
	copied, depth, inWhere := 0, 0, false
	closed := 0 // the depth of the outermost open call or subquery
	for i, t := range tokens {
		switch {
		case t.Is("("):
			if depth++; closed == 0 && (!is(tokens[i-1], "(", "WHERE", "AND", "OR", "NOT", "IN") || i+1 < len(tokens) && is(tokens[i+1], "SELECT", "WITH", "VALUES")) {
				closed = depth
			}
		case t.Is(")"):
			if depth--; depth < closed {
				closed = 0
			}
		case depth == 0 && t.Kind == sqltoken.Word && is(t, "WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "SELECT", "VALUES"):
			inWhere = t.Is("WHERE")
		case inWhere && closed == 0 && (i+1 == len(tokens) || !tokens[i+1].Is(".")):
			if v, ok := valueOf(t); ok && is(tokens[i-1], "=", "==", "<>", "!=", "<", "<=", ">", ">=", "(", ",", "BETWEEN", "AND", "LIKE") {
				text.WriteString(sql[copied:t.Pos] + " ? ")
				copied, values = t.End(), append(values, v)
			}
		}
	}
	return text.String() + sql[copied:], values
}

// valueOf reads a literal that every driver binds as SQLite would read it.
func valueOf(t sqltoken.Token) (driver.Value, bool) {
	if t.Kind == sqltoken.String {
		return t.Name(), len(t.Text) > len("''") && utf8.ValidString(t.Text)
	}
	if t.Kind != sqltoken.Number {
		return nil, false
	}
	n, err := strconv.ParseInt(t.Text, 10, 64)
	return n, err == nil
}

func is(t sqltoken.Token, words ...string) bool { return slices.ContainsFunc(words, t.Is) }
