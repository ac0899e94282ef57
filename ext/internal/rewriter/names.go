package rewriter

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A ref is a column of one source. The zero ref is none.
type ref struct {
	src *source
	*column
}

// bindTables finds the table of each source. A name that any CTE of the
// statement has, in scope or not, is taken for no table.
func (p *planner) bindTables() error {
	for _, q := range p.queries {
		for _, c := range q.cores {
			for i, src := range c.from {
				if src.name == "" || src.isCall || src.schema == "" && len(p.ctesNamed(src.name)) > 0 {
					continue
				}
				var err error
				if src.table, err = p.cat.table(src.schema, src.name); err != nil {
					return err
				}
				if src.table != nil && (src.table.column("true") != nil || src.table.column("false") != nil) {
					p.booleansHidden = true
				}
				if slices.ContainsFunc(c.from[:i], func(other *source) bool { return sqltoken.EqualNames(other.alias, src.alias) }) {
					c.opaque = true
				}
			}
			p.booleansHidden = p.booleansHidden || c.aliased("true") != nil || c.aliased("false") != nil
		}
	}
	return nil
}

func (s *statement) ctesNamed(name string) (list []*query) {
	for _, cte := range s.ctes {
		if sqltoken.EqualNames(cte.name, name) {
			list = append(list, cte)
		}
	}
	return list
}

// definition returns the subquery or the CTE that a source of a core reads, or nil.
func (s *statement) definition(c *core, src *source) *query {
	if ctes := s.ctesNamed(src.name); src.sub == nil && src.schema == "" && len(ctes) == 1 && inside(c.span, ctes[0].outer.span) {
		return ctes[0]
	}
	return src.sub
}

// aliased returns the result column with an alias, or nil.
func (c *core) aliased(name string) *item {
	for i, it := range c.items {
		if it.hasAlias && sqltoken.EqualNames(it.alias, name) {
			return &c.items[i]
		}
	}
	return nil
}

// only returns a core's source if it has exactly one, and that is an indexed table to be rewritten.
func (c *core) only() *source {
	if len(c.from) != 1 || c.opaque || !c.from[0].indexed() {
		return nil
	}
	return c.from[0]
}

func (src *source) indexed() bool {
	return src.table != nil && len(src.table.indexes) > 0 && !src.hinted
}

// nameParts returns the parts of a column's name, which may be "" but for the last.
func (s *statement) nameParts(e *sqlexpr.Expr) (schema, table, name string) {
	part := func(i int) string {
		if i < e.Core.Lo {
			return ""
		}
		return s.At(i).Name()
	}
	return part(e.Core.Hi - 5), part(e.Core.Hi - 3), part(e.Core.Hi - 1)
}

// resolve returns the column of a core's own tables that an expression names.
// SQLite has accepted the statement, so only ORDER BY can have a name that two
// tables share, for a result column that came from a *. That resolves to none.
func (s *statement) resolve(c *core, e *sqlexpr.Expr) (found ref) {
	if e.Kind != sqlexpr.Column || c.opaque {
		return ref{}
	}
	schema, qualifier, name := s.nameParts(e)
	qualified := e.Core.Hi-e.Core.Lo > 1
	merges := slices.ContainsFunc(c.from, func(src *source) bool { return src.natural || isAmong(name, src.using...) })
	for _, src := range c.from {
		switch {
		case qualified && !sqltoken.EqualNames(src.alias, qualifier):
		case !qualified && merges && (src.table == nil || src.right):
			return ref{}
		case src.table == nil, schema != "" && !sqltoken.EqualNames(schema, src.table.schema):
		case found.src == nil:
			col := src.table.column(name)
			// Among several sources, a bare "rowid" may be a real column of another.
			if col != nil && (qualified || len(c.from) == 1 || sqltoken.EqualNames(col.name, name)) {
				found = ref{src, col}
			}
		case !qualified && !src.natural && !isAmong(name, src.using...) && src.table.column(name) != nil:
			return ref{}
		}
	}
	return found
}

// resolveOutside returns the column of outer that an expression in inner, a subquery of outer, names.
func (s *statement) resolveOutside(inner, outer *core, e *sqlexpr.Expr) ref {
	_, _, name := s.nameParts(e)
	if s.resolve(inner, e).src != nil || inner.aliased(name) != nil {
		return ref{}
	}
	return s.resolve(outer, e)
}

// mentions reports whether a span has a token that could name a column of a table.
func (s *statement) mentions(in span, t *table, col *column) bool {
	return slices.ContainsFunc(s.Tokens[in.Lo:in.Hi], func(token sqltoken.Token) bool {
		return (token.Kind == sqltoken.Word || token.Kind == sqltoken.Quoted) && t.column(token.Name()) == col
	})
}

// sortKey returns the expression of an ORDER BY or GROUP BY term, with a result
// column in place of its number or alias, and the words that give its direction.
func (s *statement) sortKey(c *core, term span, aliasFirst bool) (key *sqlexpr.Expr, direction span) {
	end := term.Hi
	if end-term.Lo > 2 && s.At(end-2).Is("NULLS") {
		end -= 2
	}
	if end-term.Lo > 1 && (s.At(end-1).Is("ASC") || s.At(end-1).Is("DESC")) {
		end--
	}
	key, direction = s.Parse(between(term.Lo, end)), between(end, term.Hi)
	if key.Core.Hi-key.Core.Lo != 1 {
		return key, direction
	}
	token := s.At(key.Core.Lo)
	if it := c.aliased(token.Name()); key.Kind == sqlexpr.Column && it != nil && (aliasFirst || s.resolve(c, key).src == nil) {
		return it.expr, direction
	}
	for i, it := range c.items {
		if it.expr.Err != nil {
			break // after a *, the numbers are not the places in items
		}
		if token.Kind == sqltoken.Number && token.Text == itoa(i+1) {
			return it.expr, direction
		}
	}
	return key, direction
}

// counted takes count(...) apart. The argument of count(*) is nil.
func (s *statement) counted(e *sqlexpr.Expr) (arg *sqlexpr.Expr, distinct, ok bool) {
	if e.Kind != sqlexpr.Call || !sqltoken.EqualNames(s.At(e.Core.Lo).Name(), "count") {
		return nil, false, false
	}
	args := s.within(e.Core.Lo + 1)
	if distinct = s.At(args.Lo).Is("DISTINCT"); distinct {
		args.Lo++
	}
	if first := s.At(args.Lo); !distinct && (isEmpty(args) || args.Hi-args.Lo == 1 && (first.Is("*") || first.Kind == sqltoken.Number)) {
		return nil, false, true
	}
	return s.Parse(args), distinct, true
}

// countsRows reports whether an expression is count(*), or equal to it.
func (s *statement) countsRows(c *core, e *sqlexpr.Expr) bool {
	arg, distinct, ok := s.counted(e)
	if !ok || arg == nil {
		return ok
	}
	r := s.resolve(c, arg)
	return r.src != nil && len(c.from) == 1 && r.notNull && (!distinct || r.src.table.isUnique(r.column))
}
