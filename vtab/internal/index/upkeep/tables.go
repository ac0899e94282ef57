package upkeep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// ownTables are the suffixes of the tables that every index has.
var ownTables = []string{source.DataSuffix, source.LogSuffix}

// SQLite drops no table while a command runs, and ALTER TABLE removes no primary
// key. So a table of format 1 is set aside, empty, with this before its suffix.
const setAside = "_freqlite_old"

// install gives the index today's tables and triggers. It keeps the blobs, and
// leaves in the log only a blank row, to become the receipt.
func (ix Index) install(cat *catalog.Catalog, src *source.Source) error {
	// Made anew, the triggers fire before any of the app's.
	if err := ix.replaceTriggers(source.AllTriggers, nil); err != nil {
		return err
	}
	if err := ix.ensureTable(cat, source.DataSuffix, "id INTEGER UNIQUE", "data BLOB"); err != nil {
		return err
	}
	if err := ix.ensureTable(cat, source.LogSuffix, append([]string{"stamp"}, strings.Split(src.LogColumns(), ", ")...)...); err != nil {
		return err
	}
	if err := ix.Session.Exec("DELETE FROM " + ix.Object(source.LogSuffix)); err != nil {
		return err
	}
	if err := ix.Session.Exec("INSERT INTO " + ix.Object(source.LogSuffix) + " DEFAULT VALUES"); err != nil {
		return err
	}
	return ix.replaceTriggers(nil, src.Triggers(ix.Name, ix.Definition.Automerge))
}

// ensureTable creates a table, or adds the columns that it lacks, as when a migration has widened the key.
func (ix Index) ensureTable(cat *catalog.Catalog, suffix string, columns ...string) error {
	create := "CREATE TABLE " + ix.Object(suffix) + "(" + strings.Join(columns, ", ") + ")"
	if cat.Find("table", ix.Name+suffix) == nil {
		return ix.Session.Exec(create)
	}
	existing, err := cat.Table(ix.Name + suffix)
	if err != nil {
		return err
	}
	var missing []string
	for i, column := range columns {
		name, _, _ := strings.Cut(column, " ")
		switch {
		case existing.Column(name) != nil:
		case i == 0:
			return fmt.Errorf("table %s has no column %s, so it is not the index's; drop or rename it", ix.Name+suffix, name)
		default:
			missing = append(missing, column)
		}
	}
	if existing.RowIDAlias != "" {
		return ix.migrateTable(suffix, create, suffix == source.DataSuffix && missing == nil)
	}
	for _, column := range missing {
		if err := ix.Session.Exec("ALTER TABLE " + ix.Object(suffix) + " ADD COLUMN " + column); err != nil {
			return err
		}
	}
	return nil
}

func (ix Index) renaming(from, to string) string {
	return "ALTER TABLE " + ix.Object(from) + " RENAME TO " + session.Quote(ix.Name+to)
}

// mayMigrate tries each kind of step beforehand, since nothing undoes half of a command.
func (ix Index) mayMigrate() error {
	unused := ix.Object(setAside)
	steps := []string{
		ix.renaming(source.LogSuffix, setAside),
		"CREATE TABLE " + unused + "(x UNIQUE)",
		"CREATE TRIGGER " + unused + " AFTER UPDATE ON " + session.Quote(ix.Name+source.LogSuffix) + " BEGIN SELECT 0; END",
		"DROP TRIGGER " + ix.Object(source.AllTriggers[0]),
	}
	for _, step := range steps {
		ops := map[string]int{} // what the authorizer ignores is left out
		err := ix.Session.Each("EXPLAIN "+step, func(row host.Stmt) error {
			ops[row.Column(1).Text()]++
			return nil
		})
		if err == nil && (ops["SetCookie"] == 0 || ops["CreateBtree"] == 1) || err != nil && host.CodeOf(err).Primary() == host.CodeAuth {
			return &host.Error{Code: host.CodeAuth, Message: fmt.Sprintf("bitmap index %s cannot leave format 1: the authorizer forbids a change of its tables", ix.Name)}
		}
	}
	// A rename reads the whole schema, which may need a collation that the connection lacks.
	if err := ix.rename(source.DataSuffix, setAside+source.DataSuffix); err != nil {
		return fmt.Errorf("bitmap index %s cannot leave format 1: %w", ix.Name, err)
	}
	return ix.rename(setAside+source.DataSuffix, source.DataSuffix)
}

func (ix Index) rename(from, to string) error {
	if c, ok := ix.Session.Conn.(host.Controller); ok {
		// The old kind of ALTER TABLE takes no view along, and is stopped by none that does not compile.
		defer c.Configure(host.LegacyAlterTable, c.Configure(host.LegacyAlterTable, true))
	}
	return ix.Session.Exec(ix.renaming(from, to))
}

// migrateTable replaces a table of format 1.
func (ix Index) migrateTable(suffix, create string, keepRows bool) error {
	err := ix.rename(suffix, setAside+suffix)
	steps := []string{create, "DELETE FROM " + ix.Object(setAside+suffix)}
	if keepRows {
		steps = slices.Insert(steps, 1, "INSERT INTO "+ix.Object(suffix)+" SELECT id, data FROM "+ix.Object(setAside+suffix))
	}
	for i := 0; i < len(steps) && err == nil; i++ {
		err = ix.Session.Exec(steps[i])
	}
	return err
}

// tables returns the suffixes of the index's tables that exist.
func (ix Index) tables(cat *catalog.Catalog) []string {
	all := slices.Concat(ownTables, []string{source.CanarySuffix, setAside + source.DataSuffix, setAside + source.LogSuffix})
	return slices.DeleteFunc(all, func(suffix string) bool {
		o := cat.Find("table", ix.Name+suffix)
		return o == nil || suffix == source.CanarySuffix && !strings.Contains(o.SQL, source.CanaryColumn)
	})
}

// replaceTriggers drops the triggers with some suffixes, and creates others.
func (ix Index) replaceTriggers(suffixes []string, list []source.Trigger) error {
	for _, suffix := range suffixes {
		if err := ix.Session.Exec("DROP TRIGGER IF EXISTS " + ix.Object(suffix)); err != nil {
			return err
		}
	}
	for _, t := range list {
		if err := ix.Session.Exec("CREATE TRIGGER " + ix.Object(t.Suffix) + " " + t.Body); err != nil {
			return err
		}
	}
	return nil
}
