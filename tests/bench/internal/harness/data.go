package harness

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Data returns the path of a file under FREQLITE_DATA, such as
// "baskets/retail.dat". It skips the suite if the variable is not set.
func Data(name string) string {
	dir := os.Getenv("FREQLITE_DATA")
	if dir == "" {
		Skip("FREQLITE_DATA is not set; docs/benchmarks.md lists the files")
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	Must(os.Stat(path))
	return path
}

// Lines returns the lines of a data file, without their ends.
func Lines(name string) []string {
	text := string(Must(os.ReadFile(Data(name))))
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// Baskets reads a data file that has a basket on each line, with commas between
// the items if its name ends in .csv and spaces otherwise. Items are numbered
// from 0 as they first appear, and a repeat inside a basket is dropped.
func Baskets(name string) (baskets [][]uint32, items []string) {
	separators := " \t\r"
	if strings.HasSuffix(name, ".csv") {
		separators = ",\r"
	}
	numbers := map[string]uint32{}
	var lastRow []int
	for row, line := range Lines(name) {
		var basket []uint32
		for item := range strings.FieldsFuncSeq(line, func(c rune) bool { return strings.ContainsRune(separators, c) }) {
			n, ok := numbers[item]
			if !ok {
				n = uint32(len(items))
				numbers[item], items, lastRow = n, append(items, item), append(lastRow, -1)
			}
			if lastRow[n] != row {
				basket, lastRow[n] = append(basket, n), row
			}
		}
		baskets = append(baskets, basket)
	}
	return baskets, items
}

// TempFile returns a new path that ends in name. Its directory is removed when
// the suite ends.
func (r *Run) TempFile(name string) string {
	if r.tempDir == "" {
		r.tempDir = Must(os.MkdirTemp("", "freqlite-bench-"))
		r.Cleanup(func() { _ = os.RemoveAll(r.tempDir) })
	}
	r.files++
	return filepath.Join(r.tempDir, fmt.Sprintf("%d-%s", r.files, name))
}

// Copy returns the path of a temporary copy of a file. The copy is on the disk
// already, so that a timed commit does not pay for writing it.
func (r *Run) Copy(path string) string {
	src := Must(os.Open(path))
	defer src.Close()
	dst := Must(os.Create(r.TempFile("copy" + filepath.Ext(path))))
	Must(io.Copy(dst, src))
	Check(dst.Sync())
	Check(dst.Close())
	return dst.Name()
}
