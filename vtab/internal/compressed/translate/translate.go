// Package translate serves freqlite_translate: it turns a statement that SQLite
// refuses on a virtual table into one on the real table beneath, and one that
// reads the schema into one that reads the logical schema.
//
// The user's expressions are kept as text, once each and in their order, so the
// parameters stay as they were. Those that read the table's rows are asked of the
// virtual table, where they mean what they would on a plain one.
package translate

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Register adds freqlite_translate(sql, logical) to a connection.
func Register(conn *store.Conn) error {
	return conn.CreateFunction(host.Function{Name: "freqlite_translate", Args: 2, Trust: host.DirectOnly, Scalar: func(args []host.Value) (host.Value, error) {
		result, err := script(conn, args[0].Text(), args[1].Real() != 0)
		if result == nil || err != nil {
			return host.Value{}, err
		}
		text, err := json.Marshal(result)
		return host.TextValue(string(text)), err
	}})
}

func script(conn *store.Conn, text string, logical bool) (*sqlplan.Translation, error) {
	var parts [][]byte
	for rest := text; rest != ""; {
		var part string
		if part, rest, _ = sqltoken.Cut(rest); part != "" {
			parts = append(parts, []byte(part))
		}
	}
	switch {
	case len(parts) == 0 || !sqlplan.MayTranslate(text, logical):
		return nil, nil
	case len(parts) > 1:
		return &sqlplan.Translation{Parts: parts}, nil
	}
	return statement(conn, string(parts[0]), logical)
}

func statement(conn *store.Conn, sql string, logical bool) (*sqlplan.Translation, error) {
	stmt, err := ddl.ParseStatement(sql)
	if err != nil {
		return nil, nil //nolint:nilerr // SQLite will say what is wrong
	}
	translated := sql
	if logical {
		translated = withLogicalSchema(sql, stmt)
	}
	switch {
	case translated != sql:
		if result, err := statement(conn, translated, false); err != nil || result != nil && !result.Migrates {
			return result, err
		}
		return &sqlplan.Translation{SQL: []byte(translated)}, nil
	case migrates(stmt):
		return &sqlplan.Translation{Migrates: true}, nil
	}
	return write(conn, sql, stmt)
}

// migrates leaves out a statement with parameters, which can only be CREATE TABLE ... AS.
func migrates(stmt ast.Stmt) (yes bool) {
	switch stmt.(type) {
	case *ast.CreateTableStmt, *ast.CreateIndexStmt, *ast.CreateTriggerStmt, *ast.AlterTableStmt, *ast.DropTableStmt, *ast.DropIndexStmt:
		yes = true
	}
	ast.Walk(stmt, func(n ast.Node) bool {
		_, binds := n.(*ast.BindParam)
		yes = yes && !binds
		return yes
	})
	return yes
}

// source is a statement's text.
type source string

func (s source) of(n ast.Node) string { return string(s[n.Pos():n.End()]) }

// textName returns the name that SQLite gives a result without an alias: its text up to the next token, comments included.
func (s source) textName(c *ast.ResultColumn) string {
	rest := string(s[c.End():])
	if next := sqltoken.Scan(rest); len(next) > 0 {
		rest = rest[:next[0].Pos]
	}
	return strings.TrimRight(s.of(c)+rest, " \t\n\v\f\r")
}

// replacing returns a node's text, with each node for which with gives a text replaced.
func (s source) replacing(root ast.Node, with func(ast.Node) (string, bool)) string {
	type edit struct {
		ast.Node
		text string
	}
	var edits []edit
	ast.Walk(root, func(n ast.Node) bool {
		text, replaced := with(n)
		if replaced {
			edits = append(edits, edit{n, text})
		}
		return !replaced
	})
	slices.SortFunc(edits, func(a, b edit) int { return a.Pos() - b.Pos() })
	var out strings.Builder
	at := root.Pos()
	for _, e := range edits {
		if e.text != s.of(e) { // so that it runs into no word beside it
			e.text = " " + e.text + " "
		}
		out.WriteString(string(s[at:e.Pos()]) + e.text)
		at = e.End()
	}
	return out.String() + string(s[at:root.End()])
}
