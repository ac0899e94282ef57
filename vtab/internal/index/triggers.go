package index

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The triggers' text is part of the stored format: an index whose triggers are
// not exactly these is stale. SQLite rewrites the names in them when a table or
// a column is renamed, which is how an index follows.
const (
	insertTrigger       = "_freqlite_insert"
	updateTrigger       = "_freqlite_update"
	deleteTrigger       = "_freqlite_delete"
	beforeInsertTrigger = "_freqlite_before_insert"
	beforeUpdateTrigger = "_freqlite_before_update"
	// sealTrigger does nothing. It is created after those above, and VACUUM and
	// dumps keep that order, so one that comes after it has been dropped and
	// created again, and may have missed writes.
	sealTrigger = "_freqlite_seal"
	// automergeTrigger is the only one that needs the extension.
	automergeTrigger = "_freqlite_automerge"
)

var allTriggers = []string{
	insertTrigger, updateTrigger, deleteTrigger, beforeInsertTrigger, beforeUpdateTrigger, sealTrigger, automergeTrigger,
}

// AutomergeCommand is what the automerge trigger inserts into the index.
const AutomergeCommand = "automerge"

// trigger is a name's suffix, and the text that follows the name.
type trigger struct{ suffix, body string }

// triggers returns those that keep the index in step, the seal last.
//
// A log entry's stamp is the writer's total_changes(), which no rollback takes
// back. It is complemented, and so negative, if nothing indexed changed.
func (s *Source) triggers(index string) []trigger {
	table, log := session.Quote(s.watched), session.Quote(index+logSuffix)
	insert := "INSERT INTO " + log + "(stamp, " + s.Key.logColumns() + ") "
	on := func(event, steps string) string { return event + " ON " + table + " BEGIN\n" + steps + "END" }
	list := []trigger{
		{insertTrigger, on("AFTER INSERT", insert+"VALUES (total_changes(), "+s.Key.list("new")+");\n")},
		{updateTrigger, on("AFTER UPDATE",
			insert+"VALUES (CASE WHEN "+unchanged(slices.Concat(s.Key, s.Columns))+
				" THEN ~total_changes() ELSE total_changes() END, "+s.Key.list("old")+");\n"+
				insert+"SELECT total_changes(), "+s.Key.list("new")+" WHERE NOT ("+unchanged(s.Key)+");\n")},
		{deleteTrigger, on("AFTER DELETE", insert+"VALUES (total_changes(), "+s.Key.list("old")+");\n")},
	}
	var beforeInsert, beforeUpdate strings.Builder
	for _, terms := range s.guards {
		collides := insert + "SELECT total_changes(), " + s.Key.list("c") + " FROM " + table + " AS c WHERE " +
			join(terms, " AND ", func(_ int, t uniqueTerm) string {
				return fmt.Sprintf("c.%[1]s = new.%[1]s COLLATE %[2]s", session.Quote(t.column), session.Quote(t.collation))
			})
		same := join(terms, " AND ", func(_ int, t uniqueTerm) string { return sameBytes(t.column) })
		beforeInsert.WriteString(collides + ";\n")
		beforeUpdate.WriteString(collides + " AND NOT (" + same + ");\n")
	}
	if len(s.guards) > 0 {
		list = append(list,
			trigger{beforeInsertTrigger, on("BEFORE INSERT", beforeInsert.String())},
			trigger{beforeUpdateTrigger, on("BEFORE UPDATE", beforeUpdate.String())})
	}
	return append(list, trigger{sealTrigger, "AFTER UPDATE ON " + log + " WHEN 0 BEGIN SELECT 0; END"})
}

func sameBytes(column string) string {
	return fmt.Sprintf("new.%[1]s IS old.%[1]s COLLATE BINARY", session.Quote(column))
}

