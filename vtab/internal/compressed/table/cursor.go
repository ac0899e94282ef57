package table

import (
	"fmt"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// cursor runs a query on the backing table, and decodes the values that SQLite asks for.
//
// It looks each dictionary up once, and again whenever the table's Watch moves.
type cursor struct {
	t        *vtable
	plan     *plan
	planText string
	row      *session.Prepared
	onRow    bool
	rows     int // that the scan has read
	sieve    sieve
	echo     []host.Value // the one row, in place of a query

	forms    []form
	operands []host.Value

	states []loadedState // by column
	seen   int64         // by the Watch
	order  naturalOrder
}

type loadedState struct {
	store.ColumnState
	err    error // which matters only to a value that needs the dictionary
	loaded bool
}

func (c *cursor) Filter(planNum int, planText string, args []host.Argument) (err error) {
	t := c.t
	c.stand(false)
	if c.echo = nil; planNum == echoPlan {
		c.echo = unpackRow(args[0].Value)
		c.stand(c.echo != nil)
		return nil
	}
	t.endRuns()
	if c.plan == nil || planText != c.planText {
		if c.plan, err = t.plan(planText); err != nil {
			return err
		}
		c.planText = planText
	}
	if err := c.refresh(); err != nil {
		return err
	}
	var pattern host.Value
	if c.rows = 0; planNum > 0 && c.plan.places[planNum-1] > 0 {
		pattern = args[len(args)-1].Value
	}
	c.sieve.start(planNum-1, pattern)
	c.forms, c.operands = c.forms[:0], c.operands[:0]
	for i, term := range c.plan.terms {
		f, err := c.bindTerm(term, args[i])
		if err != nil {
			return err
		}
		c.forms = append(c.forms, f)
	}
	if c.row != nil {
		c.row.Release()
	}
	if c.row, err = t.Stmts.Take(c.plan.query(t, c.forms, c.order.wanted(t, c.plan)), c.operands...); err != nil {
		return err
	}
	if err := c.Next(); err != nil || c.plan.seek {
		return session.Masked(err, t.Name.Table+ddl.Rows)
	}
	if c.onRow && c.row.Column(0).Type() == host.Null {
		return t.Readable(ddl.Rows, t.RowID)
	}
	// CREATE INDEX and ANALYZE connect no table anew, but they do make SQLite compile again.
	if compiled := c.row.Reprepared() + 1; compiled != c.plan.compiled {
		c.plan.compiled = compiled
		return t.LoadIndexes()
	}
	return nil
}

// refresh loads the dictionaries of the plan's columns, before there is a row that they could be too new for.
func (c *cursor) refresh() error {
	if c.states == nil {
		c.states = make([]loadedState, len(c.t.Columns))
	}
	if c.t.Watch.Moved(&c.seen) {
		clear(c.states)
	}
	for i := range c.t.Columns {
		if c.t.Columns[i].Compressed && c.plan.places[i] >= 0 {
			if _, err := c.dictionary(i); err != nil && host.CodeOf(err).Primary() != host.CodeCorrupt {
				return err
			}
		}
	}
	return nil
}

func (c *cursor) dictionary(column int) (*phrase.Dictionary, error) {
	s := &c.states[column]
	if !s.loaded {
		state, err := c.t.State(&c.t.Columns[column])
		*s = loadedState{state, err, true}
	}
	return s.Dict, s.err
}

func (c *cursor) stand(onRow bool) {
	if onRow != c.onRow {
		if c.onRow = onRow; onRow {
			c.t.Scans++
		} else {
			c.t.Scans--
		}
	}
}

func (c *cursor) Next() error {
	if c.onRow && (c.echo != nil || c.plan.seek) {
		c.stand(false)
		return nil
	}
	if c.onRow && c.t.Watch.Moved(&c.seen) {
		if err := c.checkDictionaries(); err != nil {
			return err
		}
	}
	for {
		more, err := c.row.Step()
		if c.stand(more); !more {
			return err
		}
		if c.rows++; c.rows%siftEvery == 0 {
			c.sieve.review(c.t, c.rows)
			if ahead, ok := c.row.Stmt.(host.AheadReader); ok {
				ahead.ReadAhead()
			}
		}
		if !c.sieve.on || !c.sieve.drops(c) {
			return nil
		}
	}
}

func (c *cursor) checkDictionaries() error {
	const abortRollback host.Code = 516
	for i, was := range c.states {
		if !was.loaded || was.err != nil {
			continue
		}
		now, err := c.t.State(&c.t.Columns[i])
		if err != nil {
			return err
		}
		if now.Hash != was.Hash {
			return &host.Error{Code: abortRollback, Message: fmt.Sprintf("table %s was trained, or its training rolled back, during this query", c.t.Name.Table)}
		}
	}
	return nil
}

func (c *cursor) EOF() bool { return !c.onRow }

func (c *cursor) Column(i int) (host.Value, error) {
	t := c.t
	if i >= len(t.Columns) {
		return host.Value{}, nil // the command column
	}
	if c.echo != nil {
		return c.echoColumn(i)
	}
	place := c.plan.places[i]
	if place < 0 {
		return host.Value{}, fmt.Errorf("internal error: column %s was not planned for", t.Columns[i].Name)
	}
	if !t.Columns[i].Compressed {
		return c.row.Column(place), nil
	}
	v := c.row.Peek(place)
	if v.Type() != host.Blob {
		return v.Clone(), nil
	}
	dict, err := c.dictionary(i)
	if err != nil {
		return v, err
	}
	if r := t.Recoding; r != nil && r.Column == t.Columns[i].Name {
		if rowid := c.row.Column(0).Int(); rowid == r.RowID {
			return r.Plain, nil
		} else if rowid < r.RowID {
			dict = r.Next
		}
	}
	if v, err = t.Coder.Decode(dict, v); err != nil {
		return v, t.ValueError(&t.Columns[i], c.row.Column(0).Int(), err)
	}
	return v, nil
}

func (c *cursor) RowID() (int64, error) {
	if c.echo != nil {
		return c.echo[0].Int(), nil
	}
	return c.row.Column(0).Int(), nil
}

func (c *cursor) Close() {
	c.stand(false)
	if c.row != nil {
		c.row.Release()
		c.row = nil
	}
}
