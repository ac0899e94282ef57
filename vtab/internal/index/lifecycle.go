package index

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The methods here serve the virtual table's own callbacks, which have the
// module's arguments at hand and must work on a stale or damaged index too.

// Create makes the index's tables and triggers, and indexes the content table.
func (ix *Index) Create(args []string) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	defer ix.forget()
	source, err := resolve(cat, ix.def, ix.def.names())
	if err != nil {
		return err
	}
	if err := source.checkName(ix.Name); err != nil {
		return err
	}
	if encoding, err := ix.s.Value("PRAGMA encoding"); err != nil {
		return err
	} else if encoding.Text() != "UTF-8" {
		return fmt.Errorf("the database's encoding is %s, which orders text differently; only UTF-8 can be indexed", encoding.Text())
	}
	if err := checkFree(cat, ix.Name, source.Implicit); err != nil {
		return err
	}
	return ix.install(cat, source)
}

// define starts afresh from the module's arguments and the schema.
func (ix *Index) define(args []string) (_ *catalog, err error) {
	if ix.inUse {
		return nil, fmt.Errorf("bitmap index %s is being read", ix.Name)
	}
	ix.forget()
	if ix.def, err = parseDefinition(args); err != nil {
		return nil, err
	}
	return readCatalog(ix.s, ix.Schema)
}

// checkName refuses an index name that its command column cannot have.
func (s *Source) checkName(index string) error {
	if findColumn(s.Columns, index) >= 0 || findColumn(s.Key, index) >= 0 || sqltoken.EqualNames(index, "rowid") {
		return fmt.Errorf("the index cannot be named %s, like one of its columns", index)
	}
	return nil
}

// checkFree makes sure that no object of the user's has a name that the index needs.
func checkFree(cat *catalog, index string, canary bool) error {
	suffixes := append([]string{dataSuffix, logSuffix}, allTriggers...)
	if canary {
		suffixes = append(suffixes, canarySuffix)
	}
	for _, o := range cat.objects {
		if slices.ContainsFunc(suffixes, func(suffix string) bool { return sqltoken.EqualNames(o.name, index+suffix) }) {
			return fmt.Errorf("the index needs the name %s, but a %s has it", o.name, o.kind)
		}
	}
	return nil
}

// Describe returns the best guess at the index's columns. It fails only if the
// arguments are wrong or the schema cannot be read, so that an index whose
// table is gone can still be dropped.
func (ix *Index) Describe(args []string) (*Source, error) {
	def, err := parseDefinition(args)
	if err != nil {
		return nil, err
	}
	cat, err := readCatalog(ix.s, ix.Schema)
	if err != nil {
		return nil, err
	}
	source, err := ix.guessSource(cat, def)
	if err != nil && host.CodeOf(err) == host.CodeError {
		return &Source{Columns: def.columns, RowID: true, Implicit: true}, nil
	}
	return source, err
}

