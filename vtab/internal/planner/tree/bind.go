package tree

// This file turns the parser's statements and queries into the tree.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// A binder binds one statement. After an error, it only unwinds.
type binder struct {
	*Statement
	schema *schema.Schema
	text   *Text  // the statement's, or a view's
	home   string // the schema in which a view's names are found
	viewed *Query // that view's
	ctes   *ctes
	depth  int
	nodes  int
	truths []*Expr // each TRUE and FALSE after IS
	hidden bool    // a column or an alias is called true or false
	// readsBareName says that there is an IN without parentheses, which may read a CTE.
	readsBareName bool
	cteNames      map[string]bool // all that the statement defines
	err           error
}

// ctes is a WITH clause. Each of its queries is bound when it is first read.
type ctes struct {
	outer *ctes
	owner *Query
	defs  map[string]*ast.CTE
	bound map[*ast.CTE]*Query
}

// Bind resolves the statement's names. It takes for granted that SQLite accepts the statement.
func (s *Syntax) Bind(sch *schema.Schema) (*Statement, error) {
	b := &binder{Statement: &Statement{Text: s.Text, Explains: s.Explains, Writes: s.Writes}, schema: sch, text: s.Text}
	b.Body, b.cteNames = b.span(s.stmt), s.cteNames()
	b.Top = &Query{Span: b.Body, Body: b.Body, Text: s.Text}
	switch stmt := s.stmt.(type) {
	case *ast.SelectStmt:
		b.query(b.Top, stmt, nil)
	case *ast.InsertStmt:
		b.with(b.Top, stmt.With)
		b.Target = &Source{}
		b.table(b.Target, stmt.Table)
		b.query(b.Top, stmt.Select, nil)
		b.returning(stmt.Returning)
		b.spareCTEs(stmt)
		for _, c := range b.Top.Cores { // a CHECK or a generated column may read their subtype
			for _, r := range c.Results {
				r.embed()
			}
		}
	case *ast.UpdateStmt:
		b.write(stmt.With, &ast.TableRef{Span: stmt.Table.Span, Name: stmt.Table, Alias: stmt.Alias, IndexedBy: stmt.IndexedBy, NotIndexed: stmt.NotIndexed}, stmt)
	case *ast.DeleteStmt:
		b.write(stmt.With, &ast.TableRef{Span: stmt.Table.Span, Name: stmt.Table, Alias: stmt.Alias, IndexedBy: stmt.IndexedBy, NotIndexed: stmt.NotIndexed},
			&ast.UpdateStmt{Where: stmt.Where, Returning: stmt.Returning, Limit: stmt.Limit})
	}
	for i := 0; i < len(b.truths) && b.hidden; i++ {
		b.truths[i].Kind = Unknown // it could not be written elsewhere
	}
	if len(b.cteNames) > 0 && b.hidden {
		b.fail(errors.New("TRUE or FALSE in a CTE may be a column of the query that reads it"))
	}
	return b.Statement, b.err
}

// spareCTEs leaves an INSERT's CTEs alone if its upsert or its RETURNING, which are not bound, may read them too.
func (b *binder) spareCTEs(stmt *ast.InsertStmt) {
	var reads bool
	ast.Walk(stmt, func(n ast.Node) bool {
		reads = reads || n.Pos() >= stmt.Select.End() && tableOf(n) != nil
		return true
	})
	for _, q := range b.Queries {
		if reads && q != b.Top && q.Parent == nil {
			q.Frozen, q.Shared = true, true
		}
	}
}

