package harness

import (
	"database/sql"
	"fmt"
	"strings"
)

// A DB is one database connection whose errors stop the suite.
type DB struct{ *sql.DB }

// Open connects through a database/sql driver. The connection is closed when
// the suite ends, if not before.
func (r *Run) Open(driver, source string) DB {
	db := Must(sql.Open(driver, source))
	db.SetMaxOpenConns(1)
	r.Cleanup(func() { _ = db.Close() })
	Check(db.Ping())
	return DB{db}
}

// Do executes SQL that returns nothing.
func (db DB) Do(query string, args ...any) {
	if _, err := db.Exec(query, args...); err != nil {
		Failf("%s: %w", query, err)
	}
}

// Int returns the one integer that a query gives.
func (db DB) Int(query string, args ...any) (n int64) {
	if err := db.QueryRow(query, args...).Scan(&n); err != nil {
		Failf("%s: %w", query, err)
	}
	return n
}

// Rows returns a query's rows, each as its values joined by "|".
func (db DB) Rows(query string, args ...any) []string {
	rows, err := db.Query(query, args...)
	if err != nil {
		Failf("%s: %w", query, err)
	}
	return ReadRows(rows, nil)
}

// Prepared returns a function that runs a query, prepared once, and gives its
// rows as [DB.Rows] does.
func (db DB) Prepared(query string, args ...any) func() []string {
	stmt, err := db.Prepare(query) // It closes with the connection.
	if err != nil {
		Failf("%s: %w", query, err)
	}
	return func() []string { return ReadRows(stmt.Query(args...)) }
}

// ReadRows reads and closes the result of a query, as [DB.Rows] does.
func ReadRows(rows *sql.Rows, err error) (all []string) {
	Check(err)
	defer rows.Close()
	values := make([]any, len(Must(rows.Columns())))
	targets, texts := make([]any, len(values)), make([]string, len(values))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() {
		Check(rows.Scan(targets...))
		for i, v := range values {
			texts[i] = valueText(v)
		}
		all = append(all, strings.Join(texts, "|"))
	}
	Check(rows.Err())
	return all
}

func valueText(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string:
		return v
	case []byte:
		return string(v)
	}
	return fmt.Sprint(value)
}

// Insert adds n rows to a SQLite table in one transaction, with one prepared
// statement. The table's name may be followed by a list of columns.
func (db DB) Insert(table string, n int, row func(i int) []any) {
	tx := Must(db.Begin())
	defer func() { _ = tx.Rollback() }()
	var stmt *sql.Stmt
	for i := range n {
		values := row(i)
		if stmt == nil {
			stmt = Must(tx.Prepare(fmt.Sprintf("INSERT INTO %s VALUES (?%s)", table, strings.Repeat(", ?", len(values)-1))))
		}
		Must(stmt.Exec(values...))
	}
	Check(tx.Commit())
}

// Size returns the bytes in a SQLite database's pages, less the free ones.
func (db DB) Size() int64 {
	return (db.Int("PRAGMA page_count") - db.Int("PRAGMA freelist_count")) * db.Int("PRAGMA page_size")
}
