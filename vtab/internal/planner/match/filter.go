package match

// This file writes conditions in the language of filters.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// maxDepth bounds the nesting of AND, OR and NOT.
const maxDepth = 100

// A condition is a filter that is true where a part of the statement is.
type condition struct {
	filter   string
	indexes  []*schema.Index // the others that it reads
	needs    []need
	provisos []string // SQL without which the filter is no equivalent
	trials   []string // SQL that fails where the filter would: it evaluates all its parts, and SQLite only those that a row reaches
	scans    []string // SQL for the rows that SQLite reads to make its lists
	onColumn bool     // it is not just constants
	onSet    bool     // it stands for json_each, MATCH or a junction table, which cost much for each row
	match    bool     // it has a MATCH, which SQLite cannot run
	absent   bool     // it is true of a key that the junction table lacks
	steps    int      // the lookups of items that SQLite makes for it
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
	var filters []string
	for _, c := range list {
		if c.filter != "" {
			filters = append(filters, c.filter)
		}
		all.include(c)
		all.onColumn, all.absent = all.onColumn || c.onColumn, all.absent && c.absent
	}
	all.filter = strings.Join(filters, operator)
	return all
}

// include takes on what another condition rests on.
func (c *condition) include(other condition) {
	c.indexes, c.needs, c.scans = appendNew(c.indexes, other.indexes...), appendNew(c.needs, other.needs...), appendNew(c.scans, other.scans...)
	c.provisos, c.trials, c.steps = append(c.provisos, other.provisos...), appendNew(c.trials, other.trials...), c.steps+other.steps
	c.onSet, c.match = c.onSet || other.onSet, c.match || other.match
}

// A translator writes what one index can answer about one source. With a junction
// index that is a test of the subject, which may be another table's column.
type translator struct {
	*planner
	src     *tree.Source
	ix      *schema.Index
	subject tree.Ref // the column whose values are the index's ids, if any
	// foreign says that the subject may have values that are no ids.
	foreign bool
	// moot has constants, any of which settles an AND or an OR around the condition before SQLite comes to it.
	moot []string
}

func (p *planner) translator(src *tree.Source, ix *schema.Index) translator {
	t := translator{planner: p, src: src, ix: ix}
	if id := src.Table.ID(ix); id != nil {
		t.subject = tree.Ref{Source: src, Column: id}
	}
	return t
}

// all translates a list of terms.
func (t translator) all(terms []*tree.Expr) (condition, error) {
	list := make([]condition, len(terms))
	for i, term := range terms {
		var err error
		if list[i], err = t.term(term); err != nil {
			return condition{}, err
		}
	}
	return and(list...), nil
}

func (t translator) term(e *tree.Expr) (condition, error) { return t.condition(e, true, 0) }

func (t translator) condition(e *tree.Expr, positive bool, depth int) (condition, error) {
	switch {
	case depth > maxDepth:
		return condition{}, fmt.Errorf("a condition is nested more than %d deep", maxDepth)
	case e.Kind == tree.Not:
		c, err := t.condition(e.Args[0], !positive, depth+1)
		return not(c), err
	case e.Kind != tree.And && e.Kind != tree.Or:
		return t.leaf(e, positive)
	}
	list := make([]condition, len(e.Args))
	for i, arg := range e.Args {
		var err error
		if list[i], err = t.condition(arg, positive, depth+1); err != nil {
			return condition{}, err
		}
		t.moot = settling(t.moot, e.Kind, arg)
	}
	if e.Kind == tree.And {
		return and(list...), nil
	}
	return or(list...), nil
}

// settling adds to a short list the test that a constant operand settles its AND or OR.
func settling(tests []string, operator tree.Kind, arg *tree.Expr) []string {
	const most, longest = 8, 200
	if len(tests) == most || !arg.Constant() || len(arg.SQL()) > longest {
		return tests
	}
	if operator == tree.And {
		arg = tree.Negation(arg)
	}
	return append(slices.Clip(tests), arg.SQL())
}

func (t translator) leaf(e *tree.Expr, positive bool) (condition, error) {
	switch {
	case e.Kind == tree.Member:
		return t.member(e, positive)
	case t.foreign:
		return condition{}, fmt.Errorf("%s is no test of a junction table", e)
	case e.Kind == tree.Holds, e.IsMatch():
		return t.holdsAny(e)
	case e.Kind == tree.InSelect && !e.Constant():
		return t.inQuery(e, positive)
	case e.Kind == tree.Truth && !e.Constant():
		if _, held := t.expression(e.Args[0]); !held && !t.isOfOneColumn(e) {
			c, err := t.scalar(e.Args[0], true)
			c.filter = "(" + c.filter + ") " + e.Op
			return c, err
		}
	case e.Kind == tree.Compare && strings.HasPrefix(e.Op, "IS") && e.Args[1].Op == "NULL" && t.form(e.Args[0]) == schema.JSON:
		return condition{filter: schema.Quote(e.Args[0].Ref.Name) + " " + e.Op + " NULL", onColumn: true}, nil
	}
	return t.scalar(e, true)
}

