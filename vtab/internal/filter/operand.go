package filter

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

func (r *reducer) operands(list ...*sqlexpr.Expr) (operands []Operand, err error) {
	operands = make([]Operand, len(list))
	for i, e := range list {
		if operands[i], err = r.operand(e); err != nil {
			return nil, err
		}
	}
	return operands, nil
}

// operand reads an expression that has no column.
func (r *reducer) operand(e *sqlexpr.Expr) (o Operand, err error) {
	if truth, ok := r.boolean(e); ok {
		if truth {
			return Operand{Value: host.IntValue(1)}, nil
		}
		return Operand{Value: host.IntValue(0)}, nil
	}
	switch {
	case e.Err != nil:
		return o, e.Err
	case e.Kind == sqlexpr.Null:
		return o, nil
	case e.Kind == sqlexpr.Param:
		return Operand{Param: r.Param(e.Core.Lo)}, nil
	case e.Kind == sqlexpr.Literal:
		var exact bool
		if o.Value, exact, err = literal(r.Tokens[e.Core.Hi-1], r.Tokens[e.Core.Lo].Is("-")); exact || err != nil {
			return o, err
		}
	}
	o.Computed, err = r.opaque(piece{span: e.Core})
	return o, err
}

func integer(n int64) *Expr { return &Expr{Kind: Constant, Operand: Operand{Value: host.IntValue(n)}} }

// boolean returns the value of TRUE or FALSE, if e is one of them.
func (r *reducer) boolean(e *sqlexpr.Expr) (truth, ok bool) {
	if e.Kind != sqlexpr.Column || e.Core.Hi-e.Core.Lo != 1 {
		return false, false
	}
	token := r.Tokens[e.Core.Lo]
	return token.Is("TRUE"), token.Is("TRUE") || token.Is("FALSE")
}

// QuoteNames puts each of these bare words of a filter in quotes. In SQLite, a
// column named true or false hides the literal.
func QuoteNames(text string, names []string) string {
	if len(names) == 0 {
		return text
	}
	var b strings.Builder
	copied := 0
	for _, token := range sqltoken.Scan(text) {
		if slices.ContainsFunc(names, token.Is) {
			b.WriteString(text[copied:token.Pos] + `"` + token.Text + `"`)
			copied = token.End()
		}
	}
	return b.String() + text[copied:]
}

// literal reads a token, and reports false for one that SQLite must read.
func literal(token sqltoken.Token, negative bool) (v host.Value, exact bool, err error) {
	switch token.Kind {
	case sqltoken.String:
		return host.TextValue(token.Name()), true, nil
	case sqltoken.Blob:
		b, err := hex.DecodeString(token.Text[2 : len(token.Text)-1])
		return host.BlobValue(b), true, err
	case sqltoken.Number:
		return number(withoutSeparators(token.Text), negative)
	}
	return v, true, nil
}

func number(digits string, negative bool) (v host.Value, exact bool, err error) {
	text := digits
	if negative {
		text = "-" + digits
	}
	if len(digits) > 2 && sqltoken.EqualNames(digits[:2], "0x") {
		bits, err := strconv.ParseUint(digits[2:], 16, 64)
		n := int64(bits) // two's complement, as in SQLite
		if err != nil || negative && n == math.MinInt64 {
			return v, false, fmt.Errorf("hex literal too big: %.60s", text)
		}
		if negative {
			n = -n
		}
		return host.IntValue(n), true, nil
	}
	n, failure := strconv.ParseInt(text, 10, 64)
	return host.IntValue(n), failure == nil, nil
}

// withoutSeparators turns 1_000 into 1000, which SQLite before 3.46 can read too.
func withoutSeparators(number string) string { return strings.ReplaceAll(number, "_", "") }
