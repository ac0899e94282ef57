package tree

// This file binds FROM clauses.

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"
	"github.com/sqlc-dev/meyer/parser"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
)

// A pending is a source's ON and arguments, which wait for the result columns' aliases.
type pending struct {
	src     *Source
	node    *ast.TableRef
	sources []*Source // all that it can see, if it is within parentheses
}

// from adds a list of sources to a core. Parentheses around inner joins change nothing, and are dropped.
func (b *binder) from(c *Core, list []*ast.TableRef, outer *scope) (ons []pending) {
	for _, node := range list {
		var join ast.JoinType
		if node.Join != nil {
			join = node.Join.Type
		}
		if node.List == nil {
			src := b.source(c, node, outer)
			b.join(c, src, node, join)
			ons = append(ons, pending{src: src, node: node})
			continue
		}
		first := len(c.From)
		inner := b.from(c, node.List, outer)
		for i := range inner {
			if inner[i].sources == nil {
				inner[i].sources = slices.Clone(c.From[first:])
			}
		}
		dropsAlias := len(node.List) == 1 && node.List[0].Alias != nil && node != list[0]
		c.Opaque = c.Opaque || dropsAlias || node.Alias != nil || node.Using != nil || join&(ast.JoinLeft|ast.JoinRight|ast.JoinNatural) != 0 ||
			slices.ContainsFunc(c.From[first:], func(src *Source) bool { return src.Left || src.Right || src.Using != nil })
		for i := first; i < len(c.From) && node != list[0]; i++ { // the parser drops those at the start
			c.From[i].nest = c.From[first:i:i]
		}
		c.Nested = true
		ons = append(append(ons, inner...), pending{src: c.From[len(c.From)-1], node: node})
	}
	return ons
}

func (b *binder) join(c *Core, src *Source, node *ast.TableRef, join ast.JoinType) {
	src.Left, src.Right = join&ast.JoinLeft != 0, join&ast.JoinRight != 0
	src.Nullable = src.Left
	for _, name := range node.Using {
		src.Using = append(src.Using, name.Name)
	}
	for _, earlier := range c.From {
		earlier.Nullable = earlier.Nullable || src.Right
		c.Opaque = c.Opaque || src.Alias != "" && schema.IsAmong(src.Alias, earlier.Alias) || join&ast.JoinNatural != 0 && (src.Open || earlier.Open)
		for i := 0; i < len(src.Columns) && join&ast.JoinNatural != 0; i++ {
			name := src.Columns[i].Name
			if other := earlier.column(name); other != nil && !other.Hidden && !src.Columns[i].Hidden && !schema.IsAmong(name, src.Using...) {
				src.Using = append(src.Using, name)
			}
		}
	}
	const mostSources = 64 // SQLite's own limit
	c.From, c.Opaque = append(c.From, src), c.Opaque || len(c.From) >= mostSources
}

func (b *binder) joinConditions(ons []pending, sc *scope) {
	for _, on := range ons {
		within := sc
		if on.sources != nil {
			within = &scope{core: sc.core, sources: on.sources, outer: sc.outer}
		}
		for _, arg := range on.node.Args {
			on.src.Args = append(on.src.Args, b.expr(arg, within))
		}
		if e := b.expr(on.node.On, within); on.src.On == nil {
			on.src.On = e
		} else if e != nil {
			on.src.On = &Expr{Kind: And, Args: []*Expr{on.src.On, e}}
		}
	}
}

func (b *binder) source(c *Core, node *ast.TableRef, outer *scope) *Source {
	src := &Source{Core: c, Hinted: node.IndexedBy != nil || node.NotIndexed, Open: true}
	if node.Select != nil {
		src.Query = b.subquery(node.Select, AsTable, c, outer)
		src.derive(nil)
	} else {
		src.Span, src.Name = b.span(node.Name), node.Name.Name.Name
		if src.Alias, src.Label = src.Name, src.Name; node.Name.Schema != nil {
			src.Label = node.Name.Schema.Name + "." + src.Name
		}
		src.homonym = node.Name.Schema == nil && b.text == b.Text && b.cteNames[catalog.Fold(src.Name)]
		if node.Name.Schema != nil || !b.cte(src) {
			b.table(src, node.Name)
		}
	}
	if node.Alias != nil {
		src.Alias, src.Label, src.End = node.Alias.Name, node.Alias.Name, node.Alias.End()
	}
	src.Hinted = src.Hinted || src.Table != nil && node.HasArgs
	b.hidden = b.hidden || src.column("true") != nil || src.column("false") != nil
	return src
}