func (t translator) isOfOneColumn(e *tree.Expr) bool {
	refs, _ := e.Refs()
	return len(refs) == 1
}

// form returns the way that the index holds an expression which is a column.
func (t translator) form(e *tree.Expr) schema.Form {
	if e.Kind != tree.Column || e.Ref.Source != t.src {
		return schema.Absent
	}
	return t.ix.Forms[e.Ref.Name]
}

// name returns a column as a filter names it, if the index has its one value for each row.
func (t translator) name(r tree.Ref) (string, error) {
	switch {
	case r.Source != t.src:
		return "", fmt.Errorf("column %s is another table's", r.Name)
	case t.ix.Forms[r.Name] == schema.Scalar:
		return schema.Quote(r.Name), nil
	case r == t.subject && t.src.Table.Column("rowid") == t.src.Table.RowID:
		return "rowid", nil
	case t.ix.Forms[r.Name] != schema.Absent:
		return "", fmt.Errorf("the index %s has only the items of column %s", t.ix.Name, r.Name)
	}
	return "", fmt.Errorf("column %s is not in the index %s", r.Name, t.ix.Name)
}

// holdsAny translates the test that a set has one of some values.
func (t translator) holdsAny(e *tree.Expr) (condition, error) {
	form := t.form(e.Args[0])
	if form != schema.JSON && (e.Kind == tree.Holds || form != schema.Delimited) || e.IsMatch() && (len(e.Args) != 2 || !e.Args[1].Constant() || e.Args[1].Collates()) {
		return condition{}, fmt.Errorf("the index %s does not have the items of %s", t.ix.Name, e.Args[0])
	}
	c := t.items(e.Args[0].Ref.Column, e.Args[1:])
	for _, name := range e.Needs {
		c.needs = append(c.needs, quality(t.ix, e.Args[0].Ref.Name, name))
	}
	if c.provisos, c.match = e.Provisos, e.IsMatch(); e.Not {
		c = not(c)
	}
	return c, nil
}

func (t translator) items(set *schema.Column, values []*tree.Expr) condition {
	list := make([]condition, len(values))
	for i, v := range values {
		list[i] = condition{onColumn: true, onSet: true, steps: 1}
		list[i].filter = schema.Quote(set.Name) + " MATCH " + t.constant(v, &list[i])
	}
	return or(list...)
}

// Constants: an expression without a column, such as datetime('now', ?) or a subquery,
// becomes a value, which SQLite works out once for each run. That is sound if it has
// no collation, and no affinity other than that of the column it is compared with.
func (t translator) constant(e *tree.Expr, c *condition) string {
	if e.Kind == tree.Literal {
		return e.Op
	}
	return t.lift(e, e.SQL(), "NULL", c)
}

// lift makes a value of the SQL for an expression. If that can fail, c gets a trial, and
// where the value cannot matter, as in "? = 0 OR x = json(?)", another takes its place.
func (t translator) lift(e *tree.Expr, sql, otherwise string, c *condition) string {
	if !e.CanFail() {
		return t.value(sql)
	}
	if t.moot != nil {
		sql = "CASE WHEN " + strings.Join(t.moot, " OR ") + " THEN " + otherwise + " ELSE " + sql + " END"
	}
	c.trials = appendNew(c.trials, "typeof("+sql+") <> ''")
	return t.value(sql)
}

// An operand is an expression being written for the index.
type operand struct {
	translator
	condition
	names  []string // of the index's columns that it reads
	lifted map[*tree.Expr]bool
	// spelled has the parts for which a column that holds them would compare in another way.
	spelled map[*tree.Expr]bool
}

func (t translator) operand() *operand {
	return &operand{translator: t, lifted: map[*tree.Expr]bool{}, spelled: map[*tree.Expr]bool{}}
}

