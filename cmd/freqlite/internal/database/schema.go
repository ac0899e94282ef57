package database

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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
