package tests_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// FuzzModuleArguments wants, for any arguments, a table that works or an error
// that leaves nothing behind.
func FuzzModuleArguments(f *testing.F) {
	for _, args := range []string{
		"content=t, a, n BINS 4, tags ITEMS", `content='t', [a] ITEMS '|', "n" BINS, word=64, segment=1, automerge=2`,
		"content=t, key=a, n, tags", "content=t, id,, /* a */ a", "content=t, a BINS -1", "content=", "content=x, x",
	} {
		f.Add(false, args)
	}
	for _, args := range []string{
		"id INTEGER PRIMARY KEY, a FPTEXT NOT NULL DEFAULT 'x', n REAL CHECK (n > 0), UNIQUE (id, n)",
		`"a b" FPTEXT COLLATE NOCASE UNIQUE, n REFERENCES t(id) ON DELETE CASCADE`, "a FPTEXT, b AS (a)", "a", "x FPTEXT", "",
	} {
		f.Add(true, args)
	}
	f.Fuzz(func(t *testing.T, compressed bool, args string) {
		create := "CREATE VIRTUAL TABLE x USING bitmap(" + args + ");"
		if compressed {
			create = strings.Replace(create, "bitmap", "compressed", 1)
		}
		if _, rest, _ := sqltoken.Cut(create); rest != "" || strings.Contains(args, "\x00") {
			t.Skip("not one statement")
		}
		db := hosts.Default().Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, n REAL, tags);
			INSERT INTO t VALUES (1, 'p|q', 0.5, '["r"]'), (2, NULL, 7, x'00')`)
		if _, err := db.Exec(create); err == nil {
			dbtest.MustExec(t, db, "INSERT INTO t(a) VALUES ('s')")
			dbtest.MustQuery(t, db, "SELECT * FROM x")
			if err := dbtest.Check(db); err != nil {
				t.Fatal(err)
			}
			dbtest.MustExec(t, db, "ALTER TABLE x RENAME TO renamed_by_the_test; DROP TABLE renamed_by_the_test")
		} else if strings.Contains(err.Error(), "panic") || strings.Contains(err.Error(), "runtime error") {
			t.Fatal(err)
		}
		if left := dbtest.MustQuery(t, db, "SELECT name FROM sqlite_schema WHERE name <> 'sqlite_sequence'"); !slices.Equal(left, []string{"t"}) {
			t.Fatalf("left behind: %v", left)
		}
	})
}
