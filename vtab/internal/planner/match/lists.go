package match

// Two indexes: a test of membership becomes a list of keys, which is one value of the filter.
//
// The list comes from the other table's index if that answers its terms, and else from
// SQLite. A junction table's keys are its parent's ids, so the two indexes meet by id.
// It is sound because a Member compares as a key does: no side is converted.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

func (t translator) member(e *tree.Expr, positive bool) (condition, error) {
	subject, b := e.Args[0].Ref, e.Block
	if t.ix.Junction && subject == t.subject && b.Key.Source.Table.ID(t.ix) == b.Key.Column && slices.Contains(b.Key.Source.Table.Indexes, t.ix) {
		k, err := t.keyset(b, t.ix)
		if k.absent = false; k.filter == "" {
			k.filter = "1"
		}
		k.onColumn, k.onSet = true, true
		return k.condition, err
	}
	name, err := t.name(subject)
	if t.foreign || err != nil {
		return condition{}, errors.Join(err, fmt.Errorf("%s is not answered by the index %s", e, t.ix.Name))
	}
	c, err := t.list(subject, b, nil)
	if err != nil && e.Origin != nil && e.Origin.Kind == tree.InSelect {
		return t.inQuery(e.Origin, positive)
	}
	if c.filter, c.onColumn, c.absent = name+" IN "+c.filter, true, false; !positive && (!subject.NotNull || !b.Key.NotNull) {
		c.filter = "(" + c.filter + ") IS TRUE"
	}
	return c, err
}

// list returns, as a condition's filter, the value that lists a block's keys. With a column, it maps each to that.
func (p *planner) list(subject tree.Ref, b *tree.Block, mapped *schema.Column) (c condition, err error) {
	src := b.Key.Source
	if p.work++; p.work > maxWork {
		return c, errWork
	}
	// A list takes its subject's affinity, which would make a number equal to text.
	converts := subject.Affinity == schema.Text && b.Key.Affinity != schema.Text
	few := slices.ContainsFunc(b.Terms, func(term *tree.Expr) bool {
		x, _ := term.Equality()
		return x.Source != nil && src.Table.IsUnique(x.Column)
	})
	for _, ix := range src.Table.Indexes {
		if c, ok := p.listFromIndex(b, ix, mapped); ok && !converts && !few {
			c.indexes = appendNew(c.indexes, ix)
			return c, nil
		}
	}
	key := tableAlias(src) + "." + schema.Quote(b.Key.Name)
	var extra []string
	if converts {
		extra = []string{"typeof(" + key + ") NOT IN ('integer', 'real')"}
	}
	if mapped != nil {
		key += ", " + tableAlias(src) + "." + schema.Quote(mapped.Name)
	}
	from, err := p.fromBlock(b, &c, extra...)
	if c.filter = p.value("(SELECT bitmap_list(" + key + ") " + from + ")"); !few {
		c.scans = append(c.scans, "(SELECT count(*) FROM "+src.Table.SQL()+")")
	}
	return c, err
}

func (p *planner) listFromIndex(b *tree.Block, ix *schema.Index, mapped *schema.Column) (c condition, ok bool) {
	t, column := p.translator(b.Key.Source, ix), "NULL"
	var err error
	switch {
	case mapped != nil && (ix.Forms[mapped.Name] != schema.Scalar || t.subject != b.Key), ix.Junction && t.subject != b.Key, !ix.Junction && b.Each != nil:
		return c, false
	case ix.Junction:
		var k keyset
		k, err = p.keyset(b, ix)
		c = k.condition
		c.onSet = true
	default:
		c, err = t.all(b.Terms)
	}
	if mapped != nil {
		column = schema.Literal(mapped.Name)
	}
	switch _, values := p.arguments(c.filter); {
	case err != nil || len(values) > maxValues:
		return c, false
	case t.subject == b.Key:
		c.filter = p.value(p.call("bitmap_keys", ix.Argument, c.filter, column))
	case ix.Forms[b.Key.Name] == schema.Scalar:
		c.filter = p.value(p.call("bitmap_distinct", ix.Argument, c.filter, schema.Literal(b.Key.Name)))
	default:
		return c, false
	}
	return c, true
}

// tableAlias returns what a table is called in a query of its own. No such query reads another's columns.
func tableAlias(src *tree.Source) string { return schema.Quote(src.Table.Name) }

