//go:build cgo && libsqlite3

package dqlite

import (
	"errors"
	"slices"

	_ "github.com/canonical/go-dqlite" // links SQLite, and configures it before Register starts it

	"github.com/freqlite/freqlite/ext/internal/attach"
	"github.com/freqlite/freqlite/ext/internal/cshim"
	"github.com/freqlite/freqlite/ext/internal/cshim/linked"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

func init() {
	cshim.Register = func(c host.Conn) error {
		return attach.Register(replicated{c, c.(host.Controller), c.(host.Inspector)})
	}
}

func register() error { return linked.Register() }

// replicated is a connection whose functions cannot commit. dqlite replicates
// only what an Exec commits: a commit during a Query would be acknowledged and
// lost, and the next write would abort the node.
type replicated struct {
	host.Conn
	host.Controller
	host.Inspector
}

// Prepare guards each statement that may write or begin a transaction.
func (c replicated) Prepare(sql string) (host.Stmt, error) {
	stmt, err := c.Conn.Prepare(sql)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc([]string{"SELECT", "WITH", "VALUES", "EXPLAIN", "PRAGMA"}, sqltoken.Scan(sql)[0].Is) {
		return stmt, nil
	}
	return writer{stmt, c}, nil
}

// writer is a statement that runs only inside the app's own write or transaction.
type writer struct {
	host.Stmt
	conn replicated
}

func (w writer) Step() (bool, error) {
	if w.conn.Autocommit() && !w.conn.Writing("main") && !w.conn.Writing("temp") {
		return false, errors.New("on dqlite, call it inside a transaction, so that its writes are replicated")
	}
	return w.Stmt.Step()
}
