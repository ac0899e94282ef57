package upkeep

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// zeal says which base segments to rewrite.
type zeal uint8

const (
	whenDue    zeal = iota // those that have changed much, as far as the merged writes pay
	oneStep                // any that have changed, up to leastBudget
	everything             // all that have changed
)

const (
	// A merge may rewrite leastBudget rows, and budgetPerWrite for each entry of the log.
	leastBudget    = 2 * stored.MaxSegmentRows
	budgetPerWrite = 8
	// leastCost is what a rewrite counts for, however few its rows.
	leastCost = 256

	// A base segment is due once its dead rows, and the recent ones in its range,
	// are one in changeShare. One that is at most a smallShare full is due at any change.
	changeShare = 8
	smallShare  = 16
	// The recent segments, which every query reads, may hold one row in recentShare, up to maxRecentRows.
	recentShare   = 16
	maxRecentRows = 8 * stored.MaxSegmentRows

	// A segment under a quarter full, and smaller than this, joins the next one when it is rewritten.
	smallSegmentBytes = 1 << 20
)

func isCompact(root *stored.Root) bool {
	return root.Base == len(root.Segments) && !slices.ContainsFunc(root.Segments, func(s stored.SegmentRef) bool { return s.Dead > 0 })
}

// compactor folds recent and dead rows into the base segments. To it, a pending segment is a recent one.
type compactor struct {
	*view.Editor
	change *change // nil if nothing is to be written
	base   int
}

func newCompactor(v *view.View, c *change) *compactor {
	return &compactor{Editor: v.Edit(), change: c, base: v.Root.Base}
}

func (k *compactor) run(zeal zeal, changed int64) error {
	if err := k.dropDead(); err != nil {
		return err
	}
	if err := k.promote(); err != nil {
		return err
	}
	budget := leastBudget + budgetPerWrite*min(changed, 1<<40)
	var incoming []int
	for budget > 0 || zeal == everything {
		var err error
		if len(incoming) == 0 {
			if incoming, err = k.incoming(); err != nil {
				return err
			}
		}
		i := k.choose(zeal, incoming)
		if i < 0 {
			break
		}
		before := k.base
		end, rows, err := k.fold(i, incoming)
		if err != nil {
			return err
		}
		// The new segments have no incoming rows, unless their range has gone to another.
		if written := end - i + k.base - before; written > 0 && before > 0 {
			incoming = slices.Replace(incoming, i, end, make([]int, written)...)
		} else {
			incoming = nil
		}
		budget -= int64(max(rows, leastCost))
	}
	return nil
}

// save joins the smallest recent segments, and stores the result.
func (k *compactor) save() error {
	before := slices.Clone(k.Parts[k.base:])
	if err := k.Tier(k.base); err != nil {
		return err
	}
	for _, old := range before {
		if !slices.ContainsFunc(k.Parts[k.base:], func(p view.Part) bool { return p.Pending == nil && p.Top == old.Top }) {
			if err := k.change.retirePart(k.View, old); err != nil {
				return err
			}
		}
	}
	return k.change.save(k.Parts, k.base)
}

func (k *compactor) dropDead() error {
	for i := len(k.Parts) - 1; i >= 0; i-- {
		if k.Parts[i].Live() > 0 {
			continue
		}
		if err := k.change.retirePart(k.View, k.Parts[i]); err != nil {
			return err
		}
		if k.Replace(i, i+1); i < k.base {
			k.base--
		}
	}
	return nil
}

