package sqlplan

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The queries through which a wrapper makes compressed tables act as plain ones.
const (
	// Translate takes a text, and whether the schema is to be the logical one. It
	// gives a Translation as JSON, or NULL for a text that runs as typed.
	//
	// The answer may be kept. If what ran, as typed or translated, fails with
	// SQLITE_ERROR, it has been undone: ask again, and run the new answer if it differs.
	Translate = "SELECT freqlite_translate(?, ?)"
	// Migrate takes a statement that Migrates, just before it is to run. It gives
	// the text to run in its place, or NULL if it has done the work itself.
	Migrate = "SELECT freqlite_migrate(?)"
	// Settle follows Migrate, after each statement until it gives something other
	// than NULL, which it does once no transaction is open. It takes whether to
	// restore indexes and packed tables, and gives a line for each warning.
	Settle = "SELECT freqlite_settle(?)"
	// Connect goes before a deferred BEGIN. SQLite connects a virtual table at its
	// first use, which reads, and a transaction that has read no longer waits for the write lock.
	// Its answer and its errors mean nothing.
	Connect = "SELECT freqlite_connect()"
)

// Translation is what a wrapper does with a text. One of SQL, Migrates and Parts is set.
type Translation struct {
	// SQL runs in the text's place, with the same parameters.
	SQL []byte `json:"sql,omitempty"`
	// Real is a table's name that the errors of SQL give for the one Shown.
	Real  string `json:"real,omitempty"`
	Shown string `json:"shown,omitempty"`
	// Migrates is set for a statement that changes the schema. It has no parameters.
	Migrates bool `json:"migrates,omitempty"`
	// Parts has the statements of a script, to be run one by one.
	Parts [][]byte `json:"parts,omitempty"`
}

var (
	translatedWords = []string{"RETURNING", "CONFLICT", "CREATE", "ALTER", "DROP"}
	schemaWords     = []string{"PRAGMA", "sqlite_master", "sqlite_schema", "sqlite_temp_master", "sqlite_temp_schema", "sqlite_sequence"}
)

// MayTranslate reports whether a text has a word that makes it worth a call of Translate.
func MayTranslate(sql string, logical bool) bool {
	const pragma = "pragma_"
	for word := range strings.FieldsFuncSeq(sql, func(r rune) bool { return r != '_' && (r|' ' < 'a' || r|' ' > 'z') }) {
		same := func(w string) bool { return sqltoken.EqualNames(w, word) }
		if slices.ContainsFunc(translatedWords, same) ||
			logical && (slices.ContainsFunc(schemaWords, same) || sqltoken.EqualNames(word[:min(len(word), len(pragma))], pragma)) {
			return true
		}
	}
	return false
}
