package modernchost

import (
	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type function struct {
	host.Function
	conn *conn
	args callback.Scratch
}

var (
	functions callback.Handles[function]
	groups    callback.Handles[host.Aggregate]
)

func (c *conn) CreateFunction(f host.Function) error {
	name := push(c.tls, f.Name)
	defer pop(c.tls, name)
	scalar, step, final := funcPointer(callScalar), uintptr(0), uintptr(0)
	if f.Aggregate != nil {
		scalar, step, final = 0, funcPointer(callStep), funcPointer(callFinal)
	}
	return c.check(lib.Xsqlite3_create_function_v2(c.tls, c.db, name.p, int32(f.Args), callback.FunctionFlags(f)|lib.SQLITE_UTF8,
		functions.Put(&function{Function: f, conn: c}), scalar, step, final, funcPointer(dropFunction)))
}

func dropFunction(_ *libc.TLS, handle uintptr) { functions.Take(handle) }

func enterFunction(tls *libc.TLS, context uintptr) *function {
	f := functions.Get(lib.Xsqlite3_user_data(tls, context))
	f.conn.tls = tls
	return f
}

func callScalar(tls *libc.TLS, context uintptr, count int32, values uintptr) {
	defer recoverInto(tls, context)
	f := enterFunction(tls, context)
	args := appendValues(tls, f.args.Take(), count, values)
	result, err := f.Scalar(args)
	f.args.Release(args)
	answer(tls, context, result, err)
}

func callStep(tls *libc.TLS, context uintptr, count int32, values uintptr) {
	defer recoverInto(tls, context)
	f := enterFunction(tls, context)
	group := at[uintptr](lib.Xsqlite3_aggregate_context(tls, context, int32(pointerSize)))
	if group == nil {
		lib.Xsqlite3_result_error_nomem(tls, context)
		return
	}
	if *group == 0 {
		*group = groups.Put(new(f.Aggregate()))
	}
	args := appendValues(tls, f.args.Take(), count, values)
	defer f.args.Release(args)
	answer(tls, context, host.Value{}, (*groups.Get(*group)).Step(args))
}

func callFinal(tls *libc.TLS, context uintptr) {
	defer recoverInto(tls, context)
	f := enterFunction(tls, context)
	var state host.Aggregate
	if group := at[uintptr](lib.Xsqlite3_aggregate_context(tls, context, 0)); group == nil || *group == 0 {
		state = f.Aggregate()
	} else {
		state = *groups.Take(*group)
	}
	result, err := state.Final()
	answer(tls, context, result, err)
}

func answer(tls *libc.TLS, context uintptr, result host.Value, err error) {
	if err == nil {
		setResult(tls, context, result)
		return
	}
	if message := handOver(tls, err.Error()); message != 0 {
		lib.Xsqlite3_result_error(tls, context, message, -1)
		lib.Xsqlite3_free(tls, message)
	}
	lib.Xsqlite3_result_error_code(tls, context, int32(host.CodeOf(err)))
}

// recoverInto, when deferred, makes a panic the function's error.
func recoverInto(tls *libc.TLS, context uintptr) {
	if r := recover(); r != nil {
		answer(tls, context, host.Value{}, callback.Panicked(r))
	}
}
