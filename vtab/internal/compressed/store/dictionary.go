package store

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// ColumnState is what a column's values are coded with.
type ColumnState struct {
	Dict *phrase.Dictionary // nil while the column is untrained
	Hash int64              // of the dictionary, or 0
	Due  host.Value         // the bytes still to be written before the next training, or NULL for never

	marks string // the keys of the column's marks, end to end
}

var errMixed = errors.New("it has received rows that were coded with another dictionary")

// stateQuery returns the query for a column's rows of the dictionary table, each with the marks.
func (t *Table) stateQuery(c *Column) string {
	return "SELECT hash, due, (SELECT group_concat(key, '') FROM " + Quoted(t.Name, ddl.Config) + " WHERE " + c.ownMarks() + ") FROM " +
		Quoted(t.Name, ddl.Dict) + " WHERE name = " + ddl.Literal(c.Name)
}

// State reads a column's dictionary, from the cache if the stored hash is known there.
// A column without a row, as a cleaner leaves it, is untrained.
func (t *Table) State(c *Column) (state ColumnState, err error) {
	state.Due = host.IntValue(firstTraining)
	mixed := false
	err = t.Stmts.Each(c.stateSQL, func(row host.Stmt) error {
		hash := row.Column(0).Int()
		if mixed = mixed || hash != 0 && state.Hash != 0 && hash != state.Hash; state.Hash == 0 {
			state.Hash, state.Due, state.marks = hash, row.Column(1), row.Column(2).Text()
		}
		return nil
	})
	if err == nil && state.Hash == 0 {
		// A masked name or hash looks the same.
		err = t.Readable(ddl.Dict, "name", "hash")
	}
	switch {
	case err != nil || state.Hash == 0:
		return state, asDamage(t.Name, err)
	case mixed || !c.marksAgree(state):
		return state, fmt.Errorf("%w: %w", Damaged(t.Name, "column %s", c.Name), errMixed)
	}
	if c.verified != state.Hash { // another connection may have filled the cache
		if _, err := t.ReadDictionary(c, state.Hash); err != nil {
			return state, err
		}
		c.verified = state.Hash
	}
	state.Dict, err = CachedDictionary(t.cache, uint64(state.Hash), func() ([]byte, error) { return t.ReadDictionary(c, state.Hash) })
	if errors.Is(err, phrase.ErrCorrupt) {
		err = Damaged(t.Name, "the dictionary of column %s: %v", c.Name, err)
	}
	return state, err
}

// ReadDictionary returns the stored bytes that have the hash, and none for 0.
func (t *Table) ReadDictionary(c *Column, hash int64) ([]byte, error) {
	table := Quoted(t.Name, ddl.Dict)
	data, err := t.Conn.Value("SELECT dictionary FROM "+table+" WHERE name = ? AND coalesce(hash, 0) = ?",
		host.TextValue(c.Name), host.IntValue(hash))
	if err == nil && hashOf(data) != hash {
		err = cmp.Or(t.Readable(ddl.Dict, "dictionary"), Damaged(t.Name, "the dictionary of column %s does not match its checksum", c.Name))
	}
	return data.Bytes(), asDamage(t.Name, err)
}

func hashOf(dict host.Value) int64 {
	if dict.Type() == host.Null {
		return 0
	}
	return int64(xxhash.Sum64String(dict.Text()))
}

// SaveState stores a column's dictionary, which may be nil, for a column of this size.
func (t *Table) SaveState(c *Column, dict *phrase.Dictionary, s Sizes) error {
	var data host.Value
	if dict != nil {
		data = host.BlobValue(dict.Bytes())
	}
	defer t.Conn.SetLastInsertRowID(t.Conn.LastInsertRowID())
	table, name, hash := Quoted(t.Name, ddl.Dict), host.TextValue(c.Name), hashOf(data)
	if err := t.Conn.Exec("DELETE FROM "+table+" WHERE name = ?", name); err != nil {
		return err
	}
	if err := t.Conn.Exec("INSERT INTO "+table+" VALUES (?, ?, ?, ?)", name, nextTraining(s), host.IntValue(hash), data); err != nil {
		return err
	}
	if err := t.mark(c, ColumnState{Hash: hash}, fmt.Sprint(s)); err != nil {
		return err
	}
	now, err := t.State(c)
	if err == nil && now.Hash != hash {
		err = errIgnored(t.Name.Table + ddl.Dict)
	}
	return err
}

// Codec returns the options that the table trains with.
func (t *Table) Codec() (dictionary.Options, error) {
	text, err := t.Conn.Value("SELECT value FROM "+Quoted(t.Name, ddl.Config)+" WHERE key = ?", host.TextValue(CodecKey))
	if err != nil {
		return dictionary.Options{}, asDamage(t.Name, err)
	}
	codec, err := dictionary.ParseOptions(text.Text())
	return codec, asDamage(t.Name, err)
}

// CachedDictionary returns the dictionary whose bytes have the hash, and calls read only if it must.
func CachedDictionary(cache *session.Cache, hash uint64, read func() ([]byte, error)) (*phrase.Dictionary, error) {
	const form = 'F'<<24 | 'P'<<16 | 'T'<<8 | 'X'
	return session.Cached(cache, session.Key{Hash: hash, Form: form}, func() (*phrase.Dictionary, int, error) {
		data, err := read()
		if err != nil {
			return nil, 0, err
		}
		dict, err := phrase.Load(data)
		if err != nil {
			return nil, 0, err
		}
		return dict, dict.MemorySize(), nil
	})
}
