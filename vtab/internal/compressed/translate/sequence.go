package translate

// A compressed table's AUTOINCREMENT counter is stored under the name of its
// backing table. This file lets a write to sqlite_sequence use the logical name.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/logical"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const sequences = "sqlite_sequence"

// sequenceWriter notes the edits of one write to sqlite_sequence.
type sequenceWriter struct {
	edits
	schema string
}

func (e edits) writeSequences(stmt ast.Stmt, table ddl.Name) {
	w := sequenceWriter{e, table.Schema}
	switch s := stmt.(type) {
	case *ast.InsertStmt:
		w.insert(s)
		w.returning(s.Returning)
	case *ast.UpdateStmt:
		row := session.Quote(cmp.Or(s.Alias, s.Table.Name).Name)
		for _, pair := range s.Set {
			w.assign(pair, row)
		}
		w.read(s.Where, row)
		w.returning(s.Returning)
	case *ast.DeleteStmt:
		w.read(s.Where, session.Quote(cmp.Or(s.Alias, s.Table.Name).Name))
		w.returning(s.Returning)
	}
}

func (w sequenceWriter) shown(name string) string {
	return logical.Prefix + "name(" + ddl.Literal(w.schema) + ", " + name + ")"
}

func (w sequenceWriter) stored(name string) string {
	return logical.Prefix + "stored_name(" + ddl.Literal(w.schema) + ", " + name + ")"
}

// read puts an expression in a scope where the row's name is the logical one.
func (w sequenceWriter) read(e ast.Expr, row string) {
	if e != nil {
		w.add(e, func(text string) string {
			return fmt.Sprintf("(SELECT %s FROM (SELECT %s AS name, %s.rowid AS rowid, %[3]s.rowid AS oid, %[3]s.rowid AS _rowid_) AS %[3]s)", text, w.shown(row+".name"), row)
		})
	}
}

func (w sequenceWriter) assign(pair *ast.SetPair, row string) {
	if subquery, ok := pair.Value.(*ast.SubqueryExpr); ok && len(pair.Columns) > 1 {
		w.storeRows(subquery.Select, pair.Columns)
	}
	for i, e := range assigned(pair) {
		if w.read(e, row); sqltoken.EqualNames(pair.Columns[i].Name, "name") {
			w.add(e, w.stored)
		}
	}
}

func (w sequenceWriter) insert(s *ast.InsertStmt) {
	columns := []*ast.Ident{{Name: "name"}, {Name: "seq"}}
	if len(s.Columns) > 0 {
		columns = s.Columns
	}
	if s.Select != nil {
		w.storeRows(s.Select, columns)
	}
}

// storeRows makes a query give stored names for the column name.
func (w sequenceWriter) storeRows(query *ast.SelectStmt, columns []*ast.Ident) {
	at := slices.IndexFunc(columns, func(c *ast.Ident) bool { return sqltoken.EqualNames(c.Name, "name") })
	if at < 0 {
		return
	}
	names := make([]string, len(columns))
	for n := range names {
		names[n] = valueName(n)
	}
	results := slices.Clone(names)
	results[at] = w.stored(names[at])
	w.add(query, func(rows string) string {
		return fmt.Sprintf("WITH %s(%s) AS (%s) SELECT %s FROM %[1]s WHERE 1", values, strings.Join(names, ", "), rows, strings.Join(results, ", "))
	})
}

func (w sequenceWriter) returning(columns []*ast.ResultColumn) {
	for _, c := range columns {
		if _, all := c.Expr.(*ast.Star); all {
			w.add(c.Expr, func(string) string { return w.shown("name") + " AS name, seq" })
		} else {
			w.read(c.Expr, sequences)
		}
	}
}
