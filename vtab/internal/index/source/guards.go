package source

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// REPLACE fires no trigger for a row that it deletes. The guards log each row
// that a write collides with, beforehand. Where they are missing or outdated,
// readers count the table to notice such a delete, and a merge makes them anew.
const (
	beforeInsertTrigger = "_freqlite_before_insert"
	beforeUpdateTrigger = "_freqlite_before_update"
)

// GuardTriggers lists the suffixes of the guards' triggers.
var GuardTriggers = []string{beforeInsertTrigger, beforeUpdateTrigger}

func (s *Source) chooseGuards(uniques []catalog.Index, t *catalog.Table) {
	// A BEFORE trigger may not see the value that such a term will have.
	unseen := func(term catalog.Term) bool {
		c := t.Column(term.Column)
		_, builtIn := sqlvalue.ParseCollation(term.Collation) // a writer may lack any other
		return !builtIn || term.Column == "" || c != nil && (c.Generated || c.NotNull && c.HasDefault)
	}
	for _, u := range uniques {
		switch {
		case s.keyWithin(u.Terms): // the deleted row has the id of the new one
		case u.Partial || slices.ContainsFunc(u.Terms, unseen):
			s.Unguarded = true
		default:
			s.guards = append(s.guards, u)
		}
	}
}

// Guards returns the guards' triggers, or none if the table needs none.
func (s *Source) Guards(index string) []Trigger {
	if len(s.guards) == 0 {
		return nil
	}
	var beforeInsert, beforeUpdate strings.Builder
	for _, u := range s.guards {
		collides := Join(u.Terms, " AND ", func(_ int, t catalog.Term) string {
			return fmt.Sprintf("c.%[1]s = new.%[1]s COLLATE %[2]s", session.Quote(t.Column), session.Quote(t.Collation))
		})
		same := Join(u.Terms, " AND ", func(_ int, t catalog.Term) string { return sameBytes(t.Column) })
		beforeInsert.WriteString(s.guard(index, u, collides))
		beforeUpdate.WriteString(s.guard(index, u, collides+" AND NOT ("+same+")"))
	}
	return []Trigger{
		{beforeInsertTrigger, s.on("BEFORE INSERT", "", beforeInsert.String())},
		{beforeUpdateTrigger, s.on("BEFORE UPDATE", "", beforeUpdate.String())},
	}
}

func sameBytes(column string) string {
	return fmt.Sprintf("new.%[1]s IS old.%[1]s COLLATE BINARY", session.Quote(column))
}

// guard returns the steps that log the row which collides in one unique index.
func (s *Source) guard(index string, u catalog.Index, collides string) string {
	insert, colliding := s.logInsert(index), " FROM "+session.Quote(s.Watched)+" AS c WHERE "+collides
	if s.Format == 1 {
		return insert + "SELECT total_changes(), " + s.KeyList("c") + colliding + ";\n"
	}
	anyMasked := func(table string) string {
		return "CASE " + Join(u.Terms, " ", func(_ int, t catalog.Term) string { return "WHEN " + masked("new", t.Column, table) + " THEN 1" }) + " END"
	}
	unknown := "INSERT INTO " + session.Quote(index+LogSuffix) + "(stamp) SELECT " + unknownStamp
	if u.Created == nil {
		return insert + "SELECT " + changedStamp + ", " + s.KeyList("c") + colliding + ";\n" + unknown + " WHERE " + anyMasked(session.Quote(s.Watched)) + ";\n"
	}
	// The trigger outlives a DROP INDEX. Then it must not scan the table on each
	// write, so it looks for the index first. Nor may it stop a DROP COLUMN, so
	// its names also resolve in spare tables, should the table lose them.
	spare := "(SELECT " + Join(u.Terms, ", ", func(_ int, t catalog.Term) string { return "NULL AS " + session.Quote(t.Column) }) + ")"
	master := "sqlite_master" // which in a TEMP trigger would be main's
	if s.Schema == "temp" {
		master = "sqlite_temp_master"
	}
	while := func(test string) string {
		return fmt.Sprintf(" FROM %[1]s AS c, %[1]s AS new, %[1]s AS old WHERE CASE WHEN (SELECT name FROM %s WHERE rowid = %d) = %s THEN %s END;\n",
			spare, master, u.Created.RowID, sqlvalue.Literal(host.TextValue(u.Name)), test)
	}
	id := Join(s.Key, ", ", func(_ int, c stored.Column) string { return "(SELECT c." + session.Quote(c.Name) + colliding + ")" })
	return insert + "SELECT " + changedStamp + ", " + id + while("(SELECT 1"+colliding+")") +
		unknown + while("(SELECT "+anyMasked(session.Quote(s.Watched)+" NATURAL LEFT JOIN "+spare)+")")
}
