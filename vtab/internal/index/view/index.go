package view

import (
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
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
	// it again after any change of the schema or the authorizer, and that is
	// when Definition and Source are read again.
	head       host.Stmt
	reprepared int
	InUse      bool

	Definition        *source.Definition
	Source            *source.Source
	schema            *schemaCopy
	rootData          string
	root              *stored.Root
	parts             []Part     // of the root
	builtInCollations host.Value // see HasBuiltInCollations; NULL until asked

	// committed is the last overlay of committed writes, and tentative the last of any others.
	committed, tentative *overlay
}

// The forms of this package's objects in the cache.
const (
	formSource = iota + 0x40
	formHistory
)

// Stmts returns the statements that the connection keeps prepared.
func (ix *Index) Stmts() *session.Statements { return ix.registry.stmts }

// Registry returns the registry that the index belongs to.
func (ix *Index) Registry() *Registry { return ix.registry }

// Object returns the quoted name of one of the index's tables or triggers.
func (ix *Index) Object(suffix string) string { return session.Quote(ix.Schema, ix.Name+suffix) }

// Encode turns rows, which must be in id order, into the blobs of a segment.
func (ix *Index) Encode(rows *stored.RowSet, l stored.Layout) *stored.EncodedSegment {
	return stored.EncodeSegment(ix.Source.Columns, ix.Definition.Word, rows, l)
}

// Forget drops all that was learned from the database.
func (ix *Index) Forget() {
	if ix.head != nil {
		ix.head.Close()
	}
	ix.head, ix.Source, ix.InUse = nil, nil, false
	ix.setRoot("", nil)
	clear(ix.registry.byText)
}

func (ix *Index) setRoot(data string, root *stored.Root) {
	ix.rootData, ix.root, ix.parts, ix.committed, ix.tentative = data, root, nil, nil, nil
	if root != nil {
		ix.parts = partsOf(root)
	}
}

func (ix *Index) advice(command string) string {
	return fmt.Sprintf("run INSERT INTO %s(%s) VALUES ('%s')", ix.Object(""), session.Quote(ix.Name), command)
}

func (ix *Index) stale(cause error) error {
	return fmt.Errorf("bitmap index %s is stale: %w; %s", ix.Name, cause, ix.advice("rebuild"))
}

func (ix *Index) damaged(what string, cause error) error {
	return session.Corrupt("bitmap index %s is damaged: %s: %v; %s", ix.Name, what, cause, ix.advice("rebuild"))
}

// ReadBlob implements stored.Blobs.
func (ix *Index) ReadBlob(id int64) (host.Value, error) {
	return ix.Stmts().Value("SELECT data FROM "+ix.Object(source.DataSuffix)+" WHERE id = ?1", host.IntValue(id))
}

// DamagedBlob implements stored.Blobs.
func (ix *Index) DamagedBlob(id int64, cause error) error {
	return ix.damaged(fmt.Sprintf("row %d of %s", id, ix.Name+source.DataSuffix), cause)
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
		if errors.Is(err, ErrOverlayFull) {
			err = fmt.Errorf("bitmap index %s: %w; %s", ix.Name, err, ix.advice("merge"))
		}
		return nil, ix.refused(err)
	}
	return v, nil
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

// Stored returns a View without the pending writes.
func (ix *Index) Stored() (*View, error) {
	if ix.InUse {
		return nil, fmt.Errorf("bitmap index %s cannot be used from inside one of its own reads", ix.Name)
	}
	if err := ix.load(); err != nil {
		ix.Forget()
		return nil, ix.refused(err)
	}
	ix.InUse = true
	ix.schema.cache.Tick()
	v := &View{Source: ix.Source, Index: ix, Root: ix.root, Parts: ix.parts, churn: ix.schema.churn, cache: ix.schema.cache}
	if v.end = (entry{ix.head.Column(1).Int(), ix.head.Column(2)}); v.Format == 1 && v.end.seq == 0 {
		v.end.stamp = host.IntValue(0) // its empty log is as good as a receipt
	}
	return v, nil
}

// refused names the index in an authorizer's error. SQLite may not compile a
// statement again when the authorizer is removed, so the kept ones go.
func (ix *Index) refused(err error) error {
	if host.CodeOf(err) != host.CodeAuth {
		return err
	}
	ix.Stmts().Clear()
	return fmt.Errorf("bitmap index %s cannot be used: %w", ix.Name, err)
}

