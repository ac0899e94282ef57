// Package sqleval has SQLite evaluate an expression on values that Go holds. That
// gives LIKE, the date and JSON functions and an app's own exactly as SQLite has them.
package sqleval

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// FirstParam is the number of an expression's first parameter.
const FirstParam = 3

// Expression is SQL for one value.
type Expression struct {
	SQL      string // reads its inputs by the names that Inputs gave
	Constant string // the same, with NULL for each input
	Inputs   Inputs
	Params   []host.Value
	Name     string // for errors
}

// Program is an Expression that was found deterministic. It lasts for one query.
type Program struct {
	// Identity is the same for two Programs on a connection only if they give the
	// same results. It is 0 if the results depend on the clock.
	Identity uint64
	// Dates is set if the result for an input that ReadsClock may depend on the clock.
	Dates bool

	s       *session.Session
	sql     string
	columns []int
	args    []host.Value
}

// known is what a connection remembers of a Program. SQLite compiles a statement
// again when a function is replaced, or PRAGMA case_sensitive_like is set.
type known struct {
	Program
	stmt       *session.Prepared
	reprepared int
}

const formKnown = 0x30

var identities atomic.Uint64

// Compile checks an expression.
//
// SQLite tests a term of WHERE before it opens the table only if the term has no
// column and calls only deterministic functions. So the statement has the
// expression a second time, in a term that is false for a trial and never runs
// it: if the trial reaches the table, the expression is not deterministic.
func Compile(s *session.Session, e Expression) (*Program, error) {
	p := Program{s: s, columns: e.Inputs.columns, args: append(make([]host.Value, FirstParam-1), e.Params...)}
	p.sql = "SELECT " + e.SQL + " FROM " + tableName + " WHERE feed = ?1 AND CASE WHEN ?1 IS NULL THEN " + e.Constant + " ELSE ?2 END"
	trial := &feed{}
	stmt, err := p.start(trial, false)
	if err != nil {
		return nil, fmt.Errorf("%.60s: %w", e.Name, err)
	}
	defer p.finish(stmt)
	if _, err := stmt.Step(); err != nil {
		return nil, fmt.Errorf("%.60s: %w", e.Name, err)
	}
	if trial.started {
		return nil, fmt.Errorf("%.60s is not deterministic", e.Name)
	}
	key := session.Key{Hash: xxhash.Sum64String(p.sql), Form: formKnown}
	size := len(p.sql)
	for _, v := range e.Params {
		key.Hash, size = key.Hash*31+xxhash.Sum64String(v.Text())+uint64(v.Int())+uint64(int64(v.Real()*64)), size+32+len(v.Text())
	}
	k, found := session.Lookup[*known](&s.Cache, key)
	if found && k.stmt == stmt && k.reprepared == stmt.Reprepared() && slices.Equal(k.args[FirstParam-1:], e.Params) {
		p.Identity, p.Dates = k.Identity, k.Dates
		return &p, nil
	}
	calls := callsIn(e.SQL)
	if err := checkTrust(s, calls); err != nil {
		return nil, err
	}
	var steady bool
	if p.Dates, steady = clockUse(calls, e.Params); steady {
		p.Identity = identities.Add(1)
	}
	session.Put(&s.Cache, key, &known{p, stmt, stmt.Reprepared()}, size)
	return &p, nil
}

func (p *Program) start(f *feed, run bool) (*session.Prepared, error) {
	kept, err := p.s.Kept()
	if err != nil {
		return nil, err
	}
	if p.args[0], p.args[1] = host.IntValue(offer(f)), host.IntValue(0); run {
		p.args[1] = host.IntValue(1)
	}
	stmt, err := kept.Take(p.sql, p.args...)
	if err != nil {
		feeds.Delete(p.args[0].Int())
	}
	return stmt, err
}

func (p *Program) finish(stmt *session.Prepared) {
	stmt.Release()
	feeds.Delete(p.args[0].Int())
}

// Run gives result the expression's value for each of some rows, in order. The
// value's bytes last only for that call.
func (p *Program) Run(rows int, input func(input, row int) host.Value, result func(row int, v host.Value) error) error {
	f := &feed{rows: rows, value: input}
	for i, column := range p.columns {
		f.inputs[column] = uint8(i)
	}
	stmt, err := p.start(f, true)
	if err != nil {
		return err
	}
	defer p.finish(stmt)
	for row := range rows {
		more, err := stmt.Step()
		if err != nil {
			return err
		}
		if !more {
			return &host.Error{Code: host.CodeAuth, Message: "the connection's authorizer hides " + tableName + ", which freqlite must read"}
		}
		if err := result(row, stmt.Peek(0)); err != nil {
			return err
		}
	}
	return nil
}
