package advise

// This file turns wishes into indexes, by the number of values that each column has.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Index is an index to be made.
type Index struct {
	Name, Table, Key string
	Columns          []Column
	Bytes            int64
	Failure          error
}

// Column is one of its columns.
type Column struct {
	Name       string
	Expression string // "" for the table's own
	Form       string // "", ITEMS, INCLUDE or BINS n
}

// SQL returns the statement that makes the index.
func (ix *Index) SQL() string {
	args := []string{"content=" + quote(ix.Table)}
	if ix.Key != "" {
		args = append(args, "key="+quote(ix.Key))
	}
	for _, c := range ix.Columns {
		text := quote(c.Name)
		if c.Expression != "" {
			text = "(" + c.Expression + ") AS " + text
		}
		args = append(args, strings.TrimSpace(text+" "+c.Form))
	}
	return "CREATE VIRTUAL TABLE " + database.Quote(ix.Name) + " USING bitmap(" + strings.Join(args, ", ") + ")"
}

// quote leaves a plain word as it is: among a module's arguments, no word is reserved.
func quote(name string) string {
	if t := sqltoken.Scan(name); len(t) == 1 && t[0].Kind == sqltoken.Word && t[0].Text == name {
		return name
	}
	return database.Quote(name)
}

// The numbers of values that decide a column's form.
const (
	fewValues   = 256  // a bitmap for each is cheap, whatever the use
	manyValues  = 4096 // past this, a bitmap for each is too large
	smallTable  = 1000 // rows, of a table that SQLite looks keys up in as quickly
	longestText = 32   // bytes on average, of nearly unique text that is worth a copy
	bins        = "BINS 64"
)

type designer struct {
	db       *database.DB
	taken    []string            // names in the schema
	existing map[string]*Index   // by name
	profiles map[string]*profile // by table and expression
}

// A profile describes the values of an expression.
type profile struct{ rows, distinct, length int64 }

func newDesigner(db *database.DB) (*designer, error) {
	d := &designer{db: db, existing: map[string]*Index{}, profiles: map[string]*profile{}}
	names, err := db.All("SELECT name FROM sqlite_schema")
	if err != nil {
		return nil, err
	}
	for _, row := range names {
		d.taken = append(d.taken, row[0].Text())
	}
	columns, err := db.All("SELECT index_name, content, iif(kind = 'junction', key, ''), name, kind, expression FROM bitmap_columns() WHERE problem IS NULL")
	for _, row := range columns {
		name := row[0].Text()
		if d.existing[name] == nil {
			d.existing[name] = &Index{Name: name, Table: row[1].Text(), Key: row[2].Text()}
		}
		c := Column{Name: row[3].Text(), Expression: row[5].Text()}
		if kind := row[4].Text(); kind == "json" || kind == "delimited" {
			c.Form = "ITEMS"
		}
		d.existing[name].Columns = append(d.existing[name].Columns, c)
	}
	return d, err
}

// profile returns nil if the expression fails on some row.
func (d *designer) profile(table, expression string) (*profile, error) {
	query := fmt.Sprintf("SELECT count(*), count(DISTINCT v), CAST(avg(length(v)) AS INTEGER) FROM (SELECT %s AS v FROM %s)", expression, database.Quote(table))
	if p, known := d.profiles[query]; known {
		return p, nil
	}
	row, err := d.db.Row(query)
	if d.profiles[query] = nil; database.IsInterrupt(err) {
		return nil, err
	} else if err == nil {
		d.profiles[query] = &profile{row[0].Int(), row[1].Int(), row[2].Int()}
	}
	return d.profiles[query], nil
}

// design returns an index for each table and junction key, unless one that exists has all its columns.
func (d *designer) design(wishes []sqlplan.Wish) (indexes []*Index, err error) {
	type subject struct{ table, key string }
	var subjects []subject
	bySubject := map[subject][]sqlplan.Wish{}
	for _, w := range wishes {
		at := subject{w.Table, w.Key}
		if bySubject[at] == nil {
			subjects = append(subjects, at)
		}
		if !slices.Contains(bySubject[at], w) {
			bySubject[at] = append(bySubject[at], w)
		}
	}
	for _, at := range subjects {
		main, spare := &Index{Table: at.table, Key: at.key}, &Index{Table: at.table}
		if err := d.addColumns(main, spare, bySubject[at]); err != nil {
			return nil, err
		}
		for _, ix := range []*Index{main, spare} {
			if ix.Columns != nil && !d.exists(ix) {
				ix.Name = d.name(ix, indexes)
				indexes = append(indexes, ix)
			}
		}
	}
	return indexes, nil
}

