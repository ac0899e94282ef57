// Package report writes association rules as one HTML page that needs no network.
// The charts are SVG, drawn here; the page's script only sorts and searches the table.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"math"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/search"
	"github.com/freqlite/freqlite/vtab/host"
)

// MostItems is the number of items whose frequencies the page shows.
const MostItems = 20

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

var meanings = map[string]string{
	"count":      "The number of rows that hold both sides of the rule.",
	"support":    "The share of all rows that hold both sides.",
	"confidence": "Of the rows that hold the left side, the share that also hold the right.",
	"lift":       "How many times as often the sides come together as they would by chance; 1 means that they are unrelated.",
	"leverage":   "The support, less what it would be by chance.",
	"conviction": "How many times as often the rule would fail if its sides were unrelated; ∞ means that it never fails.",
	"coverage":   "The share of all rows that hold the left side.",
	"jaccard":    "Of the rows that hold either side, the share that hold both.",
	"cosine":     "The geometric mean of the confidences of the rule and of its reverse.",
	"kulczynski": "The mean of the confidences of the rule and of its reverse.",
	"imbalance":  "How unequal the two sides are in frequency, from 0 for equal to nearly 1.",
	"odds_ratio": "The odds of the right side in rows with the left, over its odds in rows without.",
	"fisher_p":   "The chance that unrelated sides would come together this often or more; lower is stronger.",
}

// Page is what a report shows.
type Page struct {
	Source   string
	Rows     int64
	Settings []string
	Items    []search.Item // the most frequent first
	// Measures starts with count, support, confidence and lift.
	Measures []string
	RankedBy string
	Rules    []Rule // the best first
	Capped   bool   // there may be more
}

// Rule is a rule's two sides, and a value for each of the page's measures.
type Rule struct {
	If, Then []string
	Measures []host.Value
}

func (r Rule) support() float64    { return r.Measures[1].Real() }
func (r Rule) confidence() float64 { return r.Measures[2].Real() }
func (r Rule) lift() float64       { return r.Measures[3].Real() }

// String is the rule as the table of "freqlite mine" has it.
func (r Rule) String() string {
	return strings.Join(r.If, " + ") + " → " + strings.Join(r.Then, " + ")
}

// Summary is the rule with its main measures.
func (r Rule) Summary() string {
	const longest = 200
	return shorten(r.String(), longest) + "\nsupport " + output.Rounded("support", r.support()) +
		", confidence " + output.Rounded("confidence", r.confidence()) + ", lift " + output.Rounded("lift", r.lift())
}

// HTML returns the page. Its policy lets nothing load, and no script run but its own.
func (p Page) HTML() ([]byte, error) {
	code := strings.ReplaceAll(script, "\r\n", "\n") // a browser hashes it so
	hash := sha256.Sum256([]byte(code))
	page, err := template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"script":  func() template.JS { return template.JS(code) },
		"hash":    func() string { return base64.StdEncoding.EncodeToString(hash[:]) },
		"meaning": func(measure string) string { return meanings[measure] },
		"items":   func(names []string) string { return strings.Join(names, " + ") },
		"whole":   func(n int64) string { return output.Rounded("count", float64(n)) },
		"size":    func(rules []Rule) int64 { return int64(len(rules)) },
		"figure":  p.figure,
		"sortKey": sortKey,
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = page.Execute(&html, p)
	return bytes.ToValidUTF8(html.Bytes(), []byte("\uFFFD")), err
}

func (p Page) figure(measure int, v host.Value) string {
	if v.Type() == host.Null {
		return "–"
	}
	return output.Rounded(p.Measures[measure], v.Real())
}

// sortKey is a measure as JavaScript reads it.
func sortKey(v host.Value) string {
	if v.Type() == host.Null {
		return "-1e308"
	}
	return strconv.FormatFloat(math.Min(v.Real(), math.MaxFloat32), 'g', 8, 64)
}
