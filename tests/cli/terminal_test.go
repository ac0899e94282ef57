//go:build linux || darwin

package cli_test

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
)

const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "

// terminal is the program, running on a pseudo-terminal.
type terminal struct {
	t      *testing.T
	cmd    *exec.Cmd
	file   *os.File
	screen *bufio.Reader
}

func startTerminal(t *testing.T, history string, args ...string) *terminal {
	cmd := exec.CommandContext(t.Context(), program(t), args...)
	cmd.Env = append(os.Environ(), "TERM=xterm", "FREQLITE_HISTORY="+history)
	file, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 200})
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	watchdog := time.AfterFunc(2*time.Minute, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() {
		watchdog.Stop()
		_ = file.Close()
	})
	return &terminal{t, cmd, file, bufio.NewReader(file)}
}

// press types keys, and waits until each of the texts has appeared, in order.
func (term *terminal) press(keys string, texts ...string) {
	term.t.Helper()
	if _, err := term.file.WriteString(keys); err != nil {
		term.t.Fatal(err)
	}
	for _, text := range texts {
		var seen []byte
		for !bytes.HasSuffix(seen, []byte(text)) {
			b, err := term.screen.ReadByte()
			if err != nil {
				term.t.Fatalf("after %q, waiting for %q: %v; the screen had %.500q", keys, text, err, seen)
			}
			seen = append(seen, b)
		}
	}
}

func (term *terminal) leave() {
	term.t.Helper()
	term.press(".quit\r")
	_, _ = io.Copy(io.Discard, term.screen)
	if err := term.cmd.Wait(); err != nil {
		term.t.Fatal(err)
	}
}

func TestPrompt(t *testing.T) {
	const prompt, more, ctrlC, up = "freqlite> ", "...> ", "\x03", "\x1b[A"
	dir := t.TempDir()
	path, history := filepath.Join(dir, "a.db"), filepath.Join(dir, "history")
	term := startTerminal(t, history, "sql", path)
	term.press("", "does not exist", prompt)
	term.press("SELECT 1;\r", "no such database", prompt)
	term.press("CREATE TABLE things(a); SELECT 'ma' || 'de';\r", "made\r\n", prompt)
	term.press("SELECT nothing_here;\r", "error: no such column", prompt)

	// Ctrl-C drops what was typed, and stops a statement, as often as it is pressed.
	term.press("DROP TABLE things\r", more)
	term.press("~", "~") // the editor prints its label before it takes Ctrl-C as a key
	term.press(ctrlC, prompt)
	for range 2 {
		term.press("SELECT 'star' || 'ted'; "+endless+"INSERT INTO things SELECT i FROM n WHERE i = 1;\r", "started\r\n")
		term.press(ctrlC, "interrupted", prompt)
	}

	term.press("SELECT count(*) + 700 -- a comment\r", more)
	term.press("FROM thi\t;\r", " 700\r\n", prompt)
	term.leave()

	term = startTerminal(t, history, "sql", path)
	term.press("", prompt)
	term.press(up+up+"\r", " 700\r\n", prompt)
	term.leave()
}

func TestInterruptRollsBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, "CREATE TABLE t(a)")
	for name, last := range map[string]string{
		"in a statement":    endless + "SELECT max(i) FROM n;\n",
		"waiting for input": "",
	} {
		cmd := exec.CommandContext(t.Context(), program(t), "sql", path, "--no-header")
		in, _ := cmd.StdinPipe()
		out, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(in, "BEGIN; INSERT INTO t VALUES (1); SELECT 'ready';\n"+last)
		if line, err := bufio.NewReader(out).ReadString('\n'); line != "ready\n" {
			t.Fatalf("%s: got %q, %v", name, line, err)
		}

		// The script holds the write lock.
		if r := run(t, "", "sql", path, "--busy-timeout", "10ms", "DELETE FROM t"); r.status != 4 || !strings.Contains(r.stderr, "--busy-timeout") {
			t.Errorf("%s: a second writer gave %+v", name, r)
		}

		_ = cmd.Process.Signal(os.Interrupt)
		if status, err := exitStatus(cmd.Wait()); status != 130 {
			t.Errorf("%s: status %d, %v", name, status, err)
		}
		if got := mustRun(t, "sql", path, "--no-header", "SELECT count(*) FROM t"); got != "0\n" {
			t.Errorf("%s: %q rows are left", name, got)
		}
	}
}

func TestPromptHidesInternals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, `CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT UNIQUE, b); CREATE TABLE t_log(x); CREATE INDEX by_b ON t(b);
		SELECT fptext_pack('t', 'a'); CREATE VIRTUAL TABLE ix USING bitmap(content=t, b)`)
	term := startTerminal(t, "", "sql", path, "--format=csv")
	term.press("", "freqlite> ")
	term.press("help\r", ".timer", "freqlite> ")
	term.press(".tables\r", "name,type\r\nix,virtual\r\nt,virtual\r\nt_log,table\r\n", "freqlite> ")
	term.press(".schema\rexit\r")
	screen, _ := io.ReadAll(term.screen)
	if err := term.cmd.Wait(); err != nil || bytes.Count(screen, []byte("CREATE ")) != 4 || !bytes.Contains(screen, []byte("by_b")) {
		t.Errorf("%v, after %s", err, screen)
	}
}
