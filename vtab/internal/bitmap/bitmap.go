// Package bitmap is the SQL surface of bitmap indexes: the module
//
//	CREATE VIRTUAL TABLE ix USING bitmap(content=flights, carrier, dep_delay BINS 32);
//
// and the bitmap_ functions. The packages under index do the work.
package bitmap

import (
	"errors"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/basket"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

// module is the state that one connection's indexes and functions share.
type module struct {
	s       *session.Session
	indexes *view.Registry
}

// Register adds the module and its functions to a connection.
func Register(s *session.Session) error {
	m := &module{s, view.NewRegistry(s)}
	return errors.Join(
		s.CreateModule(host.Module{Name: source.Module, Create: m.create, Connect: m.connect, Shadows: []string{source.Shadow}}),
		m.scalar("bitmap_count", count),
		m.scalar("bitmap_support", basket.Holding),
		m.register(m.rowsFunc(), m.facetsFunc(), m.statsFunc(), m.itemsetsFunc(), m.itemsetCountFunc(), m.rulesFunc(),
			m.segmentsFunc(), m.compareFunc(), m.matrixFunc()),
		m.registerDescriptions(),
		m.registerGroups(),
		s.CreateFunction(host.Function{Name: "bitmap_automerge", Trust: host.DirectOnly, Scalar: m.automerge}),
	)
}

// register adds table functions whose first argument names an index.
func (m *module) register(functions ...tablefunc.Func) (err error) {
	for _, f := range functions {
		f.State = m.state
		err = errors.Join(err, f.Register(m.s))
	}
	return err
}

func (m *module) state(args tablefunc.Args) string {
	v, err := m.indexes.View(args.Values[0])
	if err != nil {
		return err.Error()
	}
	defer v.Close()
	if !m.s.Writing(v.Schema) {
		return ""
	}
	return v.State()
}

// view opens the index that a function's argument names.
func (m *module) view(name host.Value) (*query.View, error) {
	v, err := m.indexes.View(name)
	if err != nil {
		return nil, err
	}
	return &query.View{View: v}, nil
}