func (ix *Index) load() error {
	db, err := ix.registry.database(ix.Schema)
	if err != nil {
		return err
	}
	if ix.head == nil {
		if db.witness == "" && db.needsWitness() {
			ix.registry.summon(ix.Schema, ix.Name)
		}
		ix.head, err = ix.Session.Prepare(fmt.Sprintf(
			"SELECT (SELECT data FROM %s WHERE id = 0), (SELECT max(rowid) FROM %[2]s), (SELECT stamp FROM %[2]s ORDER BY rowid DESC LIMIT 1)",
			ix.Object(source.DataSuffix), ix.Object(source.LogSuffix)))
	}
	if err == nil {
		_, err = ix.head.Step()
	}
	if err != nil {
		return ix.blameTables(db, err)
	}
	if n := ix.head.Reprepared(); ix.Source == nil || n != ix.reprepared {
		ix.reprepared, ix.builtInCollations = n, host.Value{}
		ix.setRoot("", nil)
		clear(ix.registry.byText)
		if err := ix.loadSchema(db); err != nil {
			return err
		}
	}
	if ix.root != nil && ix.head.Peek(0).Text() == ix.rootData {
		return nil
	}
	return ix.loadRoot(ix.head.Column(0).Text())
}

// blameTables reports a failure to read the index's tables as damage, if they
// are not as they should be. Otherwise the connection is at fault, as by its limits.
func (ix *Index) blameTables(db *database, cause error) error {
	if host.CodeOf(cause).Primary() != host.CodeError {
		return cause
	}
	schema, err := db.read()
	if err != nil {
		return err
	}
	for suffix, columns := range map[string][2]string{source.DataSuffix: {"id", "data"}, source.LogSuffix: {"stamp", source.LogColumn(0)}} {
		if t, err := schema.Table(ix.Name + suffix); err != nil || t.Column(columns[0]) == nil || t.Column(columns[1]) == nil {
			return ix.damaged("its tables", cause)
		}
	}
	return fmt.Errorf("bitmap index %s cannot be read on this connection: %w", ix.Name, cause)
}

// resolution is what a schema says about an index.
type resolution struct {
	name       string
	definition *source.Definition
	source     *source.Source
}

// loadSchema resolves the definition, and makes sure that the triggers log every
// write and that the connection may read all that the index holds.
func (ix *Index) loadSchema(db *database) (err error) {
	if ix.schema, err = db.read(); err != nil {
		return err
	}
	key := session.Key{Hash: ix.schema.digest ^ xxhash.Sum64String(ix.Name), Form: formSource}
	r, found := session.Lookup[resolution](ix.schema.cache, key)
	if !found || r.name != ix.Name {
		if r, err = ix.resolve(ix.schema.Catalog); err != nil {
			return err
		}
		session.Put(ix.schema.cache, key, r, 1024+256*len(r.source.Columns))
	}
	ix.Definition, ix.Source = r.definition, r.source
	logged := []string{"rowid", "stamp"}
	for i := range r.source.Key {
		logged = append(logged, source.LogColumn(i))
	}
	err = ix.Session.Readable(ix.Schema, r.source.Content, r.source.Reads()...)
	if err == nil {
		err = ix.Session.Readable(ix.Schema, ix.Name+source.DataSuffix, "id", "data")
	}
	if err == nil {
		err = ix.Session.Readable(ix.Schema, ix.Name+source.LogSuffix, logged...)
	}
	if err != nil {
		return ix.blameTables(db, err)
	}
	return nil
}

func (ix *Index) resolve(cat *catalog.Catalog) (r resolution, err error) {
	module, args := cat.Module(ix.Name)
	if module != source.Module {
		return r, errors.New("no such bitmap index: " + ix.Name)
	}
	r.name = ix.Name
	if r.definition, err = source.ParseDefinition(args); err != nil {
		return r, fmt.Errorf("bitmap index %s: %w", ix.Name, err)
	}
	if r.source, err = source.InStep(cat, ix.Name, r.definition); err != nil {
		return r, ix.stale(err)
	}
	return r, nil
}

func (ix *Index) loadRoot(data string) error {
	if data == "" {
		// A tool that empties every table leaves an index of no rows, for which no receipt vouches.
		blob, err := ix.Stmts().Value("SELECT 1 FROM " + ix.Object(source.DataSuffix) + " LIMIT 1")
		if err == nil && (blob.Int() != 0 || ix.Source.Format == 1) {
			err = ix.DamagedBlob(0, stored.ErrMissing)
		}
		ix.setRoot("", &stored.Root{NextBlob: 1})
		return err
	}
	t, err := stored.DecodeRoot(data)
	switch {
	case errors.Is(err, stored.ErrNewer):
		return fmt.Errorf("bitmap index %s cannot be read: %w", ix.Name, err)
	case err != nil:
		return ix.DamagedBlob(0, err)
	case t.Shape != ix.Source.Shape():
		return ix.stale(errors.New("the type or collation of a column has changed"))
	}
	ix.setRoot(data, t)
	return nil
}
