package cshim

// #include "shim.h"
import "C"

import (
	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type function struct {
	host.Function
	args callback.Scratch
}

var (
	functions callback.Handles[function]
	groups    callback.Handles[host.Aggregate]
)

func (c *conn) CreateFunction(f host.Function) error {
	handle := C.uintptr_t(functions.Put(&function{Function: f}))
	flags := C.int(callback.FunctionFlags(f))
	return c.check(C.freqlite_create_function(c.db, terminated(f.Name), C.int(f.Args), flags, flag(f.Aggregate != nil), handle))
}

//export freqliteDropFunction
func freqliteDropFunction(handle C.uintptr_t) { functions.Take(uintptr(handle)) }

//export freqliteScalar
func freqliteScalar(handle C.uintptr_t, cells *C.freqlite_cell, count C.int, context *C.sq_context, result *C.freqlite_cell, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	f := functions.Get(uintptr(handle))
	args := appendValues(f.args.Take(), cells, count)
	v, err := f.Scalar(args)
	f.args.Release(args)
	if err == nil {
		setResult(context, result, v)
	}
	return report(message, err)
}

//export freqliteStep
func freqliteStep(handle C.uintptr_t, group *C.uintptr_t, cells *C.freqlite_cell, count C.int, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	f := functions.Get(uintptr(handle))
	if *group == 0 {
		*group = C.uintptr_t(groups.Put(new(f.Aggregate())))
	}
	args := appendValues(f.args.Take(), cells, count)
	defer f.args.Release(args)
	return report(message, (*groups.Get(uintptr(*group))).Step(args))
}

//export freqliteFinal
func freqliteFinal(handle, group C.uintptr_t, context *C.sq_context, result *C.freqlite_cell, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	var state host.Aggregate
	if group == 0 {
		state = functions.Get(uintptr(handle)).Aggregate()
	} else {
		state = *groups.Take(uintptr(group))
	}
	v, err := state.Final()
	if err == nil {
		setResult(context, result, v)
	}
	return report(message, err)
}
