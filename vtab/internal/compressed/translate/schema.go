package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/logical"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// edits has the functions that change some nodes' texts, once those inside them have been changed.
type edits map[ast.Node][]func(string) string

func (e edits) add(n ast.Node, edit func(string) string) { e[n] = append(e[n], edit) }

func (e edits) apply(s source, root ast.Node) string {
	text := s.replacing(root, func(n ast.Node) (string, bool) {
		if n == root || e[n] == nil {
			return "", false
		}
		return e.apply(s, n), true
	})
	for _, edit := range e[root] {
		text = edit(text)
	}
	return text
}

// withLogicalSchema returns a statement with the logical schema in place of the stored one.
func withLogicalSchema(sql string, stmt ast.Stmt) string {
	s, changes := source(sql), edits{}
	var written ddl.Name
	switch stmt := stmt.(type) {
	case *ast.PragmaStmt:
		return cmp.Or(pragma(stmt), sql)
	case *ast.InsertStmt:
		written = ddl.NameOf(stmt.Table)
	case *ast.UpdateStmt:
		written = ddl.NameOf(stmt.Table)
	case *ast.DeleteStmt:
		written = ddl.NameOf(stmt.Table)
	case *ast.SelectStmt, *ast.CreateTableStmt:
	default: // a view or a trigger keeps its text
		return sql
	}
	if sqltoken.EqualNames(written.Table, sequences) {
		changes.writeSequences(stmt, written)
	} else if logicalTable(written) != "" { // an edit of the stored schema must see that
		return sql
	}
	ctes, qualifies := map[string]bool{}, false
	databases := map[string][]string{} // by table
	ast.Walk(stmt, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.CTE:
			ctes[catalog.Fold(n.Name.Name)] = true
		case *ast.QualifiedRef:
			qualifies = qualifies || len(n.Parts) == 3
		case *ast.TableRef:
			if n.Name != nil && n.Alias == nil && logicalTable(ddl.NameOf(n.Name)) != "" {
				table := catalog.Fold(n.Name.Name.Name)
				databases[table] = append(databases[table], catalog.Fold(cmp.Or(ddl.NameOf(n.Name).Schema, "main")))
			}
		}
		return true
	})
	// What stands in for a table is in no database, so its alias must tell those of several apart.
	alias := func(name ddl.Name) string {
		if qualifies && len(slices.Compact(slices.Clone(databases[catalog.Fold(name.Table)]))) > 1 {
			return session.Quote(cmp.Or(name.Schema, "main") + "." + name.Table)
		}
		return session.Quote(name.Table)
	}
	isSchema := func(name *ast.QualifiedName) bool {
		return name != nil && logicalTable(ddl.NameOf(name)) != "" && (name.Schema != nil || !ctes[catalog.Fold(name.Name.Name)])
	}
	ast.Walk(stmt, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TableRef:
			if isSchema(n.Name) {
				changes.add(n, func(text string) string { return replaceTable(text, n, alias(ddl.NameOf(n.Name))) })
			}
		case *ast.InExpr:
			if isSchema(n.Table) {
				changes.add(n.Table, func(string) string { return logicalTable(ddl.NameOf(n.Table)) })
			}
		case *ast.QualifiedRef:
			if len(n.Parts) == 3 && logicalTable(ddl.Name{Table: n.Parts[1].Name}) != "" {
				changes.add(n, func(string) string {
					return alias(ddl.Name{Schema: n.Parts[0].Name, Table: n.Parts[1].Name}) + "." + s.of(n.Parts[2])
				})
			}
		case *ast.ResultColumn:
			changes.add(n, func(text string) string { return s.keepName(text, n) })
		}
		return true
	})
	return sql[:stmt.Pos()] + changes.apply(s, stmt) + sql[stmt.End():]
}

// keepName gives a result column, whose text may have changed, the name that it had.
func (s source) keepName(text string, c *ast.ResultColumn) string {
	if _, all := c.Expr.(*ast.Star); all || c.Alias != nil || text == s.of(c) {
		return text
	}
	if id := ddl.ColumnName(c.Expr, false); id != nil {
		return text + " AS " + session.Quote(id.Name)
	}
	return text + " AS " + session.Quote(s.textName(c))
}

func pragma(p *ast.PragmaStmt) string {
	name := ddl.NameOf(p.Name)
	if !logical.HasPragma(name.Table) {
		return ""
	}
	var terms []string
	if tokens := sqltoken.Scan(p.Value); len(tokens) == 1 {
		terms = append(terms, "arg = "+ddl.Literal(tokens[0].Name()))
	} else if len(tokens) > 1 { // a number with its sign
		terms = append(terms, "arg = "+ddl.Literal(p.Value))
	}
	if name.Schema != "" {
		terms = append(terms, "schema = "+ddl.Literal(name.Schema)+" COLLATE NOCASE")
	}
	return "SELECT * FROM " + logical.Prefix + name.Table + " WHERE " + strings.Join(append(terms, "1"), " AND ")
}

// logicalTable returns what stands in for a table that is part of the schema, and else "".
func logicalTable(name ddl.Name) string {
	folded, in := catalog.Fold(name.Table), ""
	if name.Schema != "" && (folded == sequences || catalog.Fold(name.Schema) != "main") { // a call can have neither NOT INDEXED nor, in SQLite 3.40, a RIGHT JOIN
		in = "_in(" + ddl.Literal(name.Schema) + ")"
	}
	switch folded {
	case "sqlite_master", "sqlite_schema":
		return logical.Prefix + "schema" + in
	case "sqlite_temp_master", "sqlite_temp_schema":
		return logical.Prefix + "schema_in('temp')"
	case sequences:
		return logical.Prefix + "sequence" + in
	}
	if pragma, ok := strings.CutPrefix(folded, "pragma_"); ok && logical.HasPragma(pragma) {
		return logical.Prefix + pragma
	}
	return ""
}

// replaceTable puts the logicalTable into the text of one item of a FROM clause.
func replaceTable(text string, ref *ast.TableRef, own string) string {
	name, start, end := ddl.NameOf(ref.Name), ref.Name.Pos()-ref.Pos(), ref.Name.End()-ref.Pos()
	aliasAt, alias := end, ""
	if ref.HasArgs {
		aliasAt = ddl.AfterParentheses(text, end)
	}
	if ref.Alias == nil {
		alias = " AS " + own
	}
	return text[:start] + logicalTable(name) + text[end:aliasAt] + alias + " " + text[aliasAt:]
}
