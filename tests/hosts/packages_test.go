package hosts

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// interpreter may be a Python of another version than Debian's, with other versions of the ORMs.
var interpreter = cmp.Or(os.Getenv("FREQLITE_PYTHON"), python.program)

// withPackage returns a folder in which a client finds the checkout's package, or skips the test.
func (c client) withPackage(t *testing.T) place {
	t.Helper()
	hosts.Require(t, c.name, c.missing)
	p := newPlace(t)
	modules := t.TempDir()
	p.must(os.Symlink(p.checkout("ext/node"), filepath.Join(modules, "freqlite")))
	p.env = []string{
		"FREQLITE_LIBRARY=" + hosts.Library(t), "PYTHONPATH=" + p.checkout("ext/python"), "PYTHONDONTWRITEBYTECODE=1",
		"NODE_PATH=" + modules + string(os.PathListSeparator) + os.Getenv("NODE_PATH"),
	}
	return p
}

func TestPackages(t *testing.T) {
	try := func(p place, program string, args ...string) {
		stock(p)
		args[0] = p.checkout("tests/hosts/testdata/" + args[0])
		p.expect(p.run(program, args...), "ok")
		p.must(dbtest.Check(hosts.Default().Open(p, filepath.Join(p.dir, "shop.db"))))
	}
	t.Run("python", func(t *testing.T) { try(python.withPackage(t), interpreter, "package.py") })
	t.Run("better-sqlite3", func(t *testing.T) { try(node.withPackage(t), node.program, "package.js", "better-sqlite3") })
	t.Run("node:sqlite", func(t *testing.T) {
		p := node.withPackage(t)
		for _, program := range []string{node.program, os.Getenv("FREQLITE_NEW_NODE")} {
			if exec.Command(program, "-e", "require('node:sqlite').DatabaseSync.prototype.loadExtension.call").Run() == nil {
				try(p, program, "package.js", "node:sqlite")
				return
			}
		}
		t.Skip("needs a Node with node:sqlite, which FREQLITE_NEW_NODE may name")
	})
}

// TestORMs runs the apps of testdata/orm.
func TestORMs(t *testing.T) {
	const index, pack = "CREATE VIRTUAL TABLE ix USING bitmap(content=post, topic);", "SELECT fptext_pack('post');"
	for _, app := range []struct {
		client
		file  string
		probe []string
	}{
		{python, "django_app.py", []string{interpreter, "-c", "import django"}},
		{python, "sqlalchemy_app.py", []string{interpreter, "-c", "import alembic"}},
		{python, "peewee_app.py", []string{interpreter, "-c", "import peewee"}},
		{node, "knex_app.js", []string{node.program, "-e", "require.resolve('knex')"}},
		{node, "drizzle_app.js", []string{node.program, "-e", "require.resolve('drizzle-orm')"}},
	} {
		t.Run(app.file, func(t *testing.T) {
			hosts.Require(t, app.name, exec.Command(app.probe[0], app.probe[1:]...).Run)
			run := func(driver, setup string) string {
				p := app.withPackage(t)
				script := p.checkout("tests/hosts/testdata/orm/" + app.file)
				p.run(app.probe[0], script, driver, "create")
				db := hosts.Default().Open(t, filepath.Join(p.dir, "shop.db"))
				dbtest.MustExec(t, db, setup)
				const kept = "SELECT name FROM bitmap_columns UNION ALL SELECT name FROM sqlite_master WHERE name LIKE 'post%' AND type = 'table' ORDER BY 1"
				before := strings.Join(dbtest.MustQuery(t, db, kept), " ")
				seen := p.run(app.probe[0], script, driver, "work")
				p.expect(strings.Join(dbtest.MustQuery(t, db, kept), " "), before)
				p.must(dbtest.Check(db))
				return seen
			}
			want := run("stock", "SELECT 1")
			if !strings.Contains(want, "UNIQUE constraint failed: post.url") || !strings.Contains(want, "FOREIGN KEY") {
				t.Fatalf("the app printed:\n%s", want)
			}
			for _, setup := range []string{"SELECT 1", index, pack, pack + index} {
				got, want := strings.Split(run("freqlite", setup), "\n"), strings.Split(want, "\n")
				for i := range max(len(got), len(want)) {
					if i >= min(len(got), len(want)) || got[i] != want[i] {
						t.Fatalf("after %s\n got %.1500s\nwant %.1500s", setup, got[i:], want[i:])
					}
				}
			}
		})
	}
}
