package compressed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// packFunction is fptext_pack(table, column or option...). It returns the number of rows.
func (m *module) packFunction(args []string) (host.Value, error) {
	if len(args) == 0 {
		return host.Value{}, errors.New("expected a table and its columns, as in fptext_pack('pages', 'url', 'title')")
	}
	o, cat, err := m.locate(ddl.Name{Table: args[0]})
	if err != nil {
		return host.Value{}, err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return host.Value{}, err
	}
	var columns, options []string
	for _, arg := range args[1:] {
		if def.Find(arg) < 0 && strings.Contains(arg, "=") {
			options = append(options, arg)
		} else {
			columns = append(columns, arg)
		}
	}
	if columns == nil {
		if columns = textColumns(def); columns == nil {
			return host.Value{}, fmt.Errorf("table %s has no column of a text type; name the columns to compress", o.name)
		}
		free := slices.DeleteFunc(slices.Clone(columns), func(c string) bool { return m.obstacle(cat, o, c) != nil })
		if len(free) > 0 { // otherwise the pack says what is in the way
			columns = free
		}
	}
	codec, insist, err := parseCodec(options)
	if err != nil {
		return host.Value{}, err
	}
	rows, err := m.pack(ddl.Name{Schema: o.schema, Table: o.name}, columns, codec, insist)
	return host.IntValue(rows), err
}

func textColumns(def *ddl.Table) (names []string) {
	for _, c := range def.Columns {
		if sqlvalue.AffinityOf(c.Type, def.Strict) == sqlvalue.Text && !c.Generated() {
			names = append(names, c.Name)
		}
	}
	return names
}

// obstacle returns what keeps one column of a plain table from being compressed,
// as far as the schema tells. It changes nothing.
func (m *module) obstacle(cat catalog, o object, column string) error {
	def, err := plainDefinition(o)
	if err != nil {
		return err
	}
	if err := def.Compress([]string{column}); err != nil {
		return err
	}
	if _, err := m.planPack(cat, ddl.Name{Schema: o.schema, Table: o.name}, def); err != nil {
		return err
	}
	return m.checkCollationsOn(o.schema, o.name, def)
}

// plainDefinition reads an ordinary table, and says what else the object is.
func plainDefinition(o object) (*ddl.Table, error) {
	switch {
	case o.isCompressed():
		return nil, fmt.Errorf("table %s is compressed already; to choose other columns, run fptext_unpack first", o.name)
	case o.kind != "table":
		return nil, fmt.Errorf("%s is not a table, but a %s", o.name, o.kind)
	case ddl.Module(o.sql) != "":
		return nil, fmt.Errorf("%s is a virtual table", o.name)
	case ddl.Translated(o.sql):
		return nil, fmt.Errorf("%s holds the rows of a compressed table", o.name)
	}
	return ddl.Parse(o.sql)
}

// pack replaces a plain table with a compressed one. The caller makes it atomic.
func (m *module) pack(name ddl.Name, columns []string, codec dictionary.Options, insist bool) (rows int64, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("table %s: %w", name.Table, err)
		}
	}()
	o, cat, err := m.locate(name)
	if err != nil {
		return 0, err
	}
	def, err := plainDefinition(o)
	if err == nil {
		err = errors.Join(m.checkOwner(cat, name), def.Compress(columns))
	}
	if err != nil {
		return 0, err
	}
	moving, err := m.planPack(cat, name, def)
	if err != nil {
		return 0, err
	}
	// With foreign keys on, dropping the original would delete its children's rows.
	defer m.with(host.ForeignKeys, false)()
	if err := m.createStorage(cat, name, def, codec); err != nil {
		return 0, err
	}
	t, err := m.open(name)
	if err != nil {
		return 0, err
	}
	defer t.Disconnect()
	if rows, err = t.fill(codec, insist); err != nil {
		return 0, err
	}
	if err := m.Exec("DROP TABLE " + quoted(name, "")); err != nil {
		return 0, err
	}
	if len(cat.children(name.Table)) > 0 {
		// Only a rename changes the parent in other tables' foreign keys.
		backing := name.Table + ddl.Rows
		if err := m.renameTable(name.Schema, backing, name.Table, false); err != nil {
			return 0, err
		}
		if err := m.renameTable(name.Schema, name.Table, backing, true); err != nil {
			return 0, err
		}
	}
	if err := m.declare(name, def, codec); err != nil {
		return 0, err
	}
	return rows, moving.finish(m, func() error { return m.checkCollations(name, def) })
}

// checkOwner refuses a table that SQLite or a virtual table keeps for itself.
func (m *module) checkOwner(cat catalog, name ddl.Name) error {
	if cut := strings.LastIndexByte(name.Table, '_'); cut > 0 {
		kind, err := m.Value("SELECT type FROM pragma_table_list(?) WHERE schema = ?", host.TextValue(name.Table), host.TextValue(name.Schema))
		if err != nil {
			return err
		}
		owner, _ := cat.find(name.Table[:cut])
		ours := sqltoken.EqualNames(ddl.Module(owner.sql), "bitmap") ||
			owner.isCompressed() && slices.Contains(suffixes[:], strings.ToLower(name.Table[cut:]))
		if kind.Text() == "shadow" || ours {
			return errors.New("it belongs to a virtual table")
		}
	}
	if strings.HasPrefix(strings.ToLower(name.Table), "sqlite_") {
		return errors.New("it belongs to SQLite")
	}
	return nil
}

