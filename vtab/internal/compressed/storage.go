package compressed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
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
	codecKey    = "codec"
	spellingKey = "spelling" // the table's name as CREATE TABLE had it
)

var suffixes = [...]string{ddl.Rows, ddl.Dict, ddl.Config, ddl.Draft}

// quoted returns the SQL name of a table, or of one of its real tables.
func quoted(name ddl.Name, suffix string) string {
	return session.Quote(name.Schema, name.Table+suffix)
}

// parseCodec reads options such as "codec=frequent" and "support=5", and reports whether there were any.
func parseCodec(options []string) (_ dictionary.Options, given bool, _ error) {
	words := make([]string, len(options))
	for i, option := range options {
		key, value, _ := strings.Cut(option, "=")
		if words[i] = option; sqltoken.EqualNames(strings.TrimSpace(key), codecKey) {
			words[i] = value
		}
	}
	codec, err := dictionary.ParseOptions(strings.Join(words, " "))
	return codec, len(options) > 0, err
}

// createStorage creates the real tables, with no rows and no dictionaries.
func (m *module) createStorage(cat catalog, name ddl.Name, def *ddl.Table, codec dictionary.Options) error {
	for _, suffix := range suffixes {
		if o, taken := cat.find(name.Table + suffix); taken {
			return fmt.Errorf("it needs the name %s, which the %s of that name has", o.name, o.kind)
		}
	}
	packed, err := m.packedParents(cat, name, def)
	if err != nil {
		return err
	}
	err = m.execAll(
		ddl.InSchema(def.Backing(packed), name.Schema),
		ddl.InSchema(def.DraftTable(), name.Schema),
		"CREATE TABLE "+quoted(name, ddl.Config)+"(key TEXT PRIMARY KEY, value) WITHOUT ROWID",
		"CREATE TABLE "+quoted(name, ddl.Dict)+"(name TEXT NOT NULL, due INTEGER, hash INTEGER, dictionary BLOB)")
	if err != nil {
		return err
	}
	err = m.Exec("INSERT INTO "+quoted(name, ddl.Config)+" VALUES (?, ?), (?, ?), (?, ?)",
		host.TextValue(versionKey), host.IntValue(formatVersion),
		host.TextValue(codecKey), host.TextValue(codec.String()),
		host.TextValue(spellingKey), host.TextValue(def.Spelling()))
	for _, c := range def.Columns {
		if c.Compressed && err == nil {
			err = m.Exec("INSERT INTO "+quoted(name, ddl.Dict)+"(name, due) VALUES (?, ?)", host.TextValue(c.Name), host.IntValue(firstTraining))
		}
	}
	if err != nil {
		return err
	}
	return m.checkCollations(name, def)
}

// packedParents returns the compressed tables that a table's foreign keys name.
func (m *module) packedParents(cat catalog, name ddl.Name, def *ddl.Table) (packed []string, _ error) {
	for _, r := range def.References {
		parent := def
		if !sqltoken.EqualNames(r.Parent, name.Table) {
			o, _ := cat.find(r.Parent)
			if !o.isCompressed() {
				continue
			}
			t, err := m.open(ddl.Name{Schema: name.Schema, Table: o.name})
			if err != nil {
				return nil, err
			}
			t.Disconnect()
			parent, packed = t.def, append(packed, o.name)
		}
		if err := checkParentKey(parent, child{name.Table, r}); err != nil {
			return nil, err
		}
	}
	return packed, nil
}

