package harness

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A page holds a suite's figures between two comments.
const (
	figuresStart = "<!-- bench %s -->\n"
	figuresEnd   = "<!-- end bench -->"
)

// usualMachine precedes the one that a page names once, for all its figures.
const usualMachine = "ran on "

// updateDocs puts a suite's figures into each Markdown page under dir that has a
// place for them. It is an error if none has.
func updateDocs(dir, suite, figures string) error {
	start, placed := fmt.Sprintf(figuresStart, suite), false
	err := filepath.WalkDir(dir, func(page string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(page) != ".md" {
			return err
		}
		text, err := os.ReadFile(page)
		before, rest, found := strings.Cut(string(text), start)
		if !found {
			return err
		}
		old, after, found := strings.Cut(rest, figuresEnd)
		if !found || strings.Contains(old, "<!-- bench ") {
			return fmt.Errorf("%s: the figures of %s do not end with %s", page, suite, figuresEnd)
		}
		placed = true
		credit := "Suite `" + suite + "`"
		if !strings.Contains(before, usualMachine+Machine()) {
			credit += ", on " + Machine()
		}
		return os.WriteFile(page, []byte(before+start+credit+":\n"+figures+"\n"+figuresEnd+after), 0o644)
	})
	if err == nil && !placed {
		return fmt.Errorf("no page under %s has the line %s", dir, strings.TrimSpace(start))
	}
	return err
}
