package index

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
)

// formatVersion is the first number in the root. It only ever rises.
const formatVersion = 1

var (
	errChecksum = errors.New("its checksum does not match")
	errNewer    = errors.New("it was written by a newer freqlite")
)

// ref points to a blob. The zero ref points to none.
type ref struct {
	id   int64
	hash uint64
}

func (w *writer) ref(r ref) {
	if w.uvarint(uint64(r.id)); r.id != 0 {
		w.hash(r.hash)
	}
}

func (r *reader) ref() ref {
	id := int64(r.uvarint())
	if id == 0 {
		return ref{}
	}
	return ref{id, r.hash()}
}

// root is blob 0: the list of segments. It is never changed in place.
type root struct {
	// generation rises with each write, so that the root changes whenever the log is cut.
	generation uint64
	nextBlob   int64
	shape      string
	names      names // for a rebuild after the triggers are gone
	segments   []segmentRef
}

type segmentRef struct {
	top         ref        // the header
	first       host.Value // the lowest id
	rows        int
	contentRows int64 // more than rows in a junction index
}

func (t *root) encode() []byte {
	var w writer
	w.count(formatVersion)
	// The counters and ids have a fixed width, so that the root's size depends
	// on the rows alone and a reorder never adds to it.
	w.hash(t.generation)
	w.hash(uint64(t.nextBlob))
	w.string(t.shape)
	w.string(t.names.content)
	w.string(t.names.key)
	w.count(len(t.names.columns))
	for _, name := range t.names.columns {
		w.string(name)
	}
	w.count(len(t.segments))
	for _, s := range t.segments {
		w.hash(uint64(s.top.id))
		w.hash(s.top.hash)
		w.value(s.first)
		w.count(s.rows)
		w.uvarint(uint64(s.contentRows))
	}
	w.hash(xxhash.Sum64(w.buf))
	return w.buf
}

func decodeRoot(data string) (*root, error) {
	body := data[:max(len(data)-8, 0)]
	if sum := (reader{buf: data[len(body):]}); sum.hash() != xxhash.Sum64String(body) {
		return nil, errChecksum
	}
	r := reader{buf: body}
	if version := r.uvarint(); version > formatVersion {
		return nil, fmt.Errorf("%w: its format is %d, and this release reads %d", errNewer, version, formatVersion)
	}
	t := &root{generation: r.hash(), nextBlob: int64(r.hash()), shape: r.string()}
	if t.nextBlob < 0 || t.nextBlob > math.MaxInt64>>1 {
		r.fail()
	}
	t.names = names{content: r.string(), key: r.string(), columns: make([]string, r.count(maxColumns))}
	for i := range t.names.columns {
		t.names.columns[i] = r.string()
	}
	for n := r.length(); n > 0 && !r.bad; n-- {
		s := segmentRef{top: ref{int64(r.hash()), r.hash()}, first: r.value(), rows: r.count(maxSegmentRows), contentRows: int64(r.uvarint())}
		if s.rows == 0 || s.top.id == 0 {
			r.fail()
		}
		t.segments = append(t.segments, s)
	}
	return t, r.end()
}

// locate returns the segment whose range holds id, or 0 if there is none.
func (t *root) locate(key Key, id host.Value) int {
	return sort.Search(max(len(t.segments)-1, 0), func(i int) bool { return key.compare(t.segments[i+1].first, id) > 0 })
}

func (t *root) rows() (n int64) {
	for _, s := range t.segments {
		n += int64(s.rows)
	}
	return n
}
