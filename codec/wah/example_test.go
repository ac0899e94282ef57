package wah_test

import (
	"fmt"

	"github.com/freqlite/freqlite/codec/wah"
)

func Example() {
	bread := wah.FromPositions[uint32]([]uint32{2, 40, 900_000})
	stored := wah.FromPositions[uint32]([]uint32{2, 3, 900_000}).AppendBytes(nil)

	milk, err := wah.Decode[uint32](stored, 1_000_000)
	if err != nil {
		fmt.Println(err)
		return
	}
	var both wah.Bitmap[uint32]
	wah.And(&both, bread, milk)
	fmt.Println(len(stored), "bytes;", both.Count(), "rows:", both.AppendPositions(nil))
	// Output: 12 bytes; 2 rows: [2 900000]
}
