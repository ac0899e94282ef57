package catalog

import (
	"iter"
	"slices"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Body returns the tokens of a view or a trigger that follow its head.
func (o *Object) Body() []sqltoken.Token {
	t := sqltoken.Scan(o.SQL)
	return t[slices.IndexFunc(t, func(t sqltoken.Token) bool { return t.Is("WHEN") || t.Is("BEGIN") || t.Is("AS") })+1:]
}

// Reach yields some SQL, and the body of each view and trigger that it may run:
// every name is taken for a table's. It passes over the objects that skip picks.
func Reach(catalogs []*Catalog, sql []sqltoken.Token, skip func(*Object) bool) iter.Seq[[]sqltoken.Token] {
	return func(yield func([]sqltoken.Token) bool) {
		seen := map[string]bool{}
		for queue := [][]sqltoken.Token{sql}; len(queue) > 0 && yield(queue[0]); queue = queue[1:] {
			for _, t := range queue[0] {
				name := Fold(t.Name())
				if t.Kind == sqltoken.Op || t.Kind == sqltoken.Number || seen[name] {
					continue
				}
				seen[name] = true
				for _, c := range catalogs {
					for _, o := range c.on[name] {
						if o.Kind != "index" && (skip == nil || !skip(o)) {
							queue = append(queue, o.Body())
						}
					}
				}
			}
		}
	}
}

// CallsOfChanges returns the place of each call of changes(), which takes three tokens.
func CallsOfChanges(t []sqltoken.Token) (places []int) {
	for i := 0; i+2 < len(t); i++ {
		if t[i+1].Is("(") && t[i+2].Is(")") && sqltoken.EqualNames(t[i].Name(), "changes") {
			places = append(places, i)
		}
	}
	return places
}
