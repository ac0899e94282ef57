package source

// This file holds what is needed to read an index of format 1 as it is. Its log
// has the column seq, its stamps are the writer's total_changes(), and it has
// guards only for the table's own constraints.

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// The canary of format 1 is a table with one row, whose rowid shows a renumbering.
const (
	CanarySuffix = "_canary"
	CanaryColumn = "freqlite_canary"
)

// hasFormat1 reports whether an index's log has the primary key of format 1.
func hasFormat1(cat *catalog.Catalog, index string) bool {
	log, err := cat.Table(index + LogSuffix)
	return err == nil && log.RowIDAlias != ""
}

func (s *Source) useFormat1() {
	created := func(u catalog.Index) bool { return u.Created != nil }
	s.Format, s.Unguarded = 1, s.Unguarded || slices.ContainsFunc(s.guards, created)
	s.guards = slices.DeleteFunc(s.guards, created)
}

func (s *Source) loggingOfFormat1(index string) []Trigger {
	unchanged := func(columns []stored.Column) string {
		return Join(columns, " AND ", func(_ int, c stored.Column) string {
			if !typeMatters(c) {
				return sameBytes(c.Name)
			}
			return sameBytes(c.Name) + fmt.Sprintf(" AND typeof(new.%[1]s) = typeof(old.%[1]s)", session.Quote(c.Name))
		})
	}
	insert := s.logInsert(index)
	return slices.Concat([]Trigger{
		{insertTrigger, s.on("AFTER INSERT", "", insert+"VALUES (total_changes(), "+s.KeyList("new")+");\n")},
		{updateTrigger, s.on("AFTER UPDATE", "",
			insert+"VALUES (CASE WHEN "+unchanged(slices.Concat(s.Key, s.Columns))+
				" THEN ~total_changes() ELSE total_changes() END, "+s.KeyList("old")+");\n"+
				insert+"SELECT total_changes(), "+s.KeyList("new")+" WHERE NOT ("+unchanged(s.Key)+");\n")},
		{deleteTrigger, s.on("AFTER DELETE", "", insert+"VALUES (total_changes(), "+s.KeyList("old")+");\n")},
	}, s.Guards(index), []Trigger{seal(index)})
}
