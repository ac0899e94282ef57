package database

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// The names of freqlite's modules.
const (
	Bitmap     = "bitmap"
	Compressed = "compressed"
)

// VirtualTables returns the names of the tables that use a module, in order.
// It reads the schema alone, so it lists a damaged table too.
func (db *DB) VirtualTables(module string) ([]string, error) {
	var names []string
	for row, err := range db.Rows("SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND rootpage = 0 ORDER BY name") {
		if err != nil {
			return nil, err
		}
		tokens := sqltoken.Scan(row[1].Text())
		using := slices.IndexFunc(tokens, func(t sqltoken.Token) bool { return t.Is("USING") })
		if using >= 0 && using+1 < len(tokens) && sqltoken.EqualNames(tokens[using+1].Name(), module) {
			names = append(names, row[0].Text())
		}
	}
	return names, nil
}

// FindVirtualTable returns name as the schema spells it. If no table of the
// module has that name, the error lists those that there are.
func (db *DB) FindVirtualTable(module, name string) (string, error) {
	names, err := db.VirtualTables(module)
	if err != nil {
		return "", err
	}
	if i := slices.IndexFunc(names, func(n string) bool { return sqltoken.EqualNames(n, name) }); i >= 0 {
		return names[i], nil
	}
	kind := module + " table"
	if module == Bitmap {
		kind = "bitmap index"
	}
	if len(names) == 0 {
		return "", fmt.Errorf("no such %s: %s (the database has none)", kind, name)
	}
	return "", fmt.Errorf("no such %s: %s (the database has %s)", kind, name, strings.Join(names, ", "))
}

// Has reports whether a table, view or index has the name.
func (db *DB) Has(name string) (bool, error) {
	_, err := db.Row("SELECT 1 FROM sqlite_schema WHERE type <> 'trigger' AND name = ? COLLATE NOCASE", name)
	if errors.Is(err, ErrNoRow) {
		return false, nil
	}
	return err == nil, err
}

// FindIndex returns the bitmap index with a name, or else the only one on the table with that name.
func (db *DB) FindIndex(name string) (string, error) {
	index, notIndex := db.FindVirtualTable(Bitmap, name)
	if isTable, err := db.Has(name); notIndex == nil || err != nil || !isTable {
		return index, cmp.Or(err, notIndex)
	}
	indexes, err := db.VirtualTables(Bitmap)
	if err != nil {
		return "", err
	}
	// An index's triggers follow its table through a rename, and stand on the real table of a compressed one.
	triggers, err := db.All(`SELECT name FROM sqlite_schema WHERE type = 'trigger' AND (tbl_name = ?1 COLLATE NOCASE OR tbl_name IN
		(SELECT name || '_rows' FROM sqlite_schema WHERE rootpage = 0 AND name = ?1 COLLATE NOCASE))`, name)
	indexes = slices.DeleteFunc(indexes, func(index string) bool {
		return !slices.ContainsFunc(triggers, func(trigger []host.Value) bool { return trigger[0].Text() == index+ownTrigger+"update" })
	})
	switch {
	case err != nil:
		return "", err
	case len(indexes) == 0:
		return "", fmt.Errorf("%s has no working bitmap index: make one with \"freqlite index\", or see \"freqlite check\"", name)
	case len(indexes) > 1:
		return "", fmt.Errorf("%s has several bitmap indexes: name one of %s", name, strings.Join(indexes, ", "))
	}
	return indexes[0], nil
}

// ownTrigger follows the name of an index or a compressed table in the names of its triggers.
const ownTrigger = "_freqlite_"

// Internals returns what tells the tables and triggers that freqlite keeps for itself from the user's.
func (db *DB) Internals() (func(name string) bool, error) {
	tables, owners := map[string]bool{}, map[string]bool{}
	for module, suffixes := range map[string][]string{Bitmap: {"_data", "_log"}, Compressed: {"_rows", "_dict", "_config", "_draft"}} {
		names, err := db.VirtualTables(module)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			for _, suffix := range suffixes {
				owners[name], tables[name+suffix] = true, true
			}
		}
	}
	return func(name string) bool {
		return tables[name] || owners[name[:max(strings.LastIndex(name, ownTrigger), 0)]]
	}, nil
}
