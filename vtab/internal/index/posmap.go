package index

// encodePositions codes a segment's position map: ranks[position] is the rank
// of the row at that position.
func encodePositions(ranks []uint32) []byte {
	narrow := make([]uint16, len(ranks))
	for i, rank := range ranks {
		narrow[i] = uint16(rank)
	}
	var w writer
	w.packed(narrow, widthFor(len(ranks)))
	return w.buf
}

// decodePositions returns a true permutation of the ranks below rows, or an error.
func decodePositions(data string, rows int) ([]uint32, error) {
	if len(data) != packedSize(rows, widthFor(rows)) {
		return nil, errMalformed
	}
	ranks, seen := make([]uint32, rows), make([]bool, rows)
	for i, rank := range unpack(data, rows, widthFor(rows)) {
		if int(rank) >= rows || seen[rank] {
			return nil, errMalformed
		}
		ranks[i], seen[rank] = uint32(rank), true
	}
	return ranks, nil
}