// scalar translates an expression without sets. The index is quick with any
// expression of one column that has few values, and with arithmetic between columns.
func (t translator) scalar(e *tree.Expr, isCondition bool) (condition, error) {
	if !e.Steady() {
		return condition{}, fmt.Errorf("%s has a name, a function or a subquery that the index cannot evaluate", e)
	}
	o := t.operand()
	var err error
	if o.filter, err = tree.Printer(o.print).Print(e); err != nil {
		return condition{}, err
	}
	if o.onColumn = len(o.names) > 0; !o.onColumn && isCondition && e.Kind != tree.Literal && e.Kind != tree.Param && !o.isPlain(e) {
		o.trials = nil
		o.filter = t.constant(e, &o.condition)
	}
	switch {
	case !o.onColumn || o.isPlain(e) || o.isArithmetic(e):
	case len(o.names) > 1:
		return condition{}, fmt.Errorf("%s is of several columns, and is no arithmetic", e)
	case o.names[0] == "rowid" || !t.holds(quality(t.ix, o.bare(), "few values").sql):
		return condition{}, fmt.Errorf("%s would be evaluated for too many values; an index on the expression would serve", e)
	case isCondition: // the index may also refuse one of the connection's functions, as after PRAGMA case_sensitive_like
		trial := t.count(t.ix, "("+o.filter+") IS NULL") + " >= 0"
		if o.trials = append(o.trials, trial); e.CanFail() {
			o.needs = append(o.needs, need{trial, e.String() + " fails on some row"})
		}
	}
	return o.condition, nil
}

// bare returns the one column's name without its quotes.
func (o *operand) bare() string {
	if name := o.names[0]; name[0] == '"' {
		return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
	}
	return o.names[0]
}

func (o *operand) print(e *tree.Expr) (string, error) {
	if held, ok := o.expression(e); ok && !o.spelled[e] {
		o.names, o.provisos = appendNew(o.names, schema.Quote(held.name)), appendNew(o.provisos, held.provisos...)
		return schema.Quote(held.name), nil
	}
	o.spellOperands(e)
	switch e.Kind {
	case tree.Column:
		if e.ShowsSubtype() {
			return "", fmt.Errorf(losesSubtype, e)
		}
		name, err := o.name(e.Ref)
		o.names = appendNew(o.names, name)
		return name, err
	case tree.Compare, tree.Between, tree.In:
		if x := slices.IndexFunc(e.Args, func(arg *tree.Expr) bool { return arg.Kind == tree.Column }); x == 0 || x == 1 && e.Kind == tree.Compare {
			for _, arg := range e.Args {
				o.lifted[arg] = arg.ActsAsValue(e.Args[x].Ref.Column)
			}
		}
	case tree.Member, tree.Holds:
		return "", fmt.Errorf("%s stands inside an expression", e)
	default:
	}
	affinity, known := e.Affinity()
	switch {
	case e.Kind == tree.Literal:
	case e.Kind == tree.Param, o.lifted[e], known && affinity == schema.None && o.isValue(e):
		o.lifted[e] = true
		return o.constant(e, &o.condition), nil
	case e.Query != nil:
		return "", fmt.Errorf("the subquery %s would lose its affinity", e)
	}
	return "", nil
}

// isValue reports whether a part of an expression is worth a value of its own.
func (o *operand) isValue(e *tree.Expr) bool {
	return (e.Kind >= tree.Binary || e.Query != nil) && e.Constant() && !e.Collates() && !e.ShowsSubtype()
}

// isAtom reports whether an expression is one column of the index, or one value.
func (o *operand) isAtom(e *tree.Expr) bool {
	if e.Kind == tree.Collate && schema.IsAmong(e.Op, "BINARY", "NOCASE", "RTRIM") {
		e = e.Args[0]
	}
	_, held := o.expression(e)
	return held && !o.spelled[e] || e.Kind == tree.Column || e.Kind == tree.Literal || o.lifted[e]
}

// isPlain reports whether an expression is an atom, or compares atoms.
func (o *operand) isPlain(e *tree.Expr) bool {
	compares := e.Kind == tree.Compare || e.Kind == tree.Between || e.Kind == tree.In || e.Kind == tree.Truth
	return o.isAtom(e) || compares && (e.Kind != tree.In || len(o.names) < 2) && !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return !o.isAtom(arg) })
}

func (o *operand) isArithmetic(e *tree.Expr) bool {
	switch e.Kind {
	case tree.Column:
		return e.Ref.Affinity != schema.Text && e.Ref != o.subject
	case tree.Compare, tree.Between, tree.Binary, tree.Unary:
		return (e.Kind < tree.Binary || schema.IsAmong(e.Op, "+", "-", "*", "/", "%")) && !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return !o.isArithmetic(arg) })
	default:
		return e.Kind != tree.Collate && o.isAtom(e)
	}
}
