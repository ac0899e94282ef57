package perm

import "encoding/binary"

// The entropy coder is rANS with the symbols' exact counts as frequencies. They
// sum to m, the number of symbols, so nothing is lost to scaling. The state
// stays in [m<<stateShift, m<<(stateShift+32)) and moves 32 bits at a time.
const stateShift = 7

// span is the range of slots that a symbol owns among 0..m-1.
type span struct{ start, count uint32 }

func spansOf(counts []uint32) []span {
	spans := make([]span, len(counts))
	var start uint32
	for s, count := range counts {
		spans[s] = span{start, count}
		start += count
	}
	return spans
}

// appendSymbols appends the state and the stream that code symbols.
func appendSymbols(dst []byte, symbols, counts []uint32) []byte {
	spans, m := spansOf(counts), uint64(len(symbols))
	words := make([]uint32, 0, len(symbols)/2)
	x := m << stateShift
	for i := len(symbols) - 1; i >= 0; i-- {
		s := spans[symbols[i]]
		count := uint64(s.count)
		if x >= count<<(stateShift+32) {
			words = append(words, uint32(x))
			x >>= 32
		}
		x = x/count*m + x%count + uint64(s.start)
	}
	dst = binary.AppendUvarint(dst, x)
	for i := len(words) - 1; i >= 0; i-- {
		dst = binary.LittleEndian.AppendUint32(dst, words[i])
	}
	return dst
}

// symbols fills dst, and reports whether the stream was well formed. The spans
// must cover exactly len(dst) slots. owner is scratch space as long as dst.
func (d *decoder) symbols(dst, owner []uint32, spans []span) bool {
	m := uint64(len(dst))
	low := m << stateShift
	x := d.uvarint()
	if x < low || x >= low<<32 {
		return false
	}
	src := d.src
	for symbol, s := range spans {
		slots := owner[s.start : s.start+s.count]
		for i := range slots {
			slots[i] = uint32(symbol)
		}
	}
	for i := range dst {
		slot := x % m
		symbol := owner[slot]
		s := spans[symbol]
		dst[i] = symbol
		x = x/m*uint64(s.count) + slot - uint64(s.start)
		if x < low {
			if len(src) < 4 {
				return false
			}
			x = x<<32 | uint64(binary.LittleEndian.Uint32(src))
			src = src[4:]
		}
	}
	d.src = src
	return x == low
}
