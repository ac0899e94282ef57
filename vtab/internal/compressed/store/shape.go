package store

import (
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Shape is what the planner knows of the backing table. It steers costs alone:
// SQLite chooses the index itself, so a shape that is out of date gives no wrong answer.
type Shape struct {
	Rows    float64
	Indexes []Index
	PerKey  map[string][]float64 // by index, the rows for each value of its first 1, 2... columns
}

// SQLite's own guesses for a table that has not been analyzed.
const (
	guessedRows   = 1 << 20
	GuessedPerKey = 10
)

// LoadIndexes reads the backing table's indexes and statistics, and finds its INTEGER PRIMARY KEY.
func (t *Table) LoadIndexes() error {
	indexes, err := t.Conn.indexes(t.Name.Schema, t.Name.Table+ddl.Rows)
	if err != nil {
		return err
	}
	t.Shape = Shape{Rows: guessedRows, Indexes: indexes, PerKey: map[string][]float64{}}
	if len(t.Def.PrimaryKey) == 1 && !slices.ContainsFunc(indexes, func(ix Index) bool { return ix.origin == "pk" }) {
		t.Key = t.Def.Find(t.Def.PrimaryKey[0])
	}
	err = t.Conn.Each("SELECT idx, stat FROM "+session.Quote(t.Name.Schema)+".sqlite_stat1 WHERE tbl = ?", func(row host.Stmt) error {
		var numbers []float64
		for field := range strings.FieldsSeq(row.Column(1).Text()) {
			if n, err := strconv.ParseUint(field, 10, 63); err == nil {
				numbers = append(numbers, float64(max(n, 1)))
			}
		}
		name := row.Column(0).Text()
		if len(numbers) > 0 && !slices.ContainsFunc(indexes, func(ix Index) bool { return ix.Partial && ix.Name == name }) {
			t.Shape.Rows, t.Shape.PerKey[name] = numbers[0], numbers[1:]
		}
		return nil
	}, host.TextValue(t.Name.Table+ddl.Rows))
	if host.CodeOf(err) == host.CodeError {
		return nil // there is no sqlite_stat1 before the first ANALYZE
	}
	return err
}

// inUnique reports whether a column is part of a unique index.
func (s *Shape) inUnique(column int) bool {
	return slices.ContainsFunc(s.Indexes, func(ix Index) bool {
		return ix.Unique && slices.ContainsFunc(ix.Keys, func(k IndexKey) bool { return k.Column == column })
	})
}

// Indexed reports whether a column is part of any index.
func (s *Shape) Indexed(column int) bool {
	return slices.ContainsFunc(s.Indexes, func(ix Index) bool {
		return slices.ContainsFunc(ix.Keys, func(k IndexKey) bool { return k.Column == column })
	})
}

// Leads reports whether a column is the first of an index over all rows.
func (s *Shape) Leads(column int) bool {
	return slices.ContainsFunc(s.Indexes, func(ix Index) bool { return !ix.Partial && len(ix.Keys) > 0 && ix.Keys[0].Column == column })
}
