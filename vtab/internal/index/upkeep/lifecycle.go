package upkeep

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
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
	if err := checkFree(cat, ix.Name, ownTables); err != nil {
		return err
	}
	return ix.rebuild(cat, src)
}

// define starts afresh from the module's arguments and the schema.
func (ix Index) define(args []string) (_ *catalog.Catalog, err error) {
	if ix.InUse {
		return nil, fmt.Errorf("bitmap index %s is being read", ix.Name)
	}
	ix.Forget()
	if ix.Definition, err = source.ParseDefinition(args); err != nil {
		return nil, err
	}
	return catalog.Read(ix.Session, ix.Schema)
}

// checkName refuses an index name that its command column cannot have.
func checkName(s *source.Source, index string) error {
	if source.FindColumn(s.Columns, index) >= 0 || source.FindColumn(s.Key, index) >= 0 || sqltoken.EqualNames(index, "rowid") {
		return fmt.Errorf("the index cannot be named %s, like one of its columns", index)
	}
	return nil
}

// checkFree makes sure that no object of the user's has a name that the index needs.
func checkFree(cat *catalog.Catalog, index string, tables []string) error {
	for _, suffix := range slices.Concat(tables, source.AllTriggers) {
		for _, kind := range []string{"table", "view", "trigger"} {
			if o := cat.Find(kind, index+suffix); o != nil {
				return fmt.Errorf("the index needs the name %s, but a %s has it", o.Name, o.Kind)
			}
		}
	}
	return nil
}

// Describe returns the best guess at the index's columns. It fails only if the
// arguments are wrong, so that an index whose table is gone can still be dropped.
func (ix Index) Describe(cat *catalog.Catalog, args []string) (*source.Source, error) {
	def, err := source.ParseDefinition(args)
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
func (ix Index) guessSource(cat *catalog.Catalog, def *source.Definition) (*source.Source, error) {
	var first error
	for _, guess := range []func() (stored.Names, bool){
		func() (stored.Names, bool) { return source.NamesInTriggers(cat, ix.Name, def) },
		func() (stored.Names, bool) {
			t, err := ix.readRoot()
			if err != nil {
				return stored.Names{}, false
			}
			return t.Names, len(t.Names.Columns) == len(def.Names().Columns)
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
	return ix.rebuild(cat, src)
}

// rebuild indexes the content table afresh. The log's receipt goes first and
// comes last, so that a failure between leaves no trusted index.
func (ix Index) rebuild(cat *catalog.Catalog, src *source.Source) error {
	ix.Source = src
	// Refuse a connection that cannot finish, before anything is undone.
	if err := ix.Session.Readable(ix.Schema, src.Content, src.Reads()...); err != nil {
		return err
	}
	if err := ix.install(cat, src); err != nil {
		return err
	}
	c, err := ix.build()
	if err != nil {
		return err
	}
	churn, err := ix.churn()
	if err != nil {
		return err
	}
	return c.clearLog(churn)
}

// build replaces all the blobs, a segment at a time.
func (ix Index) build() (*change, error) {
	fresh := &stored.Root{NextBlob: 1}
	if old, err := ix.readRoot(); err == nil {
		fresh.Generation = old.Generation
	}
	if err := ix.Session.Exec("DELETE FROM " + ix.Object(source.DataSuffix)); err != nil {
		return nil, err
	}
	c, err := ix.newChange(fresh)
	if err != nil {
		return nil, err
	}
	var parts []view.Part
	w := stored.NewWriter(ix.Source.Columns, ix.Definition.SegmentRows, func(rows *stored.RowSet, l stored.Layout) error {
		p, err := c.put(ix.Encode(rows, l))
		parts = append(parts, p)
		return err
	})
	if _, err := ix.Source.Copy(ix.Stmts(), w, "1"); err != nil {
		return nil, err
	}
	if err := c.save(parts, len(parts)); err != nil {
		return nil, err
	}
	return c, c.commitMerge()
}

// Rename moves the index's tables and triggers to a new name. A stale index stays stale.
func (ix Index) Rename(args []string, to Index) error {
	cat, err := ix.define(args)
	if err != nil {
		return err
	}
	src, _ := source.InStep(cat, ix.Name, ix.Definition)
	tables := ix.tables(cat)
	if err := checkFree(cat, to.Name, slices.Concat(ownTables, tables)); err != nil {
		return err
	}
	if src != nil {
		if err := checkName(src, to.Name); err != nil {
			return err
		}
	}
	if err := ix.replaceTriggers(source.AllTriggers, nil); err != nil {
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
	return to.replaceTriggers(nil, src.Triggers(to.Name, ix.Definition.Automerge))
}

// Drop removes the index's tables and triggers.
func (ix Index) Drop() error {
	ix.Forget()
	cat, err := catalog.Read(ix.Session, ix.Schema)
	if err != nil {
		return err
	}
	// The tables go first: SQLite refuses that while another statement is reading.
	for _, suffix := range ix.tables(cat) {
		if err := ix.Session.Exec("DROP TABLE " + ix.Object(suffix)); err != nil {
			return err
		}
	}
	return ix.replaceTriggers(source.AllTriggers, nil)
}
