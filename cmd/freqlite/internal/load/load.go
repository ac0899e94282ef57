// Package load writes rows into a table quickly.
package load

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/tabular"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const key = "id"

// One INSERT carries this many values, or fewer where they are long.
const (
	batchValues = 1000
	batchBytes  = 4 << 20
)

// Table stores a file's rows in one transaction, in a new table unless appending is set,
// and returns their number. It tells progress how many of t's are done, and may add notes to t.
func Table(db *database.DB, name string, t *tabular.Table, appending bool, progress func(int64)) (count int64, _ error) {
	err := db.Transaction(func() error {
		exists, err := db.Has(name)
		if err != nil {
			return err
		}
		if exists && !appending {
			return fmt.Errorf("%s already exists (--append adds rows to a table)", name)
		}
		rows, report := t.Rows(), progress
		if t.Scattered {
			if rows, err = gather(db, t, progress); err != nil {
				return err
			}
			report = func(int64) {}
		}
		f := filler{db, name, t, rows, func(done int64) {
			count = done
			report(done)
		}}
		if !exists {
			return f.create()
		}
		if err := f.append(); err != nil {
			return err
		}
		// Otherwise each new connection would read all these rows from an index's log.
		return db.Exec("SELECT bitmap_automerge()")
	})
	return count, err
}

// gather returns the baskets of a file that gives them piece by piece. SQLite sorts them, on disk if need be.
func gather(db *database.DB, t *tabular.Table, progress func(int64)) (iter.Seq2[[]host.Value, error], error) {
	const pieces = "freqlite_import_pieces"
	if err := db.Exec("CREATE TEMP TABLE " + pieces + "(basket, items)"); err != nil {
		return nil, err
	}
	return db.Rows(`SELECT basket, json_group_array(DISTINCT item.value ORDER BY piece.rowid, item.key) FILTER (WHERE item.value NOTNULL)
		FROM ` + pieces + ` AS piece LEFT JOIN json_each(piece.items) AS item GROUP BY basket ORDER BY min(piece.rowid)`),
		Rows(db, pieces, []string{"basket", "items"}, t.Rows(), progress)
}

// filler writes a file's rows into one table.
type filler struct {
	db       *database.DB
	table    string
	file     *tabular.Table
	rows     iter.Seq2[[]host.Value, error]
	progress func(int64)
}

func indexOf(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return sqltoken.EqualNames(n, name) })
}

func namesOf(t *tabular.Table) []string {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		names[i] = c.Name
	}
	return names
}

// asideName is the name that a file's id column gets where it is not the key.
func asideName(names []string, id int) string {
	for n := 2; ; n++ {
		if name := fmt.Sprint(names[id], "_", n); indexOf(names, name) < 0 {
			return name
		}
	}
}

func (f filler) create() error {
	db, t, names := f.db, f.file, namesOf(f.file)
	id := indexOf(names, key)
	fill := func(keyColumn int) error {
		if err := db.Exec(definition(f.table, names, t.Columns, keyColumn)); err != nil {
			return err
		}
		return Rows(db, f.table, names, f.rows, f.progress)
	}
	if id < 0 {
		return fill(-1)
	}

	reason := "is not an integer in every row"
	if c := t.Columns[id]; c.Complete && (c.Type == host.Integer || t.Count == 0) {
		// Trying is the one test of uniqueness that needs no memory.
		if err := db.Exec("SAVEPOINT own_key"); err != nil {
			return err
		}
		if err := fill(id); host.CodeOf(err) != host.CodeConstraint {
			return err
		}
		if err := db.Exec("ROLLBACK TO own_key"); err != nil {
			return err
		}
		reason = "repeats a value"
	}
	names[id] = asideName(names, id)
	if t.Scattered {
		t.Notef("the baskets' names are in the column %s", names[id])
		return fill(-1)
	}
	t.Notef("the file's %s column %s, so it became %s, and %s numbers the rows", t.Columns[id].Name, reason, names[id], key)
	return fill(-1)
}

// definition returns the CREATE TABLE. It adds a key unless keyColumn is one of the columns.
func definition(table string, names []string, columns []tabular.Column, keyColumn int) string {
	var parts []string
	if keyColumn < 0 {
		parts = append(parts, key+" INTEGER PRIMARY KEY")
	}
	for i, c := range columns {
		kind := strings.ToUpper(c.Type.String())
		if i == keyColumn {
			kind = "INTEGER PRIMARY KEY"
		}
		parts = append(parts, database.Quote(names[i])+" "+kind)
	}
	return "CREATE TABLE " + database.Quote(table) + "(" + strings.Join(parts, ", ") + ")"
}

