package reorder

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Matrix is a sparse 0/1 matrix. A row is a record; a column is a bitmap.
// It does not change once made, and may be shared between goroutines.
type Matrix struct {
	columns int
	start   []int32 // row r is ones[start[r]:start[r+1]]
	ones    []int32 // the columns of each row's ones, ascending
}

// MaxRows is the most rows that a Matrix can have.
const MaxRows = 1 << 24

// NewMatrix makes a matrix from its columns, each given as the ascending
// numbers of the rows that have a one there.
func NewMatrix(rows int, columns [][]uint32) (*Matrix, error) {
	if rows < 0 || rows > MaxRows {
		return nil, fmt.Errorf("reorder: a matrix has 0 to %d rows, not %d", MaxRows, rows)
	}
	m := &Matrix{columns: len(columns), start: make([]int32, rows+1)}
	total := 0
	for c, column := range columns {
		if total += len(column); total > math.MaxInt32 {
			return nil, fmt.Errorf("reorder: a matrix has at most %d ones", math.MaxInt32)
		}
		for i, r := range column {
			if r >= uint32(rows) || i > 0 && r <= column[i-1] {
				return nil, fmt.Errorf("reorder: column %d must list rows below %d in ascending order, and has %d at place %d", c, rows, r, i)
			}
			m.start[r+1]++
		}
	}
	next := m.allocate()
	for c, column := range columns {
		for _, r := range column {
			m.ones[next[r]] = int32(c)
			next[r]++
		}
	}
	return m, nil
}

// allocate turns the row lengths in start[1:] into offsets, makes room for the
// ones, and returns where each row's first one goes.
func (m *Matrix) allocate() []int32 {
	for r := range m.rows() {
		m.start[r+1] += m.start[r]
	}
	m.ones = make([]int32, m.start[m.rows()])
	return slices.Clone(m.start)
}

func (m *Matrix) rows() int { return len(m.start) - 1 }

func (m *Matrix) row(r int32) []int32 { return m.ones[m.start[r]:m.start[r+1]] }

// transpose returns the matrix whose rows are the columns of m.
func (m *Matrix) transpose() *Matrix {
	t := &Matrix{columns: m.rows(), start: make([]int32, m.columns+1)}
	for _, c := range m.ones {
		t.start[c+1]++
	}
	next := t.allocate()
	for r := range int32(m.rows()) {
		for _, c := range m.row(r) {
			t.ones[next[c]] = r
			next[c]++
		}
	}
	return t
}

// pick returns the matrix of the given rows, in that order.
func (m *Matrix) pick(rows []int32) *Matrix {
	p := &Matrix{columns: m.columns, start: make([]int32, len(rows)+1)}
	for i, r := range rows {
		p.start[i+1] = int32(len(m.row(r)))
	}
	p.allocate()
	for i, r := range rows {
		copy(p.ones[p.start[i]:], m.row(r))
	}
	return p
}

// byFrequency returns m with its columns renumbered, the most frequent first,
// and without those that are empty.
func (m *Matrix) byFrequency() *Matrix {
	t := m.transpose()
	columns := slices.DeleteFunc(sequence(t.rows()), func(c int32) bool { return len(t.row(c)) == 0 })
	slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(len(t.row(b)), len(t.row(a))) })
	return t.pick(columns).transpose()
}

// groupEqual cuts an order into its maximal stretches of equal rows.
func (m *Matrix) groupEqual(order []int32) [][]int32 {
	var groups [][]int32
	for from, to := 0, 1; from < len(order); to++ {
		if to == len(order) || !slices.Equal(m.row(order[from]), m.row(order[to])) {
			groups = append(groups, order[from:to:to])
			from = to
		}
	}
	return groups
}

// sequence returns 0..n-1.
func sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}
