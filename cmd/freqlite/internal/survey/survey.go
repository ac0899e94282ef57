// Package survey reads the first rows of a table, and says how each column is best indexed.
package survey

import (
	"encoding/json"
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/vtab/host"
)

// DefaultBins is the number of bins for a column of many numbers.
const DefaultBins = 32

const (
	sampleRows = 50_000
	// The most values, and the most numbers, that get a bitmap each.
	maxValues  = 1000
	maxNumbers = 128
	// delimiters are those that may separate a set's items.
	delimiters = "|;,"
	// maxPieces is how many items of a column are looked at, and maxPiece the length of the longest.
	maxPieces = 5000
	maxPiece  = 80
)

// Column is what a column's first rows hold.
type Column struct {
	Name string
	// Delimiter separates the items of sets, if they are stored as delimited text.
	Delimiter string

	values, numbers, arrays int
	distinct                map[uint64]struct{} // hashes, until there are more than maxValues
	splits                  [len(delimiters)]split
}

// Table surveys the named columns in one scan.
func Table(db *database.DB, table string, names []string) ([]Column, error) {
	if len(names) == 0 {
		return nil, nil
	}
	columns, quoted := make([]Column, len(names)), make([]string, len(names))
	for i, name := range names {
		columns[i], quoted[i] = Column{Name: name, distinct: map[uint64]struct{}{}}, database.Quote(name)
	}
	seed := maphash.MakeSeed()
	for row, err := range db.Rows(fmt.Sprintf("SELECT %s FROM %s LIMIT %d", strings.Join(quoted, ", "), database.Quote(table), sampleRows)) {
		if err != nil {
			return nil, err
		}
		for i, v := range row {
			columns[i].add(v, seed)
		}
	}
	for i := range columns {
		c := &columns[i]
		for d := len(delimiters) - 1; d >= 0 && c.arrays*2 <= c.values; d-- {
			if c.splits[d].givesSets() {
				c.Delimiter = delimiters[d : d+1]
			}
		}
	}
	return columns, nil
}

func (c *Column) add(v host.Value, seed maphash.Seed) {
	switch v.Type() {
	case host.Null:
		return
	case host.Integer, host.Real:
		c.numbers++
	case host.Text:
		if strings.HasPrefix(v.Text(), "[") && json.Valid(v.Bytes()) {
			c.arrays++
		}
	default:
	}
	c.values++
	if before := len(c.distinct); before <= maxValues {
		c.distinct[maphash.Comparable(seed, v)] = struct{}{}
		for d := 0; d < len(delimiters) && v.Type() == host.Text && len(c.distinct) > before; d++ {
			c.splits[d].add(v.Text(), delimiters[d:d+1], seed)
		}
	}
}

// IsSet reports whether the column holds sets.
func (c Column) IsSet() bool { return c.arrays*2 > c.values || c.Delimiter != "" }

// IsLabel reports whether the column is text that differs in every row.
func (c Column) IsLabel() bool {
	return !c.IsSet() && c.numbers == 0 && c.values > 1 && len(c.distinct) == c.values
}

// Form returns what follows the column's name in USING bitmap(...), and whether it suits an index at all.
func (c Column) Form(bins int) (form string, ok bool) {
	switch {
	case c.Delimiter != "":
		return " ITEMS '" + c.Delimiter + "'", true
	case c.IsSet():
		return " ITEMS", true
	case c.numbers*2 > c.values && len(c.distinct) > maxNumbers:
		return fmt.Sprint(" BINS ", bins), true
	}
	return "", c.values > 0 && len(c.distinct) <= maxValues
}

// split is how a column's different values fall into pieces at one delimiter.
type split struct {
	values, several, pieces int // several counts the values with more than one piece
	long                    int // pieces that are more like sentences
	fewest, most            int
	places                  map[uint64]int // where in its value each piece was first seen
	moves                   bool           // some piece was seen in two places
}

func (s *split) add(text, delimiter string, seed maphash.Seed) {
	if s.pieces >= maxPieces {
		return
	}
	if s.places == nil {
		s.places, s.fewest = map[uint64]int{}, maxPieces
	}
	n := 0
	for piece := range strings.SplitSeq(text, delimiter) {
		if piece = strings.TrimSpace(piece); piece == "" || n == maxPieces {
			continue
		}
		if len(piece) > maxPiece || strings.ContainsAny(piece, "{}[]") {
			s.long++
		}
		hash := maphash.String(seed, piece)
		if place, seen := s.places[hash]; seen {
			s.moves = s.moves || place != n
		} else {
			s.places[hash] = n
		}
		n++
	}
	s.values, s.pieces, s.several = s.values+1, s.pieces+n, s.several+min(max(n-1, 0), 1)
	s.fewest, s.most = min(s.fewest, n), max(s.most, n)
}

// givesSets reports whether the pieces come again in other company. Those of
// "Bend, OR" do too, but always as many, and each in its own place.
func (s *split) givesSets() bool {
	return s.several*4 >= s.values && s.several > 0 && s.long*20 <= s.pieces &&
		len(s.places)*20 <= s.pieces*17 && (s.fewest < s.most && (s.most > 2 || s.several*10 < s.values*9) || s.moves)
}
