// Package convert turns a plain table into a compressed one and back, and changes
// the schema of a compressed one.
package convert

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// converter changes tables on one connection.
type converter struct{ *store.Conn }

// packed is a compressed table that a function has opened.
type packed struct {
	*store.Table
	cv converter
}

// Register adds the functions to a connection.
func Register(conn *store.Conn) error {
	m := converter{conn}
	migrations := &migrator{converter: m, renamed: map[ddl.Name]ddl.Name{}}
	return errors.Join(
		m.CreateFunction(host.Function{Name: "freqlite_migrate", Args: 1, Trust: host.DirectOnly, Scalar: migrations.migrate}),
		m.CreateFunction(host.Function{Name: "freqlite_settle", Args: 1, Trust: host.DirectOnly, Scalar: migrations.settle}),
		m.registerStats(),
		m.procedure("fptext_pack", m.packFunction),
		m.procedure("fptext_unpack", m.unpackFunction),
		m.procedure("fptext_alter", m.alterFunction),
	)
}

func (m converter) openPacked(name ddl.Name) (packed, error) {
	t, err := m.Open(name)
	return packed{t, m}, err
}

// openNamed opens a compressed table for a function. The caller must disconnect it.
func (m converter) openNamed(name ddl.Name) (packed, store.Catalog, error) {
	o, cat, err := m.Locate(name)
	if err != nil {
		return packed{}, nil, err
	}
	if !o.IsCompressed() {
		return packed{}, nil, fmt.Errorf("%s is not a compressed table", o.Name)
	}
	t, err := m.openPacked(ddl.Name{Schema: o.Schema, Table: o.Name})
	return t, cat, err
}

// procedure registers a function that takes names and changes the schema.
func (m converter) procedure(name string, run func(args []string) (host.Value, error)) error {
	return m.CreateFunction(host.Function{Name: name, Args: -1, Trust: host.DirectOnly,
		Scalar: func(values []host.Value) (result host.Value, err error) {
			args := make([]string, len(values))
			for i, v := range values {
				if args[i] = v.Text(); v.Type() != host.Text {
					return result, fmt.Errorf("%s: argument %d: expected text, got %s", name, i+1, v.Type())
				}
			}
			err = m.atomically(func() (err error) {
				result, err = run(args)
				return err
			})
			if err != nil {
				return host.Value{}, fmt.Errorf("%s: %w", name, err)
			}
			return result, nil
		}})
}

var errOthersRun = errors.New("finish the connection's other statements, and call it from a SELECT that reads no table")

// atomically runs work in a transaction or a savepoint. If even the way back to
// the savepoint fails, as it does after an interrupt, it rolls everything back.
func (m converter) atomically(work func() error) (err error) {
	if len(m.Control.Writers(nil)) > 0 {
		return errors.New("it cannot run inside a statement that writes; call it from a SELECT of its own")
	}
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	restore, err := m.withJournals()
	defer restore()
	if err != nil {
		return err
	}
	outermost := m.Autocommit()
	begin, end := "SAVEPOINT fptext", "RELEASE fptext"
	if outermost {
		begin, end = "BEGIN IMMEDIATE", "COMMIT" // which waits for another writer
	}
	if err := m.Exec(begin); err != nil {
		return err
	}
	done := false
	defer func() {
		if !done && (outermost || m.ExecAll("ROLLBACK TO fptext", end) != nil) {
			m.Control.Rollback()
		}
	}()
	if err = work(); err == nil {
		err = m.Exec(end)
	}
	if host.CodeOf(err).Primary() == host.CodeLocked && !errors.Is(err, errOthersRun) {
		err = fmt.Errorf("%w: %w", err, errOthersRun)
	}
	done = err == nil
	return err
}

// withJournals gives a journal to each database that has none, since it could
// not roll back, and returns the function that takes them away again.
func (m converter) withJournals() (restore func(), err error) {
	var undo []string
	restore = func() { _ = m.ExecAll(undo...) } // a journal that stays does no harm
	schemas, err := m.Schemas()
	for i := 0; i < len(schemas) && err == nil; i++ {
		pragma := "PRAGMA " + session.Quote(schemas[i]) + ".journal_mode"
		var mode host.Value
		if mode, err = m.Value(pragma); mode.Text() != "off" {
			continue
		}
		undo = append(undo, pragma+" = OFF")
		if mode, err = m.Value(pragma + " = MEMORY"); mode.Text() == "off" {
			err = fmt.Errorf("database %s has journal_mode = OFF and could not roll back; commit first", schemas[i])
		}
	}
	return restore, err
}
