package rewrite

import (
	"database/sql/driver"
	"errors"
	"io"
	"reflect"
)

// rows is the result of a statement that is rewritten, or timed.
type rows struct {
	driver.Rows
	end   func() // nil once it has been called
	shape *shape // of a rewritten statement
	// retry serves a statement that fails before its first row.
	retry func(error) (driver.Rows, error)
}

func (r *rows) Next(dest []driver.Value) error {
	err, retry := r.Rows.Next(dest), r.retry
	if r.retry = nil; retry == nil {
		return err
	}
	if err == nil || errors.Is(err, io.EOF) {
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

// A result has the wrapped driver's column types. Where that driver gives none,
// these methods answer as database/sql would.

func (r *rows) ColumnTypeDatabaseTypeName(i int) string {
	if typed, ok := r.Rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return typed.ColumnTypeDatabaseTypeName(i)
	}
	return ""
}

func (r *rows) ColumnTypeScanType(i int) reflect.Type {
	if typed, ok := r.Rows.(driver.RowsColumnTypeScanType); ok {
		return typed.ColumnTypeScanType(i)
	}
	return reflect.TypeFor[any]()
}

func (r *rows) ColumnTypeNullable(i int) (nullable, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypeNullable); ok {
		return typed.ColumnTypeNullable(i)
	}
	return false, false
}

func (r *rows) ColumnTypeLength(i int) (length int64, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypeLength); ok {
		return typed.ColumnTypeLength(i)
	}
	return 0, false
}

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypePrecisionScale); ok {
		return typed.ColumnTypePrecisionScale(i)
	}
	return 0, 0, false
}