// declare creates the virtual table over real tables that exist.
func (m *module) declare(name ddl.Name, def *ddl.Table, codec dictionary.Options) error {
	args := def.Arguments()
	if options := codec.String(); options != phrase.Auto {
		args = append(args, codecKey+"="+ddl.Literal(options))
	}
	return m.keepingRows("CREATE VIRTUAL TABLE " + quoted(name, "") + " USING " + moduleName + "(" + strings.Join(args, ", ") + ")")
}

func (m *module) keepingRows(sql string) error {
	m.keepRows = true
	defer func() { m.keepRows = false }()
	return m.Exec(sql)
}

// fill trains on the plain table of the same name, and copies its rows.
func (t *table) fill(codec dictionary.Options, insist bool) (int64, error) {
	plain := quoted(t.name, "")
	pipelines := make([]pipeline, len(t.columns))
	for i := range t.columns {
		c, p := &t.columns[i], &pipelines[i]
		if !c.Compressed {
			continue
		}
		s, err := t.m.surveyPlain(plain, c.sql)
		if err == nil {
			p.dict, _, err = t.m.train(s, codec, insist)
		}
		if err == nil {
			err = t.saveState(c, p.dict, s.sizes)
		}
		if err == nil {
			p.source, err = t.m.Prepare(t.inRowIDOrder(c, plain))
		}
		if err != nil {
			return 0, err
		}
		defer p.source.Close()
		p.numeric = c.numeric()
	}
	encode := func(args []host.Value) (host.Value, error) { return pipelines[args[0].Int()].next(args[1].Int()) }
	stored := func(c *column) bool { return c.Derived || !c.Generated() }
	if err := t.copyRows(t.name.Table, t.name.Table+ddl.Rows, stored, encode, t.rowid); err != nil {
		return 0, err
	}
	return t.prove()
}

// copyRows copies the chosen columns, the rowids and the AUTOINCREMENT counter.
// For a compressed column it calls convert with the column's number, and with
// the operand, or else the value.
func (t *table) copyRows(from, to string, want func(*column) bool, convert host.ScalarFunc, operand string) error {
	var names, values []string
	if t.key < 0 {
		names, values = append(names, t.rowid), append(values, t.rowid)
	}
	for i := range t.columns {
		if c := &t.columns[i]; c.Compressed {
			names, values = append(names, c.sql), append(values, fmt.Sprintf("fptext_step(%d, %s)", i, cmp.Or(operand, c.sql)))
		} else if want(c) {
			names, values = append(names, c.sql), append(values, c.sql)
		}
	}
	schema := session.Quote(t.name.Schema)
	_, err := t.m.calling(convert, fmt.Sprintf("INSERT OR ABORT INTO %s.%s(%s) SELECT %s FROM %[1]s.%[5]s NOT INDEXED",
		schema, session.Quote(to), strings.Join(names, ", "), strings.Join(values, ", "), session.Quote(from)))
	if err != nil || !t.def.AutoIncrement {
		return err
	}
	return t.m.execAll(
		"DELETE FROM "+schema+".sqlite_sequence WHERE name = "+ddl.Literal(to),
		"UPDATE "+schema+".sqlite_sequence SET name = "+ddl.Literal(to)+" WHERE name = "+ddl.Literal(from))
}

// decoder returns a function of a column's number and a stored value, with the stored dictionaries.
func (t *table) decoder() (host.ScalarFunc, error) {
	dicts := make([]*phrase.Dictionary, len(t.columns))
	for i := range t.columns {
		if c := &t.columns[i]; c.Compressed {
			state, err := t.state(c)
			if err == nil {
				_, err = t.readDictionary(c, state.hash)
			}
			if err != nil {
				return nil, err
			}
			dicts[i] = state.dict
		}
	}
	return func(args []host.Value) (host.Value, error) {
		i := args[0].Int()
		v, err := t.coder.decode(dicts[i], args[1])
		if err != nil {
			return v, damaged(t.name, "column %s: %v", t.columns[i].Name, err)
		}
		return v, nil
	}, nil
}

// prove reads the backing table back, and has SQLite compare it with the plain
// table of the same name. It returns the number of rows.
func (t *table) prove() (int64, error) {
	decode, err := t.decoder()
	if err != nil {
		return 0, err
	}
	var tests []string
	for i, c := range t.columns {
		if c.Compressed {
			tests = append(tests, fmt.Sprintf("fptext_step(%d, r.%s) IS +p.%[2]s COLLATE BINARY", i, c.sql))
		}
	}
	plain := quoted(t.name, "")
	same, err := t.m.calling(decode, fmt.Sprintf("SELECT count(*) FROM %s AS p NOT INDEXED CROSS JOIN %s AS r ON r.%s = p.%[3]s WHERE %s",
		plain, t.rows, t.rowid, strings.Join(tests, " AND ")))
	if err != nil {
		return 0, err
	}
	rows, err := t.m.Value("SELECT max((SELECT count(*) FROM " + plain + "), (SELECT count(*) FROM " + t.rows + "))")
	if err == nil && rows != same {
		err = fmt.Errorf("%d of %d rows did not come back as they were, so nothing was changed", rows.Int()-same.Int(), rows.Int())
	}
	return rows.Int(), err
}
