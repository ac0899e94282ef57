//go:build cgo && libsqlite3

package dqlite

import (
	"fmt"

	_ "github.com/canonical/go-dqlite" // links SQLite, and configures it before Register starts it

	"github.com/freqlite/freqlite/ext/internal/attach"
	"github.com/freqlite/freqlite/ext/internal/cshim"
	"github.com/freqlite/freqlite/ext/internal/cshim/linked"
	"github.com/freqlite/freqlite/vtab/host"
)

func init() {
	cshim.Register = func(c host.Conn) error { return attach.Register(replicated{c, c.(host.Controller)}) }
}

func register() error { return linked.Register() }

// replicated is a connection whose functions cannot commit. dqlite replicates
// only what an Exec commits: a commit during a Query would be acknowledged and
// lost, and the next write would abort the node.
type replicated struct {
	host.Conn
	host.Controller
}

// CreateFunction guards the functions that may write, all of which are DirectOnly.
func (c replicated) CreateFunction(f host.Function) error {
	if call := f.Scalar; call != nil && f.Trust == host.DirectOnly && f.Name != "freqlite_cache_size" {
		f.Scalar = func(args []host.Value) (host.Value, error) {
			if c.Autocommit() && !c.Writing("main") {
				return host.Value{}, fmt.Errorf("%s: on dqlite, call it inside a transaction, so that its writes are replicated", f.Name)
			}
			return call(args)
		}
	}
	return c.Conn.CreateFunction(f)
}
