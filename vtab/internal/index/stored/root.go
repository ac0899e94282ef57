package stored

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
)

// Format is the first number in the root. It only ever rises.
const Format = 2

var (
	errChecksum = errors.New("its checksum does not match")
	// ErrNewer is the error for a root of a later format.
	ErrNewer = errors.New("it was written by a newer freqlite")
)

// Ref points to a blob. The zero ref points to none.
type Ref struct {
	ID   int64
	Hash uint64
}

func (w *writer) ref(r Ref) {
	if w.uvarint(uint64(r.ID)); r.ID != 0 {
		w.hash(r.Hash)
	}
}

func (r *reader) ref() Ref {
	id := int64(r.uvarint())
	if id == 0 {
		return Ref{}
	}
	return Ref{id, r.hash()}
}

// Root is blob 0: the list of segments. It is never changed in place.
type Root struct {
	// Generation rises with each write, so that the root changes whenever the log is cut.
	Generation uint64
	NextBlob   int64
	// Merge names the last merge; the log's receipt must agree.
	Merge uint64
	Shape string
	Names Names // for a rebuild after the triggers are gone
	// The first Base segments hold ascending ranges of ids. The others, the
	// recent ones, lie over them and each other. No id is live in two segments.
	Segments []SegmentRef
	Base     int
}

// SegmentRef is what the root knows of a segment.
type SegmentRef struct {
	Top   Ref        // the header
	First host.Value // the lowest id
	Rows  int        // the dead among them
	// Mask marks the positions of the rows that were deleted or replaced since the segment was written.
	Mask        Ref
	Dead        int
	ContentRows int64 // behind the live rows; more than those in a junction index
}

// Live returns the number of rows that are not dead.
func (s *SegmentRef) Live() int { return s.Rows - s.Dead }

// Encode returns the root's bytes, in today's format.
func (t *Root) Encode() []byte {
	var w writer
	w.count(Format)
	// The counters and ids have a fixed width, so that the root's size depends
	// on the rows alone and a reorder never adds to it.
	w.hash(t.Generation)
	w.hash(uint64(t.NextBlob))
	w.string(t.Shape)
	w.string(t.Names.Content)
	w.string(t.Names.Key)
	w.count(len(t.Names.Columns))
	for _, name := range t.Names.Columns {
		w.string(name)
	}
	w.count(len(t.Segments))
	for _, s := range t.Segments {
		w.hash(uint64(s.Top.ID))
		w.hash(s.Top.Hash)
		w.value(s.First)
		w.count(s.Rows)
		w.uvarint(uint64(s.ContentRows))
		if w.count(s.Dead); s.Dead > 0 {
			w.ref(s.Mask)
		}
	}
	w.count(t.Base)
	w.hash(t.Merge)
	w.hash(xxhash.Sum64(w.buf))
	return w.buf
}

// DecodeRoot reads a root of any format up to today's.
func DecodeRoot(data string) (*Root, error) {
	body := data[:max(len(data)-8, 0)]
	if sum := (reader{buf: data[len(body):]}); sum.hash() != xxhash.Sum64String(body) {
		return nil, errChecksum
	}
	r := reader{buf: body}
	version := r.uvarint()
	if version > Format {
		return nil, fmt.Errorf("%w: its format is %d, and this release reads %d", ErrNewer, version, Format)
	}
	t := &Root{Generation: r.hash(), NextBlob: int64(r.hash()), Shape: r.string()}
	if t.NextBlob < 0 || t.NextBlob > math.MaxInt64>>1 {
		r.fail()
	}
	t.Names = Names{Content: r.string(), Key: r.string(), Columns: make([]string, r.count(MaxColumns))}
	for i := range t.Names.Columns {
		t.Names.Columns[i] = r.string()
	}
	for n := r.length(); n > 0 && !r.bad; n-- {
		s := SegmentRef{Top: Ref{int64(r.hash()), r.hash()}, First: r.value(), Rows: r.count(MaxSegmentRows), ContentRows: int64(r.uvarint())}
		if version > 1 {
			if s.Dead = r.count(s.Rows); s.Dead > 0 {
				s.Mask = r.ref()
			}
		}
		if s.Live() == 0 || s.Top.ID == 0 || s.Dead > 0 && s.Mask.ID == 0 {
			r.fail()
		}
		t.Segments = append(t.Segments, s)
	}
	if t.Base = len(t.Segments); version > 1 {
		t.Base, t.Merge = r.count(t.Base), r.hash()
	}
	return t, r.end()
}

// Rows returns the number of live rows.
func (t *Root) Rows() (n int64) {
	for _, s := range t.Segments {
		n += int64(s.Live())
	}
	return n
}

// Names is the content table, the junction key and the indexed columns, as
// they were called at some time.
type Names struct {
	Content, Key string
	Columns      []string
}

// Equal reports whether no name differs.
func (n Names) Equal(other Names) bool {
	return n.Content == other.Content && n.Key == other.Key && slices.Equal(n.Columns, other.Columns)
}