// promote makes base segments, as they are, of the large ones that a bulk append leaves.
func (k *compactor) promote() error {
	recent := slices.Clone(k.Parts[k.base:])
	slices.SortStableFunc(recent, func(a, b view.Part) int { return k.Key.Compare(a.First, b.First) })
	k.Replace(k.base, len(k.Parts), recent...)
	for i := k.base; i < len(k.Parts); i++ {
		p := k.Parts[i]
		if p.Live() < stored.MaxSegmentRows/2 || p.Rows > k.Index.Definition.SegmentRows {
			continue
		}
		if k.base > 0 {
			s, err := k.Segment(k.base - 1)
			if err != nil {
				return err
			}
			if last, err := s.Last(); err != nil {
				return err
			} else if k.Key.Compare(last, p.First) >= 0 {
				continue
			}
		}
		k.Replace(i, i+1)
		k.Replace(k.base, k.base, p)
		k.base++
	}
	return nil
}

// within returns a recent segment, and its live positions in the range of the base segments from first up to end.
func (k *compactor) within(part, first, end int) (*stored.Segment, []uint64, error) {
	s, err := k.Segment(part)
	if err != nil {
		return nil, nil, err
	}
	ids, err := s.IDList()
	if err != nil {
		return nil, nil, err
	}
	chosen := make([]uint64, bitvec.Words(s.Rows))
	bitvec.SetRange(chosen, k.start(ids, s, first), k.start(ids, s, max(end, 1)))
	if s.Gone != nil {
		bitvec.AndNot(chosen, chosen, s.Gone)
	}
	return s, chosen, nil
}

// start returns the position in a recent segment, which is in id order, at which a base segment's range starts.
func (k *compactor) start(ids *stored.IDList, s *stored.Segment, i int) int {
	switch {
	case i == 0:
		return 0
	case i >= k.base:
		return s.Rows
	}
	return ids.Below(k.Key, k.Parts[i].First)
}

// incoming counts, for each base segment, the recent rows in its range. If there is none, one range holds all.
func (k *compactor) incoming() ([]int, error) {
	counts := make([]int, max(k.base, 1))
	var positions []uint32
	for part := k.base; part < len(k.Parts); part++ {
		s, err := k.Segment(part)
		if err != nil {
			return nil, err
		}
		ids, err := s.IDList()
		if err != nil {
			return nil, err
		}
		positions = bitvec.AppendOnes(positions[:0], s.Alive())
		before := 0
		for i := range counts {
			upTo, _ := slices.BinarySearch(positions, uint32(k.start(ids, s, i+1)))
			counts[i], before = counts[i]+upTo-before, upTo
		}
	}
	return counts, nil
}

// choose returns the base segment that has changed most for its size, or -1 if none is to be rewritten.
func (k *compactor) choose(zeal zeal, incoming []int) int {
	var recent, all int64
	for i, n := range incoming {
		if recent += int64(n); i < k.base {
			all += int64(k.Parts[i].Live())
		}
	}
	if k.base == 0 && recent > 0 {
		return 0
	}
	small := k.Index.Definition.SegmentRows / smallShare
	crowded := recent > min(all/recentShare+int64(small), maxRecentRows)
	best, most := -1, 0.0
	for i, p := range k.Parts[:k.base] {
		changed := p.Dead + incoming[i]
		due := zeal != whenDue || changed*changeShare >= p.Rows || p.Rows <= small || crowded && incoming[i] > 0
		if share := float64(changed) / float64(p.Rows); due && share > most {
			best, most = i, share
		}
	}
	return best
}

// fold rewrites a base segment with its incoming rows, and with the segments
// after it while they are small together. It returns where those end, and their rows.
func (k *compactor) fold(first int, incoming []int) (end, rows int, err error) {
	limit, size := k.Index.Definition.SegmentRows, 0
	for end = first; end < k.base && (end == first || rows < limit/4 && size < smallSegmentBytes); end++ {
		s, err := k.Segment(end)
		if err != nil {
			return 0, 0, err
		}
		rows, size = rows+s.Live()+incoming[end], size+s.Size/s.Rows*s.Live()
	}
	return end, rows, k.replace(first, end, rows, func(rows *stored.RowSet, l stored.Layout) (view.Part, error) {
		return k.change.put(k.Index.Encode(rows, l))
	})
}
