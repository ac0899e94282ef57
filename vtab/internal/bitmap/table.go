package bitmap

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/upkeep"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// table is an index as a virtual table. It holds no statements: see view.Registry.
type table struct {
	m    *module
	name view.Name
	args []string

	layout
	plans    map[string][]term // by the text that BestIndex gave them
	lastSet  setValue
	deferred []deferred
}

// layout is the virtual table's columns.
type layout struct {
	source      *source.Source
	declaration string
	fields      []field
	keyIsSlow   bool // no B-tree finds a junction's key
}

// field says what one column of the virtual table shows.
type field struct {
	role role
	n    int // which indexed column, or which of the key's
}

type role uint8

const (
	indexedColumn role = iota
	keyColumn
	wholeID // the rowid, where the table has to be WITHOUT ROWID
	command // named like the table
)

func newLayout(s *source.Source, name string) layout {
	l := layout{source: s}
	var columns []string
	taken := []string{name}
	isTaken := func(name string) bool {
		return slices.ContainsFunc(taken, func(other string) bool { return sqltoken.EqualNames(name, other) })
	}
	add := func(f field, name, declared string) {
		l.fields, columns = append(l.fields, f), append(columns, session.Quote(name)+" "+declared)
	}
	for _, c := range s.Columns {
		taken = append(taken, c.Name)
	}
	for i, c := range s.Key {
		switch {
		case s.Implicit || isTaken(c.Name):
		case s.RowID:
			add(field{keyColumn, i}, c.Name, "INTEGER HIDDEN")
		default:
			add(field{keyColumn, i}, c.Name, c.Declared)
		}
		taken = append(taken, c.Name)
	}
	for i, c := range s.Columns {
		add(field{indexedColumn, i}, c.Name, c.Declared)
	}
	// A column may have been renamed to the index's name; commands then need another.
	if _, err := s.FindColumn(name); err == nil {
		name += "_command"
	}
	add(field{role: command}, name, "TEXT HIDDEN")
	suffix := ""
	if !s.RowID {
		// A key may be text, which no rowid can be. A hidden column stands in.
		id, declared := "rowid", "TEXT"
		for isTaken(id) {
			id = "_" + id + "_"
		}
		if len(s.Key) == 1 {
			declared = s.Key[0].Declared + " COLLATE " + s.Key[0].Collation.String() // the last one counts
		}
		add(field{role: wholeID}, id, "HIDDEN "+declared+" PRIMARY KEY")
		suffix = " WITHOUT ROWID"
	}
	l.declaration = "CREATE TABLE x(" + strings.Join(columns, ", ") + ")" + suffix
	return l
}

func (m *module) create(args host.TableArgs) (host.Table, error) {
	ix, err := m.index(view.Name{Schema: args.Schema, Name: args.Name})
	if err == nil {
		defer m.s.SetLastInsertRowID(m.s.LastInsertRowID())
		err = ix.Create(args.Args)
	}
	if err != nil {
		return nil, fmt.Errorf("bitmap index %s: %w", args.Name, err)
	}
	return m.connect(args)
}

func (m *module) connect(args host.TableArgs) (host.Table, error) {
	t := &table{m: m, name: view.Name{Schema: args.Schema, Name: args.Name}, args: args.Args, plans: map[string][]term{}}
	cat, err := m.indexes.Connect(t.name)
	if err == nil {
		t.layout, err = t.describe(cat)
	}
	if err != nil {
		return nil, fmt.Errorf("bitmap index %s: %w", args.Name, err)
	}
	return t, nil
}

func (t *table) index() (upkeep.Index, error) { return t.m.index(t.name) }

func (m *module) index(name view.Name) (upkeep.Index, error) {
	ix, err := m.indexes.Index(name)
	return upkeep.Index{Index: ix}, err
}

// describe returns the layout that the table would have if it connected now.
func (t *table) describe(cat *catalog.Catalog) (layout, error) {
	ix, err := t.index()
	if err != nil {
		return layout{}, err
	}
	source, err := ix.Describe(cat, t.args)
	if err != nil {
		return layout{}, err
	}
	l := newLayout(source, t.name.Name)
	if content, err := cat.Table(source.Watched); err == nil && source.Junction {
		key := source.Key[0].Name
		l.keyIsSlow = content.RowIDAlias != key &&
			!slices.ContainsFunc(content.Indexes, func(ix catalog.Index) bool { return ix.Terms[0].Column == key && !ix.Partial })
	}
	return l, nil
}

// view opens the index, and makes sure that its columns are still those declared.
func (t *table) view() (*query.View, error) {
	ix, err := t.index()
	if err != nil {
		return nil, err
	}
	opened, err := ix.View()
	if err != nil {
		return nil, err
	}
	v := &query.View{View: opened}
	if v.Source == t.source {
		return v, nil
	}
	if newLayout(v.Source, t.name.Name).declaration != t.declaration {
		v.Close()
		return nil, fmt.Errorf("the columns of bitmap index %s have changed; open the database again", t.name.Name)
	}
	t.source = v.Source
	return v, nil
}

func (t *table) Declaration() host.Declaration {
	return host.Declaration{SQL: t.declaration, Trust: host.Innocuous}
}

func (t *table) Open() (host.Cursor, error) {
	return &cursor{t: t, matchInOn: sync.OnceValue(t.m.mayMatchInOn)}, nil
}

func (t *table) Disconnect() {}

func (t *table) Rename(name string) error {
	from, err := t.index()
	if err != nil {
		return err
	}
	to, err := t.m.index(view.Name{Schema: t.name.Schema, Name: name})
	if err != nil {
		return err
	}
	if err := from.Rename(t.args, to); err != nil {
		return fmt.Errorf("bitmap index %s: %w", t.name.Name, err)
	}
	t.deferred = nil // they would run under the old name
	return nil
}

func (t *table) Destroy() error {
	ix, err := t.index()
	if err != nil {
		return err
	}
	return ix.Drop()
}

func (t *table) Integrity(quick bool) error {
	ix, err := t.index()
	if err != nil {
		return err
	}
	if err = ix.Check(quick); err != nil && host.CodeOf(err) == host.CodeError {
		return session.Corrupt("%v", err) // a stale index belongs in the report too
	}
	return err
}
