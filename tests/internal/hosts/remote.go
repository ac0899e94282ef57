//go:build cgo && (linux || darwin)

package hosts

import (
	"bufio"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"
)

// remote is a database/sql connection to a process of testdata/server.c.
type remote struct {
	wire
	process *exec.Cmd
	input   io.Closer
}

func dial(program string, args []string) (driver.Conn, error) {
	process := exec.Command(program, args...)
	process.Stderr = os.Stderr
	input, err := process.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := process.Start(); err != nil {
		return nil, err
	}
	r := &remote{wire{in: bufio.NewReader(output), out: bufio.NewWriter(input)}, process, input}
	if _, err := r.outcome(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Close fails if sqlite3_close does, as it will if the extension left a statement open.
func (r *remote) Close() error { return errors.Join(r.out.Flush(), r.input.Close(), r.process.Wait()) }

func (r *remote) exec(sql string) error {
	_, err := r.ExecContext(context.Background(), sql, nil)
	return err
}

func (r *remote) Begin() (driver.Tx, error) { return r, r.exec("BEGIN") }
func (r *remote) Rollback() error           { return r.exec("ROLLBACK") }

func (r *remote) Commit() error {
	err := r.exec("COMMIT")
	if err != nil {
		_ = r.Rollback() // database/sql takes the transaction to be over either way
	}
	return err
}

func (r *remote) Prepare(sql string) (driver.Stmt, error) {
	s, _, err := r.prepare(sql)
	return s, err
}

func (r *remote) prepare(sql string) (s *remoteStmt, tail string, err error) {
	r.send(requestPrepare, sql)
	if _, err := r.outcome(); err != nil {
		return nil, "", err
	}
	id, length := r.integer(), r.integer()
	return &remoteStmt{remote: r, id: id, parameters: r.texts(), columns: r.texts()}, sql[length:], r.err
}

// ExecContext runs a script. One with arguments must be a single statement.
func (r *remote) ExecContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Result, error) {
	if len(args) > 0 {
		return nil, driver.ErrSkip
	}
	var last driver.Result = result{}
	for sql != "" {
		s, tail, err := r.prepare(sql)
		if err != nil || s.id == 0 {
			return last, err
		}
		last, err = s.ExecContext(ctx, nil)
		if err := errors.Join(err, s.Close()); err != nil {
			return nil, err
		}
		sql = tail
	}
	return last, nil
}

// interruptOn interrupts the server from when ctx is done until stop returns.
// It repeats, since SQLite forgets an interrupt that comes before the statement starts.
func (r *remote) interruptOn(ctx context.Context) (stop func()) {
	finished, stopped := make(chan struct{}), make(chan struct{})
	cancel := context.AfterFunc(ctx, func() {
		defer close(stopped)
		for r.process.Process.Signal(syscall.SIGUSR1) == nil {
			select {
			case <-finished:
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	})
	return func() {
		if close(finished); !cancel() {
			<-stopped
		}
	}
}

type remoteStmt struct {
	remote              *remote
	id                  int64 // 0 for text with no statement in it
	parameters, columns []string
}

func (s *remoteStmt) Close() error {
	s.remote.send(requestFinalize, s.id)
	return s.remote.err
}

func (s *remoteStmt) NumInput() int { return len(s.parameters) }

func (*remoteStmt) Exec([]driver.Value) (driver.Result, error) { return nil, errors.ErrUnsupported }
func (*remoteStmt) Query([]driver.Value) (driver.Rows, error)  { return nil, errors.ErrUnsupported }

func (s *remoteStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	rows, err := s.start(ctx, args)
	if err != nil {
		return nil, err
	}
	for rows.end == nil {
		rows.fetch()
	}
	if !errors.Is(rows.end, io.EOF) {
		return nil, errors.Join(rows.end, rows.Close())
	}
	return rows.result, rows.Close()
}

func (s *remoteStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.start(ctx, args)
}

func (s *remoteStmt) start(ctx context.Context, args []driver.NamedValue) (*remoteRows, error) {
	values := make([]driver.Value, len(s.parameters))
	for _, arg := range args {
		i := arg.Ordinal - 1
		if arg.Name != "" {
			i = slices.IndexFunc(s.parameters, func(p string) bool { return p != "" && p[1:] == arg.Name })
		}
		if i < 0 {
			return nil, fmt.Errorf("no parameter is named %s", arg.Name)
		}
		values[i] = arg.Value
	}
	s.remote.send(requestBind, s.id)
	s.remote.send(values...)
	rows := &remoteRows{stmt: s, ctx: ctx}
	if s.id == 0 {
		rows.end = io.EOF
	}
	return rows, nil
}

type remoteRows struct {
	stmt   *remoteStmt
	ctx    context.Context
	rows   [][]driver.Value
	end    error // what comes after rows; nil if more can be fetched
	result result
}

func (r *remoteRows) fetch() {
	server := r.stmt.remote
	defer server.interruptOn(r.ctx)()
	server.send(requestStep, r.stmt.id)
	r.rows = nil
	code, err := server.outcome()
	for ; code == codeRow; code, err = server.outcome() {
		row := make([]driver.Value, server.integer())
		for i := range row {
			row[i] = server.receive()
		}
		r.rows = append(r.rows, row)
	}
	if code == codeDone {
		r.result, err = result{server.integer(), server.integer()}, io.EOF
	}
	r.end = err
}

func (r *remoteRows) Columns() []string { return r.stmt.columns }

func (r *remoteRows) Next(dest []driver.Value) error {
	if len(r.rows) == 0 && r.end == nil {
		r.fetch()
	}
	if len(r.rows) == 0 {
		return r.end
	}
	copy(dest, r.rows[0])
	r.rows = r.rows[1:]
	return nil
}

func (r *remoteRows) Close() error {
	server := r.stmt.remote
	if errors.Is(r.end, io.EOF) {
		return server.err // a statement that ran to its end holds nothing
	}
	server.send(requestReset, r.stmt.id)
	if _, err := server.outcome(); r.end == nil {
		return err
	}
	return server.err
}

type result struct{ lastID, changes int64 }

func (r result) LastInsertId() (int64, error) { return r.lastID, nil }
func (r result) RowsAffected() (int64, error) { return r.changes, nil }
