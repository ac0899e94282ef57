package rewrite

import (
	"context"
	"database/sql/driver"
	"errors"
	"sync/atomic"
	"time"
)

// conn is one connection, and the plans of the statements that it has seen.
type conn struct {
	plain  driver.Conn
	closed bool

	plans                 map[string]*plan
	shapes                map[string]*shape
	planBytes, shapeBytes int
	unplanned             *plan // see beforeBegin
	// kept has the wrapper's own queries, which decide nothing but what runs.
	kept map[string]driver.Stmt

	// The plans are for one schema, which is looked at again after a second, or
	// after a statement that may have changed it. Only speed depends on that: a
	// rewritten statement checks the schema each time it runs.
	schema      int64
	schemaSeen  time.Time
	definitions *atomic.Uint64
	defined     uint64
}

func (c *conn) Unwrap() driver.Conn { return c.plain }

func (c *conn) Close() error {
	c.closed = true
	c.forget()
	return c.plain.Close()
}

func (c *conn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c *conn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	if beginner, ok := c.plain.(driver.ConnBeginTx); ok {
		return beginner.BeginTx(ctx, opts)
	}
	if opts != (driver.TxOptions{}) {
		return nil, errors.New("rewrite: the wrapped driver supports no isolation level and no read-only transaction")
	}
	return c.plain.Begin() //nolint:staticcheck // it is all that this driver has
}

func (c *conn) CheckNamedValue(arg *driver.NamedValue) error {
	if checker, ok := c.plain.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(arg)
	}
	return driver.ErrSkip
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

// PrepareContext prepares the statement as typed, for its errors and its
// parameters. What runs is decided each time.
func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	plain, err := c.prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	p := c.planFor(query)
	if p == nil {
		return plain, nil
	}
	s := &stmt{Stmt: plain, conn: c, plan: p}
	if converter, ok := plain.(driver.ColumnConverter); ok { //nolint:staticcheck // database/sql still heeds it
		return convertingStmt{s, converter}, nil
	}
	return s, nil
}

func (c *conn) prepare(ctx context.Context, query string) (driver.Stmt, error) {
	if preparer, ok := c.plain.(driver.ConnPrepareContext); ok {
		return preparer.PrepareContext(ctx, query)
	}
	return c.plain.Prepare(query)
}

// direct returns driver.ErrSkip for a statement that is to be rewritten. It must
// go by way of Prepare, where database/sql checks and converts its arguments.
func (c *conn) direct(ctx context.Context, query string, args []driver.NamedValue) error {
	p := c.planFor(query)
	if p == nil {
		return nil
	}
	p, err := c.current(ctx, p)
	if chosen, _ := p.choice(args); err == nil && chosen != nil {
		return driver.ErrSkip
	}
	return err
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	execer, ok := c.plain.(driver.ExecerContext)
	if !ok {
		return nil, driver.ErrSkip
	}
	if err := c.direct(ctx, query, args); err != nil {
		return nil, err
	}
	result, err := execer.ExecContext(ctx, query, args)
	if err == nil {
		c.afterWrite(ctx, c.plans[query])
	}
	return result, err
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	queryer, ok := c.plain.(driver.QueryerContext)
	if !ok {
		return nil, driver.ErrSkip
	}
	if err := c.direct(ctx, query, args); err != nil {
		return nil, err
	}
	return queryer.QueryContext(ctx, query, args)
}

// exec and query run a statement of the wrapped driver, new or old in style.
func exec(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Result, error) {
	if execer, ok := s.(driver.StmtExecContext); ok {
		return execer.ExecContext(ctx, args)
	}
	values, err := positional(ctx, args)
	if err != nil {
		return nil, err
	}
	return s.Exec(values) //nolint:staticcheck // it is all that this driver has
}

func query(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Rows, error) {
	if queryer, ok := s.(driver.StmtQueryContext); ok {
		return queryer.QueryContext(ctx, args)
	}
	values, err := positional(ctx, args)
	if err != nil {
		return nil, err
	}
	return s.Query(values) //nolint:staticcheck // it is all that this driver has
}

func positional(ctx context.Context, args []driver.NamedValue) ([]driver.Value, error) {
	values := make([]driver.Value, len(args))
	for i, arg := range args {
		if arg.Name != "" {
			return nil, errors.New("rewrite: the wrapped driver supports no named parameters")
		}
		values[i] = arg.Value
	}
	return values, ctx.Err()
}

func named(values []driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, v := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: v}
	}
	return args
}
