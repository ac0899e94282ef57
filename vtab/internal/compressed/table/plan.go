package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// rowidColumn stands for the rowid, and for the INTEGER PRIMARY KEY.
const rowidColumn = -1

// term is a constraint that goes to the backing table.
type term struct {
	column    int
	op        host.Op
	collation string // a built-in one, or "" for the column's own
	list      bool   // a whole IN list
	constant  bool   // the right side is a literal
	pattern   bool   // SQLite may have derived it from LIKE or GLOB, which also match BLOBs
}

func (c term) isEquality() bool {
	return c.op == host.OpEQ || c.op == host.OpIs || c.op == host.OpIsNull
}

func (c term) isUpperBound() bool { return c.op == host.OpLT || c.op == host.OpLE }

func (c term) hasOperand() bool { return c.op != host.OpIsNull && c.op != host.OpIsNotNull }

// operators leaves out <> and IS NOT, for which SQLite reports no dependable collation.
var operators = map[host.Op]string{
	host.OpEQ: "=", host.OpIs: "IS", host.OpLT: "<", host.OpLE: "<=", host.OpGT: ">", host.OpGE: ">=",
	host.OpIsNull: "ISNULL", host.OpIsNotNull: "NOTNULL",
}

// plan is a query on the backing table, but for its operands.
type plan struct {
	used  uint64 // as in IndexInfo.ColumnsUsed
	terms []term
	order []host.OrderBy

	places []int // of each column in the query's result, or -1
	seek   bool  // it reads one rowid
	// The query last built, and the forms of the terms that it was built for.
	forms    []form
	byRowID  bool
	sql      string
	compiled int // one more than the times that SQLite had compiled it again
}

func (t *vtable) collation(c term) string {
	if c.column == rowidColumn {
		return "BINARY"
	}
	return cmp.Or(c.collation, t.Columns[c.column].Collation, "BINARY")
}

// place returns a column's number, with the INTEGER PRIMARY KEY as the rowid.
func (t *vtable) place(column int) int {
	if column == t.Key {
		return rowidColumn
	}
	return column
}

// BestIndex gives, as PlanNum, one more than the column of a LIKE term. Its pattern is the last argument.
func (t *vtable) BestIndex(info *host.IndexInfo) error {
	if t.planEcho(info) {
		return nil
	}
	p := plan{used: info.ColumnsUsed}
	arguments, repeated := 0, false
	const termDepth = 6 // of the deepest form
	most := max(1, min(cmp.Or(t.Conn.Limit(host.LimitExprDepth), math.MaxInt32)-termDepth, t.Conn.Limit(host.LimitVariableNumber)/2))
	for i := range info.Constraints {
		c := &info.Constraints[i]
		term, ok := t.term(info, c)
		if !ok || len(p.terms) >= most {
			continue
		}
		p.terms = append(p.terms, term)
		arguments++
		// Only a numeric column compares alike whatever the other side's affinity is.
		exact := !term.hasOperand() || !term.list && !term.pattern &&
			(term.column == rowidColumn || t.Columns[term.column].Numeric() && !t.Columns[term.column].Compressed)
		c.Argument, c.WholeList, c.Omit = arguments, term.list, exact
		repeated = repeated || c.IsList
	}
	for i := range info.Constraints {
		c := &info.Constraints[i]
		if c.Usable && c.Op == host.OpLike && c.Column >= 0 && c.Column < len(t.Columns) && t.Columns[c.Column].Compressed {
			c.Argument, info.PlanNum = arguments+1, c.Column+1
			break
		}
	}
	order := t.sortable(info.OrderBy)
	best := math.Inf(1)
	for _, ix := range paths(&t.Shape) {
		rows, fixed := t.visits(ix, p.terms)
		if len(order) > 0 && sorts(ix, fixed, order) {
			p.order, info.OrderByConsumed = order, true
		}
		info.Unique = info.Unique || ix.Name == "" && fixed == 1 && !repeated
		best = min(best, rows)
	}
	// The costs are on the scale of SQLite's own: about 3 for each row of a plain table.
	const seekCost, rowCost, termShare = 20, 6, 0.9
	share := math.Pow(termShare, float64(len(p.terms)))
	info.Cost, info.Rows = seekCost+rowCost*best*share, int64(max(best*share*share, 1))
	info.PlanText = p.String()
	return nil
}

