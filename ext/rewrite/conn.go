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
	plain driver.Conn

	plans                 map[string]*plan
	shapes                map[string]*shape
	planBytes, shapeBytes int
	planner               driver.Stmt // SELECT bitmap_plan(?)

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
	c.forget()
	if c.planner != nil {
		_ = c.planner.Close() // the connection's own Close says what matters
	}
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

// needsStmt reports whether a statement is to be rewritten. It must then go by
// way of Prepare, where database/sql checks and converts its arguments.
func (c *conn) needsStmt(ctx context.Context, query string, args []driver.NamedValue) bool {
	p := c.planFor(query)
	return p != nil && c.current(ctx, p).applies(args)
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	execer, ok := c.plain.(driver.ExecerContext)
	if !ok || c.needsStmt(ctx, query, args) {
		return nil, driver.ErrSkip
	}
	result, err := execer.ExecContext(ctx, query, args)
	if err == nil {
		c.afterWrite(ctx, c.plans[query])
	}
	return result, err
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	queryer, ok := c.plain.(driver.QueryerContext)
	if !ok || c.needsStmt(ctx, query, args) {
		return nil, driver.ErrSkip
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

// firstValue runs a query, and returns its rows standing on the first, with that row's one value.
func firstValue(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Rows, driver.Value, error) {
	rows, err := query(ctx, s, args)
	if err != nil {
		return nil, nil, err
	}
	row := make([]driver.Value, len(rows.Columns()))
	if err := rows.Next(row); err != nil {
		return nil, nil, errors.Join(err, rows.Close())
	}
	return rows, row[0], nil
}
