package rewriter

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The limits past which a statement passes through.
const (
	maxBytes   = 1 << 20
	maxTokens  = 100_000
	maxNesting = 32  // of queries
	maxDepth   = 100 // of AND, OR and NOT
	maxSites   = 32  // places that are tried; each costs a query plan
)

var errSyntax = errors.New("its syntax is not understood")

type span = sqlexpr.Span

func between(lo, hi int) span { return span{Lo: lo, Hi: hi} }
func isEmpty(s span) bool     { return s.Lo >= s.Hi }
func inside(s, outer span) bool {
	return outer.Lo <= s.Lo && s.Hi <= outer.Hi
}

// A statement is SQL cut into its queries and their clauses. The clauses are
// found by SQLite's reserved words, since MySQL's grammar lacks many of them
// and groups joins and compounds differently; sqlexpr parses what is in them.
type statement struct {
	*sqlexpr.Text
	top     *query
	queries []*query       // each one before those inside it
	starts  map[int]*query // by first token
	ctes    []*query
	results []item // those whose names can be seen
	writes  bool
}

// usage is what becomes of a query's rows.
type usage uint8

const (
	asResult usage = iota
	asTable        // in FROM or WITH
	asList         // after IN
	asExists
	asValue
)

// A query is a SELECT, which may be compound, or an UPDATE or a DELETE.
type query struct {
	span
	use    usage
	name   string // of an asTable, if it has one
	outer  *query
	parent *core // nil for the top and for a CTE
	depth  int
	frozen bool // it may run while the statement is changing rows

	body      span // the cores and the operators between them
	cores     []*core
	operators []string // UNION, UNION ALL, INTERSECT or EXCEPT
	orderBy   []span
	limit     span
}

// A core is one SELECT of a compound, or the rows that a write chooses.
type core struct {
	span
	q        *query
	opaque   bool // it has a part that is not understood
	write    bool
	distinct bool
	items    []item
	tail     span // from FROM to the end of GROUP BY
	from     []*source
	where    span
	groupBy  []span
	having   span

	terms []*term // see planner.terms
}

// An item is a result column.
type item struct {
	span
	expr     *sqlexpr.Expr // has Err set if it is not understood, as * is not
	alias    string
	hasAlias bool
}

// A source is a table, a table-valued function or a subquery in FROM.
type source struct {
	schema, name string
	alias        string // or else the name
	label        string // what a query plan calls it
	args         []span
	isCall       bool
	sub          *query
	end          int  // the place after the alias
	hinted       bool // INDEXED BY or NOT INDEXED
	nullable     bool // an outer join may put NULLs in its place
	outer        bool // its own join is LEFT, RIGHT or FULL
	right        bool // RIGHT or FULL
	natural      bool
	on           span
	using        []string

	table *table // nil unless it is a table of the schema
}

func parseStatement(sql string) (*statement, error) {
	if len(sql) > maxBytes {
		return nil, fmt.Errorf("it is longer than %d bytes", maxBytes)
	}
	text, err := sqlexpr.Read(sql)
	if err != nil {
		return nil, err
	}
	if len(text.Tokens) > maxTokens {
		return nil, fmt.Errorf("it is longer than %d tokens", maxTokens)
	}
	s := &statement{Text: text, starts: map[int]*query{}}
	all := between(0, len(s.Tokens))
	for s.At(all.Hi - 1).Is(";") {
		all.Hi--
	}
	if s.find(all, ";") < all.Hi {
		return nil, errors.New("it is more than one statement")
	}
	if s.At(0).Is("EXPLAIN") && s.At(1).Is("QUERY") && s.At(2).Is("PLAN") {
		all.Lo = 3
	}
	s.top = &query{span: all}
	return s, s.query(s.top)
}

// find returns the place of the first of some words outside parentheses, or else in.Hi.
func (s *statement) find(in span, words ...string) int {
	for i := in.Lo; i < in.Hi; i = s.Next(i) {
		token := s.Tokens[i]
		switch {
		case !slices.ContainsFunc(words, token.Is):
		case token.Is("FROM") && s.At(i-1).Is("DISTINCT"): // IS DISTINCT FROM
		case token.Is("WINDOW") && !s.At(i+2).Is("AS"): // a name
		default:
			return i
		}
	}
	return in.Hi
}

// cut takes the clause that a word starts off the end of rest, and returns what follows the word.
func (s *statement) cut(rest *span, word string) span {
	at, end := s.find(*rest, word), rest.Hi
	rest.Hi = at
	if word == "ORDER" || word == "GROUP" {
		at++
	}
	return between(min(at+1, end), end)
}

// within returns what the parenthesis at token i holds.
func (s *statement) within(i int) span { return between(i+1, s.Next(i)-1) }

