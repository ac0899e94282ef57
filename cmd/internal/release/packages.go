package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab"
)

// packages returns the wheel and the npm tarball, given the files of the library's own archive.
func (p product) packages(files []file) ([]archive, error) {
	library := files[0]
	library.name = "lib" + library.name
	legal := slices.DeleteFunc(slices.Clone(files), func(f file) bool { return f.name != "LICENSE" && f.name != "NOTICES" })
	wheel, err := p.wheel(library, legal)
	if err != nil {
		return nil, err
	}
	tarball, err := p.tarball(append(legal, library))
	return []archive{wheel, tarball}, err
}

// sources reads the files under a folder that fit the patterns.
func sources(folder string, patterns ...string) (files []file, _ error) {
	for _, pattern := range patterns {
		names, _ := fs.Glob(os.DirFS(folder), pattern) // the patterns are well formed
		for _, name := range names {
			data, err := os.ReadFile(filepath.Join(folder, name))
			if err != nil {
				return nil, err
			}
			files = append(files, file{name, data, 0o644})
		}
	}
	return files, nil
}

// wheelPlatforms claim no manylinux: the library needs the C library of the machine that built it.
var wheelPlatforms = map[string]string{
	"linux/amd64": "linux_x86_64", "linux/arm64": "linux_aarch64", "darwin/amd64": "macosx_12_0_x86_64", "darwin/arm64": "macosx_12_0_arm64",
	"windows/amd64": "win_amd64", "windows/arm64": "win_arm64",
}

func (p product) wheel(library file, legal []file) (archive, error) {
	files, err := sources("ext/python", "freqlite/*.py", "freqlite/py.typed", "freqlite/django/*.py")
	if err != nil {
		return archive{}, err
	}
	tag := "py3-none-" + cmp.Or(wheelPlatforms[p.os+"/"+p.arch], p.os+"_"+p.arch)
	info := "freqlite-" + vtab.Version + ".dist-info/"
	text := func(name string, lines ...string) file {
		return file{info + name, []byte(strings.Join(lines, "\n") + "\n"), 0o644}
	}
	files = append(files, file{"freqlite/" + library.name, library.data, library.mode},
		text("METADATA", "Metadata-Version: 2.1", "Name: freqlite", "Version: "+vtab.Version,
			"Summary: Bitmap indexes and compressed text for sqlite3, Django and SQLAlchemy", "License: MIT", "Requires-Python: >=3.11"),
		text("WHEEL", "Wheel-Version: 1.0", "Generator: freqlite", "Root-Is-Purelib: false", "Tag: "+tag),
		text("entry_points.txt", "[sqlalchemy.dialects]", "sqlite.freqlite = freqlite.sqlalchemy:Dialect"))
	for _, f := range legal {
		files = append(files, file{info + f.name, f.data, f.mode})
	}
	var record []string
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		record = append(record, fmt.Sprintf("%s,sha256=%s,%d", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data)))
	}
	files = append(files, text("RECORD", append(record, info+"RECORD,,")...))
	return archive{"freqlite-" + vtab.Version + "-" + tag + ".whl", "", files, packZip}, nil
}

func (p product) tarball(more []file) (archive, error) {
	files, err := sources("ext/node", "package.json", "*.js", "*.d.ts")
	if err != nil {
		return archive{}, err
	}
	var manifest map[string]json.RawMessage
	if err := json.Unmarshal(files[0].data, &manifest); err != nil {
		return archive{}, err
	}
	nodeNames := strings.NewReplacer("windows", "win32", "amd64", "x64")
	manifest["version"] = fmt.Appendf(nil, "%q", vtab.Version)
	manifest["os"], manifest["cpu"] = fmt.Appendf(nil, "[%q]", nodeNames.Replace(p.os)), fmt.Appendf(nil, "[%q]", nodeNames.Replace(p.arch))
	files[0].data, err = json.MarshalIndent(manifest, "", "  ")
	return archive{"freqlite-" + vtab.Version + ".tgz", "package", append(files, more...), packTar}, err
}