// term decides whether the backing table can help with a constraint.
func (t *vtable) term(info *host.IndexInfo, c *host.Constraint) (term, bool) {
	out := term{column: t.place(c.Column), op: c.Op, constant: c.Known}
	if !c.Usable || operators[c.Op] == "" || c.Column >= len(t.Columns) || c.Op == host.OpIsNotNull && t.Conn.OffersOnTerms() {
		return out, false
	}
	if out.column == rowidColumn || !out.hasOperand() {
		return out, true
	}
	column := &t.Columns[out.column]
	if !sqltoken.EqualNames(c.Collation, t.collation(out)) {
		builtIn, ok := sqlvalue.ParseCollation(c.Collation)
		if !ok {
			return out, false
		}
		out.collation = builtIn.String()
	}
	// SQLite runs one scan for each value of a list that is not taken whole.
	out.list = c.IsList && (!column.Numeric() || column.Compressed || !t.Shape.Leads(out.column))
	for _, other := range info.Constraints {
		out.pattern = out.pattern || out.isUpperBound() && other.Column == c.Column && (other.Op == host.OpLike || other.Op == host.OpGlob)
	}
	return out, !column.Compressed || out.isEquality() && sqltoken.EqualNames(t.collation(out), "BINARY")
}

// sortable returns an ORDER BY for the backing table, or nil if it needs plain text.
func (t *vtable) sortable(order []host.OrderBy) (out []host.OrderBy) {
	for _, o := range order {
		if o.Column >= len(t.Columns) || o.Column >= 0 && t.Columns[o.Column].Compressed {
			return nil
		}
		if out = append(out, host.OrderBy{Column: t.place(o.Column), Desc: o.Desc}); t.place(o.Column) == rowidColumn {
			break
		}
	}
	return out
}

// String writes the plan for PlanText: the columns used, and then a word for
// each term and each sort key, such as "6 2,=,l, 1,<,,NOCASE -1,DESC".
func (p *plan) String() string {
	text := strconv.AppendUint(make([]byte, 0, 64), p.used, 16)
	flag := func(set bool, letter string) string {
		if set {
			return letter
		}
		return ""
	}
	for _, c := range p.terms {
		text = strconv.AppendInt(append(text, ' '), int64(c.column), 10)
		text = append(text, ","+operators[c.op]+","+flag(c.list, "l")+flag(c.constant, "c")+flag(c.pattern, "p")+","+c.collation...)
	}
	for _, o := range p.order {
		text = strconv.AppendInt(append(text, ' '), int64(o.Column), 10)
		text = append(text, ","+flag(o.Desc, "DESC")...)
	}
	return string(text)
}

// maxPlans bounds the plans that a table keeps parsed.
const maxPlans = 256

// plan is the reverse of String.
func (t *vtable) plan(text string) (*plan, error) {
	if p := t.plans[text]; p != nil {
		return p, nil
	}
	words := strings.Split(text, " ")
	used, err := strconv.ParseUint(words[0], 16, 64)
	p := &plan{used: used}
	for _, word := range words[1:] {
		fields := strings.Split(word, ",")
		column, bad := strconv.Atoi(fields[0])
		if err = errors.Join(err, bad); len(fields) < 4 {
			p.order = append(p.order, host.OrderBy{Column: column, Desc: strings.HasSuffix(word, "DESC")})
			continue
		}
		has := func(letter string) bool { return strings.Contains(fields[2], letter) }
		c := term{column: column, collation: fields[3], list: has("l"), constant: has("c"), pattern: has("p")}
		for op, name := range operators {
			if name == fields[1] {
				c.op = op
			}
		}
		p.terms = append(p.terms, c)
		p.seek = p.seek || column == rowidColumn && c.isEquality()
	}
	if err != nil {
		return nil, fmt.Errorf("bad query plan %q: %w", text, err)
	}
	p.placeColumns(t)
	if len(t.plans) >= maxPlans {
		clear(t.plans)
	}
	t.plans[text] = p
	return p, nil
}

// placeColumns lays out the query's result: the rowid, and then each column that is used.
func (p *plan) placeColumns(t *vtable) {
	const lastBit = 63 // stands for every column from there on
	next := 1
	for i := range t.Columns {
		switch {
		case i == t.Key:
			p.places = append(p.places, 0)
		case p.used>>min(i, lastBit)&1 == 0:
			p.places = append(p.places, -1)
		default:
			p.places = append(p.places, next)
			next++
		}
	}
}
