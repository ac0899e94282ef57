package store

import (
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// ColumnState is a column's row of the dictionary table.
type ColumnState struct {
	Dict *phrase.Dictionary // nil while the column is untrained
	Hash host.Value
	Due  host.Value // the bytes still to be written before the next training, or NULL for never
}

// State reads a column's dictionary, from the cache if the stored hash is known there.
func (t *Table) State(c *Column) (state ColumnState, err error) {
	row, err := t.Stmts.Take(c.stateSQL)
	if err != nil {
		return state, asDamage(t.Name, err)
	}
	found, err := row.Step()
	if found {
		state.Hash, state.Due = row.Column(0), row.Column(1)
	}
	row.Release()
	switch {
	case err != nil:
		return state, asDamage(t.Name, err)
	case !found:
		return state, Damaged(t.Name, "column %s has no row in %s", c.Name, t.Name.Table+ddl.Dict)
	case state.Hash.Type() == host.Null:
		return state, nil
	}
	state.Dict, err = t.Conn.CachedDictionary(uint64(state.Hash.Int()), func() ([]byte, error) { return t.ReadDictionary(c, state.Hash) })
	if errors.Is(err, phrase.ErrCorrupt) {
		err = Damaged(t.Name, "the dictionary of column %s: %v", c.Name, err)
	}
	return state, err
}

// ReadDictionary returns the stored bytes, which must have the hash.
func (t *Table) ReadDictionary(c *Column, hash host.Value) ([]byte, error) {
	data, err := t.Conn.Value("SELECT dictionary FROM "+Quoted(t.Name, ddl.Dict)+" WHERE name = ?", host.TextValue(c.Name))
	if err == nil && hashOf(data) != hash {
		err = Damaged(t.Name, "the dictionary of column %s does not match its checksum", c.Name)
	}
	return data.Bytes(), asDamage(t.Name, err)
}

func hashOf(dict host.Value) host.Value {
	if dict.Type() == host.Null {
		return dict
	}
	return host.IntValue(int64(xxhash.Sum64String(dict.Text())))
}

// SaveState stores a column's dictionary, which may be nil, for a column of this size.
func (t *Table) SaveState(c *Column, dict *phrase.Dictionary, s Sizes) error {
	var data host.Value
	if dict != nil {
		data = host.BlobValue(dict.Bytes())
	}
	t.Conn.Epoch++
	t.Conn.Unsettled[t.Name.Schema] = true
	return t.Conn.Exec("UPDATE "+Quoted(t.Name, ddl.Dict)+" SET due = ?, hash = ?, dictionary = ? WHERE name = ?",
		nextTraining(s), hashOf(data), data, host.TextValue(c.Name))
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
func (m *Conn) CachedDictionary(hash uint64, read func() ([]byte, error)) (*phrase.Dictionary, error) {
	const form = 'F'<<24 | 'P'<<16 | 'T'<<8 | 'X'
	return session.Cached(&m.Cache, session.Key{Hash: hash, Form: form}, func() (*phrase.Dictionary, int, error) {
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
