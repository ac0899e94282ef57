package main

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/freqlite/freqlite/codec/wah"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "kernel", About: "pair and triple counts beside Roaring bitmaps", Run: benchKernel})
}

// kernelQueries is large enough that the processor cannot learn the branches.
const kernelQueries = 500

func benchKernel(r *harness.Run) {
	counts := r.Table("Time for one count, on the compressed words. Roaring's is the better of with and without run containers.",
		"Set", "Operands", "WAH-32", "WAH-64", "Roaring", "WAH-32 speed", "WAH-64 speed").Detail()
	sizes := r.Table("Stored size of every item's bitmap.", "Set", "Rows", "Bitmaps", "WAH-32", "WAH-64", "Roaring").Detail()
	var narrow, wide, peer []time.Duration
	for _, set := range []struct {
		name string
		rows [][]uint32
	}{
		{"retail", basketRows("baskets/retail.dat")},
		{"mushroom", basketRows("baskets/mushroom.dat")},
		{"fbis", basketRows("baskets/cluto-fbis.dat")},
		{"flights", flightsAsBaskets()},
	} {
		columns := transpose(set.rows)
		wah32, wah64 := wahCounter[uint32](columns), wahCounter[uint64](columns)
		roar, roarNoRuns := roaringCounter(columns, true), roaringCounter(columns, false)
		sizes.Row(set.name, len(set.rows), len(columns), harness.Bytes(wah32.size), harness.Bytes(wah64.size), harness.Bytes(roar.size))
		for _, operands := range []int{2, 3} {
			queries := drawItemsets(set.rows, operands)
			for _, q := range queries {
				want := countByMerging(columns, q)
				for _, c := range []counter{wah32, wah64, roar, roarNoRuns} {
					harness.Agree(set.name+" count", c.count(q), want)
				}
			}
			t := harness.Race(time.Second, wah32.all(queries), wah64.all(queries), roar.all(queries), roarNoRuns.all(queries))
			t[2] = min(t[2], t[3])
			for i := range t {
				t[i] /= kernelQueries
			}
			counts.Row(set.name, operands, t[0], t[1], t[2], speedup(t[0], t[2]), speedup(t[1], t[2]))
			narrow, wide, peer = append(narrow, t[0]), append(wide, t[1]), append(peer, t[2])
		}
	}
	targets := r.Targets("")
	targets.Faster("WAH-32 counts against Roaring, geometric mean", meanTime(narrow), meanTime(peer), 1)
	targets.Faster("WAH-64 counts against Roaring, geometric mean", meanTime(wide), meanTime(peer), 1)
}

func speedup(ours, peer time.Duration) string { return harness.Times(float64(peer) / float64(ours)) }

func meanTime(times []time.Duration) time.Duration { return time.Duration(harness.GeoMean(times...)) }

func basketRows(name string) [][]uint32 {
	rows, _ := harness.Baskets(name)
	return rows
}

// flightsAsBaskets makes an item of each value of the workload's unbinned columns.
func flightsAsBaskets() (rows [][]uint32) {
	lines := harness.Lines("tables/flights.csv")
	header, numbers := strings.Split(lines[0], ","), map[string]uint32{}
	for _, line := range lines[1:] {
		var row []uint32
		for i, value := range strings.Split(line, ",") {
			if !slices.Contains([]string{"month", "day", "hour", "carrier", "origin", "dest"}, header[i]) {
				continue
			}
			item := strconv.Itoa(i) + "=" + value
			if _, ok := numbers[item]; !ok {
				numbers[item] = uint32(len(numbers))
			}
			row = append(row, numbers[item])
		}
		rows = append(rows, row)
	}
	return rows
}

// transpose returns the rows that hold each item.
func transpose(rows [][]uint32) (columns [][]uint32) {
	for i, row := range rows {
		for _, item := range row {
			for int(item) >= len(columns) {
				columns = append(columns, nil)
			}
			columns[item] = append(columns[item], uint32(i))
		}
	}
	return columns
}

// drawItemsets takes each itemset from a random row, so items are asked about
// as often as they occur and no count is trivially zero.
func drawItemsets(rows [][]uint32, size int) (itemsets [][]uint32) {
	rng := rand.New(rand.NewPCG(1, uint64(size)))
	for len(itemsets) < kernelQueries {
		if row := slices.Clone(rows[rng.IntN(len(rows))]); len(row) >= size {
			rng.Shuffle(len(row), func(i, j int) { row[i], row[j] = row[j], row[i] })
			itemsets = append(itemsets, row[:size])
		}
	}
	return itemsets
}

// countByMerging is the oracle.
func countByMerging(columns [][]uint32, items []uint32) int {
	rows := slices.Clone(columns[items[0]])
	for _, item := range items[1:] {
		other := columns[item]
		rows = slices.DeleteFunc(rows, func(row uint32) bool {
			for len(other) > 0 && other[0] < row {
				other = other[1:]
			}
			return len(other) == 0 || other[0] != row
		})
	}
	return len(rows)
}

// A counter counts the rows that hold two or three items.
type counter struct {
	count func(items []uint32) int
	size  int64
}

func (c counter) all(queries [][]uint32) func() {
	return func() {
		for _, q := range queries {
			c.count(q)
		}
	}
}

func wahCounter[W wah.Word](columns [][]uint32) (c counter) {
	bitmaps := make([]wah.Bitmap[W], len(columns))
	for i, rows := range columns {
		stored := wah.FromPositions[W](rows).AppendBytes(nil)
		bitmaps[i] = harness.Must(wah.Decode[W](stored, int(rows[len(rows)-1])+1))
		c.size += int64(len(stored))
	}
	c.count = func(items []uint32) int {
		if len(items) == 2 {
			return wah.AndCount(bitmaps[items[0]], bitmaps[items[1]])
		}
		return wah.AndCount(bitmaps[items[0]], bitmaps[items[1]], bitmaps[items[2]])
	}
	return c
}

// Roaring has no count of three, so the two smallest operands are intersected
// first. Run containers make it smaller, and on some data slower.
func roaringCounter(columns [][]uint32, runs bool) (c counter) {
	bitmaps := make([]*roaring.Bitmap, len(columns))
	for i, rows := range columns {
		bitmaps[i] = roaring.BitmapOf(rows...)
		if runs {
			bitmaps[i].RunOptimize()
		}
		c.size += int64(bitmaps[i].GetSerializedSizeInBytes())
	}
	c.count = func(items []uint32) int {
		if len(items) == 2 {
			return int(bitmaps[items[0]].AndCardinality(bitmaps[items[1]]))
		}
		order := [3]uint32(items)
		slices.SortFunc(order[:], func(a, b uint32) int { return cmp.Compare(len(columns[a]), len(columns[b])) })
		return int(roaring.And(bitmaps[order[0]], bitmaps[order[1]]).AndCardinality(bitmaps[order[2]]))
	}
	return c
}
