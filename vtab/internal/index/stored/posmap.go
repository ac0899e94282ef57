package stored

import (
	"github.com/freqlite/freqlite/codec/perm"
)

// encodePositions codes a segment's position map: ranks[position] is the rank
// of the row at that position.
func encodePositions(ranks []uint32) []byte { return perm.Append(nil, ranks) }

// decodePositions returns a true permutation of the ranks below rows, or an error.
func decodePositions(data string, rows int) ([]uint32, error) {
	ranks := make([]uint32, rows)
	if perm.Decode(ranks, BytesOf(data)) != nil {
		return nil, errMalformed
	}
	return ranks, nil
}
