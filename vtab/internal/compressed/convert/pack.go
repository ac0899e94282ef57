package convert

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
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// packFunction is fptext_pack(table, column or option...). It returns the number of rows.
// A table that is compressed already is packed anew, with the columns that it had and those named.
func (m converter) packFunction(args []string) (host.Value, error) {
	if len(args) == 0 {
		return host.Value{}, errors.New("expected a table and its columns, as in fptext_pack('pages', 'url', 'title')")
	}
	o, cat, err := m.Locate(ddl.Name{Table: args[0]})
	if err != nil {
		return host.Value{}, err
	}
	var before choice
	if o.IsCompressed() {
		if before, err = m.unpackNamed(o); err == nil {
			o, cat, err = m.Locate(ddl.Name{Schema: o.Schema, Table: o.Name})
		}
		if err != nil {
			return host.Value{}, err
		}
	}
	def, err := plainDefinition(o)
	if err != nil {
		return host.Value{}, err
	}
	columns, options := before.columns, []string(nil)
	for _, arg := range args[1:] {
		if def.Find(arg) < 0 && strings.Contains(arg, "=") {
			options = append(options, arg)
		} else {
			columns = append(columns, arg)
		}
	}
	if columns == nil {
		if columns = textColumns(def); columns == nil {
			return host.Value{}, fmt.Errorf("table %s has no column of a text type; name the columns to compress", o.Name)
		}
		free := slices.DeleteFunc(slices.Clone(columns), func(c string) bool { return m.obstacle(cat, o, c) != nil })
		if len(free) > 0 { // otherwise the pack says what is in the way
			columns = free
		}
	}
	codec, insist, err := store.ParseCodec(options)
	if err != nil {
		return host.Value{}, err
	}
	if !insist {
		codec = before.codec
	}
	rows, err := m.pack(ddl.Name{Schema: o.Schema, Table: o.Name}, columns, codec, insist)
	return host.IntValue(rows), err
}

// choice is how a table is packed.
type choice struct {
	columns []string
	codec   dictionary.Options
}

func (t packed) choice() (c choice, err error) {
	for _, column := range t.CompressedColumns() {
		c.columns = append(c.columns, column.Name)
	}
	c.codec, err = t.Codec()
	return c, err
}

// unpackNamed unpacks a table, and returns how it was packed.
func (m converter) unpackNamed(o store.Object) (choice, error) {
	t, cat, err := m.openNamed(ddl.Name{Schema: o.Schema, Table: o.Name})
	if err != nil {
		return choice{}, err
	}
	defer t.Disconnect()
	c, err := t.choice()
	if err == nil {
		_, err = t.unpack(cat)
	}
	return c, err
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
func (m converter) obstacle(cat store.Catalog, o store.Object, column string) error {
	def, err := plainDefinition(o)
	if err != nil {
		return err
	}
	if err := def.Compress([]string{column}); err != nil {
		return err
	}
	if _, err := m.planPack(cat, ddl.Name{Schema: o.Schema, Table: o.Name}, def); err != nil {
		return err
	}
	return m.CheckCollations(o.Schema, o.Name, def)
}

// plainDefinition reads an ordinary table, and says what else the object is.
func plainDefinition(o store.Object) (*ddl.Table, error) {
	switch {
	case o.Kind != "table":
		return nil, fmt.Errorf("%s is not a table, but a %s", o.Name, o.Kind)
	case ddl.Module(o.SQL) != "":
		return nil, fmt.Errorf("%s is a virtual table", o.Name)
	case ddl.Translated(o.SQL):
		return nil, fmt.Errorf("%s holds the rows of a compressed table", o.Name)
	}
	return ddl.Parse(o.SQL)
}

// pack replaces a plain table with a compressed one. The caller makes it atomic.
func (m converter) pack(name ddl.Name, columns []string, codec dictionary.Options, insist bool) (rows int64, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("table %s: %w", name.Table, err)
		}
	}()
	o, cat, err := m.Locate(name)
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
	defer m.With(host.ForeignKeys, false)()
	if err := m.CreateStorage(cat, name, def, codec); err != nil {
		return 0, err
	}
	t, err := m.openPacked(name)
	if err != nil {
		return 0, err
	}
	defer t.Disconnect()
	if rows, err = t.fill(codec, insist); err != nil {
		return 0, err
	}
	if err := m.Exec("DROP TABLE " + store.Quoted(name, "")); err != nil {
		return 0, err
	}
	if len(cat.Children(name.Table)) > 0 {
		// Only a rename changes the parent in other tables' foreign keys.
		backing := name.Table + ddl.Rows
		if err := m.RenameTable(name.Schema, backing, name.Table, false); err != nil {
			return 0, err
		}
		if err := m.RenameTable(name.Schema, name.Table, backing, true); err != nil {
			return 0, err
		}
	}
	if err := m.declare(name, def, codec); err != nil {
		return 0, err
	}
	return rows, moving.finish(m, func() error { return m.CheckCollations(name.Schema, name.Table+ddl.Rows, def) })
}

