package rewriter

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A term is one operand of the ANDs at the top of a WHERE or an inner join's ON.
type term struct {
	*sqlexpr.Expr
	taken bool // an edit has replaced it
}

// terms returns the conditions that each row of a core must meet.
func (p *planner) terms(c *core) []*term {
	if c.terms != nil {
		return c.terms
	}
	var add func(e *sqlexpr.Expr)
	add = func(e *sqlexpr.Expr) {
		if e.Kind != sqlexpr.And {
			c.terms = append(c.terms, &term{Expr: e})
			return
		}
		for _, arg := range e.Args {
			add(arg)
		}
	}
	if !isEmpty(c.where) {
		add(p.Parse(c.where))
	}
	for _, src := range c.from {
		if !src.outer && !isEmpty(src.on) {
			add(p.Parse(src.on))
		}
	}
	return c.terms
}

// A need is a quality that an indexed column's values must have, as bitmap_usable names it.
type need struct{ column, quality string }

// A condition is a filter that is true where a part of the statement is.
type condition struct {
	filter   string
	needs    []need
	provisos []string // SQL about the parameters, without which the filter is no equivalent
	onColumn bool     // it is not just constants
	onSet    bool     // it stands for json_each, MATCH or a junction table, which cost much for each row
	match    bool     // it has a MATCH, which SQLite cannot run
	absent   bool     // it is true of a key that the junction table lacks
}

func not(c condition) condition {
	c.filter, c.absent = "NOT ("+c.filter+")", !c.absent
	return c
}

func and(list ...condition) condition { return combine(" AND ", list) }

func or(list ...condition) condition {
	c := combine(" OR ", list)
	if len(list) > 1 {
		c.filter = "(" + c.filter + ")"
	}
	c.absent = slices.ContainsFunc(list, func(c condition) bool { return c.absent })
	return c
}

