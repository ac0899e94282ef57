package planner

// This file holds the functions by which rewritten text checks that it may still run.

import (
	"errors"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/planner/match"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

var errGuard = errors.New("bitmap_guard: the statement was rewritten for another schema or other data; rewrite it again")

func (p *planner) registerGuards() error {
	return errors.Join(
		p.s.CreateFunction(host.Function{Name: "bitmap_guard", Args: 2, Trust: host.Innocuous, Scalar: guard}),
		p.s.CreateFunction(host.Function{Name: "bitmap_require", Args: -1, Deterministic: true, Trust: host.DirectOnly, Scalar: p.require}),
		p.s.CreateFunction(host.Function{Name: "bitmap_query_plan", Args: -1, Trust: host.DirectOnly, Scalar: p.queryPlan}),
	)
}

// guard serves bitmap_guard(index, condition).
func guard(args []host.Value) (host.Value, error) {
	if args[1].Int() == 0 {
		return host.Value{}, errGuard
	}
	return args[0], nil
}

// require serves bitmap_require(query, value...), which fails unless the query
// gives 1. It is called deterministic so that SQLite evaluates it once, and first.
func (p *planner) require(args []host.Value) (host.Value, error) {
	if len(args) == 0 { // see sqlplan.Passes
		if p.s.Autocommit() {
			return host.IntValue(2*p.passes + 1), nil
		}
		return host.IntValue(2 * p.passes), nil
	}
	if !strings.HasPrefix(args[0].Text(), "SELECT ") {
		return host.Value{}, errors.New("bitmap_require: expected a query")
	}
	verdict, err := p.s.Value(args[0].Text(), args[1:]...)
	if err != nil {
		return host.Value{}, err
	}
	if verdict.Int() != 1 {
		return host.Value{}, errGuard
	}
	p.passes++
	return verdict, nil
}

// queryPlan serves bitmap_query_plan(sql, value...).
func (p *planner) queryPlan(args []host.Value) (host.Value, error) {
	if len(args) == 0 || sqlplan.Classify(args[0].Text()).Shape == "" {
		return host.Value{}, errors.New("bitmap_query_plan: expected a query")
	}
	first, _, _ := sqltoken.Cut(args[0].Text())
	digest, err := match.Digest(p.s, first, args[1:]...)
	return host.TextValue(digest), err
}