// checkParentKey refuses a foreign key to a compressed column, whose codes no child could hold.
func checkParentKey(parent *ddl.Table, c child) error {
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

// checkCollations refuses an index that compares codes by anything but their bytes.
func (m *module) checkCollations(name ddl.Name, def *ddl.Table) error {
	return m.checkCollationsOn(name.Schema, name.Table+ddl.Rows, def)
}

// checkCollationsOn is checkCollations for the indexes of any real table with def's columns.
func (m *module) checkCollationsOn(schema, table string, def *ddl.Table) error {
	indexes, err := m.indexes(schema, table)
	for _, ix := range indexes {
		for _, key := range ix.keys {
			if key.column < 0 || key.column >= len(def.Columns) || !def.Columns[key.column].Compressed || sqltoken.EqualNames(key.collation, "BINARY") {
				continue
			}
			what := map[string]string{"c": "index " + ix.name, "u": "a UNIQUE constraint", "pk": "the PRIMARY KEY"}[ix.origin]
			return fmt.Errorf("%s compares column %s with the collation %s; compressed text can only be indexed as BINARY",
				what, def.Columns[key.column].Name, key.collation)
		}
	}
	return err
}

// index describes an index of a real table.
type index struct {
	name, origin    string
	unique, partial bool
	keys            []indexKey
}

type indexKey struct {
	column    int // negative for an expression
	collation string
	desc      bool
}

func (m *module) indexes(schema, table string) (list []index, _ error) {
	pragma := "PRAGMA " + session.Quote(schema)
	err := m.Each(pragma+".index_list("+ddl.Literal(table)+")", func(row host.Stmt) error {
		list = append(list, index{name: row.Column(1).Text(), unique: row.Column(2).Int() != 0,
			origin: row.Column(3).Text(), partial: row.Column(4).Int() != 0})
		return nil
	})
	for i := 0; i < len(list) && err == nil; i++ {
		err = m.Each(pragma+".index_xinfo("+ddl.Literal(list[i].name)+")", func(row host.Stmt) error {
			if row.Column(5).Int() != 0 {
				list[i].keys = append(list[i].keys, indexKey{int(row.Column(1).Int()), row.Column(4).Text(), row.Column(3).Int() != 0})
			}
			return nil
		})
	}
	return list, err
}

// open reads a table's definition.
func (m *module) open(name ddl.Name) (*table, error) {
	config := map[string]host.Value{}
	err := m.Each("SELECT key, value FROM "+quoted(name, ddl.Config), func(row host.Stmt) error {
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
		return nil, damaged(name, "it has no format version")
	}
	sql, err := m.Value("SELECT sql FROM "+session.Quote(name.Schema)+".sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE",
		host.TextValue(name.Table+ddl.Rows))
	if err != nil {
		return nil, err
	}
	if sql.Type() != host.Text {
		return nil, damaged(name, "its table %s is missing", name.Table+ddl.Rows)
	}
	def, err := ddl.FromBacking(sql.Text(), name.Table, config[spellingKey].Text())
	if err != nil {
		return nil, damaged(name, "table %s: %v", name.Table+ddl.Rows, err)
	}
	t := m.newTable(name, def)
	return t, t.loadIndexes()
}

func damaged(name ddl.Name, format string, args ...any) error {
	return session.Corrupt("compressed table %s is damaged: %s", name.Table, fmt.Sprintf(format, args...))
}

// asDamage reports a missing table or column as damage, and leaves other errors alone.
func asDamage(name ddl.Name, err error) error {
	if err != nil && host.CodeOf(err) == host.CodeError {
		return damaged(name, "%v", err)
	}
	return err
}

// columnState is a column's row of the dictionary table.
type columnState struct {
	dict *phrase.Dictionary // nil while the column is untrained
	hash host.Value
	due  host.Value // the bytes still to be written before the next training, or NULL for never
}

// state reads a column's dictionary, from the cache if the stored hash is known there.
func (t *table) state(c *column) (state columnState, err error) {
	row, err := t.stmts.Take(c.stateSQL)
	if err != nil {
		return state, asDamage(t.name, err)
	}
	found, err := row.Step()
	if found {
		state.hash, state.due = row.Column(0), row.Column(1)
	}
	row.Release()
	switch {
	case err != nil:
		return state, asDamage(t.name, err)
	case !found:
		return state, damaged(t.name, "column %s has no row in %s", c.Name, t.name.Table+ddl.Dict)
	case state.hash.Type() == host.Null:
		return state, nil
	}
	state.dict, err = t.m.cachedDictionary(uint64(state.hash.Int()), func() ([]byte, error) { return t.readDictionary(c, state.hash) })
	if errors.Is(err, phrase.ErrCorrupt) {
		err = damaged(t.name, "the dictionary of column %s: %v", c.Name, err)
	}
	return state, err
}

func (t *table) readDictionary(c *column, hash host.Value) ([]byte, error) {
	data, err := t.m.Value("SELECT dictionary FROM "+quoted(t.name, ddl.Dict)+" WHERE name = ?", host.TextValue(c.Name))
	if err == nil && hashOf(data) != hash {
		err = damaged(t.name, "the dictionary of column %s does not match its checksum", c.Name)
	}
	return data.Bytes(), asDamage(t.name, err)
}

func hashOf(dict host.Value) host.Value {
	if dict.Type() == host.Null {
		return dict
	}
	return host.IntValue(int64(xxhash.Sum64String(dict.Text())))
}

// saveState stores a column's dictionary, which may be nil, for a column of this size.
func (t *table) saveState(c *column, dict *phrase.Dictionary, s sizes) error {
	var data host.Value
	if dict != nil {
		data = host.BlobValue(dict.Bytes())
	}
	t.m.epoch++
	t.m.unsettled[t.name.Schema] = true
	return t.m.Exec("UPDATE "+quoted(t.name, ddl.Dict)+" SET due = ?, hash = ?, dictionary = ? WHERE name = ?",
		nextTraining(s), hashOf(data), data, host.TextValue(c.Name))
}

// codec returns the options that the table trains with.
func (t *table) codec() (dictionary.Options, error) {
	text, err := t.m.Value("SELECT value FROM "+quoted(t.name, ddl.Config)+" WHERE key = ?", host.TextValue(codecKey))
	if err != nil {
		return dictionary.Options{}, asDamage(t.name, err)
	}
	codec, err := dictionary.ParseOptions(text.Text())
	return codec, asDamage(t.name, err)
}

// realTables returns the suffixes of the table's real tables.
func (t *table) realTables() []string {
	if t.def.DraftTable() == "" {
		return suffixes[:len(suffixes)-1]
	}
	return suffixes[:]
}

// Destroy drops the real tables, of which a damaged table may lack any.
func (t *table) Destroy() error {
	if t.m.keepRows {
		return nil
	}
	for _, suffix := range t.realTables() {
		if err := t.m.Exec("DROP TABLE IF EXISTS " + quoted(t.name, suffix)); err != nil {
			return err
		}
	}
	return nil
}

// renameTable renames a real table. No view or trigger follows it, and the
// foreign keys of other tables follow only if they are told to.
func (m *module) renameTable(schema, from, to string, childrenFollow bool) error {
	defer m.with(host.LegacyAlterTable, true)()
	defer m.with(host.ForeignKeys, childrenFollow)()
	return m.Exec("ALTER TABLE " + session.Quote(schema, from) + " RENAME TO " + session.Quote(to))
}

// Rename renames the real tables. SQLite runs it in legacy mode, so the names
// inside triggers are ours to change.
func (t *table) Rename(name string) error {
	if t.damage != nil {
		return t.damage
	}
	m, old := t.m, t.name
	cat, err := m.catalog(old.Schema)
	if err != nil {
		return err
	}
	var drop, create []string
	for _, o := range cat {
		// All the triggers go, to keep their order, on which a bitmap index relies.
		ix, _ := cat.bitmapOf(o)
		ours := sqltoken.EqualNames(o.table, old.Table+ddl.Rows)
		watching := ix.name != "" && slices.ContainsFunc(cat.on(old.Table+ddl.Rows, "trigger"), func(g object) bool {
			other, _ := cat.bitmapOf(g)
			return other == ix
		})
		if o.kind == "trigger" && (ours || watching) {
			drop = append(drop, "DROP TRIGGER "+o.quoted())
			create = append(create, ddl.InSchema(ddl.Rename(o.sql, old.Table, name), old.Schema))
		}
	}
	if err := m.execAll(drop...); err != nil {
		return err
	}
	for _, suffix := range t.realTables() {
		if err := m.renameTable(old.Schema, old.Table+suffix, name+suffix, true); err != nil {
			return err
		}
	}
	return m.execAll(create...)
}
