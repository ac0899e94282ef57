package rewrite

import (
	"bytes"
	"context"
	"database/sql/driver"
	"errors"
	"io"

	"github.com/freqlite/freqlite/vtab/sqlplan"
)

// plainStmt is a statement that may need a translation, now or after the schema has changed.
type plainStmt struct {
	conn        *plainConn
	text        string
	translation *sqlplan.Translation
	current     driver.Stmt // nil for one that migrates, which is prepared as it runs
}

func (s *plainStmt) migrates() bool { return s.translation != nil && s.translation.Migrates }

func translated(t *sqlplan.Translation) []byte {
	if t == nil {
		return nil
	}
	return t.SQL
}

func (s *plainStmt) prepare(ctx context.Context) error {
	prepare, text := s.conn.conn.PrepareContext, s.text
	if sql := translated(s.translation); sql != nil {
		prepare, text = s.conn.prepare, string(sql)
	}
	next, err := prepare(ctx, text)
	if err == nil {
		release(s.current)
		s.current = next
	}
	return err
}

// reconsider returns nil if a failure came of an outdated translation, and a new one is ready.
func (s *plainStmt) reconsider(ctx context.Context, failure error) error {
	was := s.translation
	now, err := s.conn.translateAfter(ctx, s.text, failure)
	if err != nil || bytes.Equal(translated(now), translated(was)) {
		return failure
	}
	s.translation = now
	if err = s.prepare(ctx); err != nil {
		s.translation = was
	}
	return err
}

// nothing stands in for a change that the extension makes, so that the driver checks the call and gives its own result.
const nothing = "SELECT 1 WHERE 0"

// A runner is exec or drain.
type runner func(context.Context, driver.Stmt, []driver.NamedValue) (driver.Result, error)

func (s *plainStmt) migrate(ctx context.Context, by runner, args []driver.NamedValue) (driver.Result, error) {
	run := func(text string) (driver.Result, error) {
		stmt, err := s.conn.prepare(ctx, text)
		if err != nil {
			return nil, err
		}
		defer release(stmt)
		return by(ctx, stmt, args)
	}
	result, err := run(nothing)
	if err != nil {
		return nil, err
	}
	s.conn.migrated = true
	clear(s.conn.translations)
	s.conn.definitions.Add(1)
	value, err := s.conn.value(ctx, sqlplan.Migrate, named([]driver.Value{s.text}))
	if rest, ok := value.(string); ok {
		return run(rest)
	}
	return result, err
}

func (s *plainStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	defer s.conn.settle(ctx)
	if s.migrates() {
		return s.migrate(ctx, exec, args)
	}
	result, err := exec(ctx, s.current, args)
	if err != nil {
		if err = s.reconsider(ctx, err); err == nil {
			return exec(ctx, s.current, args)
		}
	}
	return result, err
}

func (s *plainStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	if s.migrates() {
		defer s.conn.settle(ctx)
		_, err := s.migrate(ctx, drain, args)
		return unchanged{}, err
	}
	plain, err := query(ctx, s.current, args)
	if err != nil {
		if err = s.reconsider(ctx, err); err == nil {
			plain, err = query(ctx, s.current, args)
		}
		return plain, err
	}
	width := len(plain.Columns())
	retry := func(failure error) (driver.Rows, error) {
		if err := s.reconsider(ctx, failure); err != nil {
			return nil, err
		}
		again, err := query(ctx, s.current, args)
		if err == nil && len(again.Columns()) != width { // which database/sql has counted already
			return nil, errors.Join(failure, again.Close())
		}
		return again, err
	}
	return &rows{Rows: plain, shape: &shape{}, retry: retry, end: func() { s.conn.settle(ctx) }}, nil
}

func (s *plainStmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.ExecContext(context.Background(), named(args))
}

func (s *plainStmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.QueryContext(context.Background(), named(args))
}

func (s *plainStmt) NumInput() int {
	if s.current == nil {
		return -1
	}
	return s.current.NumInput()
}

func (s *plainStmt) CheckNamedValue(arg *driver.NamedValue) error {
	if checker, ok := s.current.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(arg)
	}
	return s.conn.CheckNamedValue(arg)
}

func (s *plainStmt) Close() error {
	if s.current == nil {
		return nil
	}
	return s.current.Close()
}

// unchanged is the rows of a change of the schema.
type unchanged struct{ noRows }

func (unchanged) Next([]driver.Value) error { return io.EOF }
