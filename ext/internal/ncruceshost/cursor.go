package ncruceshost

import (
	"errors"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type cursor struct {
	table *table
	impl  host.Cursor
	args  []host.Argument
	eof   bool // read after each move, because xEof cannot fail
}

func (c *cursor) Filter(planNum int, planText string, raw ...sqlite3.Value) (err error) {
	defer finish(&err)
	c.eof, c.args = true, c.args[:0]
	for _, v := range raw {
		arg := host.Argument{Value: value(v), Bound: v.FromBind()}
		if arg.Value.Type() == host.Null { // as a whole IN list appears
			if arg.List, err = list(v); err != nil {
				return err
			}
		}
		c.args = append(c.args, arg)
	}
	if err := c.impl.Filter(planNum, planText, c.args); err != nil {
		return err
	}
	c.eof = c.impl.EOF()
	return nil
}

// list returns the values of an IN list, or nil if v is not one.
func list(v sqlite3.Value) ([]host.Value, error) {
	item, err := v.InFirst()
	if errors.Is(err, sqlite3.ERROR) || errors.Is(err, sqlite3.MISUSE) {
		return nil, nil
	}
	values := []host.Value{}
	for ; err == nil; item, err = v.InNext() {
		values = append(values, value(item))
	}
	const done = 101 // SQLITE_DONE
	if err := fromSQLite(err); host.CodeOf(err) != done {
		return nil, err
	}
	return values, nil
}

func (c *cursor) Next() (err error) {
	defer finish(&err)
	if err := c.impl.Next(); err != nil {
		return err
	}
	c.eof = c.impl.EOF()
	return nil
}

func (c *cursor) EOF() bool { return c.eof }

func (c *cursor) Column(ctx sqlite3.Context, i int) (err error) {
	defer finish(&err)
	if c.table.skipUnchanged && ctx.VTabNoChange() {
		return nil
	}
	v, err := c.impl.Column(i)
	if err != nil {
		return err
	}
	c.table.conn.match.Gave(c.table.matcher, v)
	c.table.conn.setResult(ctx, v)
	return nil
}

func (c *cursor) RowID() (_ int64, err error) {
	defer finish(&err)
	return c.impl.RowID()
}

func (c *cursor) Close() error {
	callback.Quietly(c.impl.Close)
	return nil
}
