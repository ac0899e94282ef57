package compressed

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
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

func nextTraining(s sizes) host.Value {
	if s.raw >= lastTraining {
		return host.Value{}
	}
	return host.IntValue(max(firstTraining, 3*s.raw, s.rows)) // training reads every row, NULL or not
}

// credit is text that counts toward its column's next training.
type credit struct {
	column *column
	text   string
}

// count brings the next training nearer. Most rows write nothing here: a short
// value counts as a whole unit or as none, by a hash, with the right average.
// That keeps no state in memory for a rollback or a new connection to lose.
func (t *table) count(r *row, rowid int64) error {
	defer clear(r.credits)
	for _, c := range r.credits {
		units := (uint64(len(c.text)) + scramble(xxhash.Sum64String(c.text)+uint64(rowid))%creditUnit) / creditUnit
		if units == 0 {
			continue
		}
		err := t.stmts.Exec("UPDATE "+quoted(t.name, ddl.Dict)+" SET due = due - ? WHERE name = ?",
			host.IntValue(int64(units*creditUnit)), host.TextValue(c.column.Name))
		if err != nil {
			return err
		}
	}
	return nil
}

// trainedState returns the state to write a value with, after training if that is due.
func (t *table) trainedState(c *column) (columnState, error) {
	state, err := t.state(c)
	if err != nil || state.due.Type() != host.Integer || state.due.Int() > 0 || t.scans > 0 || t.writes > 1 {
		return state, err
	}
	codec, err := t.codec()
	if err == nil {
		err = t.inOneStatement(func() error { return t.retrainColumn(c, codec, false) })
	}
	if err != nil {
		return state, err
	}
	return t.state(c)
}

// command runs what was inserted into the hidden column.
func (t *table) command(v host.Value) error {
	verb, options, _ := strings.Cut(strings.TrimSpace(v.Text()), " ")
	switch {
	case v.Type() == host.Text && sqltoken.EqualNames(verb, "integrity-check") && options == "":
		return t.Integrity(false)
	case v.Type() == host.Text && sqltoken.EqualNames(verb, "retrain"):
		return t.retrain(strings.Fields(options))
	default:
		return fmt.Errorf("unknown command %s for the compressed table %s: expected 'retrain', 'retrain CODEC' or 'integrity-check'",
			sqlvalue.Literal(v), t.name.Table)
	}
}

// retrain gives each column a new dictionary. A codec that is named becomes the table's.
func (t *table) retrain(options []string) error {
	if t.scans > 0 || t.writes > 1 {
		return &host.Error{Code: host.CodeLocked, Message: fmt.Sprintf("table %s cannot be retrained while another statement uses it", t.name.Table)}
	}
	codec, insist, err := parseCodec(options)
	if err == nil && !insist {
		codec, err = t.codec()
	}
	if err != nil {
		return fmt.Errorf("retrain: %w", err)
	}
	return t.inOneStatement(func() error {
		for _, c := range t.compressedColumns() {
			if err := t.retrainColumn(c, codec, insist); err != nil {
				return err
			}
		}
		return t.m.Exec("UPDATE "+quoted(t.name, ddl.Config)+" SET value = ? WHERE key = ?", host.TextValue(codec.String()), host.TextValue(codecKey))
	})
}

// inOneStatement makes work atomic where no savepoint can be opened. It runs
// inside an INSERT ... SELECT that inserts nothing, which has a statement
// journal; the one-row INSERT that called xUpdate has none.
func (t *table) inOneStatement(work func() error) error {
	config := quoted(t.name, ddl.Config)
	_, err := t.m.calling(func([]host.Value) (host.Value, error) {
		key := host.TextValue(ddl.RecodingKey)
		if err := t.m.Exec("INSERT OR REPLACE INTO "+config+" VALUES (?, 1)", key); err != nil {
			return key, err
		}
		if err := work(); err != nil {
			return key, err
		}
		return host.IntValue(0), t.m.Exec("DELETE FROM "+config+" WHERE key = ?", key)
	}, "INSERT INTO "+config+" SELECT NULL, NULL WHERE fptext_step()")
	if host.CodeOf(err).Primary() == host.CodeConstraint { // which OR IGNORE would swallow
		return fmt.Errorf("retraining table %s: %s", t.name.Table, err.Error())
	}
	return err
}

func (t *table) retrainColumn(c *column, codec dictionary.Options, insist bool) error {
	s, old, err := t.survey(c)
	if err != nil {
		return err
	}
	next, size, err := t.m.train(s, codec, insist)
	if err != nil {
		return err
	}
	if size >= s.stored && !insist || old != nil && next != nil && bytes.Equal(old.Bytes(), next.Bytes()) {
		next = old
	}
	// A new code may equal another row's old one. Such a row waits as raw text,
	// which equals no code, for a second pass.
	for range 2 {
		waiting, err := t.recode(c, next)
		if err == nil {
			err = t.saveState(c, next, s.sizes)
		}
		if err != nil || waiting == 0 {
			return err
		}
	}
	return damaged(t.name, "column %s holds the same text twice in a unique index", c.Name)
}

// recoding tells readers, such as a trigger that the rewriting fires, which
// dictionary each row of a column has: next up to rowid, and the stored one after it.
type recoding struct {
	column string
	next   *phrase.Dictionary
	rowid  int64
	plain  host.Value // of that row
}

// recode rewrites a column for the next dictionary, and counts the rows that a unique index kept raw.
func (t *table) recode(c *column, next *phrase.Dictionary) (waiting int, err error) {
	defer func() { t.recoding = nil }()
	r := &recoding{column: c.Name, next: next}
	sql := "UPDATE OR ABORT " + t.rows + " SET " + c.sql + " = ? WHERE " + t.rowid + " = ?"
	const unique, primaryKey = host.CodeConstraint | 8<<8, host.CodeConstraint | 6<<8
	err = t.eachValue(c, func(rowid int64, stored, plain host.Value) error {
		code, err := t.coder.encodeChecked(next, plain, c.numeric())
		if err != nil || code == stored {
			return err
		}
		r.rowid, r.plain, t.recoding = rowid, plain, r
		err = t.changes.Exec(sql, code, host.IntValue(rowid))
		if failure := host.CodeOf(err); (failure == unique || failure == primaryKey) && plain.Type() == host.Text {
			waiting++
			err = t.changes.Exec(sql, plain, host.IntValue(rowid))
		}
		if err == nil && t.m.Changes() != 1 {
			return fmt.Errorf("a trigger on %s kept row %d from being rewritten", t.name.Table+ddl.Rows, rowid)
		}
		return err
	})
	return waiting, err
}
