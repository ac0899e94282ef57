package query

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqleval"
)

// This file has SQLite evaluate the expressions that Go does not.

// A mapping is an expression's results for the codes of its one column, in one
// segment. It rests on the connection's functions, so only that one's cache has it.
type mapping struct {
	table   []uint32 // from the column's code to the result's
	results *coded.Domain
	known   []uint64 // the codes that table has; nil if it has all that occur
}

// mapping covers at least some rows, and returns the codes that its table goes by.
// SQLite sees only the values of those rows, unless all are few and none fails.
func (p Part) mapping(x *Expr, rows *Selection) (m *mapping, codes bitpack.Array, err error) {
	const fewValues, someValues = 256, 4096
	column, err := p.Column(x.inputs[0])
	if err != nil {
		return nil, codes, err
	}
	n, input := column.Len(), column.At
	if codes = column.Codes; column.IsSparse() {
		n, input, codes = p.Rows, column.Value, stored.Identity(p.Rows)
	}
	cache := &p.view.Index.Session.Cache
	key := session.Key{
		Hash: p.Top.Hash ^ x.program.Identity*0x9E3779B97F4A7C15,
		Form: formMapping | uint64(x.order)<<8 | uint64(x.inputs[0]+1)<<16 | x.program.Identity<<32,
	}
	old, _ := session.Lookup[*mapping](cache, key)
	if old != nil && len(old.table) != n {
		old = nil // another file's segment has the same hash
	}
	if old != nil && old.known == nil {
		return old, codes, nil
	}
	needed := p.occurring(n, p.read(codes, rows))
	if old != nil && bitvec.AndNotWithCount(needed, needed, old.known) == 0 {
		return old, codes, nil
	}
	if _, err := p.OnConnection(); err != nil {
		return nil, codes, err
	}
	steady := false
	if old == nil && (rows.Len == p.Rows && rows.Repeated == nil || n <= max(fewValues, min(someValues, rows.Len))) {
		all := p.occurring(n, codes.AppendAll(p.Uint32s.Take(p.Rows)[:0]))
		if m, steady, err = p.extend(x, &mapping{table: make([]uint32, n)}, all, input); err == nil {
			m.known = nil
		}
	}
	if m == nil && (err == nil || host.CodeOf(err) != host.CodeInterrupt) {
		if old == nil {
			old = &mapping{table: make([]uint32, n)}
		}
		m, steady, err = p.extend(x, old, needed, input)
	}
	if err == nil && steady {
		session.Put(cache, key, m, 4*n+8*len(m.known)+m.results.Footprint())
	}
	return m, codes, err
}

// occurring returns a bit for each of n codes that some row has.
func (p Part) occurring(n int, codes []uint32) []uint64 {
	set := p.Words.Zeros(bitvec.Words(n))
	for _, code := range codes {
		set[code>>6] |= 1 << (code & 63)
	}
	return set
}

// extend returns a mapping that has some more codes, and whether it will hold for later queries.
func (p Part) extend(x *Expr, old *mapping, more []uint64, input func(code int) host.Value) (m *mapping, steady bool, err error) {
	m = &mapping{table: slices.Clone(old.table), known: slices.Clone(more)}
	var results coded.Interner
	if old.known != nil {
		bitvec.Or(m.known, m.known, old.known)
		for code := range old.results.Len() {
			results.Add(old.results.At(code))
		}
	}
	codes := bitvec.AppendOnes(nil, more)
	steady = x.program.Identity != 0
	err = p.run(x, len(codes), &results, func(_, i int) host.Value {
		v := input(int(codes[i]))
		steady = steady && (!x.program.Dates || !sqleval.ReadsClock(v))
		return v
	}, func(i int, result uint32) { m.table[codes[i]] = result })
	if err != nil {
		return nil, false, err
	}
	m.results = results.Sort(x.order, m.table)
	return m, steady, nil
}

// rowByRow evaluates an expression of any columns.
func (p Part) rowByRow(x *Expr, rows *Selection) (Vector, error) {
	v, err := p.OnConnection()
	if err == nil {
		err = x.compile()
	}
	if err != nil {
		return Vector{}, err
	}
	inputs := make([]Vector, len(x.inputs))
	for i, column := range x.inputs {
		if inputs[i], err = p.Values(v.ColumnExpr(column), rows); err != nil {
			return Vector{}, err
		}
	}
	var results coded.Interner
	codes := p.Uint32s.Take(rows.Len)
	err = p.run(x, rows.Len, &results, func(input, i int) host.Value { return inputs[input].Row(i) }, func(i int, result uint32) { codes[i] = result })
	if err != nil {
		return Vector{}, err
	}
	return Vector{Domain: results.Sort(x.order, codes), Codes: codes}, nil
}

func (p Part) run(x *Expr, n int, results *coded.Interner, input func(input, i int) host.Value, store func(i int, result uint32)) error {
	// A segment's own values may take as much.
	const leastRoom, mostRoom = 64 << 20, 1 << 30
	room := min(max(p.view.Budget(), leastRoom), mostRoom)
	return x.program.Run(n, input, func(i int, v host.Value) error {
		if store(i, results.Add(v)); int64(results.Footprint()) > room {
			return fmt.Errorf("the results of an expression take more than %d bytes for one segment", room)
		}
		return nil
	})
}

// Budget returns the bytes that a query may take for its results.
func (v *View) Budget() int64 { return Budget(v.Index.Session) }

// Budget is View.Budget, for any index.
func Budget(s *session.Session) int64 {
	const least = 1 << 20 // a small cache should cost time, and not an everyday answer
	return max(s.Cache.Budget(), least)
}
