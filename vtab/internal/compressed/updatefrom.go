package compressed

// SQLite runs UPDATE ... FROM on a virtual table in its own way. It calls xUpdate
// for each row of the join, where a plain table is updated once, with the last.
// Older versions also pass every column, set or not.

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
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
func (a *activity) endRuns() {
	if len(a.runs) > a.writes {
		a.runs = slices.Delete(a.runs, a.writes, len(a.runs))
	}
}

func (a *activity) run() *updateRun {
	for len(a.runs) < a.writes {
		a.runs = append(a.runs, &updateRun{written: map[int64]uint64{}})
	}
	return a.runs[a.writes-1]
}

// checkRepeat deals with a row that the join gives again. The same values are
// skipped. Others are written over the first only if nothing can have seen those.
func (t *table) checkRepeat(r *row, o *origin) error {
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
		cat, err := t.m.catalog(t.name.Schema)
		if err != nil {
			return err
		}
		run.lastWins = !cat.reactsToUpdates(t.name.Table + ddl.Rows)
	}
	if run.lastWins && r.conflict == host.Abort && !r.rowidGiven && (t.key < 0 || !r.set[t.key]) {
		return nil
	}
	return fmt.Errorf("UPDATE ... FROM gives row %d of the compressed table %s more than one set of values; make the join match it once", rowid, t.name.Table)
}

// reactsToUpdates reports whether an update of a table may fire a trigger of the
// user's, a foreign key's action or a constraint's own conflict clause.
func (cat catalog) reactsToUpdates(table string) bool {
	return slices.ContainsFunc(cat.on(table, "trigger"), func(o object) bool {
		ix, _ := cat.bitmapOf(o)
		g, err := ddl.ParseTrigger(o.sql)
		return ix.name == "" && (err != nil || g.OnUpdate())
	}) || slices.ContainsFunc(cat, func(o object) bool {
		return o.kind == "table" && ddl.Mentions(o.sql, table) && (ddl.Mentions(o.sql, "UPDATE") || ddl.Mentions(o.sql, "CONFLICT"))
	})
}

// setColumns reads from the statement's text which columns it sets. For a row
// from a trigger, every UPDATE ... FROM that could have sent it must agree.
func (t *table) setColumns(o *origin) ([]bool, error) {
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
	sets := make([]bool, len(t.columns))
	for i, c := range t.columns {
		sets[i] = slices.ContainsFunc(writes, func(w ddl.Write) bool { return w.Sets(c.Name) })
		if sets[i] == slices.ContainsFunc(writes, func(w ddl.Write) bool { return !w.Sets(c.Name) }) {
			return nil, fmt.Errorf("this SQLite does not tell whether UPDATE ... FROM sets %s.%s: "+
				"set the same columns in all the triggers that update the compressed table that way", t.name.Table, c.Name)
		}
	}
	run.sets = sets
	return sets, nil
}
