package bitmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/upkeep"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Update takes commands, as in INSERT INTO ix(ix) VALUES ('merge').
func (t *table) Update(args []host.Value, _ host.Conflict) (int64, error) {
	at := 2 + slices.Index(t.fields, field{role: command})
	if len(args) <= at || args[0].Type() != host.Null || args[at].Type() != host.Text {
		return 0, fmt.Errorf("bitmap index %s cannot be written to: it follows its content table by itself", t.name.Name)
	}
	text := strings.Join(strings.Fields(strings.ToLower(args[at].Text())), " ")
	do, err := t.parse(text)
	switch {
	case err != nil:
	case text == checkCommand || text != source.AutomergeCommand && !t.insideWrite():
		err = t.run(do)
	case !slices.ContainsFunc(t.deferred, func(d deferred) bool { return d.text == text }):
		t.deferred = append(t.deferred, deferred{text, do})
	}
	return t.m.s.LastInsertRowID(), err
}

const checkCommand = "integrity-check"

// deferred is a command that waits for the commit.
type deferred struct {
	text string
	do   func(upkeep.Index) error
}

func (t *table) parse(text string) (func(upkeep.Index) error, error) {
	switch text {
	case "merge":
		return upkeep.Index.Merge, nil
	case source.AutomergeCommand:
		return upkeep.Index.Automerge, nil
	case "compact":
		return upkeep.Index.Compact, nil
	case checkCommand:
		return func(ix upkeep.Index) error { return ix.Check(false) }, nil
	case "rebuild":
		return t.rebuild, nil
	}
	word, options, _ := strings.Cut(text, " ")
	if word != "reorder" {
		return nil, fmt.Errorf("bitmap index %s: unknown command '%s'; the commands are merge, compact, rebuild, integrity-check and reorder", t.name.Name, text)
	}
	r, err := upkeep.ParseReordering(options)
	if err != nil {
		return nil, fmt.Errorf("bitmap index %s: reorder: %w", t.name.Name, err)
	}
	return func(ix upkeep.Index) error { return ix.Reorder(r) }, nil
}

// insideWrite reports whether the command comes from a trigger, or from a function that a write
// called. That write may have a row that is not yet logged, and keeps the triggers that it began with.
func (t *table) insideWrite() bool {
	c, ok := t.m.s.Conn.(host.Controller)
	return ok && slices.ContainsFunc(c.Writers(nil), func(sql string) bool {
		w, ok := ddl.ParseWrite(sql)
		return !ok || !sqltoken.EqualNames(w.Table, t.name.Name)
	})
}

// Sync runs the commands that have waited, each once for the whole transaction.
func (t *table) Sync() error {
	defer t.Finish()
	for _, d := range t.deferred {
		// A stale or damaged index tells its readers. It must not stop the app's write.
		if err := t.run(d.do); err != nil && (!isAboutIndex(err) || errors.Is(err, upkeep.ErrHalfMigrated)) {
			return err
		}
	}
	return nil
}

// Finish implements host.Finisher.
func (t *table) Finish() { t.deferred = nil }

func (t *table) run(do func(upkeep.Index) error) error {
	ix, err := t.index()
	if err != nil {
		return err
	}
	defer t.m.s.SetLastInsertRowID(t.m.s.LastInsertRowID())
	return do(ix)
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
