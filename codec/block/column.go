package block

import "sort"

// A Column is a sequence of values, kept end to end. The zero value is empty.
type Column struct {
	text  []byte
	ends  []int // where each value ends in text
	start int   // where the first begins
}

// Append adds a copy of value to the column.
func (c *Column) Append(value []byte) {
	c.text = append(c.text, value...)
	c.ends = append(c.ends, len(c.text))
}

// Reset empties the column, and keeps its memory for new values.
func (c *Column) Reset() { *c = Column{text: c.text[:c.start], ends: c.ends[:0], start: c.start} }

// Len returns the number of values.
func (c *Column) Len() int { return len(c.ends) }

// Size returns the total length of the values.
func (c *Column) Size() int { return len(c.text) - c.start }

// Value returns value i, counting from zero. It shares the column's memory.
func (c *Column) Value(i int) []byte {
	start := c.start
	if i > 0 {
		start = c.ends[i-1]
	}
	return c.text[start:c.ends[i]:c.ends[i]]
}

// Split returns as many leading values as fit in size bytes and in one block,
// but at least one if there is one, and the rest. Both share c's memory.
func (c *Column) Split(size int) (head, rest Column) {
	if len(c.ends) == 0 {
		return Column{}, Column{}
	}
	n := max(sort.Search(min(len(c.ends), maxValues), func(i int) bool { return c.ends[i]-c.start > size }), 1)
	end := c.ends[n-1]
	return Column{c.text[:end:end], c.ends[:n:n], c.start},
		Column{c.text[:len(c.text):len(c.text)], c.ends[n:len(c.ends):len(c.ends)], end}
}
