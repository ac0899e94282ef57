package view

import (
	"hash/maphash"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// database is what a connection knows of one of its databases.
type database struct {
	s              *session.Session
	name, filename string
	inFile         bool

	// watch is compiled again whenever the schema may have changed.
	watch      host.Stmt
	reprepared int
	copy       *schemaCopy

	// sqlite3_deserialize replaces a database, and if the new schema's version
	// is the old one's, SQLite runs its old statements on the new pages. But it
	// does disconnect the virtual tables, so one of them bears witness.
	witness string
}

// schemaCopy is a database's schema at one moment.
type schemaCopy struct {
	*catalog.Catalog
	churn  int64  // see source.Churn
	digest uint64 // of the catalog and its churn; no file can be crafted to match another
	cache  *session.Cache
	shared bool // other connections use the cache, and would see any change of schema in the digest
}

var digestSeed = maphash.MakeSeed()

// database returns one of the connection's databases. If another has taken its
// name, the connection first forgets all that it knew of the old one.
func (r *Registry) database(name string) (db *database, err error) {
	if r.stmts, err = r.s.Kept(); err != nil {
		return nil, err
	}
	if db = r.databases[name]; db != nil && db.witness != "" && !r.summon(name, db.witness) {
		r.forget(db)
	}
	db, filename := r.databases[name], r.s.Filename(name)
	if db != nil && db.filename == filename {
		return db, nil
	}
	if db != nil {
		r.forget(db)
	}
	db = &database{s: r.s, name: name, filename: filename}
	_, db.inFile = r.s.FileCache(name)
	r.databases[name] = db
	return db, nil
}

func (r *Registry) forget(db *database) {
	for _, ix := range r.indexes {
		if ix.Schema == db.name && !ix.InUse {
			ix.Forget()
		}
	}
	if db.watch != nil {
		db.watch.Close()
	}
	db.watch, db.copy = nil, nil
	delete(r.databases, db.name)
	r.stmts.Clear()
}

// needsWitness reports whether the database could be replaced under the same filename.
func (db *database) needsWitness() bool { return !db.inFile && db.name != "temp" }

// summon has SQLite connect an index's virtual table, unless it is connected
// already, and reports whether there may be one. Connect hears of it.
func (r *Registry) summon(schema, table string) bool {
	if r.summoning {
		return true
	}
	r.summoning = true
	defer func() { r.summoning = false }()
	stmt, err := r.s.Prepare("SELECT 1 FROM " + session.Quote(schema, table))
	if err == nil {
		stmt.Close()
	}
	return err == nil || host.CodeOf(err) != host.CodeError
}

// Summoning reports whether a virtual table is being planned only to be connected, and need not open its index.
func (r *Registry) Summoning() bool { return r.summoning }

// Connect is called as an index's virtual table connects, and returns the catalog to describe it from.
func (r *Registry) Connect(name Name) (*catalog.Catalog, error) {
	if db := r.databases[name.Schema]; db != nil && db.witness == name.Name {
		r.forget(db)
	}
	db, err := r.database(name.Schema)
	if err != nil {
		return nil, err
	}
	old := db.copy
	schema, err := db.read()
	if err != nil {
		return nil, err
	}
	if schema != old && r.s.Writing(name.Schema) {
		db.copy = nil // this may be the middle of an ALTER TABLE
	}
	if db.witness == "" && db.needsWitness() {
		db.witness = name.Name
	}
	return schema.Catalog, nil
}

// Catalog returns a database's schema. It is the same object for as long as that is known not to have changed.
func (r *Registry) Catalog(schema string) (*catalog.Catalog, error) {
	db, err := r.database(schema)
	if err != nil {
		return nil, err
	}
	read, err := db.read()
	if err != nil {
		return nil, err
	}
	return read.Catalog, nil
}

func (db *database) read() (_ *schemaCopy, err error) {
	if db.watch == nil {
		if db.watch, err = db.s.Prepare("SELECT count(*) FROM " + session.Quote(db.name) + ".sqlite_master WHERE 0"); err != nil {
			db.watch = nil
			return nil, err
		}
	}
	// The statement stays on its row, which holds one snapshot.
	defer func() {
		if db.watch.Reset(); !db.s.Keeps() {
			db.watch.Close()
			db.watch, db.copy = nil, nil
		}
	}()
	if _, err := db.watch.Step(); err != nil {
		return nil, err
	}
	n := db.watch.Reprepared()
	if db.copy != nil && n == db.reprepared && (db.witness != "" || !db.needsWitness()) {
		return db.copy, nil
	}
	old := db.copy
	if db.copy, err = readSchema(db.s, db.name); err == nil && old != nil && n == db.reprepared && old.digest == db.copy.digest {
		db.copy = old
	}
	db.reprepared = n
	return db.copy, err
}

func readSchema(s *session.Session, name string) (*schemaCopy, error) {
	cat, err := catalog.Read(s, name)
	if err != nil {
		return nil, err
	}
	c := &schemaCopy{Catalog: cat, churn: Churn(s, cat)}
	var h maphash.Hash
	h.SetSeed(digestSeed)
	maphash.WriteComparable(&h, catalog.Object{Name: name, RowID: c.churn})
	for _, o := range cat.Objects {
		maphash.WriteComparable(&h, o)
	}
	c.digest = h.Sum64()
	c.cache, c.shared = s.FileCache(name)
	c.shared = c.shared && c.churn != source.NoChurn
	return c, nil
}

// Churn is source.Churn for a catalog that has just been read.
func Churn(s *session.Session, cat *catalog.Catalog) int64 {
	return source.Churn(cat, pragma(s, session.Quote(cat.Schema)+".schema_version"))
}

// pragma gives NULL if the authorizer refuses. Each caller has a slower way for that case.
func pragma(s *session.Session, name string) host.Value {
	v, err := s.Value("PRAGMA " + name)
	if err != nil {
		return host.Value{}
	}
	return v
}
