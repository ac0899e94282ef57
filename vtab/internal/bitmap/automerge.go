package bitmap

import (
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// longLog is the entries at which a merge is due. It weighs a merge's own commit against what each process has to read.
const longLog = 4096

func mergeDue(ix *view.Index) bool {
	v, err := ix.Stored()
	if err != nil {
		return false
	}
	defer v.Close()
	log, err := v.Log()
	return err == nil && (log.Pending >= longLog || log.Costly() && v.Format > 1)
}

// automerge serves bitmap_automerge(): it merges each index whose log has grown
// long, at once or else as the open transaction commits, and returns their
// number. It passes over an index that is stale or damaged.
func (m *module) automerge([]host.Value) (host.Value, error) {
	all, err := m.indexes.All(true)
	if err != nil {
		return host.Value{}, err
	}
	changes, due := m.s.Changes(), int64(0)
	for _, ix := range all {
		if !mergeDue(ix) {
			continue
		}
		due++
		// Nothing can set changes() but a write of that many rows, so the command is repeated.
		repeat := fmt.Sprintf("INSERT INTO %s(%s) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ?1) SELECT ?2 FROM n",
			session.Quote(ix.Schema, ix.Name), session.Quote(ix.Name))
		err := m.s.Exec(repeat, host.IntValue(max(changes, 1)), host.TextValue(source.AutomergeCommand))
		if err == nil && changes == 0 {
			err = m.s.Exec(repeat, host.IntValue(0))
		}
		if err != nil {
			return host.Value{}, fmt.Errorf("bitmap_automerge: %w", err)
		}
	}
	return host.IntValue(due), nil
}
