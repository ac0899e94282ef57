package table

import (
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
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

// search finds the virtual tables that an ordinary write connects: the compressed ones, and an index with automerge=N.
func (m *tables) search(schema string) error {
	err := m.Each("SELECT type, name, sql FROM "+session.Quote(schema)+".sqlite_master WHERE rootpage = 0", func(row host.Stmt) error {
		o := store.Object{Kind: row.Column(0).Text(), Name: row.Column(1).Text(), SQL: row.Column(2).Text()}
		if index, merges := strings.CutSuffix(o.Name, source.AutomergeTrigger); o.IsCompressed() || merges && o.Kind == "trigger" {
			m.known[ddl.Name{Schema: schema, Table: index}] = true
		}
		return nil
	})
	m.searched[schema] = err == nil
	return err
}
