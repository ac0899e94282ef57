package tests_test

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// TestScripts runs each testdata/*.sql on each host. testdata/README.md
// describes the language.
func TestScripts(t *testing.T) {
	files, err := filepath.Glob(filepath.Join("testdata", "*.sql"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, file := range files {
			t.Run(strings.TrimSuffix(filepath.Base(file), ".sql"), func(t *testing.T) { runScript(t, h, file) })
		}
	})
}

// TestManual runs the SQL blocks of each page of the manual, in order, as a
// script. A line "-- > row" is a row of the answer.
func TestManual(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join("..", "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, page := range append(pages, filepath.Join("..", "README.md")) {
			t.Run(filepath.Base(page), func(t *testing.T) { runScript(t, h, page) })
		}
	})
}

// keepSQLBlocks blanks the prose of a page, so that line numbers stay true.
func keepSQLBlocks(lines []string) {
	inside := false
	for i, line := range lines {
		lines[i] = ""
		switch {
		case strings.HasPrefix(line, "```"):
			inside = line == "```sql"
		case inside && strings.HasPrefix(line, "-- >"):
			lines[i] = line[len("-- "):]
		case inside:
			lines[i] = line
		}
	}
}

// script is one run of one file.
type script struct {
	t     *testing.T
	host  hosts.Host
	dir   string
	file  string
	lines []string
	next  int // index of the first unread line
	start int // number of the line on which the present step starts

	connections map[string]*connection
	current     *connection
	skipNext    bool
	unchecked   bool
	manual      bool // an example need not show its answer
}

type connection struct {
	*sql.DB
	options []string
}

func runScript(t *testing.T, h hosts.Host, file string) {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	s := &script{t: t, host: h, dir: filepath.ToSlash(t.TempDir()), file: file, connections: map[string]*connection{}}
	s.lines = strings.Split(strings.NewReplacer("\r\n", "\n", "$DIR", s.dir).Replace(string(text)), "\n")
	if s.manual = filepath.Ext(file) == ".md"; s.manual {
		keepSQLBlocks(s.lines)
	}
	s.use("main", nil)
	for s.next < len(s.lines) {
		s.start = s.next + 1
		switch line := strings.TrimSpace(s.lines[s.next]); {
		case line == "" || strings.HasPrefix(line, "--"):
			s.next++
		case strings.HasPrefix(line, "."):
			s.next++
			s.directive(line)
		default:
			s.statement()
		}
	}

	for _, c := range s.connections {
		s.close(c)
	}
	if !s.unchecked && !t.Failed() {
		if err := dbtest.Check(h.Open(t, s.dir+"/test.db")); err != nil {
			t.Errorf("%s: at the end: %v", file, err)
		}
	}
}

func (s *script) errorf(format string, args ...any) {
	s.t.Errorf("\n%s:%d: %s", s.file, s.start, fmt.Sprintf(format, args...))
}

func (s *script) fatalf(format string, args ...any) {
	s.errorf(format, args...)
	s.t.FailNow()
}

// readSQL reads lines, starting with first, up to the end of one statement.
func (s *script) readSQL(first string) string {
	for text := first; ; s.next++ {
		statement, rest, complete := sqltoken.Cut(text)
		if complete && len(sqltoken.Scan(rest)) > 0 {
			s.fatalf("more than one statement on a line")
		}
		if complete {
			return statement
		}
		if s.next == len(s.lines) {
			s.fatalf("the statement has no semicolon")
		}
		text += "\n" + s.lines[s.next]
	}
}

// take reads the lines that start with a mark, and returns them without it.
func (s *script) take(mark string) []string {
	var taken []string
	for ; s.next < len(s.lines) && strings.HasPrefix(s.lines[s.next], mark); s.next++ {
		taken = append(taken, strings.TrimPrefix(s.lines[s.next][len(mark):], " "))
	}
	return taken
}

// statement runs one statement, and compares the outcome with the lines after it.
func (s *script) statement() {
	s.next++
	query := s.readSQL(s.lines[s.next-1])
	want, holds, fails := s.take(">"), s.take("~"), s.take("!")
	oracle := ""
	if first := s.take("="); first != nil {
		oracle = s.readSQL(strings.Join(first, "\n"))
	}
	if s.skipNext {
		s.skipNext = false
		return
	}

	got, err := dbtest.Query(s.current.DB, query)
	switch {
	case fails != nil && err == nil:
		s.errorf("%s\nsucceeded, want an error with %q", query, fails)
	case fails != nil:
		s.expectParts(query, err.Error(), fails)
	case err != nil:
		s.fatalf("%s\n! %v", query, err)
	case holds != nil:
		s.expectParts(query, strings.Join(got, "\n"), holds)
	case oracle != "":
		s.expectRows(query, got, s.mustQuery(oracle))
	case want != nil || !s.manual:
		s.expectRows(query, got, want)
	}
}

