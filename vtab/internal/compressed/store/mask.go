package store

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Name quotes a column's name so that it can never be taken for a string.
func Name(column string) string { return "`" + strings.ReplaceAll(column, "`", "``") + "`" }

// Readable fails if the authorizer masks one of these columns of the table with the suffix, or any if none is named.
// It keeps its statement, since it may be asked for each row.
func (t *Table) Readable(suffix string, columns ...string) error {
	if len(columns) == 0 {
		columns = append(columns, t.RowID)
		for _, c := range t.Columns {
			columns = append(columns, c.Name)
		}
	}
	stmts := t.Stmts
	if suffix == "" { // a statement on the table itself would keep it from being disconnected
		stmts = t.Changes
	}
	const mostJoined = 32
	for some := range slices.Chunk(columns, mostJoined) {
		tests := make([]string, len(some))
		for i, column := range some {
			tests[i] = "(" + session.MaskProbe(Quoted(t.Name, suffix), column) + ")"
		}
		found, err := stmts.Value("SELECT 1 FROM " + strings.Join(tests, ", "))
		if err != nil {
			return err
		}
		if found.Type() == host.Null {
			return errMasked(t.Name.Table + suffix)
		}
	}
	return nil
}

func errMasked(table string) error {
	return &host.Error{Code: host.CodeAuth, Message: "the connection's authorizer hides a column of " + table + " that freqlite must read"}
}

func errIgnored(table string) error {
	return &host.Error{Code: host.CodeAuth, Message: "the connection's authorizer or a trigger ignored a write to " + table}
}
