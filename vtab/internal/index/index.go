package index

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// The index's tables are its name and one of these.
const (
	dataSuffix = "_" + Shadow
	// The log is no shadow table, because triggers may not write to one in defensive mode.
	logSuffix    = "_log"
	canarySuffix = "_canary"

	// Shadow is the suffix of the one shadow table.
	Shadow = "data"
)

// Index is one connection's knowledge of one bitmap index.
type Index struct {
	Schema, Name string

	s        *session.Session
	registry *Registry

	// head reads the root and the end of the log. It stays on its row while a
	// View is open, which holds one snapshot of the database. SQLite compiles
	// it again after any schema change, and that is when def and source are
	// read again.
	head       host.Stmt
	reprepared int
	inUse      bool

	def      *definition
	source   *Source
	rootData string
	root     *root
	overlay  *overlay
	scratch  [][]uint64
	ones     []uint32 // scratch too

	// witnessed is set once the log has been seen empty, and committed, under
	// the present schema: every write in it since was made under that schema.
	witnessed bool
}

func (ix *Index) stmts() *session.Statements { return ix.registry.stmts }

// object returns the quoted name of one of the index's tables or triggers.
func (ix *Index) object(suffix string) string { return session.Quote(ix.Schema, ix.Name+suffix) }

// forget drops all that was learned from the database.
func (ix *Index) forget() {
	if ix.head != nil {
		ix.head.Close()
	}
	ix.head, ix.source, ix.root, ix.rootData, ix.overlay, ix.inUse = nil, nil, nil, "", nil, false
	clear(ix.registry.byText)
}

func (ix *Index) rebuildAdvice() string {
	return fmt.Sprintf("run INSERT INTO %s(%s) VALUES ('rebuild')", ix.object(""), session.Quote(ix.Name))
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
	v, err := ix.stored()
	if err != nil {
		return nil, err
	}
	if err := v.catchUp(); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

// stored returns a View that has no overlay yet.
func (ix *Index) stored() (v *View, err error) {
	if ix.inUse {
		return nil, fmt.Errorf("bitmap index %s cannot be used from inside one of its own reads", ix.Name)
	}
	defer func() {
		if err != nil {
			ix.forget()
		}
	}()
	if err := ix.stepHead(); err != nil {
		return nil, err
	}
	if n := ix.head.Reprepared(); ix.source == nil || n != ix.reprepared {
		ix.reprepared, ix.rootData, ix.root, ix.overlay, ix.witnessed = n, "", nil, nil, false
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
	ix.inUse = true
	v = &View{Source: ix.source, ix: ix, root: ix.root, logEnd: ix.head.Column(1).Int(), seenStamp: ix.head.Column(2)}
	ix.witnessed = ix.witnessed || v.logEnd == 0 && !ix.s.Writing(ix.Schema)
	return v, nil
}

func (ix *Index) stepHead() (err error) {
	if ix.head == nil {
		ix.head, err = ix.s.Prepare(fmt.Sprintf(
			"SELECT (SELECT data FROM %s WHERE id = 0), (SELECT max(seq) FROM %[2]s), (SELECT stamp FROM %[2]s WHERE seq = ?1)",
			ix.object(dataSuffix), ix.object(logSuffix)))
	}
	var seen int64
	if ix.overlay != nil {
		seen = ix.overlay.seq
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
	cat, err := readCatalog(ix.s, ix.Schema)
	if err != nil {
		return err
	}
	var module string
	var args []string
	if table := cat.find("table", ix.Name); table != nil {
		module, args = moduleOf(table.sql)
	}
	if module != Module {
		return errors.New("no such bitmap index: " + ix.Name)
	}
	if ix.def, err = parseDefinition(args); err != nil {
		return fmt.Errorf("bitmap index %s: %w", ix.Name, err)
	}
	if ix.source, err = ix.inStep(cat); err != nil && host.CodeOf(err) == host.CodeError {
		return ix.stale(err)
	}
	return err
}

// inStep returns the source that the triggers follow, or why there is none.
func (ix *Index) inStep(cat *catalog) (*Source, error) {
	n, ok := namesInTriggers(cat, ix.Name, ix.def)
	if !ok {
		return nil, fmt.Errorf("its trigger %s is missing, as after its table was dropped or replaced", ix.Name+updateTrigger)
	}
	source, err := resolve(cat, ix.def, n)
	if err == nil {
		err = source.checkTriggers(cat, ix.Name)
	}
	if err != nil {
		return nil, err
	}
	return source, nil
}

func (ix *Index) loadRoot(data string) error {
	t, err := decodeRoot(data)
	switch {
	case data == "":
		return ix.damaged(ix.blobName(0), errMissing)
	case errors.Is(err, errNewer):
		return fmt.Errorf("bitmap index %s cannot be read: %w", ix.Name, err)
	case err != nil:
		return ix.damaged(ix.blobName(0), err)
	case t.shape != ix.source.shape():
		return ix.stale(errors.New("the type or collation of a column has changed"))
	}
	ix.rootData, ix.root, ix.overlay = data, t, nil
	return nil
}
