package ncruceshost

import (
	"bytes"
	"context"
	"encoding/binary"
	"reflect"
	"unsafe"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
)

// engine is what the binding shows to an extension library: SQLite's memory and
// C functions. It promises no stability, so all of it is looked for at run
// time, and each use has a fallback.
type engine interface {
	Slice() *[]byte
	Xsqlite3_libversion_number() int32
	Xsqlite3_malloc64(size int64) int32
	Xsqlite3_result_text64(ctx, text int32, size int64, destructor, encoding int32)
	Xsqlite3_result_blob64(ctx, blob int32, size int64, destructor int32)
	Xsqlite3_sql(stmt int32) int32
	Xsqlite3_stmt_busy(stmt int32) int32
	Xsqlite3_stmt_readonly(stmt int32) int32
	Xsqlite3_stmt_status(stmt, counter, reset int32) int32
}

// internals does two things that the binding has no method for.
type internals struct {
	engine
	memory *[]byte
	db     int32

	// listed is set if the connection's list of statements can be read.
	listed          bool
	firstAt, nextAt int32 // the offsets of sqlite3.pVdbe and Vdbe.pVNext
	long            callback.LongText

	// buffer is where short results are put for SQLite to copy, or 0.
	buffer   int32
	handleAt uintptr // the offset of sqlite3.Context's address
}

const bufferSize = 4096

func (c *conn) internals() *internals {
	if c.found == nil {
		c.found = findInternals(c.db)
	}
	return c.found
}

// findInternals poses as an extension, and looks for the pointers that lead to two new statements.
func findInternals(db *sqlite3.Conn) (in *internals) {
	in = &internals{}
	defer func() { _ = recover() }() // which leaves the list unused
	defer db.SetInterrupt(db.SetInterrupt(context.Background()))
	err := sqlite3.ExtensionInit(db, //nolint:staticcheck // its successor needs Go 1.27
		func(env any) *internals { in.engine, _ = env.(engine); return in },
		func() (_, _, _, _ int64) { return })
	if err != nil || in.engine == nil {
		return in
	}
	in.memory = in.Slice()
	handle, ok := reflect.TypeFor[sqlite3.Context]().FieldByName("handle")
	if ok && handle.Type.Kind() == reflect.Uint32 {
		in.handleAt = handle.Offset
		in.buffer = in.Xsqlite3_malloc64(bufferSize) // freed with the connection's memory
	}
	probes := [...]string{"SELECT 1", "SELECT 2"}
	for _, sql := range probes {
		s, _, err := db.Prepare(sql)
		if err != nil {
			return in
		}
		defer s.Close()
	}
	if in.firstAt, in.listed = in.search(in.db, probes[1]); in.listed {
		in.nextAt, in.listed = in.search(in.pointer(in.db+in.firstAt), probes[0])
	}
	return in
}

// search returns the offset of the first field of a structure that points to the statement with this text.
func (in *internals) search(structure int32, sql string) (offset int32, found bool) {
	const pointerSize, reach = 4, 1024 // reach exceeds the size of both structures
	inside := func(at int32, size int) bool {
		return at != 0 && uint64(uint32(at))+uint64(size) <= uint64(len(*in.memory))
	}
	for ; offset < reach && inside(structure+offset, pointerSize); offset += pointerSize {
		if stmt := in.pointer(structure + offset); inside(stmt, reach) {
			if text := in.Xsqlite3_sql(stmt); inside(text, 0) && bytes.HasPrefix(in.from(text), []byte(sql+"\x00")) {
				return offset, true
			}
		}
	}
	return 0, false
}

// Xsqlite3_extension_init receives the connection's address.
func (in *internals) Xsqlite3_extension_init(db, _, _ int32) int32 { //nolint:revive // the binding's name
	in.db = db
	return 0
}

func (in *internals) from(at int32) []byte { return (*in.memory)[uint32(at):] }

func (in *internals) pointer(at int32) int32 { return int32(binary.LittleEndian.Uint32(in.from(at))) }

func (in *internals) text(stmt int32) string {
	at := in.Xsqlite3_sql(stmt)
	if at == 0 {
		return ""
	}
	text, _, _ := bytes.Cut(in.from(at), []byte{0})
	return string(text)
}

// running stands in for sqlite3_next_stmt. The binding's own list leaves out
// the statements that Exec runs.
func (in *internals) running(dst []string, readers bool) []string {
	for s := in.pointer(in.db + in.firstAt); s != 0; s = in.pointer(s + in.nextAt) {
		if in.Xsqlite3_stmt_busy(s) != 0 && (readers || in.Xsqlite3_stmt_readonly(s) == 0) {
			dst = append(dst, in.textOfRun(s))
		}
	}
	return dst
}

func (in *internals) textOfRun(stmt int32) string {
	const runs = int32(sqlite3.STMTSTATUS_RUN)
	return in.long.Of(uintptr(stmt), int(in.Xsqlite3_stmt_status(stmt, runs, 0)),
		func() string { return in.text(stmt) },
		func() { in.Xsqlite3_stmt_status(stmt, runs, 1) })
}

// resultBytes gives short bytes as SQLITE_TRANSIENT, and reports whether it
// could. SQLite then reuses the register's memory, where the binding allocates
// for each value; that is a quarter of the time of a scan.
func (in *internals) resultBytes(ctx sqlite3.Context, value string, text bool) bool {
	const transient, utf8 = -1, 1
	if in.buffer == 0 || len(value) > bufferSize {
		return false
	}
	copy(in.from(in.buffer), value)
	handle := *(*int32)(unsafe.Add(unsafe.Pointer(&ctx), in.handleAt))
	if text {
		in.Xsqlite3_result_text64(handle, in.buffer, int64(len(value)), transient, utf8)
	} else {
		in.Xsqlite3_result_blob64(handle, in.buffer, int64(len(value)), transient)
	}
	return true
}
