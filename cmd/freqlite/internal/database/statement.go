package database

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/vtab/host"
)

// ErrNoRow is Row's error for a query that gives nothing.
var ErrNoRow = errors.New("the query gave no row")

// Stmt is a prepared statement. Its arguments may be nil, int, int64, float64,
// string, []byte or host.Value.
type Stmt struct {
	stmt *sqlite3.Stmt
}

// Prepare compiles one statement.
func (db *DB) Prepare(sql string) (*Stmt, error) {
	stmt, _, err := db.conn.Prepare(sql)
	if err != nil {
		return nil, translate(err)
	}
	if stmt == nil {
		return nil, errors.New("the SQL holds no statement")
	}
	return &Stmt{stmt}, nil
}

// Exec runs one statement to its end.
func (db *DB) Exec(sql string, args ...any) error {
	for _, err := range db.Rows(sql, args...) {
		if err != nil {
			return err
		}
	}
	return nil
}

// ExecAll runs statements in turn, as far as the first that fails.
func (db *DB) ExecAll(statements ...string) error {
	for _, sql := range statements {
		if err := db.Exec(sql); err != nil {
			return err
		}
	}
	return nil
}

// Rows runs one statement and yields its rows, as Stmt.Rows does.
func (db *DB) Rows(sql string, args ...any) iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		stmt, err := db.Prepare(sql)
		if err != nil {
			yield(nil, err)
			return
		}
		defer stmt.Close()
		stmt.Rows(args...)(yield)
	}
}

// Row returns the first row of a query, or ErrNoRow.
func (db *DB) Row(sql string, args ...any) ([]host.Value, error) {
	for row, err := range db.Rows(sql, args...) {
		return row, err
	}
	return nil, ErrNoRow
}

// All returns every row of a query.
func (db *DB) All(sql string, args ...any) ([][]host.Value, error) {
	var rows [][]host.Value
	for row, err := range db.Rows(sql, args...) {
		if err != nil {
			return nil, err
		}
		rows = append(rows, slices.Clone(row))
	}
	return rows, nil
}

// Close finalizes the statement, which may be nil.
func (s *Stmt) Close() {
	if s != nil {
		_ = s.stmt.Close() // any error of its last run was reported then
	}
}

// Columns returns the names of the result's columns.
func (s *Stmt) Columns() []string {
	names := make([]string, s.stmt.ColumnCount())
	for i := range names {
		names[i] = s.columnName(i)
	}
	return names
}

// columnName numbers a column whose name, such as a huge expression, is too long for the host.
func (s *Stmt) columnName(i int) (name string) {
	defer func() {
		if r := recover(); fmt.Sprint(r) == hostLongName {
			name = fmt.Sprint("column_", i+1)
		} else if r != nil {
			panic(r)
		}
	}()
	return s.stmt.ColumnName(i)
}

// Rows runs the statement and yields its rows; an error comes last. The slice is
// used again for the next row, but its values may be kept.
func (s *Stmt) Rows(args ...any) iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		for i, arg := range args {
			if err := s.bindAny(i+1, arg); err != nil {
				yield(nil, translate(err))
				return
			}
		}
		var row []host.Value
		for s.stmt.Step() {
			row = row[:0]
			for i := range s.stmt.ColumnCount() {
				row = append(row, s.column(i))
			}
			if !yield(row, nil) {
				_ = s.stmt.Reset() // nobody is left to hear of an error
				return
			}
		}
		err := s.stmt.Err()
		if reset := s.stmt.Reset(); err == nil {
			err = reset
		}
		if err != nil {
			yield(nil, translate(err))
		}
	}
}

// Exec binds values and runs the statement to its end. It is the fast way to insert.
func (s *Stmt) Exec(values []host.Value) error {
	for i, v := range values {
		if err := s.bind(i+1, v); err != nil {
			return translate(err)
		}
	}
	return translate(s.stmt.Exec())
}

func (s *Stmt) column(i int) host.Value {
	switch s.stmt.ColumnType(i) {
	case sqlite3.INTEGER:
		return host.IntValue(s.stmt.ColumnInt64(i))
	case sqlite3.FLOAT:
		return host.RealValue(s.stmt.ColumnFloat(i))
	case sqlite3.TEXT:
		return host.TextValue(s.stmt.ColumnText(i))
	case sqlite3.BLOB:
		return host.BlobValue(s.stmt.ColumnBlob(i, nil))
	default:
		return host.Value{}
	}
}

func (s *Stmt) bind(i int, v host.Value) error {
	switch v.Type() {
	case host.Integer:
		return s.stmt.BindInt64(i, v.Int())
	case host.Real:
		return s.stmt.BindFloat(i, v.Real())
	case host.Text:
		return s.stmt.BindText(i, v.Text())
	case host.Blob:
		return s.stmt.BindBlob(i, v.Bytes())
	default:
		return s.stmt.BindNull(i)
	}
}

func (s *Stmt) bindAny(i int, arg any) error {
	switch v := arg.(type) {
	case nil:
		return s.stmt.BindNull(i)
	case int:
		return s.stmt.BindInt(i, v)
	case int64:
		return s.stmt.BindInt64(i, v)
	case float64:
		return s.stmt.BindFloat(i, v)
	case string:
		return s.stmt.BindText(i, v)
	case []byte:
		return s.stmt.BindBlob(i, v)
	case host.Value:
		return s.bind(i, v)
	default:
		return fmt.Errorf("argument %d: %T is not an SQL value", i, arg)
	}
}
