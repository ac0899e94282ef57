package store

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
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

// Index describes an index of a real table.
type Index struct {
	Name            string
	Unique, Partial bool
	Keys            []IndexKey
}

// IndexKey is a column of an index.
type IndexKey struct {
	Column    int // negative for an expression
	Collation string
	Desc      bool
}

// CheckCollations refuses an index, of a real table with def's columns, that
// compares codes by anything but their bytes.
func (m *Conn) CheckCollations(schema, name string, def *ddl.Table) error {
	cat, err := m.catalogOf(schema, name)
	if err != nil {
		return err
	}
	table, err := cat.Table(name)
	if err != nil {
		return err
	}
	for _, ix := range table.Indexes {
		for _, term := range ix.Terms {
			if i := def.Find(term.Column); i < 0 || !def.Columns[i].Compressed || sqltoken.EqualNames(term.Collation, "BINARY") {
				continue
			}
			what := "index " + ix.Name
			if ix.Primary {
				what = "the PRIMARY KEY"
			} else if ix.Created == nil {
				what = "a UNIQUE constraint"
			}
			return fmt.Errorf("%s compares column %s with the collation %s; compressed text can only be indexed as BINARY", what, term.Column, term.Collation)
		}
	}
	return nil
}

// LoadIndexes reads the backing table's indexes and statistics again.
func (t *Table) LoadIndexes() error {
	cat, err := t.Conn.catalogOf(t.Name.Schema, t.Name.Table+ddl.Rows)
	if err != nil {
		return err
	}
	return t.loadShape(cat)
}

// loadShape also finds the INTEGER PRIMARY KEY.
func (t *Table) loadShape(cat *catalog.Catalog) error {
	backing, err := cat.Table(t.Name.Table + ddl.Rows)
	if err != nil {
		return asDamage(t.Name, err)
	}
	const expression = -2
	var indexes []Index
	for _, ix := range backing.Indexes {
		keys := make([]IndexKey, len(ix.Terms))
		for i, term := range ix.Terms {
			if keys[i] = (IndexKey{t.Def.Find(term.Column), term.Collation, term.Descending}); keys[i].Column < 0 {
				keys[i].Column = expression
			}
		}
		indexes = append(indexes, Index{ix.Name, ix.Unique, ix.Partial, keys})
	}
	t.Shape = Shape{Rows: guessedRows, Indexes: indexes, PerKey: map[string][]float64{}}
	if backing.RowIDAlias != "" {
		t.Key = t.Def.Find(backing.RowIDAlias)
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
	if code := host.CodeOf(err).Primary(); code == host.CodeError || code == host.CodeAuth {
		return nil // there is no sqlite_stat1 before the first ANALYZE, and plans can do without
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
