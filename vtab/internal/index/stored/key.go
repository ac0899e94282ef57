package stored

import (
	"cmp"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Key is the columns that identify an index row: the rowid, a junction key or
// the primary key of a WITHOUT ROWID table.
//
// An id is the key's value. For a key of several columns it is a blob of their
// encoded values.
type Key []Column

// Compose returns the id of a key of several columns.
func (k Key) Compose(part func(i int) host.Value) host.Value {
	var w writer
	for i := range k {
		w.value(part(i))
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

// Compare orders two ids as the table's key does.
func (k Key) Compare(a, b host.Value) int {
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

// Canonical returns the same value for all ids that compare equal.
func (k Key) Canonical(id host.Value) host.Value {
	if len(k) == 1 {
		return k[0].Collation.Canonical(id)
	}
	parts := k.Parts(id)
	return k.Compose(func(i int) host.Value { return k[i].Collation.Canonical(parts[i]) })
}
