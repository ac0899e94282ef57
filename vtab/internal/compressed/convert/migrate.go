package convert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// migrator sees each change of the schema that goes through a wrapper. It makes
// those that SQLite would refuse, and notes what must be restored after the commit.
type migrator struct {
	converter
	watched  []*watchedIndex
	replaced []replacement
	renamed  map[ddl.Name]ddl.Name // a compressed table's former name
	dropped  bool                  // the last change dropped a table outside a transaction, so another may yet take its place
	warnings []string
}

// migrate is freqlite_migrate(statement); see sqlplan.Migrate.
func (m *migrator) migrate(args []host.Value) (host.Value, error) {
	sql, _, _ := sqltoken.Cut(args[0].Text())
	stmt, err := ddl.ParseStatement(sql)
	if err != nil {
		return args[0], nil // SQLite will say what is wrong
	}
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	name := subject(stmt)
	if name.Table == "" {
		return args[0], nil
	}
	spellings := []string{sql}
	if change, err := ddl.ParseChange(sql); err == nil { // SQLite may refuse it for a virtual table
		spellings = append(spellings, change.Retargeted())
	}
	if err := m.LockAs(spellings...); err != nil {
		return host.Value{}, err
	}
	m.noteArrival(stmt)
	text, err := m.change(sql, stmt, name)
	if _, isTrigger := stmt.(*ast.CreateTriggerStmt); err == nil && (isTrigger || ddl.Mentions(sql, "COLLATE")) {
		text, err = m.mindTriggers(text, stmt, name)
	}
	if text == "" || err != nil {
		return host.Value{}, err
	}
	return host.TextValue(text), nil
}

// subject returns the table or index that a statement changes.
func subject(stmt ast.Stmt) (name ddl.Name) {
	switch s := stmt.(type) {
	case *ast.CreateTableStmt:
		if !s.Temp {
			return ddl.NameOf(s.Name)
		}
	case *ast.CreateIndexStmt:
		return ddl.Name{Schema: ddl.NameOf(s.Name).Schema, Table: s.Table.Name}
	case *ast.CreateTriggerStmt:
		if !s.Temp {
			return ddl.Name{Schema: cmp.Or(ddl.NameOf(s.Table).Schema, ddl.NameOf(s.Name).Schema), Table: s.Table.Name.Name}
		}
	case *ast.AlterTableStmt:
		return ddl.NameOf(s.Table)
	case *ast.DropTableStmt:
		return ddl.NameOf(s.Name)
	case *ast.DropIndexStmt:
		return ddl.NameOf(s.Name)
	}
	return name
}

// change returns the text that is left to run, if any.
func (m *migrator) change(sql string, stmt ast.Stmt, name ddl.Name) (string, error) {
	if _, creates := stmt.(*ast.CreateTableStmt); creates {
		name.Schema = cmp.Or(name.Schema, "main")
		if err := m.refusePart(name); err != nil {
			return "", err
		}
		return m.toParents(sql, stmt, name)
	}
	o, cat, err := m.Locate(name)
	if errors.Is(err, store.ErrNoTable) {
		return sql, nil
	} else if err != nil {
		return "", err
	}
	name = ddl.Name{Schema: o.Schema, Table: o.Name}
	m.watch(cat, o.Table)
	switch s := stmt.(type) {
	case *ast.DropIndexStmt:
		return sql, nil
	case *ast.DropTableStmt:
		if err := m.refusePart(name); err != nil {
			return "", err
		}
		return sql, m.noteDrop(o)
	case *ast.CreateIndexStmt:
		if _, exists := cat.Find(s.Name.Name.Name); exists && s.IfNotExists && o.IsCompressed() {
			return "", nil
		}
	case *ast.CreateTriggerStmt:
		if s.IfNotExists && slices.ContainsFunc(cat, func(g store.Object) bool {
			return g.Kind == "trigger" && sqltoken.EqualNames(g.Name, s.Name.Name.Name)
		}) {
			return "", nil
		}
	case *ast.AlterTableStmt:
		return m.alterTable(sql, s, o, cat)
	}
	if !o.IsCompressed() {
		return sql, nil
	}
	return "", m.alterPacked(sql, name)
}

// refusePart keeps an app from taking one of a compressed table's real tables for its own.
func (m *migrator) refusePart(name ddl.Name) error {
	cut := strings.LastIndexByte(name.Table, '_')
	if cut < 0 || !slices.Contains(store.Suffixes[:], catalog.Fold(name.Table[cut:])) {
		return nil
	}
	cat, err := m.Catalog(name.Schema)
	owner, _ := cat.Find(name.Table[:cut])
	if _, exists := cat.Find(name.Table); err != nil || !exists || !owner.IsCompressed() {
		return err
	}
	if catalog.Fold(name.Table[cut:]) == ddl.Draft {
		t, err := m.Open(ddl.Name{Schema: owner.Schema, Table: owner.Name})
		if err != nil {
			return err
		}
		if t.Disconnect(); t.Def.DraftTable() == "" {
			return nil
		}
	}
	return fmt.Errorf("table %s is a part of the compressed table %s; choose another name", name.Table, owner.Name)
}

