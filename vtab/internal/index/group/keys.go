package group

import (
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// This file merges the segments' groups by the values of their keys.

// spellings numbers values, and knows which of them compare equal.
type spellings struct {
	coded.Interner
	collation sqlvalue.Collation
	classes   []uint32 // by number: that of the one value that stands for all equal ones
}

func (s *spellings) add(v host.Value) uint32 {
	number := s.Add(v)
	if int(number) == len(s.classes) {
		s.classes = append(s.classes, number)
		if canonical := s.collation.Canonical(v); canonical != v {
			class := s.add(canonical)
			s.classes[number] = class
		}
	}
	return number
}

// addAll replaces the codes of a Domain by the numbers of their values.
func (s *spellings) addAll(d *coded.Domain, codes []uint32) {
	if d.Len() > len(codes) {
		for i, code := range codes {
			codes[i] = s.add(d.At(int(code)))
		}
		return
	}
	known := make([]uint32, d.Len()) // plus one
	for i, code := range codes {
		if known[code] == 0 {
			known[code] = s.add(d.At(int(code))) + 1
		}
		codes[i] = known[code] - 1
	}
}

// A key is one term of GROUP BY.
type key struct {
	expr      *query.Expr
	collation sqlvalue.Collation
	set       *stored.Column // nil unless the key is a set's item

	values spellings
	// prefixes numbers the combinations of this key's class with those of the keys before it.
	prefixes coded.Table
	shown    []uint32 // by group: the lowest of its spellings
}

func (k *key) value(group uint32) host.Value { return k.values.Values[k.shown[group]] }

func (k *key) footprint() int {
	return k.values.Footprint() + k.prefixes.Footprint() + 4*(cap(k.shown)+cap(k.values.classes))
}

// number returns the result's group for each of a segment's n, given their keys.
func (r *Result) number(keys []query.Vector, n int) (groups []uint32, err error) {
	groups = make([]uint32, n)
	for i, k := range r.keys {
		k.values.collation = k.collation
		if k.values.addAll(keys[i].Domain, keys[i].Codes); k.prefixes.Len() == 0 {
			k.prefixes.Grow(min(n, len(k.values.classes)<<(4*i)))
		}
		for j, number := range keys[i].Codes {
			groups[j] = k.prefixes.Add(uint64(groups[j])<<32|uint64(k.values.classes[number]), uint32(k.prefixes.Len()))
		}
	}
	for i, k := range r.keys {
		for j, number := range keys[i].Codes {
			switch g := groups[j]; {
			case int(g) == len(k.shown):
				k.shown = append(k.shown, number)
			case k.shown[g] == number:
			case r.strict:
				return nil, errSpellings(k.value(g), k.values.Values[number])
			case k.collation.Order(k.values.Values[number], k.value(g)) < 0:
				k.shown[g] = number
			}
		}
		r.groups = len(k.shown)
	}
	r.grow(r.groups)
	return groups, nil
}

func errSpellings(a, b host.Value) error {
	return fmt.Errorf("%w: %.40s equals %.40s", errOrder, sqlvalue.Literal(a), sqlvalue.Literal(b))
}

// sort orders the groups by their keys, with a stable counting sort for each, from the last.
func (r *Result) sort() {
	r.order = make([]uint32, r.groups)
	for g := range r.order {
		r.order[g] = uint32(g)
	}
	sorted := make([]uint32, r.groups)
	for i := len(r.keys) - 1; i >= 0; i-- {
		k := r.keys[i]
		ranks, _ := k.values.Ranks(k.collation)
		next := make([]uint32, len(ranks)+1)
		for _, number := range k.shown {
			next[ranks[k.values.classes[number]]+1]++
		}
		for rank := range ranks {
			next[rank+1] += next[rank]
		}
		for _, g := range r.order {
			at := &next[ranks[k.values.classes[k.shown[g]]]]
			sorted[*at] = g
			*at++
		}
		r.order, sorted = sorted, r.order
	}
}
