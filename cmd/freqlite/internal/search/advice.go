package search

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/vtab/host"
)

// Flag returns the flag that sets an option.
func Flag(option string) string { return "--" + strings.ReplaceAll(option, "_", "-") }

// Misspelt returns a line for each of the items in an option that no row holds, with the nearest name.
func (s Search) Misspelt(option string) (lines []string) {
	const candidates = 50_000
	var known []Item
	list := s.Options[option]
	for i, name := range Names(list) {
		// An item that is not even of the right form fails here, and again in the search itself.
		if row, err := s.DB.Row("SELECT bitmap_support(?, ? ->> ?)", s.Index, list, i); err == nil && row[0].Int() > 0 {
			continue
		}
		if known == nil {
			known, _ = s.itemsets().Items(candidates, host.Value{})
		}
		line := fmt.Sprintf("%s: no row holds %q", Flag(option), name)
		if len(known) > 0 {
			line += fmt.Sprintf("; the nearest name is %q", nearest(name, known))
		}
		lines = append(lines, line)
	}
	return lines
}

// nearest returns the name that takes the fewest edits, or holds the typed one. The most frequent wins a tie.
func nearest(typed string, items []Item) (best string) {
	typed = strings.ToLower(typed)
	least := math.MaxInt
	for _, item := range items {
		name := strings.ToLower(item.Name)
		if _, value, qualified := strings.Cut(name, "="); qualified && !strings.Contains(typed, "=") {
			name = value
		}
		cost := 2 * edits([]rune(typed), []rune(name))
		if len(typed) > 2 && strings.Contains(name, typed) {
			cost = min(cost, 3)
		}
		if cost < least {
			best, least = item.Name, cost
		}
	}
	return best
}

// edits counts the insertions, deletions, changes and swaps between the starts of two names.
func edits(a, b []rune) int {
	const longest = 64
	a, b = a[:min(len(a), longest)], b[:min(len(b), longest)]
	var rows [3][longest + 1]int
	for i := range len(a) + 1 {
		row, above, twoAbove := &rows[i%3], &rows[(i+2)%3], &rows[(i+1)%3]
		for j := range len(b) + 1 {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(twoAbove[j-2], above[j], row[j-1])
			default:
				row[j] = 1 + min(above[j-1], above[j], row[j-1])
			}
		}
	}
	return rows[len(a)%3][len(b)]
}

// WhyEmpty says why a search has no result. It tries it without each option in turn, and gives up on a slow try.
func (s Search) WhyEmpty(ctx context.Context) string {
	switch rows, err := s.Rows(); {
	case err == nil && rows == 0 && s.Has("filter"):
		return "no row matches --filter"
	case err == nil && rows == 0:
		return "there are no rows to mine"
	}
	for _, option := range []string{
		"min_lift", "min_confidence", "min_support", "redundant", "min_size", "max_size", "max_consequent", "kind",
		"consequent_has", "antecedent_has", "containing", "excluding", "columns", "filter",
	} {
		measure, isThreshold := map[string]string{"min_lift": "lift", "min_confidence": "confidence", "min_support": "count"}[option]
		if !isThreshold {
			measure = "count"
		}
		best, found := 0.0, false
		if s.Has(option) {
			best, found = s.With(option, host.Value{}).best(ctx, measure)
		}
		switch {
		case found && isThreshold:
			return fmt.Sprintf("none reaches %s, since the highest %s is %s", Flag(option), measure, output.Rounded(measure, best))
		case found:
			return fmt.Sprintf("%s leaves none", Flag(option))
		}
	}
	anything := s.itemsets("filter", "columns", "excluding")
	anything.Rules = s.Rules
	switch best, found := anything.best(ctx, "count"); {
	case found:
		return fmt.Sprintf("none meets all the options together; without thresholds or required items, the highest count is %.0f", best)
	case s.Rules:
		return "no row holds two items"
	}
	return "no row holds an item"
}

func (s Search) best(ctx context.Context, measure string) (best float64, found bool) {
	const patience = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	defer s.DB.SetContext(s.DB.SetContext(ctx))
	if s = s.With("top", host.IntValue(1)); s.Rules {
		s = s.With("rank_by", host.TextValue(measure))
	}
	sql, args := s.Select(measure)
	row, err := s.DB.Row(sql, args...)
	if err != nil {
		return 0, false
	}
	return row[0].Real(), true
}
