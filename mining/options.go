package mining

import (
	"errors"
	"fmt"
	"math"
	"runtime"
)

// ErrMemory is the error of a search that would pass Options.Memory.
var ErrMemory = errors.New("the search would pass its memory budget")

// Kind selects among the frequent itemsets.
type Kind uint8

const (
	// All is every frequent itemset.
	All Kind = iota
	// Closed is those that have no superset with the same count.
	Closed
	// Maximal is those that have no frequent superset.
	Maximal
)

// Engine is an algorithm with its data structure. All give the same results,
// each in an order of its own.
type Engine uint8

const (
	// DepthFirst searches on bit vectors and lists of rows, whichever is cheaper.
	DepthFirst Engine = iota
	// WAH32 is level-wise Apriori on WAH bitmaps of 32-bit words.
	WAH32
	// WAH64 is level-wise Apriori on WAH bitmaps of 64-bit words.
	WAH64
	// BitVectors is level-wise Apriori on uncompressed bit vectors.
	BitVectors
	// FPTree is pattern growth on FP-trees.
	FPTree
	// Patricia is pattern growth on compressed Patricia tries.
	Patricia
)

// Options describes a search. The sizes, Containing and Top only leave results
// out: they do not change which itemsets are closed or maximal.
type Options struct {
	// MinCount is the least count of a result. It must be at least 1.
	MinCount int
	Kind     Kind
	// MaxSize is the most items in a result, or 0 for no limit.
	MaxSize int
	// Containing lists items that every result must hold.
	Containing []Item
	// Top, unless 0, keeps only that many results, and gives them in this
	// order: higher count, then fewer items, then lower item numbers.
	Top    int
	Engine Engine

	// Workers is the most goroutines that search, or 0 for GOMAXPROCS.
	Workers int
	// Memory bounds the bytes of the matrix and the search's structures
	// together. It is 0 for no limit.
	Memory int64
	// Interrupted, unless nil, is called every few milliseconds by Next, on the
	// caller's goroutine. An error from it ends the search.
	Interrupted func() error

	// MinSize is the fewest items in a result.
	MinSize int
}

// normalized checks the options, and replaces each 0 that has a meaning.
func (o Options) normalized(m *Matrix) (Options, error) {
	switch {
	case o.MinCount < 1:
		return o, fmt.Errorf("MinCount must be at least 1, got %d", o.MinCount)
	case o.MaxSize < 0 || o.Top < 0 || o.Workers < 0 || o.Memory < 0:
		return o, errors.New("MaxSize, Top, Workers and Memory must not be negative")
	case o.Kind > Maximal:
		return o, fmt.Errorf("unknown Kind %d", o.Kind)
	case o.Engine > Patricia:
		return o, fmt.Errorf("unknown Engine %d", o.Engine)
	}
	for _, item := range o.Containing {
		if int(item) >= len(m.Columns) {
			return o, fmt.Errorf("item %d of Containing is not among the %d columns", item, len(m.Columns))
		}
	}
	if o.MaxSize == 0 || o.MaxSize > math.MaxInt32 {
		o.MaxSize = math.MaxInt32
	}
	o.MinSize = max(o.MinSize, 1)
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	if o.Memory == 0 {
		o.Memory = math.MaxInt64
	}
	if o.Interrupted == nil {
		o.Interrupted = func() error { return nil }
	}
	return o, m.check()
}