func (b *binder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

// span returns a node's bytes, without a statement's semicolon.
func (b *binder) span(n ast.Node) Span {
	s := Span{n.Pos(), n.End()}
	if _, isStatement := n.(ast.Stmt); isStatement {
		i := b.text.index(s.End) - 1
		for b.text.Tokens[i].Is(";") {
			i--
		}
		s.End = b.text.Tokens[i].End()
	}
	return s
}

func (b *binder) with(owner *Query, with *ast.With) {
	if with == nil {
		return
	}
	b.ctes = &ctes{outer: b.ctes, owner: owner, defs: map[string]*ast.CTE{}, bound: map[*ast.CTE]*Query{}}
	for _, def := range with.CTEs {
		b.ctes.defs[catalog.Fold(def.Name.Name)] = def
	}
}

// write binds an UPDATE, or a DELETE in the same form.
func (b *binder) write(with *ast.With, target *ast.TableRef, stmt *ast.UpdateStmt) {
	q := b.Top
	c := &Core{Span: q.Span, Query: q, Write: true}
	q.Cores, b.Queries = []*Core{c}, append(b.Queries, q)
	b.from(c, []*ast.TableRef{target}, nil) // no CTE hides the target
	b.with(q, with)
	sc := &scope{core: c, sources: c.From}
	ons := b.from(c, stmt.From, nil)
	sc.sources = c.From
	b.joinConditions(ons, sc)
	c.Where = b.expr(stmt.Where, sc)
	if stmt.Limit != nil {
		q.Limit = &Expr{}
	}
	// SET and RETURNING see the rows change, so nothing that they can reach is rewritten.
	before := len(b.Queries)
	for _, pair := range stmt.Set {
		c.others = append(c.others, b.expr(pair.Value, sc))
	}
	for _, column := range stmt.Returning {
		if _, star := column.Expr.(*ast.Star); !star {
			c.others = append(c.others, b.expr(column.Expr, sc))
		}
	}
	b.returning(stmt.Returning)
	for i, inner := range b.Queries[1:] {
		inner.Frozen = inner.Frozen || i+1 >= before || inner.Parent == nil && (len(b.Queries) > before || b.readsBareName)
	}
}

// returning notes the names of a RETURNING clause, which a respelled parameter would change.
func (b *binder) returning(columns []*ast.ResultColumn) {
	for _, column := range columns {
		if _, star := column.Expr.(*ast.Star); !star {
			b.results = append(b.results, &Item{Span: b.span(column), Expr: &Expr{}, Named: column.Alias != nil, Name: b.textName(column)})
		}
	}
}

// subquery binds a query that stands in a core.
func (b *binder) subquery(stmt *ast.SelectStmt, use Use, c *Core, outer *scope) *Query {
	q := &Query{Use: use, Parent: c, Outer: c.Query}
	b.query(q, stmt, outer)
	return q
}

func (b *binder) query(q *Query, stmt *ast.SelectStmt, outer *scope) {
	q.Span, q.Text = b.span(stmt), b.text
	if b.depth++; b.depth > maxNesting+1 {
		b.fail(fmt.Errorf("its queries are nested more than %d deep", maxNesting))
	}
	defer func(c *ctes) { b.ctes, b.depth = c, b.depth-1 }(b.ctes)
	if b.err != nil {
		q.Cores = []*Core{{Query: q, Opaque: true, Open: true}}
		return
	}
	if b.text == b.Text {
		b.Queries = append(b.Queries, q)
	}
	b.with(q, stmt.With)
	q.wrapped = isWrapped(stmt)
	var first *scope
	for _, node := range stmt.Cores {
		c := &Core{Span: b.span(node), Query: q}
		q.Cores = append(q.Cores, c)
		if sc := b.core(c, node, outer); first == nil {
			first = sc
		}
	}
	for _, op := range stmt.Ops {
		if q.Operators = append(q.Operators, op.Op); op.All {
			q.Operators[len(q.Operators)-1] += " ALL"
		}
	}
	q.Body = Span{q.Cores[0].Start, q.Cores[len(q.Cores)-1].End}
	q.Sorted = q.Body.End
	last, ok := stmt.Cores[len(stmt.Cores)-1].(*ast.SelectQuery)
	if !ok {
		return
	}
	for _, term := range last.OrderBy {
		nulls := [...]string{"", " NULLS FIRST", " NULLS LAST"}[term.Nulls]
		q.OrderBy, q.Sorted = append(q.OrderBy, Sort{b.sortKey(term.Expr, first, true), term.Order == ast.SortDesc, nulls}), term.End()
	}
	if last.Limit != nil {
		sc := &scope{core: q.Cores[0]}
		q.Limit, q.Offset = b.expr(last.Limit.Count, sc), b.expr(last.Limit.Offset, sc)
	}
}

// isWrapped reports whether SQLite makes a subquery of a compound, as it does to sort distinct rows by a COLLATE.
func isWrapped(stmt *ast.SelectStmt) (collates bool) {
	last, ok := stmt.Cores[len(stmt.Cores)-1].(*ast.SelectQuery)
	for i := 0; ok && i < len(last.OrderBy); i++ {
		ast.Walk(last.OrderBy[i], func(n ast.Node) bool {
			_, is := n.(*ast.CollateExpr)
			collates = collates || is
			return true
		})
	}
	for _, op := range stmt.Ops {
		if !op.All {
			return collates
		}
	}
	return false
}

func (b *binder) core(c *Core, node ast.SelectCore, outer *scope) *scope {
	sc := &scope{core: c, outer: outer}
	sel, ok := node.(*ast.SelectQuery)
	if !ok {
		c.Opaque, c.Open = true, true
		for _, child := range node.Children() {
			c.others = append(c.others, b.expr(child.(ast.Expr), sc))
		}
		return sc
	}
	c.Distinct, c.Windows = sel.Distinct == ast.DistinctDistinct, sel.Windows != nil
	ons := b.from(c, sel.From, outer)
	sc.sources = c.From
	for _, column := range sel.Columns {
		b.item(c, column, sc)
		c.End = column.End()
	}
	sc = &scope{core: c, sources: c.From, outer: outer, aliases: true}
	b.joinConditions(ons, sc)
	if c.Where = b.expr(sel.Where, sc); sel.From != nil {
		c.Tables = Span{b.text.Before(sel.From[0].Pos()).Pos, sel.From[len(sel.From)-1].End()}
		c.End = c.Tables.End
	}
	if c.Where != nil {
		c.Tables.End, c.End = c.Where.End, c.Where.End
	}
	for _, key := range sel.GroupBy {
		c.GroupBy, c.End = append(c.GroupBy, b.sortKey(key, sc, false)), key.End()
	}
	if c.Having = b.expr(sel.Having, sc); c.Having != nil {
		c.End = c.Having.End
	}
	for _, def := range sel.Windows {
		c.others, c.End = append(c.others, b.parts(def, sc)...), def.End()
	}
	return sc
}

// textName returns the name that SQLite gives an expression without an alias:
// its text up to the next token, comments included.
func (b *binder) textName(column *ast.ResultColumn) string {
	end := len(b.text.SQL)
	if i := b.text.index(column.End()); i < len(b.text.Tokens) {
		end = b.text.Tokens[i].Pos
	}
	return strings.TrimRight(b.text.SQL[column.Pos():end], " \t\n\v\f\r")
}

func (b *binder) item(c *Core, column *ast.ResultColumn, sc *scope) {
	it := &Item{Span: b.span(column), Named: column.Alias != nil}
	c.Items = append(c.Items, it)
	if star, ok := column.Expr.(*ast.Star); ok {
		b.star(c, it, star)
		return
	}
	it.Expr, it.Name = b.expr(column.Expr, sc), b.textName(column)
	switch typed := typedName(column.Expr); {
	case it.Named:
		it.Name, b.hidden = column.Alias.Name, b.hidden || schema.IsAmong(column.Alias.Name, "true", "false")
	case c.Query.wrapped && typed != "":
		it.Name = typed
	case c.Query.Use == AsResult:
		it.nameAfter(it.Expr, typed)
	case c.Query == b.viewed: // SQLite names a view's columns once they are resolved, and a subquery's before
		e := it.Expr
		for e.Kind == Collate || e.Kind == Call && schema.IsAmong(e.Op, "likely", "unlikely", "likelihood") {
			e = e.Args[0]
		}
		it.nameAfter(e, typed)
	case typed != "":
		it.Name = typed
	}
	if c.Results = append(c.Results, Result{it.Expr, it.Name, it}); b.text == b.Text && c.Query.Use <= AsTable {
		b.results = append(b.results, it)
	}
}

// nameAfter gives an item the declared name of an expression that is a column.
// Where SQLite makes up another, the column becomes Unknown, and so stays as typed.
func (it *Item) nameAfter(e *Expr, typed string) {
	switch r := e.Ref; {
	case e.Kind != Column:
	case r.Source.Table != nil && r.Source.Table.Virtual && catalog.IsRowID(typed), r.renamed():
		e.Kind = Unknown
	case catalog.IsRowID(r.Name) && !containsColumn(r):
		it.Name = "rowid"
	default:
		it.Name = r.Name
	}
}

// typedName returns the last name of a reference to a column, under any COLLATE, or "".
func typedName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return typedName(e.X)
	case *ast.CollateExpr:
		return typedName(e.X)
	case *ast.Ident:
		return e.Name
	case *ast.QualifiedRef:
		return e.Parts[len(e.Parts)-1].Name
	}
	return ""
}

func (b *binder) star(c *Core, it *Item, star *ast.Star) {
	for _, src := range c.From {
		if star.Table != nil && !schema.IsAmong(star.Table.Name, src.Alias) {
			continue
		}
		for _, col := range src.Columns {
			if b.count(); !col.Hidden && b.err == nil && (star.Table != nil || !schema.IsAmong(col.Name, src.Using...)) {
				c.Results = append(c.Results, Result{Ref{src, col}.Expr(), col.Name, it})
				c.Open = c.Open || Ref{src, col}.renamed()
			}
		}
		c.Open = c.Open || src.Open || src.Right
	}
	if c.Open = c.Open || c.Opaque; c.Open {
		c.Results = append(c.Results, Result{&Expr{Span: it.Span, Text: b.text}, "", it})
	}
}

func (b *binder) count() {
	if b.nodes++; b.nodes > maxNodes && b.err == nil {
		b.fail(fmt.Errorf("it has more than %d parts, with its views and aliases written out", maxNodes))
	}
}
