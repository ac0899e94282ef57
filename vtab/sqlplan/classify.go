package sqlplan

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Class is what the words of a text tell, without a look at the database.
type Class struct {
	// Shape is empty if the text cannot be rewritten. Otherwise it is the same
	// for texts that differ only in literals, which are rewritten alike.
	Shape string
	// Defines says that the text may change a schema, or repair an index.
	Defines bool
}

// Classify reads a text's words.
func Classify(sql string) Class {
	const enoughForFirstWord = 16
	if first := sqltoken.Scan(sql[:min(len(sql), enoughForFirstWord)]); len(sql) > MaxBytes ||
		len(first) > 1 && is(first[0], "INSERT", "REPLACE") && !strings.Contains(sql, "'rebuild'") && !hasSelect(sql) {
		return Class{}
	}
	tokens := sqltoken.Scan(sql)
	has := func(words ...string) bool {
		return slices.ContainsFunc(tokens, func(t sqltoken.Token) bool { return t.Kind == sqltoken.Word && is(t, words...) })
	}
	switch {
	case !has("FROM", "UPDATE") || !has("WHERE", "ON", "USING", "GROUP", "DISTINCT", "LIMIT", "MATCH", "count", "sum", "total", "avg", "min", "max") ||
		!is(tokens[0], "SELECT", "WITH", "UPDATE", "DELETE", "VALUES", "EXPLAIN", "INSERT", "REPLACE"):
		return Class{Defines: has("CREATE", "DROP", "ALTER", "ATTACH", "DETACH", "ANALYZE") || strings.Contains(sql, "'rebuild'")}
	case has("HAVING", "MATCH"): // whose literals matter, and which must not be passed over
		return Class{Shape: sql}
	}
	shape := make([]byte, 0, len(sql)+len(tokens))
	for _, t := range tokens {
		if t.Kind != sqltoken.Number && t.Kind != sqltoken.String && t.Kind != sqltoken.Blob || strings.HasPrefix(t.Text, "'$") { // a JSON path may be indexed
			shape = append(shape, t.Text...)
		}
		shape = append(shape, ' ')
	}
	return Class{Shape: string(shape)}
}

// hasSelect spares the many INSERTs of values a cut into tokens.
func hasSelect(sql string) bool {
	return strings.Contains(sql, "SELECT") || strings.Contains(sql, "select") || strings.Contains(sql, "Select")
}
