package session

import "github.com/freqlite/freqlite/vtab/host"

// onTermsFixed is the first release that was seen to keep such terms from the left table.
const onTermsFixed = 3051002

// OffersOnTerms reports whether this SQLite may offer the left table of an outer
// join a term of the ON clause, as if it stood in WHERE. It does so for the
// operators that only virtual tables use: MATCH, LIKE, GLOB, REGEXP, <>, IS NOT
// and IS NOT NULL. BestIndex cannot tell such a term from any other, and a table
// that filters by it loses the rows that the join should keep.
func (s *Session) OffersOnTerms() bool {
	in, ok := s.Conn.(host.Inspector)
	return !ok || in.Version() < onTermsFixed
}
