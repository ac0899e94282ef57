package sqlexpr

import (
	"strconv"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A slot is what one neutral name stands for: a run of tokens that bind more
// tightly than any comparison, such as a.b, f(x) + 1 or (a OR b).
type slot struct {
	Span
	after   string // the comparison that stands before it, in its plain spelling
	implied bool   // the NULL of ISNULL, NOTNULL or NOT NULL
}

// An operator is a way to write a comparison or a connective in SQLite.
type operator struct {
	words   []string
	plain   string
	mysql   string
	postfix bool
}

// operators lists a longer spelling before any that begins it.
var operators = []operator{
	{words: []string{"AND"}, mysql: "AND"},
	{words: []string{"OR"}, mysql: "OR"},
	{words: []string{"="}, plain: "=", mysql: "="},
	{words: []string{"=="}, plain: "=", mysql: "="},
	{words: []string{"<>"}, plain: "<>", mysql: "<>"},
	{words: []string{"!="}, plain: "<>", mysql: "<>"},
	{words: []string{"<"}, plain: "<", mysql: "<"},
	{words: []string{"<="}, plain: "<=", mysql: "<="},
	{words: []string{">"}, plain: ">", mysql: ">"},
	{words: []string{">="}, plain: ">=", mysql: ">="},
	{words: []string{"IN"}, plain: "IN", mysql: "IN"},
	{words: []string{"NOT", "IN"}, plain: "IN", mysql: "NOT IN"},
	{words: []string{"BETWEEN"}, mysql: "BETWEEN"},
	{words: []string{"NOT", "BETWEEN"}, mysql: "NOT BETWEEN"},
	{words: []string{"IS", "NOT", "DISTINCT", "FROM"}, plain: "IS", mysql: "<=>"},
	{words: []string{"IS", "DISTINCT", "FROM"}, plain: "IS NOT", mysql: "<=>"},
	{words: []string{"IS", "NOT"}, plain: "IS NOT", mysql: "<=>"},
	{words: []string{"IS"}, plain: "IS", mysql: "<=>"},
	{words: []string{"ISNULL"}, plain: "IS", mysql: "<=>", postfix: true},
	{words: []string{"NOTNULL"}, plain: "IS NOT", mysql: "<=>", postfix: true},
	{words: []string{"NOT", "NULL"}, plain: "IS NOT", mysql: "<=>", postfix: true},
	{words: []string{"MATCH"}, plain: "MATCH", mysql: "="},
	{words: []string{"NOT", "MATCH"}, plain: "NOT MATCH", mysql: "="},
	// These have no plain spelling, so they come back as Other.
	{words: []string{"LIKE"}, mysql: "="},
	{words: []string{"GLOB"}, mysql: "="},
	{words: []string{"REGEXP"}, mysql: "="},
	{words: []string{"NOT", "LIKE"}, mysql: "="},
	{words: []string{"NOT", "GLOB"}, mysql: "="},
	{words: []string{"NOT", "REGEXP"}, mysql: "="},
	{words: []string{"ESCAPE"}, mysql: "="},
}

// operatorAt returns the operator that starts at token i and ends by hi, or nil.
func (t *Text) operatorAt(i, hi int) *operator {
next:
	for k := range operators {
		for n, word := range operators[k].words {
			if i+n >= hi || !t.Tokens[i+n].Is(word) {
				continue next
			}
		}
		return &operators[k]
	}
	return nil
}

// mask returns a statement for the TiDB parser that has the span's shape, in
// which the name tN stands for slots[N].
func (t *Text) mask(s Span) (masked []byte, slots []slot, err error) {
	masked = append(masked, "DO"...)
	add := func(sl slot) {
		name := "t" + strconv.Itoa(len(slots))
		if sl.after == "IN" {
			name = "(" + name + ")"
		}
		masked, slots = append(append(masked, ' '), name...), append(slots, sl)
	}
	op := &operator{}
	for i := s.Lo; ; {
		if op.postfix {
			add(slot{Span: Span{i - len(op.words), i}, after: op.plain, implied: true})
		} else {
			for ; i < s.Hi && t.Tokens[i].Is("NOT"); i++ {
				masked = append(masked, " NOT"...)
			}
			end, err := t.operandEnd(i, s.Hi)
			if err != nil {
				return nil, nil, err
			}
			add(slot{Span: Span{i, end}, after: op.plain})
			i = end
		}
		if i == s.Hi {
			return masked, slots, nil
		}
		if op = t.operatorAt(i, s.Hi); op == nil {
			return nil, nil, t.syntaxError(i)
		}
		masked, i = append(append(masked, ' '), op.mysql...), i+len(op.words)
	}
}

// operandEnd returns the end of the operand that starts at token i.
func (t *Text) operandEnd(i, hi int) (int, error) {
	for {
		for i < hi && (t.Tokens[i].Is("-") || t.Tokens[i].Is("+") || t.Tokens[i].Is("~")) {
			i++
		}
		end := t.termEnd(i, hi)
		if end == i || end > hi {
			return 0, t.syntaxError(min(end, hi))
		}
		for i = end; i+1 < hi && t.Tokens[i].Is("COLLATE"); i += 2 {
			if !t.IsName(i+1) && t.Tokens[i+1].Kind != sqltoken.String {
				return 0, t.syntaxError(i + 1)
			}
		}
		if i == hi || !isArithmetic(t.Tokens[i]) {
			return i, nil
		}
		i++
	}
}

func isArithmetic(token sqltoken.Token) bool {
	switch token.Text {
	case "+", "-", "*", "/", "%", "||", "&", "|", "<<", ">>", "->", "->>":
		return true
	}
	return false
}

// termEnd returns the end of the literal, name, call, CASE or parenthesis that
// starts at token i, or i if none does.
func (t *Text) termEnd(i, hi int) int {
	if i >= hi {
		return i
	}
	switch token := t.Tokens[i]; {
	case token.Is("("):
		return t.Next(i)
	case token.Is("EXISTS") && t.IsSubquery(i+1):
		return t.Next(i + 1)
	case token.Is("CASE"):
		return t.caseEnd(i, hi)
	case t.IsName(i) && t.At(i+1).Is("("):
		end := t.Next(i + 1)
		if end < hi && t.At(end).Is("FILTER") && t.At(end+1).Is("(") {
			end = t.Next(end + 1)
		}
		if end+1 < hi && t.At(end).Is("OVER") {
			end = t.Next(end + 1)
		}
		return end
	case t.IsName(i):
		for i+2 < hi && t.Tokens[i+1].Is(".") && t.IsName(i+2) {
			i += 2
		}
		return i + 1
	case token.Is("NULL"), token.Kind != sqltoken.Word && token.Kind != sqltoken.Op:
		return i + 1
	}
	return i
}

// caseEnd returns the place after the END of the CASE at token i, or i if there is none.
func (t *Text) caseEnd(start, hi int) int {
	depth, afterOperand := 0, false
	for i := start; i < hi; i = t.Next(i) {
		switch token := t.Tokens[i]; {
		case token.Is("CASE"):
			depth, afterOperand = depth+1, false
		case token.Is("END") && afterOperand: // anywhere else, END names a column
			if depth--; depth == 0 {
				return i + 1
			}
		case afterOperand && t.operatorAt(i, hi) != nil:
			op := t.operatorAt(i, hi)
			i, afterOperand = i+len(op.words)-1, op.postfix
		case token.Kind == sqltoken.Word:
			afterOperand = t.IsName(i) || token.Is("NULL")
		default:
			afterOperand = token.Kind != sqltoken.Op || token.Is("(")
		}
	}
	return start
}
