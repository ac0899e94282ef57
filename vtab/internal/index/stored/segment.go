package stored

import (
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// ErrMissing is the cause of damage where a blob is not there.
var ErrMissing = errors.New("it is missing")

// ErrNotCached is the error for work that only the connection's goroutine may do.
var ErrNotCached = errors.New("it is not in the cache")

// form is one of the objects that the cache derives from a blob.
type form uint64

const (
	formHeader form = iota + 0x10
	formIDs
	formRanks
	formPositions
	formBlock
	formDense
	formBin
	formColumn
	formMask
	formFlat
	formDomain
	formCounts
	formItems
	formIDColumn
)

// Segment reads one stored segment, a blob at a time and through the cache.
type Segment struct {
	SegmentRef
	*Header
	blobs Blobs
	Shape []Column
	cache *session.Cache
	Gone  []uint64 // the positions of the dead rows; nil if there are none
	// CachedOnly lets any goroutine use the Segment: what is not in the cache gives ErrNotCached.
	CachedOnly bool
}

// Blobs is where a segment's bytes are kept.
type Blobs interface {
	// ReadBlob returns NULL for a blob that is missing.
	ReadBlob(id int64) (host.Value, error)
	// DamagedBlob returns the error for a blob that cannot be used.
	DamagedBlob(id int64, cause error) error
}

// OpenSegment reads a segment's header and, unless gone stands in for it, its mask.
func OpenSegment(at SegmentRef, gone []uint64, columns []Column, from Blobs, cache *session.Cache) (s *Segment, err error) {
	s = &Segment{SegmentRef: at, blobs: from, Shape: columns, cache: cache, Gone: gone}
	s.Header, err = load(s, s.Top, formHeader, len(columns), func(data string) (*Header, int, error) {
		return decodeHeader(data, len(columns))
	})
	if err == nil && gone == nil && s.Dead > 0 {
		s.Gone, err = load(s, s.Mask, formMask, s.Dead, func(data string) ([]uint64, int, error) { return decodeMask(data, s.Rows, s.Dead) })
	}
	return s, err
}

// Alive returns a new vector with a bit for each position that holds a live row.
func (s *Segment) Alive() []uint64 {
	live := make([]uint64, bitvec.Words(s.Rows))
	if bitvec.SetRange(live, 0, s.Rows); s.Gone != nil {
		bitvec.AndNot(live, live, s.Gone)
	}
	return live
}

// Last returns the highest id, which may be dead.
func (s *Segment) Last() (host.Value, error) {
	ids, err := s.IDList()
	if err != nil {
		return host.Value{}, err
	}
	return ids.At(s.Rows - 1), nil
}

// cached returns a form of the blob with the given hash; n tells forms of one kind apart.
func cached[T any](s *Segment, hash uint64, f form, n int, derive func() (T, int, error)) (T, error) {
	key := session.Key{Hash: hash, Form: uint64(f) | uint64(s.Rows)<<8 | uint64(n)<<32}
	if !s.CachedOnly {
		return session.Cached(s.cache, key, derive)
	}
	object, found := session.Lookup[T](s.cache, key)
	if !found {
		return object, ErrNotCached
	}
	return object, nil
}

// load is cached for a form that is decoded straight from the blob.
func load[T any](s *Segment, at Ref, f form, n int, decode func(string) (T, int, error)) (T, error) {
	return cached(s, at.Hash, f, n, func() (T, int, error) { return read(s, at, decode) })
}

func read[T any](s *Segment, at Ref, decode func(string) (T, int, error)) (object T, size int, err error) {
	data, err := s.blobs.ReadBlob(at.ID)
	switch {
	case err != nil:
		return object, 0, err
	case data.Type() == host.Null:
		err = ErrMissing
	case xxhash.Sum64String(data.Text()) != at.Hash:
		err = errChecksum
	default:
		object, size, err = decode(data.Text())
	}
	if err != nil {
		err = s.blobs.DamagedBlob(at.ID, err)
	}
	return object, size, err
}

// IDList returns the ids, by rank.
func (s *Segment) IDList() (*IDList, error) {
	return load(s, s.IDs, formIDs, 0, func(data string) (*IDList, int, error) { return decodeIDs(data, s.Rows) })
}

// Ranks maps each position to its rank. It is nil while they are equal.
func (s *Segment) Ranks() ([]uint32, error) {
	if s.Positions.ID == 0 {
		return nil, nil
	}
	return load(s, s.Positions, formRanks, 0, func(data string) ([]uint32, int, error) {
		ranks, err := decodePositions(data, s.Rows)
		return ranks, 4 * len(ranks), err
	})
}

// PositionMap is the inverse of ranks.
func (s *Segment) PositionMap() ([]uint32, error) {
	if s.Positions.ID == 0 {
		return nil, nil
	}
	return cached(s, s.Positions.Hash, formPositions, 0, func() ([]uint32, int, error) {
		ranks, err := s.Ranks()
		positions := make([]uint32, len(ranks))
		for position, rank := range ranks {
			positions[rank] = uint32(position)
		}
		return positions, 4 * len(positions), err
	})
}

// Through applies a map from ranks or positionMap.
func Through(mapping []uint32, i int) int {
	if mapping == nil {
		return i
	}
	return int(mapping[i])
}

// Block returns one block of bitmaps.
func (s *Segment) Block(at Ref) (*Block, error) {
	return load(s, at, formBlock, 0, func(data string) (*Block, int, error) {
		b, size, err := decodeBlock(data, s.Rows)
		if err == nil {
			b.Ref = at
		}
		return b, size, err
	})
}

// EachEntry visits a column's entries in the order of their values.
func (s *Segment) EachEntry(column int, visit func(b *Block, i int) error) error {
	for _, at := range s.Columns[column].Blocks {
		b, err := s.Block(at.Ref)
		if err != nil {
			return err
		}
		for i := range b.Entries {
			if err := visit(b, i); err != nil {
				return err
			}
		}
	}
	return nil
}

// Dense returns a bitmap uncompressed, or nil if it is so short that its WAH
// words are as quick. The cache thus holds at most 16 times what is stored.
func (s *Segment) Dense(b *Block, i int) ([]uint64, error) {
	words, bits := bitvec.Words(s.Rows), b.Entries[i].Bits
	if bits.Size()*16 < words*8 {
		return nil, nil
	}
	return cached(s, b.Hash, formDense, i, func() ([]uint64, int, error) {
		vector := make([]uint64, words)
		bits.OrInto(vector)
		return vector, 8 * words, nil
	})
}

// Bin returns the rows of an entry that has several values.
func (s *Segment) Bin(b *Block, i int) (*Bin, error) {
	return cached(s, b.Hash, formBin, i, func() (*Bin, int, error) {
		e := &b.Entries[i]
		return &Bin{e.Bits.AppendPositions(make([]uint32, 0, e.codes.Len())), *e.codes}, 4*e.codes.Len() + e.codes.Footprint(), nil
	})
}

// RowSet decodes the whole segment, in id order, to be copied from.
func (s *Segment) RowSet() (*RowSet, error) {
	ids, err := s.IDList()
	if err != nil {
		return nil, err
	}
	ranks, err := s.Ranks()
	if err != nil {
		return nil, err
	}
	rows := NewRowSet(s.Shape)
	rows.IDs, rows.Weights = make([]host.Value, s.Rows), make([]uint32, s.Rows)
	for rank := range s.Rows {
		rows.IDs[rank], rows.Weights[rank] = ids.At(rank), ids.Weight(rank)
	}
	for i := range rows.Columns {
		decode := s.decodeValues
		if rows.Columns[i].Set {
			decode = s.decodeSets
		}
		if err := decode(&rows.Columns[i], i, ranks); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (s *Segment) decodeValues(c *rowColumn, column int, ranks []uint32) error {
	held, err := s.Column(column)
	if err != nil {
		return err
	}
	var codes []uint32
	c.Values, codes = held.Listed()
	c.Codes = make([]uint32, s.Rows)
	for position, code := range codes {
		c.Codes[Through(ranks, position)] = code
	}
	return nil
}

func (s *Segment) decodeSets(c *rowColumn, column int, ranks []uint32) error {
	items, err := s.invert(column, ranks)
	if err == nil {
		c.Values, c.Codes, c.Ends = items.Values(), items.Codes, items.Starts[1:]
	}
	return err
}

// EachValue visits each exact value of a column once, with its ascending
// positions, which are valid during the call. See also Column.IsItem.
func (s *Segment) EachValue(column int, visit func(host.Value, []uint32) error) error {
	if s.HasBitmaps(column) && s.Shape[column].Kind != Binned {
		var positions []uint32
		return s.EachEntry(column, func(b *Block, i int) error {
			positions = b.Entries[i].Bits.AppendPositions(positions[:0])
			return visit(b.Values.At(b.Entries[i].From), positions)
		})
	}
	held, err := s.Column(column)
	if err != nil {
		return err
	}
	var c rowColumn
	c.Values, c.Codes = held.Listed()
	return c.Invert(s.Rows, nil, nil, len(c.Values)).Each(c.Values, visit)
}
