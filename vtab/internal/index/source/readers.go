package source

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// mayRead reports whether one of the app's triggers may query an index: by
// itself, through a view, or through the triggers of a table that it names.
func (c *Catalog) mayRead(trigger schemaObject, index string) bool {
	visited := map[int]bool{}
	var visit func(schemaObject) bool
	visit = func(o schemaObject) bool {
		if visited[o.place] || o.isIndexTrigger() {
			return false
		}
		visited[o.place] = true
		tokens := sqltoken.Scan(o.SQL)
		// A trigger's own table is named in its head, which does not fire its other triggers.
		body := slices.IndexFunc(tokens, func(t sqltoken.Token) bool { return t.Is("WHEN") || t.Is("BEGIN") || t.Is("AS") })
		for i := body + 1; i < len(tokens); i++ {
			t := tokens[i]
			if t.Kind != sqltoken.Word && t.Kind != sqltoken.Quoted {
				continue
			}
			name := t.Name()
			called := i+1 < len(tokens) && tokens[i+1].Is("(")
			if sqltoken.EqualNames(name, index) || called && strings.HasPrefix(strings.ToLower(name), Module+"_") {
				return true
			}
			for _, other := range c.Objects {
				if other.Kind != "table" && sqltoken.EqualNames(other.table, name) && visit(other) {
					return true
				}
			}
		}
		return false
	}
	return visit(trigger)
}

// isIndexTrigger reports whether o is a trigger of some bitmap index.
func (o *schemaObject) isIndexTrigger() bool {
	return o.Kind == "trigger" && slices.ContainsFunc(AllTriggers, func(suffix string) bool { return strings.HasSuffix(o.Name, suffix) })
}

// isAfterTrigger reports whether o is a trigger that fires once its row has changed.
func (o *schemaObject) isAfterTrigger() bool {
	t := sqltoken.Scan(o.SQL)
	return len(t) > 3 && t[3].Is("AFTER")
}
