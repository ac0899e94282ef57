package tablefunc

import (
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
)

type cursor struct {
	f       *Func
	args    Args
	rows    Rows
	batcher BatchRows
	ordinal int64
	key     []byte
	more    bool

	runs  int // with these arguments
	memo  *memo
	state string // that the memo was recorded in
}

// A seek takes about as long as reading rowsPerSeek rows.
const rowsPerSeek = 64

func (c *cursor) Filter(planNum int, planText string, arguments []host.Argument) error {
	args, err := c.f.bind(planNum, planText, arguments)
	if err != nil {
		return err
	}
	if c.runs++; !args.repeats(c.args) || c.memo != nil && c.state != "" && c.state != c.f.State(args) {
		c.runs, c.memo = 1, nil
	}
	c.args = args
	c.Close()
	seeks := c.f.Seeks && args.probed == 0
	fresh := c.memo == nil
	// A function that seeks tries now and then, for as long as its seeks have taken.
	if fresh && !seeks && c.runs == 2 {
		c.memo, err = c.record(args, args.probed, -1)
	} else if fresh && seeks && c.runs >= rowsPerSeek && c.runs&(c.runs-1) == 0 {
		c.memo, err = c.record(args, args.probed, c.runs*rowsPerSeek/4)
	}
	if err != nil {
		return err
	}
	if c.memo != nil {
		// SQLite may keep a subquery's cursor open while an UPDATE changes the rows.
		if fresh && c.f.State != nil {
			c.state = c.f.State(args)
		}
		if r := c.memo.replay(args); !seeks || !r.all {
			return c.start(r, nil)
		}
	}
	if seeks {
		args.Hint, args.HasHint = args.probe, true
	}
	return c.start(c.f.Start(args))
}

func (c *cursor) start(rows Rows, err error) error {
	c.Close()
	if err != nil {
		return c.named(err)
	}
	c.rows, c.ordinal = rows, 0
	c.batcher, _ = rows.(BatchRows)
	return c.Next()
}

func (c *cursor) named(err error) error { return fmt.Errorf("%s: %w", c.f.Name, err) }

func (c *cursor) Next() (err error) {
	c.ordinal++
	if c.more, err = c.rows.Next(); err != nil {
		return c.named(err)
	}
	return nil
}

func (c *cursor) EOF() bool { return !c.more }

func (c *cursor) Column(i int) (host.Value, error) {
	if p := c.f.param(i); p >= 0 {
		v, given := c.args.Get(p)
		if !given { // SQLite is about to test a term that it did not pass on, and NULL would fail that
			return v, c.named(fmt.Errorf("%s is an argument, and was not set: set it with = under AND, and in an outer join in ON", c.f.Params[p]))
		}
		return v, nil
	}
	if i >= len(c.f.Columns) {
		i -= len(c.f.declared)
	}
	v, err := c.rows.Column(i)
	if err != nil {
		return v, c.named(err)
	}
	return v, nil
}

func (c *cursor) RowID() (int64, error) {
	if r, ok := c.rows.(*replay); ok {
		return r.rowIDs[r.row], nil
	}
	if c.batcher != nil {
		if v, err := c.Column(0); err != nil || v.Type() == host.Integer {
			return v.Int(), err
		}
	}
	if keyed, ok := c.rows.(KeyedRows); ok {
		c.key = keyed.AppendKey(c.key[:0])
		return int64(xxhash.Sum64(c.key)), nil
	}
	return c.ordinal, nil
}

// Batch implements host.Batcher; it yields nothing unless the Rows can batch.
func (c *cursor) Batch(dst []int64) int {
	if c.batcher == nil || !c.more {
		return 0
	}
	n := c.batcher.Batch(dst)
	c.more = !c.batcher.EOF()
	return n
}

func (c *cursor) Close() {
	if c.rows != nil {
		c.rows.Close()
	}
	c.rows, c.batcher, c.more = nil, nil, false
}

// Slice returns Rows over values that are already computed, width to a row.
func Slice(width int, values []host.Value) Rows {
	return &slice{values: values, width: width, at: -width}
}

type slice struct {
	values    []host.Value
	width, at int
}

func (s *slice) Next() (bool, error) {
	s.at += s.width
	return s.at < len(s.values), nil
}

func (s *slice) Column(i int) (host.Value, error) { return s.values[s.at+i], nil }

func (s *slice) Close() {}
