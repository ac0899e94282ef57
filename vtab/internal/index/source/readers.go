package source

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// mayRead reports whether one of the app's triggers may query an index: by
// itself, through a view, or through the triggers of a table that it names.
func mayRead(cat *catalog.Catalog, trigger *catalog.Object, index string) bool {
	// A trigger's own table is named in its head, which does not fire its other triggers.
	for t := range catalog.Reach([]*catalog.Catalog{cat}, trigger.Body(), isIndexTrigger) {
		if reads(t, index) {
			return true
		}
	}
	return false
}

// mayWrite reports whether a trigger for an insert or an update changes rows. Through a foreign key, those may be any table's.
func mayWrite(trigger *catalog.Object) bool {
	t := sqltoken.Scan(trigger.SQL)
	writes := func(t sqltoken.Token) bool { return t.Is("INSERT") || t.Is("UPDATE") || t.Is("DELETE") || t.Is("INTO") }
	event := slices.IndexFunc(t, writes)
	return event >= 0 && !t[event].Is("DELETE") && slices.ContainsFunc(t[event+1:], writes)
}

// writtenByAction reports whether a delete from a table may change other rows of it: a foreign key's action may lead
// to a trigger, or to an action of the table's own that gives a column a value.
func writtenByAction(cat *catalog.Catalog, table string) bool {
	leadsBack := slices.ContainsFunc(cat.Objects, func(o catalog.Object) bool {
		return o.Kind == "trigger" && !isIndexTrigger(&o) ||
			sqltoken.EqualNames(o.Name, table) && slices.ContainsFunc(sqltoken.Scan(o.SQL), func(t sqltoken.Token) bool { return t.Is("SET") || t.Is("UPDATE") })
	})
	return leadsBack && slices.ContainsFunc(cat.Objects, func(o catalog.Object) bool {
		if o.Kind != "table" || !strings.Contains(catalog.Fold(o.SQL), "delete") {
			return false
		}
		t := sqltoken.Scan(o.SQL)
		for i := 1; i < len(t); i++ {
			if t[i-1].Is("REFERENCES") && sqltoken.EqualNames(t[i].Name(), table) {
				return true
			}
		}
		return false
	})
}

// reads reports whether some SQL names an index, or calls a function that may read one.
func reads(t []sqltoken.Token, index string) bool {
	for i, token := range t {
		called := i+1 < len(t) && t[i+1].Is("(")
		isName := token.Kind == sqltoken.Word || token.Kind == sqltoken.Quoted || i > 0 && (t[i-1].Is("FROM") || t[i-1].Is("JOIN"))
		if isName && (sqltoken.EqualNames(token.Name(), index) || called && strings.HasPrefix(catalog.Fold(token.Name()), Module+"_")) {
			return true
		}
	}
	return false
}

// readUnseen reports whether an index may be read from where no trigger's text leads:
// by a table's CHECK or DEFAULT, or by a trigger that a foreign key's action fires.
func readUnseen(cat *catalog.Catalog, index string) bool {
	return slices.ContainsFunc(cat.Objects, func(o catalog.Object) bool {
		if o.Kind != "table" {
			return false
		}
		sql := catalog.Fold(o.SQL)
		return strings.Contains(sql, Module+"_") && reads(sqltoken.Scan(sql[strings.IndexByte(sql, '(')+1:]), "") ||
			strings.Contains(sql, "references") && slices.ContainsFunc(cat.On(o.Name), func(on *catalog.Object) bool {
				return on.Kind == "trigger" && !isIndexTrigger(on) && mayRead(cat, on, index)
			})
	})
}

// isIndexTrigger reports whether o is a trigger of some bitmap index.
func isIndexTrigger(o *catalog.Object) bool {
	return o.Kind == "trigger" && slices.ContainsFunc(AllTriggers, func(suffix string) bool { return strings.HasSuffix(o.Name, suffix) })
}

// isAfterTrigger reports whether a trigger fires once its row has changed.
func isAfterTrigger(o *catalog.Object) bool {
	t := sqltoken.Scan(o.SQL)
	return len(t) > 3 && t[3].Is("AFTER")
}
