package bittable

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

func TestTranspose(t *testing.T) {
	for i := range 64 * 64 {
		var got, want [64]uint64
		got[i/64], want[i%64] = 1<<(i%64), 1<<(i/64)
		if transpose(&got); got != want {
			t.Fatalf("bit %d of word %d goes astray", i%64, i/64)
		}
	}
}

// Projecting again and again, on the rows of one column each time, must keep the
// count of every pair of the columns that remain.
func TestProjectKeepsCounts(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var projector Projector
	for _, columns := range []int{6, 14, 64, 66, 140} {
		for _, words := range []int{1, 9, 300} {
			plain := &Table{}
			plain.Reset(columns, words)
			for c, column := range plain.Columns {
				for i := range column {
					if column[i] = r.Uint64() | r.Uint64(); c == columns-3 {
						column[i] &= r.Uint64() & r.Uint64() & r.Uint64()
					}
				}
			}
			table, rows := plain, slices.Repeat([]uint64{^uint64(0)}, words)
			for left := columns - 1; left >= columns-3; left-- {
				p := Projection{Rows: table.Columns[left], Key: left, Needed: left, Differences: r.IntN(3) > 0}
				for c := range uint32(left) {
					p.Columns = append(p.Columns, c)
				}
				smaller := &Table{}
				projector.Project(smaller, table, p)
				table = smaller
				bitvec.And(rows, rows, plain.Columns[left])
				for a := range left {
					b := r.IntN(left)
					want := bitvec.AndCount3(rows, plain.Columns[a], plain.Columns[b])
					if got := table.Count(table.Columns[a], uint32(b)); int(got) != want {
						t.Fatalf("%d of %d columns, %d words: (%d, %d) counts %d, want %d", left, columns, words, a, b, got, want)
					}
				}
			}
		}
	}
}

func TestMergedRowsKeepWhatAllHeld(t *testing.T) {
	var src, dst Table
	src.Reset(3, 1)
	src.Columns[0][0], src.Columns[1][0], src.Columns[2][0] = 0b0111, 0b1111, 0b1011
	new(Projector).Project(&dst, &src, Projection{Rows: []uint64{0b1111}, Columns: []uint32{0, 1, 2}, Key: 1, Needed: 1})
	set := dst.Columns[0]
	if dst.Count(set, 0) != 3 || !dst.Covers(set, 0, 1) || dst.Covers(set, 0, 2) {
		t.Errorf("got columns %b", dst.Columns)
	}
}
