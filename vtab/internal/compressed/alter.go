package compressed

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
)

// alterFunction is fptext_alter(statement). It runs an ALTER TABLE, CREATE INDEX
// or CREATE TRIGGER that is written for the plain table.
func (m *module) alterFunction(args []string) (host.Value, error) {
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
	switch sql, quick := change.OnBacking(t.def); {
	case change.Kind == ddl.CreateIndex:
		err = t.createObject(cat, object{kind: "index", name: change.Object, sql: change.SQL})
	case change.Kind == ddl.CreateTrigger:
		err = t.createObject(cat, object{kind: "trigger", name: change.Object, sql: change.SQL})
	case change.Kind == ddl.RenameTable:
		err = m.Exec(change.SQL)
	case quick:
		err = t.addColumn(sql)
	default:
		err = t.repack(cat, change)
	}
	return host.Value{}, err
}

func (t *table) createObject(cat catalog, o object) error {
	sql, err := translate(cat, t.name.Table, t.def, o)
	if err != nil {
		return o.failed(err)
	}
	if err := t.m.Exec(ddl.InSchema(sql, t.name.Schema)); err != nil {
		return t.explain(err, host.Abort)
	}
	if err := t.m.checkCollations(t.name, t.def); err != nil || o.kind != "index" {
		return err
	}
	return t.redeclare() // so that the next query is planned with the index
}

func (t *table) addColumn(sql string) error {
	if err := t.m.Exec(sql); err != nil {
		return err
	}
	return t.redeclare()
}

// redeclare creates the virtual table again, with arguments that show today's columns.
func (t *table) redeclare() error {
	now, err := t.m.open(t.name)
	if err != nil {
		return err
	}
	defer now.Disconnect()
	codec, err := now.codec()
	if err == nil {
		err = t.m.keepingRows("DROP TABLE " + quoted(t.name, ""))
	}
	if err != nil {
		return err
	}
	return t.m.declare(t.name, now.def, codec)
}

// repack lets SQLite make the change on the plain table, and packs that again.
func (t *table) repack(cat catalog, change *ddl.Change) error {
	m := t.m
	codec, err := t.codec()
	if err != nil {
		return err
	}
	if _, err := t.unpack(cat); err != nil {
		return err
	}
	if err := m.Exec(change.SQL); err != nil {
		return err
	}
	o, _, err := m.locate(t.name)
	if err != nil {
		return err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return err
	}
	var columns []string
	for i, c := range t.columns {
		switch {
		case !c.Compressed:
		case len(def.Columns) == len(t.columns): // it may have a new name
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
	_, err = m.pack(t.name, columns, codec, false)
	return err
}
