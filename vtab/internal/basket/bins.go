package basket

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// The bins that an index stores are local to a segment. Mining needs the same bins
// for all rows, so it cuts its own from the exact values. They depend on the
// column's values alone: not on a filter, nor on segments or pending writes.

// number is a numeric value with its rows, in less than half a host.Value's room.
type number struct {
	bits   uint64
	rows   uint32
	isReal bool
}

const numberBytes = 16

func (n number) value() host.Value {
	if n.isReal {
		return host.RealValue(math.Float64frombits(n.bits))
	}
	return host.IntValue(int64(n.bits))
}

func compareNumbers(a, b number) int {
	switch {
	case a.isReal != b.isReal:
		return sqlvalue.Binary.Compare(a.value(), b.value())
	case a.isReal:
		return cmp.Compare(math.Float64frombits(a.bits), math.Float64frombits(b.bits))
	}
	return cmp.Compare(int64(a.bits), int64(b.bits))
}

// distinct sorts numbers and joins the equal ones. Of 1 and 1.0 it keeps 1.
func distinct(numbers []number) []number {
	slices.SortFunc(numbers, compareNumbers)
	kept := numbers[:0]
	for _, n := range numbers {
		last := len(kept) - 1
		if last < 0 || compareNumbers(kept[last], n) != 0 {
			kept = append(kept, n)
			continue
		}
		if kept[last].rows += n.rows; !n.isReal {
			kept[last].bits, kept[last].isReal = n.bits, false
		}
	}
	return kept
}

// makeBins returns the bins of a column's numbers, in ascending order.
func makeBins(v *query.View, column int, memory int64) ([]Item, error) {
	var numbers []number
	full, total := false, int64(0)
	err := v.Tally(column, nil, func(value host.Value, rows int) {
		if rows == 0 || full || !isNumber(value) {
			return
		}
		n := number{uint64(value.Int()), uint32(rows), value.Type() == host.Real}
		if n.isReal {
			n.bits = math.Float64bits(value.Real())
		}
		numbers, total = append(numbers, n), total+int64(rows)
		if int64(len(numbers))*numberBytes > memory {
			numbers = distinct(numbers)
			full = int64(len(numbers))*numberBytes > memory/4*3
		}
	})
	if full {
		return nil, mining.ErrMemory
	}
	return cut(distinct(numbers), total, column, v.Columns[column].Bins), err
}

// cut shares ascending numbers, which have that many rows, among at most count
// bins of about equal depth.
func cut(numbers []number, rows int64, column, count int) (bins []Item) {
	for ; len(numbers) > 0; count-- {
		// A number joins if more than half of its rows fit, and the later bins can spare it.
		depth, n := int64(numbers[0].rows), 1
		for ; n <= len(numbers)-count && (2*depth+int64(numbers[n].rows))*int64(count) < 2*rows; n++ {
			depth += int64(numbers[n].rows)
		}
		bins = append(bins, Item{column, numbers[0].value(), numbers[n-1].value()})
		numbers, rows = numbers[n:], rows-depth
	}
	return bins
}

// findBin returns the first bin that does not lie below a number, or else the last.
func findBin(bins []Item, number host.Value) int {
	return sort.Search(len(bins)-1, func(i int) bool { return sqlvalue.Binary.Compare(bins[i].high, number) >= 0 })
}
