package convert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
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
	store.Object
	statement string
}

// planMove carries the indexes and triggers of table from to table to.
func (m converter) planMove(cat store.Catalog, schema, from, to string, translate func(store.Object) (string, error)) (*move, error) {
	temp, err := m.Catalog("temp")
	if err != nil {
		return nil, err
	}
	if schema == "temp" {
		temp = nil
	}
	if list := temp.On(from, "trigger"); len(list) > 0 {
		return nil, list[0].Failed(errors.New("it is a TEMP trigger, and would be lost; drop it first"))
	}
	mv := &move{}
	for _, o := range slices.Concat(cat.On(from, "index"), cat.On(from, "trigger")) {
		sql, err := translate(o)
		if err != nil {
			return nil, o.Failed(err)
		}
		mv.create = append(mv.create, task{o, ddl.InSchema(sql, schema)})
		// The index reads its columns' present names from its triggers, and then replaces them.
		if ix, ok := cat.BitmapOf(o); ok && !slices.ContainsFunc(mv.rebuild, func(t task) bool { return t.Object == ix }) {
			mv.rebuild = append(mv.rebuild, task{ix, "INSERT INTO " + ix.Quoted() + "(" + session.Quote(ix.Name) + ") VALUES ('rebuild')"})
		}
	}
	if _, ok := cat.Find("sqlite_stat1"); ok {
		analyzed, err := m.Value("SELECT 1 FROM "+session.Quote(schema)+".sqlite_stat1 WHERE tbl = ?", host.TextValue(from))
		if err != nil {
			return nil, err
		}
		if analyzed.Int() != 0 {
			mv.create = append(mv.create, task{store.Object{Kind: "table", Name: to}, "ANALYZE " + session.Quote(schema, to)})
		}
	}
	for _, o := range slices.Concat(cat, temp) {
		if _, ours := cat.BitmapOf(o); !ours && (o.Kind == "view" || o.Kind == "trigger") && ddl.Mentions(o.SQL, from) {
			mv.compile = append(mv.compile, m.planUse(o, from, to)...)
		}
	}
	return mv, nil
}

// planUse returns a statement that uses a view or fires a trigger, if that compiles today.
func (m converter) planUse(o store.Object, from, to string) []task {
	before, after := "SELECT * FROM "+o.Quoted(), "SELECT * FROM "+o.Quoted()
	if o.Kind == "trigger" {
		g, err := ddl.ParseTrigger(o.SQL)
		if err != nil {
			return nil
		}
		pragma, column := "PRAGMA "+session.Quote(o.Schema)+".", host.Value{}
		if o.Schema == "temp" {
			pragma = "PRAGMA "
		}
		_ = m.Each(pragma+"table_info("+ddl.Literal(o.Table)+")", func(row host.Stmt) error { // or else nothing compiles below
			column = cmp.Or(column, row.Column(1))
			return nil
		})
		firing := func(table string) string {
			if o.Schema == "temp" { // its table may be in any schema
				return g.Firing(session.Quote(table), column.Text())
			}
			return g.Firing(session.Quote(o.Schema, table), column.Text())
		}
		if before, after = firing(o.Table), firing(o.Table); sqltoken.EqualNames(o.Table, from) {
			after = firing(to)
		}
	}
	if m.Compiles(before) != nil {
		return nil
	}
	return []task{{o, after}}
}

// finish does the move. check runs once the indexes exist.
func (mv *move) finish(m converter, check func() error) error {
	for _, t := range mv.create {
		if err := m.Exec(t.statement); err != nil {
			return t.Failed(err)
		}
	}
	if err := check(); err != nil {
		return err
	}
	for _, t := range mv.rebuild {
		if err := m.Exec(t.statement); err != nil {
			return t.Failed(err)
		}
	}
	for _, t := range mv.compile {
		if err := m.Compiles(t.statement); err != nil {
			return t.Failed(fmt.Errorf("it would stop working: %w", err))
		}
	}
	return nil
}

func (m converter) planPack(cat store.Catalog, name ddl.Name, def *ddl.Table) (*move, error) {
	for _, c := range cat.Children(name.Table) {
		if err := store.CheckParentKey(def, c); err != nil {
			return nil, err
		}
	}
	return m.planMove(cat, name.Schema, name.Table, name.Table+ddl.Rows, func(o store.Object) (string, error) {
		return translate(cat, name.Table, def, o)
	})
}

func (m converter) planUnpack(cat store.Catalog, name ddl.Name) (*move, error) {
	return m.planMove(cat, name.Schema, name.Table+ddl.Rows, name.Table, func(o store.Object) (string, error) {
		return ddl.Restore(o.SQL, name.Table), nil
	})
}

// translate turns an index or a trigger of a plain table into one of its backing table.
func translate(cat store.Catalog, table string, def *ddl.Table, o store.Object) (sql string, err error) {
	if _, ours := cat.BitmapOf(o); ours {
		return ddl.Retarget(o.SQL), nil
	}
	if o.Kind == "index" {
		sql, err = def.Index(o.SQL)
	} else {
		sql, err = translateTrigger(cat, table, def, o)
	}
	if err == nil && ddl.Restore(sql, table) != o.SQL {
		err = fmt.Errorf("it uses the name %s, and could not be restored", table+ddl.Rows)
	}
	return sql, err
}

func translateTrigger(cat store.Catalog, table string, def *ddl.Table, o store.Object) (string, error) {
	g, err := ddl.ParseTrigger(o.SQL)
	if err != nil {
		return "", err
	}
	if through := leadsBack(cat, g, table); through != "" {
		return "", fmt.Errorf("it leads back to its own table through trigger %s", through)
	}
	collations := slices.ContainsFunc(cat, func(o store.Object) bool {
		return o.Kind != "trigger" && o.Kind != "index" && ddl.Mentions(o.SQL, "COLLATE")
	})
	return def.Trigger(g, collations)
}

// leadsBack returns the trigger of another table through which g could write to
// its own table again, or "". That write would be a new statement, in which
// SQLite would not keep g from firing once more.
func leadsBack(cat store.Catalog, g *ddl.Trigger, table string) string {
	seen := []string{table}
	for pending := g.Writes(); len(pending) > 0; pending = pending[1:] {
		target := pending[0].Table
		if slices.ContainsFunc(seen, func(s string) bool { return sqltoken.EqualNames(s, target) }) {
			continue
		}
		seen = append(seen, target)
		for _, o := range slices.Concat(cat.On(target, "trigger"), cat.On(target+ddl.Rows, "trigger")) {
			next, err := ddl.ParseTrigger(o.SQL)
			if err != nil {
				continue
			}
			if slices.ContainsFunc(next.Writes(), func(w ddl.Write) bool { return sqltoken.EqualNames(w.Table, table) }) {
				return o.Name
			}
			pending = append(pending, next.Writes()...)
		}
	}
	return ""
}
