// Package advise chooses the bitmap indexes for an application's statements. The
// planner tells what each statement needs, and the data decide each column's form.
// The indexes are then tried on a copy of the database, and those that serve are kept.
package advise

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/vtab/sqlplan"
)

// Statement is one of the application's, and what becomes of it.
type Statement struct {
	SQL  string
	Line int
	// Unreadable says why it was skipped.
	Unreadable error
	Gains      bool
	// Reason says what stands in the way, if it does not gain.
	Reason string

	wishes    []sqlplan.Wish
	rewritten string
}

// Choose returns the new indexes that serve some statements, and notes in each what becomes of it.
// It leaves them in trial, which is a copy of the database. No statement is run.
func Choose(trial *database.DB, statements []*Statement) ([]*Index, error) {
	for _, s := range statements {
		row, err := trial.Row("SELECT bitmap_wishes(?)", s.SQL)
		if database.IsInterrupt(err) {
			return nil, err
		}
		if s.Unreadable = err; err == nil {
			s.Unreadable = json.Unmarshal(row[0].Bytes(), &s.wishes)
		}
	}
	d, err := newDesigner(trial)
	if err != nil {
		return nil, err
	}
	var built []*Index
	// A second round drops what only the statements that do not gain had asked for.
	for range 2 {
		var wishes []sqlplan.Wish
		for _, s := range statements {
			wishes = append(wishes, s.wishes...)
		}
		wanted, err := d.design(wishes)
		if err != nil {
			return nil, err
		}
		if built, err = build(trial, built, wanted); err != nil {
			return nil, err
		}
		for _, s := range statements {
			if s.Unreadable != nil {
				continue
			}
			if err := s.judge(trial, built); err != nil {
				return nil, err
			}
		}
	}
	return slices.DeleteFunc(built, func(ix *Index) bool {
		return !slices.ContainsFunc(statements, func(s *Statement) bool { return s.uses(ix) })
	}), nil
}

// build makes the indexes that are wanted, in place of those that were built.
func build(trial *database.DB, built, wanted []*Index) ([]*Index, error) {
	for _, old := range built {
		if i := slices.IndexFunc(wanted, func(ix *Index) bool { return ix.SQL() == old.SQL() }); i >= 0 {
			wanted[i] = old
		} else if err := trial.Exec("DROP TABLE " + database.Quote(old.Name)); err != nil {
			return nil, err
		}
	}
	for _, ix := range wanted {
		if slices.Contains(built, ix) {
			continue
		}
		if ix.Failure = trial.Exec(ix.SQL()); database.IsInterrupt(ix.Failure) {
			return nil, ix.Failure
		} else if ix.Failure != nil {
			continue
		}
		row, err := trial.Row("SELECT total_bytes FROM bitmap_stats(?)", database.Quote(ix.Name))
		if err != nil {
			return nil, err
		}
		ix.Bytes = row[0].Int()
	}
	return slices.DeleteFunc(wanted, func(ix *Index) bool { return ix.Failure != nil }), nil
}

func (s *Statement) uses(ix *Index) bool {
	return s.Gains && (strings.Contains(s.rewritten, "'"+ix.Name+"'") || strings.Contains(s.rewritten, strings.ReplaceAll(database.Quote(ix.Name), "'", "''")))
}

// judge asks the planner, as a wrapper would. A statement with parameters gains if it does for some values.
func (s *Statement) judge(trial *database.DB, built []*Index) error {
	row, err := trial.Row("SELECT bitmap_plan(?1), bitmap_explain(?1)", s.SQL)
	if err != nil {
		return err
	}
	var plan sqlplan.Plan
	if err := json.Unmarshal(row[0].Bytes(), &plan); err != nil {
		return err
	}
	reasons, declined := strings.CutPrefix(row[1].Text(), "-- not rewritten: ")
	s.Gains, s.rewritten = plan.SQL != nil && (plan.Params > 0 || !declined), string(plan.SQL)
	if plan.Check != nil && plan.Params == 0 {
		verdict, err := trial.Row(string(plan.Check))
		if database.IsInterrupt(err) {
			return err
		}
		s.Gains = err == nil && verdict[0].Int() == 1
	}
	if s.Gains {
		s.wishes = slices.DeleteFunc(s.wishes, func(w sqlplan.Wish) bool {
			return !slices.ContainsFunc(built, func(ix *Index) bool { return ix.Table == w.Table && ix.Key == w.Key && s.uses(ix) })
		})
		return nil
	}
	if s.wishes = nil; s.Reason == "" { // the first round had all that it asked for
		if s.Reason, _, _ = strings.Cut(reasons, "\n"); !declined {
			s.Reason = "SQLite reads few rows for it"
		}
	}
	return nil
}
