package translate

import (
	"cmp"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/logical"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const sequences = "sqlite_sequence"

// schemaRead returns a statement with the logical schema in place of the stored one.
func schemaRead(sql string, stmt ast.Stmt) string {
	s := source(sql)
	switch stmt := stmt.(type) {
	case *ast.PragmaStmt:
		return cmp.Or(pragma(stmt), sql)
	case *ast.UpdateStmt:
		return s.onSequences(stmt.Table, stmt.Where)
	case *ast.DeleteStmt:
		return s.onSequences(stmt.Table, stmt.Where)
	case *ast.SelectStmt:
		var names []*ast.TableRef
		ast.Walk(stmt, func(n ast.Node) bool {
			if ref, ok := n.(*ast.TableRef); ok && ref.Name != nil {
				names = append(names, ref)
			}
			return true
		})
		for i := range names { // from the last, so that the places of the others stay
			sql = logicalTable(sql, names[len(names)-1-i])
		}
	}
	return sql
}

func pragma(p *ast.PragmaStmt) string {
	name := ddl.NameOf(p.Name)
	if !logical.HasPragma(name.Table) {
		return ""
	}
	var terms []string
	if tokens := sqltoken.Scan(p.Value); len(tokens) == 1 {
		terms = append(terms, "arg = "+ddl.Literal(tokens[0].Name()))
	}
	if name.Schema != "" {
		terms = append(terms, "schema = "+ddl.Literal(name.Schema)+" COLLATE NOCASE")
	}
	return "SELECT * FROM " + logical.Prefix + name.Table + " WHERE " + strings.Join(append(terms, "1"), " AND ")
}

// logicalTable replaces one table of a FROM clause, if it is part of the schema.
func logicalTable(sql string, ref *ast.TableRef) string {
	name := ddl.NameOf(ref.Name)
	var table string
	aliasAt := ref.Name.End()
	switch folded := catalog.Fold(name.Table); folded {
	case "sqlite_master", "sqlite_schema":
		table = logical.Prefix + "schema(" + ddl.Literal(cmp.Or(name.Schema, "main")) + ")"
	case "sqlite_temp_master", "sqlite_temp_schema":
		table = logical.Prefix + "schema('temp')"
	case sequences:
		table = "(SELECT " + shownSequences(name, "") + ")"
	default:
		pragma, ok := strings.CutPrefix(folded, "pragma_")
		if !ok || !logical.HasPragma(pragma) {
			return sql
		}
		if table = logical.Prefix + pragma; ref.HasArgs {
			aliasAt = ddl.AfterParentheses(sql, aliasAt)
		}
	}
	alias := ""
	if ref.Alias == nil {
		alias = " AS " + session.Quote(name.Table)
	}
	return sql[:ref.Name.Pos()] + table + sql[ref.Name.End():aliasAt] + alias + sql[aliasAt:]
}

// shownSequences returns a select list and its FROM clause, with each counter under its logical name.
func shownSequences(table ddl.Name, more string) string {
	schema := cmp.Or(table.Schema, "main")
	return logical.Prefix + "name(" + ddl.Literal(schema) + ", name) AS name, seq" + more + " FROM " + session.Quote(schema, sequences)
}

// onSequences lets a write to sqlite_sequence choose its rows by their logical names.
func (s source) onSequences(table *ast.QualifiedName, where ast.Expr) string {
	if where == nil || !sqltoken.EqualNames(table.Name.Name, sequences) {
		return string(s)
	}
	return string(s[:where.Pos()]) + "rowid IN (SELECT id FROM (SELECT " + shownSequences(ddl.NameOf(table), ", rowid AS id") + ") AS " + sequences +
		" WHERE " + s.of(where) + ")" + string(s[where.End():])
}
