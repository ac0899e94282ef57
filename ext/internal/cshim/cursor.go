package cshim

// #include "shim.h"
import "C"

import (
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type cursor struct {
	table   *table
	impl    host.Cursor
	batcher host.Batcher // impl, if it is one
	args    []host.Argument
}

var cursors callback.Handles[cursor]

//export freqliteOpen
func freqliteOpen(handle C.uintptr_t, raw *C.freqlite_cursor, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	t := tables.Get(uintptr(handle))
	t.conn.match.Gave(t.matcher, host.Value{})
	impl, err := t.impl.Open()
	if err != nil {
		return report(message, err)
	}
	batcher, _ := impl.(host.Batcher)
	raw.handle = C.uintptr_t(cursors.Put(&cursor{table: t, impl: impl, batcher: batcher}))
	return C.SQ_OK
}

//export freqliteClose
func freqliteClose(raw *C.freqlite_cursor) {
	callback.Quietly(cursors.Take(uintptr(raw.handle)).impl.Close)
}

//export freqliteFilter
func freqliteFilter(raw *C.freqlite_cursor, planNum C.int, planText *C.char, cells *C.freqlite_cell, values **C.sq_value, count C.int, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	c := cursors.Get(uintptr(raw.handle))
	raw.eof, raw.count, c.args = 1, 0, c.args[:0]
	for i, v := range unsafe.Slice(values, count) {
		cell := &unsafe.Slice(cells, count)[i]
		arg := host.Argument{Value: value(cell), Bound: cell.bound != 0}
		if arg.Value.Type() == host.Null { // as a whole IN list appears
			if arg.List, rc = list(v); rc != C.SQ_OK {
				return rc
			}
		}
		c.args = append(c.args, arg)
	}
	if err := c.impl.Filter(int(planNum), C.GoString(planText), c.args); err != nil {
		return report(message, err)
	}
	c.arrive(raw)
	return C.SQ_OK
}

// list returns the values of an IN list, or nil if v is not one.
func list(v *C.sq_value) ([]host.Value, C.int) {
	var item C.freqlite_cell
	rc := C.freqlite_list_item(v, 1, &item)
	if rc == C.SQ_ERROR || rc == C.SQ_MISUSE {
		return nil, C.SQ_OK
	}
	values := []host.Value{}
	for ; rc == C.SQ_OK; rc = C.freqlite_list_item(v, 0, &item) {
		values = append(values, value(&item))
	}
	if rc != C.SQ_DONE {
		return nil, rc
	}
	return values, C.SQ_OK
}

// arrive tells C about the row that the cursor has reached, and hands over a
// batch of rows from there if it can.
func (c *cursor) arrive(raw *C.freqlite_cursor) {
	raw.at, raw.count = 0, 0
	if c.batcher != nil {
		raw.count = C.int(c.batcher.Batch(unsafe.Slice((*int64)(unsafe.Pointer(&raw.batch)), len(raw.batch))))
	}
	raw.eof = flag(raw.count == 0 && c.impl.EOF())
}

//export freqliteNext
func freqliteNext(raw *C.freqlite_cursor, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	c := cursors.Get(uintptr(raw.handle))
	if raw.count == 0 { // a batch has already moved past its rows
		if err := c.impl.Next(); err != nil {
			return report(message, err)
		}
	}
	c.arrive(raw)
	return C.SQ_OK
}

//export freqliteColumn
func freqliteColumn(raw *C.freqlite_cursor, i C.int, context *C.sq_context, result *C.freqlite_cell, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	c := cursors.Get(uintptr(raw.handle))
	v, err := c.impl.Column(int(i))
	if err == nil {
		c.table.conn.match.Gave(c.table.matcher, v)
		if text := v.Text(); v.Type() == host.Text && len(text) <= len(raw.text) { // which spares a crossing
			result.kind, result.length = C.SQ_TEXT, C.int(copy(unsafe.Slice((*byte)(unsafe.Pointer(&raw.text)), len(raw.text)), text))
			result.bytes = &raw.text[0]
		} else {
			setResult(context, result, v)
		}
	}
	return report(message, err)
}

//export freqliteRowID
func freqliteRowID(raw *C.freqlite_cursor, rowid *C.int64_t, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	id, err := cursors.Get(uintptr(raw.handle)).impl.RowID()
	*rowid = C.int64_t(id)
	return report(message, err)
}