// checkOwner refuses a table that SQLite or a virtual table keeps for itself.
func (m converter) checkOwner(cat store.Catalog, name ddl.Name) error {
	if cut := strings.LastIndexByte(name.Table, '_'); cut > 0 {
		var kind host.Value
		err := m.Each("PRAGMA "+session.Quote(name.Schema)+".table_list("+ddl.Literal(name.Table)+")", func(row host.Stmt) error {
			kind = row.Column(2)
			return nil
		})
		if err != nil {
			return err
		}
		owner, _ := cat.Find(name.Table[:cut])
		ours := sqltoken.EqualNames(ddl.Module(owner.SQL), "bitmap") ||
			owner.IsCompressed() && slices.Contains(store.Suffixes[:], strings.ToLower(name.Table[cut:]))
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
func (m converter) declare(name ddl.Name, def *ddl.Table, codec dictionary.Options) error {
	args := def.Arguments()
	if options := codec.String(); options != phrase.Auto {
		args = append(args, store.CodecKey+"="+ddl.Literal(options))
	}
	return m.keepingRows("CREATE VIRTUAL TABLE " + store.Quoted(name, "") + " USING " + store.ModuleName + "(" + strings.Join(args, ", ") + ")")
}

func (m converter) keepingRows(sql string) error {
	m.KeepRows = true
	defer func() { m.KeepRows = false }()
	return m.Exec(sql)
}

// fill trains on the plain table of the same name, and copies its rows.
func (t packed) fill(codec dictionary.Options, insist bool) (int64, error) {
	if err := errors.Join(t.Readable(""), t.Readable(ddl.Rows)); err != nil {
		return 0, err
	}
	plain := store.Quoted(t.Name, "")
	pipelines := make([]pipeline, len(t.Columns))
	for i := range t.Columns {
		c, p := &t.Columns[i], &pipelines[i]
		if !c.Compressed {
			continue
		}
		s, err := t.cv.SurveyPlain(plain, c.SQL)
		if err == nil {
			p.dict, _, err = t.cv.Train(s, codec, insist)
		}
		if err == nil {
			err = t.SaveState(c, p.dict, s.Sizes)
		}
		if err == nil {
			p.source, err = t.cv.Prepare(t.InRowIDOrder(c, plain))
		}
		if err != nil {
			return 0, err
		}
		defer p.source.Close()
		p.numeric = c.Numeric()
	}
	encode := func(args []host.Value) (host.Value, error) { return pipelines[args[0].Int()].next(args[1].Int()) }
	stored := func(c *store.Column) bool { return c.Derived || !c.Generated() }
	if err := t.copyRows(t.Name.Table, t.Name.Table+ddl.Rows, stored, encode, t.RowID); err != nil {
		return 0, err
	}
	return t.prove()
}

// copyRows copies the chosen columns, the rowids and the AUTOINCREMENT counter.
// For a compressed column it calls convert with the column's number, and with
// the operand, or else the value.
func (t packed) copyRows(from, to string, want func(*store.Column) bool, convert host.ScalarFunc, operand string) error {
	var names, values []string
	if t.Key < 0 {
		names, values = append(names, t.RowID), append(values, t.RowID)
	}
	for i := range t.Columns {
		if c := &t.Columns[i]; c.Compressed {
			names, values = append(names, c.SQL), append(values, fmt.Sprintf("fptext_step(%d, %s)", i, cmp.Or(operand, c.SQL)))
		} else if want(c) {
			names, values = append(names, c.SQL), append(values, c.SQL)
		}
	}
	schema := session.Quote(t.Name.Schema)
	_, err := t.cv.Calling(convert, fmt.Sprintf("INSERT OR ABORT INTO %s.%s(%s) SELECT %s FROM %[1]s.%[5]s NOT INDEXED",
		schema, session.Quote(to), strings.Join(names, ", "), strings.Join(values, ", "), session.Quote(from)))
	if err != nil || !t.Def.AutoIncrement {
		return err
	}
	return t.cv.ExecAll(
		"DELETE FROM "+schema+".sqlite_sequence WHERE name = "+ddl.Literal(to),
		"UPDATE "+schema+".sqlite_sequence SET name = "+ddl.Literal(to)+" WHERE name = "+ddl.Literal(from))
}

// decoder returns a function of a column's number and a stored value, with the stored dictionaries.
func (t packed) decoder() (host.ScalarFunc, error) {
	dicts := make([]*phrase.Dictionary, len(t.Columns))
	for i := range t.Columns {
		if c := &t.Columns[i]; c.Compressed {
			state, err := t.State(c)
			if err == nil {
				_, err = t.ReadDictionary(c, state.Hash)
			}
			if err != nil {
				return nil, err
			}
			dicts[i] = state.Dict
		}
	}
	return func(args []host.Value) (host.Value, error) {
		i := args[0].Int()
		v, err := t.Coder.Decode(dicts[i], args[1])
		if err != nil {
			return v, store.Damaged(t.Name, "column %s: %v", t.Columns[i].Name, err)
		}
		return v, nil
	}, nil
}

// prove reads the backing table back, and has SQLite compare it with the plain
// table of the same name. It returns the number of rows.
func (t packed) prove() (int64, error) {
	decode, err := t.decoder()
	if err != nil {
		return 0, err
	}
	var tests []string // in a CASE, which is flat where a chain of ANDs is deep
	for i, c := range t.Columns {
		if c.Compressed {
			tests = append(tests, fmt.Sprintf("WHEN fptext_step(%d, r.%s) IS NOT +p.%[2]s COLLATE BINARY THEN 0", i, c.SQL))
		}
	}
	plain := store.Quoted(t.Name, "")
	same, err := t.cv.Calling(decode, fmt.Sprintf("SELECT count(*) FROM %s AS p NOT INDEXED CROSS JOIN %s AS r ON r.%s = p.%[3]s WHERE CASE %s ELSE 1 END",
		plain, t.Rows, t.RowID, strings.Join(tests, " ")))
	if err != nil {
		return 0, err
	}
	rows, err := t.cv.Value("SELECT max((SELECT count(*) FROM " + plain + "), (SELECT count(*) FROM " + t.Rows + "))")
	if err == nil && rows != same {
		err = fmt.Errorf("%d of %d rows did not come back as they were, so nothing was changed", rows.Int()-same.Int(), rows.Int())
	}
	return rows.Int(), err
}
