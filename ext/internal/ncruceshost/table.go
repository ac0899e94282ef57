package ncruceshost

import (
	"errors"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

// CreateModule declares no shadow tables. The binding can only claim every name
// that begins with the table's, which in defensive mode would lock the
// application out of its own pages_tags beside a virtual table named pages.
func (c *conn) CreateModule(m host.Module) error {
	if m.Create == nil {
		return createModule(c.db, m.Name, nil, constructor(c, m.Connect, func(t table) *table { return &t }))
	}
	stored := func(t table) *storedTable { return &storedTable{table: t, stored: t.impl.(host.StoredTable)} }
	return createModule(c.db, m.Name, constructor(c, m.Create, stored), constructor(c, m.Connect, stored))
}

func createModule[T sqlite3.VTab](db *sqlite3.Conn, name string, create, connect sqlite3.VTabConstructor[T]) error {
	return fromSQLite(sqlite3.CreateModule(db, name, create, connect)) //nolint:staticcheck // its successor needs Go 1.27
}

// constructor adapts a module's Create or Connect. The binding reads a module's
// abilities from the methods of T.
func constructor[T sqlite3.VTab](c *conn, open func(host.TableArgs) (host.Table, error), wrap func(table) T) sqlite3.VTabConstructor[T] {
	return func(_ *sqlite3.Conn, _, schema, name string, args ...string) (wrapped T, err error) {
		defer finish(&err)
		impl, err := open(host.TableArgs{Schema: schema, Name: name, Args: args})
		if err != nil {
			return wrapped, err
		}
		declaration := impl.Declaration()
		if err := c.declare(declaration); err != nil {
			impl.Disconnect()
			return wrapped, fromSQLite(err)
		}
		t := table{conn: c, impl: impl, skipUnchanged: declaration.SkipUnchanged}
		t.matcher, _ = impl.(host.Matcher)
		return wrap(t), nil
	}
}

func (c *conn) declare(d host.Declaration) error {
	err := c.db.DeclareVTab(d.SQL)
	for _, option := range callback.TableOptions(d) {
		if err == nil {
			err = c.db.VTabConfig(sqlite3.VTabConfigOption(option), true)
		}
	}
	return err
}

type table struct {
	conn    *conn
	impl    host.Table
	matcher host.Matcher // impl, if it is one

	skipUnchanged bool
}

func (t *table) BestIndex(raw *sqlite3.IndexInfo) (err error) {
	err = t.plan(raw)
	if errors.Is(err, host.ErrNoPlan) {
		return sqlite3.CONSTRAINT
	}
	return toSQLite(err)
}

func (t *table) plan(raw *sqlite3.IndexInfo) (err error) {
	defer callback.Recover(&err)
	info := readIndexInfo(raw)
	if err := t.impl.BestIndex(info); err != nil {
		return err
	}
	for i, c := range info.Constraints {
		raw.ConstraintUsage[i] = sqlite3.IndexConstraintUsage{ArgvIndex: c.Argument, Omit: c.Omit}
		if c.WholeList {
			raw.In(i, 1)
		}
	}
	raw.IdxNum, raw.IdxStr = info.PlanNum, info.PlanText
	raw.OrderByConsumed = info.OrderByConsumed
	raw.EstimatedCost, raw.EstimatedRows = info.Cost, info.Rows
	if info.Unique {
		raw.IdxFlags = sqlite3.INDEX_SCAN_UNIQUE
	}
	return nil
}

func readIndexInfo(raw *sqlite3.IndexInfo) *host.IndexInfo {
	info := &host.IndexInfo{
		Constraints: make([]host.Constraint, len(raw.Constraint)),
		OrderBy:     make([]host.OrderBy, len(raw.OrderBy)),
		ColumnsUsed: raw.ColumnsUsed,
		Cost:        raw.EstimatedCost,
		Rows:        raw.EstimatedRows,
	}
	for i, c := range raw.Constraint {
		info.Constraints[i] = host.Constraint{
			Column: c.Column, Op: host.Op(c.Op), Usable: c.Usable,
			Collation: raw.Collation(i), IsList: raw.In(i, -1),
		}
		if v, err := raw.RHSValue(i); err == nil {
			info.Constraints[i].Known, info.Constraints[i].Value = true, value(v)
		}
	}
	for i, o := range raw.OrderBy {
		info.OrderBy[i] = host.OrderBy{Column: o.Column, Desc: o.Desc}
	}
	return info
}

func (t *table) Open() (_ sqlite3.VTabCursor, err error) {
	defer finish(&err)
	impl, err := t.impl.Open()
	if err != nil {
		return nil, err
	}
	t.conn.match.Gave(t.matcher, host.Value{})
	return &cursor{table: t, impl: impl, eof: true}, nil
}

// Close serves xDisconnect, and follows xDestroy.
func (t *table) Close() error {
	t.conn.match.Forget(t.matcher)
	callback.Quietly(t.impl.Disconnect)
	return nil
}

type storedTable struct {
	table
	stored host.StoredTable
	args   callback.Scratch
}

func (t *storedTable) Update(raw ...sqlite3.Value) (rowid int64, err error) {
	defer finish(&err)
	args := appendValues(t.args.Take(), raw)
	defer t.args.Release(args)
	return t.stored.Update(args, host.Conflict(t.conn.db.VTabOnConflict()))
}

func (t *storedTable) Rename(name string) (err error) {
	defer finish(&err)
	return t.stored.Rename(name)
}

// Destroy must not fail: see veto.
func (t *storedTable) Destroy() error {
	if err := t.destroy(); err != nil {
		t.conn.veto.cast(t.conn.db, err)
	}
	return nil
}

func (t *storedTable) destroy() (err error) {
	defer finish(&err)
	return t.stored.Destroy()
}

// Integrity gives damage as an error without a code, which the binding makes a row of the report.
func (t *storedTable) Integrity(_, _ string, quick int) error {
	err := t.check(quick != 0)
	if callback.Damage(err) {
		return errors.New(err.Error())
	}
	return toSQLite(err)
}

func (t *storedTable) check(quick bool) (err error) {
	defer callback.Recover(&err)
	return t.stored.Integrity(quick)
}

func (t *storedTable) Sync() (err error) {
	defer finish(&err)
	return t.stored.Sync()
}

// SQLite calls Sync only on tables that have the other three.
func (*storedTable) Begin() error      { return nil }
func (t *storedTable) Rollback() error { return t.Commit() }

func (t *storedTable) Commit() error {
	callback.Finish(t.impl)
	return nil
}
