package source

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The triggers' text is part of the stored format: an index whose triggers are
// not exactly these is stale. SQLite rewrites the names in them when a table or
// a column is renamed, which is how an index follows.
const (
	insertTrigger       = "_freqlite_insert"
	UpdateTrigger       = "_freqlite_update"
	deleteTrigger       = "_freqlite_delete"
	beforeInsertTrigger = "_freqlite_before_insert"
	beforeUpdateTrigger = "_freqlite_before_update"
	// sealTrigger does nothing. It is created after those above, and VACUUM and
	// dumps keep that order, so one that comes after it has been dropped and
	// created again, and may have missed writes.
	sealTrigger = "_freqlite_seal"
	// AutomergeTrigger is the only one that needs the extension.
	AutomergeTrigger = "_freqlite_automerge"
)

var AllTriggers = []string{
	insertTrigger, UpdateTrigger, deleteTrigger, beforeInsertTrigger, beforeUpdateTrigger, sealTrigger, AutomergeTrigger,
}

// AutomergeCommand is what the automerge trigger inserts into the index.
const AutomergeCommand = "automerge"

// Trigger is a name's suffix, and the text that follows the name.
type Trigger struct{ Suffix, Body string }

// Triggers returns those that keep the index in step, the seal last.
//
// A log entry's stamp is the writer's total_changes(), which no rollback takes
// back. It is complemented, and so negative, if nothing indexed changed.
func (s *Source) Triggers(index string) []Trigger {
	table, log := session.Quote(s.Watched), session.Quote(index+LogSuffix)
	insert := "INSERT INTO " + log + "(stamp, " + s.LogColumns() + ") "
	on := func(event, steps string) string { return event + " ON " + table + " BEGIN\n" + steps + "END" }
	list := []Trigger{
		{insertTrigger, on("AFTER INSERT", insert+"VALUES (total_changes(), "+s.KeyList("new")+");\n")},
		{UpdateTrigger, on("AFTER UPDATE",
			insert+"VALUES (CASE WHEN "+unchanged(slices.Concat(s.Key, s.Columns))+
				" THEN ~total_changes() ELSE total_changes() END, "+s.KeyList("old")+");\n"+
				insert+"SELECT total_changes(), "+s.KeyList("new")+" WHERE NOT ("+unchanged(s.Key)+");\n")},
		{deleteTrigger, on("AFTER DELETE", insert+"VALUES (total_changes(), "+s.KeyList("old")+");\n")},
	}
	var beforeInsert, beforeUpdate strings.Builder
	for _, terms := range s.guards {
		collides := insert + "SELECT total_changes(), " + s.KeyList("c") + " FROM " + table + " AS c WHERE " +
			Join(terms, " AND ", func(_ int, t uniqueTerm) string {
				return fmt.Sprintf("c.%[1]s = new.%[1]s COLLATE %[2]s", session.Quote(t.column), session.Quote(t.collation))
			})
		same := Join(terms, " AND ", func(_ int, t uniqueTerm) string { return sameBytes(t.column) })
		beforeInsert.WriteString(collides + ";\n")
		beforeUpdate.WriteString(collides + " AND NOT (" + same + ");\n")
	}
	if len(s.guards) > 0 {
		list = append(list,
			Trigger{beforeInsertTrigger, on("BEFORE INSERT", beforeInsert.String())},
			Trigger{beforeUpdateTrigger, on("BEFORE UPDATE", beforeUpdate.String())})
	}
	return append(list, Trigger{sealTrigger, "AFTER UPDATE ON " + log + " WHEN 0 BEGIN SELECT 0; END"})
}

func sameBytes(column string) string {
	return fmt.Sprintf("new.%[1]s IS old.%[1]s COLLATE BINARY", session.Quote(column))
}

func unchanged(columns []stored.Column) string {
	return Join(columns, " AND ", func(_ int, c stored.Column) string {
		if c.Affinity != sqlvalue.None && c.Kind != stored.Delimited {
			return sameBytes(c.Name)
		}
		return sameBytes(c.Name) + fmt.Sprintf(" AND typeof(new.%[1]s) = typeof(old.%[1]s)", session.Quote(c.Name))
	})
}

// NamesInTriggers reads today's names from the update trigger, if it is there.
func NamesInTriggers(cat *Catalog, index string, d *Definition) (n stored.Names, ok bool) {
	update := cat.Find("trigger", index+UpdateTrigger)
	if update == nil {
		return n, false
	}
	var compared []string // the key's columns, then the indexed ones
	t := sqltoken.Scan(update.SQL)
	for i := 0; i+3 < len(t) && !t[i].Is("THEN"); i++ {
		if t[i].Is("new") && t[i+1].Is(".") && t[i+3].Is("IS") {
			compared = append(compared, t[i+2].Name())
		}
	}
	if len(compared) <= len(d.Columns) {
		return n, false
	}
	n = stored.Names{Content: update.table, Columns: compared[len(compared)-len(d.Columns):]}
	if d.hasKey {
		n.Key = compared[0]
	}
	if packed, cut := strings.CutSuffix(n.Content, backingSuffix); cut && cat.Module(packed) == "compressed" {
		n.Content = packed
	}
	return n, true
}

// CheckTriggers returns the reason why writes may have gone unlogged, or nil.
func (s *Source) CheckTriggers(cat *Catalog, index string) error {
	var oldest, newest *schemaObject
	for _, want := range s.Triggers(index) {
		got := cat.Find("trigger", index+want.Suffix)
		if got == nil {
			return fmt.Errorf("its trigger %s is missing", index+want.Suffix)
		}
		if !sameTokens(got.SQL, "CREATE TRIGGER "+session.Quote(got.Name)+" "+want.Body) {
			return fmt.Errorf("its trigger %s does not fit table %s", got.Name, s.Watched)
		}
		if want.Suffix == sealTrigger && got.place < newest.place {
			return fmt.Errorf("its trigger %s was dropped and created again", newest.Name)
		}
		if oldest == nil || got.place < oldest.place {
			oldest = got
		}
		if newest == nil || got.place > newest.place {
			newest = got
		}
	}
	// The newest trigger fires first.
	for _, o := range cat.Objects {
		if o.Kind != "trigger" || !sqltoken.EqualNames(o.table, s.Watched) || o.isIndexTrigger() {
			continue
		}
		switch newer := o.place > oldest.place; {
		case !o.isAfterTrigger():
			// It may see a row that a guard has logged, and REPLACE is about to delete.
			s.Unguarded = s.Unguarded || len(s.guards) > 0 && cat.mayRead(o, index)
		case newer && skipsLaterTriggers(o.SQL):
			return fmt.Errorf("the newer trigger %s fires first, and can keep a write and skip the index's triggers", o.Name)
		case newer && cat.mayRead(o, index):
			return fmt.Errorf("the newer trigger %s fires first, and would read an index before the write is logged", o.Name)
		}
	}
	return nil
}

func sameTokens(a, b string) bool {
	return slices.EqualFunc(sqltoken.Scan(a), sqltoken.Scan(b), func(x, y sqltoken.Token) bool {
		return sqltoken.EqualNames(x.Name(), y.Name())
	})
}

// skipsLaterTriggers reports whether a trigger has RAISE(IGNORE) or RAISE(FAIL).
func skipsLaterTriggers(sql string) bool {
	t := sqltoken.Scan(sql)
	for i := 4; i+2 < len(t); i++ {
		if t[i].Is("RAISE") && (t[i+2].Is("IGNORE") || t[i+2].Is("FAIL")) {
			return true
		}
	}
	return false
}