func (s *statement) query(q *query) error {
	if q.outer != nil {
		if q.depth = q.outer.depth + 1; q.depth > maxNesting {
			return fmt.Errorf("its queries are nested more than %d deep", maxNesting)
		}
	}
	s.queries, s.starts[q.Lo] = append(s.queries, q), q
	rest, err := s.with(q)
	if err != nil {
		return err
	}
	q.limit = s.cut(&rest, "LIMIT")
	q.orderBy = s.List(s.cut(&rest, "ORDER"))
	q.body = rest
	if first := s.At(rest.Lo); q == s.top && (first.Is("UPDATE") || first.Is("DELETE")) {
		return s.write(q)
	}
	for {
		end := s.find(rest, "UNION", "INTERSECT", "EXCEPT")
		c := &core{span: between(rest.Lo, end), q: q}
		q.cores = append(q.cores, c)
		if err := s.core(c); err != nil {
			return err
		}
		if end == rest.Hi {
			return s.subqueries(between(end, q.Hi), c)
		}
		rest.Lo = end + 1
		for _, operator := range []string{"UNION", "INTERSECT", "EXCEPT"} {
			if s.At(end).Is(operator) {
				q.operators = append(q.operators, operator)
			}
		}
		if s.At(rest.Lo).Is("ALL") {
			q.operators[len(q.operators)-1] += " ALL"
			rest.Lo++
		}
	}
}

// with reads a query's WITH clause, and returns what follows it.
func (s *statement) with(q *query) (rest span, err error) {
	rest = q.span
	if !s.At(rest.Lo).Is("WITH") {
		return rest, nil
	}
	if s.At(rest.Lo + 1).Is("RECURSIVE") {
		rest.Lo++
	}
	for more := true; more; more = s.At(rest.Lo).Is(",") {
		open := s.find(between(s.find(rest, "AS"), rest.Hi), "(")
		if open >= rest.Hi {
			return rest, errSyntax
		}
		cte := &query{span: s.within(open), use: asTable, name: s.At(rest.Lo + 1).Name(), outer: q}
		s.ctes = append(s.ctes, cte)
		if err := s.query(cte); err != nil {
			return rest, err
		}
		rest.Lo = s.Next(open)
	}
	return rest, nil
}

func (s *statement) core(c *core) error {
	switch first := s.At(c.Lo); {
	case isEmpty(c.span):
		return errSyntax
	case first.Is("VALUES"):
		c.opaque = true
		return s.subqueries(c.span, c)
	case !first.Is("SELECT"):
		return errors.New("it is not a SELECT, an UPDATE or a DELETE")
	}
	rest := between(c.Lo+1, c.Hi)
	if c.distinct = s.At(rest.Lo).Is("DISTINCT"); c.distinct || s.At(rest.Lo).Is("ALL") {
		rest.Lo++
	}
	windows := s.cut(&rest, "WINDOW")
	c.having = s.cut(&rest, "HAVING")
	c.tail.Hi = rest.Hi
	c.groupBy = s.List(s.cut(&rest, "GROUP"))
	c.where = s.cut(&rest, "WHERE")
	from := s.cut(&rest, "FROM")
	c.tail.Lo = rest.Hi
	if !isEmpty(windows) {
		c.having.Lo, c.tail = c.having.Hi, span{} // leaves only the rewriting of WHERE
	}
	c.items = s.items(rest)
	if c.q.use == asResult || c.q.use == asTable {
		s.results = append(s.results, c.items...)
	}
	if err := s.sources(from, c); err != nil {
		return err
	}
	return s.subqueries(c.span, c)
}

// write reads an UPDATE or a DELETE.
func (s *statement) write(q *query) error {
	c := &core{span: q.body, q: q, write: true}
	q.cores, s.writes = []*core{c}, true
	rest := between(c.Lo+1, c.Hi)
	returning := s.cut(&rest, "RETURNING")
	s.results = append(s.results, s.items(returning)...)
	c.where = s.cut(&rest, "WHERE")
	var from, set span
	switch {
	case s.At(c.Lo).Is("DELETE"):
		rest.Lo++
	case s.At(rest.Lo).Is("OR"):
		rest.Lo += 2
		fallthrough
	default:
		from = s.cut(&rest, "FROM")
		set = s.cut(&rest, "SET")
	}
	// SET and RETURNING see the rows change, so nothing that they can reach is rewritten.
	if s.mayReadTables(set) || s.mayReadTables(returning) {
		for _, cte := range s.queries[1:] {
			cte.frozen = true
		}
	}
	if err := errors.Join(s.sources(rest, c), s.sources(from, c)); err != nil {
		return err
	}
	return errors.Join(s.subqueries(from, c), s.subqueries(c.where, c))
}

