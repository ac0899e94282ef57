package modernchost

import (
	"errors"
	"unsafe"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

// rawTable is a table as SQLite holds it.
type rawTable struct {
	base   lib.Tsqlite3_vtab
	handle uintptr
}

type table struct {
	conn    *conn
	impl    host.Table
	stored  host.StoredTable // impl, if it is one
	matcher host.Matcher     // likewise
	args    callback.Scratch

	skipUnchanged bool
}

var tables callback.Handles[table]

func enterTable(tls *libc.TLS, raw uintptr) *table {
	t := tables.Get(at[rawTable](raw).handle)
	t.conn.tls = tls
	return t
}

// messageOf returns the address of a table's error message.
func messageOf(raw uintptr) uintptr { return raw + unsafe.Offsetof(lib.Tsqlite3_vtab{}.FzErrMsg) }

func tableCreate(tls *libc.TLS, _, handle uintptr, count int32, argv, result, message uintptr) (rc int32) {
	defer guard(tls, &rc, message)
	m := modules.Get(handle)
	return report(tls, message, m.conn.construct(tls, m.Create, array[uintptr](argv, count), result))
}

func tableConnect(tls *libc.TLS, _, handle uintptr, count int32, argv, result, message uintptr) (rc int32) {
	defer guard(tls, &rc, message)
	m := modules.Get(handle)
	return report(tls, message, m.conn.construct(tls, m.Connect, array[uintptr](argv, count), result))
}

func (c *conn) construct(tls *libc.TLS, open func(host.TableArgs) (host.Table, error), argv []uintptr, result uintptr) error {
	c.tls = tls
	args := make([]string, len(argv))
	for i, arg := range argv {
		args[i] = libc.GoString(arg)
	}
	impl, err := open(host.TableArgs{Schema: args[1], Name: args[2], Args: args[3:]})
	if err != nil {
		return err
	}
	declaration := impl.Declaration()
	if err := c.declare(declaration); err != nil {
		impl.Disconnect()
		return err
	}
	raw := allocate[rawTable](tls)
	t := &table{conn: c, impl: impl, skipUnchanged: declaration.SkipUnchanged}
	t.stored, _ = impl.(host.StoredTable)
	t.matcher, _ = impl.(host.Matcher)
	at[rawTable](raw).handle = tables.Put(t)
	*at[uintptr](result) = raw
	return nil
}

func (c *conn) declare(d host.Declaration) error {
	sql, argument := push(c.tls, d.SQL), pushPointer(c.tls)
	defer pop(c.tls, sql, argument)
	err := c.check(lib.Xsqlite3_declare_vtab(c.tls, c.db, sql.p))
	for _, option := range callback.TableOptions(d) {
		if err == nil {
			err = c.check(lib.Xsqlite3_vtab_config(c.tls, c.db, option, libc.VaList(argument.p, int32(1))))
		}
	}
	return err
}

func tableDisconnect(tls *libc.TLS, raw uintptr) int32 {
	t := enterTable(tls, raw)
	callback.Quietly(t.impl.Disconnect)
	t.conn.match.Forget(t.matcher)
	tables.Take(at[rawTable](raw).handle)
	lib.Xsqlite3_free(tls, at[rawTable](raw).base.FzErrMsg)
	lib.Xsqlite3_free(tls, raw)
	return lib.SQLITE_OK
}

func tableDestroy(tls *libc.TLS, raw uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(raw))
	if err := enterTable(tls, raw).stored.Destroy(); err != nil {
		return report(tls, messageOf(raw), err)
	}
	return tableDisconnect(tls, raw)
}

func tableBestIndex(tls *libc.TLS, raw, rawInfo uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(raw))
	info := readIndexInfo(tls, rawInfo)
	err := enterTable(tls, raw).impl.BestIndex(info)
	if errors.Is(err, host.ErrNoPlan) {
		return lib.SQLITE_CONSTRAINT
	}
	if err != nil {
		return report(tls, messageOf(raw), err)
	}
	return writePlan(tls, rawInfo, info)
}

