package stored

import (
	"github.com/freqlite/freqlite/codec/bitvec"
)

// maskWord is the word size of a mask, whatever the index's.
const maskWord = 32

// EncodeMask returns the blob for the positions of a segment's dead rows.
func EncodeMask(gone []uint64) []byte {
	return newEncoder(maskWord)(bitvec.AppendOnes(nil, gone)).AppendBytes(nil)
}

func decodeMask(data string, rows, dead int) (gone []uint64, size int, err error) {
	bits, err := decodeBitmap(data, maskWord, rows)
	if err != nil || bits.Count() != dead {
		return nil, 0, errMalformed
	}
	gone = make([]uint64, bitvec.Words(rows))
	bits.OrInto(gone)
	return gone, 8 * len(gone), nil
}
