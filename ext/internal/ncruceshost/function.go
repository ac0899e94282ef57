package ncruceshost

import (
	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

func (c *conn) CreateFunction(f host.Function) error {
	flags := sqlite3.FunctionFlag(callback.FunctionFlags(f))
	if f.Aggregate != nil {
		return fromSQLite(c.db.CreateWindowFunction(f.Name, f.Args, flags, func() sqlite3.AggregateFunction {
			return &aggregate{conn: c, start: f.Aggregate}
		}))
	}
	var args callback.Scratch
	return fromSQLite(c.db.CreateFunction(f.Name, f.Args, flags, func(ctx sqlite3.Context, raw ...sqlite3.Value) {
		defer recoverInto(ctx)
		values := appendValues(args.Take(), raw)
		result, err := f.Scalar(values)
		args.Release(values)
		c.answer(ctx, result, err)
	}))
}

func (c *conn) answer(ctx sqlite3.Context, result host.Value, err error) {
	if err != nil {
		ctx.ResultError(toSQLite(err))
		return
	}
	c.setResult(ctx, result)
}

// recoverInto, when deferred, makes a panic the function's error.
func recoverInto(ctx sqlite3.Context) {
	if r := recover(); r != nil {
		ctx.ResultError(callback.Panicked(r))
	}
}

type aggregate struct {
	conn  *conn
	start func() host.Aggregate
	state host.Aggregate
	args  callback.Scratch
}

func (a *aggregate) group() host.Aggregate {
	if a.state == nil {
		a.state = a.start()
	}
	return a.state
}

func (a *aggregate) Step(ctx sqlite3.Context, raw ...sqlite3.Value) {
	defer recoverInto(ctx)
	values := appendValues(a.args.Take(), raw)
	ctx.ResultError(toSQLite(a.group().Step(values)))
	a.args.Release(values)
}

func (a *aggregate) Value(ctx sqlite3.Context) {
	defer recoverInto(ctx)
	result, err := a.group().Final()
	a.conn.answer(ctx, result, err)
}