// guessSource tries the names in the triggers, those of the last merge, and
// those that the index was created with.
func (ix *Index) guessSource(cat *catalog, def *definition) (*Source, error) {
	var first error
	for _, guess := range []func() (names, bool){
		func() (names, bool) { return namesInTriggers(cat, ix.Name, def) },
		func() (names, bool) {
			t, err := ix.readRoot()
			if err != nil {
				return names{}, false
			}
			return t.names, len(t.names.columns) == len(def.columns)
		},
		func() (names, bool) { return def.names(), true },
	} {
		n, ok := guess()
		if !ok {
			continue
		}
		source, err := resolve(cat, def, n)
		if err == nil {
			return source, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

func (ix *Index) readRoot() (*root, error) {
	data, err := ix.s.Value("SELECT data FROM " + ix.object(dataSuffix) + " WHERE id = 0")
	if err != nil {
		return nil, err
	}
	return decodeRoot(data.Text())
}

// Rebuild repairs the index's tables and triggers, and indexes the content table afresh.
func (ix *Index) Rebuild(args []string) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	defer ix.forget()
	if _, err := ix.readRoot(); errors.Is(err, errNewer) {
		return fmt.Errorf("bitmap index %s cannot be rebuilt: %w", ix.Name, err)
	}
	source, err := ix.guessSource(cat, ix.def)
	if err != nil {
		return fmt.Errorf("bitmap index %s cannot be rebuilt: %w; drop it and create it again", ix.Name, err)
	}
	return ix.install(cat, source)
}

// install creates whatever is missing, and builds the index. The root goes
// first and comes last, so that a failure between leaves no trusted index.
func (ix *Index) install(cat *catalog, source *Source) error {
	ix.source = source
	if err := ix.ensureTable(cat, dataSuffix, "id INTEGER PRIMARY KEY", "data BLOB"); err != nil {
		return err
	}
	if err := ix.s.Exec("DELETE FROM " + ix.object(dataSuffix) + " WHERE id = 0"); err != nil {
		return err
	}
	// Made anew, the triggers fire before any of the app's.
	if err := ix.dropTriggers(); err != nil {
		return err
	}
	logColumns := append([]string{"seq INTEGER PRIMARY KEY", "stamp"}, strings.Split(source.Key.logColumns(), ", ")...)
	if err := ix.ensureTable(cat, logSuffix, logColumns...); err != nil {
		return err
	}
	if source.Implicit {
		if err := ix.ensureTable(cat, canarySuffix, canaryColumn); err != nil {
			return err
		}
	}
	if err := ix.createTriggers(source); err != nil {
		return err
	}
	return ix.build()
}

// ensureTable creates a table, or adds the columns that it lacks, as when a
// migration has widened the key. SQLite drops no table while a command runs.
func (ix *Index) ensureTable(cat *catalog, suffix string, columns ...string) error {
	existing, err := cat.columns(ix.Name + suffix)
	if err != nil {
		return err
	}
	if len(existing) == 0 {
		return ix.s.Exec("CREATE TABLE " + ix.object(suffix) + "(" + strings.Join(columns, ", ") + ")")
	}
	for i, column := range columns {
		name, _, _ := strings.Cut(column, " ")
		switch {
		case existing.find(name) != nil:
		case i == 0:
			return fmt.Errorf("table %s has no column %s, so it is not the index's; drop or rename it", ix.Name+suffix, name)
		default:
			if err := ix.s.Exec("ALTER TABLE " + ix.object(suffix) + " ADD COLUMN " + column); err != nil {
				return err
			}
		}
	}
	return nil
}

// build replaces all that is stored, a segment at a time.
func (ix *Index) build() error {
	fresh := &root{nextBlob: 1}
	if old, err := ix.readRoot(); err == nil {
		fresh.generation = old.generation
	}
	if err := ix.s.Exec("DELETE FROM " + ix.object(dataSuffix)); err != nil {
		return err
	}
	c, err := ix.newChange(fresh)
	if err != nil {
		return err
	}
	sc, err := ix.scan(ix.where("1"))
	if err != nil {
		return err
	}
	defer sc.close()
	w := c.newWriter(ix.def.segmentRows)
	for sc.more {
		if err := sc.read(w.rows); err != nil {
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

// canaryColumn also tells the canary from a user's table of the same name.
const canaryColumn = "freqlite_canary"

// tables returns the suffixes of the index's tables that exist.
func (ix *Index) tables(cat *catalog) (suffixes []string) {
	for _, suffix := range []string{dataSuffix, logSuffix, canarySuffix} {
		o := cat.find("table", ix.Name+suffix)
		if o != nil && (suffix != canarySuffix || slices.ContainsFunc(sqltoken.Scan(o.sql), func(t sqltoken.Token) bool { return t.Is(canaryColumn) })) {
			suffixes = append(suffixes, suffix)
		}
	}
	return suffixes
}

// Rename moves the index's tables and triggers to a new name. A stale index stays stale.
func (ix *Index) Rename(args []string, to *Index) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	source, err := ix.inStep(cat)
	if err != nil && host.CodeOf(err) != host.CodeError {
		return err
	}
	tables := ix.tables(cat)
	if err := checkFree(cat, to.Name, slices.Contains(tables, canarySuffix)); err != nil {
		return err
	}
	if source != nil {
		if err := source.checkName(to.Name); err != nil {
			return err
		}
	}
	if err := ix.dropTriggers(); err != nil {
		return err
	}
	for _, suffix := range tables {
		if err := ix.s.Exec("ALTER TABLE " + ix.object(suffix) + " RENAME TO " + session.Quote(to.Name+suffix)); err != nil {
			return err
		}
	}
	if to.forget(); source == nil {
		return nil
	}
	to.def = ix.def
	return to.createTriggers(source)
}

// Drop removes the index's tables and triggers.
func (ix *Index) Drop() error {
	ix.forget()
	cat, err := readCatalog(ix.s, ix.Schema)
	if err != nil {
		return err
	}
	// The tables go first: SQLite refuses that while another statement is reading.
	for _, suffix := range ix.tables(cat) {
		if err := ix.s.Exec("DROP TABLE " + ix.object(suffix)); err != nil {
			return err
		}
	}
	return ix.dropTriggers()
}
