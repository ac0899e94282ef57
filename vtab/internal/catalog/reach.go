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

// CallsOfChanges returns the first and the last token of each call of changes().
func CallsOfChanges(t []sqltoken.Token) (calls [][2]sqltoken.Token) {
	for i := 0; i+2 < len(t); i++ {
		end := i + 2
		if t[end].Is("*") && end+1 < len(t) {
			end++
		}
		if t[i+1].Is("(") && t[end].Is(")") && sqltoken.EqualNames(t[i].Name(), "changes") {
			calls = append(calls, [2]sqltoken.Token{t[i], t[end]})
		}
	}
	return calls
}
