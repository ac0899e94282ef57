package reorder_test

import (
	"fmt"
	"log"

	"github.com/freqlite/freqlite/reorder"
)

func Example() {
	// The rows are 101, 110, 001 and 100.
	m, err := reorder.NewMatrix(4, [][]uint32{{0, 1, 3}, {1}, {0, 2}})
	if err != nil {
		log.Fatal(err)
	}
	scheme, err := reorder.Parse("hdo")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(scheme.Order(m, reorder.Config{}))
	// Output: [2 0 3 1] <nil>
}
