package hosts

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/vtab"
)

const module = "github.com/freqlite/freqlite"

// checkTool runs an installed command-line tool.
func checkTool(p place, tool string) {
	p.Helper()
	p.expect(p.run(tool, "--version"), "freqlite "+vtab.Version)
	p.expect(p.run(tool, "sql", "--format=csv", "--no-header", ":memory:", "SELECT freqlite_version()"), vtab.Version)
	if out := p.run(tool, "demo"); !strings.Contains(out, "Both give the same answers") {
		p.Errorf("the demo printed:\n%s", out)
	}
}

// TestInstallFromGit installs the checkout's last commit, as the release that it will be.
func TestInstallFromGit(t *testing.T) {
	slow(t, "install")
	p := newPlace(t)
	origin := filepath.Join(t.TempDir(), "freqlite.git")
	p.run("git", "clone", "--quiet", "--bare", p.checkout("."), origin)
	p.run("git", "-C", origin, "tag", "--force", "v"+vtab.Version, p.run("git", "-C", p.checkout("."), "rev-parse", "HEAD"))

	// The made-up release must stay out of the real module cache, which can still supply the rest.
	downloads := filepath.Join(p.run("go", "env", "GOMODCACHE"), "cache", "download")
	p.env = []string{
		"GOPROXY=file://" + filepath.ToSlash(downloads) + "," + p.run("go", "env", "GOPROXY"),
		"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-modcacherw -trimpath " + p.run("go", "env", "GOFLAGS"), "GOBIN=" + p.dir, "CGO_ENABLED=0",
		"GOPRIVATE=github.com/freqlite", "GONOPROXY=github.com/freqlite", "GOSUMDB=off", "GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + origin + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}
	p.run("go", "install", module+"/cmd/freqlite@latest")
	checkTool(p, filepath.Join(p.dir, "freqlite"))

	p.write("main.go", goExample(p, "The freqlite driver"))
	p.run("go", "mod", "init", "shop")
	p.run("go", "get", module+"/ext/driver@latest")
	p.expect(p.run("go", "run", "."), exampleAnswer)
}

func TestReleaseArchives(t *testing.T) {
	slow(t, "install")
	p := newPlace(t)
	p.in(p.checkout(".")).run("go", "run", "./cmd/internal/release", "-o", p.dir, "-platforms", runtime.GOOS+"/"+runtime.GOARCH)
	sums, err := os.ReadFile(filepath.Join(p.dir, "SHA256SUMS"))
	p.must(err)
	unpack := func(product string) place {
		folder := strings.Join([]string{product, vtab.Version, runtime.GOOS, runtime.GOARCH}, "-")
		archive, err := os.ReadFile(filepath.Join(p.dir, folder+".tar.gz"))
		p.must(err)
		if !strings.Contains(string(sums), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(archive), folder)) {
			t.Errorf("SHA256SUMS lacks %s", folder)
		}
		p.run("tar", "-xzf", folder+".tar.gz")
		for _, name := range []string{"LICENSE", "NOTICES", "docs/hosts.md"} {
			_, err := os.Stat(filepath.Join(p.dir, folder, name))
			p.must(err)
		}
		return p.in(filepath.Join(p.dir, folder))
	}
	checkTool(unpack("freqlite"), "./freqlite")
	library := unpack("libfreqlite")
	hosts.Require(t, shell.name, shell.missing)
	p.expect(library.run(shell.program, ":memory:", ".load ./freqlite", "SELECT freqlite_version()"), vtab.Version)

	if runtime.GOOS != "linux" {
		return
	}
	hosts.Require(t, python.name, python.missing)
	wheels, _ := filepath.Glob(filepath.Join(p.dir, "freqlite-*.whl"))
	app := newPlace(t)
	app.run(python.program, "-m", "venv", "--system-site-packages", "venv")
	app.run("venv/bin/pip", append([]string{"install", "--quiet", "--no-index"}, wheels...)...)
	p.expect(app.run("venv/bin/python", "-c", example(p, "Python", "python")), exampleAnswer)
	p.expect(app.run("venv/bin/python", "-c", "import sqlalchemy; print(sqlalchemy.create_engine('sqlite+freqlite://').connect()."+
		"exec_driver_sql('SELECT freqlite_version()').scalar())"), vtab.Version)

	hosts.Require(t, node.name, node.missing)
	app = newPlace(t)
	app.run("npm", "install", "--silent", "--offline", "--prefix", ".", filepath.Join(p.dir, "freqlite-"+vtab.Version+".tgz"))
	p.expect(app.run(node.program, app.write("app.js", example(p, "Node", "js"))), exampleAnswer)
	p.expect(app.run(node.program, "-p", "require('freqlite/package.json').version"), vtab.Version)
}