func readIndexInfo(tls *libc.TLS, p uintptr) *host.IndexInfo {
	raw := at[lib.Tsqlite3_index_info](p)
	info := &host.IndexInfo{
		Constraints: make([]host.Constraint, raw.FnConstraint),
		OrderBy:     make([]host.OrderBy, raw.FnOrderBy),
		ColumnsUsed: raw.FcolUsed,
		Cost:        raw.FestimatedCost,
		Rows:        raw.FestimatedRows,
	}
	operand := pushPointer(tls)
	defer pop(tls, operand)
	for i, c := range array[lib.Tsqlite3_index_constraint](raw.FaConstraint, raw.FnConstraint) {
		info.Constraints[i] = host.Constraint{
			Column: int(c.FiColumn), Op: host.Op(c.Fop), Usable: c.Fusable != 0,
			Collation: libc.GoString(lib.Xsqlite3_vtab_collation(tls, p, int32(i))),
			IsList:    lib.Xsqlite3_vtab_in(tls, p, int32(i), -1) != 0,
		}
		if lib.Xsqlite3_vtab_rhs_value(tls, p, int32(i), operand.p) == lib.SQLITE_OK {
			info.Constraints[i].Known, info.Constraints[i].Value = true, value(tls, operand.pointer())
		}
	}
	for i, o := range array[lib.Tsqlite3_index_orderby](raw.FaOrderBy, raw.FnOrderBy) {
		info.OrderBy[i] = host.OrderBy{Column: int(o.FiColumn), Desc: o.Fdesc != 0}
	}
	return info
}

func writePlan(tls *libc.TLS, p uintptr, info *host.IndexInfo) int32 {
	raw := at[lib.Tsqlite3_index_info](p)
	usages := array[lib.Tsqlite3_index_constraint_usage](raw.FaConstraintUsage, raw.FnConstraint)
	for i, c := range info.Constraints {
		usages[i].FargvIndex, usages[i].Fomit = int32(c.Argument), libc.BoolUint8(c.Omit)
		if c.WholeList {
			lib.Xsqlite3_vtab_in(tls, p, int32(i), 1)
		}
	}
	raw.FidxNum, raw.ForderByConsumed = int32(info.PlanNum), libc.Bool32(info.OrderByConsumed)
	raw.FestimatedCost, raw.FestimatedRows = info.Cost, info.Rows
	if info.Unique {
		raw.FidxFlags = lib.SQLITE_INDEX_SCAN_UNIQUE
	}
	if info.PlanText != "" {
		if raw.FidxStr = handOver(tls, info.PlanText); raw.FidxStr == 0 {
			return lib.SQLITE_NOMEM
		}
		raw.FneedToFreeIdxStr = 1
	}
	return lib.SQLITE_OK
}

func tableUpdate(tls *libc.TLS, raw uintptr, count int32, values, rowid uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(raw))
	t := enterTable(tls, raw)
	args := appendValues(tls, t.args.Take(), count, values)
	defer t.args.Release(args)
	id, err := t.stored.Update(args, host.Conflict(lib.Xsqlite3_vtab_on_conflict(tls, t.conn.db)))
	*at[int64](rowid) = id
	return report(tls, messageOf(raw), err)
}

// tableBegin is there because SQLite calls xSync only on tables that have xBegin.
func tableBegin(*libc.TLS, uintptr) int32 { return lib.SQLITE_OK }

func tableSync(tls *libc.TLS, raw uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(raw))
	return report(tls, messageOf(raw), enterTable(tls, raw).stored.Sync())
}

func tableFinish(tls *libc.TLS, raw uintptr) int32 {
	callback.Finish(enterTable(tls, raw).impl)
	return lib.SQLITE_OK
}

func tableRename(tls *libc.TLS, raw, name uintptr) (rc int32) {
	defer guard(tls, &rc, messageOf(raw))
	return report(tls, messageOf(raw), enterTable(tls, raw).stored.Rename(libc.GoString(name)))
}

func tableIntegrity(tls *libc.TLS, raw, _, _ uintptr, quick int32, message uintptr) (rc int32) {
	defer guard(tls, &rc, message)
	err := enterTable(tls, raw).stored.Integrity(quick != 0)
	if rc = report(tls, message, err); callback.Damage(err) {
		return lib.SQLITE_OK
	}
	return rc
}
