package table

import (
	"math/bits"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// form is how a term is put to the backing table, given its operand. A
// positive form is an IN list of that length.
//
// xBestIndex does not tell the affinity of a term's right side. If that is
// numeric, SQLite compares text such as '01' in the column as a number. So the
// query must find every row that could match, and SQLite checks them again.
type form int

const (
	asGiven form = -iota
	leftOut
	// orNumerals adds the text that may be a number, all of which sorts before ':'.
	orNumerals
	// orBlobs adds the BLOBs.
	orBlobs
)

const afterNumerals = ":"

// room returns how many operands a query can take under the connection's limits,
// beside one for each of its terms. A longer list is left to SQLite to check.
func (c *cursor) room(wanted int) int {
	const few, most, textOfEach, stepsOfEach = 2, 1 << 14, 8, 8
	if wanted <= few && len(c.plan.terms) == 1 {
		return few
	}
	m := c.t.Conn
	return min(most, m.Limit(host.LimitVariableNumber)-len(c.plan.terms),
		m.Limit(host.LimitSQLLength)/textOfEach, m.Limit(host.LimitVDBEOp)/stepsOfEach)
}

// bindTerm appends a term's operands to c.operands, and returns its form.
func (c *cursor) bindTerm(term term, arg host.Argument) (form, error) {
	v := arg.Value
	if !term.hasOperand() {
		return asGiven, nil
	}
	if term.column == rowidColumn {
		c.operands = append(c.operands, v)
		return asGiven, nil
	}
	column := &c.t.Columns[term.column]
	if term.list {
		return c.bindList(term, arg.List)
	}
	if column.Compressed && v.Type() != host.Null {
		return c.bindList(term, []host.Value{v})
	}
	f := asGiven
	if term.pattern {
		f = orBlobs
	}
	switch {
	case column.Numeric():
	case isNumber(v):
		_, builtIn := sqlvalue.ParseCollation(c.t.collation(term))
		if !builtIn || column.Affinity == sqlvalue.Text && !term.isEquality() {
			return leftOut, nil
		}
		if term.isEquality() || term.isUpperBound() {
			f = orNumerals
		}
	case v.Type() == host.Text && term.isUpperBound() && !term.constant && !arg.Bound:
		// Every number is less than this text.
		_, builtIn := sqlvalue.ParseCollation(c.t.collation(term))
		if !builtIn || v.Text() != "" && v.Text()[0] >= utf8.RuneSelf {
			return leftOut, nil
		}
		v = host.TextValue(max(v.Text(), afterNumerals))
	}
	c.operands = append(c.operands, v)
	return f, nil
}

func isNumber(v host.Value) bool { return v.Type() == host.Integer || v.Type() == host.Real }

// bindList appends the values of an IN list. For a compressed column it gives
// each text both coded and raw, as a program without freqlite would write it.
func (c *cursor) bindList(term term, values []host.Value) (form, error) {
	column := &c.t.Columns[term.column]
	isText := func(v host.Value) bool { return v.Type() == host.Text }
	switch {
	case !column.Numeric() && slices.ContainsFunc(values, isNumber),
		column.Compressed && c.t.Recoding != nil,
		// The collation of IN (SELECT x COLLATE ...) is not reported, so text goes down only for an index's sake.
		term.list && !c.t.Shape.Indexed(term.column) && slices.ContainsFunc(values, isText):
		return leftOut, nil
	}
	start := len(c.operands)
	for _, v := range values {
		if !column.Compressed || v.Type() != host.Blob {
			c.operands = append(c.operands, v)
		}
		if column.Compressed {
			dict, err := c.dictionary(term.column)
			if err != nil {
				return leftOut, err
			}
			if stored := c.t.Coder.Encode(dict, v, column.Numeric()); stored != v {
				c.operands = append(c.operands, stored)
			}
		}
	}
	// Padding to a power of two keeps the number of different queries small.
	length := 1 << bits.Len(uint(max(len(c.operands)-start, 1)-1))
	room := c.room(start + length)
	if length = min(length, room-start); length < max(len(c.operands)-start, 1) {
		c.operands = c.operands[:start]
		return leftOut, nil
	}
	for len(c.operands) < start+length {
		c.operands = append(c.operands, host.Value{})
	}
	return form(length), nil
}

// query returns the plan's SQL for terms in these forms.
func (p *plan) query(t *vtable, forms []form, byRowID bool) string {
	if p.sql != "" && slices.Equal(forms, p.forms) && byRowID == p.byRowID {
		return p.sql
	}
	name := func(column int) string {
		if column == rowidColumn {
			return t.RowID
		}
		return t.Columns[column].SQL
	}
	results := []string{t.RowID}
	for i, place := range p.places {
		if place > 0 {
			results = append(results, name(i))
		}
	}
	var conditions, order []string
	for i, term := range p.terms {
		if forms[i] != leftOut {
			conditions = append(conditions, term.condition(name(term.column), forms[i]))
		}
	}
	for _, o := range p.order {
		if order = append(order, name(o.Column)); o.Desc {
			order[len(order)-1] += " DESC"
		}
	}
	if byRowID {
		order = append(order, t.RowID)
	}
	sql := "SELECT " + strings.Join(results, ", ") + " FROM " + t.Rows
	if conditions != nil {
		sql += " WHERE " + strings.Join(conditions, " AND ")
	}
	if order != nil {
		sql += " ORDER BY " + strings.Join(order, ", ")
	}
	// Writes go by the rowid. If that is masked, a scan shows it, but a search would just find nothing.
	if slices.ContainsFunc(p.terms, func(c term) bool { return c.column == rowidColumn }) {
		sql += " LIMIT -1 OFFSET (" + session.MaskProbe(t.Rows, t.RowID) + ")"
	}
	p.sql, p.forms, p.byRowID = sql, slices.Clone(forms), byRowID
	return sql
}

func (c term) condition(column string, f form) string {
	if c.collation != "" {
		column += " COLLATE " + c.collation
	}
	test := column + " " + operators[c.op]
	switch {
	case !c.hasOperand():
		return test
	case f > 0:
		return column + " IN (?" + strings.Repeat(", ?", int(f)-1) + ")"
	case f == orNumerals:
		return "(" + test + " ? OR " + column + " >= '' AND " + column + " < '" + afterNumerals + "')"
	case f == orBlobs:
		return "(" + test + " ? OR " + column + " >= x'')"
	default:
		return test + " ?"
	}
}
