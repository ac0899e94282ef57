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

// ranking keeps the best results so far, and tells the engine what it takes to
// join them. It is a heap with the worst result first.
type ranking[T any] struct {
	problem *problem
	compare func(a, b T) int // orders first by the count and size of the itemset
	itemset func(T) itemset
	results []T
	spare   int64
}

func newRanking[T any](p *problem, compare func(a, b T) int, itemset func(T) itemset) *ranking[T] {
	return &ranking[T]{problem: p, compare: compare, itemset: itemset, spare: p.rankingBytes()}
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
	if len(r.results) == r.problem.Top {
		worst := r.itemset(r.results[0])
		r.problem.raise(worst.count, len(worst.items))
	}
	return nil
}

func (r *ranking[T]) bytes(result T) int64 {
	return int64(rankedBytes + 8*len(r.itemset(result).items))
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
