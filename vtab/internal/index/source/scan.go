package source

import (
	"slices"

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

// Reads lists the columns of the content table that the index reads.
func (s *Source) Reads() (names []string) {
	for _, c := range slices.Concat(s.Key, s.inputs) {
		names = append(names, c.Name)
	}
	return names
}

// Scan starts on the content rows that meet a condition, in which the table is c.
func (s *Source) Scan(stmts *session.Statements, condition string, args ...host.Value) (*Scanner, error) {
	if err := s.checkExpressions(stmts); err != nil {
		return nil, err
	}
	stmt, err := stmts.Take("SELECT "+s.KeyList("c")+", "+columnList(s.Columns, "c")+" FROM "+session.Quote(s.Schema, s.Content)+
		" AS c WHERE "+condition+" ORDER BY "+s.CollatedKey("c")+stmts.Unmasked(s.Schema, s.Content, s.Reads()...), args...)
	if err != nil {
		return nil, err
	}
	sc := &Scanner{source: s, stmts: stmts, stmt: stmt}
	if err := sc.Step(); err != nil {
		sc.Close()
		return nil, session.Masked(err, s.Content)
	}
	return sc, nil
}

// Close ends the scan.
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

// Copy gives a Writer the index rows that Scan finds, flushes it, and returns their number.
func (s *Source) Copy(stmts *session.Statements, w *stored.Writer, condition string, args ...host.Value) (n int64, err error) {
	sc, err := s.Scan(stmts, condition, args...)
	if err != nil {
		return 0, err
	}
	defer sc.Close()
	for ; sc.More; n++ {
		if err := sc.Read(w.Rows); err != nil {
			return n, err
		}
		if err := w.Appended(); err != nil {
			return n, err
		}
	}
	return n, w.Flush()
}