// Held returns what tells tabular how a table stores each column, so that more rows can follow suit.
func Held(db *database.DB, table string) (func(column string) (tabular.Held, error), error) {
	existing, types, err := columnsOf(db, table)
	return func(column string) (tabular.Held, error) {
		at := indexOf(existing, column)
		if aside := indexOf(existing, column+"_2"); aside >= 0 && sqltoken.EqualNames(column, key) {
			at = aside
		}
		if at < 0 {
			return 0, nil
		}
		declared := func(words ...string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(types[at], word) })
		}
		if declared("INT", "REAL", "FLOA", "DOUB", "NUM", "DEC") { //nolint:misspell // as SQLite matches type names
			return tabular.HeldNumbers, nil
		}
		row, err := db.Row(fmt.Sprintf(`SELECT count(*), total(v GLOB '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]*' OR v GLOB '[0-9][0-9]:[0-9][0-9]*'
			OR v GLOB '[[]*' AND json_valid(v)) FROM (SELECT %s AS v FROM %s WHERE v NOTNULL LIMIT 1000)`, database.Quote(existing[at]), database.Quote(table)))
		switch {
		case err != nil || !declared("TEXT", "CHAR", "CLOB") && row[1].Real() == 0:
			return 0, err
		case row[0].Int() == 0:
			return tabular.HeldNothing, nil
		case row[0].Real() == row[1].Real():
			return tabular.HeldSpelled, nil
		}
		return tabular.HeldText, nil
	}, err
}

func columnsOf(db *database.DB, table string) (names, types []string, _ error) {
	info, err := db.All("SELECT name, upper(type) FROM pragma_table_info(?)", table)
	for _, column := range info {
		names, types = append(names, column[0].Text()), append(types, column[1].Text())
	}
	return names, types, err
}

// append inserts row by row, since the table may refuse one, and the error should name its line.
func (f filler) append() error {
	existing, _, err := columnsOf(f.db, f.table)
	if err != nil {
		return err
	}
	names := namesOf(f.file)
	if id := indexOf(names, key); id >= 0 && indexOf(existing, asideName(names, id)) >= 0 {
		names[id] = asideName(names, id)
	}
	for _, column := range names {
		if indexOf(existing, column) < 0 {
			return fmt.Errorf("%s has no column %s; it has %s", f.table, column, cmp.Or(strings.Join(existing, ", "), "none"))
		}
	}
	stmt, err := f.db.Prepare(insert(f.table, names, 1))
	if err != nil {
		return err
	}
	defer stmt.Close()
	var done int64
	for row, err := range f.rows {
		if err != nil {
			return err
		}
		if err = stmt.Exec(row); database.IsMismatch(err) {
			err = fmt.Errorf("%w: the INTEGER PRIMARY KEY of %s takes only integers", err, f.table)
		}
		if err != nil && f.file.Scattered {
			return fmt.Errorf("basket %s: %w", cmp.Or(row[0].Text(), fmt.Sprint(row[0].Int())), err)
		} else if err != nil {
			return fmt.Errorf("line %d: %w", f.file.Line, err)
		}
		done++
		f.progress(done)
	}
	return nil
}

// Rows inserts rows into the named columns of a table, many to a statement.
func Rows(db *database.DB, table string, columns []string, rows iter.Seq2[[]host.Value, error], progress func(int64)) error {
	perBatch := max(batchValues/len(columns), 1)
	many, errMany := db.Prepare(insert(table, columns, perBatch))
	one, errOne := db.Prepare(insert(table, columns, 1))
	defer many.Close()
	defer one.Close()
	if err := cmp.Or(errMany, errOne); err != nil {
		return err
	}

	var batch []host.Value
	var size int
	var done int64
	flush := func() error {
		stmt, step := one, len(columns)
		if len(batch) == perBatch*len(columns) {
			stmt, step = many, len(batch)
		}
		for values := range slices.Chunk(batch, step) {
			if err := stmt.Exec(values); err != nil {
				return err
			}
		}
		done += int64(len(batch) / len(columns))
		progress(done)
		batch, size = batch[:0], 0
		return nil
	}
	for row, err := range rows {
		if err != nil {
			return err
		}
		for _, v := range row {
			size += len(v.Text())
		}
		if batch = append(batch, row...); len(batch) == perBatch*len(columns) || size >= batchBytes {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return flush()
}

func insert(table string, columns []string, rows int) string {
	quoted := make([]string, len(columns))
	for i, name := range columns {
		quoted[i] = database.Quote(name)
	}
	row := ",(?" + strings.Repeat(",?", len(columns)-1) + ")"
	return "INSERT INTO " + database.Quote(table) + "(" + strings.Join(quoted, ",") + ") VALUES " + strings.Repeat(row, rows)[1:]
}
