// Package database is the CLI's connection to a SQLite file with freqlite
// attached. It hands over values exactly as SQLite holds them, whatever a
// column's declared type.
package database

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/ext/fts5"
	"github.com/ncruces/go-sqlite3/ext/rtree"

	"github.com/freqlite/freqlite/ext/ncruces"
)

// Memory is the path of a database that has no file.
const Memory = ":memory:"

// maxMemory bounds SQLite's own heap. The host's default of 256 MiB is too
// little for a large value or an in-memory database.
const maxMemory = min(2<<30, int64(^uint(0)>>2))

// Mode says what Open may do to the file.
type Mode uint8

const (
	// Existing opens a database that must exist, for writing if the file allows.
	Existing Mode = iota
	// ReadOnly opens a database that must exist, and refuses to change it.
	ReadOnly
	// Create makes the database if it is missing. Close removes a file that
	// Open made, if nothing was ever committed to it.
	Create
)

// DB is one connection. It is not safe for concurrent use.
type DB struct {
	conn    *sqlite3.Conn
	path    string
	created bool
}

// Exists reports whether Open would find something at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return path == Memory || !errors.Is(err, fs.ErrNotExist)
}

// Open opens the file at path, which is a plain path and never a URI. When ctx
// is cancelled, statements stop with an error that IsInterrupt knows.
func Open(ctx context.Context, path string, mode Mode, busyTimeout time.Duration) (*DB, error) {
	if path == "" {
		return nil, errors.New("the database path is empty")
	}
	db := &DB{path: path, created: !Exists(path)}
	if db.created && mode != Create {
		return nil, fmt.Errorf("%s: no such database", path)
	}
	if err := db.connect(ctx, mode, busyTimeout); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, translate(err)), db.Close())
	}
	return db, nil
}

func (db *DB) connect(ctx context.Context, mode Mode, busyTimeout time.Duration) (err error) {
	ctx = sqlite3.WithMaxMemory(ctx, maxMemory)
	// Even ReadOnly asks to write, since the journal of a writer that crashed
	// can only be rolled back that way.
	access := "rw"
	if mode == Create {
		access = "rwc"
	}
	db.conn, err = openFile(ctx, db.path, access)
	if errors.Is(err, sqlite3.CANTOPEN) && !db.created {
		db.conn, err = openFile(ctx, db.path, "ro")
	}
	if err != nil {
		return err
	}
	db.conn.SetInterrupt(ctx)
	err = errors.Join(
		db.conn.BusyTimeout(busyTimeout),
		ncruces.Register(db.conn),
		fts5.Register(db.conn),
		rtree.Register(db.conn),
	)
	if err != nil {
		return err
	}
	// Most builds of SQLite accept CHECK (kind IN ("a", "b")), so files hold such
	// definitions, and VACUUM and a pack run them again.
	if _, err := db.conn.Config(sqlite3.DBCONFIG_DQS_DDL, true); err != nil {
		return err
	}
	if mode == ReadOnly {
		if err := db.conn.Exec("PRAGMA query_only = ON"); err != nil {
			return err
		}
	}
	// Reading the header tells a database from any other file.
	return db.conn.Exec("PRAGMA schema_version")
}

func openFile(ctx context.Context, path, access string) (*sqlite3.Conn, error) {
	if path == Memory {
		return sqlite3.OpenContext(ctx, Memory)
	}
	abs, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	uri := url.URL{Scheme: "file", Opaque: url.PathEscape(filepath.ToSlash(abs)), RawQuery: "mode=" + access}
	return sqlite3.OpenContext(ctx, uri.String())
}

// Close rolls back any open transaction and closes the connection.
func (db *DB) Close() error {
	if db.conn != nil {
		db.conn.SetInterrupt(context.Background())
	}
	if err := db.conn.Close(); err != nil {
		return translate(err)
	}
	if db.created {
		if info, err := os.Lstat(db.path); err == nil && info.Mode().IsRegular() && info.Size() == 0 {
			return os.Remove(db.path)
		}
	}
	return nil
}

// SetContext replaces the context that interrupts statements, and returns the old one.
func (db *DB) SetContext(ctx context.Context) context.Context { return db.conn.SetInterrupt(ctx) }

// InTransaction reports whether a BEGIN or SAVEPOINT is open.
func (db *DB) InTransaction() bool { return !db.conn.GetAutocommit() }

// Transaction takes the write lock and calls work. It commits if work returns
// nil, and rolls back otherwise.
func (db *DB) Transaction(work func() error) error {
	if err := db.Exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	err := work()
	if err == nil {
		err = db.Exec("COMMIT")
	}
	if err != nil {
		return errors.Join(err, db.Rollback())
	}
	return nil
}

// Rollback ends the open transaction, if there is one, even after an interrupt.
func (db *DB) Rollback() error {
	if !db.InTransaction() {
		return nil
	}
	defer db.SetContext(db.SetContext(context.Background()))
	return db.Exec("ROLLBACK")
}

// Size returns the bytes that the database takes once its WAL is checkpointed.
func (db *DB) Size() (int64, error) {
	row, err := db.Row("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
	if err != nil {
		return 0, err
	}
	return row[0].Int(), nil
}

// Quote returns name as an SQL identifier.
func Quote(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// IsDatabase reports whether path is a regular file that starts as a SQLite database does.
func IsDatabase(path string) bool {
	const magic = "SQLite format 3\x00"
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	return string(head) == magic
}
