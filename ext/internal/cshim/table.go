package cshim

// #include "shim.h"
import "C"

import (
	"errors"
	"strings"
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type module struct {
	host.Module
	conn *conn
}

type table struct {
	conn    *conn
	impl    host.Table
	stored  host.StoredTable // impl, if it is one
	matcher host.Matcher     // likewise
	args    callback.Scratch
}

var (
	modules callback.Handles[module]
	tables  callback.Handles[table]
	places  callback.Places

	_ [callback.StoredModules]int = [C.FREQLITE_STORED_MODULES]int{}
)

func (c *conn) CreateModule(m host.Module) (err error) {
	place := -1
	if m.Create != nil {
		place, err = places.Of(m.Name, func(place int) {
			C.freqlite_define_stored(C.int(place), C.CString(strings.Join(m.Shadows, "\x00")+"\x00"))
		})
		if err != nil {
			return err
		}
	}
	handle := C.uintptr_t(modules.Put(&module{m, c}))
	return c.check(C.freqlite_create_module(c.db, terminated(m.Name), C.int(place), handle))
}

//export freqliteDropModule
func freqliteDropModule(handle C.uintptr_t) { modules.Take(uintptr(handle)) }

//export freqliteConnect
func freqliteConnect(handle C.uintptr_t, create C.int, argv **C.char, count C.int, raw *C.freqlite_table, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	m := modules.Get(uintptr(handle))
	args := make([]string, count)
	for i, arg := range unsafe.Slice(argv, count) {
		args[i] = C.GoString(arg)
	}
	open := m.Connect
	if create != 0 {
		open = m.Create
	}
	impl, err := open(host.TableArgs{Schema: args[1], Name: args[2], Args: args[3:]})
	if err != nil {
		return report(message, err)
	}
	declaration := impl.Declaration()
	if err := m.conn.declare(declaration); err != nil {
		impl.Disconnect()
		return report(message, err)
	}
	raw.skip_unchanged = flag(declaration.SkipUnchanged)
	t := &table{conn: m.conn, impl: impl}
	t.stored, _ = impl.(host.StoredTable)
	if t.matcher, _ = impl.(host.Matcher); t.matcher != nil {
		raw.match = C.uintptr_t(functions.Put(&function{Function: m.conn.match.Function()}))
	}
	raw.handle = C.uintptr_t(tables.Put(t))
	return C.SQ_OK
}

func (c *conn) declare(d host.Declaration) error {
	err := c.check(C.freqlite_declare(c.db, terminated(d.SQL)))
	for _, option := range callback.TableOptions(d) {
		if err == nil {
			err = c.check(C.freqlite_configure(c.db, C.int(option)))
		}
	}
	return err
}

//export freqliteDisconnect
func freqliteDisconnect(raw *C.freqlite_table) {
	if raw.match != 0 {
		functions.Take(uintptr(raw.match))
	}
	t := tables.Take(uintptr(raw.handle))
	t.conn.match.Forget(t.matcher)
	callback.Quietly(t.impl.Disconnect)
}

//export freqliteBestIndex
func freqliteBestIndex(handle C.uintptr_t, raw *C.sq_index_info, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	info := readIndexInfo(raw)
	err := tables.Get(uintptr(handle)).impl.BestIndex(info)
	if errors.Is(err, host.ErrNoPlan) {
		return C.SQ_CONSTRAINT
	}
	if err != nil {
		return report(message, err)
	}
	return writePlan(raw, info)
}

func readIndexInfo(raw *C.sq_index_info) *host.IndexInfo {
	info := &host.IndexInfo{
		Constraints: make([]host.Constraint, raw.constraint_count),
		OrderBy:     make([]host.OrderBy, raw.order_count),
		ColumnsUsed: uint64(raw.columns_used),
		Cost:        float64(raw.cost),
		Rows:        int64(raw.rows),
	}
	var detail C.freqlite_detail
	for i, c := range unsafe.Slice(raw.constraints, raw.constraint_count) {
		C.freqlite_describe(raw, C.int(i), &detail)
		info.Constraints[i] = host.Constraint{
			Column: int(c.column), Op: host.Op(c.op), Usable: c.usable != 0,
			Collation: C.GoString(detail.collation), IsList: detail.is_list != 0, Known: detail.known != 0,
		}
		if detail.known != 0 {
			info.Constraints[i].Value = value(&detail.value)
		}
	}
	for i, o := range unsafe.Slice(raw.orders, raw.order_count) {
		info.OrderBy[i] = host.OrderBy{Column: int(o.column), Desc: o.desc != 0}
	}
	return info
}

func writePlan(raw *C.sq_index_info, info *host.IndexInfo) C.int {
	usages := unsafe.Slice(raw.usages, raw.constraint_count)
	for i, c := range info.Constraints {
		usages[i].argument, usages[i].omit = C.int(c.Argument), C.uchar(flag(c.Omit))
		if c.WholeList {
			C.freqlite_want_list(raw, C.int(i))
		}
	}
	raw.plan_num, raw.order_consumed = C.int(info.PlanNum), flag(info.OrderByConsumed)
	raw.cost, raw.rows = C.double(info.Cost), C.int64_t(info.Rows)
	if info.Unique {
		raw.flags = C.SQ_INDEX_SCAN_UNIQUE
	}
	if info.PlanText != "" {
		if raw.plan_text = handOver(info.PlanText); raw.plan_text == nil {
			return C.SQ_NOMEM
		}
		raw.free_plan_text = 1
	}
	return C.SQ_OK
}

//export freqliteUpdate
func freqliteUpdate(handle C.uintptr_t, cells *C.freqlite_cell, count, conflict C.int, rowid *C.int64_t, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	t := tables.Get(uintptr(handle))
	args := appendValues(t.args.Take(), cells, count)
	defer t.args.Release(args)
	id, err := t.stored.Update(args, host.Conflict(conflict))
	*rowid = C.int64_t(id)
	return report(message, err)
}

//export freqliteSync
func freqliteSync(handle C.uintptr_t, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	return report(message, tables.Get(uintptr(handle)).stored.Sync())
}

//export freqliteFinish
func freqliteFinish(handle C.uintptr_t) { callback.Finish(tables.Get(uintptr(handle)).impl) }

//export freqliteRename
func freqliteRename(handle C.uintptr_t, name *C.char, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	return report(message, tables.Get(uintptr(handle)).stored.Rename(C.GoString(name)))
}

//export freqliteDestroy
func freqliteDestroy(handle C.uintptr_t, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	return report(message, tables.Get(uintptr(handle)).stored.Destroy())
}

//export freqliteIntegrity
func freqliteIntegrity(handle C.uintptr_t, quick C.int, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	err := tables.Get(uintptr(handle)).stored.Integrity(quick != 0)
	if rc = report(message, err); callback.Damage(err) {
		return C.SQ_OK
	}
	return rc
}
