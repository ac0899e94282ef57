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

func (r reducer) operand(e *sqlexpr.Expr) (Operand, error) {
	if truth, ok := r.boolean(e); ok {
		if truth {
			return Operand{Value: host.IntValue(1)}, nil
		}
		return Operand{Value: host.IntValue(0)}, nil
	}
	switch {
	case e.Kind == sqlexpr.Null:
		return Operand{}, nil
	case e.Kind == sqlexpr.Param:
		return Operand{Param: r.Param(e.Core.Lo)}, nil
	case e.Kind == sqlexpr.Literal:
		return literal(r.Tokens[e.Core.Hi-1], r.Tokens[e.Core.Lo].Is("-"))
	case e.Kind == sqlexpr.Column:
		return Operand{}, fmt.Errorf("expected a literal or a parameter, got the name %.60s: text goes in single quotes", r.Source(e.Core))
	case e.Err == nil && r.isSignedNumber(e.Core):
		return Operand{SQL: r.numbered(e.Core)}, nil
	}
	return Operand{}, r.expected("a literal or a parameter", e)
}

// boolean returns the value of TRUE or FALSE, if e is one of them.
func (r reducer) boolean(e *sqlexpr.Expr) (truth, ok bool) {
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

// isSignedNumber reports whether a span is one number under signs and parentheses, as -(-1) is.
func (r reducer) isSignedNumber(s sqlexpr.Span) bool {
	numbers := 0
	for _, token := range r.Tokens[s.Lo:s.Hi] {
		switch {
		case token.Kind == sqltoken.Number:
			numbers++
		case !token.Is("-") && !token.Is("+") && !token.Is("(") && !token.Is(")"):
			return false
		}
	}
	return numbers == 1
}

func literal(token sqltoken.Token, negative bool) (Operand, error) {
	switch token.Kind {
	case sqltoken.String:
		return Operand{Value: host.TextValue(token.Name())}, nil
	case sqltoken.Blob:
		b, err := hex.DecodeString(token.Text[2 : len(token.Text)-1])
		return Operand{Value: host.BlobValue(b)}, err
	case sqltoken.Number:
		return number(withoutSeparators(token.Text), negative)
	}
	return Operand{}, nil
}

func number(digits string, negative bool) (Operand, error) {
	text := digits
	if negative {
		text = "-" + digits
	}
	if len(digits) > 2 && sqltoken.EqualNames(digits[:2], "0x") {
		bits, err := strconv.ParseUint(digits[2:], 16, 64)
		n := int64(bits) // two's complement, as in SQLite
		if err != nil || negative && n == math.MinInt64 {
			return Operand{}, fmt.Errorf("hex literal too big: %.60s", text)
		}
		if negative {
			n = -n
		}
		return Operand{Value: host.IntValue(n)}, nil
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return Operand{Value: host.IntValue(n)}, nil
	}
	return Operand{SQL: text}, nil
}

// withoutSeparators turns 1_000 into 1000, which SQLite before 3.46 can read too.
func withoutSeparators(number string) string { return strings.ReplaceAll(number, "_", "") }
