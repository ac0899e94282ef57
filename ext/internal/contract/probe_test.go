package contract

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// probe is an extension that uses all of the host interface, and notes what it is told.
type probe struct {
	conn      host.Conn
	notes     []string
	faults    map[string]func() error // by callback name
	run       host.ScalarFunc         // the body of the SQL function run(...)
	connected int                     // tables and cursors
}

// call notes a callback, and gives the fault that the test planted in it.
func (p *probe) call(name string, details ...any) error {
	p.notes = append(p.notes, strings.TrimSpace(fmt.Sprintln(append([]any{name}, details...)...)))
	if fault := p.faults[name]; fault != nil {
		return fault()
	}
	return nil
}

func (p *probe) register(conn host.Conn) error {
	p.conn, p.faults = conn, map[string]func() error{}
	first := func(args []host.Value) (host.Value, error) { return args[0], p.call("Scalar") }
	return errors.Join(
		conn.CreateFunction(host.Function{Name: "echo", Args: -1, Deterministic: true, Trust: host.Innocuous, Scalar: first}),
		conn.CreateFunction(host.Function{Name: "ordinary", Args: 1, Scalar: first}),
		conn.CreateFunction(host.Function{Name: "run", Args: -1, Trust: host.DirectOnly,
			Scalar: func(args []host.Value) (host.Value, error) { return p.run(args) }}),
		conn.CreateFunction(host.Function{Name: "joined", Args: 1, Aggregate: func() host.Aggregate { return &joined{p: p} }}),
		conn.CreateModule(host.Module{Name: "probe", Create: p.open("Create"), Connect: p.open("Connect"), Shadows: []string{"data"}}),
		conn.CreateModule(host.Module{Name: "upto", Connect: func(host.TableArgs) (host.Table, error) { return upto{}, nil }}),
	)
}

func show(values ...host.Value) string {
	shown := make([]string, len(values))
	for i, v := range values {
		switch {
		case v == host.Unchanged():
			shown[i] = "unchanged"
		case v.Type() == host.Null:
			shown[i] = "NULL"
		case v.Type() == host.Text || v.Type() == host.Blob:
			shown[i] = v.Text()
		default:
			shown[i] = fmt.Sprint(v.Real())
		}
	}
	return strings.Join(shown, ",")
}

type joined struct {
	p      *probe
	values []host.Value
}

func (j *joined) Step(args []host.Value) error {
	j.values = append(j.values, args[0])
	return j.p.call("Step")
}

func (j *joined) Final() (host.Value, error) {
	return host.TextValue(show(j.values...)), j.p.call("Final")
}

// table keeps rows of (k, v) in memory. Its argument, if it has one, ends its declaration.
type table struct {
	*probe
	suffix string
	rows   [][]host.Value
}

func (p *probe) open(callback string) func(host.TableArgs) (host.Table, error) {
	return func(a host.TableArgs) (host.Table, error) {
		if err := p.call(callback, a.Schema, a.Name, a.Args); err != nil {
			return nil, err
		}
		p.connected++
		return &table{probe: p, suffix: strings.Join(a.Args, " ")}, nil
	}
}

func (t *table) Declaration() host.Declaration {
	sql := "CREATE TABLE x(k, v COLLATE RTRIM)"
	if t.suffix != "" {
		sql = "CREATE TABLE x(k PRIMARY KEY, v) " + t.suffix
	}
	return host.Declaration{
		SQL:   sql,
		Trust: host.Innocuous, Constraints: true, SkipUnchanged: true,
	}
}

// BestIndex takes every constraint as an argument, and leaves SQLite to check it.
func (t *table) BestIndex(info *host.IndexInfo) error {
	next := 1
	for i := range info.Constraints {
		c := &info.Constraints[i]
		_ = t.call("Constraint", c.Column, c.Op, c.Collation, c.IsList, c.Known, show(c.Value))
		if c.Usable && c.Op == host.OpEQ {
			c.Argument, c.WholeList = next, c.IsList
			next++
		}
	}
	info.PlanNum, info.PlanText, info.Cost = 7, "my plan", 100/float64(next)
	return t.call("BestIndex", info.OrderBy, info.ColumnsUsed)
}

func (t *table) Update(args []host.Value, onConflict host.Conflict) (int64, error) {
	err := t.call("Update", show(args...), onConflict)
	if err == nil && len(args) > 1 && args[0].Type() == host.Null {
		t.rows = append(t.rows, slices.Clone(args[2:]))
	}
	return int64(len(t.rows)), err
}

func (t *table) Match(column, operand host.Value) (bool, error) {
	return strings.Contains(column.Text(), operand.Text()), t.call("Match")
}

func (t *table) Sync() error                { return t.call("Sync") }
func (t *table) Rename(name string) error   { return t.call("Rename", name) }
func (t *table) Destroy() error             { return t.call("Destroy") }
func (t *table) Integrity(quick bool) error { return t.call("Integrity", quick) }
func (t *table) Finish()                    { _ = t.call("Finish") }
func (t *table) Disconnect()                { t.connected-- }

func (t *table) Open() (host.Cursor, error) {
	if err := t.call("Open"); err != nil {
		return nil, err
	}
	t.connected++
	return &cursor{table: t}, nil
}

type cursor struct {
	*table
	at int
}

func (c *cursor) Filter(planNum int, planText string, args []host.Argument) error {
	for _, a := range args {
		_ = c.call("Argument", show(a.Value), a.List != nil, show(a.List...), a.Bound)
	}
	c.at = 0
	return c.call("Filter", planNum, planText)
}

func (c *cursor) Next() error                      { c.at++; return c.call("Next") }
func (c *cursor) EOF() bool                        { return c.at >= len(c.rows) }
func (c *cursor) Column(i int) (host.Value, error) { return c.rows[c.at][i], c.call("Column") }
func (c *cursor) RowID() (int64, error)            { return int64(c.at + 1), c.call("RowID") }
func (c *cursor) Close()                           { c.connected-- }

// upto(n) gives 1 to n in batches, except that each multiple of 300 is text.
type upto struct{}

func (upto) Declaration() host.Declaration {
	return host.Declaration{SQL: "CREATE TABLE x(value, n HIDDEN)"}
}

func (upto) BestIndex(info *host.IndexInfo) error {
	for i := range info.Constraints {
		if c := &info.Constraints[i]; c.Column == 1 && c.Usable {
			c.Argument, c.Omit, info.OrderByConsumed = 1, true, true
			return nil
		}
	}
	return host.ErrNoPlan
}

func (upto) Open() (host.Cursor, error) { return &counter{}, nil }
func (upto) Disconnect()                {}

type counter struct{ at, n int64 }

func (c *counter) Filter(_ int, _ string, args []host.Argument) error {
	c.at, c.n = 1, args[0].Value.Int()
	return nil
}

func (c *counter) Next() error           { c.at++; return nil }
func (c *counter) EOF() bool             { return c.at > c.n }
func (c *counter) RowID() (int64, error) { return c.at, nil }
func (c *counter) Close()                {}

func (c *counter) Column(i int) (host.Value, error) {
	switch {
	case i == 1:
		return host.IntValue(c.n), nil
	case c.at%300 == 0:
		return host.TextValue(fmt.Sprint(c.at)), nil
	default:
		return host.IntValue(c.at), nil
	}
}

func (c *counter) Batch(dst []int64) (n int) {
	for ; n < len(dst) && !c.EOF() && c.at%300 != 0; n, c.at = n+1, c.at+1 {
		dst[n] = c.at
	}
	return n
}
