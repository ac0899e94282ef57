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
		for i, token := range t {
			called := i+1 < len(t) && t[i+1].Is("(")
			if isName := token.Kind == sqltoken.Word || token.Kind == sqltoken.Quoted; isName &&
				(sqltoken.EqualNames(token.Name(), index) || called && strings.HasPrefix(catalog.Fold(token.Name()), Module+"_")) {
				return true
			}
		}
	}
	return false
}

// readByCascade reports whether a table has children, and a trigger on any table with a foreign key may query an index.
func readByCascade(cat *catalog.Catalog, table, index string) bool {
	hasChildren, read := false, false
	for _, o := range cat.Objects {
		if o.Kind != "table" || !strings.Contains(catalog.Fold(o.SQL), "references") {
			continue
		}
		t := sqltoken.Scan(o.SQL)
		for i := 1; i < len(t); i++ {
			hasChildren = hasChildren || t[i-1].Is("REFERENCES") && sqltoken.EqualNames(t[i].Name(), table)
		}
		read = read || slices.ContainsFunc(cat.On(o.Name), func(on *catalog.Object) bool {
			return on.Kind == "trigger" && !isIndexTrigger(on) && mayRead(cat, on, index)
		})
	}
	return hasChildren && read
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
