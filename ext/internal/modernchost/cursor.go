package modernchost

import (
	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

// rawCursor is a cursor as SQLite holds it.
type rawCursor struct {
	table  uintptr // all that sqlite3_vtab_cursor has
	handle uintptr
	eof    bool // read after each move, because xEof cannot fail
}

type cursor struct {
	*table
	impl host.Cursor
	args []host.Argument
}

var cursors callback.Handles[cursor]

func enterCursor(tls *libc.TLS, p uintptr) (c *cursor, message uintptr) {
	raw := at[rawCursor](p)
	c = cursors.Get(raw.handle)
	if c.conn.tls != tls { // spares a write barrier on each row
		c.conn.tls = tls
	}
	return c, messageOf(raw.table)
}

func cursorOpen(tls *libc.TLS, rawTable, result uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(rawTable))
	t := enterTable(tls, rawTable)
	t.conn.match.Gave(t.matcher, host.Value{})
	impl, err := t.impl.Open()
	if err != nil {
		return report(tls, messageOf(rawTable), err)
	}
	p, c := allocate[rawCursor](tls), &cursor{table: t, impl: impl}
	*at[rawCursor](p) = rawCursor{table: rawTable, handle: cursors.Put(c), eof: true}
	*at[uintptr](result) = p
	return lib.SQLITE_OK
}

func cursorClose(tls *libc.TLS, p uintptr) int32 {
	c, _ := enterCursor(tls, p)
	callback.Quietly(c.impl.Close)
	cursors.Take(at[rawCursor](p).handle)
	lib.Xsqlite3_free(tls, p)
	return lib.SQLITE_OK
}

func cursorFilter(tls *libc.TLS, p uintptr, planNum int32, planText uintptr, count int32, values uintptr) (rc int32) {
	c, message := enterCursor(tls, p)
	defer guard(tls, &rc, message)
	at[rawCursor](p).eof, c.args = true, c.args[:0]
	for _, v := range array[uintptr](values, count) {
		arg := host.Argument{Value: value(tls, v), Bound: lib.Xsqlite3_value_frombind(tls, v) != 0}
		if arg.Value.Type() == host.Null { // as a whole IN list appears
			if arg.List, rc = list(tls, v); rc != lib.SQLITE_OK {
				return rc
			}
		}
		c.args = append(c.args, arg)
	}
	if err := c.impl.Filter(int(planNum), libc.GoString(planText), c.args); err != nil {
		return report(tls, message, err)
	}
	at[rawCursor](p).eof = c.impl.EOF()
	return lib.SQLITE_OK
}

// list returns the values of an IN list, or nil if v is not one.
func list(tls *libc.TLS, v uintptr) ([]host.Value, int32) {
	item := pushPointer(tls)
	defer pop(tls, item)
	rc := lib.Xsqlite3_vtab_in_first(tls, v, item.p)
	if rc == lib.SQLITE_ERROR {
		return nil, lib.SQLITE_OK
	}
	values := []host.Value{}
	for ; rc == lib.SQLITE_OK; rc = lib.Xsqlite3_vtab_in_next(tls, v, item.p) {
		values = append(values, value(tls, item.pointer()))
	}
	if rc != lib.SQLITE_DONE {
		return nil, rc
	}
	return values, lib.SQLITE_OK
}

func cursorNext(tls *libc.TLS, p uintptr) (rc int32) {
	c, message := enterCursor(tls, p)
	defer guard(tls, &rc, message)
	if err := c.impl.Next(); err != nil {
		return report(tls, message, err)
	}
	at[rawCursor](p).eof = c.impl.EOF()
	return lib.SQLITE_OK
}

func cursorEOF(_ *libc.TLS, p uintptr) int32 { return libc.Bool32(at[rawCursor](p).eof) }

func cursorColumn(tls *libc.TLS, p, context uintptr, i int32) (rc int32) {
	c, message := enterCursor(tls, p)
	defer guard(tls, &rc, message)
	if c.skipUnchanged && lib.Xsqlite3_vtab_nochange(tls, context) != 0 {
		return lib.SQLITE_OK
	}
	v, err := c.impl.Column(int(i))
	if err != nil {
		return report(tls, message, err)
	}
	c.conn.match.Gave(c.matcher, v)
	setResult(tls, context, v)
	return lib.SQLITE_OK
}

func cursorRowID(tls *libc.TLS, p, rowid uintptr) (rc int32) {
	c, message := enterCursor(tls, p)
	defer guard(tls, &rc, message)
	id, err := c.impl.RowID()
	*at[int64](rowid) = id
	return report(tls, message, err)
}
