package source

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// InStep returns the source that an index's triggers follow, or why writes may have gone unlogged.
func InStep(cat *catalog.Catalog, index string, d *Definition) (*Source, error) {
	n, ok := NamesInTriggers(cat, index, d)
	if !ok {
		return nil, fmt.Errorf("its trigger %s is missing, as after its table was dropped or replaced", index+updateTrigger)
	}
	s, err := Resolve(cat, d, n)
	if err != nil {
		return nil, err
	}
	if hasFormat1(cat, index) {
		s.useFormat1()
	}
	if err := s.checkTriggers(cat, index); err != nil {
		return nil, err
	}
	return s, nil
}

// NamesInTriggers reads today's names from the update trigger, if it is there.
func NamesInTriggers(cat *catalog.Catalog, index string, d *Definition) (n stored.Names, ok bool) {
	update := cat.Find("trigger", index+updateTrigger)
	if update == nil {
		return n, false
	}
	var compared []string // in the first step: the key's columns, then the indexed ones
	t := sqltoken.Scan(update.SQL)
	for i := 0; i+5 < len(t) && !t[i].Is(";"); i++ {
		if t[i].Is("new") && t[i+1].Is(".") && t[i+3].Is("IS") && !t[i+4].Is("NULL") {
			compared = append(compared, t[i+2].Name())
		}
	}
	reads := len(d.Names().Columns)
	if len(compared) <= reads {
		return n, false
	}
	n = stored.Names{Content: update.Table, Columns: compared[len(compared)-reads:]}
	if d.hasKey {
		n.Key = compared[0]
	}
	if packed, cut := strings.CutSuffix(n.Content, backingSuffix); cut {
		if module, _ := cat.Module(packed); module == "compressed" {
			n.Content = packed
		}
	}
	return n, true
}

func (s *Source) checkTriggers(cat *catalog.Catalog, index string) error {
	var oldest, newest *catalog.Object
	for _, want := range s.logging(index) {
		got := cat.Find("trigger", index+want.Suffix)
		switch {
		case got == nil:
			return fmt.Errorf("its trigger %s is missing", index+want.Suffix)
		case !want.is(got):
			return fmt.Errorf("its trigger %s does not fit table %s", got.Name, s.Watched)
		case want.Suffix == sealTrigger && got.RowID < newest.RowID:
			return fmt.Errorf("its trigger %s was dropped and created again", newest.Name)
		}
		if oldest == nil || got.RowID < oldest.RowID {
			oldest = got
		}
		if newest == nil || got.RowID > newest.RowID {
			newest = got
		}
	}
	guards := s.Guards(index)
	for i, suffix := range GuardTriggers {
		got := cat.Find("trigger", index+suffix)
		if (got == nil) != (guards == nil) || got != nil && !guards[i].is(got) {
			s.GuardsOutdated, s.Unguarded = true, s.Unguarded || guards != nil
		}
	}
	s.EveryUpdate = s.Junction || len(s.guards) > 0 && writtenByAction(cat, s.Watched)
	s.ReadUnseen = readUnseen(cat, index)
	return s.checkAppTriggers(cat, index, oldest)
}

// checkAppTriggers looks for those that come between a write and its entry. The newest trigger fires first.
func (s *Source) checkAppTriggers(cat *catalog.Catalog, index string, oldest *catalog.Object) error {
	for _, o := range cat.On(s.Watched) {
		if o.Kind != "trigger" || isIndexTrigger(o) {
			continue
		}
		switch newer := o.RowID > oldest.RowID; {
		case !isAfterTrigger(o):
			// It may see a row that a guard has logged, and REPLACE is about to delete. If it writes, the row may collide
			// with another than the guard saw, and the old values that the log's trigger compares with may be outdated.
			writes := mayWrite(o)
			s.Unguarded = s.Unguarded || len(s.guards) > 0 && (writes || mayRead(cat, o, index))
			s.EveryUpdate = s.EveryUpdate || writes
		case newer && skipsLaterTriggers(o.SQL):
			return fmt.Errorf("the newer trigger %s fires first, and can keep a write and skip the index's triggers", o.Name)
		case newer && mayRead(cat, o, index):
			return fmt.Errorf("the newer trigger %s fires first, and would read an index before the write is logged", o.Name)
		}
	}
	return nil
}

// is reports whether a trigger in the schema has this one's text.
func (t Trigger) is(o *catalog.Object) bool {
	want := "CREATE TRIGGER " + session.Quote(o.Name) + " " + t.Body
	return o.SQL == want || slices.EqualFunc(sqltoken.Scan(o.SQL), sqltoken.Scan(want), func(x, y sqltoken.Token) bool {
		return sqltoken.EqualNames(x.Name(), y.Name())
	})
}

// skipsLaterTriggers reports whether a trigger has RAISE(IGNORE) or RAISE(FAIL).
func skipsLaterTriggers(sql string) bool {
	t := sqltoken.Scan(sql)
	for i := 4; i+2 < len(t); i++ {
		if t[i].Is("RAISE") && (t[i+2].Is("IGNORE") || t[i+2].Is("FAIL")) {
			return true
		}
	}
	return false
}
