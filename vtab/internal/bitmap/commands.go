package bitmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/upkeep"
)

// Sync merges, if the automerge command has asked for it. Waiting until now
// keeps a merge out of the middle of a statement, and does it once for a whole
// transaction.
func (t *table) Sync() error {
	if !t.mergeDue {
		return nil
	}
	t.mergeDue = false
	err := t.run("merge")
	// A stale or damaged index tells its readers. It must not stop the app's write.
	if isAboutIndex(err) {
		return nil
	}
	return err
}

// Update takes commands, as in INSERT INTO ix(ix) VALUES ('merge').
func (t *table) Update(args []host.Value, _ host.Conflict) (int64, error) {
	at := 2 + slices.Index(t.fields, field{role: command})
	if len(args) <= at || args[0].Type() != host.Null || args[at].Type() != host.Text {
		return 0, fmt.Errorf("bitmap index %s cannot be written to: it follows its content table by itself", t.name.Name)
	}
	if args[at].Text() == source.AutomergeCommand {
		t.mergeDue = true
		return t.m.s.LastInsertRowID(), nil
	}
	err := t.run(args[at].Text())
	return t.m.s.LastInsertRowID(), err
}

func (t *table) run(text string) error {
	ix, err := t.index()
	if err != nil {
		return err
	}
	defer t.m.s.SetLastInsertRowID(t.m.s.LastInsertRowID())
	words := strings.Fields(strings.ToLower(text))
	if len(words) > 0 && words[0] == "reorder" {
		return runReorder(ix, strings.Join(words[1:], " "))
	}
	switch strings.Join(words, " ") {
	case "merge":
		return ix.Merge()
	case "compact":
		return ix.Compact()
	case "integrity-check":
		return ix.Check(false)
	case "rebuild":
		return t.rebuild(ix)
	}
	return errors.New("bitmap index " + t.name.Name + ": unknown command '" + text + "'; the commands are merge, compact, rebuild, integrity-check and reorder")
}

func (t *table) rebuild(ix upkeep.Index) error {
	if err := ix.Rebuild(t.args); err != nil {
		return err
	}
	cat, err := t.m.indexes.Catalog(t.name.Schema)
	if err != nil {
		return err
	}
	now, err := t.describe(cat)
	if err != nil || now.declaration == t.declaration {
		return err
	}
	// The content table was replaced by one with other columns. Reloading the
	// schema is the only way to have this table declared again.
	return t.m.s.Exec("PRAGMA writable_schema = RESET")
}
