package hosts

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// exampleAnswer is what every example prints.
const exampleAnswer = "2"

// example returns the first block of code in a language under a heading of docs/hosts.md.
func example(p place, heading, language string) string {
	p.Helper()
	return exampleIn(p, "docs/hosts.md", heading, language)
}

func exampleIn(p place, file, heading, language string) string {
	p.Helper()
	page, err := os.ReadFile(p.checkout(file))
	p.must(err)
	_, section, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), "# "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n##")
	_, code, _ := strings.Cut(section, "```"+language+"\n")
	code, _, ok := strings.Cut(code, "```")
	if !ok {
		p.Fatalf("%s has no %s example under %q", file, language, heading)
	}
	return code
}

// goExample returns the program under a heading, with the function that all of them share.
func goExample(p place, heading string) string {
	p.Helper()
	return example(p, heading, "go") + example(p, "Go", "go")
}

// runGo builds a program as part of a module of the checkout, and runs it.
func runGo(p place, moduleDir, source string, flags ...string) string {
	p.Helper()
	program := filepath.Join(p.dir, "example.exe")
	args := append(append([]string{"build", "-ldflags=-s -w", "-o", program}, flags...), p.write("main.go", source))
	p.in(p.checkout(moduleDir)).run("go", args...)
	return p.run(program)
}

func TestGoExamples(t *testing.T) {
	if testing.Short() {
		t.Skip("links a program for each example")
	}
	headings := map[string][]string{
		"ncruces": {"The freqlite driver", "ncruces/go-sqlite3"},
		"mattn":   {"mattn/go-sqlite3"},
		"modernc": {"modernc.org/sqlite", "The rewriter on other drivers"},
	}
	for _, h := range hosts.All() {
		for _, heading := range headings[h.Name] {
			t.Run(heading, func(t *testing.T) {
				h.Require(t)
				p := newPlace(t)
				p.expect(runGo(p, ".", goExample(p, heading)), exampleAnswer)
			})
		}
	}
}

// TestReadmeExample gives the README's lines a program to stand in, and a database that has an index.
func TestReadmeExample(t *testing.T) {
	if testing.Short() {
		t.Skip("links a program")
	}
	p := newPlace(t)
	imports, body, _ := strings.Cut(exampleIn(p, "README.md", "freqlite", "go"), "\n\n")
	source := `package main
		import ("database/sql"; "fmt")
		` + imports + `
		func init() {
			db, _ := sql.Open("freqlite", "shop.db")
			db.Exec("CREATE TABLE orders(region, total, tags); INSERT INTO orders VALUES ('west', 60, NULL), ('west', 70, '[]'), ('west', 5, '[]');" +
				"CREATE VIRTUAL TABLE ix USING bitmap(content=orders, region, total BINS)")
			db.Close()
		}
		func main() {
			var n, indexed int
			` + body + `
			db.QueryRow("SELECT bitmap_count('ix')").Scan(&indexed)
			fmt.Println(n, indexed, err)
		}`
	p.expect(runGo(p, ".", source), "2 3 <nil>")
}

func TestLibraryExamples(t *testing.T) {
	t.Run("shell", func(t *testing.T) {
		p := shell.prepare(t)
		p.write("example.sql", example(p, "The sqlite3 shell", "sqlite3"))
		p.expect(p.run(shell.program, "-bail", "shop.db", ".read example.sql"), exampleAnswer)
	})
	t.Run("python", func(t *testing.T) {
		p := python.withPackage(t)
		p.expect(p.run(python.program, p.write("example.py", example(p, "Python", "python"))), exampleAnswer)
	})
	t.Run("node", func(t *testing.T) {
		p := node.withPackage(t)
		p.expect(p.run(node.program, p.write("example.js", example(p, "Node", "js"))), exampleAnswer)
	})
}

func TestDqliteExample(t *testing.T) {
	slow(t, "dqlite")
	p := newPlace(t)
	p.env = []string{"CGO_LDFLAGS_ALLOW=-Wl,-z,now"}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	p.must(err)
	p.must(free.Close())
	source := strings.ReplaceAll(goExample(p, "dqlite"), "127.0.0.1:9001", free.Addr().String())
	p.expect(runGo(p, "ext/dqlite", source, "-tags=libsqlite3"), exampleAnswer)
}
