package bitmap

import (
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// mayMatchInOn reports whether a running statement may have MATCH in the ON
// clause of an outer join, by itself or through any view or trigger.
//
// An old SQLite offers such a term to the left table, which must then give all
// its rows; see Session.OffersOnTerms. BestIndex cannot tell, so it has SQLite
// check every MATCH again, and leaves it to the cursor whether to filter.
func (m *module) mayMatchInOn() bool {
	in, ok := m.s.Conn.(host.Inspector)
	schemas, err := m.s.Schemas()
	if !ok || err != nil {
		return true
	}
	texts := in.Running(nil)
	for _, schema := range schemas {
		cat, err := m.indexes.Catalog(schema)
		if err != nil {
			return true
		}
		for _, o := range cat.Objects {
			if o.Kind == "view" || o.Kind == "trigger" {
				texts = append(texts, o.SQL)
			}
		}
	}
	var outerJoin, outsideWhere bool
	for _, sql := range texts {
		if folded := catalog.Fold(sql); strings.Contains(folded, "join") || strings.Contains(folded, "match") {
			outer, outside := surveyMatches(sqltoken.Scan(sql))
			outerJoin, outsideWhere = outerJoin || outer, outsideWhere || outside
		}
	}
	return outerJoin && outsideWhere
}

// surveyMatches looks for an outer join, and for a MATCH that is not in a WHERE
// clause: one in a subquery's result can end up in an ON too.
func surveyMatches(tokens []sqltoken.Token) (outerJoin, outsideWhere bool) {
	inWhere := []bool{false} // by depth
	for _, t := range tokens {
		top := len(inWhere) - 1
		switch {
		case t.Is("("):
			inWhere = append(inWhere, inWhere[top])
		case t.Is(")"):
			inWhere = inWhere[:max(top, 1)]
		case t.Is("WHERE") || t.Is("SELECT") || t.Is("VALUES") || t.Is(";"):
			inWhere[top] = t.Is("WHERE")
		case t.Is("LEFT") || t.Is("RIGHT") || t.Is("FULL"):
			outerJoin = true
		case sqltoken.EqualNames(t.Name(), "match"):
			outsideWhere = outsideWhere || !inWhere[top]
		}
	}
	return outerJoin, outsideWhere
}
