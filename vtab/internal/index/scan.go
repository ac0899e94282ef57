package index

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// scanner reads the content table in id order, an index row at a time.
type scanner struct {
	ix    *Index
	stmt  *session.Prepared
	id    host.Value // of the row ahead
	more  bool
	items []host.Value
}

// content is the content table, under the alias that the scanner reads.
func (ix *Index) content() string { return session.Quote(ix.Schema, ix.source.Content) + " AS c" }

// where returns the clauses for a scan of the content rows that meet a condition.
func (ix *Index) where(condition string) string {
	return ix.content() + " WHERE " + condition + " ORDER BY " + ix.source.Key.collated("c")
}

// scan starts a query. from is all that follows FROM, and must give id order.
func (ix *Index) scan(from string, args ...host.Value) (*scanner, error) {
	s := ix.source
	stmt, err := ix.stmts().Take("SELECT "+s.Key.list("c")+", "+Key(s.Columns).list("c")+" FROM "+from, args...)
	if err != nil {
		return nil, err
	}
	sc := &scanner{ix: ix, stmt: stmt}
	if err := sc.step(); err != nil {
		sc.close()
		return nil, err
	}
	return sc, nil
}

func (sc *scanner) close() { sc.stmt.Release() }

// step moves to the next content row.
func (sc *scanner) step() (err error) {
	if sc.more, err = sc.stmt.Step(); sc.more {
		sc.id = sc.ix.source.Key.read(sc.stmt, 0)
	}
	return err
}

// read appends the index row that is ahead to rows. After an error, rows is unusable.
func (sc *scanner) read(rows *rowSet) error {
	s := sc.ix.source
	id, weight := sc.id, uint32(0)
	for weight == 0 || s.Junction && sc.more && s.Key.compare(sc.id, id) == 0 {
		if s.Junction && s.Key[0].Collation.Order(sc.id, id) < 0 {
			id = sc.id // of equal keys, the same one whatever order they come in
		}
		if err := sc.addValues(rows); err != nil {
			return err
		}
		if err := sc.step(); err != nil {
			return err
		}
		weight++
	}
	for i := range rows.columns {
		if c := &rows.columns[i]; c.set {
			c.dedupe(s.Columns[i], c.start(rows.len()))
		}
	}
	rows.endRow(id, weight)
	return nil
}

func (sc *scanner) addValues(rows *rowSet) (err error) {
	s := sc.ix.source
	for i := range rows.columns {
		c, at := &rows.columns[i], len(s.Key)+i
		if !c.set {
			c.add(sc.stmt.Peek(at))
			continue
		}
		// Splitting may run other statements, so it gets a copy.
		if sc.items, err = s.Columns[i].appendItems(sc.items[:0], sc.ix.stmts(), sc.stmt.Column(at)); err != nil {
			return err
		}
		for _, item := range sc.items {
			c.add(item)
		}
	}
	return nil
}
