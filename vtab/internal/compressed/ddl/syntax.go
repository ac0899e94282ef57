package ddl

import (
	"slices"

	"github.com/sqlc-dev/meyer/ast"
	"github.com/sqlc-dev/meyer/parser"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// ParseStatement reads one statement, of any build of SQLite.
func ParseStatement(sql string) (ast.Stmt, error) {
	return parser.Options{UpdateDeleteLimit: true}.ParseStatement(sql)
}

// NameOf returns a parsed name.
func NameOf(n *ast.QualifiedName) Name {
	if n.Schema == nil {
		return Name{Table: n.Name.Name}
	}
	return Name{n.Schema.Name, n.Name.Name}
}

// hasTable reports whether a statement reads or changes a table under some name.
func hasTable(stmt ast.Stmt, name string) (found bool) {
	named := func(alias *ast.Ident, table *ast.QualifiedName) {
		if alias == nil && table != nil {
			alias = table.Name
		}
		found = found || alias != nil && sqltoken.EqualNames(alias.Name, name)
	}
	ast.Walk(stmt, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TableRef:
			named(n.Alias, n.Name)
		case *ast.UpdateStmt:
			named(n.Alias, n.Table)
		case *ast.DeleteStmt:
			named(n.Alias, n.Table)
		case *ast.InsertStmt:
			if len(n.Upserts) > 0 {
				named(n.Alias, n.Table)
			}
		}
		return true
	})
	return found
}

// Naming tells what keeps the name of a column, whose last word is at pos, once a call is put around it. If it names
// a column of a subquery in FROM or WITH, that is an alias for this result. It is not ok if no alias would serve.
func Naming(root ast.Node, pos int) (result *ast.ResultColumn, ok bool) {
	ok = true
	name := func(e ast.Expr) *ast.Ident {
		if id := ColumnName(e, true); id != nil && id.Pos() == pos {
			return id
		}
		return nil
	}
	ast.Walk(root, func(n ast.Node) bool {
		var query *ast.SelectStmt
		switch n := n.(type) {
		case *ast.TableRef:
			query = n.Select
		case *ast.CTE:
			if n.Columns == nil {
				query = n.Select
			}
		}
		if query == nil {
			return true
		}
		switch first := query.Cores[0].(type) {
		case *ast.ValuesClause:
			ok = ok && !slices.ContainsFunc(first.Rows[0], func(e ast.Expr) bool { return name(e) != nil })
		case *ast.SelectQuery:
			for _, c := range first.Columns {
				if id := name(c.Expr); id != nil && c.Alias == nil {
					result, ok = c, !hasBare(first, id.Name)
				}
			}
		}
		return true
	})
	return result, ok
}

// hasBare reports whether a name stands without a qualifier, where an alias might take it over.
func hasBare(root *ast.SelectQuery, name string) (found bool) {
	ast.Walk(root, func(n ast.Node) bool {
		id, isName := n.(*ast.Ident)
		_, qualified := n.(*ast.QualifiedRef)
		found = found || isName && sqltoken.EqualNames(id.Name, name)
		result, _ := n.(*ast.ResultColumn)
		return !qualified && !slices.Contains(root.Columns, result) // its own see no alias
	})
	return found
}

// ColumnName returns the name of the column that an expression is, or nil. In a subquery, SQLite looks past a COLLATE.
func ColumnName(e ast.Expr, inSubquery bool) *ast.Ident {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return ColumnName(e.X, inSubquery)
	case *ast.CollateExpr:
		if inSubquery {
			return ColumnName(e.X, true)
		}
	case *ast.QualifiedRef:
		return e.Parts[len(e.Parts)-1]
	}
	id, _ := e.(*ast.Ident)
	return id
}

// AfterParentheses returns the offset past the parentheses that open at the first token from pos on.
func AfterParentheses(sql string, pos int) int {
	t := tokens(sqltoken.Scan(sql[pos:]))
	return pos + t[t.after(0)-1].End()
}

// References returns the parents, and their columns, of the foreign keys in a statement.
func References(stmt ast.Stmt) (list []Reference) {
	ast.Walk(stmt, func(n ast.Node) bool {
		if key, ok := n.(*ast.ForeignKeyClause); ok {
			r := Reference{Parent: key.Table.Name, parent: sqltoken.Scan(key.Table.Raw)[0]}
			r.parent.Pos = key.Table.Pos()
			for _, c := range key.Columns {
				r.To = append(r.To, c.Name.Name)
			}
			list = append(list, r)
		}
		return true
	})
	return list
}

// ToParents points those of a statement's references that name a packed table at its backing table.
func ToParents(sql string, references []Reference, packed []string) string {
	var edits []edit
	for _, r := range references {
		if hasName(packed, r.Parent) {
			edits = append(edits, toRows(r.parent))
		}
	}
	return apply(sql, edits)
}

// ShowParents is the reverse of ToParents.
func ShowParents(sql string, isBacking func(table string) bool) string {
	var edits []edit
	t := tokens(sqltoken.Scan(sql))
	for i := range t {
		if t.is(i-1, "REFERENCES") && isBacking(t[i].Name()) {
			edits = append(edits, fromRows(t[i]))
		}
	}
	return apply(sql, edits)
}
