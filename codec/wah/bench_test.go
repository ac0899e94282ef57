package wah

import (
	"math/rand/v2"
	"testing"
)

// BenchmarkSegment times the operations on bitmaps of 65,536 bits. It cycles
// through many, so that the processor cannot learn their branches.
func BenchmarkSegment(b *testing.B) {
	const size, many = 1 << 16, 32
	rng := rand.New(rand.NewPCG(10, 10))
	for _, s := range shapes[2:8] {
		var bitmaps [many]Bitmap[uint32]
		var stored [many][]byte
		for i := range bitmaps {
			bitmaps[i] = FromDense[uint32](s.vector(rng, size, size))
			stored[i] = bitmaps[i].AppendBytes(nil)
		}
		var dst Bitmap[uint32]
		vector, positions := shapes[5].vector(rng, size, size), make([]uint32, 0, size)
		for _, op := range []struct {
			name string
			run  func(i, j int)
		}{
			{"Decode", func(i, _ int) { dst, _ = Decode[uint32](stored[i], size) }},
			{"CountIn", func(i, _ int) { bitmaps[i].CountIn(vector) }},
			{"OrInto", func(i, _ int) { bitmaps[i].OrInto(vector) }},
			{"AppendPositions", func(i, _ int) { bitmaps[i].AppendPositions(positions) }},
			{"AndCount", func(i, j int) { AndCount(bitmaps[i], bitmaps[j]) }},
			{"And", func(i, j int) { And(&dst, bitmaps[i], bitmaps[j]) }},
			{"Or", func(i, j int) { Or(&dst, bitmaps[i], bitmaps[j]) }},
		} {
			b.Run(op.name+"/"+s.name, func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					op.run(i%many, (i+1)%many)
				}
				b.ReportMetric(float64(len(bitmaps[0].words)), "words")
			})
		}
	}
}
