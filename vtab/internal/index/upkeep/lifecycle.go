package upkeep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Index changes what is stored for an index.
type Index struct{ *view.Index }

// Create makes the index's tables and triggers, and indexes the content table.
func (ix Index) Create(args []string) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	defer ix.Forget()
	src, err := source.Resolve(cat, ix.Definition, ix.Definition.Names())
	if err != nil {
		return err
	}
	if err := checkName(src, ix.Name); err != nil {
		return err
	}
	if encoding, err := ix.Session.Value("PRAGMA encoding"); err != nil {
		return err
	} else if encoding.Text() != "UTF-8" {
		return fmt.Errorf("the database's encoding is %s, which orders text differently; only UTF-8 can be indexed", encoding.Text())
	}
	if err := checkFree(cat, ix.Name, src.Implicit); err != nil {
		return err
	}
	return ix.install(cat, src)
}

// define starts afresh from the module's arguments and the schema.
func (ix Index) define(args []string) (_ *source.Catalog, err error) {
	if ix.InUse {
		return nil, fmt.Errorf("bitmap index %s is being read", ix.Name)
	}
	ix.Forget()
	if ix.Definition, err = source.ParseDefinition(args); err != nil {
		return nil, err
	}
	return source.ReadCatalog(ix.Session, ix.Schema)
}

// checkName refuses an index name that its command column cannot have.
func checkName(s *source.Source, index string) error {
	if source.FindColumn(s.Columns, index) >= 0 || source.FindColumn(s.Key, index) >= 0 || sqltoken.EqualNames(index, "rowid") {
		return fmt.Errorf("the index cannot be named %s, like one of its columns", index)
	}
	return nil
}

// checkFree makes sure that no object of the user's has a name that the index needs.
func checkFree(cat *source.Catalog, index string, canary bool) error {
	suffixes := append([]string{source.DataSuffix, source.LogSuffix}, source.AllTriggers...)
	if canary {
		suffixes = append(suffixes, source.CanarySuffix)
	}
	for _, o := range cat.Objects {
		if slices.ContainsFunc(suffixes, func(suffix string) bool { return sqltoken.EqualNames(o.Name, index+suffix) }) {
			return fmt.Errorf("the index needs the name %s, but a %s has it", o.Name, o.Kind)
		}
	}
	return nil
}

// Describe returns the best guess at the index's columns. It fails only if the
// arguments are wrong or the schema cannot be read, so that an index whose
// table is gone can still be dropped.
func (ix Index) Describe(args []string) (*source.Source, error) {
	def, err := source.ParseDefinition(args)
	if err != nil {
		return nil, err
	}
	cat, err := source.ReadCatalog(ix.Session, ix.Schema)
	if err != nil {
		return nil, err
	}
	src, err := ix.guessSource(cat, def)
	if err != nil && host.CodeOf(err) == host.CodeError {
		return &source.Source{Columns: def.Columns, RowID: true, Implicit: true}, nil
	}
	return src, err
}

