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
	began   time.Time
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
			return nil
		}
		a := &attempt{plan: s.plan, began: time.Now().Add(-s.plan.cost)}
		s.plan.cost = 0
		var err error
		if a.prepared, err = s.conn.take(ctx, s.plan); err != nil {
			s.failed(ctx, a.began)
			continue
		}
		var verdict driver.Value
		if a.check != nil {
			a.checked, verdict, _ = firstValue(ctx, a.check, args) // an error fails the check
		}
		if a.check == nil || verdict == int64(1) {
			a.plan.restUntil = time.Time{}
			return a
		}
		a.end()
		s.failed(ctx, a.began)
	}
	return nil
}

// failed has the plan made again if it is out of date, and otherwise lets it rest.
func (s *stmt) failed(ctx context.Context, began time.Time) {
	if s.conn.lookAtSchema(ctx); s.plan.Required {
		s.conn.drop(s.plan)
		return
	}
	s.plan.restUntil = time.Now().Add(min(restFactor*time.Since(began), schemaPatience))
}

// isRefusal reports whether a rewritten statement stopped at a guard, or at a name
// that has gone. SQLite has then undone whatever it did.
func isRefusal(err error) bool {
	return err != nil && (strings.Contains(err.Error(), rewriter.GuardFailed) ||
		strings.Contains(err.Error(), "no such table") || strings.Contains(err.Error(), "no such column"))
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	for range maxAttempts {
		a := s.attempt(ctx, args)
		if a == nil {
			break
		}
		result, err := exec(ctx, a.rewritten, args)
		if a.end(); !isRefusal(err) {
			return result, err
		}
		s.refused(ctx, a, err)
	}
	result, err := exec(ctx, s.Stmt, args)
	if err == nil {
		s.conn.afterWrite(ctx, s.plan)
	}
	return result, err
}

// refused is failed for a statement that has started.
func (s *stmt) refused(ctx context.Context, a *attempt, err error) {
	if strings.Contains(err.Error(), rewriter.GuardFailed) {
		s.failed(ctx, a.began)
	} else {
		s.conn.drop(a.plan) // a write did not get as far as its lock, so the schema is not to be read
	}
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
		return query(ctx, s.Stmt, args)
	}
	retry := func(err error) (driver.Rows, error) {
		if !isRefusal(err) {
			return nil, err
		}
		s.refused(ctx, a, err)
		return s.query(ctx, args, attempts-1)
	}
	plain, err := query(ctx, a.rewritten, args)
	if err != nil {
		a.end()
		return retry(err)
	}
	return &rows{Rows: plain, attempt: a, retry: retry}, nil
}

// rows is the result of a rewritten statement.
type rows struct {
	driver.Rows
	attempt *attempt // nil once it has ended
	// retry serves a statement that stops at a guard before its first row.
	retry func(error) (driver.Rows, error)
}

func (r *rows) Next(dest []driver.Value) error {
	err, retry := r.Rows.Next(dest), r.retry
	if r.retry = nil; retry == nil || !isRefusal(err) {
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
	if r.attempt != nil {
		r.attempt.end()
		r.attempt = nil
	}
	return err
}

// noRows stands in for rows that have failed.
type noRows struct{}

func (noRows) Columns() []string         { return nil }
func (noRows) Close() error              { return nil }
func (noRows) Next([]driver.Value) error { return errors.New("rewrite: the statement has failed") }
