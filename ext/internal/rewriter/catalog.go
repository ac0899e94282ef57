package rewriter

import (
	"cmp"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A catalog is what the rewriter has read of one state of a connection's schemas.
type catalog struct {
	conn     host.Conn
	hash     int64 // from bitmap_schema()
	indexes  []*index
	problems []string // of the indexes that cannot be read
	tables   map[[2]string]*table
	memos    map[string]memo
}

// The kinds of indexed column, as bitmap_columns names them.
const (
	kindValues    = "values"
	kindBins      = "bins"
	kindJSON      = "json"
	kindDelimited = "delimited"
	kindJunction  = "junction"
)

// An index is a bitmap index.
type index struct {
	schema, name string
	content      string
	key          string            // "" if it has several columns
	kinds        map[string]string // by column, as the table spells it
	junction     bool
}

// argument returns the literal that names the index to a bitmap function.
func (ix *index) argument(c *catalog) string {
	plain := ix.schema == "main" && quote(ix.name) == ix.name &&
		!slices.ContainsFunc(c.indexes, func(other *index) bool { return other.schema == "temp" })
	if plain {
		return literal(ix.name)
	}
	return literal(quote(ix.schema) + "." + quote(ix.name))
}

type affinity uint8

// The affinities, as far as comparisons tell them apart.
const (
	unknownAffinity affinity = iota
	noAffinity
	textAffinity
	numericAffinity
)

func affinityOf(declared string) affinity {
	declared = strings.ToUpper(declared)
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(declared, part) })
	}
	switch {
	case has("INT"):
		return numericAffinity
	case has("CHAR", "CLOB", "TEXT"):
		return textAffinity
	case has("BLOB") || declared == "":
		return noAffinity
	case declared == "ANY": // it depends on STRICT
		return unknownAffinity
	}
	return numericAffinity
}

type column struct {
	name      string
	affinity  affinity
	collation string // in upper case
	notNull   bool
}

// exact reports whether values of the column that compare equal are identical.
func (c *column) exact() bool { return c.collation == "BINARY" && c.affinity >= textAffinity }

// A btree is one of SQLite's own indexes.
type btree struct {
	name    string
	unique  bool      // over the whole table, under the columns' own collations
	columns []*column // nil for an expression
}

type table struct {
	schema, name string
	virtual      bool
	columns      []*column
	rowid        *column // nil in a WITHOUT ROWID table; may be among columns
	btrees       []btree
	descending   []*column // those that some btree holds in descending order
	indexes      []*index
}

func (t *table) sql() string { return quote(t.schema) + "." + quote(t.name) }

// column finds a column by any of its names.
func (t *table) column(name string) *column {
	for _, c := range t.columns {
		if sqltoken.EqualNames(c.name, name) {
			return c
		}
	}
	if isAmong(name, "rowid", "oid", "_rowid_") {
		return t.rowid
	}
	return nil
}

// isUnique reports whether no two rows agree on some columns, unless by NULL.
func (t *table) isUnique(columns ...*column) bool {
	return t.rowid != nil && slices.Contains(columns, t.rowid) || slices.ContainsFunc(t.btrees, func(b btree) bool {
		return b.unique && !slices.ContainsFunc(b.columns, func(c *column) bool { return !slices.Contains(columns, c) })
	})
}

func isAmong(name string, names ...string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return sqltoken.EqualNames(name, other) })
}

// each runs a query and calls row for each of its rows.
func each(conn host.Conn, sql string, row func(host.Stmt), args ...host.Value) error {
	stmt, err := conn.Prepare(sql)
	if err != nil {
		return err
	}
	defer stmt.Close()
	for i, v := range args {
		if err := stmt.Bind(i+1, v); err != nil {
			return err
		}
	}
	for {
		more, err := stmt.Step()
		if !more || err != nil {
			return err
		}
		row(stmt)
	}
}

func integer(conn host.Conn, expression string) (n int64, err error) {
	err = each(conn, "SELECT "+expression, func(row host.Stmt) { n = row.Column(0).Int() })
	return n, err
}

