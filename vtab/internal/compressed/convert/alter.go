package convert

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
)

// alterFunction is fptext_alter(statement). It runs an ALTER TABLE, CREATE INDEX
// or CREATE TRIGGER that is written for the plain table.
func (m converter) alterFunction(args []string) (host.Value, error) {
	if len(args) != 1 {
		return host.Value{}, fmt.Errorf("expected 1 argument, the statement, got %d", len(args))
	}
	change, err := ddl.ParseChange(args[0])
	if err != nil {
		return host.Value{}, err
	}
	t, cat, err := m.openNamed(change.Name)
	if err != nil {
		return host.Value{}, err
	}
	defer t.Disconnect()
	switch sql, quick := change.OnBacking(t.Def); {
	case change.Kind == ddl.CreateIndex:
		err = t.createObject(cat, store.Object{Kind: "index", Name: change.Object, SQL: change.SQL})
	case change.Kind == ddl.CreateTrigger:
		err = t.createObject(cat, store.Object{Kind: "trigger", Name: change.Object, SQL: change.SQL})
	case change.Kind == ddl.RenameTable:
		err = m.Exec(change.SQL)
	case quick:
		err = t.addColumn(sql)
	default:
		err = t.repack(cat, change)
	}
	return host.Value{}, err
}

func (t packed) createObject(cat store.Catalog, o store.Object) error {
	sql, err := translate(cat, t.Name.Table, t.Def, o)
	if err != nil {
		return o.Failed(err)
	}
	if err := t.cv.Exec(ddl.InSchema(sql, t.Name.Schema)); err != nil {
		return t.Explain(err, host.Abort)
	}
	if err := t.cv.CheckCollations(t.Name.Schema, t.Name.Table+ddl.Rows, t.Def); err != nil || o.Kind != "index" {
		return err
	}
	if t.Scans > 0 { // which forbids a DROP TABLE; the next scan finds the index
		return nil
	}
	return t.redeclare() // so that the next query is planned with the index
}

func (t packed) addColumn(sql string) error {
	if err := t.cv.Exec(sql); err != nil {
		return err
	}
	return t.redeclare()
}

// redeclare creates the virtual table again, with arguments that show today's columns.
func (t packed) redeclare() error {
	now, err := t.cv.openPacked(t.Name)
	if err != nil {
		return err
	}
	defer now.Disconnect()
	codec, err := now.Codec()
	if err == nil {
		err = t.cv.keepingRows("DROP TABLE " + store.Quoted(t.Name, ""))
	}
	if err != nil {
		return err
	}
	return t.cv.declare(t.Name, now.Def, codec)
}

// repack lets SQLite make the change on the plain table, and packs that again.
func (t packed) repack(cat store.Catalog, change *ddl.Change) error {
	m := t.cv
	codec, err := t.Codec()
	if err != nil {
		return err
	}
	if _, err := t.unpack(cat); err != nil {
		return err
	}
	if err := m.Exec(change.SQL); err != nil {
		return err
	}
	o, _, err := m.Locate(t.Name)
	if err != nil {
		return err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return err
	}
	var columns []string
	for i, c := range t.Columns {
		switch {
		case !c.Compressed:
		case len(def.Columns) == len(t.Columns): // it may have a new name
			columns = append(columns, def.Columns[i].Name)
		case def.Find(c.Name) >= 0:
			columns = append(columns, c.Name)
		}
	}
	if change.Compressed {
		columns = append(columns, change.Object)
	}
	if columns == nil {
		return errors.New("no compressed column would be left; run fptext_unpack first")
	}
	_, err = m.pack(t.Name, columns, codec, false)
	return err
}