func unchanged(columns []Column) string {
	return join(columns, " AND ", func(_ int, c Column) string {
		if c.Affinity != sqlvalue.None && c.Kind != Delimited {
			return sameBytes(c.Name)
		}
		return sameBytes(c.Name) + fmt.Sprintf(" AND typeof(new.%[1]s) = typeof(old.%[1]s)", session.Quote(c.Name))
	})
}

// namesInTriggers reads today's names from the update trigger, if it is there.
func namesInTriggers(cat *catalog, index string, d *definition) (n names, ok bool) {
	update := cat.find("trigger", index+updateTrigger)
	if update == nil {
		return n, false
	}
	var compared []string // the key's columns, then the indexed ones
	t := sqltoken.Scan(update.sql)
	for i := 0; i+3 < len(t) && !t[i].Is("THEN"); i++ {
		if t[i].Is("new") && t[i+1].Is(".") && t[i+3].Is("IS") {
			compared = append(compared, t[i+2].Name())
		}
	}
	if len(compared) <= len(d.columns) {
		return n, false
	}
	n = names{content: update.table, columns: compared[len(compared)-len(d.columns):]}
	if d.hasKey {
		n.key = compared[0]
	}
	if packed, cut := strings.CutSuffix(n.content, backingSuffix); cut && cat.module(packed) == "compressed" {
		n.content = packed
	}
	return n, true
}

// checkTriggers returns the reason why writes may have gone unlogged, or nil.
func (s *Source) checkTriggers(cat *catalog, index string) error {
	var oldest, newest *schemaObject
	for _, want := range s.triggers(index) {
		got := cat.find("trigger", index+want.suffix)
		if got == nil {
			return fmt.Errorf("its trigger %s is missing", index+want.suffix)
		}
		if !sameTokens(got.sql, "CREATE TRIGGER "+session.Quote(got.name)+" "+want.body) {
			return fmt.Errorf("its trigger %s does not fit table %s", got.name, s.watched)
		}
		if want.suffix == sealTrigger && got.place < newest.place {
			return fmt.Errorf("its trigger %s was dropped and created again", newest.name)
		}
		if oldest == nil || got.place < oldest.place {
			oldest = got
		}
		if newest == nil || got.place > newest.place {
			newest = got
		}
	}
	// The newest trigger fires first.
	for _, o := range cat.objects {
		if o.kind != "trigger" || !sqltoken.EqualNames(o.table, s.watched) || o.isIndexTrigger() {
			continue
		}
		switch newer := o.place > oldest.place; {
		case !o.isAfterTrigger():
			// It may see a row that a guard has logged, and REPLACE is about to delete.
			s.unguarded = s.unguarded || len(s.guards) > 0 && cat.mayRead(o, index)
		case newer && skipsLaterTriggers(o.sql):
			return fmt.Errorf("the newer trigger %s fires first, and can keep a write and skip the index's triggers", o.name)
		case newer && cat.mayRead(o, index):
			return fmt.Errorf("the newer trigger %s fires first, and would read an index before the write is logged", o.name)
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

func (ix *Index) createTriggers(s *Source) error {
	list := s.triggers(ix.Name)
	if n := ix.def.automerge; n > 0 {
		list = append(list, trigger{automergeTrigger, fmt.Sprintf(
			"AFTER INSERT ON %s WHEN new.seq >= %d BEGIN\nINSERT INTO %[3]s(%[3]s) VALUES ('%s');\nEND",
			session.Quote(ix.Name+logSuffix), n, session.Quote(ix.Name), AutomergeCommand)})
	}
	for _, t := range list {
		if err := ix.s.Exec("CREATE TRIGGER " + ix.object(t.suffix) + " " + t.body); err != nil {
			return err
		}
	}
	return nil
}

func (ix *Index) dropTriggers() error {
	for _, suffix := range allTriggers {
		if err := ix.s.Exec("DROP TRIGGER IF EXISTS " + ix.object(suffix)); err != nil {
			return err
		}
	}
	return nil
}
