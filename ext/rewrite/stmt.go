package rewrite

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
	"time"

	"github.com/freqlite/freqlite/ext/internal/rewriter"
)

// stmt is a statement as typed, which runs rewritten whenever it may.
type stmt struct {
	driver.Stmt
	conn *conn
	plan *plan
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

// An attempt is one run of a rewritten statement whose check has passed.
type attempt struct {
	*prepared
	plan    *plan
	checked driver.Rows // open, to hold the snapshot that was checked
}

func (a *attempt) end() {
	if a.checked != nil {
		_ = a.checked.Close() // it has given its row
	}
	a.plan.giveBack(a.prepared)
}

// maxAttempts bounds the plans that are made for one run, should the schema keep changing.
const maxAttempts = 3

// attempt returns a rewritten statement that may run now, or nil.
func (s *stmt) attempt(ctx context.Context, args []driver.NamedValue) *attempt {
	for range maxAttempts {
		if s.plan = s.conn.current(ctx, s.plan); !s.plan.applies(args) || ctx.Err() != nil {
			s.plan.skips = max(s.plan.skips-1, 0)
			return nil
		}
		a := &attempt{plan: s.plan}
		var err error
		if a.prepared, err = s.conn.take(ctx, s.plan); err != nil {
			s.conn.drop(s.plan)
			continue
		}
		if a.check == nil {
			return a
		}
		var verdict driver.Value
		if a.checked, verdict, _ = firstValue(ctx, a.check, args); verdict == int64(1) { // an error fails the check
			return a
		}
		if a.end(); !s.failed(ctx) {
			break
		}
	}
	return nil
}

// failed notes a failed check, and reports whether a new plan is worth an attempt.
func (s *stmt) failed(ctx context.Context) (again bool) {
	if s.conn.lookAtSchema(ctx); s.plan.Required || s.plan.forgotten {
		s.conn.drop(s.plan)
		return true
	}
	s.plan.fail()
	return false
}

// isRefusal reports whether a rewritten statement stopped at a guard, or at a name
// that has gone. SQLite has then undone whatever it did.
func isRefusal(err error) bool {
	return err != nil && (strings.Contains(err.Error(), rewriter.GuardFailed) ||
		strings.Contains(err.Error(), "no such table") || strings.Contains(err.Error(), "no such column"))
}

// refused is failed for a statement that has started.
func (s *stmt) refused(ctx context.Context, err error) (again bool) {
	if strings.Contains(err.Error(), rewriter.GuardFailed) {
		return s.failed(ctx)
	}
	s.conn.drop(s.plan) // a write did not get as far as its lock, so the schema is not to be read
	return true
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	for range maxAttempts {
		a := s.attempt(ctx, args)
		if a == nil {
			break
		}
		result, err := exec(ctx, a.rewritten, args)
		if a.end(); !isRefusal(err) {
			a.plan.failures = 0
			return result, err
		}
		if !s.refused(ctx, err) {
			break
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
	return s.query(ctx, args, maxAttempts)
}

func (s *stmt) query(ctx context.Context, args []driver.NamedValue, attempts int) (driver.Rows, error) {
	var a *attempt
	if attempts > 0 {
		a = s.attempt(ctx, args)
	}
	if a == nil {
		return s.queryAsTyped(ctx, args)
	}
	retry := func(refusal error) (driver.Rows, error) {
		if !s.refused(ctx, refusal) {
			return query(ctx, s.Stmt, args)
		}
		return s.query(ctx, args, attempts-1)
	}
	plain, err := query(ctx, a.rewritten, args)
	if err == nil {
		return &rows{Rows: plain, end: a.end, shape: a.plan.shape, retry: retry}, nil
	}
	if a.end(); isRefusal(err) {
		return retry(err)
	}
	return nil, err
}

func (s *stmt) queryAsTyped(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	if s.plan.skips == 0 {
		return query(ctx, s.Stmt, args)
	}
	resting, began := s.plan.shape, time.Now()
	plain, err := query(ctx, s.Stmt, args)
	if err != nil {
		return nil, err
	}
	return &rows{Rows: plain, end: func() { resting.ranSince(began) }}, nil
}

// rows is the result of a statement that is rewritten, or timed.
type rows struct {
	driver.Rows
	end   func() // nil once it has been called
	shape *shape // of a rewritten statement
	// retry serves a statement that stops at a guard before its first row.
	retry func(error) (driver.Rows, error)
}

func (r *rows) Next(dest []driver.Value) error {
	err, retry := r.Rows.Next(dest), r.retry
	if r.retry = nil; retry == nil {
		return err
	}
	if !isRefusal(err) {
		r.shape.failures = 0
		return err
	}
	_ = r.Close() // it repeats err
	again, err := retry(err)
	if err != nil {
		r.Rows = noRows{}
		return err
	}
	r.Rows = again
	again.Columns() // a driver may count on this call before Next
	return again.Next(dest)
}

func (r *rows) Close() error {
	err := r.Rows.Close()
	if r.end != nil {
		r.end()
		r.end = nil
	}
	return err
}

// noRows stands in for rows that have failed.
type noRows struct{}

func (noRows) Columns() []string         { return nil }
func (noRows) Close() error              { return nil }
func (noRows) Next([]driver.Value) error { return errors.New("rewrite: the statement has failed") }
