// Package dbtest holds what tests of SQL need on any host: answers as text, and
// a check of the whole database.
package dbtest

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Query runs one statement and returns a line for each row, with "|" between
// the values. NULL is "NULL", a BLOB is x'00ff', and a REAL never looks like an INTEGER.
func Query(db *sql.DB, query string, args ...any) ([]string, error) {
	rows, err := db.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	values := make([]any, len(columns))
	pointers := make([]any, len(columns))
	for i := range values {
		pointers[i] = &values[i]
	}
	var lines []string
	fields := make([]string, len(columns))
	for rows.Next() {
		if err := rows.Scan(pointers...); err != nil {
			return nil, err
		}
		for i, v := range values {
			fields[i] = format(v)
		}
		lines = append(lines, strings.Join(fields, "|"))
	}
	return lines, rows.Err()
}

func format(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case []byte:
		return fmt.Sprintf("x'%x'", v)
	case float64:
		s := strconv.FormatFloat(v, 'f', -1, 64)
		if len(s) > 24 {
			s = strconv.FormatFloat(v, 'e', -1, 64)
		}
		if !strings.ContainsAny(s, ".eI") {
			s += ".0"
		}
		return s
	case time.Time: // what a driver made of text
		return v.Format(time.RFC3339Nano)
	default:
		return fmt.Sprint(v)
	}
}

// MustQuery is Query for a statement that must succeed.
func MustQuery(tb testing.TB, db *sql.DB, query string, args ...any) []string {
	tb.Helper()
	lines, err := Query(db, query, args...)
	if err != nil {
		tb.Fatalf("%s: %v", query, err)
	}
	return lines
}

// MustExec runs statements that must succeed.
func MustExec(tb testing.TB, db *sql.DB, statements string, args ...any) {
	tb.Helper()
	if _, err := db.Exec(statements, args...); err != nil {
		tb.Fatalf("%s: %v", statements, err)
	}
}

// Quote returns name as an SQL identifier.
func Quote(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Check runs SQLite's integrity check, and that of each bitmap index and compressed table.
func Check(db *sql.DB) error {
	report, err := Query(db, "PRAGMA integrity_check")
	if err != nil {
		return fmt.Errorf("PRAGMA integrity_check: %w", err)
	}
	if !slices.Equal(report, []string{"ok"}) {
		return fmt.Errorf("PRAGMA integrity_check: %s", strings.Join(report, "; "))
	}
	names, err := Query(db, `SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage = 0
		AND (sql LIKE '%USING bitmap%' OR sql LIKE '%USING compressed%')`)
	for _, name := range names {
		if _, failed := db.Exec(fmt.Sprintf("INSERT INTO %s(%[1]s) VALUES ('integrity-check')", Quote(name))); failed != nil {
			err = errors.Join(err, fmt.Errorf("integrity-check of %s: %w", name, failed))
		}
	}
	return err
}
