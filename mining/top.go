package mining

import (
	"container/heap"
	"slices"
)

// rankedBytes is the size of a result that Options.Top keeps, without its items.
const rankedBytes = 96

// rankingBytes returns the memory that is set aside for the results of
// Options.Top: enough for long ones, but at most half of the budget.
func (p *problem) rankingBytes() int64 {
	each := int64(rankedBytes + 8*min(len(p.matrix.Columns), p.MaxSize))
	return min(min(int64(p.Top), p.Memory/each)*each, p.Memory/2)
}

// ranking keeps the best results so far. It is a heap with the worst result first.
type ranking[T any] struct {
	problem *problem
	compare func(a, b T) int
	size    func(T) int
	results []T
	spare   int64
}

func newRanking[T any](p *problem, compare func(a, b T) int, size func(T) int) *ranking[T] {
	return &ranking[T]{problem: p, compare: compare, size: size, spare: p.rankingBytes()}
}

func (r *ranking[T]) admits(result T) bool {
	return len(r.results) < r.problem.Top || r.compare(result, r.results[0]) < 0
}

// add keeps a result that the ranking admits.
func (r *ranking[T]) add(result T) error {
	if len(r.results) < r.problem.Top {
		r.results = append(r.results, result)
		if len(r.results) == r.problem.Top {
			heap.Init(r)
		}
	} else {
		r.spare += r.bytes(r.results[0])
		r.results[0] = result
		heap.Fix(r, 0)
	}
	if r.spare -= r.bytes(result); r.spare < 0 {
		return ErrMemory
	}
	return nil
}

// worst returns the result that a new one must beat, if the ranking is full.
func (r *ranking[T]) worst() (result T, full bool) {
	return r.results[0], len(r.results) == r.problem.Top
}

func (r *ranking[T]) bytes(result T) int64 {
	return int64(rankedBytes + 8*r.size(result))
}

func (r *ranking[T]) sorted() []T {
	slices.SortFunc(r.results, r.compare)
	return r.results
}

func (r *ranking[T]) Len() int           { return len(r.results) }
func (r *ranking[T]) Less(i, j int) bool { return r.compare(r.results[i], r.results[j]) > 0 }
func (r *ranking[T]) Swap(i, j int)      { r.results[i], r.results[j] = r.results[j], r.results[i] }

// Push and Pop complete heap.Interface; heap.Init and heap.Fix do not call them.
func (r *ranking[T]) Push(any) {}
func (r *ranking[T]) Pop() any { return nil }
