package source

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// The triggers' text is part of the stored format: an index whose triggers are
// not exactly these is stale. SQLite rewrites the names in them when a table or
// a column is renamed, which is how an index follows.
const (
	insertTrigger = "_freqlite_insert"
	updateTrigger = "_freqlite_update"
	assignTrigger = "_freqlite_assign"
	deleteTrigger = "_freqlite_delete"
	// sealTrigger does nothing. It is created after those above, and VACUUM and
	// dumps keep that order, so one that comes after it has been dropped and
	// created again, and may have missed writes.
	sealTrigger = "_freqlite_seal"
	// AutomergeTrigger is the only one that needs the extension.
	AutomergeTrigger = "_freqlite_automerge"
)

// AllTriggers lists the suffixes of the triggers that an index may have.
var AllTriggers = slices.Concat([]string{insertTrigger, updateTrigger, assignTrigger, deleteTrigger, sealTrigger, AutomergeTrigger}, GuardTriggers)

// AutomergeCommand is what the automerge trigger inserts into the index.
const AutomergeCommand = "automerge"

// Trigger is a name's suffix, and the text that follows the name.
type Trigger struct{ Suffix, Body string }

// A log entry's stamp is random, so that no two histories of a file end in the
// same entry, whatever was rolled back, copied or restored. It is negative if
// nothing indexed changed, and no integer if the writer cannot tell what did.
const (
	changedStamp = "(random() & 9223372036854775807)"
	unknownStamp = "randomblob(8)"
)

// Triggers returns all that an index needs, in the order to create them.
func (s *Source) Triggers(index string, automerge int) []Trigger {
	list, first := slices.Concat(s.Guards(index), s.logging(index)), ReceiptRowID
	if s.Format == 1 {
		list, first = s.logging(index), 0
	}
	if automerge > 0 {
		list = append(list, Trigger{AutomergeTrigger, fmt.Sprintf(
			"AFTER INSERT ON %s WHEN new.rowid >= %d BEGIN\nINSERT INTO %[3]s(%[3]s) VALUES ('%s');\nEND",
			session.Quote(index+LogSuffix), first+automerge, session.Quote(index), AutomergeCommand)})
	}
	return list
}

// logging returns the triggers that log each write, the seal last.
//
// The writer's authorizer may mask a column, which then reads as NULL before and
// after. So a column that is set to NULL counts as changed, even if it was NULL.
// A masked id is NULL too, which only a junction's key can be in earnest.
func (s *Source) logging(index string) []Trigger {
	if s.Format == 1 {
		return s.loggingOfFormat1(index)
	}
	columns, insert := slices.Concat(s.Key, s.inputs), s.logInsert(index)
	stamp := func(row, known string) string {
		if !s.Junction {
			return known
		}
		return "CASE WHEN " + masked(row, s.Key[0].Name, session.Quote(s.Watched)) + " THEN " + unknownStamp + " ELSE " + known + " END"
	}
	entry := func(row, known string) string {
		return insert + "VALUES (" + stamp(row, known) + ", " + s.KeyList(row) + ");\n"
	}
	names := Join(columns, ", ", func(_ int, c stored.Column) string { return session.Quote(c.Name) })
	stillNull := Join(columns, " ", func(_ int, c stored.Column) string {
		return fmt.Sprintf("WHEN new.%[1]s IS NULL AND old.%[1]s IS NULL THEN 1", session.Quote(c.Name))
	})
	looksUnchanged := " WHEN CASE " + stillNull + " END AND CASE " + s.whenChanged(columns) + " ELSE 0 END = 0"
	return []Trigger{
		{insertTrigger, s.on("AFTER INSERT", "", entry("new", changedStamp))},
		{updateTrigger, s.on("AFTER UPDATE", "",
			entry("old", changedStamp+" * CASE "+s.whenChanged(columns)+" ELSE -1 END")+
				insert+"SELECT "+changedStamp+", "+s.KeyList("new")+" WHERE CASE "+s.whenChanged(s.Key)+" END;\n")},
		{assignTrigger, s.on("AFTER UPDATE OF "+names, looksUnchanged, entry("old", changedStamp))},
		{deleteTrigger, s.on("AFTER DELETE", "", entry("old", changedStamp))},
		seal(index),
	}
}

func seal(index string) Trigger {
	return Trigger{sealTrigger, "AFTER UPDATE ON " + session.Quote(index+LogSuffix) + " WHEN 0 BEGIN SELECT 0; END"}
}

func (s *Source) on(event, when, steps string) string {
	return event + " ON " + session.Quote(s.Watched) + when + " BEGIN\n" + steps + "END"
}

func (s *Source) logInsert(index string) string {
	return "INSERT INTO " + session.Quote(index+LogSuffix) + "(stamp, " + s.LogColumns() + ") "
}

// whenChanged returns the arms of a CASE, which unlike a chain of ORs has no depth for SQLite to limit.
func (s *Source) whenChanged(columns []stored.Column) string {
	return Join(columns, " ", func(_ int, c stored.Column) string {
		test := "WHEN new.%[1]s IS NOT old.%[1]s COLLATE BINARY"
		if typeMatters(c) {
			test += " OR typeof(new.%[1]s) IS NOT typeof(old.%[1]s)"
		}
		if slices.Contains(s.generated, c.Name) {
			test += " OR new.%[1]s IS NULL"
		}
		return fmt.Sprintf(test+" THEN 1", session.Quote(c.Name))
	})
}

// typeMatters reports whether a column can change from 1 to 1.0, which compare equal.
func typeMatters(c stored.Column) bool {
	return c.Affinity == sqlvalue.None || c.Kind == stored.Delimited
}

// masked returns a condition that the writer's authorizer hides a column of the row old or new.
func masked(row, column, table string) string {
	return row + "." + session.Quote(column) + " IS NULL AND NOT EXISTS (SELECT 1 FROM (" + session.MaskProbe(table, column) + "))"
}
