package index

import (
	"errors"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

var errMissing = errors.New("it is missing")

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
	formFilter
)

// segment reads one stored segment, a blob at a time and through the cache.
type segment struct {
	segmentRef
	*header
	ix     *Index
	source *Source
	cache  *session.Cache
	gone   []uint64 // the positions that the overlay replaces; may be nil
}

func (v *View) segment(i int) (s *segment, err error) {
	s = &segment{segmentRef: v.root.segments[i], ix: v.ix, source: v.Source, cache: v.cache()}
	if v.overlay != nil {
		s.gone = v.overlay.gone[i]
	}
	s.header, err = load(s, s.top, formHeader, len(v.Columns), func(data string) (*header, int, error) {
		return decodeHeader(data, len(v.Columns))
	})
	return s, err
}

func (ix *Index) blobName(id int64) string {
	return fmt.Sprintf("row %d of %s", id, ix.Name+dataSuffix)
}

// cached returns a form of the blob with the given hash; n tells forms of one kind apart.
func cached[T any](s *segment, hash uint64, f form, n int, derive func() (T, int, error)) (T, error) {
	return session.Cached(s.cache, session.Key{Hash: hash, Form: uint64(f) | uint64(s.rows)<<8 | uint64(n)<<32}, derive)
}

// load is cached for a form that is decoded straight from the blob.
func load[T any](s *segment, at ref, f form, n int, decode func(string) (T, int, error)) (T, error) {
	return cached(s, at.hash, f, n, func() (object T, size int, err error) {
		data, err := s.ix.stmts().Value("SELECT data FROM "+s.ix.object(dataSuffix)+" WHERE id = ?1", host.IntValue(at.id))
		switch {
		case err != nil:
			return object, 0, err
		case data.Type() == host.Null:
			err = errMissing
		case xxhash.Sum64String(data.Text()) != at.hash:
			err = errChecksum
		default:
			object, size, err = decode(data.Text())
		}
		if err != nil {
			err = s.ix.damaged(s.ix.blobName(at.id), err)
		}
		return object, size, err
	})
}

func (s *segment) idList() (*idList, error) {
	return load(s, s.ids, formIDs, 0, func(data string) (*idList, int, error) { return decodeIDs(data, s.rows) })
}

// ranks maps each position to its rank. It is nil while they are equal.
func (s *segment) ranks() ([]uint32, error) {
	if s.positions.id == 0 {
		return nil, nil
	}
	return load(s, s.positions, formRanks, 0, func(data string) ([]uint32, int, error) {
		ranks, err := decodePositions(data, s.rows)
		return ranks, 4 * len(ranks), err
	})
}

// positionMap is the inverse of ranks.
func (s *segment) positionMap() ([]uint32, error) {
	if s.positions.id == 0 {
		return nil, nil
	}
	return cached(s, s.positions.hash, formPositions, 0, func() ([]uint32, int, error) {
		ranks, err := s.ranks()
		positions := make([]uint32, len(ranks))
		for position, rank := range ranks {
			positions[rank] = uint32(position)
		}
		return positions, 4 * len(positions), err
	})
}

// through applies a map from ranks or positionMap.
func through(mapping []uint32, i int) int {
	if mapping == nil {
		return i
	}
	return int(mapping[i])
}

func (s *segment) block(at ref) (*block, error) {
	return load(s, at, formBlock, 0, func(data string) (*block, int, error) {
		b, size, err := decodeBlock(data, s.rows)
		if err == nil {
			b.ref = at
		}
		return b, size, err
	})
}

// eachEntry visits a column's entries in the order of their values.
func (s *segment) eachEntry(column int, visit func(b *block, i int) error) error {
	for _, at := range s.columns[column].blocks {
		b, err := s.block(at.ref)
		if err != nil {
			return err
		}
		for i := range b.entries {
			if err := visit(b, i); err != nil {
				return err
			}
		}
	}
	return nil
}

// dense returns a bitmap uncompressed, or nil if it is so short that its WAH
// words are as quick. The cache thus holds at most 16 times what is stored.
func (s *segment) dense(b *block, i int) []uint64 {
	words, bits := bitvec.Words(s.rows), b.entries[i].bits
	if bits.Size()*16 < words*8 {
		return nil
	}
	vector, _ := cached(s, b.hash, formDense, i, func() ([]uint64, int, error) {
		vector := make([]uint64, words)
		bits.OrInto(vector)
		return vector, 8 * words, nil
	})
	return vector
}

func (s *segment) bin(b *block, i int) (bin, error) {
	unpacked, err := cached(s, b.hash, formBin, i, b.entries[i].unpack)
	if err != nil {
		err = s.ix.damaged(s.ix.blobName(b.id), err)
	}
	return unpacked, err
}

// storedColumn is a column that is not a set, with a code for each position.
type storedColumn struct {
	values []host.Value
	codes  []uint16
}

func (s *segment) column(column int) (storedColumn, error) {
	return cached(s, s.top.hash, formColumn, column, func() (c storedColumn, size int, err error) {
		c.codes = make([]uint16, s.rows)
		var positions []uint32
		covered := 0
		err = s.eachEntry(column, func(b *block, i int) error {
			e, first := &b.entries[i], uint16(len(c.values))
			c.values, covered = append(c.values, b.values[e.from:e.to]...), covered+e.bits.Count()
			if !e.isBin() {
				positions = e.bits.AppendPositions(positions[:0])
				for _, p := range positions {
					c.codes[p] = first
				}
				return nil
			}
			unpacked, err := s.bin(b, i)
			if err != nil {
				return err
			}
			for j, p := range unpacked.positions {
				c.codes[p] = first + unpacked.codes[j]
			}
			return nil
		})
		if err == nil && (covered != s.rows || len(c.values) > s.rows) {
			err = s.ix.damaged(s.ix.blobName(s.top.id), errMalformed)
		}
		for _, v := range c.values {
			size += footprint(v)
		}
		return c, size + 2*s.rows, err
	})
}

// rowSet decodes the whole segment, in id order, to be copied from.
func (s *segment) rowSet() (*rowSet, error) {
	ids, err := s.idList()
	if err != nil {
		return nil, err
	}
	ranks, err := s.ranks()
	if err != nil {
		return nil, err
	}
	rows := newRowSet(s.source.Columns)
	rows.ids, rows.weights = make([]host.Value, s.rows), make([]uint32, s.rows)
	for rank := range s.rows {
		rows.ids[rank], rows.weights[rank] = ids.at(rank), ids.weight(rank)
	}
	for i := range rows.columns {
		decode := s.decodeValues
		if rows.columns[i].set {
			decode = s.decodeSets
		}
		if err := decode(&rows.columns[i], i, ranks); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (s *segment) decodeValues(c *rowColumn, column int, ranks []uint32) error {
	stored, err := s.column(column)
	c.values, c.codes = stored.values, make([]uint32, s.rows)
	for position, code := range stored.codes {
		c.codes[through(ranks, position)] = uint32(code)
	}
	return err
}

// decodeSets reads the bitmaps as rows of positions, one for each item, and inverts those.
func (s *segment) decodeSets(c *rowColumn, column int, ranks []uint32) error {
	byItem := rowColumn{set: true}
	err := s.EachValue(column, func(v host.Value, positions []uint32) error {
		c.values = append(c.values, v)
		byItem.codes = append(byItem.codes, positions...)
		byItem.ends = append(byItem.ends, uint32(len(byItem.codes)))
		return nil
	})
	byRank := byItem.invert(len(c.values), nil, ranks, s.rows)
	c.codes, c.ends = byRank.positions, byRank.starts[1:]
	return err
}
