package index

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Key is the columns that identify an index row: the rowid, a junction key or
// the primary key of a WITHOUT ROWID table.
//
// An id is the key's value. For a key of several columns it is a blob of their
// encoded values.
type Key []Column

// read returns the id whose parts are the columns of row from first on.
func (k Key) read(row host.Stmt, first int) host.Value {
	if len(k) == 1 {
		return row.Column(first)
	}
	var w writer
	for i := range k {
		w.value(row.Column(first + i))
	}
	return host.BlobValue(w.buf)
}

// Parts returns the values of an id's columns.
func (k Key) Parts(id host.Value) []host.Value {
	if len(k) == 1 {
		return []host.Value{id}
	}
	r := reader{buf: id.Text()}
	parts := make([]host.Value, len(k))
	for i := range parts {
		parts[i] = r.value()
	}
	return parts
}

// Public returns an id as users see it: a JSON array where it has several columns.
func (k Key) Public(id host.Value) host.Value {
	if len(k) == 1 {
		return id
	}
	return sqlvalue.JSONArray(k.Parts(id))
}

func (k Key) compare(a, b host.Value) int {
	if a.Type() == host.Integer && b.Type() == host.Integer {
		return cmp.Compare(a.Int(), b.Int())
	}
	if len(k) == 1 {
		return k[0].Collation.Compare(a, b)
	}
	x, y := reader{buf: a.Text()}, reader{buf: b.Text()}
	for _, c := range k {
		if order := c.Collation.Compare(x.value(), y.value()); order != 0 {
			return order
		}
	}
	return 0
}

// canonical returns the same value for all ids that compare equal.
func (k Key) canonical(id host.Value) host.Value {
	if len(k) == 1 {
		return k[0].Collation.Canonical(id)
	}
	var w writer
	for i, part := range k.Parts(id) {
		w.value(k[i].Collation.Canonical(part))
	}
	return host.BlobValue(w.buf)
}

// within reports whether two rows that agree on terms have the same id.
func (k Key) within(terms []uniqueTerm) bool {
	for _, c := range k {
		if !slices.ContainsFunc(terms, func(t uniqueTerm) bool {
			return sqltoken.EqualNames(t.column, c.Name) &&
				(sqltoken.EqualNames(t.collation, "BINARY") || sqltoken.EqualNames(t.collation, c.Collation.String()))
		}) {
			return false
		}
	}
	return true
}

// list returns the key's columns in the table or alias, for SQL.
func (k Key) list(alias string) string {
	return join(k, ", ", func(_ int, c Column) string { return alias + "." + session.Quote(c.Name) })
}

// collated is list with each column's collation.
func (k Key) collated(alias string) string {
	return join(k, ", ", func(_ int, c Column) string {
		return alias + "." + session.Quote(c.Name) + " COLLATE " + c.Collation.String()
	})
}

// equals returns a condition that finds the id whose parts are bound as parameters.
func (k Key) equals(alias string) string {
	return join(k, " AND ", func(i int, c Column) string {
		return alias + "." + session.Quote(c.Name) + " IS ?" + strconv.Itoa(i+1) + " COLLATE " + c.Collation.String()
	})
}

// logColumns returns the columns of the log that hold an id.
func (k Key) logColumns() string {
	return join(k, ", ", func(i int, _ Column) string { return logColumn(i) })
}

func logColumn(i int) string { return "k" + strconv.Itoa(i) }

func join[T any](list []T, separator string, format func(int, T) string) string {
	parts := make([]string, len(list))
	for i, item := range list {
		parts[i] = format(i, item)
	}
	return strings.Join(parts, separator)
}
