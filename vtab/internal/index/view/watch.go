package view

import (
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// SchemaWatch keeps a hash of the schemas of some of a connection's databases.
// It reads them again only when SQLite has compiled a statement over them again.
type SchemaWatch struct {
	stmt       *session.Prepared // only compared, never used
	reprepared int
	hash       uint64
}

// Hash returns a number that changes with any schema, with ANALYZE, and with the settings that change plans or names.
// Only if it is told to does it read, and so lock, the attached databases.
func (w *SchemaWatch) Hash(r *Registry, attached bool) (uint64, error) {
	schemas, err := r.s.SchemasWithin(attached)
	for i := 0; i < len(schemas) && err == nil; i++ {
		_, err = r.database(schemas[i])
	}
	if err != nil {
		return 0, err
	}
	stmt, err := r.stmts.Take(source.Join(schemas, " UNION ALL ", func(_ int, schema string) string {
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
	digest := xxhash.New()
	_, _ = fmt.Fprint(digest, len(schemas))
	_, _ = digest.WriteString(OddPragma(s))                                             // setting one makes SQLite compile its statements again
	for _, setting := range []string{"PRAGMA automatic_index", "SELECT 'a' LIKE 'A'"} { // by which SQLite picks its plans
		v, _ := s.Value(setting)
		_, _ = fmt.Fprint(digest, v.Int())
	}
	for _, schema := range schemas {
		analyzed := false
		add := func(row host.Stmt) error {
			text := row.Column(0).Text()
			analyzed = analyzed || strings.HasPrefix(text, "CREATE TABLE sqlite_stat1")
			_, _ = fmt.Fprintf(digest, "%d %s%d %s", len(schema), schema, len(text), text)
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
	return digest.Sum64(), nil
}

// OddPragma returns a setting under which SQLite orders rows or names columns as the planner does not expect, or "".
func OddPragma(s *session.Session) string {
	for _, odd := range []struct {
		name  string
		value int64
	}{{"reverse_unordered_selects", 1}, {"full_column_names", 1}, {"short_column_names", 0}} {
		if v, err := s.Value("PRAGMA " + odd.name); err == nil && v == host.IntValue(odd.value) {
			return fmt.Sprint(odd.name, " = ", odd.value)
		}
	}
	return ""
}
