package session

import (
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// Unmasked returns a LIMIT clause that makes a statement fail if the
// connection's authorizer answers SQLITE_IGNORE for one of a table's columns,
// which would otherwise read as NULL. Pass the statement's error through Masked.
// The table is SQL; the columns are names. Standing in the statement itself, the
// test is compiled whenever that is.
//
// An aggregate belongs to the query whose column it reads. With a real column
// the outer query is an aggregate, and gives a row; with NULL in its place it gives none.
func Unmasked(table string, columns ...string) string {
	var sql strings.Builder
	sql.WriteString(" LIMIT CASE")
	for _, column := range columns {
		sql.WriteString(" WHEN (SELECT (SELECT count(m." + Quote(column) + ")) FROM " + table + " AS m WHERE 0) IS NULL THEN ''")
	}
	return sql.String() + " ELSE -1 END"
}

// Masked names the cause if err is the failure that Unmasked arranges.
func Masked(err error, table string) error {
	if err == nil || host.CodeOf(err) != host.CodeMismatch {
		return err
	}
	return &host.Error{Code: host.CodeAuth, Message: "the connection's authorizer hides a column of " + table + " that freqlite must read"}
}