func (s *statement) mayReadTables(in span) bool {
	for i := in.Lo; i < in.Hi; i++ {
		if s.IsSubquery(i) || s.At(i).Is("IN") && !s.At(i+1).Is("(") {
			return true
		}
	}
	return false
}

// subqueries reads those in a span that have not been read yet.
func (s *statement) subqueries(in span, c *core) error {
	for i := in.Lo; i < in.Hi; i++ {
		if !s.IsSubquery(i) {
			continue
		}
		q := &query{span: s.within(i), use: asValue, outer: c.q, parent: c}
		switch {
		case s.At(i - 1).Is("IN"):
			q.use = asList
		case s.At(i - 1).Is("EXISTS"):
			q.use = asExists
		case c.opaque: // it may stand in a FROM clause that was not understood
			q.use, q.frozen = asTable, true
		}
		if s.starts[q.Lo] == nil {
			if err := s.query(q); err != nil {
				return err
			}
		}
		i = q.Hi
	}
	return nil
}

func (s *statement) isAlias(i int) bool { return s.IsName(i) || s.At(i).Kind == sqltoken.String }

func (s *statement) items(list span) []item {
	var items []item
	for _, part := range s.List(list) {
		it := item{span: part, expr: s.Parse(part)}
		if end := part.Hi - 1; it.expr.Err != nil && end > part.Lo && s.isAlias(end) {
			explicit := s.At(end - 1).Is("AS")
			if explicit {
				end--
			}
			if expr := s.Parse(between(part.Lo, end)); explicit || expr.Err == nil {
				it.expr, it.alias, it.hasAlias = expr, s.At(part.Hi-1).Name(), true
			}
		}
		items = append(items, it)
	}
	return items
}

var joinWords = []string{"NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS"}

// sources reads a FROM clause.
func (s *statement) sources(rest span, c *core) error {
	var joinedBy span
	for !isEmpty(rest) {
		next := s.find(rest, ",", "JOIN")
		end := next
		for next < rest.Hi && s.At(next).Is("JOIN") && end > rest.Lo && slices.ContainsFunc(joinWords, s.At(end-1).Is) {
			end--
		}
		has := func(words ...string) bool { return s.find(joinedBy, words...) < joinedBy.Hi }
		src := &source{natural: has("NATURAL"), outer: has("LEFT", "RIGHT", "FULL"), right: has("RIGHT", "FULL")}
		src.nullable = has("LEFT", "FULL")
		for _, earlier := range c.from {
			earlier.nullable = earlier.nullable || src.right
		}
		c.from = append(c.from, src)
		if !s.source(between(rest.Lo, end), src, c) {
			c.opaque = true
		} else if src.sub != nil {
			if err := s.query(src.sub); err != nil {
				return err
			}
		}
		joinedBy, rest.Lo = between(end, next), next+1
	}
	return nil
}

// source reads one term of a FROM clause, and reports whether it understood it.
func (s *statement) source(rest span, src *source, c *core) bool {
	src.on = s.cut(&rest, "ON")
	if using := s.cut(&rest, "USING"); !isEmpty(using) {
		for _, name := range s.List(s.within(using.Lo)) {
			src.using = append(src.using, s.At(name.Lo).Name())
		}
	}
	i := rest.Lo
	switch {
	case isEmpty(rest), !isEmpty(src.on) && s.Parse(src.on).Err != nil:
		return false
	case s.IsSubquery(i):
		src.sub = &query{span: s.within(i), use: asTable, outer: c.q, parent: c}
		i = s.Next(i)
	case s.isAlias(i):
		if s.At(i + 1).Is(".") {
			src.schema, src.label, i = s.At(i).Name(), s.At(i).Name()+".", i+2
		}
		src.name, i = s.At(i).Name(), i+1
		src.alias, src.label = src.name, src.label+src.name
		if src.isCall = i < rest.Hi && s.At(i).Is("("); src.isCall {
			src.args, i = s.List(s.within(i)), s.Next(i)
		}
	default:
		return false
	}
	if i < rest.Hi && s.At(i).Is("AS") {
		i++
	}
	if i < rest.Hi && s.isAlias(i) && !s.At(i).Is("INDEXED") {
		src.alias, src.label, i = s.At(i).Name(), s.At(i).Name(), i+1
	}
	if src.sub != nil {
		src.sub.name = src.alias
	}
	src.end = i
	src.hinted = i < rest.Hi && (s.At(i).Is("INDEXED") || s.At(i).Is("NOT"))
	return src.hinted || i == rest.Hi && !s.At(i-1).Is("AS")
}
