package store

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// LockAs takes the write locks that the first of some statements to compile would,
// and runs none. That goes before the schema is read, after which a deferred
// transaction would no longer wait for them. Any failure but a busy database is
// left for the statement itself to meet.
func (m *Conn) LockAs(statements ...string) (err error) {
	if m.Autocommit() {
		return nil
	}
	var written []string
	for _, sql := range statements {
		if written, err = m.writtenBy(sql); err == nil {
			break
		}
	}
	for i := 0; i < len(written) && err == nil; i++ {
		if !m.Writing(written[i]) {
			err = m.Exec("PRAGMA " + session.Quote(written[i]) + ".incremental_vacuum(1)")
		}
	}
	if host.CodeOf(err).Primary() == host.CodeBusy {
		return err
	}
	return nil
}

// writtenBy returns the databases, other than temp, that a statement's program locks for writing. It reads none.
func (m *Conn) writtenBy(sql string) (written []string, _ error) {
	names := map[int64]string{}
	err := m.Each("PRAGMA database_list", func(row host.Stmt) error {
		names[row.Column(0).Int()] = row.Column(1).Text()
		return nil
	})
	if err != nil {
		return nil, err
	}
	const opcode, database, writes = 1, 2, 3
	err = m.Each("EXPLAIN "+sql, func(row host.Stmt) error {
		if name := names[row.Column(database).Int()]; row.Column(opcode).Text() == "Transaction" && row.Column(writes).Int() != 0 && name != "" && name != "temp" {
			written = append(written, name)
		}
		return nil
	})
	return written, err
}
