package tests_test

import (
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// copies is two files that began alike, with a packed table and an indexed one.
type copies struct {
	*testing.T
	source, replica *sql.DB
	from, to        string
}

func addPosts(first, count int, text string) string {
	return fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n LIMIT %d)
		INSERT INTO posts SELECT i, i %% 5, '%s' || i FROM n;`, first, count, text)
}

func newCopies(t *testing.T, schema string) copies {
	c := copies{T: t, from: filepath.Join(t.TempDir(), "source.db"), to: filepath.Join(t.TempDir(), "replica.db")}
	c.source = hosts.Default().Open(t, c.from)
	dbtest.MustExec(t, c.source, "CREATE TABLE posts(id INTEGER PRIMARY KEY, topic, body TEXT UNIQUE);"+
		addPosts(1, 500, "https://example.org/")+"SELECT fptext_pack('posts');"+schema)
	dbtest.MustExec(t, c.source, "VACUUM INTO ?", c.to)
	c.replica = hosts.Default().Open(t, c.to)
	return c
}

// send runs statements on the source under a session of the system's SQLite, with
// all tables attached, and applies the changeset. It returns the number of conflicts.
func (c copies) send(statements, onConflict string) string {
	c.Helper()
	hosts.Require(c, "loadable", func() error {
		return exec.Command("/usr/bin/python3", "-c", "import ctypes; ctypes.CDLL('libsqlite3.so.0').sqlite3session_create").Run()
	})
	out, err := exec.Command("/usr/bin/python3", "testdata/session.py", hosts.Library(c), c.from, c.to, statements, onConflict).CombinedOutput()
	if err != nil {
		c.Fatalf("%v: %s", err, out)
	}
	return strings.TrimSpace(string(out))
}

func (c copies) expectEqual(queries ...string) {
	c.Helper()
	for _, query := range append(queries, "SELECT * FROM posts ORDER BY id") {
		if !slices.Equal(dbtest.MustQuery(c, c.replica, query), dbtest.MustQuery(c, c.source, query)) {
			c.Fatalf("the copies differ in %s", query)
		}
	}
	if err := dbtest.Check(c.replica); err != nil {
		c.Fatal(err)
	}
}

func TestSessionKeepsAReplicaEqual(t *testing.T) {
	c := newCopies(t, `CREATE VIRTUAL TABLE by_topic USING bitmap(content=posts, topic);
		CREATE TABLE orders(id INTEGER PRIMARY KEY, region); CREATE VIRTUAL TABLE ix USING bitmap(content=orders, region)`)
	dbtest.MustExec(t, c.replica, "INSERT INTO orders VALUES (0, 0); DELETE FROM orders") // so that the logs differ
	for _, change := range []string{
		addPosts(501, 10, "https://example.org/"),
		addPosts(1000, 4000, "The history of number "), // which trains again
		"UPDATE posts SET body = body || '!', topic = 9 WHERE id % 7 = 0; DELETE FROM posts WHERE id % 11 = 0",
		"INSERT INTO orders SELECT id, topic FROM posts; INSERT INTO ix(ix) VALUES ('merge'); DELETE FROM orders WHERE id % 3 = 0",
		"INSERT INTO by_topic(by_topic) VALUES ('rebuild'); UPDATE orders SET region = 9 WHERE id % 4 = 0",
		"BEGIN; SAVEPOINT s; DELETE FROM posts WHERE id = 1; ROLLBACK TO s; INSERT INTO posts(posts) VALUES ('retrain huffman'); COMMIT",
	} {
		if conflicts := c.send(change, "abort"); conflicts != "0" {
			t.Fatalf("%s: %s conflicts", change, conflicts)
		}
		c.expectEqual("SELECT * FROM posts_dict", "SELECT * FROM posts_config", "SELECT * FROM orders",
			"SELECT bitmap_count('ix', 'region > 2'), bitmap_count('by_topic', 'topic > 2')")
	}
}

func TestSessionNeverGivesOtherText(t *testing.T) {
	const retrain = "INSERT INTO posts(posts) VALUES ('retrain huffman');"
	const format1 = `ALTER TABLE posts_dict RENAME TO keyed;
		CREATE TABLE posts_dict(name TEXT NOT NULL, due INTEGER, hash INTEGER, dictionary BLOB);
		INSERT INTO posts_dict SELECT * FROM keyed; DROP TABLE keyed;
		DELETE FROM posts_config WHERE key LIKE 'mark:%'; UPDATE posts_config SET value = 1 WHERE key = 'version'`
	add := addPosts(501, 1, "https://example.org/")
	for name, test := range map[string]struct{ schema, replica, source string }{
		"the replica retrains":             {"", retrain, add},
		"the replica has a row of its own": {"", add, retrain},
		"format 1, the replica retrains":   {format1, retrain, add},
		"format 1, the source retrains":    {format1, "SELECT 1", retrain},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCopies(t, test.schema)
			dbtest.MustExec(t, c.replica, test.replica)
			if c.send(test.source, "omit") == "0" && test.schema == "" {
				t.Error("there was no conflict")
			}
			expectError(t, c.replica, "SELECT max(body) FROM posts", "coded with another dictionary")
			if dbtest.Check(c.replica) == nil {
				t.Error("the check found nothing")
			}
		})
	}
}

// TestSqldiffRecipe runs the manual's commands on copies whose dictionaries differ.
func TestSqldiffRecipe(t *testing.T) {
	hosts.Require(t, "loadable", func() error { _, err := exec.LookPath("sqldiff"); return err })
	c := newCopies(t, "CREATE TABLE orders(id INTEGER PRIMARY KEY, region); CREATE VIRTUAL TABLE ix USING bitmap(content=orders, region)")
	dbtest.MustExec(t, c.source, addPosts(1000, 2000, "The history of number ")+
		"DELETE FROM posts WHERE id < 9; UPDATE posts SET body = 'new' WHERE id = 9; INSERT INTO orders SELECT id, topic FROM posts")
	manual, err := os.ReadFile("../docs/compression.md")
	if err != nil {
		t.Fatal(err)
	}
	_, recipe, _ := strings.Cut(string(manual), "```sh\nfor table")
	recipe, _, _ = strings.Cut("for table"+recipe, "```")
	cmd := exec.Command("sh", "-ec", strings.NewReplacer("./freqlite.so", hosts.Library(t), "old.db", c.to, "new.db", c.from, "pages", "posts").Replace(recipe))
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	c.expectEqual("SELECT * FROM orders", "SELECT bitmap_count('ix', 'region = 3')")
}
