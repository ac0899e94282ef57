package store

import (
	"errors"
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// formatVersion is that of the real tables and of the stored values.
const formatVersion = 2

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
		"CREATE TABLE "+Quoted(name, ddl.Dict)+"(name TEXT NOT NULL, due INTEGER, hash INTEGER, dictionary BLOB, PRIMARY KEY (name, hash))")
	if err != nil {
		return err
	}
	err = m.Exec("INSERT INTO "+Quoted(name, ddl.Config)+" VALUES (?, ?), (?, ?), (?, ?)",
		host.TextValue(versionKey), host.IntValue(formatVersion),
		host.TextValue(CodecKey), host.TextValue(codec.String()),
		host.TextValue(spellingKey), host.TextValue(def.Spelling()))
	for _, c := range def.Columns {
		if c.Compressed && err == nil {
			err = m.Exec("INSERT INTO "+Quoted(name, ddl.Dict)+" VALUES (?, ?, 0, NULL)", host.TextValue(c.Name), host.IntValue(firstTraining))
		}
	}
	if err != nil {
		return err
	}
	return m.CheckCollations(name.Schema, name.Table+ddl.Rows, def)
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
			return fmt.Errorf("the foreign key of table %s refers to column %s, which therefore cannot be compressed", c.Table, name)
		}
	}
	return nil
}

// Open reads a table's definition. A config table that a cleaner has emptied gives the defaults.
func (m *Conn) Open(name ddl.Name) (*Table, error) {
	config, table := map[string]host.Value{}, Quoted(name, ddl.Config)
	err := m.Each("SELECT key, value FROM "+table, func(row host.Stmt) error {
		key, value := row.Column(0), row.Column(1)
		if key.Type() == host.Null || key.Text() == versionKey && value.Type() == host.Null {
			return errMasked(name.Table + ddl.Config)
		}
		config[key.Text()] = value
		return nil
	})
	if err != nil {
		return nil, asDamage(name, err)
	}
	switch v, stated := config[versionKey]; {
	case v.Int() > formatVersion:
		return nil, fmt.Errorf("compressed table %s has format %d, and this freqlite reads format %d: upgrade freqlite", name.Table, v.Int(), formatVersion)
	case stated && v.Int() < 1:
		return nil, Damaged(name, "its format version is not a positive number")
	}
	cat, err := m.catalogOf(name.Schema, name.Table+ddl.Rows)
	if err != nil {
		return nil, err
	}
	backing := cat.Find("table", name.Table+ddl.Rows)
	if backing == nil || backing.SQL == "" {
		if _, err := m.Catalog(name.Schema); err != nil { // which tells a mask from damage
			return nil, err
		}
		return nil, Damaged(name, "its table %s is missing", name.Table+ddl.Rows)
	}
	def, err := ddl.FromBacking(backing.SQL, name.Table, config[spellingKey].Text())
	if err != nil {
		return nil, Damaged(name, "table %s: %v", name.Table+ddl.Rows, err)
	}
	t := m.NewTable(name, def)
	return t, t.loadShape(cat)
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

// OpenToWrite opens the table that a statement is about to write to, or gives nil
// if that is not a compressed one. After a read, a deferred transaction would no
// longer wait for the write lock. So it asks the schema in memory first, and then takes the lock.
func (m *Conn) OpenToWrite(name ddl.Name) (*Table, error) {
	config := session.Quote(name.Table + ddl.Config)
	if name.Schema != "" {
		config = Quoted(name, ddl.Config)
	}
	err := m.Compiles("SELECT key, value FROM " + config)
	if host.CodeOf(err) == host.CodeError && err != nil {
		return nil, nil //nolint:nilerr // there is no such table
	} else if err != nil {
		return nil, err
	}
	if err := m.LockAs("ANALYZE " + config); err != nil { // even the EXPLAIN of a DELETE would clear changes()
		return nil, err
	}
	o, _, err := m.Locate(name)
	if errors.Is(err, ErrNoTable) || err == nil && !o.IsCompressed() {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return m.Open(ddl.Name{Schema: o.Schema, Table: o.Name})
}
