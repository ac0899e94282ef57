package table

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

func (m *tables) registerConnect() error {
	return m.CreateFunction(host.Function{Name: "freqlite_connect", Trust: host.DirectOnly, Scalar: func([]host.Value) (host.Value, error) {
		return host.Value{}, m.connectAll()
	}})
}

// connectAll is freqlite_connect(); see sqlplan.Connect. It reads each database's
// schema once, and after that takes no lock while the tables stay connected.
func (m *tables) connectAll() error {
	if !m.Autocommit() {
		return nil
	}
	schemas, err := m.Schemas()
	for i := 0; i < len(schemas) && err == nil; i++ {
		if schemas[i] != "temp" && !m.searched[schemas[i]] {
			err = m.search(schemas[i])
		}
	}
	for name := range m.known {
		if err := m.Compiles("SELECT 1 FROM " + store.Quoted(name, "")); err != nil && host.CodeOf(err) == host.CodeError {
			delete(m.known, name)
		}
	}
	return err
}

func (m *tables) search(schema string) error {
	err := m.Each("SELECT name, sql FROM "+session.Quote(schema)+".sqlite_master WHERE type = 'table' AND rootpage = 0", func(row host.Stmt) error {
		if (store.Object{Kind: "table", SQL: row.Column(1).Text()}).IsCompressed() {
			m.known[ddl.Name{Schema: schema, Table: row.Column(0).Text()}] = true
		}
		return nil
	})
	m.searched[schema] = err == nil
	return err
}
