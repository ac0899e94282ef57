package session

import (
	"math"
	"slices"
	"time"

	"github.com/freqlite/freqlite/vtab/host"
)

// Filename returns the path of a schema's file, or "".
func (s *Session) Filename(schema string) string {
	if in, ok := s.Conn.(host.Inspector); ok {
		return in.Filename(schema)
	}
	return ""
}

// Schemas lists the connection's databases in the order that SQLite searches them.
func (s *Session) Schemas() (list []string, err error) {
	if in, ok := s.Conn.(host.Inspector); ok {
		list = in.Schemas(nil)
	} else {
		err = s.Each("PRAGMA database_list", func(row host.Stmt) error {
			list = append(list, row.Column(1).Text())
			return nil
		})
	}
	if len(list) > 1 && list[1] == "temp" {
		list[0], list[1] = list[1], list[0]
	}
	return list, err
}

// SchemasWithin is Schemas, or without attached only temp and main.
func (s *Session) SchemasWithin(attached bool) ([]string, error) {
	list, err := s.Schemas()
	return slices.DeleteFunc(list, func(name string) bool { return !attached && IsAttached(name) }), err
}

// IsAttached reports whether a schema is neither temp nor main.
func IsAttached(schema string) bool { return schema != "temp" && schema != "main" }

// Compiles prepares a statement and does not run it. That asks the schema in memory, and takes no lock.
func (s *Session) Compiles(sql string) error {
	stmt, err := s.Prepare(sql)
	if err == nil {
		stmt.Close()
	}
	return err
}

// Running appends the text of each statement that is under way.
func (s *Session) Running(dst []string) []string {
	if in, ok := s.Conn.(host.Inspector); ok {
		return in.Running(dst)
	}
	return dst
}

// Limit returns one of the connection's limits.
func (s *Session) Limit(which host.Limit) int {
	if in, ok := s.Conn.(host.Inspector); ok {
		return in.Limit(which)
	}
	return math.MaxInt32
}

// SQLite asks a progress handler after so many steps of a statement, and work in
// Go takes none. So for each turnEvery of it, idleSteps takes about a thousand.
const (
	turnEvery = 2 * time.Millisecond
	idleSteps = "WITH n AS (VALUES (0), (1), (2), (3), (4), (5), (6), (7)) SELECT count(*) FROM n AS a, n AS b, n AS c"
)

// Interrupted returns an Error with CodeInterrupt once the running statement has
// been told to stop, by an interrupt or by the progress handler. It may run SQL,
// so only the goroutine that SQLite called may call it.
func (s *Session) Interrupted() error {
	if err := s.Conn.Interrupted(); err != nil {
		return err
	}
	// A long gap is more likely the time between two statements than work.
	now := time.Now()
	s.worked, s.lastAsked = s.worked+min(now.Sub(s.lastAsked), turnEvery/4), now
	if s.worked < turnEvery {
		return nil
	}
	s.worked = 0
	kept, err := s.Kept()
	if err == nil {
		err = kept.Exec(idleSteps)
	}
	if err != nil && host.CodeOf(err) == host.CodeInterrupt {
		return err
	}
	return nil
}
