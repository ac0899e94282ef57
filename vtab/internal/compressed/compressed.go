// Package compressed is the compressed virtual-table module and the fptext functions.
//
//	CREATE VIRTUAL TABLE visits USING compressed(id INTEGER PRIMARY KEY, url FPTEXT NOT NULL);
//	SELECT fptext_pack('pages', 'url', 'title');
//
// A compressed table T is a view of the real table T_rows, which has the same
// rowids and columns, and holds the constraints, indexes and triggers. Its
// definition, not the module's arguments, says what T is. Each compressed column
// has at most one dictionary, in T_dict, and one dictionary codes one text in
// one way. So equal texts are equal in T_rows, and SQLite's own indexes serve
// UNIQUE and equality. Retraining swaps the dictionary and rewrites the column
// in one statement. docs/format.md has the stored format.
package compressed

import (
	"errors"

	"github.com/freqlite/freqlite/vtab/internal/compressed/convert"
	"github.com/freqlite/freqlite/vtab/internal/compressed/logical"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/compressed/table"
	"github.com/freqlite/freqlite/vtab/internal/compressed/translate"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Register adds the module and its functions to a connection.
func Register(s *session.Session) error {
	conn, err := store.NewConn(s)
	if err != nil {
		return err
	}
	return errors.Join(table.Register(conn), convert.Register(conn), translate.Register(conn), logical.Register(conn), registerCodec(conn))
}
