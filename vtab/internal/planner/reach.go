package planner

// This file finds the databases that a statement opens. To plan it with any other
// would take a lock or a snapshot that the app has not asked for.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

type reach uint8

const (
	inMain     reach = iota // and perhaps in temp
	inAttached              // and perhaps in those two
	noIndexes               // it reads no table, or only temp, which has none
)

// reachOf asks SQLite for the statement's program. Should that be unreadable,
// a table of an attached database is only unknown, and so left alone.
func (p *planner) reachOf(syntax *tree.Syntax) reach {
	if !syntax.UsesTables() {
		return noIndexes
	}
	all, _ := p.s.Schemas()
	kept, err := p.s.Kept()
	if err == nil && !slices.ContainsFunc(all, session.IsAttached) {
		if used, _ := kept.Value("SELECT 1 FROM temp.sqlite_master LIMIT 1"); used.Int() == 0 {
			return inMain
		}
	}
	const main, temp = 0, 1
	var opened []int64
	_ = p.s.Each("EXPLAIN "+syntax.Explained(), func(row host.Stmt) error {
		if row.Column(1).Text() == "Transaction" {
			opened = append(opened, row.Column(2).Int())
		}
		return nil
	})
	switch {
	case opened == nil:
	case slices.Max(opened) > temp:
		return inAttached
	case !slices.Contains(opened, main):
		if index, err := p.s.Value("SELECT 1 FROM temp.sqlite_master WHERE type = 'table' AND instr(lower(sql), 'bitmap')"); err == nil && index.Int() == 0 {
			return noIndexes
		}
	}
	return inMain
}
