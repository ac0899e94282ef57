package store

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// formatVersion is that of the real tables and of the stored values.
const formatVersion = 1

// The keys of the config table.
const (
	versionKey  = "version"
	CodecKey    = "codec"
	spellingKey = "spelling" // the table's name as CREATE TABLE had it
)

// Suffixes lists those of all the real tables that a compressed one may have.
var Suffixes = [...]string{ddl.Rows, ddl.Dict, ddl.Config, ddl.Draft}

// Quoted returns the SQL name of a table, or of one of its real tables.
func Quoted(name ddl.Name, suffix string) string {
	return session.Quote(name.Schema, name.Table+suffix)
}

// ParseCodec reads options such as "codec=frequent" and "support=5", and reports whether there were any.
func ParseCodec(options []string) (_ dictionary.Options, given bool, _ error) {
	words := make([]string, len(options))
	for i, option := range options {
		key, value, _ := strings.Cut(option, "=")
		if words[i] = option; sqltoken.EqualNames(strings.TrimSpace(key), CodecKey) {
			words[i] = value
		}
	}
	codec, err := dictionary.ParseOptions(strings.Join(words, " "))
	return codec, len(options) > 0, err
}

// CreateStorage creates the real tables, with no rows and no dictionaries.
func (m *Conn) CreateStorage(cat Catalog, name ddl.Name, def *ddl.Table, codec dictionary.Options) error {
	for _, suffix := range Suffixes {
		if o, taken := cat.Find(name.Table + suffix); taken {
			return fmt.Errorf("it needs the name %s, which the %s of that name has", o.Name, o.Kind)
		}
	}
	packed, err := m.packedParents(cat, name, def)
	if err != nil {
		return err
	}
	err = m.ExecAll(
		ddl.InSchema(def.Backing(packed), name.Schema),
		ddl.InSchema(def.DraftTable(), name.Schema),
		"CREATE TABLE "+Quoted(name, ddl.Config)+"(key TEXT PRIMARY KEY, value) WITHOUT ROWID",
		"CREATE TABLE "+Quoted(name, ddl.Dict)+"(name TEXT NOT NULL, due INTEGER, hash INTEGER, dictionary BLOB)")
	if err != nil {
		return err
	}
	err = m.Exec("INSERT INTO "+Quoted(name, ddl.Config)+" VALUES (?, ?), (?, ?), (?, ?)",
		host.TextValue(versionKey), host.IntValue(formatVersion),
		host.TextValue(CodecKey), host.TextValue(codec.String()),
		host.TextValue(spellingKey), host.TextValue(def.Spelling()))
	for _, c := range def.Columns {
		if c.Compressed && err == nil {
			err = m.Exec("INSERT INTO "+Quoted(name, ddl.Dict)+"(name, due) VALUES (?, ?)", host.TextValue(c.Name), host.IntValue(firstTraining))
		}
	}
	if err != nil {
		return err
	}
	return m.CheckCollations(name, def)
}

// packedParents returns the compressed tables that a table's foreign keys name.
func (m *Conn) packedParents(cat Catalog, name ddl.Name, def *ddl.Table) (packed []string, _ error) {
	for _, r := range def.References {
		parent := def
		if !sqltoken.EqualNames(r.Parent, name.Table) {
			o, _ := cat.Find(r.Parent)
			if !o.IsCompressed() {
				continue
			}
			t, err := m.Open(ddl.Name{Schema: name.Schema, Table: o.Name})
			if err != nil {
				return nil, err
			}
			t.Disconnect()
			parent, packed = t.Def, append(packed, o.Name)
		}
		if err := CheckParentKey(parent, Child{name.Table, r}); err != nil {
			return nil, err
		}
	}
	return packed, nil
}

// CheckParentKey refuses a foreign key to a compressed column, whose codes no child could hold.
func CheckParentKey(parent *ddl.Table, c Child) error {
	key := c.To
	if len(key) == 0 {
		key = parent.PrimaryKey
	}
	for _, name := range key {
		if i := parent.Find(name); i >= 0 && parent.Columns[i].Compressed {
			return fmt.Errorf("the foreign key of table %s refers to column %s, which therefore cannot be compressed", c.table, name)
		}
	}
	return nil
}

// CheckCollations refuses an index that compares codes by anything but their bytes.
func (m *Conn) CheckCollations(name ddl.Name, def *ddl.Table) error {
	return m.CheckCollationsOn(name.Schema, name.Table+ddl.Rows, def)
}

// CheckCollationsOn is checkCollations for the indexes of any real table with def's columns.
func (m *Conn) CheckCollationsOn(schema, table string, def *ddl.Table) error {
	indexes, err := m.indexes(schema, table)
	for _, ix := range indexes {
		for _, key := range ix.Keys {
			if key.Column < 0 || key.Column >= len(def.Columns) || !def.Columns[key.Column].Compressed || sqltoken.EqualNames(key.Collation, "BINARY") {
				continue
			}
			what := map[string]string{"c": "index " + ix.Name, "u": "a UNIQUE constraint", "pk": "the PRIMARY KEY"}[ix.origin]
			return fmt.Errorf("%s compares column %s with the collation %s; compressed text can only be indexed as BINARY",
				what, def.Columns[key.Column].Name, key.Collation)
		}
	}
	return err
}