// fromBlock returns the FROM and WHERE of a block of one table, for SQLite to run.
func (p *planner) fromBlock(b *tree.Block, c *condition, terms ...string) (string, error) {
	src := b.Key.Source
	if b.Each != nil {
		return "", fmt.Errorf("the table %s has no index with key=%s", src.Table.Name, b.Key.Name)
	}
	printer := p.printer(c, func(r tree.Ref) (string, error) { return tableAlias(src) + "." + schema.Quote(r.Name), nil })
	for _, term := range b.Terms {
		sql, err := printer.Operand(term)
		if err != nil {
			return "", err
		}
		terms = append(terms, sql)
	}
	if terms == nil {
		return "FROM " + src.Table.SQL(), nil
	}
	from := "FROM " + src.Table.SQL() + " WHERE " + strings.Join(terms, " AND ")
	if slices.ContainsFunc(b.Terms, (*tree.Expr).MayRaise) { // perhaps on a row that the join does not reach
		c.trials = appendNew(c.trials, "(SELECT count(*) "+from+") >= 0")
	}
	return from, nil
}

// printer writes terms for SQLite to evaluate, and adds to c what they rest on.
func (p *planner) printer(c *condition, column func(tree.Ref) (string, error)) tree.Printer {
	return func(e *tree.Expr) (string, error) {
		if e.Kind == tree.Column {
			return column(e.Ref)
		}
		if e.Kind != tree.Member {
			return "", nil
		}
		subject, err := column(e.Args[0].Ref)
		if err != nil {
			return "", err
		}
		keys, err := p.keysQuery(e.Block, c)
		return "((" + subject + " IN (" + keys + ")) IS 1)", err
	}
}

func (p *planner) keysQuery(b *tree.Block, c *condition) (string, error) {
	src := b.Key.Source
	for _, ix := range src.Table.Indexes {
		if !ix.Junction || src.Table.ID(ix) != b.Key.Column {
			continue
		}
		if k, err := p.keyset(b, ix); err == nil {
			if _, values := p.arguments(k.filter); len(values) <= maxNullableValues {
				c.include(k.condition)
				c.indexes = appendNew(c.indexes, ix)
				return "SELECT id FROM " + p.call("bitmap_rows", ix.Argument, k.filter), nil
			}
		}
	}
	from, err := p.fromBlock(b, c)
	if !rules.AtMostOne(src, b.Terms) {
		c.scans = appendNew(c.scans, "(SELECT count(*) FROM "+src.Table.SQL()+")")
	}
	return "SELECT " + tableAlias(src) + "." + schema.Quote(b.Key.Name) + " " + from, err
}

// inQuery translates "column IN (query)" for any query that stands alone, as json_each(?) does.
func (t translator) inQuery(e *tree.Expr, positive bool) (condition, error) {
	x, c := e.Args[0], e.Query.Only()
	if x.Kind != tree.Column || !e.Steady() || c == nil || len(c.Results) != 1 || c.Results[0].Collates() {
		return condition{}, fmt.Errorf("the subquery of %s does not stand alone", e)
	}
	name, err := t.name(x.Ref)
	affinity, known := c.Results[0].Affinity()
	where := ""
	switch {
	case err != nil:
		return condition{}, err
	case x.Ref.Real && (!known || affinity == schema.None):
		return condition{}, fmt.Errorf("%s rounds the subquery's integers", e)
	case x.Ref.Affinity == schema.Numeric, known && (affinity == schema.None || affinity == x.Ref.Affinity):
	case known && affinity == schema.Blob && (positive != e.Not || x.Ref.NotNull): // no number equals text
		where = " WHERE typeof(v) NOT IN ('integer', 'real')"
	default:
		return condition{}, fmt.Errorf("%s converts its column's values", e)
	}
	if name += " IN "; e.Not {
		name = strings.TrimSuffix(name, "IN ") + "NOT IN "
	}
	list := "(WITH bitmap_values(v) AS (" + e.Text.Copy(e.Query.Span) + ") SELECT bitmap_list(v) FROM bitmap_values" + where + ")"
	cond := condition{onColumn: true}
	cond.filter = name + t.lift(e, list, "(SELECT bitmap_list(0) WHERE 0)", &cond)
	return cond, nil
}
