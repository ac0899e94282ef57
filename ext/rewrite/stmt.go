package rewrite

import (
	"bytes"
	"context"
	"database/sql/driver"
	"time"

	"github.com/freqlite/freqlite/vtab/sqlplan"
)

// stmt is a statement as typed, which runs rewritten whenever it may.
//
// SQLite compiles settings into a statement, such as defer_foreign_keys and the
// authorizer's answers. So the rewritten one lives no longer than the one as typed.
type stmt struct {
	driver.Stmt
	conn *conn
	plan *plan

	idle   driver.Stmt // the rewritten statement, between runs
	idleOf []byte      // its text
	closed bool
}

type convertingStmt struct {
	*stmt
	converter driver.ColumnConverter //nolint:staticcheck // database/sql still heeds it
}

func (s convertingStmt) ColumnConverter(i int) driver.ValueConverter {
	return s.converter.ColumnConverter(i)
}

func (s *stmt) CheckNamedValue(arg *driver.NamedValue) error {
	if checker, ok := s.Stmt.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(arg)
	}
	return s.conn.CheckNamedValue(arg)
}

func (s *stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.ExecContext(context.Background(), named(args))
}

func (s *stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.QueryContext(context.Background(), named(args))
}

func (s *stmt) Close() error {
	s.closed = true
	s.keep(nil, nil)
	return s.Stmt.Close()
}

// keep replaces the idle rewritten statement.
func (s *stmt) keep(rewritten driver.Stmt, of []byte) {
	release(s.idle)
	if s.idle, s.idleOf = rewritten, of; s.closed {
		release(s.idle)
		s.idle = nil
	}
}

// A run is one execution of a statement, over as many attempts as it takes.
type run struct {
	*stmt
	args     []driver.NamedValue
	attempts int
	failure  error // of the last attempt
}

// maxAttempts bounds the plans that are made for one run, should the schema keep changing.
const maxAttempts = 3

// An attempt is a rewritten statement whose check has passed.
type attempt struct {
	rewritten driver.Stmt
	plan      *plan
	args      []driver.NamedValue
	checked   *answer      // of a query; open, to hold the snapshot that was checked
	passes    driver.Value // of a write, before it ran
}

// next returns a rewritten statement that may run now, or nil for the one as typed.
func (r *run) next(ctx context.Context) (*attempt, error) {
	for r.attempts < maxAttempts {
		r.attempts++
		var err error
		if r.plan, err = r.conn.current(ctx, r.plan); err != nil {
			return nil, err
		}
		a := &attempt{}
		if a.plan, a.args = r.plan.choice(r.args); a.plan == nil {
			r.plan.skips = max(r.plan.skips-1, 0)
			return nil, nil
		}
		passed, err := r.begin(ctx, a)
		if passed {
			return a, nil
		}
		r.end(a)
		if stops(ctx, err) {
			return nil, err
		}
		if err := r.reconsider(ctx, a.plan); err != nil {
			return nil, err
		}
	}
	if r.plan.Required { // the statement as typed would hide the cause
		return nil, r.failure
	}
	return nil, nil
}

// begin checks an attempt, and prepares its statement.
func (r *run) begin(ctx context.Context, a *attempt) (passed bool, err error) {
	switch {
	case a.plan.Check != nil:
		if a.checked, err = r.conn.ask(ctx, string(a.plan.Check), a.args); err == nil && a.checked.value != int64(1) {
			return false, nil
		}
	case a.plan.Writes:
		if a.passes, err = r.conn.value(ctx, sqlplan.Passes, nil); a.passes == nil {
			return false, err
		}
	}
	if err != nil {
		return false, err
	}
	if r.idle != nil && bytes.Equal(r.idleOf, a.plan.SQL) {
		a.rewritten, r.idle = r.idle, nil // a statement that runs inside its own rows gets a second one
		return true, nil
	}
	rewritten, err := r.conn.prepare(ctx, string(a.plan.SQL))
	if err == nil {
		a.rewritten = rewritten
	}
	return err == nil, err
}

func (r *run) end(a *attempt) {
	a.checked.close()
	if a.rewritten != nil {
		r.keep(a.rewritten, a.plan.SQL)
	}
}

// recoverFrom returns nil if the run may go on after an attempt has failed. That
// is decided by what the attempt can have done, and never by the error's words.
func (r *run) recoverFrom(ctx context.Context, a *attempt, failure error) error {
	switch {
	case stops(ctx, failure):
		return failure
	case a.plan.Writes:
		if passes, err := r.conn.value(ctx, sqlplan.Passes, nil); err != nil || passes != a.passes {
			return failure
		}
	case !a.plan.Pure && a.plan.Check != nil: // only a driver that reads ahead lets the check go out of date
		if verdict, err := r.conn.value(ctx, string(a.plan.Check), a.args); err == nil && verdict == int64(1) {
			return failure
		}
	}
	r.failure = failure
	return r.reconsider(ctx, a.plan)
}

// reconsider follows a failed attempt: the next has a new plan, or there is none.
func (r *run) reconsider(ctx context.Context, failed *plan) (err error) {
	if failed.Writes || failed.Required || failed.Attached {
		// To look at the schema would be a read. bitmap_plan knows when that is allowed.
		r.conn.drop(failed)
		r.plan, err = r.conn.current(ctx, r.plan)
		if err != nil || !bytes.Equal(r.plan.SQL, failed.SQL) || !bytes.Equal(r.plan.Check, failed.Check) {
			return err
		}
	} else if r.conn.lookAtSchema(ctx); failed.forgotten {
		return nil
	}
	r.plan.fail()
	r.attempts = maxAttempts
	return nil
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	for r := (&run{stmt: s, args: args}); ; {
		a, err := r.next(ctx)
		if err != nil {
			return nil, err
		}
		if a == nil {
			break
		}
		result, err := exec(ctx, a.rewritten, a.args)
		if r.end(a); err == nil {
			s.plan.failures = 0
			return result, nil
		}
		if err := r.recoverFrom(ctx, a, err); err != nil {
			return nil, err
		}
	}
	if s.plan.skips > 0 {
		defer s.plan.ranSince(time.Now())
	}
	result, err := exec(ctx, s.Stmt, args)
	if err == nil {
		s.conn.afterWrite(ctx, s.plan)
	}
	return result, err
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return (&run{stmt: s, args: args}).query(ctx)
}

func (r *run) query(ctx context.Context) (driver.Rows, error) {
	a, err := r.next(ctx)
	if err != nil {
		return nil, err
	}
	if a == nil {
		return r.queryAsTyped(ctx)
	}
	retry := func(failure error) (driver.Rows, error) {
		if err := r.recoverFrom(ctx, a, failure); err != nil {
			return nil, err
		}
		return r.query(ctx)
	}
	plain, err := query(ctx, a.rewritten, a.args)
	if err != nil {
		r.end(a)
		return retry(err)
	}
	return &rows{Rows: plain, end: func() { r.end(a) }, shape: r.plan.shape, retry: retry}, nil
}

func (r *run) queryAsTyped(ctx context.Context) (driver.Rows, error) {
	if r.plan.skips == 0 {
		return query(ctx, r.Stmt, r.args)
	}
	resting, began := r.plan.shape, time.Now()
	plain, err := query(ctx, r.Stmt, r.args)
	if err != nil {
		return nil, err
	}
	return &rows{Rows: plain, end: func() { resting.ranSince(began) }}, nil
}
