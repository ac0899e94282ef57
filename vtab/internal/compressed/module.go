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
// in one statement. docs/compression.md has the stored format.
package compressed

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

const moduleName = "compressed"

// module is the state of one connection. SQLite connects a table anew after a
// schema change, while running statements keep the old one, so whatever must
// hold for all of them is here.
type module struct {
	*session.Session
	control host.Controller
	tables  map[ddl.Name]*activity

	// epoch counts the dictionaries that this connection has replaced.
	epoch int
	// unsettled holds the schemas where a rollback could still bring one back.
	unsettled map[string]bool
	// keepRows makes CREATE and DROP leave the real tables alone.
	keepRows bool
	// callback is what fptext_step runs.
	callback host.ScalarFunc
}

// activity is what is going on in one table.
type activity struct {
	scans    int          // cursors that stand on a row
	writes   int          // nested calls of Update
	runs     []*updateRun // by depth
	recoding *recoding
}

// Register adds the module and its functions to a connection.
func Register(s *session.Session) error {
	control, ok := s.Conn.(host.Controller)
	if !ok {
		return errors.New("the host adapter lacks the methods of host.Controller")
	}
	m := &module{Session: s, control: control, tables: map[ddl.Name]*activity{}, unsettled: map[string]bool{}}
	return errors.Join(
		// T_rows is no shadow table: a foreign key's action must reach it in defensive mode.
		s.CreateModule(host.Module{Name: moduleName, Create: m.create, Connect: m.connect,
			Shadows: []string{ddl.Dict[1:], ddl.Config[1:], ddl.Draft[1:]}}),
		m.registerCodec(),
		m.registerStats(),
		m.procedure("fptext_pack", m.packFunction),
		m.procedure("fptext_unpack", m.unpackFunction),
		m.procedure("fptext_alter", m.alterFunction),
		s.CreateFunction(host.Function{Name: "fptext_step", Args: -1, Trust: host.DirectOnly, Scalar: m.step}),
	)
}

func (m *module) step(args []host.Value) (host.Value, error) {
	if m.callback == nil {
		return host.Value{}, errors.New("fptext_step is internal to freqlite")
	}
	return m.callback(args)
}

// calling runs a statement in which fptext_step calls f.
func (m *module) calling(f host.ScalarFunc, sql string) (host.Value, error) {
	defer func(outer host.ScalarFunc) { m.callback = outer }(m.callback)
	m.callback = f
	return m.Value(sql)
}

func (m *module) create(args host.TableArgs) (host.Table, error) {
	name := ddl.Name{Schema: args.Schema, Table: args.Name}
	if !m.keepRows {
		if err := m.createFromArguments(name, args.Args); err != nil {
			return nil, fmt.Errorf("compressed table %s: %w", args.Name, err)
		}
	}
	t, err := m.open(name)
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (m *module) createFromArguments(name ddl.Name, args []string) error {
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	def, options, err := ddl.FromArguments(session.Quote(name.Table), args)
	if err != nil {
		return err
	}
	codec, _, err := parseCodec(options)
	if err != nil {
		return err
	}
	cat, err := m.catalog(name.Schema)
	if err != nil {
		return err
	}
	return m.createStorage(cat, name, def, codec)
}

// connect gives a damaged table too, or it could never be dropped.
func (m *module) connect(args host.TableArgs) (host.Table, error) {
	name := ddl.Name{Schema: args.Schema, Table: args.Name}
	t, err := m.open(name)
	if err == nil {
		return t, nil
	}
	if code := host.CodeOf(err).Primary(); code != host.CodeCorrupt && code != host.CodeError {
		return nil, err
	}
	def, _, bad := ddl.FromArguments(session.Quote(name.Table), args.Args)
	if bad != nil {
		def = &ddl.Table{}
	}
	t = m.newTable(name, def)
	t.damage = err
	return t, nil
}

// procedure registers a function that takes names and changes the schema.
func (m *module) procedure(name string, run func(args []string) (host.Value, error)) error {
	return m.CreateFunction(host.Function{Name: name, Args: -1, Trust: host.DirectOnly,
		Scalar: func(values []host.Value) (result host.Value, err error) {
			args := make([]string, len(values))
			for i, v := range values {
				if args[i] = v.Text(); v.Type() != host.Text {
					return result, fmt.Errorf("%s: argument %d: expected text, got %s", name, i+1, v.Type())
				}
			}
			err = m.atomically(func() (err error) {
				result, err = run(args)
				return err
			})
			if err != nil {
				return host.Value{}, fmt.Errorf("%s: %w", name, err)
			}
			return result, nil
		}})
}

// atomically runs work in a transaction or a savepoint. If even the way back to
// the savepoint fails, as it does after an interrupt, it rolls everything back.
func (m *module) atomically(work func() error) (err error) {
	if len(m.control.Writers(nil)) > 0 {
		return errors.New("it cannot run inside a statement that writes; call it from a SELECT of its own")
	}
	defer m.SetLastInsertRowID(m.LastInsertRowID())
	restore, err := m.withJournals()
	defer restore()
	if err != nil {
		return err
	}
	outermost := m.Autocommit()
	begin, end := "SAVEPOINT fptext", "RELEASE fptext"
	if outermost {
		begin, end = "BEGIN IMMEDIATE", "COMMIT" // which waits for another writer
	}
	if err := m.Exec(begin); err != nil {
		return err
	}
	done := false
	defer func() {
		if !done && (outermost || m.execAll("ROLLBACK TO fptext", end) != nil) {
			m.control.Rollback()
		}
	}()
	if err = work(); err == nil {
		err = m.Exec(end)
	}
	if host.CodeOf(err).Primary() == host.CodeLocked {
		err = fmt.Errorf("%w: finish the connection's other statements, and call it from a SELECT that reads no table", err)
	}
	done = err == nil
	return err
}

// withJournals gives a journal to each database that has none, since it could
// not roll back, and returns the function that takes them away again.
func (m *module) withJournals() (restore func(), err error) {
	var undo []string
	restore = func() { _ = m.execAll(undo...) } // a journal that stays does no harm
	schemas, err := m.schemas()
	for i := 0; i < len(schemas) && err == nil; i++ {
		pragma := "PRAGMA " + session.Quote(schemas[i]) + ".journal_mode"
		var mode host.Value
		if mode, err = m.Value(pragma); mode.Text() != "off" {
			continue
		}
		undo = append(undo, pragma+" = OFF")
		if mode, err = m.Value(pragma + " = MEMORY"); mode.Text() == "off" {
			err = fmt.Errorf("database %s has journal_mode = OFF and could not roll back; commit first", schemas[i])
		}
	}
	return restore, err
}

// with changes a setting, and returns the function that changes it back.
func (m *module) with(setting host.Setting, on bool) func() {
	was := m.control.Configure(setting, on)
	return func() { m.control.Configure(setting, was) }
}

// execAll runs statements in order, and skips empty ones.
func (m *module) execAll(statements ...string) error {
	for _, sql := range statements {
		if sql == "" {
			continue
		}
		if err := m.Exec(sql); err != nil {
			return err
		}
	}
	return nil
}
