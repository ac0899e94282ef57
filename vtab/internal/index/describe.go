package index

// This file holds what the rewriter needs to know about schemas and indexes.

import (
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// SchemaWatch keeps a hash of the schemas of all of a connection's databases.
// It reads them again only when SQLite has compiled a statement over them again.
type SchemaWatch struct {
	stmt       *session.Prepared // only compared, never used
	reprepared int
	hash       uint64
}

// Hash returns a number that changes with any schema, and with ANALYZE.
func (w *SchemaWatch) Hash(r *Registry) (uint64, error) {
	if err := r.anchor(); err != nil {
		return 0, err
	}
	schemas, err := r.schemas()
	if err != nil {
		return 0, err
	}
	stmt, err := r.stmts.Take(join(schemas, " UNION ALL ", func(_ int, schema string) string {
		return "SELECT count(*) FROM " + session.Quote(schema) + ".sqlite_master WHERE 0"
	}))
	if err != nil {
		return 0, err
	}
	defer stmt.Release()
	// The statement stays on its first row, which holds one snapshot of each database.
	if _, err := stmt.Step(); err != nil {
		return 0, err
	}
	if stmt != w.stmt || stmt.Reprepared() != w.reprepared {
		hash, err := hashSchemas(r.s, schemas)
		if err != nil {
			return 0, err
		}
		*w = SchemaWatch{stmt, stmt.Reprepared(), hash}
	}
	return w.hash, nil
}

func hashSchemas(s *session.Session, schemas []string) (uint64, error) {
	var w writer
	for _, schema := range schemas {
		analyzed := false
		add := func(row host.Stmt) error {
			text := row.Column(0).Text()
			analyzed = analyzed || strings.HasPrefix(text, "CREATE TABLE sqlite_stat1")
			w.string(schema)
			w.string(text)
			return nil
		}
		err := s.Each("SELECT sql FROM "+session.Quote(schema)+".sqlite_master", add)
		if err == nil && analyzed {
			err = s.Each("SELECT idx || ' ' || stat FROM "+session.Quote(schema)+".sqlite_stat1", add)
		}
		if err != nil {
			return 0, err
		}
	}
	return xxhash.Sum64(w.buf), nil
}

// Source returns the index's table and columns. It reads none of the log.
func (ix *Index) Source() (*Source, error) {
	v, err := ix.stored()
	if err != nil {
		return nil, err
	}
	v.Close()
	return v.Source, nil
}

// HoldingNull returns the rows where a JSON array has a null among its elements.
func (s *Source) HoldingNull(column int) *Condition {
	if s.Columns[column].Kind != JSONItems {
		return Nothing()
	}
	return s.In(column, sqlvalue.Binary, []host.Value{nullElement})
}

// FewValues reports whether a column's values repeat enough for its facets to beat a sort.
func (v *View) FewValues(column int) (bool, error) {
	const repeats, slack = 4, 1000
	var values int64
	for i := range v.root.segments {
		s, err := v.segment(i)
		if err != nil {
			return false, err
		}
		values += int64(s.columns[column].values)
	}
	return values <= v.root.rows()/repeats+slack, nil
}

// OneSpelling reports whether the values of a column that compare equal are
// identical, as 1 and 1.0 are not, nor 'a' and 'A' under NOCASE.
func (v *View) OneSpelling(column int) (bool, error) {
	c := v.Columns[column]
	if c.Collation == sqlvalue.Binary && c.Affinity != sqlvalue.None {
		return true, nil
	}
	one, spellings := true, map[host.Value]host.Value{}
	err := v.Select(nil, func(part Part, selected []uint64) error {
		return part.tally(column, selected, func(value host.Value, n int) {
			key := c.Collation.Canonical(value)
			if first, seen := spellings[key]; n > 0 && seen {
				one = one && first == value
			} else if n > 0 {
				spellings[key] = value
			}
		})
	})
	return one, err
}
