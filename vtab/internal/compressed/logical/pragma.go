package logical

import (
	"errors"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

// A pragma is answered by asking SQLite's own about the real table, and mending each row.
type pragma struct {
	columns string
	// mend reports whether to keep the row. def is nil unless the argument is a compressed table.
	mend func(s *schema, def *ddl.Table, row []host.Value) bool
}

const tableList = "table_list"

var pragmas = map[string]pragma{
	"table_info":  {"cid name type notnull dflt_value pk", func(_ *schema, def *ddl.Table, row []host.Value) bool { return !mendColumn(def, row) }},
	"table_xinfo": {"cid name type notnull dflt_value pk hidden", func(_ *schema, def *ddl.Table, row []host.Value) bool { mendColumn(def, row); return true }},
	"index_list": {"seq name unique origin partial", func(s *schema, _ *ddl.Table, row []host.Value) bool {
		row[1] = s.shownIndex(row[1])
		return true
	}},
	"index_info":        {"seqno cid name", showing()},
	"index_xinfo":       {"seqno cid name desc coll key", showing()},
	"foreign_key_list":  {"id seq table from to on_update on_delete match", showing(2)},
	"foreign_key_check": {"table rowid parent fkid", showing(0, 2)},
	tableList: {"schema name type ncol wr strict", func(s *schema, _ *ddl.Table, row []host.Value) bool {
		hidden := s.hidden[catalog.Fold(row[1].Text())]
		row[1] = s.shown(row[1])
		return !hidden
	}},
}

// HasPragma reports whether a pragma has a logical twin.
func HasPragma(name string) bool { return pragmas[catalog.Fold(name)].mend != nil }

// showing mends the columns that hold a table's name.
func showing(places ...int) func(*schema, *ddl.Table, []host.Value) bool {
	return func(s *schema, _ *ddl.Table, row []host.Value) bool {
		for _, i := range places {
			row[i] = s.shown(row[i])
		}
		return true
	}
}

// mendColumn puts back what the backing table leaves out, and reports whether the column is a generated one that it stores.
func mendColumn(def *ddl.Table, row []host.Value) (derived bool) {
	if def == nil {
		return false
	}
	const name, kind, fallback, hidden = 1, 2, 4, 6
	i := def.Find(row[name].Text())
	c := &def.Columns[i]
	if c.Compressed && def.Strict {
		row[kind] = host.TextValue(strings.ToUpper(c.Type))
	}
	if value := def.DefaultValue(i); c.Compressed && value != "" {
		row[fallback] = host.TextValue(value)
	}
	if len(row) <= hidden { // table_info numbers only the columns that it shows
		row[0] = host.IntValue(0)
		for _, before := range def.Columns[:i] {
			if !before.Generated() {
				row[0] = host.IntValue(row[0].Int() + 1)
			}
		}
	} else if c.Derived {
		row[hidden] = host.IntValue(map[bool]int64{false: 2, true: 3}[c.Stored()])
	}
	return c.Derived
}

func registerPragmas(conn *store.Conn) (err error) {
	for name, p := range pragmas {
		f := tablefunc.Func{Name: Prefix + name, Params: []string{"arg", "schema"}, Rows: 20}
		for column := range strings.FieldsSeq(p.columns) {
			f.Columns = append(f.Columns, `"`+column+`"`)
		}
		if name == tableList {
			f.Params = f.Params[:1]
		}
		f.Start = func(args tablefunc.Args) (tablefunc.Rows, error) {
			values, err := p.run(conn, name, len(f.Columns), args)
			return tablefunc.Slice(len(f.Columns), values), err
		}
		err = errors.Join(err, f.Register(conn.Conn))
	}
	return err
}

// run asks the databases in the order that SQLite searches them.
func (p pragma) run(conn *store.Conn, name string, width int, args tablefunc.Args) (values []host.Value, _ error) {
	arg, _ := args.Get(0)
	databases, err := conn.Schemas()
	if given, _ := args.Get(1); given.Type() != host.Null {
		databases = []string{given.Text()}
	} else if arg.Type() == host.Null && name != tableList {
		databases = []string{"main"}
	} else if name == tableList && err == nil {
		databases[0], databases[1] = databases[1], databases[0]
	}
	for i := 0; i < len(databases) && err == nil; i++ {
		var s *schema
		if s, err = read(conn, databases[i]); err != nil {
			break
		}
		sql, stored := "PRAGMA "+session.Quote(s.Schema)+"."+name, s.real(arg.Text())
		found := s.Find("table", stored) != nil || s.Find("view", stored) != nil
		if name == "index_info" || name == "index_xinfo" {
			found = s.Find("index", stored) != nil
		}
		if !found && len(databases) > 1 && name != tableList {
			if i < len(databases)-1 {
				continue
			}
			sql = "PRAGMA " + name // such as an eponymous table, or SQLite's error
		}
		if arg.Type() != host.Null {
			sql += "(" + ddl.Literal(stored) + ")"
		}
		if values, err = p.appendRows(values, s, sql, width, stored); name != tableList {
			break
		}
	}
	return values, err
}

func (p pragma) appendRows(values []host.Value, s *schema, sql string, width int, stored string) (_ []host.Value, err error) {
	var def *ddl.Table
	if s.packed[catalog.Fold(stored)] != "" {
		if def, err = s.definition(stored); err != nil {
			return nil, err
		}
	}
	err = s.conn.Each(sql, func(stmt host.Stmt) error {
		row := make([]host.Value, width)
		for i := range row {
			row[i] = stmt.Column(i)
		}
		if p.mend(s, def, row) {
			values = append(values, row...)
		}
		return nil
	})
	return values, err
}
