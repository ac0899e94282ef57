package planner

// This file keeps definitions and plans, for all connections to a file where it can.
//
// A plan is found by its text and the schema's hash. What it needs of the data and of the
// authorizer, its check tests at each run. What it took from SQLite's own query plans,
// which a connection's functions, collations and settings can change, is tested as it is found.

import (
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/planner/match"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// The forms of the planner's entries.
var (
	definitionsForm = xxhash.Sum64String("planner definitions")
	planForms       = map[bool]uint64{true: xxhash.Sum64String("planner plan"), false: xxhash.Sum64String("planner rewrite")}
)

// refresh sees that the schema is today's. It returns a statement that holds its snapshot until it is released.
func (p *planner) refresh(attached bool) (*session.Prepared, error) {
	kept, err := p.s.Kept()
	if err != nil {
		return nil, err
	}
	snapshot, err := kept.Take("SELECT " + match.SchemaHash(attached) + " FROM " + match.HoldingSnapshot("main"))
	if err != nil {
		return nil, err
	}
	if _, err = snapshot.Step(); err == nil && (p.schema == nil || p.hash != snapshot.Column(0).Int()) {
		err = p.load(snapshot.Column(0).Int(), attached)
	}
	if err != nil {
		snapshot.Release()
		return nil, err
	}
	return snapshot, nil
}

func (p *planner) load(hash int64, attached bool) (err error) {
	key := session.Key{Hash: uint64(hash), Form: definitionsForm}
	d, found := session.Lookup[*schema.Definitions](p.shared(), key)
	if !found {
		if d, err = schema.Read(p.s, p.indexes, attached); err != nil {
			return err
		}
		if d.Problems == nil && d.Whole && !p.writing() { // a problem may be this connection's alone
			session.Put(p.shared(), key, d, d.Bytes)
		}
	}
	p.schema, p.hash, p.pragma = schema.New(p.s, d), hash, view.OddPragma(p.s)
	return nil
}

// shared returns the cache of the connection's file, or its own if it reads other files too.
func (p *planner) shared() *session.Cache {
	names, err := p.s.Schemas()
	if err != nil || slices.ContainsFunc(names, session.IsAttached) {
		return &p.s.Cache
	}
	cache, _ := p.s.FileCache("main")
	return cache
}

// A memo is a result, and what it is the result of. It does not change.
type memo struct {
	sql  string
	hash int64
	match.Result
}

func (p *planner) key(sql string, guarded bool) session.Key {
	return session.Key{Hash: xxhash.Sum64String(sql) ^ uint64(p.hash), Form: planForms[guarded]}
}

// recall returns an earlier result for a text, if all that it rests on still holds.
func (p *planner) recall(sql string, guarded bool) (match.Result, bool) {
	m, own := session.Lookup[*memo](&p.s.Cache, p.key(sql, guarded))
	if !own {
		m, _ = session.Lookup[*memo](p.shared(), p.key(sql, guarded))
	}
	if m == nil || m.sql != sql || m.hash != p.hash {
		return match.Result{}, false
	}
	if m.Facts != nil {
		if v, err := p.s.Value("SELECT " + strings.Join(m.Facts, " AND ")); err != nil || v.Int() != 1 {
			return match.Result{}, false
		}
	}
	for text, want := range m.Plans {
		if digest, err := match.Digest(p.s, text); err != nil || digest != want {
			return match.Result{}, false
		}
	}
	return m.Result, true
}

func (p *planner) remember(sql string, guarded bool, r match.Result) {
	const longest, overhead = 1 << 16, 256
	if len(sql) > longest || r.Hindered {
		return
	}
	cache := p.shared()
	if !guarded || p.schema.Problems != nil || !p.schema.Whole || p.writing() {
		cache = &p.s.Cache
	}
	size := overhead + len(sql) + len(r.SQL) + len(r.Check) + len(strings.Join(r.Facts, "")) + len(strings.Join(r.Reasons, ""))
	for text := range r.Plans {
		size += len(text)
	}
	session.Put(cache, p.key(sql, guarded), &memo{sql, p.hash, r}, size)
}
