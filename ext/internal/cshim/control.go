package cshim

// #include "shim.h"
import "C"

import (
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

var _ host.Controller = (*conn)(nil)

func (c *conn) Rollback() { callback.Rollback(c) }

func (c *conn) Configure(setting host.Setting, on bool) bool {
	return C.freqlite_switch(c.db, C.int(setting), flag(on)) != 0
}

func (c *conn) Writers(dst []string) []string {
	count := int(C.freqlite_writers(c.db, unsafe.SliceData(c.writers), C.int(len(c.writers))))
	if count > len(c.writers) {
		c.writers = make([]C.freqlite_writer, count)
		return c.Writers(dst)
	}
	for _, w := range c.writers[:count] {
		dst = append(dst, c.long.Of(uintptr(unsafe.Pointer(w.stmt)), int(w.runs),
			func() string { return C.GoString(w.sql) },
			func() { C.freqlite_zero_runs(w.stmt) }))
	}
	clear(c.writers) // Go's collector must not meet pointers that SQLite has freed
	return dst
}
