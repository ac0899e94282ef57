package source

import (
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// ReadID returns the id whose parts are the columns of row from first on.
func (s *Source) ReadID(row host.Stmt, first int) host.Value {
	if len(s.Key) == 1 {
		return row.Column(first)
	}
	return s.Key.Compose(func(i int) host.Value { return row.Column(first + i) })
}

// keyWithin reports whether two rows that agree on terms have the same id.
func (s *Source) keyWithin(terms []catalog.Term) bool {
	for _, c := range s.Key {
		if !slices.ContainsFunc(terms, func(t catalog.Term) bool {
			return sqltoken.EqualNames(t.Column, c.Name) &&
				(sqltoken.EqualNames(t.Collation, "BINARY") || sqltoken.EqualNames(t.Collation, c.Collation.String()))
		}) {
			return false
		}
	}
	return true
}

// KeyList returns the key's columns in the table or alias, for SQL.
func (s *Source) KeyList(alias string) string { return columnList(s.Key, alias) }

func columnList(columns []stored.Column, alias string) string {
	return Join(columns, ", ", func(_ int, c stored.Column) string { return ValueOf(c, alias) })
}

// CollatedKey is KeyList with each column's collation.
func (s *Source) CollatedKey(alias string) string {
	return Join(s.Key, ", ", func(_ int, c stored.Column) string {
		return alias + "." + session.Quote(c.Name) + " COLLATE " + c.Collation.String()
	})
}

// KeyEquals returns a condition that finds the id whose parts are bound as parameters.
func (s *Source) KeyEquals(alias string) string {
	return Join(s.Key, " AND ", func(i int, c stored.Column) string {
		return alias + "." + session.Quote(c.Name) + " IS ?" + strconv.Itoa(i+1) + " COLLATE " + c.Collation.String()
	})
}

// LogColumns returns the columns of the log that hold an id.
func (s *Source) LogColumns() string {
	return Join(s.Key, ", ", func(i int, _ stored.Column) string { return LogColumn(i) })
}

// LogColumn returns the name of the log's column for part i of an id.
func LogColumn(i int) string { return "k" + strconv.Itoa(i) }

// Join formats each item of a list, and joins the results.
func Join[T any](list []T, separator string, format func(int, T) string) string {
	parts := make([]string, len(list))
	for i, item := range list {
		parts[i] = format(i, item)
	}
	return strings.Join(parts, separator)
}
