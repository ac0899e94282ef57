package tree

// This file parses a statement, and tells what shows without a schema.

import (
	"errors"
	"fmt"

	"github.com/sqlc-dev/meyer/ast"
	"github.com/sqlc-dev/meyer/parser"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// Syntax is a statement that has been parsed.
type Syntax struct {
	*Text
	Explains, Writes bool
	stmt             ast.Stmt
}

// Parse reads one statement. Its error says why there is nothing to plan.
func Parse(sql string) (*Syntax, error) {
	text, err := Read(sql)
	if err != nil {
		return nil, err
	}
	stmt, err := parser.Options{UpdateDeleteLimit: true}.ParseStatement(sql)
	if err != nil {
		return nil, fmt.Errorf("its syntax is not understood: %w", err)
	}
	s := &Syntax{Text: text, stmt: stmt}
	if explain, ok := stmt.(*ast.ExplainStmt); ok && explain.QueryPlan {
		s.stmt, s.Explains = explain.Stmt, true
	}
	switch stmt := s.stmt.(type) {
	case *ast.SelectStmt:
		return s, nil
	case *ast.InsertStmt:
		s.Writes = stmt.Select != nil
	case *ast.UpdateStmt, *ast.DeleteStmt:
		s.Writes = true
	}
	if !s.Writes {
		return nil, errors.New("it is not a SELECT, an UPDATE, a DELETE or an INSERT from a query")
	}
	return s, nil
}

// Explained returns the text without its EXPLAIN QUERY PLAN, if it has one.
func (s *Syntax) Explained() string {
	if s.Explains {
		return s.SQL[s.Tokens[len([]string{"EXPLAIN", "QUERY", "PLAN"})].Pos:]
	}
	return s.SQL
}

// tableOf returns the name that a node reads rows from, if it does.
func tableOf(n ast.Node) *ast.QualifiedName {
	switch n := n.(type) {
	case *ast.TableRef:
		return n.Name
	case *ast.InExpr:
		return n.Table
	}
	return nil
}

// Name is that of a table, a view or a table-valued function, as typed.
type Name struct {
	Schema, Table string
	Called        bool
}

// Tables returns what the statement reads and writes, beside its own CTEs.
func (s *Syntax) Tables() (names []Name) {
	ctes := s.cteNames()
	ast.Walk(s.stmt, func(n ast.Node) bool {
		ref, _ := n.(*ast.TableRef)
		name, written := tableOf(n), true
		switch n := n.(type) {
		case *ast.InsertStmt:
			name = n.Table
		case *ast.UpdateStmt:
			name = n.Table
		case *ast.DeleteStmt:
			name = n.Table
		default:
			written = false
		}
		switch {
		case name == nil:
		case name.Schema != nil:
			names = append(names, nameOf(name))
		case written || !ctes[catalog.Fold(name.Name.Name)]:
			names = append(names, Name{Table: name.Name.Name, Called: ref != nil && ref.HasArgs})
		}
		return true
	})
	return names
}

// A Search is a MATCH. Tables has those that its column may belong to.
type Search struct {
	Column string // "" if its left side is no name
	Tables []Name
}

// Searches returns each use of the operator MATCH.
func (s *Syntax) Searches() (list []Search) {
	var operands []ast.Expr
	aliases := map[string][]Name{"": s.Tables()}
	ast.Walk(s.stmt, func(n ast.Node) bool {
		if like, ok := n.(*ast.LikeExpr); ok && schema.IsAmong(like.Op.Name, "MATCH") {
			operands = append(operands, like.X)
		} else if ref, ok := n.(*ast.TableRef); ok && ref.Alias != nil && ref.Name != nil {
			alias := catalog.Fold(ref.Alias.Name)
			aliases[alias] = append(aliases[alias], nameOf(ref.Name))
		}
		return true
	})
	for _, name := range aliases[""] {
		aliases[catalog.Fold(name.Table)] = append(aliases[catalog.Fold(name.Table)], name)
	}
	for _, x := range operands {
		qualifier := ""
		if ref, ok := x.(*ast.QualifiedRef); ok {
			qualifier = catalog.Fold(ref.Parts[len(ref.Parts)-2].Name)
		}
		list = append(list, Search{typedName(x), aliases[qualifier]})
	}
	return list
}

func nameOf(name *ast.QualifiedName) Name {
	if name.Schema == nil {
		return Name{Table: name.Name.Name}
	}
	return Name{Schema: name.Schema.Name, Table: name.Name.Name}
}

func (s *Syntax) cteNames() map[string]bool {
	names := map[string]bool{}
	ast.Walk(s.stmt, func(n ast.Node) bool {
		if def, ok := n.(*ast.CTE); ok {
			names[catalog.Fold(def.Name.Name)] = true
		}
		return true
	})
	return names
}
