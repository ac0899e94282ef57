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
		len(first) > 1 && is(first[0], "INSERT", "REPLACE") && !strings.Contains(sql, "'rebuild'") {
		return Class{}
	}
	tokens := sqltoken.Scan(sql)
	has := func(words ...string) bool {
		return slices.ContainsFunc(tokens, func(t sqltoken.Token) bool { return t.Kind == sqltoken.Word && is(t, words...) })
	}
	switch {
	case !has("FROM", "UPDATE") || !has("WHERE", "ON", "GROUP", "count", "MATCH") ||
		!is(tokens[0], "SELECT", "WITH", "UPDATE", "DELETE", "VALUES", "EXPLAIN"):
		return Class{Defines: has("CREATE", "DROP", "ALTER", "ATTACH", "DETACH", "ANALYZE", "INSERT")}
	case has("HAVING", "MATCH"): // whose literals matter, and which must not be passed over
		return Class{Shape: sql}
	}
	shape := make([]byte, 0, len(sql)+len(tokens))
	for _, t := range tokens {
		if t.Kind != sqltoken.Number && t.Kind != sqltoken.String && t.Kind != sqltoken.Blob {
			shape = append(shape, t.Text...)
		}
		shape = append(shape, ' ')
	}
	return Class{Shape: string(shape)}
}