func (s *script) mustQuery(query string, args ...any) []string {
	rows, err := dbtest.Query(s.current.DB, query, args...)
	if err != nil {
		s.fatalf("%s %v\n! %v", query, args, err)
	}
	return rows
}

func (s *script) expectParts(query, got string, parts []string) {
	for _, part := range parts {
		if !strings.Contains(got, part) {
			s.errorf("%s\ngave %q, which lacks %q", query, got, part)
		}
	}
}

func (s *script) expectRows(query string, got, want []string) {
	show := func(rows []string) string {
		var b strings.Builder
		for _, row := range rows {
			b.WriteString("> " + strings.ReplaceAll(row, "\n", "\n> ") + "\n")
		}
		return b.String()
	}
	if show(got) != show(want) {
		s.errorf("%s\ngave:\n%.2000swant:\n%.2000s", query, show(got), show(want))
	}
}

func (s *script) directive(line string) {
	name, rest, _ := strings.Cut(line, " ")
	args := strings.Fields(rest)
	switch {
	case name == ".use" && len(args) > 0:
		s.use(args[0], args[1:])
	case name == ".reopen" && len(args) == 0:
		s.close(s.current)
		s.open(s.current)
	case name == ".agree":
		s.agree(rest)
	case name == ".since" && len(args) == 1:
		s.skipNext = s.skipNext || s.olderThan(args[0])
	case name == ".only" && len(args) > 0:
		s.skipNext = s.skipNext || !slices.Contains(args, s.host.Name)
	case name == ".except" && len(args) > 0:
		s.skipNext = s.skipNext || slices.Contains(args, s.host.Name)
	case name == ".unchecked" && len(args) == 0:
		s.unchecked = true
	default:
		s.fatalf("not a directive: %s", line)
	}
}

func (s *script) use(name string, options []string) {
	if s.connections[name] == nil {
		s.connections[name] = &connection{options: options}
		s.open(s.connections[name])
	}
	s.current = s.connections[name]
}

func (s *script) open(c *connection) {
	open, file, query := s.host.Open, "test.db", ""
	for _, option := range c.options {
		switch {
		case option == "plain":
			open = s.host.OpenPlain
		case option == "readonly":
			query = "?mode=ro"
		case strings.HasSuffix(option, ".db"):
			file = option
		default:
			s.fatalf("not an option of .use: %s", option)
		}
	}
	c.DB = open(s.t, "file:"+s.dir+"/"+file+query)
	dbtest.MustExec(s.t, c.DB, "PRAGMA synchronous = OFF; PRAGMA busy_timeout = 0")
}

func (s *script) close(c *connection) {
	if err := c.Close(); err != nil {
		s.fatalf("closing a connection: %v", err)
	}
}

func (s *script) olderThan(version string) bool {
	var want, have [2]int
	if _, err := fmt.Sscanf(version+" "+s.mustQuery("SELECT sqlite_version()")[0], "%d.%d %d.%d", &want[0], &want[1], &have[0], &have[1]); err != nil {
		s.fatalf("expected a version such as 3.44: %v", err)
	}
	return slices.Compare(have[:], want[:]) < 0
}

// agree serves ".agree INDEX TABLE [FILTER]": each way to ask the index must
// give the rows that the table gives.
func (s *script) agree(text string) {
	tokens := sqltoken.Scan(text)
	if len(tokens) < 2 {
		s.fatalf("expected .agree INDEX TABLE [FILTER]")
	}
	index, table := tokens[0], tokens[1]
	call, args, where := "(?)", []any{index.Name()}, ""
	if filter := strings.TrimSpace(text[table.End():]); filter != "" {
		call, args, where = "(?, ?)", append(args, filter), " WHERE "+filter
	}
	want := s.mustQuery("SELECT rowid FROM " + table.Text + where + " ORDER BY 1")
	s.expectRows("bitmap_count", s.mustQuery("SELECT bitmap_count"+call, args...), []string{fmt.Sprint(len(want))})
	s.expectRows("bitmap_rows", s.mustQuery("SELECT id FROM bitmap_rows"+call, args...), want)
	s.expectRows("the virtual table", s.mustQuery("SELECT rowid FROM "+index.Text+where+" ORDER BY 1"), want)
}
