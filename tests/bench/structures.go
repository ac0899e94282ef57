package main

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "structures", About: "Malik and Kender's comparison of structures for frequency queries", Run: benchStructures})
}

var (
	structureNames   = []string{"FP-tree", "Patricia trie", "Bit vectors", "WAH-32", "WAH-64"}
	structureEngines = []mining.Engine{mining.FPTree, mining.Patricia, mining.BitVectors, mining.WAH32, mining.WAH64}

	// structureCases is the paper's data, with the thresholds of its Table 7; 0 is not mined.
	structureCases = []miningCase{
		{file: "lucs-flare.dat", least: 2}, {file: "lucs-mushroom.dat"}, {file: "lucs-pima.dat", least: 2},
		{file: "lucs-anneal.dat"}, {file: "lucs-adult.dat"}, {file: "cluto-fbis.dat", least: 250},
		{file: "cluto-tr23.dat"}, {file: "cluto-hitech.dat", least: 50}, {file: "cluto-classic.dat", least: 10},
	}
)

func benchStructures(r *harness.Run) {
	const longest = 5
	columns := append([]string{"Data"}, structureNames...)
	memory := r.Table("Memory", columns...).Detail()
	speed := r.Table("One random query of 1 to 5 items", columns...).Detail()
	bySize := r.Table("One random query, geometric mean over the data", append([]string{"Items"}, structureNames...)...)
	mined := r.Table("Mining itemsets of up to 5 items, on one core", slices.Concat(columns, []string{"Default engine"})...).Detail()
	var times [longest][5][]time.Duration // by size, then structure, then data
	for _, c := range structureCases {
		baskets, items := harness.Baskets("baskets/" + c.file)
		m, name := mining.FromRows(baskets), miningSetName(c.file)
		counters, sizes := make([]mining.Counter, len(structureEngines)), []any{name}
		for i, engine := range structureEngines {
			counters[i] = harness.Must(mining.NewCounter(m, engine))
			sizes = append(sizes, harness.Bytes(int64(counters[i].Bytes())))
		}
		memory.Row(sizes...)
		mean := make([]time.Duration, len(counters))
		for size := range longest {
			for i, t := range timeQueries(counters, len(items), size+1) {
				mean[i] += t
				times[size][i] = append(times[size][i], t)
			}
		}
		row := []any{name}
		for _, t := range mean {
			row = append(row, t/longest)
		}
		speed.Row(row...)
		if c.least > 0 {
			mined.Row(append([]any{c.name()}, timeEngines(m, mining.Options{MinCount: c.least, MaxSize: longest, Workers: 1})...)...)
		}
	}
	for size := range longest {
		row := []any{size + 1}
		for _, all := range times[size] {
			row = append(row, time.Duration(harness.GeoMean(all...)))
		}
		bySize.Row(row...)
	}
}

// timeQueries returns each counter's time for a query of uniformly random items.
func timeQueries(counters []mining.Counter, items, size int) []time.Duration {
	random := rand.New(rand.NewPCG(1, uint64(size)))
	queries, want := make([][]mining.Item, 4000), 0
	for i := range queries {
		for len(queries[i]) < size {
			if item := mining.Item(random.IntN(items)); !slices.Contains(queries[i], item) {
				queries[i] = append(queries[i], item)
			}
		}
		want += counters[0].Count(queries[i])
	}
	runs := make([]func(), len(counters))
	for i, counter := range counters {
		runs[i] = func() {
			total := 0
			for _, query := range queries {
				total += counter.Count(query)
			}
			harness.Agree("the counts on "+structureNames[i], total, want)
		}
	}
	times := harness.Race(200*time.Millisecond, runs...)
	for i := range times {
		times[i] /= time.Duration(len(queries))
	}
	return times
}

func timeEngines(m *mining.Matrix, o mining.Options) (times []any) {
	var counts []int
	for _, o.Engine = range append(slices.Clone(structureEngines), mining.DepthFirst) {
		n := 0
		times = append(times, harness.Time(func() {
			sets := harness.Must(mining.Itemsets(m, o))
			for sets.Next() {
				n++
			}
			harness.Check(sets.Err())
		}))
		counts = append(counts, n)
		harness.Agree("the number of itemsets", n, counts[0])
	}
	return times
}
