// Package match finds the sites of a statement: places where an index gives the
// very same rows. SQLite's query plan, without and with a site, tells whether the
// site saves work and keeps the order of the rows.
//
// A site rests on the schema, and may rest on the data or on the parameters. A
// guarded result leaves all of that to a check that runs with the statement. Any
// other settles what it can at once.
package match

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqlplan"
)

// maxSites bounds the places that are tried, since each costs a query plan.
const maxSites = 32

// maxWork bounds the sets of keys that are written, of which nested subqueries could ask for exponentially many.
const maxWork = 20_000

var errWork = errors.New("it has too many subqueries and joins")

// Result is a statement rewritten, or the reasons why it is not.
type Result struct {
	sqlplan.Plan
	Reasons []string
	// Facts is SQL about the data, each true as the result was made, on which it rests.
	Facts []string
	// Plans has the query plans on which it rests: a digest for each text.
	Plans map[string]string
	// Hindered says that SQLite refused some SQL, perhaps for a cause that is the connection's own.
	Hindered bool
}

// A planner rewrites one statement.
type planner struct {
	*tree.Statement
	Result
	s      *session.Session
	schema *schema.Schema
	hash   int64
	// guarded says that the result must stay right under any later change.
	guarded bool
	// checksLater says that the statement as typed can run if a check fails.
	checksLater bool

	typed, plan *step // of the statement as typed, and with its sites so far
	trusted     bool  // the order of some rows has been judged by a plan
	varies      bool  // and the parameters' values may change that plan
	late        bool  // the query in hand may run after the statement has given a row
	sites       []*site
	tried       int
	work        int                  // lists and keysets that have been written
	done        map[*tree.Query]bool // no site is to be looked for there
	values      []string             // of filters, by placeholder
	places      map[string]int       // of the values
	known       map[string]bool      // see holds
	expressions map[*schema.Index][]heldExpression
	err         error // the first that the database gave
}

// Rewrite plans a statement for the schema that has a hash. With matches, it may be unable to run as typed.
func Rewrite(s *session.Session, sch *schema.Schema, hash int64, syntax *tree.Syntax, guarded, matches bool) (Result, error) {
	guarded = guarded && !syntax.Explains
	p := &planner{
		s: s, schema: sch, hash: hash, guarded: guarded, checksLater: guarded && !matches,
		done: map[*tree.Query]bool{}, places: map[string]int{}, known: map[string]bool{}, expressions: map[*schema.Index][]heldExpression{},
	}
	// SQLite goes first: binding counts on its having found the errors, and on its limits.
	typed := syntax.Explained()
	var err error
	if p.typed, err = explain(s, typed); p.failed(err) {
		return p.Result, p.err
	}
	p.plan, p.Plans = p.typed, map[string]string{typed: p.typed.digest()}
	if p.Statement, err = syntax.Bind(sch); p.failed(err) {
		p.decline("%v", err)
		return p.Result, p.err
	}
	p.search()
	if len(p.sites) > 0 && p.err == nil {
		p.finish()
	}
	return p.Result, p.err
}

// search finds the sites, from the outside in.
func (p *planner) search() {
	if t := p.Target; t != nil && (t.Table == nil || t.Table.Virtual) {
		p.decline("it inserts into a view or a virtual table, whose rows an index might see too early")
		return
	}
	if t := p.Target; t != nil && p.schema.MayCascade(t.Table, p.Has("REPLACE", "UPDATE")) {
		p.decline("a foreign key's action may change other tables while it reads")
		return
	}
	for _, q := range p.Queries {
		p.late = q != p.Top || len(q.Cores) > 1
		if q.Frozen = q.Frozen || q.Outer != nil && q.Outer.Frozen; q.Frozen || p.done[q] || p.replaced(q.Body) || p.junctionKeys(q) {
			continue
		}
		for _, c := range q.Cores {
			if !c.Opaque && !p.itemsetCount(c) && !p.countOfSubquery(c) && !p.aggregates(c) && !p.chosenRows(c) {
				p.narrow(c)
			}
		}
	}
}

func (p *planner) replaced(s tree.Span) bool {
	return slices.ContainsFunc(p.sites, func(st *site) bool {
		return slices.ContainsFunc(st.edits, func(e tree.Edit) bool { return s.Within(e.Span) })
	})
}

// decline notes why a part of the statement is left alone, and returns false.
func (p *planner) decline(format string, args ...any) bool {
	const mostReasons = 50
	if len(p.Reasons) < mostReasons {
		p.Reasons = appendNew(p.Reasons, fmt.Sprintf(format, args...))
	}
	return false
}

// Refused reports whether an error is SQLite's refusal of some SQL, and not a fault of the moment such as a lock.
func Refused(err error) bool {
	return slices.Contains([]host.Code{host.CodeError, host.CodeCorrupt, host.CodeAuth, host.CodeTooBig, host.CodeMismatch}, host.CodeOf(err).Primary())
}

// failed reports whether there is an error, and keeps it unless it is a refusal.
func (p *planner) failed(err error) bool {
	if err != nil && p.err == nil && !Refused(err) {
		p.err = err
	}
	p.Hindered = p.Hindered || err != nil
	return err != nil
}

// holds evaluates a condition that has no parameters.
func (p *planner) holds(condition string) bool {
	if verdict, known := p.known[condition]; known {
		return verdict
	}
	sql := "(CASE WHEN " + condition + " THEN 1 ELSE 0 END)"
	v, err := p.s.Value("SELECT " + sql)
	p.Facts = append(p.Facts, sql+" = "+itoa(int(v.Int())))
	p.known[condition] = !p.failed(err) && v.Int() == 1
	return p.known[condition]
}

func itoa(n int) string { return strconv.Itoa(n) }

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
