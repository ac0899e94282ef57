package table

import (
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// vtable is a connected compressed table.
type vtable struct {
	*store.Table
	module *tables
	damage error // why the table could not be opened
	plans  map[string]*plan
	runs   *[]*updateRun // by depth; shared, as the activity is
	writer

	lastRunning []string // the statements of which notIndexed tells
	notIndexed  bool
	hasPut      bool // fptext_put has worked out a row since fptext_begin
}

func (m *tables) wrap(t *store.Table, damage error) *vtable {
	if m.runs[t.Name] == nil {
		m.runs[t.Name] = new([]*updateRun)
	}
	m.known[t.Name] = true
	m.connected[t.Name] = &vtable{Table: t, module: m, damage: damage, plans: map[string]*plan{}, runs: m.runs[t.Name], writer: writer{alwaysDraft: t.Def.NeedsDraft()}}
	return m.connected[t.Name]
}

// Declaration gives each column its own type, collation, default and NOT NULL,
// so that expressions and PRAGMA table_info see the plain table.
func (t *vtable) Declaration() host.Declaration {
	var items []string
	for i, c := range t.Columns {
		item := c.SQL + " " + c.Type
		switch {
		case t.Def.Strict && c.Affinity == sqlvalue.None:
			item = c.SQL + " BLOB" // ANY has no affinity only in a STRICT table
		case i == t.Key:
			item += " PRIMARY KEY"
		}
		if c.NotNull() {
			item += " NOT NULL"
		}
		if c.Collation != "" {
			item += " COLLATE " + session.Quote(c.Collation)
		}
		items = append(items, item+" "+t.Def.Default(i))
	}
	items = append(items, session.Quote(t.Command())+" HIDDEN")
	return host.Declaration{
		SQL:   "CREATE TABLE x(" + strings.Join(items, ", ") + ")",
		Trust: host.Innocuous, Constraints: true, SkipUnchanged: true,
	}
}

func (t *vtable) Open() (host.Cursor, error) {
	if t.damage != nil {
		return nil, t.damage
	}
	return &cursor{t: t}, nil
}

func (t *vtable) master() string { return session.Quote(t.Name.Schema) + ".sqlite_master" }

func (t *vtable) Sync() error { return nil }

// Finish closes the statements that write rows. Through a trigger they may hold
// a virtual table that holds this one in turn, and then neither would ever be
// disconnected, nor the connection closed.
func (t *vtable) Finish() {
	t.Changes.Close()
	t.Changes = t.Conn.Statements()
	t.Settle()
	t.endRuns()
	t.module.lastPut = nil
	t.lastOrigin, t.running, t.lastRunning = nil, nil, nil // a statement's text may be long
}

func (t *vtable) Disconnect() {
	if t.module.connected[t.Name] == t {
		delete(t.module.connected, t.Name)
	}
	t.Table.Disconnect()
}

func (t *vtable) Integrity(quick bool) error {
	if t.damage != nil {
		return t.damage
	}
	return t.Table.Integrity(quick)
}

func (t *vtable) Rename(name string) error {
	if t.damage != nil {
		return t.damage
	}
	return t.Table.Rename(name)
}

// command runs what was inserted into the hidden column.
func (t *vtable) command(v host.Value) error {
	verb, options, _ := strings.Cut(strings.TrimSpace(v.Text()), " ")
	switch {
	case v.Type() == host.Text && sqltoken.EqualNames(verb, "integrity-check") && options == "":
		return t.Integrity(false)
	case v.Type() == host.Text && sqltoken.EqualNames(verb, "retrain"):
		return t.Retrain(strings.Fields(options))
	default:
		return fmt.Errorf("unknown command %s for the compressed table %s: expected 'retrain', 'retrain CODEC' or 'integrity-check'",
			sqlvalue.Literal(v), t.Name.Table)
	}
}
