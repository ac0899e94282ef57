package tests_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestManualLinks follows each link from one page of the manual to a file or a heading.
func TestManualLinks(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join("..", "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	link, heading := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ (.*?)\r?$`)
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, page := range append(pages, filepath.Join("..", "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, to := range link.FindAllStringSubmatch(string(text), -1) {
			path := page
			if to[1] != "" {
				path = filepath.Join(filepath.Dir(page), to[1])
			}
			_, err := os.Stat(path)
			target, _ := os.ReadFile(path) // a folder has no headings
			if err != nil || to[2] != "" && !slices.ContainsFunc(heading.FindAllSubmatch(target, -1), func(h [][]byte) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(h[1])), ""), " ", "-") == to[2]
			}) {
				t.Errorf("%s: the link %s leads nowhere", page, to[0])
			}
		}
	}
}
