// Package harness runs the benchmark suites, and gives them data, clocks,
// databases and Markdown tables.
//
// Its functions do not return errors. Like a test's Fatal, they stop the suite,
// and the harness reports the cause and goes on to the next one.
package harness

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

// A Suite is a named group of measurements.
type Suite struct {
	Name     string
	About    string // one line, for the heading and -list
	Optional bool   // run only when named
	Run      func(r *Run)
}

var suites []Suite

// Register adds a suite. Call it from an init function.
func Register(s Suite) { suites = append(suites, s) }

// A Run is one execution of a suite.
type Run struct {
	tempDir  string
	files    int
	cleanups []func()
	blocks   []fmt.Stringer // the tables and notes, in order
	missed   int
}

// stop is the panic that ends a suite early.
type stop struct {
	err     error
	skipped bool
}

// Check stops the suite if err is not nil.
func Check(err error) {
	if err != nil {
		panic(stop{err: err})
	}
}

// Must returns v, or stops the suite if err is not nil.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// Failf stops the suite as failed.
func Failf(format string, args ...any) { Check(fmt.Errorf(format, args...)) }

// Skip stops the suite without failing the run.
func Skip(reason string) { panic(stop{err: errors.New(reason), skipped: true}) }

// Agree stops the suite if an answer is not the expected one.
func Agree[T comparable](what string, got, want T) {
	if got != want {
		Failf("wrong answer for %s: got %v, want %v", what, got, want)
	}
}

// Cleanup registers f to be called when the suite ends, last first.
func (r *Run) Cleanup(f func()) { r.cleanups = append(r.cleanups, f) }

// Main is the benchmark command.
func Main() {
	if runChild() {
		return
	}
	list := flag.Bool("list", false, "describe the suites and exit")
	strict := flag.Bool("strict", false, "fail if a target is missed")
	docs := flag.String("docs", "", "also rewrite the figures in the Markdown pages under this `directory`")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this `file`")
	flag.Parse()
	slices.SortFunc(suites, func(a, b Suite) int { return strings.Compare(a.Name, b.Name) })
	if *list {
		for _, s := range suites {
			fmt.Printf("%-16s %s%s\n", s.Name, s.About, map[bool]string{true: " (optional)"}[s.Optional])
		}
		return
	}
	chosen, err := choose(flag.Args())
	if err == nil {
		err = profiled(*profile, func() error { return runAll(chosen, *strict, *docs) })
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func choose(names []string) ([]Suite, error) {
	if len(names) == 0 {
		return slices.DeleteFunc(slices.Clone(suites), func(s Suite) bool { return s.Optional }), nil
	}
	var chosen []Suite
	for _, name := range names {
		i := slices.IndexFunc(suites, func(s Suite) bool { return s.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("no suite is named %q; see -list, and put flags before names", name)
		}
		chosen = append(chosen, suites[i])
	}
	return chosen, nil
}

func runAll(chosen []Suite, strict bool, docs string) error {
	fmt.Println(Machine())
	var failures []error
	for _, s := range chosen {
		fmt.Printf("\n## %s: %s\n", s.Name, s.About)
		var r Run
		ended := r.run(s.Run)
		fmt.Print(r.figures(true))
		if docs != "" && ended.err == nil {
			failures = append(failures, updateDocs(docs, s.Name, r.figures(false)))
		}
		switch {
		case ended.skipped:
			fmt.Printf("\nSkipped: %v\n", ended.err)
		case ended.err != nil:
			fmt.Printf("\nFAILED: %v\n", ended.err)
			failures = append(failures, fmt.Errorf("%s: %w", s.Name, ended.err))
		case strict && r.missed > 0:
			failures = append(failures, fmt.Errorf("%s: targets missed: %d", s.Name, r.missed))
		}
		runtime.GC()
	}
	return errors.Join(failures...)
}

// figures returns the tables and notes as Markdown.
func (r *Run) figures(details bool) string {
	var b strings.Builder
	for _, block := range r.blocks {
		if t, ok := block.(*Table); details || !ok || !t.detail {
			fmt.Fprintf(&b, "\n%s", block)
		}
	}
	return b.String()
}

// run calls f, cleans up, and says why f stopped early, if it did.
func (r *Run) run(f func(*Run)) (ended stop) {
	defer func() {
		p := recover()
		for _, cleanup := range slices.Backward(r.cleanups) {
			cleanup()
		}
		var ok bool
		if ended, ok = p.(stop); p != nil && !ok {
			panic(p)
		}
	}()
	f(r)
	return stop{}
}

// Machine describes the hardware and the Go release in one line.
func Machine() string {
	model := "unknown processor"
	info, _ := os.ReadFile("/proc/cpuinfo") // absent except on Linux
	for line := range strings.Lines(string(info)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
			model = strings.TrimSpace(value)
			break
		}
	}
	return fmt.Sprintf("%s, %d cores, %s/%s, %s", model, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}