func readCatalog(conn host.Conn, hash int64) (*catalog, error) {
	c := &catalog{conn: conn, hash: hash, tables: map[[2]string]*table{}, memos: map[string]memo{}}
	ix := &index{}
	err := each(conn, "SELECT schema, index_name, content, key, name, kind, problem FROM bitmap_columns()", func(row host.Stmt) {
		text := func(i int) string { return row.Column(i).Text() }
		if text(6) != "" {
			c.problems = append(c.problems, text(6))
			return
		}
		if ix.schema != text(0) || ix.name != text(1) {
			ix = &index{schema: text(0), name: text(1), content: text(2), key: text(3), kinds: map[string]string{}}
			c.indexes = append(c.indexes, ix)
		}
		ix.kinds[text(4)], ix.junction = text(5), text(5) == kindJunction
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// table returns the table that SQLite would find under a name, or nil for a view or for none.
func (c *catalog) table(schema, name string) (*table, error) {
	const mostTables = 1000
	key := [2]string{schema, name}
	if t, known := c.tables[key]; known {
		return t, nil
	}
	t, err := c.locate(schema, name)
	if t != nil && err == nil {
		err = c.describe(t)
	}
	if err != nil {
		return nil, err
	}
	if len(c.tables) >= mostTables {
		clear(c.tables)
	}
	c.tables[key] = t
	return t, nil
}

// isTaken reports whether a table or a view hides a built-in name.
func (c *catalog) isTaken(name string) (bool, error) {
	t, err := c.table("", name)
	return t != nil, err
}

func (c *catalog) locate(schema, name string) (found *table, err error) {
	// The list has main, then temp, which SQLite searches first, then the attached databases.
	seen := false
	err = each(c.conn, "PRAGMA table_list("+literal(name)+")", func(row host.Stmt) {
		in, kind := row.Column(0).Text(), row.Column(2).Text()
		if schema != "" && !sqltoken.EqualNames(schema, in) || seen && in != "temp" {
			return
		}
		seen, found = true, nil
		if kind != "view" {
			found = &table{schema: in, name: row.Column(1).Text(), virtual: kind == "virtual"}
			if row.Column(4).Int() == 0 {
				found.rowid = &column{affinity: numericAffinity, collation: "BINARY", notNull: true}
			}
		}
	})
	return found, err
}

func (c *catalog) pragma(t *table, name, object string, row func(host.Stmt)) error {
	return each(c.conn, "PRAGMA "+quote(t.schema)+"."+name+"("+literal(object)+")", row)
}

func (c *catalog) describe(t *table) error {
	var primary []*column
	err := c.pragma(t, "table_xinfo", t.name, func(row host.Stmt) {
		col := &column{name: row.Column(1).Text(), affinity: affinityOf(row.Column(2).Text()), notNull: row.Column(3).Int() != 0}
		if t.columns = append(t.columns, col); row.Column(5).Int() > 0 {
			primary = append(primary, col)
		}
	})
	if err != nil {
		return err
	}
	for _, col := range t.columns {
		collation, err := c.conn.Collation(t.schema, t.name, col.name)
		if err != nil {
			return err
		}
		col.collation = strings.ToUpper(cmp.Or(collation, "BINARY"))
	}
	primaryIsBTree, err := c.readBTrees(t)
	if t.rowid != nil && len(primary) == 1 && !primaryIsBTree && !t.virtual {
		t.rowid, primary[0].notNull = primary[0], true
	}
	for _, ix := range c.indexes {
		if ix.schema != t.schema || ix.content != t.name {
			continue
		}
		t.indexes = append(t.indexes, ix)
		if key := t.column(ix.key); t.virtual && !ix.junction && t.rowid != nil && key != nil {
			t.rowid, key.notNull = key, true // a compressed table's INTEGER PRIMARY KEY
		}
	}
	return err
}

func (c *catalog) readBTrees(t *table) (hasPrimary bool, err error) {
	stored := t.name
	if t.virtual {
		stored += "_rows" // where a compressed table keeps its indexes
		if !slices.ContainsFunc(c.indexes, func(ix *index) bool { return ix.schema == t.schema && ix.content == t.name }) {
			return false, nil
		}
	}
	err = c.pragma(t, "index_list", stored, func(row host.Stmt) {
		t.btrees = append(t.btrees, btree{name: row.Column(1).Text(), unique: row.Column(2).Int() != 0 && row.Column(4).Int() == 0})
		hasPrimary = hasPrimary || row.Column(3).Text() == "pk"
	})
	for i := 0; i < len(t.btrees) && err == nil; i++ {
		b := &t.btrees[i]
		err = c.pragma(t, "index_xinfo", b.name, func(row host.Stmt) {
			var col *column
			if row.Column(1).Int() >= 0 {
				col = t.column(row.Column(2).Text())
			}
			if row.Column(3).Int() != 0 {
				t.descending = append(t.descending, col)
			}
			if row.Column(5).Int() != 0 {
				b.columns = append(b.columns, col)
				b.unique = b.unique && col != nil && sqltoken.EqualNames(row.Column(4).Text(), col.collation)
			}
		})
	}
	return hasPrimary, err
}
