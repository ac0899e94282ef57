package reorder

// distance is the Hamming distance between two rows.
func distance(a, b []int32) int32 {
	shared := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x, y := a[i], b[j]
		if x == y {
			shared++
		}
		if x <= y {
			i++
		}
		if y <= x {
			j++
		}
	}
	return int32(len(a) + len(b) - 2*shared)
}

// measure is distance with its work counted.
func (w *meter) measure(a, b []int32) int32 {
	w.spend(2*(len(a)+len(b)) + 4)
	return distance(a, b)
}

// probe measures the distances from one row to chosen others, in time that
// depends on the other row alone.
type probe struct {
	from []int32
	has  []int32 // 1 in the columns of from
}

func newProbe(m *Matrix) *probe { return &probe{has: make([]int32, m.columns)} }

func (p *probe) moveTo(row []int32) {
	for _, c := range p.from {
		p.has[c] = 0
	}
	for _, c := range row {
		p.has[c] = 1
	}
	p.from = row
}

func (p *probe) distance(row []int32) int32 {
	var shared int32
	for _, c := range row {
		shared += p.has[c]
	}
	return int32(len(p.from)+len(row)) - 2*shared
}

// walker keeps the distances from one row to all the rows. A step to another
// row visits only the columns in which the two differ.
type walker struct {
	columns *Matrix
	from    []int32
	excess  []int32 // for each row, its distance less len(from)
}

func newWalker(m *Matrix) *walker {
	k := &walker{columns: m.transpose(), excess: make([]int32, m.rows())}
	for r := range k.excess {
		k.excess[r] = int32(len(m.row(int32(r))))
	}
	return k
}

func (k *walker) moveTo(w *meter, row []int32) {
	old := k.from
	k.from = row
	for len(old) > 0 || len(row) > 0 {
		switch {
		case len(row) == 0 || len(old) > 0 && old[0] < row[0]:
			k.shift(w, old[0], 2)
			old = old[1:]
		case len(old) == 0 || row[0] < old[0]:
			k.shift(w, row[0], -2)
			row = row[1:]
		default:
			old, row = old[1:], row[1:]
		}
	}
}

func (k *walker) shift(w *meter, column, by int32) {
	rows, excess := k.columns.row(column), k.excess
	for _, r := range rows {
		excess[r] += by
	}
	w.spend(len(rows))
}

func (k *walker) distance(r int32) int32 { return k.excess[r] + int32(len(k.from)) }

// shortest returns the place in order of the first row with the fewest ones.
func shortest(m *Matrix, order []int32) int {
	best := 0
	for i, r := range order {
		if len(m.row(r)) < len(m.row(order[best])) {
			best = i
		}
	}
	return best
}
