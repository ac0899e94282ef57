package store

// A code does not name its dictionary, which would cost a tenth of the ratio. So
// a tool that copies rows between files must be made to carry that name along.
// Each transaction that writes codes replaces the column's mark: a row of the
// config table whose key holds the dictionary's hash and a stamp. A session sees
// a DELETE and an INSERT. On a copy that has gone its own way the DELETE is a
// conflict, and if that is ignored the INSERT leaves a mark that names a foreign
// dictionary, after which the column refuses to be read.

import (
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
)

// hexDigits is the length of a hash, and of a stamp, in a mark's key.
const hexDigits = 16

var markEscape = strings.NewReplacer("%", "%25", ":", "%3A")

func markPrefix(column string) string { return "mark:" + markEscape.Replace(column) + ":" }

// ownMarks is the condition on the config table that finds the column's marks.
func (c *Column) ownMarks() string {
	return "key BETWEEN " + ddl.Literal(c.markPrefix) + " AND " + ddl.Literal(c.markPrefix+"g")
}

// marksAgree reports whether every mark names the column's own dictionary.
func (c *Column) marksAgree(state ColumnState) bool {
	if c.namedHash != state.Hash {
		c.namedHash, c.naming = state.Hash, fmt.Sprintf("%s%016x:", c.markPrefix, uint64(state.Hash))
	}
	return strings.Count(state.marks, c.naming)*(len(c.naming)+hexDigits) == len(state.marks)
}

// Mark is called before a write of a column's codes, and marks the first of each transaction.
// The stamp follows from the last one and from what is written, so two copies
// that are written differently do not arrive at the same.
func (t *Table) Mark(c *Column, state ColumnState, written string) error {
	if state.Hash == 0 || state.marks == c.marked && c.marked != "" {
		return nil
	}
	return t.mark(c, state, written)
}

// MarkAll is Mark for a row that goes or moves, which a session records whole. It
// passes over a damaged column, since deleting rows is the way to repair that.
func (t *Table) MarkAll(rowid int64) error {
	for i := range t.Columns {
		c := &t.Columns[i]
		if !c.Compressed {
			continue
		}
		state, err := t.State(c)
		if err == nil {
			err = t.Mark(c, state, fmt.Sprint(rowid))
		}
		if err != nil && host.CodeOf(err).Primary() != host.CodeCorrupt {
			return err
		}
	}
	return nil
}

func (t *Table) mark(c *Column, state ColumnState, written string) error {
	config := Quoted(t.Name, ddl.Config)
	if err := t.Stmts.Exec("DELETE FROM " + config + " WHERE " + c.ownMarks()); err != nil {
		return err
	}
	// A release that keeps no marks must not train the table again.
	err := t.Stmts.Exec(fmt.Sprintf("INSERT OR REPLACE INTO %s VALUES ('%s', %d)", config, versionKey, formatVersion))
	if err != nil || state.Hash == 0 {
		return err
	}
	c.marked = fmt.Sprintf("%s%016x:%016x", c.markPrefix, uint64(state.Hash), xxhash.Sum64String(state.marks+written))
	return t.Stmts.Exec("INSERT OR REPLACE INTO "+config+" VALUES (?, NULL)", host.TextValue(c.marked))
}
