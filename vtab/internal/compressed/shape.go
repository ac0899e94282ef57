package compressed

import (
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// shape is what the planner knows of the backing table. It steers costs alone:
// SQLite chooses the index itself, so a shape that is out of date gives no wrong answer.
type shape struct {
	rows    float64
	indexes []index
	perKey  map[string][]float64 // by index, the rows for each value of its first 1, 2... columns
}

// SQLite's own guesses for a table that has not been analyzed.
const (
	guessedRows   = 1 << 20
	guessedPerKey = 10
)

// loadIndexes reads the backing table's indexes and statistics, and finds its INTEGER PRIMARY KEY.
func (t *table) loadIndexes() error {
	indexes, err := t.m.indexes(t.name.Schema, t.name.Table+ddl.Rows)
	if err != nil {
		return err
	}
	t.shape = shape{rows: guessedRows, indexes: indexes, perKey: map[string][]float64{}}
	if len(t.def.PrimaryKey) == 1 && !slices.ContainsFunc(indexes, func(ix index) bool { return ix.origin == "pk" }) {
		t.key = t.def.Find(t.def.PrimaryKey[0])
	}
	err = t.m.Each("SELECT idx, stat FROM "+session.Quote(t.name.Schema)+".sqlite_stat1 WHERE tbl = ?", func(row host.Stmt) error {
		var numbers []float64
		for field := range strings.FieldsSeq(row.Column(1).Text()) {
			if n, err := strconv.ParseUint(field, 10, 63); err == nil {
				numbers = append(numbers, float64(max(n, 1)))
			}
		}
		name := row.Column(0).Text()
		if len(numbers) > 0 && !slices.ContainsFunc(indexes, func(ix index) bool { return ix.partial && ix.name == name }) {
			t.shape.rows, t.shape.perKey[name] = numbers[0], numbers[1:]
		}
		return nil
	}, host.TextValue(t.name.Table+ddl.Rows))
	if host.CodeOf(err) == host.CodeError {
		return nil // there is no sqlite_stat1 before the first ANALYZE
	}
	return err
}

// inUnique reports whether a column is part of a unique index.
func (s *shape) inUnique(column int) bool {
	return slices.ContainsFunc(s.indexes, func(ix index) bool {
		return ix.unique && slices.ContainsFunc(ix.keys, func(k indexKey) bool { return k.column == column })
	})
}

// indexed reports whether a column is part of any index.
func (s *shape) indexed(column int) bool {
	return slices.ContainsFunc(s.indexes, func(ix index) bool {
		return slices.ContainsFunc(ix.keys, func(k indexKey) bool { return k.column == column })
	})
}

// leads reports whether a column is the first of an index over all rows.
func (s *shape) leads(column int) bool {
	return slices.ContainsFunc(s.indexes, func(ix index) bool { return !ix.partial && len(ix.keys) > 0 && ix.keys[0].column == column })
}

// paths returns the ways to reach rows: the rowid, and each index over all rows.
func (s *shape) paths() []index {
	list := []index{{unique: true, keys: []indexKey{{column: rowidColumn}}}}
	for _, ix := range s.indexes {
		if !ix.partial {
			list = append(list, ix)
		}
	}
	return list
}

// visits estimates the rows that a plan's terms read through an index, and
// returns how many of its leading columns they fix.
func (t *table) visits(ix index, terms []term) (rows float64, fixed int) {
	const listLength, boundShare = 25, 0.125
	rows, repeats := t.shape.rows, 1.0
	for _, key := range ix.keys {
		equal, list, share := false, false, 1.0
		for _, term := range terms {
			switch {
			case term.column != key.column, key.column >= 0 && !sqltoken.EqualNames(t.collation(term), key.collation):
			case term.isEquality():
				equal, list = true, term.list
			case term.op != host.OpIsNotNull:
				share *= boundShare
			}
		}
		if !equal {
			return max(rows*share, 1) * repeats, fixed
		}
		if list {
			repeats *= listLength
		}
		if rows = min(rows, guessedPerKey); fixed < len(t.shape.perKey[ix.name]) {
			rows = t.shape.perKey[ix.name][fixed]
		}
		fixed++
	}
	if ix.unique {
		rows = 1
	}
	return rows * repeats, fixed
}

// sorts reports whether an index, with so many columns fixed, gives rows in this order.
func sorts(ix index, fixed int, order []host.OrderBy) bool {
	keys := slices.Concat(ix.keys, []indexKey{{column: rowidColumn}})
	for _, start := range [...]int{fixed, 0} {
		rest := keys[start:]
		if len(order) <= len(rest) && slices.EqualFunc(order, rest[:len(order)], func(o host.OrderBy, k indexKey) bool {
			return o.Column == k.column && (o.Desc != k.desc) == (order[0].Desc != rest[0].desc)
		}) {
			return true
		}
	}
	return false
}
