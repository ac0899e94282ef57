package ncruceshost

import (
	"context"
	"errors"

	"github.com/ncruces/go-sqlite3"
)

// vetoTable is the name of the veto in SQL.
const vetoTable = "freqlite_veto"

// veto is a table whose only use is to fail the transaction that wrote to it.
//
// The binding frees a table even when its xDestroy fails, while SQLite goes on
// using it. So a failed DROP TABLE is reported as a success, and its error is
// given at the commit, which SQLite then rolls back.
type veto struct{ reason error }

func (v *veto) register(db *sqlite3.Conn) error {
	return createModule(db, vetoTable, nil, func(db *sqlite3.Conn, _, _, _ string, _ ...string) (*veto, error) {
		return v, errors.Join(db.VTabConfig(sqlite3.VTAB_DIRECTONLY), db.DeclareVTab("CREATE TABLE x(reason)"))
	})
}

// cast makes the current transaction fail with reason when it commits.
func (v *veto) cast(db *sqlite3.Conn, reason error) {
	defer db.SetInterrupt(db.SetInterrupt(context.Background()))
	defer db.SetLastInsertRowID(db.LastInsertRowID())
	if db.Exec("INSERT INTO "+vetoTable+" VALUES (NULL)") == nil {
		v.reason = reason
	}
}

func (*veto) BestIndex(*sqlite3.IndexInfo) error { return nil }

func (*veto) Open() (sqlite3.VTabCursor, error) {
	return nil, errors.New(vetoTable + " is internal to freqlite")
}

func (*veto) Update(...sqlite3.Value) (int64, error) { return 0, nil }
func (*veto) Begin() error                           { return nil }
func (v *veto) Sync() error                          { return v.reason }
func (*veto) Commit() error                          { return nil }

func (v *veto) Rollback() error {
	v.reason = nil
	return nil
}