// guessSource tries the names in the triggers, those of the last merge, and
// those that the index was created with.
func (ix Index) guessSource(cat *source.Catalog, def *source.Definition) (*source.Source, error) {
	var first error
	for _, guess := range []func() (stored.Names, bool){
		func() (stored.Names, bool) { return source.NamesInTriggers(cat, ix.Name, def) },
		func() (stored.Names, bool) {
			t, err := ix.readRoot()
			if err != nil {
				return stored.Names{}, false
			}
			return t.Names, len(t.Names.Columns) == len(def.Columns)
		},
		func() (stored.Names, bool) { return def.Names(), true },
	} {
		n, ok := guess()
		if !ok {
			continue
		}
		src, err := source.Resolve(cat, def, n)
		if err == nil {
			return src, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

func (ix Index) readRoot() (*stored.Root, error) {
	data, err := ix.Session.Value("SELECT data FROM " + ix.Object(source.DataSuffix) + " WHERE id = 0")
	if err != nil {
		return nil, err
	}
	return stored.DecodeRoot(data.Text())
}

// Rebuild repairs the index's tables and triggers, and indexes the content table afresh.
func (ix Index) Rebuild(args []string) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	defer ix.Forget()
	if _, err := ix.readRoot(); errors.Is(err, stored.ErrNewer) {
		return fmt.Errorf("bitmap index %s cannot be rebuilt: %w", ix.Name, err)
	}
	src, err := ix.guessSource(cat, ix.Definition)
	if err != nil {
		return fmt.Errorf("bitmap index %s cannot be rebuilt: %w; drop it and create it again", ix.Name, err)
	}
	return ix.install(cat, src)
}

// install creates whatever is missing, and builds the index. The root goes
// first and comes last, so that a failure between leaves no trusted index.
func (ix Index) install(cat *source.Catalog, src *source.Source) error {
	ix.Source = src
	if err := ix.ensureTable(cat, source.DataSuffix, "id INTEGER PRIMARY KEY", "data BLOB"); err != nil {
		return err
	}
	if err := ix.Session.Exec("DELETE FROM " + ix.Object(source.DataSuffix) + " WHERE id = 0"); err != nil {
		return err
	}
	// Made anew, the triggers fire before any of the app's.
	if err := ix.dropTriggers(); err != nil {
		return err
	}
	logColumns := append([]string{"seq INTEGER PRIMARY KEY", "stamp"}, strings.Split(src.LogColumns(), ", ")...)
	if err := ix.ensureTable(cat, source.LogSuffix, logColumns...); err != nil {
		return err
	}
	if src.Implicit {
		if err := ix.ensureTable(cat, source.CanarySuffix, source.CanaryColumn); err != nil {
			return err
		}
	}
	if err := ix.createTriggers(src); err != nil {
		return err
	}
	return ix.build()
}

// ensureTable creates a table, or adds the columns that it lacks, as when a
// migration has widened the key. SQLite drops no table while a command runs.
func (ix Index) ensureTable(cat *source.Catalog, suffix string, columns ...string) error {
	existing, err := cat.Columns(ix.Name + suffix)
	if err != nil {
		return err
	}
	if len(existing) == 0 {
		return ix.Session.Exec("CREATE TABLE " + ix.Object(suffix) + "(" + strings.Join(columns, ", ") + ")")
	}
	for i, column := range columns {
		name, _, _ := strings.Cut(column, " ")
		switch {
		case existing.Find(name) != nil:
		case i == 0:
			return fmt.Errorf("table %s has no column %s, so it is not the index's; drop or rename it", ix.Name+suffix, name)
		default:
			if err := ix.Session.Exec("ALTER TABLE " + ix.Object(suffix) + " ADD COLUMN " + column); err != nil {
				return err
			}
		}
	}
	return nil
}

// build replaces all that is stored, a segment at a time.
func (ix Index) build() error {
	fresh := &stored.Root{NextBlob: 1}
	if old, err := ix.readRoot(); err == nil {
		fresh.Generation = old.Generation
	}
	if err := ix.Session.Exec("DELETE FROM " + ix.Object(source.DataSuffix)); err != nil {
		return err
	}
	c, err := ix.newChange(fresh)
	if err != nil {
		return err
	}
	sc, err := ix.Source.Scan(ix.Stmts(), ix.Source.Where("1"))
	if err != nil {
		return err
	}
	defer sc.Close()
	w := c.newWriter(ix.Definition.SegmentRows)
	for sc.More {
		if err := sc.Read(w.rows); err != nil {
			return err
		}
		if err := w.flushIfFull(); err != nil {
			return err
		}
	}
	if err := w.flush(); err != nil {
		return err
	}
	if err := ix.clearLog(); err != nil {
		return err
	}
	return c.commit(0, 0, w.written...)
}

// tables returns the suffixes of the index's tables that exist.
func (ix Index) tables(cat *source.Catalog) (suffixes []string) {
	for _, suffix := range []string{source.DataSuffix, source.LogSuffix, source.CanarySuffix} {
		o := cat.Find("table", ix.Name+suffix)
		if o != nil && (suffix != source.CanarySuffix || slices.ContainsFunc(sqltoken.Scan(o.SQL), func(t sqltoken.Token) bool { return t.Is(source.CanaryColumn) })) {
			suffixes = append(suffixes, suffix)
		}
	}
	return suffixes
}

// Rename moves the index's tables and triggers to a new name. A stale index stays stale.
func (ix Index) Rename(args []string, to Index) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	src, err := ix.InStep(cat)
	if err != nil && host.CodeOf(err) != host.CodeError {
		return err
	}
	tables := ix.tables(cat)
	if err := checkFree(cat, to.Name, slices.Contains(tables, source.CanarySuffix)); err != nil {
		return err
	}
	if src != nil {
		if err := checkName(src, to.Name); err != nil {
			return err
		}
	}
	if err := ix.dropTriggers(); err != nil {
		return err
	}
	for _, suffix := range tables {
		if err := ix.Session.Exec("ALTER TABLE " + ix.Object(suffix) + " RENAME TO " + session.Quote(to.Name+suffix)); err != nil {
			return err
		}
	}
	if to.Forget(); src == nil {
		return nil
	}
	to.Definition = ix.Definition
	return to.createTriggers(src)
}

// Drop removes the index's tables and triggers.
func (ix Index) Drop() error {
	ix.Forget()
	cat, err := source.ReadCatalog(ix.Session, ix.Schema)
	if err != nil {
		return err
	}
	// The tables go first: SQLite refuses that while another statement is reading.
	for _, suffix := range ix.tables(cat) {
		if err := ix.Session.Exec("DROP TABLE " + ix.Object(suffix)); err != nil {
			return err
		}
	}
	return ix.dropTriggers()
}

func (ix Index) createTriggers(s *source.Source) error {
	list := s.Triggers(ix.Name)
	if n := ix.Definition.Automerge; n > 0 {
		list = append(list, source.Trigger{Suffix: source.AutomergeTrigger, Body: fmt.Sprintf(
			"AFTER INSERT ON %s WHEN new.seq >= %d BEGIN\nINSERT INTO %[3]s(%[3]s) VALUES ('%s');\nEND",
			session.Quote(ix.Name+source.LogSuffix), n, session.Quote(ix.Name), source.AutomergeCommand)})
	}
	for _, t := range list {
		if err := ix.Session.Exec("CREATE TRIGGER " + ix.Object(t.Suffix) + " " + t.Body); err != nil {
			return err
		}
	}
	return nil
}

func (ix Index) dropTriggers() error {
	for _, suffix := range source.AllTriggers {
		if err := ix.Session.Exec("DROP TRIGGER IF EXISTS " + ix.Object(suffix)); err != nil {
			return err
		}
	}
	return nil
}
