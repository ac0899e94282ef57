package rewrite

// This file runs the wrapper's own queries: checks, and questions to the extension.

import (
	"context"
	"database/sql/driver"
)

// An answer is a query that stands on its first row.
type answer struct {
	value driver.Value
	conn  *conn
	text  string
	stmt  driver.Stmt
	rows  driver.Rows
}

// ask runs a query of one column. The answer holds its snapshot until it is closed.
func (c *conn) ask(ctx context.Context, text string, args []driver.NamedValue) (*answer, error) {
	a := &answer{conn: c, text: text, stmt: c.kept[text]}
	delete(c.kept, text)
	var err error
	if a.stmt == nil {
		if a.stmt, err = c.prepare(ctx, text); err != nil {
			return nil, err
		}
	}
	if a.rows, err = query(ctx, a.stmt, args); err != nil {
		release(a.stmt)
		return nil, err
	}
	row := make([]driver.Value, len(a.rows.Columns()))
	if err := a.rows.Next(row); err != nil {
		a.close()
		return nil, err
	}
	a.value = row[0]
	return a, nil
}

func (a *answer) close() {
	if a == nil {
		return
	}
	_ = a.rows.Close() // it has given its row, or its error
	if kept := a.conn.kept; kept[a.text] == nil && len(kept) < maxPlans && !a.conn.closed {
		kept[a.text] = a.stmt
	} else {
		release(a.stmt)
	}
}

// value is ask for an answer that need hold nothing.
func (c *conn) value(ctx context.Context, text string, args []driver.NamedValue) (driver.Value, error) {
	a, err := c.ask(ctx, text, args)
	if err != nil {
		return nil, err
	}
	defer a.close()
	if b, ok := a.value.([]byte); ok { // which may be the driver's own
		return string(b), nil
	}
	return a.value, nil
}

// release closes a statement, if there is one. Any error was that of its last run.
func release(s driver.Stmt) {
	if s != nil {
		_ = s.Close()
	}
}
