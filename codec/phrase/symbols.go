package phrase

const (
	alphabetSize    = copySymbol + 1
	maxSymbolLength = 10 // bits
)

// A symbolStream collects the symbols of a stored dictionary, and then writes
// them with a Huffman code for each table.
type symbolStream struct {
	items  []streamItem
	counts [tableCount][alphabetSize]uint64
}

// A streamItem is a symbol of a table or, if bits is not zero, a plain number.
type streamItem struct {
	value       uint32
	table, bits uint8
}

func (s *symbolStream) add(table, symbol int) {
	s.items = append(s.items, streamItem{value: uint32(symbol), table: uint8(table)})
	s.counts[table][symbol]++
}

func (s *symbolStream) addBits(value, bits int) {
	s.items = append(s.items, streamItem{value: uint32(value), bits: uint8(bits)})
}

// writeTo writes the tables and then the items.
func (s *symbolStream) writeTo(w *bitWriter) {
	var words [tableCount][]uint32
	for t := range words {
		lengths := huffmanLengths(s.counts[t][:], maxSymbolLength)
		writeLengths(w, lengths)
		c, _ := newCode(lengths)
		words[t] = c.words(lengths)
	}
	for _, item := range s.items {
		if item.bits > 0 {
			w.write(item.value, uint(item.bits))
		} else {
			w.word(words[item.table][item.value])
		}
	}
}

// writeLengths writes how many symbols have a code and, for each of them, how
// many were skipped and the zigzag change in length.
func writeLengths(w *bitWriter, lengths []uint8) {
	used := 0
	for _, n := range lengths {
		if n > 0 {
			used++
		}
	}
	w.gamma(used)
	next, previous := 0, 0
	for symbol, n := range lengths {
		if n > 0 {
			change := int(n) - previous
			w.gamma(symbol - next)
			w.gamma(change<<1 ^ change>>8)
			next, previous = symbol+1, int(n)
		}
	}
}

// A symbolReader reads what a symbolStream wrote.
type symbolReader struct {
	bitReader
	// By the next bits of the stream: symbol<<4 | length, or zero for no code.
	tables [tableCount][1 << maxSymbolLength]uint16
}

func (r *symbolReader) readTables() (ok bool) {
	for t := range r.tables {
		var lengths [alphabetSize]uint8
		symbol, length := -1, 0
		for range r.gamma(alphabetSize) {
			symbol += 1 + r.gamma(alphabetSize)
			zigzag := r.gamma(2 * maxSymbolLength)
			length += zigzag>>1 ^ -(zigzag & 1)
			if symbol >= alphabetSize || length < 1 || length > maxSymbolLength {
				return false
			}
			lengths[symbol] = uint8(length)
		}
		c, ok := newCode(lengths[:])
		if !ok {
			return false
		}
		for symbol, word := range c.words(lengths[:]) {
			if n := word & 0xFF; n > 0 {
				spare := maxSymbolLength - n
				for i := range uint32(1) << spare {
					r.tables[t][word>>8<<spare|i] = uint16(symbol<<4) | uint16(n)
				}
			}
		}
	}
	return !r.failed()
}

// symbol reads a symbol of a table.
func (r *symbolReader) symbol(table int) int {
	e := r.tables[table][window(r.src, r.pos)>>(64-maxSymbolLength)]
	if e == 0 {
		r.bad = true
	}
	r.pos += uint(e & 15)
	return int(e >> 4)
}
