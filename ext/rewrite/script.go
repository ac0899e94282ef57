package rewrite

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
)

// execScript runs statements one by one. Only the first goes through Exec, in
// which a driver may clear the last_insert_rowid() that the others can read.
func (c *plainConn) execScript(ctx context.Context, parts [][]byte) (driver.Result, error) {
	run := exec
	for _, part := range parts {
		s, err := c.PrepareContext(ctx, string(part))
		if err != nil {
			return nil, err
		}
		_, err = run(ctx, s, nil)
		if release(s); err != nil {
			return nil, err
		}
		run = drain
	}
	ask := func(text string) count {
		value, err := c.value(context.WithoutCancel(ctx), text, nil)
		n, _ := value.(int64)
		return count{n, err}
	}
	return scriptResult{id: ask("SELECT last_insert_rowid()"), changes: ask("SELECT changes()")}, nil
}

// drain is exec by way of a query, whose rows it drops.
func drain(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Result, error) {
	rows, err := query(ctx, s, args)
	if err != nil {
		return nil, err
	}
	for row := make([]driver.Value, len(rows.Columns())); err == nil; {
		err = rows.Next(row)
	}
	if closing := rows.Close(); errors.Is(err, io.EOF) {
		err = closing
	}
	return driver.ResultNoRows, err
}

type count struct {
	n   int64
	err error
}

type scriptResult struct{ id, changes count }

func (r scriptResult) LastInsertId() (int64, error) { return r.id.n, r.id.err }
func (r scriptResult) RowsAffected() (int64, error) { return r.changes.n, r.changes.err }
