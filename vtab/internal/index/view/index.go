package view

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Index is one connection's knowledge of one bitmap index.
type Index struct {
	Schema, Name string

	Session  *session.Session
	registry *Registry

	// head reads the root and the end of the log. It stays on its row while a
	// View is open, which holds one snapshot of the database. SQLite compiles
	// it again after any schema change, and that is when def and source are
	// read again.
	head       host.Stmt
	reprepared int
	InUse      bool

	Definition *source.Definition
	Source     *source.Source
	rootData   string
	root       *stored.Root
	Overlay    *Overlay
	Scratch    [][]uint64
	Ones       []uint32 // scratch too

	// witnessed is set once the log has been seen empty, and committed, under
	// the present schema: every write in it since was made under that schema.
	witnessed bool
}

func (ix *Index) Stmts() *session.Statements { return ix.registry.stmts }

// Object returns the quoted name of one of the index's tables or triggers.
func (ix *Index) Object(suffix string) string { return session.Quote(ix.Schema, ix.Name+suffix) }

// Forget drops all that was learned from the database.
func (ix *Index) Forget() {
	if ix.head != nil {
		ix.head.Close()
	}
	ix.head, ix.Source, ix.root, ix.rootData, ix.Overlay, ix.InUse = nil, nil, nil, "", nil, false
	clear(ix.registry.byText)
}

func (ix *Index) rebuildAdvice() string {
	return fmt.Sprintf("run INSERT INTO %s(%s) VALUES ('rebuild')", ix.Object(""), session.Quote(ix.Name))
}

func (ix *Index) stale(cause error) error {
	return fmt.Errorf("bitmap index %s is stale: %w; %s", ix.Name, cause, ix.rebuildAdvice())
}

func (ix *Index) damaged(what string, cause error) error {
	return session.Corrupt("bitmap index %s is damaged: %s: %v; %s", ix.Name, what, cause, ix.rebuildAdvice())
}

// View returns the index as this connection sees the database now, its own
// uncommitted writes included. Close it before control goes back to SQLite.
func (ix *Index) View() (*View, error) {
	v, err := ix.Stored()
	if err != nil {
		return nil, err
	}
	if err := v.catchUp(); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

// Stored returns a View that has no overlay yet.
func (ix *Index) Stored() (v *View, err error) {
	if ix.InUse {
		return nil, fmt.Errorf("bitmap index %s cannot be used from inside one of its own reads", ix.Name)
	}
	defer func() {
		if err != nil {
			ix.Forget()
		}
	}()
	if err := ix.stepHead(); err != nil {
		return nil, err
	}
	if n := ix.head.Reprepared(); ix.Source == nil || n != ix.reprepared {
		ix.reprepared, ix.rootData, ix.root, ix.Overlay, ix.witnessed = n, "", nil, nil, false
		clear(ix.registry.byText)
		if err := ix.loadSchema(); err != nil {
			return nil, err
		}
	}
	if data := ix.head.Column(0).Text(); ix.root == nil || data != ix.rootData {
		if err := ix.loadRoot(data); err != nil {
			return nil, err
		}
	}
	ix.InUse = true
	v = &View{Source: ix.Source, Index: ix, Root: ix.root, LogEnd: ix.head.Column(1).Int(), seenStamp: ix.head.Column(2)}
	ix.witnessed = ix.witnessed || v.LogEnd == 0 && !ix.Session.Writing(ix.Schema)
	return v, nil
}

func (ix *Index) stepHead() (err error) {
	if ix.head == nil {
		ix.head, err = ix.Session.Prepare(fmt.Sprintf(
			"SELECT (SELECT data FROM %s WHERE id = 0), (SELECT max(seq) FROM %[2]s), (SELECT stamp FROM %[2]s WHERE seq = ?1)",
			ix.Object(source.DataSuffix), ix.Object(source.LogSuffix)))
	}
	var seen int64
	if ix.Overlay != nil {
		seen = ix.Overlay.Seq
	}
	if err == nil {
		err = ix.head.Bind(1, host.IntValue(seen))
	}
	if err == nil {
		_, err = ix.head.Step()
	}
	if err != nil && host.CodeOf(err).Primary() == host.CodeError {
		return ix.damaged("its tables", err)
	}
	return err
}

// loadSchema resolves the definition, and makes sure that the triggers log every write.
func (ix *Index) loadSchema() error {
	cat, err := source.ReadCatalog(ix.Session, ix.Schema)
	if err != nil {
		return err
	}
	var module string
	var args []string
	if table := cat.Find("table", ix.Name); table != nil {
		module, args = source.ModuleOf(table.SQL)
	}
	if module != source.Module {
		return errors.New("no such bitmap index: " + ix.Name)
	}
	if ix.Definition, err = source.ParseDefinition(args); err != nil {
		return fmt.Errorf("bitmap index %s: %w", ix.Name, err)
	}
	if ix.Source, err = ix.InStep(cat); err != nil && host.CodeOf(err) == host.CodeError {
		return ix.stale(err)
	}
	return err
}

// InStep returns the source that the triggers follow, or why there is none.
func (ix *Index) InStep(cat *source.Catalog) (*source.Source, error) {
	n, ok := source.NamesInTriggers(cat, ix.Name, ix.Definition)
	if !ok {
		return nil, fmt.Errorf("its trigger %s is missing, as after its table was dropped or replaced", ix.Name+source.UpdateTrigger)
	}
	src, err := source.Resolve(cat, ix.Definition, n)
	if err == nil {
		err = src.CheckTriggers(cat, ix.Name)
	}
	if err != nil {
		return nil, err
	}
	return src, nil
}

func (ix *Index) loadRoot(data string) error {
	t, err := stored.DecodeRoot(data)
	switch {
	case data == "":
		return ix.damaged(ix.blobName(0), stored.ErrMissing)
	case errors.Is(err, stored.ErrNewer):
		return fmt.Errorf("bitmap index %s cannot be read: %w", ix.Name, err)
	case err != nil:
		return ix.damaged(ix.blobName(0), err)
	case t.Shape != ix.Source.Shape():
		return ix.stale(errors.New("the type or collation of a column has changed"))
	}
	ix.rootData, ix.root, ix.Overlay = data, t, nil
	return nil
}

// Resolved returns the index's table and columns. It reads none of the log.
func (ix *Index) Resolved() (*source.Source, error) {
	v, err := ix.Stored()
	if err != nil {
		return nil, err
	}
	v.Close()
	return v.Source, nil
}
