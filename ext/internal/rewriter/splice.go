package rewriter

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Generated SQL holds placeholders between NUL bytes, which no statement that
// is rewritten has. A parameter's placeholder is the place of its token, since
// its spelling depends on where it ends up.
const (
	mark       = "\x00"
	indexMark  = mark + "index" + mark // the first argument of a bitmap function
	probeMark  = mark + "probe" + mark // where a query plan needs an alias to show the function
	probeAlias = "bitmap_probe"
	paramsCTE  = "bitmap_parameters"
)

// An edit replaces the tokens of a span. With an empty span, it inserts text after token Lo-1.
type edit struct {
	span
	text string
}

func itoa(n int) string { return strconv.Itoa(n) }

var plainName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// contextual lists the keywords that are names in some places only.
var contextual = append([]string{
	"CAST", "RAISE", "TRUE", "FALSE", "CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP",
	"INDEXED", "WITH", "WINDOW", "FILTER", "OVER",
}, joinWords...)

// quote returns a name as SQL, in quotes only if it needs them.
func quote(name string) string {
	if plainName.MatchString(name) && !sqlexpr.IsReserved(name) && !isAmong(name, contextual...) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func hasParams(sql string) bool { return strings.Contains(sql, mark) }

// copy returns a span as typed, with placeholders for its parameters.
func (s *statement) copy(in span) string {
	if isEmpty(in) {
		return ""
	}
	return s.copyBytes(s.At(in.Lo).Pos, s.At(in.Hi-1).End(), in)
}

// copyBytes is copy for a range of bytes, which holds the given tokens.
func (s *statement) copyBytes(from, to int, tokens span) string {
	var b strings.Builder
	for i := tokens.Lo; i < tokens.Hi; i++ {
		if token := s.Tokens[i]; token.Kind == sqltoken.Param {
			b.WriteString(s.SQL[from:token.Pos] + mark + itoa(i) + mark)
			from = token.End()
		}
	}
	return b.String() + s.SQL[from:to]
}

// eachParam replaces the placeholders of parameters.
func eachParam(sql string, replace func(token int) string) string {
	parts := strings.Split(sql, mark)
	for i := 1; i < len(parts); i += 2 {
		token, _ := strconv.Atoi(parts[i])
		parts[i] = replace(token)
	}
	return strings.Join(parts, "")
}

// splice returns the statement with edits made, and with the names of its
// columns and the names and numbers of its parameters as they were.
func (s *statement) splice(edits []edit) (string, error) {
	sql, err := s.spliceNamed(edits, false)
	if err != nil {
		return "", err
	}
	if text, natural := s.spell(sql, 0); natural {
		return text, nil
	}
	if sql, err = s.spliceNamed(edits, true); err != nil {
		return "", err
	}
	if text, _ := s.spell(sql, 0); s.sameParams(text) {
		return text, nil
	}
	// Declare the parameters first, in their old order.
	at, declaration := s.top.Lo, "WITH "+s.declaration()+" "
	if s.At(at).Is("WITH") {
		if at++; s.At(at).Is("RECURSIVE") {
			at++
		}
		declaration = s.declaration() + ", "
	}
	text, _ := s.spell(sql, s.Params)
	pos := s.At(at).Pos // nothing is edited before this
	return text[:pos] + declaration + text[pos:], nil
}

// declaration returns a CTE that does nothing but mention each parameter, as typed.
func (s *statement) declaration() string {
	var list []string
	for _, token := range s.Tokens {
		if token.Kind == sqltoken.Param {
			list = append(list, token.Text)
		}
	}
	return paramsCTE + " AS (SELECT 0 IN (" + strings.Join(list, ", ") + "))"
}

// standalone returns a query with the statement's parameters, numbered alike.
func (s *statement) standalone(query string) string {
	if s.Params == 0 {
		return query
	}
	text, _ := s.spell(query, s.Params)
	return "WITH " + s.declaration() + " " + text
}

// spell writes the parameters out, given the highest number before the text.
// A ? that would now get another number is written with its own. It reports
// whether the text has the statement's parameters with none so changed.
func (s *statement) spell(sql string, highest int) (text string, natural bool) {
	natural = true
	text = eachParam(sql, func(token int) string {
		spelling, n := s.At(token).Text, s.Param(token)
		if spelling == "?" && n != highest+1 {
			spelling, natural = "?"+itoa(n), false
		}
		highest = max(highest, n)
		return spelling
	})
	return text, natural && s.sameParams(text)
}

// sameParams reports whether sql has as many parameters as the statement, and
// the same number for each name. A nameless one may have become ?NNN.
func (s *statement) sameParams(sql string) bool {
	if s.Params == 0 {
		return true
	}
	other, err := sqlexpr.Read(sql)
	return err == nil && other.Params == s.Params && maps.Equal(paramNames(s.Text), paramNames(other))
}

// paramNames returns the number of each named parameter.
func paramNames(t *sqlexpr.Text) map[string]int {
	numbers := map[string]int{}
	for i, token := range t.Tokens {
		if token.Kind == sqltoken.Param && token.Text[0] != '?' {
			numbers[token.Text] = t.Param(i)
		}
	}
	return numbers
}

var errNameless = errors.New("a result column would lose its name")

// spliceNamed makes the edits, and gives an alias to each result column that is
// named by a text which they change; with respelled, by a text that has a ?.
func (s *statement) spliceNamed(edits []edit, respelled bool) (string, error) {
	all := slices.Clone(edits)
	for _, it := range s.results {
		if it.hasAlias || slices.ContainsFunc(edits, func(e edit) bool { return inside(it.span, e.span) && it.span != e.span }) {
			continue
		}
		changes := slices.ContainsFunc(edits, func(e edit) bool { return inside(e.span, it.span) && e.Lo > it.Lo || e.Lo == it.Lo && !isEmpty(e.span) }) ||
			respelled && slices.ContainsFunc(s.Tokens[it.Lo:it.Hi], func(t sqltoken.Token) bool { return t.Text == "?" })
		if !changes {
			continue
		}
		name := s.resultName(it)
		if it.expr.Err != nil || slices.ContainsFunc(s.Tokens, func(t sqltoken.Token) bool { return t.Kind == sqltoken.Quoted && sqltoken.EqualNames(t.Name(), name) }) {
			return "", errNameless
		}
		all = append(all, edit{between(it.Hi, it.Hi), "AS " + quote(name)})
	}
	return s.apply(all), nil
}

// resultName returns the name that SQLite gives an expression without an alias:
// its text up to the next token, comments included.
func (s *statement) resultName(it item) string {
	end := len(s.SQL)
	if it.Hi < len(s.Tokens) {
		end = s.At(it.Hi).Pos
	}
	return strings.TrimRight(s.SQL[s.At(it.Lo).Pos:end], " \t\n\v\f\r")
}

func (s *statement) apply(edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.Lo, b.Lo), cmp.Compare(a.Hi, b.Hi)) })
	var sql []byte
	add := func(text string) {
		// Keep the tokens apart, as those of WHERE(a) were by the parenthesis.
		if n := len(sql); n > 0 && text != "" && !strings.ContainsRune(" \t\n(", rune(sql[n-1])) && !strings.ContainsRune(" \t\r\n),;", rune(text[0])) {
			sql = append(sql, ' ')
		}
		sql = append(sql, text...)
	}
	token, pos := 0, 0
	for _, e := range edits {
		start := s.At(e.Lo).Pos
		if isEmpty(e.span) || e.text == "" {
			start = s.At(e.Lo - 1).End()
		}
		add(s.copyBytes(pos, start, between(token, e.Lo)))
		add(e.text)
		token, pos = e.Hi, s.At(e.Hi-1).End()
	}
	add(s.copyBytes(pos, len(s.SQL), between(token, len(s.Tokens))))
	return string(sql)
}
