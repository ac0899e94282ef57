package compressed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// move is what must happen to the rest of the schema once a table has been replaced.
type move struct {
	create  []task // its indexes and triggers
	rebuild []task // the bitmap indexes over it
	compile []task // statements that use a view or fire a trigger, and that compiled before
}

// task is a statement, and the object that it is for.
type task struct {
	object
	statement string
}

func (o object) failed(err error) error { return fmt.Errorf("%s %s: %w", o.kind, o.name, err) }

// bitmapTrigger is in the name of each trigger of a bitmap index, after the index's own.
const bitmapTrigger = "_freqlite_"

// bitmapOf returns the bitmap index that a trigger belongs to.
func (cat catalog) bitmapOf(trigger object) (object, bool) {
	cut := strings.LastIndex(trigger.name, bitmapTrigger)
	if cut < 0 || trigger.kind != "trigger" {
		return object{}, false
	}
	if o, _ := cat.find(trigger.name[:cut]); sqltoken.EqualNames(ddl.Module(o.sql), "bitmap") {
		return o, true
	}
	return object{}, false
}

// planMove carries the indexes and triggers of table from to table to.
func (m *module) planMove(cat catalog, schema, from, to string, translate func(object) (string, error)) (*move, error) {
	temp, err := m.catalog("temp")
	if err != nil {
		return nil, err
	}
	if schema == "temp" {
		temp = nil
	}
	if list := temp.on(from, "trigger"); len(list) > 0 {
		return nil, list[0].failed(errors.New("it is a TEMP trigger, and would be lost; drop it first"))
	}
	mv := &move{}
	for _, o := range slices.Concat(cat.on(from, "index"), cat.on(from, "trigger")) {
		sql, err := translate(o)
		if err != nil {
			return nil, o.failed(err)
		}
		mv.create = append(mv.create, task{o, ddl.InSchema(sql, schema)})
		// The index reads its columns' present names from its triggers, and then replaces them.
		if ix, ok := cat.bitmapOf(o); ok && !slices.ContainsFunc(mv.rebuild, func(t task) bool { return t.object == ix }) {
			mv.rebuild = append(mv.rebuild, task{ix, "INSERT INTO " + ix.quoted() + "(" + session.Quote(ix.name) + ") VALUES ('rebuild')"})
		}
	}
	if _, ok := cat.find("sqlite_stat1"); ok {
		analyzed, err := m.Value("SELECT 1 FROM "+session.Quote(schema)+".sqlite_stat1 WHERE tbl = ?", host.TextValue(from))
		if err != nil {
			return nil, err
		}
		if analyzed.Int() != 0 {
			mv.create = append(mv.create, task{object{kind: "table", name: to}, "ANALYZE " + session.Quote(schema, to)})
		}
	}
	for _, o := range slices.Concat(cat, temp) {
		if _, ours := cat.bitmapOf(o); !ours && (o.kind == "view" || o.kind == "trigger") && ddl.Mentions(o.sql, from) {
			mv.compile = append(mv.compile, m.planUse(o, from, to)...)
		}
	}
	return mv, nil
}

// planUse returns a statement that uses a view or fires a trigger, if that compiles today.
func (m *module) planUse(o object, from, to string) []task {
	before, after := "SELECT * FROM "+o.quoted(), "SELECT * FROM "+o.quoted()
	if o.kind == "trigger" {
		g, err := ddl.ParseTrigger(o.sql)
		if err != nil {
			return nil
		}
		column, _ := m.Value("SELECT name FROM pragma_table_info(?, nullif(?, 'temp')) LIMIT 1", host.TextValue(o.table), host.TextValue(o.schema))
		firing := func(table string) string {
			if o.schema == "temp" { // its table may be in any schema
				return g.Firing(session.Quote(table), column.Text())
			}
			return g.Firing(session.Quote(o.schema, table), column.Text())
		}
		if before, after = firing(o.table), firing(o.table); sqltoken.EqualNames(o.table, from) {
			after = firing(to)
		}
	}
	if m.compiles(before) != nil {
		return nil
	}
	return []task{{o, after}}
}

func (m *module) compiles(sql string) error {
	stmt, err := m.Prepare(sql)
	if err == nil {
		stmt.Close()
	}
	return err
}

// finish does the move. check runs once the indexes exist.
func (mv *move) finish(m *module, check func() error) error {
	for _, t := range mv.create {
		if err := m.Exec(t.statement); err != nil {
			return t.failed(err)
		}
	}
	if err := check(); err != nil {
		return err
	}
	for _, t := range mv.rebuild {
		if err := m.Exec(t.statement); err != nil {
			return t.failed(err)
		}
	}
	for _, t := range mv.compile {
		if err := m.compiles(t.statement); err != nil {
			return t.failed(fmt.Errorf("it would stop working: %w", err))
		}
	}
	return nil
}

func (m *module) planPack(cat catalog, name ddl.Name, def *ddl.Table) (*move, error) {
	for _, c := range cat.children(name.Table) {
		if err := checkParentKey(def, c); err != nil {
			return nil, err
		}
	}
	return m.planMove(cat, name.Schema, name.Table, name.Table+ddl.Rows, func(o object) (string, error) {
		return translate(cat, name.Table, def, o)
	})
}

func (m *module) planUnpack(cat catalog, name ddl.Name) (*move, error) {
	return m.planMove(cat, name.Schema, name.Table+ddl.Rows, name.Table, func(o object) (string, error) {
		return ddl.Restore(o.sql, name.Table), nil
	})
}

// translate turns an index or a trigger of a plain table into one of its backing table.
func translate(cat catalog, table string, def *ddl.Table, o object) (sql string, err error) {
	if _, ours := cat.bitmapOf(o); ours {
		return ddl.Retarget(o.sql), nil
	}
	if o.kind == "index" {
		sql, err = def.Index(o.sql)
	} else {
		sql, err = translateTrigger(cat, table, def, o)
	}
	if err == nil && ddl.Restore(sql, table) != o.sql {
		err = fmt.Errorf("it uses the name %s, and could not be restored", table+ddl.Rows)
	}
	return sql, err
}

func translateTrigger(cat catalog, table string, def *ddl.Table, o object) (string, error) {
	g, err := ddl.ParseTrigger(o.sql)
	if err != nil {
		return "", err
	}
	if through := cat.leadsBack(g, table); through != "" {
		return "", fmt.Errorf("it leads back to its own table through trigger %s", through)
	}
	collations := slices.ContainsFunc(cat, func(o object) bool { return o.kind != "trigger" && o.kind != "index" && ddl.Mentions(o.sql, "COLLATE") })
	return def.Trigger(g, collations)
}

// leadsBack returns the trigger of another table through which g could write to
// its own table again, or "". That write would be a new statement, in which
// SQLite would not keep g from firing once more.
func (cat catalog) leadsBack(g *ddl.Trigger, table string) string {
	seen := []string{table}
	for pending := g.Writes(); len(pending) > 0; pending = pending[1:] {
		target := pending[0].Table
		if slices.ContainsFunc(seen, func(s string) bool { return sqltoken.EqualNames(s, target) }) {
			continue
		}
		seen = append(seen, target)
		for _, o := range slices.Concat(cat.on(target, "trigger"), cat.on(target+ddl.Rows, "trigger")) {
			next, err := ddl.ParseTrigger(o.sql)
			if err != nil {
				continue
			}
			if slices.ContainsFunc(next.Writes(), func(w ddl.Write) bool { return sqltoken.EqualNames(w.Table, table) }) {
				return o.name
			}
			pending = append(pending, next.Writes()...)
		}
	}
	return ""
}
