// Release builds the release archives. From the repository's root:
//
//	go run ./cmd/internal/release
//
// It writes to dist an archive of the command-line tool for each platform, one
// of the loadable library for this platform, a wheel and an npm tarball with that
// library inside, and SHA256SUMS. The same sources
// and toolchain give the same bytes.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/freqlite/freqlite/vtab"
)

const allPlatforms = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

func main() {
	out := flag.String("o", "dist", "the `folder` for the archives")
	platforms := flag.String("platforms", allPlatforms, "the command-line tool's platforms")
	library := flag.Bool("library", true, "build the loadable library, which needs a C compiler and SQLite's headers")
	flag.Parse()
	products, err := choose(*platforms, *library)
	if err == nil {
		err = release(*out, products)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// product is what goes into one archive.
type product struct {
	command  string // its folder under cmd
	file     string
	os, arch string
	cgo      string
	flags    []string
}

func choose(platforms string, library bool) ([]product, error) {
	var products []product
	for platform := range strings.SplitSeq(platforms, ",") {
		system, arch, ok := strings.Cut(platform, "/")
		if !ok {
			return nil, fmt.Errorf("platform %q: expected a form like linux/amd64", platform)
		}
		p := product{command: "freqlite", file: "freqlite", os: system, arch: arch, cgo: "0"}
		if system == "windows" {
			p.file += ".exe"
		}
		products = append(products, p)
	}
	if library {
		file := "freqlite.so"
		switch runtime.GOOS {
		case "darwin":
			file = "freqlite.dylib"
		case "windows":
			file = "freqlite.dll"
		}
		products = append(products, product{
			command: "libfreqlite", file: file, os: runtime.GOOS, arch: runtime.GOARCH, cgo: "1",
			flags: []string{"-buildmode=c-shared", "-tags=loadable"},
		})
	}
	return products, nil
}

func release(out string, products []product) error {
	if _, err := os.Stat("cmd/freqlite"); err != nil {
		return fmt.Errorf("run this from the repository's root: %w", err)
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums strings.Builder
	for _, p := range products {
		files, err := p.contents()
		if err != nil {
			return fmt.Errorf("%s for %s/%s: %w", p.command, p.os, p.arch, err)
		}
		folder := strings.Join([]string{p.command, vtab.Version, p.os, p.arch}, "-")
		name, pack := folder+".tar.gz", packTar
		if p.os == "windows" {
			name, pack = folder+".zip", packZip
		}
		archives := []archive{{name, folder, files, pack}}
		if p.cgo == "1" {
			packages, err := p.packages(files)
			if err != nil {
				return err
			}
			archives = append(archives, packages...)
		}
		for _, a := range archives {
			if err := a.write(out, &sums); err != nil {
				return err
			}
		}
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), []byte(sums.String()), 0o644)
}

// goTool runs a verb of the go command on the product's package.
func (p product) goTool(verb string, args ...string) (string, error) {
	args = append(append([]string{verb, "-trimpath", "-buildvcs=false"}, p.flags...), args...)
	cmd := exec.Command("go", append(args, "./cmd/"+p.command)...)
	cmd.Env = append(os.Environ(), "GOOS="+p.os, "GOARCH="+p.arch, "CGO_ENABLED="+p.cgo)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	return string(out), err
}

func (p product) build() (program []byte, err error) {
	dir, err := os.MkdirTemp("", "freqlite")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, p.file)
	if _, err := p.goTool("build", "-ldflags=-s -w", "-o", path); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

func (p product) contents() ([]file, error) {
	program, err := p.build()
	if err != nil {
		return nil, err
	}
	notices, err := p.notices()
	if err != nil {
		return nil, err
	}
	files := []file{{p.file, program, 0o755}, {"NOTICES", notices, 0o644}}
	for _, pattern := range []string{"LICENSE", "README.md", "docs/*.*"} {
		names, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, name := range names {
			data, err := os.ReadFile(name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{filepath.ToSlash(name), data, 0o644})
		}
	}
	return files, nil
}
