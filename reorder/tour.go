package reorder

import "slices"

// neighbour is an entry of a city's neighbour list.
type neighbour struct{ city, distance int32 }

// keepNearest adds n to a list that is sorted nearest first, and never grows
// past its capacity. Of equally near cities, the earlier one stays ahead.
func keepNearest(list []neighbour, n neighbour) []neighbour {
	if len(list) < cap(list) {
		list = append(list, n)
	} else if len(list) == 0 || n.distance >= list[len(list)-1].distance {
		return list
	}
	i := len(list) - 1
	for ; i > 0 && list[i-1].distance > n.distance; i-- {
		list[i] = list[i-1]
	}
	list[i] = n
	return list
}

// tour is a round trip through cities 0..n-1 under a symmetric distance,
// with the local search of Johnson and McGeoch: moves are sought along neighbour
// lists, and only around cities whose surroundings have changed.
type tour struct {
	*meter
	distance   func(a, b int32) int32
	neighbours [][]neighbour
	cities     []int32 // in the order of the trip
	place      []int32 // the inverse of cities
	backward   bool    // next and previous have changed places
	queue      []int32
	queued     []bool
}

// follow sets the trip.
func (t *tour) follow(cities []int32) {
	t.cities, t.place = cities, make([]int32, len(cities))
	for p, c := range cities {
		t.place[c] = int32(p)
	}
}

// nearestNeighbour sets the trip that starts at city 0 and always moves to the
// nearest city not yet seen. When a city's list is used up, it measures the
// distance to at most scan of the cities that are left.
func (t *tour) nearestNeighbour(scan int) {
	t.follow(sequence(len(t.neighbours)))
	for p := 1; p < len(t.cities) && t.spend(8); p++ {
		from, best := t.cities[p-1], neighbour{city: -1}
		unseen := func(n neighbour) bool { return int(t.place[n.city]) >= p }
		if i := slices.IndexFunc(t.neighbours[from], unseen); i >= 0 {
			best = t.neighbours[from][i]
		} else {
			for _, c := range t.cities[p:min(p+scan, len(t.cities))] {
				if d := t.distance(from, c); best.city < 0 || d < best.distance {
					best = neighbour{c, d}
				}
			}
		}
		t.exchange(p, int(t.place[best.city]))
	}
}

func (t *tour) exchange(p, q int) {
	a, b := t.cities[p], t.cities[q]
	t.cities[p], t.cities[q] = b, a
	t.place[a], t.place[b] = int32(q), int32(p)
}

// path returns the trip without city 0, starting beside it.
func (t *tour) path() []int32 {
	p := t.place[0]
	return slices.Concat(t.cities[p+1:], t.cities[:p])
}

func (t *tour) step(c int32, forward bool) int32 {
	p := int(t.place[c]) + 1
	if !forward {
		p += len(t.cities) - 2
	}
	if p >= len(t.cities) {
		p -= len(t.cities)
	}
	return t.cities[p]
}

func (t *tour) next(c int32) int32     { return t.step(c, !t.backward) }
func (t *tour) previous(c int32) int32 { return t.step(c, t.backward) }

// between reports whether the way from a to c passes b, ends included.
func (t *tour) between(a, b, c int32) bool {
	p, q, r := t.place[a], t.place[b], t.place[c]
	if t.backward {
		p, r = r, p
	}
	if p <= r {
		return p <= q && q <= r
	}
	return q >= p || q <= r
}

// flip replaces the links a-b and c-d, which point the same way round, by a-c and b-d.
func (t *tour) flip(a, b, c, d int32) {
	for _, city := range [...]int32{a, b, c, d} {
		t.wake(city)
	}
	if t.step(a, true) != b {
		a, b, c, d = d, c, b, a
	}
	n := len(t.cities)
	p, q := int(t.place[b]), int(t.place[c])
	length := (q-p+n)%n + 1
	if 2*length > n { // reversing the rest gives the same trip
		p, q, length = int(t.place[d]), int(t.place[a]), n-length
	}
	t.spend(2 * length)
	for range length / 2 {
		t.exchange(p, q)
		if p++; p == n {
			p = 0
		}
		if q--; q < 0 {
			q = n - 1
		}
	}
}

