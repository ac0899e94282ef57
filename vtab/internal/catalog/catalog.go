// Package catalog reads a database's schema from sqlite_master alone. It runs no
// PRAGMA, so it works under an authorizer that allows nothing but reads.
package catalog

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Catalog is a copy of one database's sqlite_master. It does not change.
type Catalog struct {
	Schema  string
	Objects []Object // oldest first

	named map[identity]*Object
	on    map[string][]*Object
}

// Object is a table, an index, a view or a trigger. A constraint's index has no SQL.
type Object struct {
	Kind, Name, Table, SQL string
	RowID                  int64 // rises with the order of creation
}

type identity struct{ kind, name string }

// Read copies the schema of one of the connection's databases.
func Read(s *session.Session, schema string) (*Catalog, error) {
	var objects []Object
	err := s.Each("SELECT type, name, tbl_name, sql, rowid FROM "+session.Quote(schema)+".sqlite_master ORDER BY rowid", func(row host.Stmt) error {
		text := func(i int) string { return row.Column(i).Text() }
		objects = append(objects, Object{Kind: text(0), Name: text(1), Table: text(2), SQL: text(3), RowID: row.Column(4).Int()})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return New(schema, objects), nil
}

// New returns the catalog of the given objects, and takes them over.
func New(schema string, objects []Object) *Catalog {
	c := &Catalog{Schema: schema, Objects: objects, named: make(map[identity]*Object, len(objects)), on: map[string][]*Object{}}
	for i := range objects {
		o := &objects[i]
		c.named[identity{o.Kind, Fold(o.Name)}] = o
		if o.Kind != "table" {
			table := Fold(o.Table)
			c.on[table] = append(c.on[table], o)
		}
	}
	return c
}

// Fold returns one spelling for all the names that SQLite takes as equal.
func Fold(name string) string {
	isUpper := func(r rune) bool { return 'A' <= r && r <= 'Z' }
	if !strings.ContainsFunc(name, isUpper) {
		return name
	}
	folded := []byte(name)
	for i, c := range folded {
		if isUpper(rune(c)) {
			folded[i] = c + 'a' - 'A'
		}
	}
	return string(folded)
}

// Find returns an object, or nil.
func (c *Catalog) Find(kind, name string) *Object { return c.named[identity{kind, Fold(name)}] }

// On returns the indexes and triggers of a table or a view, and the view itself, oldest first.
func (c *Catalog) On(table string) []*Object { return c.on[Fold(table)] }

// Module returns the module of a virtual table and its arguments, and "" for any other name.
func (c *Catalog) Module(table string) (module string, args []string) {
	o := c.Find("table", table)
	if o == nil {
		return "", nil
	}
	return o.Module()
}

// Module returns the module of a virtual table, in lower case, and its
// arguments. For any other object the module is "".
func (o *Object) Module() (module string, args []string) {
	// SQLite writes the first words itself.
	if !strings.HasPrefix(Fold(o.SQL[:min(len(o.SQL), len(virtualPrefix))]), virtualPrefix) {
		return "", nil
	}
	t := sqltoken.Scan(o.SQL)
	using := slices.IndexFunc(t, func(t sqltoken.Token) bool { return t.Is("USING") })
	if using < 0 || using+1 >= len(t) {
		return "", nil
	}
	depth, start := 0, 0
	for _, token := range t[using+2:] {
		if depth == 1 && (token.Is(",") || token.Is(")")) {
			args = append(args, o.SQL[start:token.Pos])
			start = token.End()
		}
		if token.Is("(") {
			if depth++; depth == 1 {
				start = token.End()
			}
		} else if token.Is(")") {
			depth--
		}
	}
	return Fold(t[using+1].Name()), args
}

const virtualPrefix = "create virtual "
