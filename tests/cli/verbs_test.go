package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// TestEveryVerb checks what all verbs promise: a row in the manual,
// and no file for a mistyped path.
func TestEveryVerb(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join("..", "..", "docs", "cli.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, verb := range verbs(t) {
		if !bytes.Contains(manual, []byte("| `"+verb+" ")) {
			t.Errorf("docs/cli.md does not list %s", verb)
		}
		if verb == "demo" {
			continue
		}
		dir := t.TempDir()
		for _, rest := range [][]string{nil, {"x"}, {"x", "y"}} {
			if r := run(t, "", append([]string{verb, filepath.Join(dir, "typo.db")}, rest...)...); r.status != 1 && r.status != 2 {
				t.Errorf("%s typo.db %v: status %d", verb, rest, r.status)
			}
		}
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%s left %v", verb, left)
		}
	}
}

// TestCheckDamagedPages overwrites one page at a time.
func TestCheckDamagedPages(t *testing.T) {
	const pageSize = 4096
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, `CREATE TABLE t(id INTEGER PRIMARY KEY, a); INSERT INTO t VALUES (1, 2);
		CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)`)
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for start := 0; start < len(sound); start += pageSize {
		damaged := bytes.Clone(sound)
		copy(damaged[max(start, 100):start+pageSize], bytes.Repeat([]byte{0xa5}, pageSize))
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		if r := run(t, "", "check", path, "--repair"); r.status != 3 || strings.Contains(r.stdout, "repaired") {
			t.Errorf("page %d: status %d\n%s%s", start/pageSize+1, r.status, r.stdout, r.stderr)
		}
	}
}

func TestAppendMessages(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, "CREATE TABLE t(id INTEGER PRIMARY KEY, zip TEXT)")
	for file, want := range map[string]string{
		"id,zip\n7,a\nx,b\n":          "line 3: datatype mismatch: the INTEGER PRIMARY KEY",
		"id,zip\n7,\"a\nb\"\n\n7,c\n": "line 5: UNIQUE constraint failed: t.id",
	} {
		if r := run(t, file, "import", path, "t", "-", "--append"); r.status == 0 || !strings.Contains(r.stderr, want) {
			t.Errorf("%q: got status %d and %q, want %q", file, r.status, r.stderr, want)
		}
	}
	// The column is text, so NA stays, and no note may say that it became NULL.
	if r := run(t, "zip,id\n1234,1\nNA,2\n", "import", path, "t", "-", "--append"); r.status != 0 || r.stderr != "" {
		t.Errorf("got status %d and %q", r.status, r.stderr)
	}
	if got, want := mustRun(t, "sql", path, "--format=csv", "--no-header", "SELECT * FROM t"), "1,1234\n2,NA\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// TestAppendMerges imports from a pipe, enough rows for a merge.
func TestAppendMerges(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, "CREATE TABLE t(id INTEGER PRIMARY KEY, a, b); CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)")
	if r := run(t, "a,b\n"+strings.Repeat("x,1\ny,2\nz,3\n", 4001), "import", path, "t", "-", "--append"); r.status != 0 {
		t.Fatal(r.stderr)
	}
	got := mustRun(t, "sql", path, "--format=csv", "--no-header",
		"SELECT bitmap_count('ix', 'a = ?', 'z'), (SELECT sum(b) FROM t), pending FROM bitmap_stats('ix')")
	if want := "4001,24006,0\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHugeNames(t *testing.T) {
	huge := strings.Repeat("x", 1_000_001)
	if r := run(t, "SELECT length('"+huge+"'), 2 AS b", "sql", ":memory:", "--format=csv"); r.stdout != "column_1,b\n1000001,2\n" {
		t.Errorf("an expression without an alias gives %.200q, %.200q", r.stdout, r.stderr)
	}
	for _, sql := range []string{`CREATE VIRTUAL TABLE "` + huge + `" USING bitmap(content=t, a)`, `ATTACH '` + huge + `' AS a`} {
		if r := run(t, "CREATE TABLE t(a); "+sql, "sql", ":memory:"); r.status > 1 || strings.Contains(r.stderr, "internal error") {
			t.Errorf("%.30s: status %d, %.200s", sql, r.status, r.stderr)
		}
	}
}
