package dictionary_test

import (
	"fmt"
	"log"

	"github.com/freqlite/freqlite/codec/block"
	"github.com/freqlite/freqlite/mining/dictionary"
)

func ExampleSampler() {
	var sampler dictionary.Sampler
	for i := range 1000 {
		sampler.Add(fmt.Appendf(nil, "https://example.com/orders/%d", i))
	}
	d, err := sampler.Train(dictionary.Options{})
	if err != nil {
		log.Fatal(err)
	}
	coded := d.Encode(nil, []byte("https://example.com/orders/42"))
	value, err := d.Decode(nil, coded, 1<<20)
	fmt.Println(len(coded) <= 2, string(value), err)
	// Output: true https://example.com/orders/42 <nil>
}

func ExampleEncodeBlocks() {
	var column, decoded block.Column
	for i := range 10000 {
		column.Append(fmt.Appendf(nil, "Customer#%09d", i))
	}
	data, err := dictionary.EncodeBlocks(nil, column, dictionary.Options{Codec: "pruned"})
	if err != nil {
		log.Fatal(err)
	}
	err = block.Decode(&decoded, data, 1<<20)
	fmt.Println(len(data) < column.Size()/3, string(decoded.Value(42)), err)
	// Output: true Customer#000000042 <nil>
}
