package store

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
)

// A column trains itself after its first firstTraining bytes of text, and again
// each time that it could have grown fourfold, until it has trained on
// lastTraining bytes. So the work is bounded, however large the table grows.
const (
	firstTraining = 8 << 10
	lastTraining  = 2 << 20
	// creditUnit is the step in which written bytes are counted.
	creditUnit = 512
)

func nextTraining(s Sizes) host.Value {
	if s.Raw >= lastTraining {
		return host.Value{}
	}
	return host.IntValue(max(firstTraining, 3*s.Raw, s.Rows)) // training reads every row, NULL or not
}

// Credit is text that counts toward its column's next training.
type Credit struct {
	Column *Column
	Text   string
}

// Count brings the next training nearer. Most rows write nothing here: a short
// value counts as a whole unit or as none, by a hash, with the right average.
// That keeps no state in memory for a rollback or a new connection to lose.
func (t *Table) Count(credits []Credit, rowid int64) error {
	defer clear(credits)
	for _, c := range credits {
		units := (uint64(len(c.Text)) + scramble(xxhash.Sum64String(c.Text)+uint64(rowid))%creditUnit) / creditUnit
		if units == 0 {
			continue
		}
		if err := t.advance(c.Column, int64(units*creditUnit)); err != nil {
			return err
		}
	}
	return nil
}

// advance takes bytes off a column's due, and gives it a row if it has none.
func (t *Table) advance(c *Column, bytes int64) error {
	table, name := Quoted(t.Name, ddl.Dict), host.TextValue(c.Name)
	err := t.Stmts.Exec("UPDATE "+table+" SET due = due - ? WHERE name = ?", host.IntValue(bytes), name)
	if err != nil || t.Conn.Changes() > 0 {
		return err
	}
	defer t.Conn.SetLastInsertRowID(t.Conn.LastInsertRowID())
	return t.Stmts.Exec("INSERT INTO "+table+" VALUES (?, ?, 0, NULL)", name, host.IntValue(firstTraining-bytes))
}

// TrainedState returns the state to write a value with, after training if that is due.
func (t *Table) TrainedState(c *Column) (ColumnState, error) {
	state, err := t.State(c)
	if err != nil || state.Due.Type() != host.Integer || state.Due.Int() > 0 || t.Scans > 0 || t.Writes > 1 {
		return state, err
	}
	codec, err := t.Codec()
	if err == nil {
		err = t.inOneStatement(func() error { return t.retrainColumn(c, codec, false) })
	}
	if host.CodeOf(err).Primary() == host.CodeAuth { // another connection may be allowed to
		err = t.advance(c, -firstTraining)
	}
	if err != nil {
		return state, err
	}
	return t.State(c)
}

// Retrain gives each column a new dictionary. A codec that is named becomes the table's.
func (t *Table) Retrain(options []string) error {
	if t.Scans > 0 || t.Writes > 1 {
		return &host.Error{Code: host.CodeLocked, Message: fmt.Sprintf("table %s cannot be retrained while another statement uses it", t.Name.Table)}
	}
	codec, insist, err := ParseCodec(options)
	if err == nil && !insist {
		codec, err = t.Codec()
	}
	if err != nil {
		return fmt.Errorf("retrain: %w", err)
	}
	return t.inOneStatement(func() error {
		for _, c := range t.CompressedColumns() {
			if err := t.retrainColumn(c, codec, insist); err != nil {
				return err
			}
		}
		return t.Conn.Exec("INSERT OR REPLACE INTO "+Quoted(t.Name, ddl.Config)+" VALUES (?, ?)", host.TextValue(CodecKey), host.TextValue(codec.String()))
	})
}

