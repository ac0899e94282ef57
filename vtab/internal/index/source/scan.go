package source

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Scanner reads the content table in id order, an index row at a time.
type Scanner struct {
	source *Source
	stmts  *session.Statements
	stmt   *session.Prepared
	ID     host.Value // of the row ahead
	More   bool
	items  []host.Value
}

// Aliased is the content table, under the alias that the scanner reads.
func (s *Source) Aliased() string { return session.Quote(s.Schema, s.Content) + " AS c" }

// Where returns the clauses for a scan of the content rows that meet a condition.
func (s *Source) Where(condition string) string {
	return s.Aliased() + " WHERE " + condition + " ORDER BY " + s.CollatedKey("c")
}

// Scan starts a query. from is all that follows FROM, and must give id order.
func (s *Source) Scan(stmts *session.Statements, from string, args ...host.Value) (*Scanner, error) {
	stmt, err := stmts.Take("SELECT "+s.KeyList("c")+", "+columnList(s.Columns, "c")+" FROM "+from, args...)
	if err != nil {
		return nil, err
	}
	sc := &Scanner{source: s, stmts: stmts, stmt: stmt}
	if err := sc.Step(); err != nil {
		sc.Close()
		return nil, err
	}
	return sc, nil
}

func (sc *Scanner) Close() { sc.stmt.Release() }

// Step moves to the next content row.
func (sc *Scanner) Step() (err error) {
	if sc.More, err = sc.stmt.Step(); sc.More {
		sc.ID = sc.source.ReadID(sc.stmt, 0)
	}
	return err
}

// Read appends the index row that is ahead to rows. After an error, rows is unusable.
func (sc *Scanner) Read(rows *stored.RowSet) error {
	s := sc.source
	id, weight := sc.ID, uint32(0)
	for weight == 0 || s.Junction && sc.More && s.Key.Compare(sc.ID, id) == 0 {
		if s.Junction && s.Key[0].Collation.Order(sc.ID, id) < 0 {
			id = sc.ID // of equal keys, the same one whatever order they come in
		}
		if err := sc.addValues(rows); err != nil {
			return err
		}
		if err := sc.Step(); err != nil {
			return err
		}
		weight++
	}
	for i := range rows.Columns {
		if c := &rows.Columns[i]; c.Set {
			c.Dedupe(s.Columns[i], c.Start(rows.Len()))
		}
	}
	rows.EndRow(id, weight)
	return nil
}

func (sc *Scanner) addValues(rows *stored.RowSet) (err error) {
	s := sc.source
	for i := range rows.Columns {
		c, at := &rows.Columns[i], len(s.Key)+i
		if !c.Set {
			c.Add(sc.stmt.Peek(at))
			continue
		}
		// Splitting may run other statements, so it gets a copy.
		if sc.items, err = AppendItems(sc.items[:0], s.Columns[i], sc.stmts, sc.stmt.Column(at)); err != nil {
			return err
		}
		for _, item := range sc.items {
			c.Add(item)
		}
	}
	return nil
}
