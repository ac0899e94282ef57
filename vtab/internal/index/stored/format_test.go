package stored

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

var awkwardValues = []host.Value{
	{}, host.IntValue(math.MinInt64), host.IntValue(math.MaxInt64), host.IntValue(0), host.IntValue(-1),
	host.RealValue(0.1), host.RealValue(math.Copysign(0, -1)), host.RealValue(28.7967), host.RealValue(1e300),
	host.RealValue(math.Inf(-1)), host.RealValue(math.Pi), host.RealValue(3),
	host.TextValue(""), host.TextValue("a\x00b"), host.TextValue("\xff\xfe"),
	host.TextValue(strings.Repeat("x", 300)), host.TextValue(strings.Repeat("x", 301)),
	host.BlobValue(nil), host.BlobValue([]byte{0, 1}),
}

func TestValuesRoundTrip(t *testing.T) {
	var w writer
	for _, v := range awkwardValues {
		w.value(v)
	}
	r := reader{buf: string(w.buf)}
	for _, want := range awkwardValues {
		if got := r.value(); got != want {
			t.Errorf("got %s, want %s", sqlvalue.Literal(got), sqlvalue.Literal(want))
		}
	}
	if err := r.end(); err != nil {
		t.Error(err)
	}
}

func TestIDsRoundTrip(t *testing.T) {
	key := Key{{}}
	for name, numbers := range map[string][]int64{
		"one run":  {1, 2, 3},
		"gaps":     {-5, -4, 0, 7, 8, 100},
		"extremes": {math.MinInt64, math.MinInt64 + 1, 0, math.MaxInt64 - 1, math.MaxInt64},
	} {
		var ids []host.Value
		var weights []uint32
		for i, n := range numbers {
			ids, weights = append(ids, host.IntValue(n)), append(weights, uint32(1+i%2))
		}
		for _, ids := range [][]host.Value{ids, append(slices.Clone(ids[1:]), host.TextValue("z"))} {
			list, _, err := decodeIDs(string(encodeIDs(ids, weights)), len(ids))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			for rank, id := range ids {
				if at, found := list.Find(key, id); list.At(rank) != id || !found || at != rank || list.Weight(rank) != weights[rank] {
					t.Errorf("%s: id %s is lost", name, sqlvalue.Literal(id))
				}
			}
			if _, found := list.Find(key, host.IntValue(50)); found {
				t.Errorf("%s: found an id that is not there", name)
			}
		}
	}
}

func randomColumn(rows int, draw func(*rand.Rand) host.Value) *rowColumn {
	rng := rand.New(rand.NewPCG(1, 2))
	c := &rowColumn{}
	for range rows {
		c.Add(draw(rng))
	}
	return c
}

func TestBinsHaveEqualDepth(t *testing.T) {
	const rows, bins = 20000, 16
	c := randomColumn(rows, func(rng *rand.Rand) host.Value { return host.RealValue(rng.ExpFloat64()) })
	p := c.Plan(Column{Kind: Binned, Bins: bins})
	if p.Entries() != bins {
		t.Fatalf("%d bins, want %d", p.Entries(), bins)
	}
	for i := range bins {
		if depth := p.Starts[i+1] - p.Starts[i]; depth != rows/bins {
			t.Errorf("bin %d has %d rows, want %d", i, depth, rows/bins)
		}
	}
}

func TestNullAndHeavyValuesStandAlone(t *testing.T) {
	c := randomColumn(10000, func(rng *rand.Rand) host.Value {
		switch rng.IntN(4) {
		case 0:
			return host.Value{}
		case 1:
			return host.IntValue(500)
		}
		return host.IntValue(rng.Int64N(1000))
	})
	p := c.Plan(Column{Kind: Binned, Bins: 16})
	for i := range p.Entries() {
		values := p.Values[p.Starts[i]:p.Starts[i+1]]
		if len(values) > 1 && (IsNull(values[0]) || slices.Contains(values, host.IntValue(500))) {
			t.Errorf("entry %d has %d values", i, len(values))
		}
	}
	if p.Entries() > 17 {
		t.Errorf("%d entries for 16 bins and NULL", p.Entries())
	}
}

func TestRootRefusesNewerFormat(t *testing.T) {
	w := writer{buf: []byte{Format + 1}}
	w.hash(xxhash.Sum64(w.buf))
	if _, err := DecodeRoot(string(w.buf)); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
}

// FuzzDecoders gives each decoder bytes that have passed their checksum, as
// those of a crafted file would. What is accepted must be safe to use.
func FuzzDecoders(f *testing.F) {
	const rows = 100
	c := randomColumn(rows, func(rng *rand.Rand) host.Value { return awkwardValues[rng.IntN(len(awkwardValues))] })
	for _, word := range []int{32, 64} {
		h, blocks := c.encode(Column{Kind: Binned, Bins: 3}, rows, nil, word)
		f.Add(blocks[0])
		f.Add((&Header{IDs: Ref{1, 2}, Scheme: "auto", Columns: []columnHeader{h}}).Encode())
	}
	f.Add(EncodeMask([]uint64{5, 1}))
	for _, c := range []*rowColumn{c, randomColumn(rows, func(rng *rand.Rand) host.Value { return host.IntValue(rng.Int64N(900)) })} {
		h, blocks := c.encode(Column{Kind: Included}, rows, nil, 32)
		f.Add(blocks[0])
		f.Add((&Header{IDs: Ref{1, 2}, Columns: []columnHeader{h}}).Encode())
	}
	f.Add([]byte{idRuns, 1, rows})
	rootData := (&Root{Segments: []SegmentRef{{Top: Ref{1, 2}, Rows: 1}}}).Encode()
	f.Add(rootData[:len(rootData)-8])

	f.Fuzz(func(t *testing.T, data []byte) {
		w := writer{buf: slices.Clone(data)}
		w.hash(xxhash.Sum64(data))
		if root, err := DecodeRoot(string(w.buf)); err == nil {
			for _, s := range root.Segments[:root.Base] {
				Key{{}, {}}.Compare(s.First, host.BlobValue(data))
			}
		}
		if mask, _, err := decodeMask(string(data), rows, 3); err == nil && len(mask) != 2 {
			t.Errorf("a mask of %d words", len(mask))
		}
		if h, _, err := decodeHeader(string(data), 1); err == nil && len(h.Refs()) == 0 {
			t.Error("a header without blobs")
		}
		if ids, _, err := decodeIDs(string(data), rows); err == nil {
			for rank := range rows {
				if at, found := ids.Find(Key{{}}, ids.At(rank)); found && at >= rows {
					t.Errorf("rank %d", at)
				}
				ids.Weight(rank)
			}
		}
		if flat, _, err := decodeFlat(string(data), rows); err == nil {
			if values, codes := flat.Listed(); len(codes) != rows || int(slices.Max(codes)) >= len(values) {
				t.Error("a code without a value")
			}
		}
		b, _, err := decodeBlock(string(data), rows)
		for i := 0; err == nil && i < len(b.Entries); i++ {
			if slices.ContainsFunc(b.Entries[i].Bits.AppendPositions(nil), func(p uint32) bool { return p >= rows }) {
				t.Error("a position past the segment's end")
			}
		}
	})
}
