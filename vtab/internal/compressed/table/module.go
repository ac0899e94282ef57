// Package table is the virtual table that stands in for a plain one: it plans
// queries on the real table beneath, decodes their rows, and codes what is written.
package table

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// tables is the module on one connection.
type tables struct {
	*store.Conn
	runs      map[ddl.Name]*[]*updateRun
	connected map[ddl.Name]*vtable // the latest under each name
	lastPut   []host.Value         // by fptext_put
	known     map[ddl.Name]bool    // to freqlite_connect
	searched  map[string]bool      // schemas
}

// Register adds the module to a connection.
func Register(conn *store.Conn) error {
	m := &tables{Conn: conn, runs: map[ddl.Name]*[]*updateRun{}, connected: map[ddl.Name]*vtable{}, known: map[ddl.Name]bool{}, searched: map[string]bool{}}
	// T_rows is no shadow table: a foreign key's action must reach it in defensive mode.
	return errors.Join(m.registerDirect(), m.registerConnect(), m.CreateModule(host.Module{Name: store.ModuleName, Create: m.create, Connect: m.connect,
		Shadows: []string{ddl.Dict[1:], ddl.Config[1:], ddl.Draft[1:]}}))
}

func (m *tables) create(args host.TableArgs) (host.Table, error) {
	name := ddl.Name{Schema: args.Schema, Table: args.Name}
	if !m.KeepRows {
		if err := m.createFromArguments(name, args.Args); err != nil {
			return nil, fmt.Errorf("compressed table %s: %w", args.Name, err)
		}
	}
	t, err := m.Open(name)
	if err != nil {
		return nil, err
	}
	return m.wrap(t, nil), nil
}

func (m *tables) createFromArguments(name ddl.Name, args []string) error {
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	def, options, err := ddl.FromArguments(session.Quote(name.Table), args)
	if err != nil {
		return err
	}
	codec, _, err := store.ParseCodec(options)
	if err != nil {
		return err
	}
	cat, err := m.Catalog(name.Schema)
	if err != nil {
		return err
	}
	return m.CreateStorage(cat, name, def, codec)
}

// connect gives a damaged table too, or it could never be dropped.
func (m *tables) connect(args host.TableArgs) (host.Table, error) {
	name := ddl.Name{Schema: args.Schema, Table: args.Name}
	t, err := m.Open(name)
	if err == nil {
		return m.wrap(t, nil), nil
	}
	if code := host.CodeOf(err).Primary(); code != host.CodeCorrupt && code != host.CodeError {
		return nil, err
	}
	def, _, bad := ddl.FromArguments(session.Quote(name.Table), args.Args)
	if bad != nil {
		def = &ddl.Table{}
	}
	return m.wrap(m.NewTable(name, def), err), nil
}