// Index describes an index of a real table.
type Index struct {
	Name, origin    string
	Unique, Partial bool
	Keys            []IndexKey
}

// IndexKey is a column of an index.
type IndexKey struct {
	Column    int // negative for an expression
	Collation string
	Desc      bool
}

func (m *Conn) indexes(schema, table string) (list []Index, _ error) {
	pragma := "PRAGMA " + session.Quote(schema)
	err := m.Each(pragma+".index_list("+ddl.Literal(table)+")", func(row host.Stmt) error {
		list = append(list, Index{Name: row.Column(1).Text(), Unique: row.Column(2).Int() != 0,
			origin: row.Column(3).Text(), Partial: row.Column(4).Int() != 0})
		return nil
	})
	for i := 0; i < len(list) && err == nil; i++ {
		err = m.Each(pragma+".index_xinfo("+ddl.Literal(list[i].Name)+")", func(row host.Stmt) error {
			if row.Column(5).Int() != 0 {
				list[i].Keys = append(list[i].Keys, IndexKey{int(row.Column(1).Int()), row.Column(4).Text(), row.Column(3).Int() != 0})
			}
			return nil
		})
	}
	return list, err
}

// Open reads a table's definition.
func (m *Conn) Open(name ddl.Name) (*Table, error) {
	config := map[string]host.Value{}
	err := m.Each("SELECT key, value FROM "+Quoted(name, ddl.Config), func(row host.Stmt) error {
		config[row.Column(0).Text()] = row.Column(1)
		return nil
	})
	if err != nil {
		return nil, asDamage(name, err)
	}
	switch v := config[versionKey].Int(); {
	case v > formatVersion:
		return nil, fmt.Errorf("compressed table %s has format %d, and this freqlite reads format %d: upgrade freqlite", name.Table, v, formatVersion)
	case v < 1:
		return nil, Damaged(name, "it has no format version")
	}
	sql, err := m.Value("SELECT sql FROM "+session.Quote(name.Schema)+".sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE",
		host.TextValue(name.Table+ddl.Rows))
	if err != nil {
		return nil, err
	}
	if sql.Type() != host.Text {
		return nil, Damaged(name, "its table %s is missing", name.Table+ddl.Rows)
	}
	def, err := ddl.FromBacking(sql.Text(), name.Table, config[spellingKey].Text())
	if err != nil {
		return nil, Damaged(name, "table %s: %v", name.Table+ddl.Rows, err)
	}
	t := m.NewTable(name, def)
	return t, t.LoadIndexes()
}

// Damaged returns the error for stored bytes that make no sense.
func Damaged(name ddl.Name, format string, args ...any) error {
	return session.Corrupt("compressed table %s is damaged: %s", name.Table, fmt.Sprintf(format, args...))
}

// asDamage reports a missing table or column as damage, and leaves other errors alone.
func asDamage(name ddl.Name, err error) error {
	if err != nil && host.CodeOf(err) == host.CodeError {
		return Damaged(name, "%v", err)
	}
	return err
}

// realTables returns the suffixes of the table's real tables.
func (t *Table) realTables() []string {
	if t.Def.DraftTable() == "" {
		return Suffixes[:len(Suffixes)-1]
	}
	return Suffixes[:]
}

// Destroy drops the real tables, of which a damaged table may lack any.
func (t *Table) Destroy() error {
	if t.Conn.KeepRows {
		return nil
	}
	for _, suffix := range t.realTables() {
		if err := t.Conn.Exec("DROP TABLE IF EXISTS " + Quoted(t.Name, suffix)); err != nil {
			return err
		}
	}
	return nil
}

// RenameTable renames a real table. No view or trigger follows it, and the
// foreign keys of other tables follow only if they are told to.
func (m *Conn) RenameTable(schema, from, to string, childrenFollow bool) error {
	defer m.With(host.LegacyAlterTable, true)()
	defer m.With(host.ForeignKeys, childrenFollow)()
	return m.Exec("ALTER TABLE " + session.Quote(schema, from) + " RENAME TO " + session.Quote(to))
}

// Rename renames the real tables. SQLite runs it in legacy mode, so the names
// inside triggers are ours to change.
func (t *Table) Rename(name string) error {
	m, old := t.Conn, t.Name
	cat, err := m.Catalog(old.Schema)
	if err != nil {
		return err
	}
	var drop, create []string
	for _, o := range cat {
		// All the triggers go, to keep their order, on which a bitmap index relies.
		ix, _ := cat.BitmapOf(o)
		ours := sqltoken.EqualNames(o.Table, old.Table+ddl.Rows)
		watching := ix.Name != "" && slices.ContainsFunc(cat.On(old.Table+ddl.Rows, "trigger"), func(g Object) bool {
			other, _ := cat.BitmapOf(g)
			return other == ix
		})
		if o.Kind == "trigger" && (ours || watching) {
			drop = append(drop, "DROP TRIGGER "+o.Quoted())
			create = append(create, ddl.InSchema(ddl.Rename(o.SQL, old.Table, name), old.Schema))
		}
	}
	if err := m.ExecAll(drop...); err != nil {
		return err
	}
	for _, suffix := range t.realTables() {
		if err := m.RenameTable(old.Schema, old.Table+suffix, name+suffix, true); err != nil {
			return err
		}
	}
	return m.ExecAll(create...)
}
