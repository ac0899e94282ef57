// Package logical shows a schema as the app declared it: a compressed table as a
// plain one with its indexes, triggers and keys, and no bitmap index, nor any of
// freqlite's own tables and triggers. An ORM that compares its models with this finds nothing to change.
package logical

import (
	"errors"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

// Prefix begins the SQL names: schema and schema_in(database) for sqlite_master, the same
// with sequence for sqlite_sequence, name(database, table) and its reverse stored_name, and one for each pragma.
const Prefix = "freqlite_logical_"

// rowIDs are hidden columns that give the stored row's own rowid.
var rowIDs = catalog.RowIDNames

// Register adds the functions to a connection.
func Register(conn *store.Conn) error {
	table := func(name, usual string, rows func(*schema) (tablefunc.Rows, error), columns ...string) error {
		start := func(args tablefunc.Args) (tablefunc.Rows, error) {
			database := usual
			if len(args.Values) > 0 {
				database = args.Values[0].Text()
			}
			s, err := read(conn, database)
			if err != nil {
				return nil, err
			}
			return rows(s)
		}
		bare := tablefunc.Func{Name: Prefix + name, Columns: columns, Extras: rowIDs, Rows: 100, Start: start}
		in := bare
		in.Name, in.Params, in.Required = bare.Name+"_in", []string{"freqlite_schema"}, 1
		return errors.Join(bare.Register(conn.Conn), in.Register(conn.Conn))
	}
	function := func(name string, convert func(*schema, host.Value) host.Value) error {
		return conn.CreateFunction(host.Function{Name: Prefix + name, Args: 2, Trust: host.DirectOnly, Scalar: func(args []host.Value) (host.Value, error) {
			s, err := read(conn, args[0].Text())
			if err != nil {
				return host.Value{}, err
			}
			return convert(s, args[1]), nil
		}})
	}
	return errors.Join(
		table("schema", "main", (*schema).master, "type TEXT", "name TEXT", "tbl_name TEXT", "rootpage INT", "sql TEXT"),
		table("sequence", "", (*schema).sequences, "name", "seq"),
		function("name", (*schema).shown), function("stored_name", (*schema).stored), registerPragmas(conn))
}

// schema is one database. Its maps have folded names as keys.
type schema struct {
	*catalog.Catalog
	conn   *store.Conn
	packed map[string]string // the compressed table's name, by its backing table's
	hidden map[string]bool   // tables
}

// indexSuffixes are those of the tables that a bitmap index has, or has set aside.
var indexSuffixes = []string{"", "_data", "_log", "_freqlite_old_data", "_freqlite_old_log"}

// read takes "" for the database whose sqlite_sequence SQLite finds first.
func read(conn *store.Conn, name string) (*schema, error) {
	if name == "" {
		schemas, err := conn.Schemas()
		if err != nil {
			return nil, err
		}
		name = "main"
		if i := slices.IndexFunc(schemas, func(s string) bool { return conn.Compiles("SELECT 1 FROM "+session.Quote(s)+".sqlite_sequence") == nil }); i >= 0 {
			name = schemas[i]
		}
	}
	cat, err := catalog.Read(conn.Session, name)
	if err != nil {
		return nil, err
	}
	s := &schema{cat, conn, map[string]string{}, map[string]bool{}}
	for i := range cat.Objects {
		o := &cat.Objects[i]
		var suffixes []string
		switch module, _ := o.Module(); module {
		case store.ModuleName:
			s.packed[catalog.Fold(o.Name+ddl.Rows)], suffixes = o.Name, []string{"", ddl.Dict, ddl.Config}
			if cat.Find("table", o.Name+ddl.Draft) != nil {
				if def, err := s.definition(o.Name + ddl.Rows); err != nil || def.DraftTable() != "" {
					suffixes = append(suffixes, ddl.Draft)
				}
			}
		case store.BitmapModule:
			if canary := cat.Find("table", o.Name+source.CanarySuffix); canary != nil && strings.Contains(canary.SQL, source.CanaryColumn) {
				suffixes = []string{source.CanarySuffix}
			}
			suffixes = append(suffixes, indexSuffixes...)
		}
		for _, suffix := range suffixes {
			s.hidden[catalog.Fold(o.Name+suffix)] = true
		}
	}
	return s, nil
}

// shown returns a table's logical name.
func (s *schema) shown(table host.Value) host.Value {
	if name, ok := s.packed[catalog.Fold(table.Text())]; ok {
		return host.TextValue(name)
	}
	return table
}

// stored is the reverse of shown.
func (s *schema) stored(table host.Value) host.Value {
	if backing := table.Text() + ddl.Rows; table.Type() == host.Text && s.packed[catalog.Fold(backing)] != "" {
		return host.TextValue(backing)
	}
	return table
}

const autoIndex = "sqlite_autoindex_"

// shownIndex returns an index's logical name. That of a constraint has its table's in it.
func (s *schema) shownIndex(index host.Value) host.Value {
	rest, automatic := strings.CutPrefix(index.Text(), autoIndex)
	if cut := strings.LastIndexByte(rest, '_'); automatic && cut > 0 {
		return host.TextValue(autoIndex + s.shown(host.TextValue(rest[:cut])).Text() + rest[cut:])
	}
	return index
}

// real is the reverse of shown and of shownIndex.
func (s *schema) real(name string) string {
	if _, ok := s.packed[catalog.Fold(name+ddl.Rows)]; ok {
		return name + ddl.Rows
	}
	rest, automatic := strings.CutPrefix(catalog.Fold(name), autoIndex)
	if cut := strings.LastIndexByte(rest, '_'); automatic && cut > 0 {
		return autoIndex + s.real(rest[:cut]) + rest[cut:]
	}
	return name
}

// definition returns a compressed table's plain definition, given its backing table's name.
func (s *schema) definition(backing string) (*ddl.Table, error) {
	t, err := s.conn.Open(ddl.Name{Schema: s.Schema, Table: s.packed[catalog.Fold(backing)]})
	if err != nil {
		return nil, err
	}
	t.Disconnect()
	return t.Def, nil
}

func (s *schema) master() (tablefunc.Rows, error) {
	var values []host.Value
	err := s.conn.Each("SELECT type, name, tbl_name, rootpage, sql, rowid FROM "+session.Quote(s.Schema)+".sqlite_master ORDER BY rowid", func(row host.Stmt) error {
		kind, name, table, sql := row.Column(0), row.Column(1), row.Column(2), row.Column(4)
		if ix, ours := store.IndexOfTrigger(name.Text()); s.hidden[catalog.Fold(table.Text())] || ours && kind.Text() == "trigger" && s.hidden[catalog.Fold(ix)] {
			return nil
		}
		shown := s.shown(table)
		if shown != table && kind.Text() == "table" {
			def, err := s.definition(table.Text())
			if err != nil {
				return err
			}
			name, sql = shown, host.TextValue(def.SQL)
		} else if shown != table && sql.Type() == host.Text {
			sql = host.TextValue(ddl.Restore(sql.Text(), shown.Text()))
		}
		if kind.Text() == "table" && len(s.packed) > 0 {
			sql = host.TextValue(ddl.ShowParents(sql.Text(), func(parent string) bool { return s.packed[catalog.Fold(parent)] != "" }))
		}
		values = append(values, kind, s.shownIndex(name), shown, row.Column(3), sql, row.Column(5), row.Column(5), row.Column(5))
		return nil
	})
	return tablefunc.Slice(5+len(rowIDs), values), err
}

func (s *schema) sequences() (tablefunc.Rows, error) {
	var values []host.Value
	err := s.conn.Each("SELECT name, seq, rowid FROM "+session.Quote(s.Schema)+".sqlite_sequence", func(row host.Stmt) error {
		values = append(values, s.shown(row.Column(0)), row.Column(1), row.Column(2), row.Column(2), row.Column(2))
		return nil
	})
	return tablefunc.Slice(2+len(rowIDs), values), err
}
