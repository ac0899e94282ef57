package harness

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestFormat(t *testing.T) {
	for want, cell := range map[string]any{
		"999 ns":     999 * time.Nanosecond,
		"1.00 ms":    999999 * time.Nanosecond,
		"12.3 µs":    12345 * time.Nanosecond,
		"1,200 s":    20 * time.Minute,
		"0.0123":     0.01234,
		"10.0":       9.999,
		"-123,456":   -123456,
		"25.1 MB":    Bytes(25_100_000),
		"1,234×":     Times(1234.4),
		"plain text": "plain text",
	} {
		if got := format(cell); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTargets(t *testing.T) {
	var r Run
	targets := r.Targets("")
	targets.Faster("a|b", time.Millisecond, time.Second, 500)
	targets.Within("c", 2*time.Second, time.Second, 1.5)
	const want = `| Measure | freqlite | Peer | Ratio | Target |
|---|--:|--:|--:|--:|
| a\|b | 1.00 ms | 1.00 s | 1,000× as fast | ≥ 500× |
| c | 2.00 s | 1.00 s | 2.00× the time | ≤ 1.5×, **missed** |
`
	if got := r.blocks[0].String(); got != want || r.missed != 1 {
		t.Errorf("%d missed in\n%s", r.missed, got)
	}
}

func TestManualGetsNoDetailsOrEmptyColumns(t *testing.T) {
	var r Run
	r.Table("", "Query", "Empty", "Time").Row("a", "", 1)
	r.Table("Each case.", "Case").Detail().Row("b")
	const short = "\n| Query | Time |\n|---|--:|\n| a | 1 |\n"
	if got := r.figures(false); got != short {
		t.Errorf("the manual gets\n%s", got)
	}
	if got := r.figures(true); got != short+"\nEach case.\n\n| Case |\n|---|\n| b |\n" {
		t.Errorf("a run prints\n%s", got)
	}
}

func TestFailureStopsAndCleansUp(t *testing.T) {
	var r Run
	ended := r.run(func(r *Run) {
		Check(os.WriteFile(r.TempFile("x"), nil, 0o600))
		Check(io.EOF)
		t.Error("the suite went on")
	})
	if _, err := os.Stat(r.tempDir); ended.err == nil || ended.skipped || !os.IsNotExist(err) {
		t.Errorf("ended with %v; the directory gives %v", ended, err)
	}
}

func TestUpdateDocs(t *testing.T) {
	dir := t.TempDir()
	Check(os.Mkdir(filepath.Join(dir, "benchmarks"), 0o700))
	page := filepath.Join(dir, "benchmarks", "page.md")
	const other = "<!-- bench ab -->\nkept\n<!-- end bench -->\n<!-- bench open -->\ntail\n"
	Check(os.WriteFile(page, []byte("head\n<!-- bench a -->\nold\n<!-- end bench -->\n"+other), 0o600))
	if err := updateDocs(dir, "a", "\nnew\n"); err != nil {
		t.Fatal(err)
	}
	if err := updateDocs(dir, "open", "\nnew\n"); err == nil {
		t.Error("figures with no end were replaced")
	}
	if err := updateDocs(dir, "homeless", "\nnew\n"); err == nil {
		t.Error("figures with no place were dropped in silence")
	}
	got := string(Must(os.ReadFile(page)))
	if !strings.HasPrefix(got, "head\n<!-- bench a -->\nSuite `a`, on "+Machine()) || !strings.HasSuffix(got, ":\n\nnew\n\n<!-- end bench -->\n"+other) {
		t.Errorf("got\n%s", got)
	}
	Check(os.WriteFile(page, []byte(usualMachine+Machine()+"\n"+got), 0o600))
	Check(updateDocs(dir, "a", "\nnew\n"))
	if got := string(Must(os.ReadFile(page))); strings.Count(got, Machine()) != 1 {
		t.Errorf("the machine is named again in\n%s", got)
	}
}
