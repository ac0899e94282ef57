package phrase

import "github.com/freqlite/freqlite/codec/factor"

// A long value is cut into phrases a piece at a time. The phrases that reach
// into the overlap, at the end of a piece, are left for the next to decide.
const (
	pieceSize    = 1 << 16
	pieceOverlap = 1 << 10
)

// An encoder holds the tables that only encoding needs.
type encoder struct {
	trie   *factor.Trie
	prices *factor.Prices // nil if the codec cuts greedily
	words  []uint32       // by id, see code.words
}

func (d *Dictionary) buildEncoder() {
	phrases := make([][]byte, len(d.extents)-factor.FirstID)
	for i := range phrases {
		phrases[i] = d.phrase(d.extents[factor.FirstID+i])
	}
	trie, err := factor.NewTrie(phrases)
	if err != nil {
		panic("phrase: New or Load let bad phrases through: " + err.Error())
	}
	d.encoder = encoder{trie: trie, words: d.code.words(d.lengths)}
	if !d.greedy() {
		d.encoder.prices = trie.Price(d.lengths)
	}
}

// Encode appends the coded form of src to dst, which must not overlap it. One
// dictionary always codes one value the same way.
//
// The result is at most one byte longer than src: a value that would grow is
// written as the byte 0xFF and then itself. No other result begins with 0xFF.
func (d *Dictionary) Encode(dst, src []byte) []byte {
	out := d.appendCodes(dst, src)
	if len(out)-len(dst) > len(src) {
		out = append(append(out[:len(dst)], marker), src...)
	}
	return out
}

// appendCodes appends the codes of src's phrases, however long they are.
func (d *Dictionary) appendCodes(dst, src []byte) []byte {
	d.once.Do(d.buildEncoder)
	e := &d.encoder
	w := bitWriter{buf: dst}
	var small [256]uint16
	ids := small[:0]
	for len(src) > 0 {
		piece := src[:min(len(src), pieceSize)]
		if e.prices == nil {
			ids = e.trie.Greedy(ids[:0], piece)
		} else {
			ids = e.prices.Cheapest(ids[:0], piece)
		}
		done := len(piece)
		for len(piece) < len(src) && done > pieceSize-pieceOverlap {
			done -= int(d.extents[ids[len(ids)-1]] & 0xFF)
			ids = ids[:len(ids)-1]
		}
		src = src[done:]
		for _, id := range ids {
			w.word(e.words[id])
		}
	}
	// The decoder reads ones past the end, so they need not be stored.
	out := w.finish()
	for len(out) > len(dst) && out[len(out)-1] == 0xFF {
		out = out[:len(out)-1]
	}
	return out
}