func (m *migrator) alterTable(sql string, s *ast.AlterTableStmt, o store.Object, cat store.Catalog) (string, error) {
	name := ddl.Name{Schema: o.Schema, Table: o.Name}
	var drops []string // SQLite drops no column that a trigger names
	for _, g := range slices.Concat(cat.On(o.Name, "trigger"), cat.On(o.Name+ddl.Rows, "trigger")) {
		ix, ours := cat.BitmapOf(g)
		if ours && s.Action == ast.AlterDropColumn && slices.ContainsFunc(cat.On(g.Table, "trigger"), func(other store.Object) bool {
			owner, _ := cat.BitmapOf(other)
			return owner == ix && ddl.Mentions(other.SQL, s.Column.Name)
		}) {
			drops = append(drops, "DROP TRIGGER "+g.Quoted())
		}
	}
	switch {
	case o.IsCompressed() && s.Action == ast.AlterRenameTable:
		now := ddl.Name{Schema: o.Schema, Table: s.NewName.Name}
		m.renamed[folded(now)] = name
		allFollow := !m.isOn(host.LegacyAlterTable) || m.isOn(host.ForeignKeys) && appTriggers(cat, o) == nil
		if allFollow && len(cat.Children(now.Table)) == 0 {
			return sql, nil
		}
		// A virtual table can neither leave keys and triggers' statements with its old name, nor take over those that have its new one.
		return "", m.atomically(func() error { return m.throughPlain(name, now, sql) })
	case o.IsCompressed():
		return "", m.atomically(func() error {
			if err := m.ExecAll(drops...); err != nil {
				return err
			}
			return m.alterPacked(sql, name)
		})
	case drops != nil:
		return "", m.atomically(func() error { return m.ExecAll(append(drops, sql)...) })
	}
	return m.toParents(sql, s, name)
}

func (m *migrator) isOn(setting host.Setting) bool {
	was := m.Control.Configure(setting, true)
	m.Control.Configure(setting, was)
	return was
}

// toParents points a statement's foreign keys at the backing tables of their
// parents. A parent whose key is compressed is packed anew without that column.
func (m *migrator) toParents(sql string, stmt ast.Stmt, child ddl.Name) (string, error) {
	references := ddl.References(stmt)
	if len(references) == 0 {
		return sql, nil
	}
	cat, err := m.Catalog(child.Schema)
	if err != nil {
		return "", err
	}
	var parents, inTheWay []string
	for _, r := range references {
		o, _ := cat.Find(r.Parent)
		if !o.IsCompressed() {
			continue
		}
		t, err := m.Open(ddl.Name{Schema: o.Schema, Table: o.Name})
		if err != nil {
			return "", err
		}
		t.Disconnect()
		if parents = append(parents, o.Name); store.CheckParentKey(t.Def, store.Child{Reference: r}) != nil {
			inTheWay = append(inTheWay, o.Name)
		}
	}
	if sql = ddl.ToParents(sql, references, parents); inTheWay == nil {
		return sql, nil
	}
	return "", m.atomically(func() error {
		err := m.Exec(sql)
		for i := 0; i < len(inTheWay) && err == nil; i++ {
			parent := ddl.Name{Schema: child.Schema, Table: inTheWay[i]}
			err = m.throughPlain(parent, parent, "")
		}
		return err
	})
}

// alterPacked makes a change as fptext_alter would. If a compressed column is in its way, that column becomes plain.
func (m *migrator) alterPacked(sql string, name ddl.Name) error {
	err := m.atomically(func() error {
		_, err := m.alterFunction([]string{sql})
		return err
	})
	if err == nil || host.CodeOf(err) != host.CodeError {
		return err
	}
	return m.atomically(func() error { return m.throughPlain(name, name, sql) })
}

// throughPlain runs a statement while a table is unpacked, after which it has the name now.
func (m *migrator) throughPlain(name, now ddl.Name, sql string) error {
	was, err := m.unpackNamed(store.Object{Schema: name.Schema, Name: name.Table})
	if err == nil {
		err = m.ExecAll(sql)
	}
	if err != nil {
		return err
	}
	return m.packAgain(now, was)
}

// packAgain compresses those of the chosen columns that are left and can be, and warns of the rest.
func (m *migrator) packAgain(name ddl.Name, was choice) error {
	o, cat, err := m.Locate(name)
	if err != nil {
		return err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return nil //nolint:nilerr // a view or a virtual table has taken the name
	}
	var columns, reasons []string
	for _, c := range was.columns {
		if def.Find(c) < 0 {
			continue
		}
		if err := m.obstacle(cat, o, c); err != nil {
			reasons = append(reasons, fmt.Sprintf("column %s: %v", c, err))
		} else {
			columns = append(columns, c)
		}
	}
	if columns == nil && reasons == nil {
		reasons = []string{"its compressed columns are gone"}
	}
	if columns != nil {
		err = m.atomically(func() error {
			_, err := m.pack(ddl.Name{Schema: o.Schema, Table: o.Name}, columns, was.codec, false)
			return err
		})
	}
	if err != nil && host.CodeOf(err) == host.CodeError {
		reasons, err = append(reasons, err.Error()), nil
	}
	if reasons != nil {
		m.warn("table %s is no longer compressed as it was: %s", o.Name, strings.Join(reasons, "; "))
	}
	return err
}
