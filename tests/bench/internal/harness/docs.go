package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A page holds a suite's figures between two comments.
const (
	figuresStart = "<!-- bench %s -->\n"
	figuresEnd   = "<!-- end bench -->"
)

// updateDocs puts a suite's figures into each Markdown page in dir that has a
// place for them.
func updateDocs(dir, suite, figures string) error {
	pages, err := filepath.Glob(filepath.Join(dir, "*.md"))
	if err != nil {
		return err
	}
	if len(pages) == 0 {
		return fmt.Errorf("no Markdown pages in %s", dir)
	}
	start := fmt.Sprintf(figuresStart, suite)
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			return err
		}
		before, rest, found := strings.Cut(string(text), start)
		if !found {
			continue
		}
		old, after, found := strings.Cut(rest, figuresEnd)
		if !found || strings.Contains(old, "<!-- bench ") {
			return fmt.Errorf("%s: the figures of %s do not end with %s", page, suite, figuresEnd)
		}
		credit := fmt.Sprintf("`go run -C tests/bench . %s` on %s:\n", suite, Machine())
		if err := os.WriteFile(page, []byte(before+start+credit+figures+"\n"+figuresEnd+after), 0o644); err != nil {
			return err
		}
	}
	return nil
}
