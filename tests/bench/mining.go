package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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
	{"chess.dat", 1200, 0, []int64{9759966}},
	{"retail.dat", 4, 0, []int64{4106008}},
}

func miningSetName(file string) string { return strings.TrimSuffix(file, filepath.Ext(file)) }

func (c miningCase) name() string {
	name := fmt.Sprintf("%s at %d", miningSetName(c.file), c.least)
	if c.maxSize > 0 {
		name += fmt.Sprintf(", up to %d items", c.maxSize)
	}
	return name
}

// load returns the path of a database with the index ix on the baskets, and a file of the
// same baskets as numbers for the peers.
func (c miningCase) load(r *harness.Run) (path, text string) {
	baskets, items := harness.Baskets("baskets/" + c.file)
	path = r.TempFile("baskets.db")
	db := r.Open("freqlite", path)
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
	return path, text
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

// buildProgram builds freqlite as a release does, and returns a function that runs it.
func buildProgram(r *harness.Run) func(args ...string) string {
	program := r.TempFile("freqlite.exe")
	root := harness.Must(exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/freqlite/freqlite").Output())
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./cmd/freqlite")
	build.Dir, build.Env, build.Stderr = strings.TrimSpace(string(root)), append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	harness.Check(build.Run())
	return func(args ...string) string {
		return strings.TrimSpace(string(harness.Must(exec.Command(program, args...).Output())))
	}
}

func benchMining(r *harness.Run) {
	columns := []string{"Data and least count", "Kind", "Itemsets", "freqlite"}
	hasPeers := *eclatPath != "" && *fpgrowthPath != ""
	if hasPeers {
		columns = append(columns, "eclat", "fpgrowth", "Speed-up")
	}
	table, freqlite := r.Table("", columns...).Detail(), buildProgram(r)
	start := harness.Best(300*time.Millisecond, func() { freqlite("--version") })
	var whole, started []float64
	for _, c := range miningCases {
		path, text := c.load(r)
		for kind, want := range c.counts {
			query := fmt.Sprintf("SELECT count(*) FROM bitmap_itemsets('ix', %d) WHERE kind = '%s'", c.least, miningKinds[kind])
			if c.maxSize > 0 {
				query += fmt.Sprint(" AND max_size = ", c.maxSize)
			}
			runs := []func(){func() { harness.Agree(query, freqlite("sql", path, "--no-header", query), strconv.FormatInt(want, 10)) }}
			if hasPeers {
				runs = append(runs, c.peer(*eclatPath, text, kind), c.peer(*fpgrowthPath, text, kind))
			}
			t := harness.Race(500*time.Millisecond, runs...)
			row := []any{c.name(), miningKinds[kind], want, t[0]}
			if hasPeers {
				best := float64(min(t[1], t[2]))
				whole, started = append(whole, best/float64(t[0])), append(started, best/float64(max(t[0]-start, time.Millisecond)))
				row = append(row, t[1], t[2], harness.Times(best/float64(t[0])))
			}
			table.Row(row...)
		}
	}
	targets := r.Targets("")
	if hasPeers {
		mean, worst := harness.GeoMean(whole...), slices.Min(whole)
		targets.Add("Speed-up over the faster peer, geometric mean", "", "", harness.Times(mean), "≥ 3×", mean >= 3)
		targets.Add("Speed-up over the faster peer, worst case", "", "", harness.Times(worst), "≥ 1×", worst >= 1)
		r.Notef("Each of freqlite's times includes %.1f ms to start the program. Without that, the geometric mean is %s and the worst case %s.",
			start.Seconds()*1000, harness.Times(harness.GeoMean(started...)), harness.Times(slices.Min(started)))
	} else {
		targets.NotMeasured("Speed-up over the faster peer", "give -eclat and -fpgrowth")
	}

	baskets := "a,b\na,b,c\na,c\nd\n0"
	for item := 1; item < 10_000; item++ {
		baskets += "," + strconv.Itoa(item)
	}
	file := r.TempFile("huge.csv")
	harness.Check(os.WriteFile(file, []byte(baskets), 0o600))
	took := harness.Best(300*time.Millisecond, func() {
		harness.Agree("the rules beside a huge basket", strings.Count(freqlite("mine", file, "--rules"), "→"), 20)
	})
	targets.Add("`mine FILE --rules`, with one basket of 10,000 items", took, "", "", "< 1 s", took < time.Second)
}