// addColumns fills an index. A column that is wanted both for its items and whole goes whole into a spare.
func (d *designer) addColumns(ix, spare *Index, wishes []sqlplan.Wish) error {
	onlyLookup := !slices.ContainsFunc(wishes, func(w sqlplan.Wish) bool { return !w.Lookup })
	var columns []string
	for _, w := range wishes {
		if !slices.Contains(columns, w.Column) {
			columns = append(columns, w.Column)
		}
	}
	for _, column := range columns {
		own := slices.DeleteFunc(slices.Clone(wishes), func(w sqlplan.Wish) bool { return w.Column != column })
		p, err := d.profile(ix.Table, database.Quote(column))
		if err != nil || p == nil || onlyLookup && p.rows <= smallTable {
			return err
		}
		isSet := slices.ContainsFunc(own, func(w sqlplan.Wish) bool { return w.Use == sqlplan.Items })
		var uses []sqlplan.Use
		for _, w := range own {
			switch {
			case w.Use == sqlplan.Items:
			case w.Expression != "" && (isSet || p.distinct > manyValues || p.distinct > p.rows/4+smallTable):
				if err := d.addExpression(ix, w); err != nil {
					return err
				}
			default:
				uses = append(uses, w.Use)
			}
		}
		holder := ix
		if isSet {
			ix.Columns, holder = append(ix.Columns, Column{Name: column, Form: "ITEMS"}), spare
		}
		if form, ok := p.form(uses); ix.Key != "" {
			ix.Columns = append(ix.Columns, Column{Name: column})
		} else if ok {
			holder.Columns = append(holder.Columns, Column{Name: column, Form: form})
		}
	}
	return nil
}

func (d *designer) addExpression(ix *Index, w sqlplan.Wish) error {
	p, err := d.profile(ix.Table, w.Expression)
	if p == nil || slices.ContainsFunc(ix.Columns, func(c Column) bool { return c.Expression == w.Expression }) {
		return err
	}
	if form, ok := p.form([]sqlplan.Use{sqlplan.Equal}); ok {
		ix.Columns = append(ix.Columns, Column{w.Column + "_" + strconv.Itoa(len(ix.Columns)+1), w.Expression, form})
	}
	return nil
}

// form returns the form for some uses of a column, and whether it is worth having.
func (p *profile) form(uses []sqlplan.Use) (form string, ok bool) {
	has := func(use sqlplan.Use) bool { return slices.Contains(uses, use) }
	nearlyUnique := p.distinct > p.rows/4+smallTable
	switch {
	case uses == nil, nearlyUnique && (p.length > longestText || !has(sqlplan.Equal) && !has(sqlplan.Range) && !has(sqlplan.Value)):
		return "", false
	case has(sqlplan.Range) && p.distinct > fewValues/4:
		return bins, true
	case p.distinct <= fewValues && !slices.Equal(uses, []sqlplan.Use{sqlplan.Value}), p.distinct <= manyValues && (has(sqlplan.Equal) || has(sqlplan.Group)):
		return "", true
	case has(sqlplan.Equal) || has(sqlplan.Range):
		return bins, true
	}
	return "INCLUDE", true
}

func (d *designer) exists(ix *Index) bool {
	words := func(sql string) (list []string) {
		for _, t := range sqltoken.Scan(sql) {
			if !t.Is("(") && !t.Is(")") {
				list = append(list, strings.ToLower(t.Name()))
			}
		}
		return list
	}
	for _, old := range d.existing {
		if old.Table == ix.Table && old.Key == ix.Key && !slices.ContainsFunc(ix.Columns, func(c Column) bool {
			return !slices.ContainsFunc(old.Columns, func(o Column) bool {
				return (c.Form == "ITEMS") == (o.Form == "ITEMS") && slices.Equal(words(c.Expression), words(o.Expression)) && (c.Expression != "" || c.Name == o.Name)
			})
		}) {
			return true
		}
	}
	return false
}

// name returns one that no object has, nor begins with as the index's own tables and triggers will.
func (d *designer) name(ix *Index, others []*Index) string {
	base := ix.Table
	if ix.Key != "" {
		base += "_" + ix.Key
	}
	taken := slices.Clone(d.taken)
	for _, other := range others {
		taken = append(taken, other.Name)
	}
	for n, name := 2, base+"_ix"; ; n, name = n+1, base+"_ix"+strconv.Itoa(n) {
		if !slices.ContainsFunc(taken, func(other string) bool {
			return len(other) >= len(name) && sqltoken.EqualNames(other[:len(name)], name) && (len(other) == len(name) || other[len(name)] == '_')
		}) {
			return name
		}
	}
}