func (t *tour) wake(c int32) {
	if !t.queued[c] {
		t.queued[c] = true
		t.queue = append(t.queue, c)
	}
}

// improve applies 2-opt moves, and 3-opt moves if asked, until none is found.
func (t *tour) improve(threeOpt bool) {
	if len(t.cities) < 4 {
		return
	}
	t.queue, t.queued = nil, make([]bool, len(t.cities))
	for _, c := range t.cities {
		t.wake(c)
	}
	for len(t.queue) > 0 && t.spend(8) {
		c := t.queue[0]
		t.queue, t.queued[c] = t.queue[1:], false
		for _, t.backward = range [...]bool{false, true} {
			if t.moveFrom(c, threeOpt) {
				break
			}
		}
	}
}

// moveFrom makes the first improving move that cuts the link after t1. The move
// cuts t1-t2, t3-t4 and perhaps t5-t6, joins t2-t3 and perhaps t4-t5, and closes
// at t1. Each partial sum must be a gain, which loses no move and ends most
// searches early.
func (t *tour) moveFrom(t1 int32, threeOpt bool) bool {
	t2 := t.next(t1)
	cut := t.distance(t1, t2)
	for _, n := range t.neighbours[t2] {
		t3, gain := n.city, cut-n.distance
		if gain <= 0 {
			break
		}
		if t3 == t.next(t2) {
			continue
		}
		t4 := t.previous(t3)
		open := gain + t.distance(t3, t4)
		if open > t.distance(t4, t1) {
			t.flip(t1, t2, t4, t3)
			return true
		}
		if threeOpt && (t.flipTwice(t1, t2, t3, t4, open) || t.splice(t1, t2, t3, gain)) {
			return true
		}
	}
	return false
}

// closest returns the neighbours tried for the third link of a move. In a space
// of many dimensions the partial sums rule out few, so the list is cut short.
func (t *tour) closest(c int32) []neighbour {
	const breadth = 5
	return t.neighbours[c][:min(breadth, len(t.neighbours[c]))]
}

// flipTwice looks for a second 2-opt move that makes up for the first.
func (t *tour) flipTwice(t1, t2, t3, t4, open int32) bool {
	for _, n := range t.closest(t4) {
		t5, gain := n.city, open-n.distance
		if gain <= 0 {
			break
		}
		if t5 == t1 || t5 == t3 || t5 == t.previous(t4) {
			continue
		}
		t6 := t.previous(t5)
		if t.between(t2, t5, t4) {
			t6 = t.next(t5)
		}
		if gain+t.distance(t5, t6) > t.distance(t6, t1) {
			t.flip(t1, t2, t4, t3)
			t.flip(t1, t4, t6, t5)
			return true
		}
	}
	return false
}

// splice tries the cut after t3, which leaves t2..t3 as a loop of its own, and
// looks for a place to open that loop and join it back in.
func (t *tour) splice(t1, t2, t3, gain int32) bool {
	t4 := t.next(t3)
	if t4 == t1 {
		return false
	}
	open := gain + t.distance(t3, t4)
	for _, n := range t.closest(t4) {
		t5, gain := n.city, open-n.distance
		if gain <= 0 {
			break
		}
		if t5 == t3 || !t.between(t2, t5, t3) {
			continue
		}
		if t6 := t.next(t5); gain+t.distance(t5, t6) > t.distance(t6, t1) {
			// t1 [t2..t5] [t6..t3] t4 becomes t1 [t6..t3] [t2..t5] t4.
			t.flip(t1, t2, t3, t4)
			t.flip(t1, t3, t6, t5)
			t.flip(t3, t5, t2, t4)
			return true
		}
		if t6 := t.previous(t5); t5 != t2 && gain+t.distance(t5, t6) > t.distance(t6, t1) {
			// t1 [t2..t6] [t5..t3] t4 becomes t1 [t6..t2] [t3..t5] t4.
			t.flip(t1, t2, t6, t5)
			t.flip(t2, t5, t3, t4)
			return true
		}
	}
	return false
}