func combine(operator string, list []condition) condition {
	all := condition{absent: true}
	filters := make([]string, len(list))
	for i, c := range list {
		filters[i] = c.filter
		all.needs, all.provisos = appendNew(all.needs, c.needs...), append(all.provisos, c.provisos...)
		all.onColumn, all.onSet, all.match = all.onColumn || c.onColumn, all.onSet || c.onSet, all.match || c.match
		all.absent = all.absent && c.absent
	}
	all.filter = strings.Join(filters, operator)
	return all
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// A leafFunc translates an expression that is no AND, OR or NOT. Under an even
// number of NOTs it is positive: then only its being true matters, and
// otherwise only its being false.
type leafFunc func(e *sqlexpr.Expr, positive bool) (condition, bool)

func translate(e *sqlexpr.Expr, leaf leafFunc) (condition, bool) {
	return translateAt(e, leaf, true, 0)
}

func translateAt(e *sqlexpr.Expr, leaf leafFunc, positive bool, depth int) (condition, bool) {
	switch {
	case depth > maxDepth:
		return condition{}, false
	case e.Kind == sqlexpr.Not:
		c, ok := translateAt(e.Args[0], leaf, !positive, depth+1)
		return not(c), ok
	case e.Kind != sqlexpr.And && e.Kind != sqlexpr.Or:
		return leaf(e, positive)
	}
	list := make([]condition, len(e.Args))
	for i, arg := range e.Args {
		var ok bool
		if list[i], ok = translateAt(arg, leaf, positive, depth+1); !ok {
			return condition{}, false
		}
	}
	if e.Kind == sqlexpr.And {
		return and(list...), true
	}
	return or(list...), true
}

// value returns a literal or a parameter as a filter would have it.
func (p *planner) value(e *sqlexpr.Expr) (string, bool) {
	switch first := p.At(e.Core.Lo); {
	case e.Kind == sqlexpr.Null:
		return "NULL", true
	case e.Kind == sqlexpr.Literal && e.Core.Hi-e.Core.Lo == 2:
		return first.Text + p.At(e.Core.Lo+1).Text, true
	case e.Kind == sqlexpr.Literal, e.Kind == sqlexpr.Param:
		return p.copy(e.Core), true
	case e.Kind == sqlexpr.Column && e.Core.Hi-e.Core.Lo == 1 && !p.booleansHidden:
		return first.Text, first.Is("TRUE") || first.Is("FALSE")
	}
	return "", false
}

func (p *planner) values(list []*sqlexpr.Expr) ([]string, bool) {
	values := make([]string, len(list))
	for i, e := range list {
		var ok bool
		if values[i], ok = p.value(e); !ok {
			return nil, false
		}
	}
	return values, true
}

// holdsAny returns the condition that a set has one of some values.
func holdsAny(col *column, values []string) condition {
	list, name := make([]condition, len(values)), quote(col.name)
	for i, v := range values {
		list[i] = condition{filter: name + " MATCH " + v, onColumn: true, onSet: true}
	}
	return or(list...)
}

// equalsAny returns the values of "x = a", "x IN (a, b)" or an OR of those.
func (p *planner) equalsAny(e *sqlexpr.Expr, isX func(*sqlexpr.Expr) bool) (values []string, ok bool) {
	switch {
	case e.Kind == sqlexpr.Compare && e.Op == "=" && isX(e.Args[0]):
		return p.values(e.Args[1:])
	case e.Kind == sqlexpr.Compare && e.Op == "=" && isX(e.Args[1]):
		return p.values(e.Args[:1])
	case e.Kind == sqlexpr.In && !e.Negated && len(e.Args) > 1 && isX(e.Args[0]):
		return p.values(e.Args[1:])
	case e.Kind == sqlexpr.Or:
		for _, arg := range e.Args {
			more, ok := p.equalsAny(arg, isX)
			if !ok {
				return nil, false
			}
			values = append(values, more...)
		}
		return values, true
	}
	return nil, false
}

// A content reads the conditions on one source that one index of its rows can answer.
type content struct {
	*planner
	c   *core
	src *source
	ix  *index
}

// indexed returns the column that an expression names, if the index has it in one of some kinds.
func (t content) indexed(e *sqlexpr.Expr, kinds ...string) *column {
	if r := t.resolve(t.c, e); r.src == t.src && slices.Contains(kinds, t.ix.kinds[r.name]) {
		return r.column
	}
	return nil
}

func (t content) leaf(e *sqlexpr.Expr, positive bool) (condition, bool) {
	if c, ok := t.setLeaf(e, positive); ok {
		return c, true
	}
	switch e.Kind {
	case sqlexpr.Compare, sqlexpr.Between, sqlexpr.In:
		return t.comparison(e)
	case sqlexpr.Column, sqlexpr.Literal, sqlexpr.Param:
		filter, onColumn, ok := t.operand(e)
		return condition{filter: filter, onColumn: onColumn}, ok
	default:
		return condition{}, false
	}
}

// operand translates a value, or an indexed column with at most a built-in collation.
func (t content) operand(e *sqlexpr.Expr) (filter string, isColumn, ok bool) {
	if e.Kind == sqlexpr.Collate && e.Args[0].Kind != sqlexpr.Collate && isAmong(e.Op, "BINARY", "NOCASE", "RTRIM") {
		filter, isColumn, ok = t.operand(e.Args[0])
		return filter + " COLLATE " + e.Op, isColumn, ok
	}
	if col := t.indexed(e, kindValues, kindBins); col != nil {
		return quote(col.name), true, true
	}
	filter, ok = t.value(e)
	return filter, false, ok
}

func (t content) comparison(e *sqlexpr.Expr) (c condition, ok bool) {
	parts := make([]string, len(e.Args))
	for i, arg := range e.Args {
		var isColumn bool
		if parts[i], isColumn, ok = t.operand(arg); !ok {
			return c, false
		}
		if isColumn && c.onColumn || e.Kind != sqlexpr.Compare && i > 0 && (isColumn || arg.Kind == sqlexpr.Collate) {
			return c, false
		}
		c.onColumn = c.onColumn || isColumn
	}
	negation := ""
	if e.Negated {
		negation = " NOT"
	}
	switch e.Kind {
	case sqlexpr.Between:
		c.filter = parts[0] + negation + " BETWEEN " + parts[1] + " AND " + parts[2]
	case sqlexpr.In:
		c.filter = parts[0] + negation + " IN (" + strings.Join(parts[1:], ", ") + ")"
	default:
		c.filter = parts[0] + " " + e.Op + " " + parts[1]
	}
	return c, !strings.HasSuffix(e.Op, "MATCH")
}

// setLeaf translates the ways to ask whether a set holds a value.
func (t content) setLeaf(e *sqlexpr.Expr, positive bool) (condition, bool) {
	switch {
	case e.Kind == sqlexpr.Compare && strings.HasSuffix(e.Op, "MATCH"):
		col := t.indexed(e.Args[0], kindJSON, kindDelimited)
		values, ok := t.values(e.Args[1:])
		if col == nil || !ok {
			return condition{}, false
		}
		c := holdsAny(col, values)
		if c.match = true; e.Op != "MATCH" {
			c = not(c)
		}
		return c, true
	case e.Kind == sqlexpr.Exists:
		return t.existsInJSON(e)
	case e.Kind == sqlexpr.InSelect:
		return t.inJSON(e, positive)
	}
	return condition{}, false
}

// jsonEachColumns are the names that a subquery over json_each keeps for itself.
var jsonEachColumns = []string{"key", "value", "type", "atom", "id", "parent", "fullkey", "path", "json", "root", "rowid", "oid", "_rowid_"}

// jsonEach recognizes SELECT ... FROM json_each(column) [WHERE ...], over a
// JSON column of the index. isValue tells the column "value" of json_each.
func (t content) jsonEach(q *query) (c *core, col *column, isValue func(*sqlexpr.Expr) bool) {
	if c = q.simple(); c == nil || len(c.from) != 1 || len(c.items) != 1 || t.jsonEachHidden {
		return nil, nil, nil
	}
	each := c.from[0]
	wholeDocument := len(each.args) == 1 || len(each.args) == 2 && t.Source(each.args[1]) == "'$'"
	if !sqltoken.EqualNames(each.name, "json_each") || each.schema != "" || !wholeDocument {
		return nil, nil, nil
	}
	arg := t.Parse(each.args[0])
	_, qualifier, name := t.nameParts(arg)
	if (qualifier == "" || sqltoken.EqualNames(qualifier, each.alias)) && isAmong(name, jsonEachColumns...) || c.aliased(name) != nil {
		return nil, nil, nil
	}
	return c, t.indexed(arg, kindJSON), func(e *sqlexpr.Expr) bool {
		schema, qualifier, name := t.nameParts(e)
		return e.Kind == sqlexpr.Column && schema == "" && sqltoken.EqualNames(name, "value") &&
			(e.Core.Hi-e.Core.Lo == 1 || sqltoken.EqualNames(qualifier, each.alias))
	}
}

// simple returns the one core of a query that has no WITH, grouping, order or limit.
func (q *query) simple() *core {
	if q == nil || q.span != q.body || len(q.cores) != 1 {
		return nil
	}
	if c := q.cores[0]; !c.opaque && c.tail.Hi == c.Hi && c.groupBy == nil {
		return c
	}
	return nil
}

// existence returns the core of EXISTS (...), if it has a row just when its FROM and WHERE have one.
func (p *planner) existence(e *sqlexpr.Expr) *query {
	q := p.starts[e.Select.Lo]
	if q == nil || len(q.cores) != 1 {
		return nil
	}
	for _, it := range q.cores[0].items {
		if kind := it.expr.Kind; kind != sqlexpr.Column && kind != sqlexpr.Literal && kind != sqlexpr.Param && !p.At(it.Hi-1).Is("*") {
			return nil
		}
	}
	if p.Source(q.limit) == "1" && q.orderBy == nil {
		unlimited := *q
		unlimited.Hi = q.body.Hi
		return &unlimited
	}
	return q
}

// existsInJSON translates EXISTS (SELECT 1 FROM json_each(column) WHERE value = x).
func (t content) existsInJSON(e *sqlexpr.Expr) (condition, bool) {
	c, col, isValue := t.jsonEach(t.existence(e))
	if col == nil || isEmpty(c.where) {
		return condition{}, false
	}
	values, ok := t.equalsAny(t.Parse(c.where), isValue)
	found := holdsAny(col, values)
	found.needs = []need{{col.name, "arrays"}}
	return found, ok
}

// inJSON translates x IN (SELECT value FROM json_each(column)). That is NULL,
// and not false, where x is NULL or the array has a null. Without its proviso,
// the filter takes more rows than the statement does, and never fewer.
func (t content) inJSON(e *sqlexpr.Expr, positive bool) (condition, bool) {
	c, col, isValue := t.jsonEach(t.starts[e.Select.Lo])
	values, ok := t.values(e.Args)
	if col == nil || !ok || !isEmpty(c.where) || !isValue(c.items[0].expr) {
		return condition{}, false
	}
	found := holdsAny(col, values)
	found.needs = []need{{col.name, "arrays"}}
	if positive == e.Negated {
		found.needs = append(found.needs, need{col.name, "no nulls"})
		if hasParams(values[0]) {
			found.provisos = []string{values[0] + " IS NOT NULL"}
		}
		ok = !sqltoken.EqualNames(values[0], "NULL")
	}
	if e.Negated {
		found = not(found)
	}
	return found, ok
}