// inOneStatement makes work atomic where no savepoint can be opened. It runs
// inside an INSERT ... SELECT that inserts nothing, which has a statement
// journal; the one-row INSERT that called xUpdate has none.
func (t *Table) inOneStatement(work func() error) error {
	if err := t.Readable(ddl.Config, "key", "value"); err != nil {
		return err
	}
	t.unsettle()
	config := Quoted(t.Name, ddl.Config)
	_, err := t.Conn.Calling(func([]host.Value) (host.Value, error) {
		key := host.TextValue(ddl.RecodingKey)
		if err := t.Conn.Exec("INSERT OR REPLACE INTO "+config+" VALUES (?, 1)", key); err != nil {
			return key, err
		}
		if err := work(); err != nil {
			return key, err
		}
		return host.IntValue(0), t.Conn.Exec("DELETE FROM "+config+" WHERE key = ?", key)
	}, "INSERT INTO "+config+" SELECT NULL, NULL WHERE fptext_step()")
	if host.CodeOf(err).Primary() == host.CodeConstraint { // which OR IGNORE would swallow
		return fmt.Errorf("retraining table %s: %s", t.Name.Table, err.Error())
	}
	return err
}

func (t *Table) retrainColumn(c *Column, codec dictionary.Options, insist bool) error {
	s, old, err := t.Survey(c)
	if errors.Is(err, errMixed) && !t.hasCodes(c) {
		if err = t.SaveState(c, nil, Sizes{}); err == nil {
			s, old, err = t.Survey(c)
		}
	}
	if err != nil {
		return err
	}
	next, size, err := t.Conn.Train(s, codec, insist)
	if err != nil {
		return err
	}
	if size >= s.Stored && !insist || old != nil && next != nil && bytes.Equal(old.Bytes(), next.Bytes()) {
		next = old
	}
	// A new code may equal another row's old one. Such a row waits as raw text,
	// which equals no code, for a second pass.
	for range 2 {
		waiting, err := t.recode(c, next)
		if err == nil {
			err = t.SaveState(c, next, s.Sizes)
		}
		if err != nil || waiting == 0 {
			return err
		}
	}
	return Damaged(t.Name, "column %s holds the same text twice in a unique index", c.Name)
}

// hasCodes reports whether a column may hold a value that needs a dictionary.
func (t *Table) hasCodes(c *Column) bool {
	found, err := t.Conn.Value("SELECT EXISTS (SELECT 1 FROM " + t.Rows + " WHERE " + c.SQL + " >= x'' AND " + c.SQL + " < x'ff')")
	return err != nil || found != host.IntValue(0) || t.Readable(ddl.Rows, c.Name) != nil
}

// recoding tells readers, such as a trigger that the rewriting fires, which
// dictionary each row of a column has: next up to rowid, and the stored one after it.
type recoding struct {
	Column string
	Next   *phrase.Dictionary
	RowID  int64
	Plain  host.Value // of that row
}

// recode rewrites a column for the next dictionary, and counts the rows that a unique index kept raw.
func (t *Table) recode(c *Column, next *phrase.Dictionary) (waiting int, err error) {
	defer func() { t.Recoding = nil }()
	r := &recoding{Column: c.Name, Next: next}
	sql := "UPDATE OR ABORT " + t.Rows + " SET " + c.SQL + " = ? WHERE " + t.RowID + " = ?"
	const unique, primaryKey = host.CodeConstraint | 8<<8, host.CodeConstraint | 6<<8
	err = t.EachValue(c, func(rowid int64, stored, plain host.Value) error {
		code, err := t.Coder.EncodeChecked(next, plain, c.Numeric())
		if err != nil || code == stored {
			return err
		}
		first := t.Recoding == nil
		r.RowID, r.Plain, t.Recoding = rowid, plain, r
		err = t.Changes.Exec(sql, code, host.IntValue(rowid))
		if failure := host.CodeOf(err); (failure == unique || failure == primaryKey) && plain.Type() == host.Text {
			waiting++
			err = t.Changes.Exec(sql, plain, host.IntValue(rowid))
		}
		if err == nil && t.Conn.Changes() != 1 {
			return fmt.Errorf("a trigger on %s kept row %d from being rewritten", t.Name.Table+ddl.Rows, rowid)
		}
		if err == nil && first { // an authorizer's SQLITE_IGNORE counts the row, and leaves the column
			var now host.Value
			now, err = t.Conn.Value("SELECT "+c.SQL+" FROM "+t.Rows+" WHERE "+t.RowID+" = ?", host.IntValue(rowid))
			if err == nil && now != code && now != plain {
				err = errIgnored(t.Name.Table + ddl.Rows)
			}
		}
		return err
	})
	return waiting, err
}
