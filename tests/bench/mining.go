package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

var (
	eclatPath    = flag.String("eclat", "", "the mining suite's peer: Christian Borgelt's eclat `program`")
	fpgrowthPath = flag.String("fpgrowth", "", "the mining suite's peer: Christian Borgelt's fpgrowth `program`")
)

func init() {
	harness.Register(harness.Suite{
		Name: "mining", About: "Frequent itemsets in SQL, beside Borgelt's programs (give -eclat and -fpgrowth)",
		Optional: true, Run: benchMining,
	})
	harness.Register(harness.Suite{Name: "structures", About: "Malik and Kender's comparison of structures for frequency queries", Run: benchStructures})
}

var miningKinds = []string{"all", "closed", "maximal"}

type miningCase struct {
	file           string
	least, maxSize int
	counts         []int64 // for each of the first miningKinds
}

var miningCases = []miningCase{
	{"chess.dat", 2000, 0, []int64{166580, 68967, 2419}},
	{"mushroom.dat", 1000, 0, []int64{123277, 3427, 467}},
	{"retail.dat", 10, 0, []int64{189400, 159396, 62996}},
	{"T10I4D100K.dat", 100, 0, []int64{27532, 26806, 4054}},
	{"groceries.csv", 10, 0, []int64{13492, 13464, 7794}},
	{"cluto-fbis.dat", 250, 5, []int64{138724}},
	{"cluto-hitech.dat", 50, 5, []int64{153934}},
	{"cluto-classic.dat", 10, 5, []int64{399283}},
}

func miningSetName(file string) string { return strings.TrimSuffix(file, filepath.Ext(file)) }

func (c miningCase) name() string {
	name := fmt.Sprintf("%s at %d", miningSetName(c.file), c.least)
	if c.maxSize > 0 {
		name += fmt.Sprintf(", up to %d items", c.maxSize)
	}
	return name
}

// load returns a database with the index ix on the baskets, and a file of the
// same baskets as numbers for the peers.
func (c miningCase) load(r *harness.Run) (db harness.DB, text string) {
	baskets, items := harness.Baskets("baskets/" + c.file)
	db = r.Open("freqlite", r.TempFile("baskets.db"))
	db.Do("CREATE TABLE baskets(id INTEGER PRIMARY KEY, items TEXT)")
	var lines strings.Builder
	db.Insert("baskets(items)", len(baskets), func(i int) []any {
		names := []string{}
		for _, item := range baskets[i] {
			names = append(names, items[item])
		}
		lines.WriteString(strings.Trim(fmt.Sprint(baskets[i]), "[]") + "\n")
		return []any{string(harness.Must(json.Marshal(names)))}
	})
	db.Do("CREATE VIRTUAL TABLE ix USING bitmap(content=baskets, items ITEMS)")
	text = r.TempFile("baskets.txt")
	harness.Check(os.WriteFile(text, []byte(lines.String()), 0o600))
	return db, text
}

var borgeltCount = regexp.MustCompile(`(\d+) set\(s\)`)

// peer returns a run of one of Borgelt's programs, which counts and writes nothing.
func (c miningCase) peer(program, text string, kind int) func() {
	args := []string{"-t" + "scm"[kind:kind+1], "-s-" + strconv.Itoa(c.least)}
	if c.maxSize > 0 {
		args = append(args, "-n"+strconv.Itoa(c.maxSize))
	}
	return func() {
		out := harness.Must(exec.Command(program, append(args, text)...).CombinedOutput())
		found := borgeltCount.FindSubmatch(out)
		if found == nil {
			harness.Failf("%s printed no count: %s", program, out)
		}
		// They leave out the set of the items that every row holds.
		if n := harness.Must(strconv.ParseInt(string(found[1]), 10, 64)); n != c.counts[kind]-1 {
			harness.Agree(c.name()+" by "+program, n, c.counts[kind])
		}
	}
}

// coldQuery returns a run of a query that starts with an empty cache.
func coldQuery(db harness.DB, query string, want int64) func() {
	budget := db.Int("SELECT freqlite_cache_size()")
	return func() {
		db.Int("SELECT freqlite_cache_size(0) + freqlite_cache_size(?)", budget)
		harness.Agree(query, db.Int(query), want)
	}
}

func benchMining(r *harness.Run) {
	columns := []string{"Data and least count", "Kind", "Itemsets", "`count(*)`", "With `items` read"}
	hasPeers := *eclatPath != "" && *fpgrowthPath != ""
	if hasPeers {
		columns = append(columns, "eclat", "fpgrowth", "Speed-up")
	}
	table := r.Table("", columns...)
	var counting, reading []float64
	for _, c := range miningCases {
		db, text := c.load(r)
		for kind, want := range c.counts {
			from := fmt.Sprintf("FROM bitmap_itemsets('ix', %d) WHERE kind = '%s' AND max_size = nullif(%d, 0)", c.least, miningKinds[kind], c.maxSize)
			runs := []func(){coldQuery(db, "SELECT count(*) "+from, want), coldQuery(db, "SELECT count(items) "+from, want)}
			if hasPeers {
				runs = append(runs, c.peer(*eclatPath, text, kind), c.peer(*fpgrowthPath, text, kind))
			}
			t := harness.Race(time.Second, runs...)
			row := []any{c.name(), miningKinds[kind], want, t[0], t[1]}
			if hasPeers {
				best := float64(min(t[2], t[3]))
				counting, reading = append(counting, best/float64(t[0])), append(reading, best/float64(t[1]))
				row = append(row, t[2], t[3], harness.Times(best/float64(t[0])))
			}
			table.Row(row...)
		}
	}
	targets := r.Targets("")
	if !hasPeers {
		targets.NotMeasured("Speed-up over the faster peer", "give -eclat and -fpgrowth")
		return
	}
	mean, worst := harness.GeoMean(counting...), slices.Min(counting)
	targets.Add("Speed-up over the faster peer, geometric mean", "", "", harness.Times(mean), "≥ 1×", mean >= 1)
	targets.Add("Speed-up over the faster peer, worst case", "", "", harness.Times(worst), "≥ 0.33×", worst >= 1.0/3)
	r.Notef("With `items` read, the geometric mean is %s. Each query starts with an empty cache and uses every core. "+
		"The peers use one core and write no itemsets; their time includes starting a process and reading a text file.",
		harness.Times(harness.GeoMean(reading...)))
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
	memory := r.Table("Memory", columns...)
	speed := r.Table("One random query of 1 to 5 items", columns...)
	bySize := r.Table("One random query, geometric mean over the data", append([]string{"Items"}, structureNames...)...)
	mined := r.Table("Mining itemsets of up to 5 items, on one core", slices.Concat(columns, []string{"Default engine"})...)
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
