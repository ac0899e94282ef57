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

// Table stores a file's rows in one transaction, in a new table unless appending
// is set. It tells progress the number of rows so far, and may add notes to t.
func Table(db *database.DB, name string, t *tabular.Table, appending bool, progress func(int64)) error {
	return db.Transaction(func() error {
		switch exists, err := db.Has(name); {
		case err != nil:
			return err
		case !exists:
			return create(db, name, t, progress)
		case !appending:
			return fmt.Errorf("%s already exists (--append adds rows to a table)", name)
		}
		if err := appendTo(db, name, t, progress); err != nil {
			return err
		}
		// Otherwise each new connection would read all these rows from an index's log.
		return db.Exec("SELECT bitmap_automerge()")
	})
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
	return tabular.FreeName(names[id], func(name string) bool { return indexOf(names, name) >= 0 })
}

func create(db *database.DB, name string, t *tabular.Table, progress func(int64)) error {
	names := namesOf(t)
	id := indexOf(names, key)
	fill := func(keyColumn int) error {
		if err := db.Exec(definition(name, names, t.Columns, keyColumn)); err != nil {
			return err
		}
		return Rows(db, name, names, t.Rows(), progress)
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

func appendTo(db *database.DB, name string, t *tabular.Table, progress func(int64)) error {
	info, err := db.All("SELECT name, upper(type) FROM pragma_table_info(?)", name)
	if err != nil {
		return err
	}
	existing := make([]string, len(info))
	for i, column := range info {
		existing[i] = column[0].Text()
	}
	names := namesOf(t)
	if id := indexOf(names, key); id >= 0 && indexOf(existing, asideName(names, id)) >= 0 {
		names[id] = asideName(names, id)
	}
	for i, column := range names {
		at := indexOf(existing, column)
		if at < 0 {
			return fmt.Errorf("%s has no column %s; it has %s", name, column, cmp.Or(strings.Join(existing, ", "), "none"))
		}
		// Text goes into a text column as written: 1.10 must not become 1.1.
		if kind := info[at][1].Text(); strings.Contains(kind, "TEXT") || strings.Contains(kind, "CHAR") || strings.Contains(kind, "CLOB") {
			t.Columns[i].KeepText()
		}
	}
	return rowByRow(db, name, names, t, progress)
}

// rowByRow inserts into a table that may refuse a row, so that the error can name its line.
func rowByRow(db *database.DB, table string, columns []string, t *tabular.Table, progress func(int64)) error {
	stmt, err := db.Prepare(insert(table, columns, 1))
	if err != nil {
		return err
	}
	defer stmt.Close()
	var done int64
	for row, err := range t.Rows() {
		if err != nil {
			return err
		}
		if err := stmt.Exec(row); database.IsMismatch(err) {
			return fmt.Errorf("line %d: %w: the INTEGER PRIMARY KEY of %s takes only integers", t.Line, err, table)
		} else if err != nil {
			return fmt.Errorf("line %d: %w", t.Line, err)
		}
		done++
		progress(done)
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
