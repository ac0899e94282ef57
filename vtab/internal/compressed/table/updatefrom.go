package table

// SQLite runs UPDATE ... FROM on a virtual table in its own way. It calls xUpdate
// for each row of the join, where a plain table is updated once, with the last.
// Older versions also pass every column, set or not.

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
)

// updateRun is one run of an UPDATE. SQLite reads all its rows before it writes
// one, so the next scan at the same depth of triggers belongs to another run.
type updateRun struct {
	written map[int64]uint64 // a hash of each row's new values
	// These are looked up when they are first needed.
	sets     []bool
	lastWins bool
}

var valueSeed = maphash.MakeSeed()

// endRuns forgets the runs that a new scan shows to be over.
func (t *vtable) endRuns() {
	if len(*t.runs) > t.Writes {
		*t.runs = slices.Delete(*t.runs, t.Writes, len(*t.runs))
	}
}

func (t *vtable) run() *updateRun {
	for len(*t.runs) < t.Writes {
		*t.runs = append(*t.runs, &updateRun{written: map[int64]uint64{}})
	}
	return (*t.runs)[t.Writes-1]
}

// checkRepeat deals with a row that the join gives again. The same values are
// skipped. Others are written over the first only if nothing can have seen those.
func (t *vtable) checkRepeat(r *row, o *origin) error {
	if o.direct && !o.writes[0].From {
		return nil
	}
	var values maphash.Hash
	values.SetSeed(valueSeed)
	for _, v := range r.values {
		maphash.WriteComparable(&values, v)
	}
	run, rowid := t.run(), r.old.Int()
	before, repeated := run.written[rowid]
	run.written[rowid] = values.Sum64()
	switch {
	case !repeated:
		return nil
	case before == values.Sum64():
		return errSkipped
	case !run.lastWins:
		cat, err := t.Conn.Catalog(t.Name.Schema)
		if err != nil {
			return err
		}
		run.lastWins = !reactsToUpdates(cat, t.Name.Table+ddl.Rows)
	}
	if run.lastWins && r.conflict == host.Abort && !r.rowidGiven && (t.Key < 0 || !r.set[t.Key]) {
		return nil
	}
	return fmt.Errorf("UPDATE ... FROM gives row %d of the compressed table %s more than one set of values; make the join match it once", rowid, t.Name.Table)
}

// reactsToUpdates reports whether an update of a table may fire a trigger of the
// user's, a foreign key's action or a constraint's own conflict clause.
func reactsToUpdates(cat store.Catalog, table string) bool {
	return slices.ContainsFunc(cat.On(table, "trigger"), func(o store.Object) bool {
		ix, _ := cat.BitmapOf(o)
		g, err := ddl.ParseTrigger(o.SQL)
		return ix.Name == "" && (err != nil || g.OnUpdate())
	}) || slices.ContainsFunc(cat, func(o store.Object) bool {
		return o.Kind == "table" && ddl.Mentions(o.SQL, table) && (ddl.Mentions(o.SQL, "UPDATE") || ddl.Mentions(o.SQL, "CONFLICT"))
	})
}

// setColumns reads from the statement's text which columns it sets. For a row
// from a trigger, every UPDATE ... FROM that could have sent it must agree.
func (t *vtable) setColumns(o *origin) ([]bool, error) {
	run := t.run()
	if run.sets != nil {
		return run.sets, nil
	}
	writes := o.writes
	if !o.direct {
		more, err := t.triggerWrites()
		if err != nil {
			return nil, err
		}
		writes = slices.DeleteFunc(slices.Concat(writes, more), func(w ddl.Write) bool { return !w.From })
	}
	sets := make([]bool, len(t.Columns))
	for i, c := range t.Columns {
		sets[i] = slices.ContainsFunc(writes, func(w ddl.Write) bool { return w.Sets(c.Name) })
		if sets[i] == slices.ContainsFunc(writes, func(w ddl.Write) bool { return !w.Sets(c.Name) }) {
			return nil, fmt.Errorf("this SQLite does not tell whether UPDATE ... FROM sets %s.%s: "+
				"set the same columns in all the triggers that update the compressed table that way", t.Name.Table, c.Name)
		}
	}
	run.sets = sets
	return sets, nil
}
