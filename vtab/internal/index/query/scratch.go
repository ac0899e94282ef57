package query

import (
	"sync"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// Scratch lends one goroutine arrays, whose contents are left from earlier use.
// They are its own until Release, or the end of the segment.
type Scratch struct {
	Words   stack[uint64]
	Uint32s stack[uint32]
	Int64s  stack[int64]
	Types   stack[host.Type]
}

var scratches = sync.Pool{New: func() any { return new(Scratch) }}

// Mark is what a Scratch has lent at some moment.
type Mark [4]int

// Mark returns what is lent now.
func (s *Scratch) Mark() Mark { return Mark{s.Words.lent, s.Uint32s.lent, s.Int64s.lent, s.Types.lent} }

// Release takes back what was lent since a mark.
func (s *Scratch) Release(m Mark) {
	s.Words.lent, s.Uint32s.lent, s.Int64s.lent, s.Types.lent = m[0], m[1], m[2], m[3]
}

type stack[T uint64 | uint32 | int64 | host.Type] struct {
	arrays [][]T
	lent   int
}

// Take lends an array of n, with room for package bitpack to write past its end.
func (s *stack[T]) Take(n int) []T {
	if s.lent == len(s.arrays) {
		s.arrays = append(s.arrays, nil)
	}
	a := &s.arrays[s.lent]
	if s.lent++; cap(*a) < n+bitpack.Slack {
		*a = make([]T, max(n, min(2*n, stored.MaxSegmentRows))+bitpack.Slack)
	}
	return (*a)[:n]
}

// Zeros is Take, cleared.
func (s *stack[T]) Zeros(n int) []T {
	a := s.Take(n)
	clear(a)
	return a
}

// Copy lends a copy of an array.
func (s *stack[T]) Copy(from []T) []T { return append(s.Take(len(from))[:0], from...) }
