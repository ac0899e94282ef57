package session

import (
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// MaskProbe returns a query that gives one row, or none if the connection's
// authorizer answers SQLITE_IGNORE for a column, which then reads as NULL.
//
// An aggregate belongs to the query whose column it reads. With a real column
// the outer query is an aggregate; with NULL in its place only the inner one is.
// Backticks keep an unknown name from passing for a string.
func MaskProbe(from, column string) string {
	return "SELECT (SELECT count(`" + strings.ReplaceAll(column, "`", "``") + "`)) FROM " + from + " WHERE 0"
}

// Readable fails with CodeAuth unless the connection may read some columns of a table.
func (s *Session) Readable(schema, table string, columns ...string) error {
	for _, column := range columns {
		found, err := s.Value(MaskProbe(Quote(schema, table), column))
		if err != nil {
			return err
		}
		if found.Type() == host.Null {
			return errMasked(table)
		}
	}
	return nil
}

// unmaskedDepth is the limit on an expression's depth that Unmasked needs.
const unmaskedDepth = 20

// Unmasked is Readable as a LIMIT clause, for a statement whose rows will be
// kept: an authorizer may answer otherwise each time that SQLite compiles it.
// Pass the statement's error through Masked. It gives "" where limits forbid it.
func (s *Statements) Unmasked(schema, table string, columns ...string) string {
	if in, ok := s.session.Conn.(host.Inspector); ok && in.Limit(host.LimitExprDepth) > 0 && in.Limit(host.LimitExprDepth) < unmaskedDepth {
		return ""
	}
	var sql strings.Builder
	sql.WriteString(" LIMIT CASE")
	for _, column := range columns {
		sql.WriteString(" WHEN (" + MaskProbe(Quote(schema, table), column) + ") IS NULL THEN ''")
	}
	return sql.String() + " ELSE -1 END"
}

// Masked names the cause if err is the failure that Unmasked arranges.
func Masked(err error, table string) error {
	if err == nil || host.CodeOf(err) != host.CodeMismatch {
		return err
	}
	return errMasked(table)
}

func errMasked(table string) error {
	return &host.Error{Code: host.CodeAuth, Message: "the connection's authorizer hides a column of " + table + " that freqlite must read"}
}
