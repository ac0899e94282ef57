package convert

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// watchedIndex is a bitmap index whose table a migration has touched.
type watchedIndex struct {
	store.Object
	warned bool // it stays watched, in case a later change mends its table
}

// replacement is a compressed table that a migration has dropped.
type replacement struct {
	name ddl.Name
	choice
}

func folded(n ddl.Name) ddl.Name {
	return ddl.Name{Schema: catalog.Fold(n.Schema), Table: catalog.Fold(n.Table)}
}

func (m *migrator) warn(format string, args ...any) {
	m.warnings = append(m.warnings, strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "))
}

// watch notes the bitmap indexes that have triggers on a table.
func (m *migrator) watch(cat store.Catalog, table string) {
	for _, g := range slices.Concat(cat.On(table, "trigger"), cat.On(table+ddl.Rows, "trigger")) {
		if ix, ours := cat.BitmapOf(g); ours && !slices.ContainsFunc(m.watched, func(w *watchedIndex) bool { return w.Object == ix }) {
			m.watched = append(m.watched, &watchedIndex{Object: ix})
		}
	}
}

// noteDrop remembers how a table was packed, for one that takes its name, or the name that it had before.
func (m *migrator) noteDrop(o store.Object) error {
	if m.dropped = m.Autocommit(); !o.IsCompressed() {
		return nil
	}
	name := ddl.Name{Schema: o.Schema, Table: o.Name}
	t, err := m.openPacked(name)
	if err != nil {
		return nil // a damaged table can be dropped too
	}
	defer t.Disconnect()
	was, err := t.choice()
	m.replaced = append(m.replaced, replacement{name, was})
	if former, ok := m.renamed[folded(name)]; ok {
		m.replaced = append(m.replaced, replacement{former, was})
	}
	return err
}

// noteArrival forgets the tables that were dropped outside a transaction, unless the next change is a rename.
func (m *migrator) noteArrival(stmt ast.Stmt) {
	if alter, ok := stmt.(*ast.AlterTableStmt); m.dropped && (!ok || alter.Action != ast.AlterRenameTable) {
		m.replaced = nil
	}
	m.dropped = false
}

// settle is freqlite_settle(restore); see sqlplan.Settle.
func (m *migrator) settle(args []host.Value) (host.Value, error) {
	if !m.Autocommit() {
		return host.Value{}, nil
	}
	if args[0].Real() == 0 {
		m.replaced, m.watched = nil, nil
	}
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	m.replaced = slices.DeleteFunc(m.replaced, m.restoreTable)
	m.watched = slices.DeleteFunc(m.watched, m.restoreIndex)
	warnings := strings.Join(m.warnings, "\n")
	m.warnings = nil
	return host.TextValue(warnings), nil
}

// restoreTable reports whether there is no more to do.
func (m *migrator) restoreTable(r replacement) bool {
	_, _, err := m.Locate(r.name)
	if errors.Is(err, store.ErrNoTable) {
		return !m.dropped
	}
	if err == nil {
		err = m.packAgain(r.name, r.choice)
	}
	if err != nil {
		m.warn("table %s could not be compressed again: %v", r.name.Table, err)
	}
	return true
}

// restoreIndex reports whether there is no more to do.
func (m *migrator) restoreIndex(ix *watchedIndex) bool {
	problem, err := m.Value("SELECT problem FROM bitmap_columns WHERE schema = ? AND index_name = ?", host.TextValue(ix.Schema), host.TextValue(ix.Name))
	if err == nil && problem.Type() != host.Null {
		err = m.Exec("INSERT INTO " + ix.Quoted() + "(" + session.Quote(ix.Name) + ") VALUES ('rebuild')")
	}
	if err != nil && !ix.warned && !m.dropped {
		ix.warned = true
		m.warn("bitmap index %s is stale after a migration, and queries run without it: %v", ix.Name, err)
	}
	return err == nil
}