// cte binds a source to the CTE of its name, if one is in scope. SQLite resolves
// a CTE's free names where it is read, so they are left unknown.
func (b *binder) cte(src *Source) bool {
	for with := b.ctes; with != nil; with = with.outer {
		def := with.defs[catalog.Fold(src.Name)]
		if def == nil {
			continue
		}
		q := with.bound[def]
		if q != nil {
			q.Shared = true
		} else {
			q = &Query{Use: AsTable, Outer: with.owner, Shared: def.Materialized == ast.MaterializedYes}
			with.bound[def] = q
			inner := b.ctes
			b.ctes = with
			b.query(q, def.Select, nil)
			b.ctes, q.complete = inner, true
		}
		if q.complete { // or else it reads itself
			src.Query = q
			var names []string
			for _, name := range def.Columns {
				names = append(names, name.Name)
			}
			src.derive(names)
		}
		return true
	}
	return false
}

func (b *binder) table(src *Source, name *ast.QualifiedName) {
	in := b.home
	if name.Schema != nil {
		in = name.Schema.Name
	}
	t, view, err := b.schema.Find(in, name.Name.Name)
	switch {
	case err != nil:
		b.fail(err)
	case t != nil:
		src.Table, src.Columns, src.Open = t, t.Columns, false
	case view != nil:
		b.view(src, view)
	default:
		if src.Call = b.span(name); src.IsJSONEach() {
			src.Columns, src.Open = jsonEachColumns, false
		}
	}
}

var jsonEachColumns = func() (columns []*schema.Column) {
	for _, name := range []string{"key", "value", "type", "atom", "id", "parent", "fullkey", "path", "json", "root"} {
		columns = append(columns, &schema.Column{Name: name, Affinity: schema.Blob, Collation: "BINARY", Hidden: name == "json" || name == "root"})
	}
	return columns
}()

func (b *binder) view(src *Source, view *schema.View) {
	text, err := Read(view.SQL)
	if b.nodes += len(view.SQL); err != nil || b.err != nil {
		return
	}
	b.count()
	stmt, _ := parser.ParseStatement(view.SQL)
	create, ok := stmt.(*ast.CreateViewStmt)
	if !ok {
		return
	}
	defer func(was binder) { b.text, b.home, b.ctes, b.viewed = was.text, was.home, was.ctes, was.viewed }(*b)
	if b.text, b.home, b.ctes = text, view.Schema, nil; view.Schema == "temp" {
		b.home = ""
	}
	src.Query, src.View = &Query{Use: AsTable}, schema.Quote(view.Schema)+"."+schema.Quote(view.Name)
	b.viewed = src.Query
	b.query(src.Query, create.Select, nil)
	var names []string
	for _, column := range create.Columns {
		names = append(names, column.Name.Name)
	}
	src.derive(names)
}

// derive gives a source the columns of its query, under other names if there are any.
func (s *Source) derive(names []string) {
	c := s.Query.Cores[0]
	if s.Open = c.Open; c.Open {
		return
	}
	seen := map[string]bool{"true": true, "false": true}
	for i, r := range c.Results {
		name := r.Name
		if i < len(names) {
			name = names[i]
		}
		if seen[catalog.Fold(name)] { // SQLite makes up another
			s.Open, name = true, ""
		}
		seen[catalog.Fold(name)] = true
		s.Columns = append(s.Columns, &schema.Column{Name: name})
	}
}

func (s *Source) column(name string) *schema.Column {
	if i := slices.IndexFunc(s.Columns, func(c *schema.Column) bool { return c.Name != "" && schema.IsAmong(name, c.Name) }); i >= 0 {
		return s.Columns[i]
	}
	return nil
}

// renamed reports whether a join in parentheses may give a column another name, such as id:1, to keep it unique.
func (r Ref) renamed() bool {
	return r.Source.nest != nil && (strings.Contains(r.Name, ":") || schema.IsAmong(r.Name, "true", "false") || catalog.IsRowID(r.Name)) ||
		slices.ContainsFunc(r.Source.nest, func(earlier *Source) bool { return earlier.Open || earlier.column(r.Name) != nil })
}

func containsColumn(r Ref) bool { return slices.Contains(r.Source.Columns, r.Column) }

// Merged returns the conditions that a source's USING or NATURAL stands for, and whether they are known.
func (s *Source) Merged() (terms []*Expr, known bool) {
	for _, name := range s.Using {
		i := slices.IndexFunc(s.Core.From, func(other *Source) bool { return other.Open || other.column(name) != nil })
		if i < 0 || s.Core.From[i].Open || s.Open || s.column(name) == nil {
			return nil, false
		}
		left := s.Core.From[i]
		terms = append(terms, Equal(Ref{left, left.column(name)}.Expr(), Ref{s, s.column(name)}.Expr()))
	}
	return terms, true
}
