package planner

// This file finds the databases that a statement uses. To plan it with any other
// would take a lock or a snapshot that the app has not asked for.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// staysInTemp reports whether some names are all of TEMP tables, if of any, and temp has no bitmap index.
func (p *planner) staysInTemp(names []tree.Name) bool {
	kept, err := p.s.Kept()
	if err != nil {
		return false
	}
	const query = "SELECT max(name = ?1 COLLATE NOCASE) AND NOT max(instr(lower(sql), 'bitmap')) FROM temp.sqlite_master WHERE type = 'table'"
	return !slices.ContainsFunc(names, func(name tree.Name) bool {
		if name.Schema != "" && catalog.Fold(name.Schema) != "temp" {
			return true
		}
		found, _ := kept.Value(query, host.TextValue(name.Table))
		return found.Int() == 0
	})
}

// open is refresh for the databases that some names need. For a write that may not read them yet, it returns no snapshot.
func (p *planner) open(names []tree.Name, writes bool) (*session.Prepared, error) {
	if writes && !p.mayRead(false) {
		return nil, nil
	}
	snapshot, err := p.refresh(false)
	if err != nil || !p.needsAttached(names) {
		return snapshot, err
	}
	if snapshot.Release(); writes && !p.mayRead(true) {
		return nil, nil
	}
	return p.refresh(true)
}

// needsAttached reports whether one of some names may be that of an attached database's table. It needs the schema of main.
// What a TEMP view reads there stays unknown, and so is left alone.
func (p *planner) needsAttached(names []tree.Name) bool {
	all, _ := p.s.Schemas()
	return slices.ContainsFunc(all, session.IsAttached) && slices.ContainsFunc(names, func(name tree.Name) bool {
		if name.Schema != "" {
			return session.IsAttached(catalog.Fold(name.Schema))
		}
		return !name.Called && !strings.HasPrefix(catalog.Fold(name.Table), "sqlite_") && !p.schema.Has(name.Table)
	})
}

// mayRead reports whether a write can be planned now, by the schemas of main or of all. Once a
// deferred transaction has read a database, SQLite no longer waits for its write lock.
func (p *planner) mayRead(attached bool) bool {
	if p.s.Autocommit() {
		return true
	}
	names, _ := p.s.SchemasWithin(attached)
	return !slices.ContainsFunc(names, func(name string) bool { return name != "temp" && !p.s.Writing(name) })
}

// matchesSets reports whether a statement may have a MATCH that only the rewriter can run: any but those of FTS tables. It takes no lock.
func (p *planner) matchesSets(syntax *tree.Syntax) bool {
	return syntax.Has("MATCH") && slices.ContainsFunc(syntax.Searches(), func(search tree.Search) bool {
		owners := slices.DeleteFunc(slices.Clone(search.Tables), func(name tree.Name) bool { return !p.hasColumns(name, search.Column) })
		return len(owners) == 0 || slices.ContainsFunc(owners, func(name tree.Name) bool { return !p.isFullText(name) })
	})
}

// isFullText knows such a table by its hidden columns. A compressed one may have the like, beside its real table.
func (p *planner) isFullText(name tree.Name) bool {
	return (p.hasColumns(name, name.Table, "rank") || p.hasColumns(name, name.Table, "docid")) && !p.hasColumns(tree.Name{Schema: name.Schema, Table: name.Table + "_rows"})
}

func (p *planner) hasColumns(name tree.Name, columns ...string) bool {
	table, list := session.Quote(name.Table), "1"
	if name.Schema != "" {
		table = session.Quote(name.Schema, name.Table)
	}
	for _, c := range columns {
		list += ", " + session.Quote("f", c)
	}
	return p.s.Compiles("SELECT "+list+" FROM "+table+" AS f") == nil
}
