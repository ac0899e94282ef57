package cshim

// #include "shim.h"
import "C"

import (
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

var (
	_ host.Controller = (*conn)(nil)
	_ host.Inspector  = (*conn)(nil)
)

func (c *conn) Rollback() { callback.Rollback(c) }

func (c *conn) Configure(setting host.Setting, on bool) bool {
	return C.freqlite_switch(c.db, C.int(setting), flag(on)) != 0
}

func (c *conn) Version() int               { return int(C.freqlite_version()) }
func (c *conn) Limit(which host.Limit) int { return int(C.freqlite_limit(c.db, C.int(which))) }

func (c *conn) Filename(schema string) string {
	return C.GoString(C.freqlite_filename(c.db, terminated(schema)))
}

func (c *conn) Schemas(dst []string) []string {
	for i := C.int(0); ; i++ {
		name := C.freqlite_schema(c.db, i)
		if name == nil {
			return dst
		}
		dst = append(dst, C.GoString(name))
	}
}

func (c *conn) Writers(dst []string) []string { return c.running(dst, false) }
func (c *conn) Running(dst []string) []string { return c.running(dst, true) }

func (c *conn) running(dst []string, readers bool) []string {
	count := int(C.freqlite_running(c.db, flag(readers), unsafe.SliceData(c.runs), C.int(len(c.runs))))
	if count > len(c.runs) {
		c.runs = make([]C.freqlite_run, count)
		return c.running(dst, readers)
	}
	for _, w := range c.runs[:count] {
		dst = append(dst, c.long.Of(uintptr(unsafe.Pointer(w.stmt)), int(w.runs),
			func() string { return C.GoString(w.sql) },
			func() { C.freqlite_zero_runs(w.stmt) }))
	}
	clear(c.runs) // Go's collector must not meet pointers that SQLite has freed
	return dst
}
