package reorder

import (
	"cmp"
	"slices"
)

// The parameters of Johnson and colleagues' clustering, with their values.
const (
	clusterCentres = 100 // K
	clusterSeen    = 5   // l: the nearest centres that a row votes for

	signatureMass = 1 << 20           // the sum of a signature's weights
	signatureOwn  = signatureMass / 5 // alpha: a centre's weight in its own signature
)

// signature is how the centres look from one place: a weight for each.
type signature [clusterCentres]int32

func (s *signature) distance(t *signature) int32 {
	var sum int32
	for i := range s {
		sum += max(s[i]-t[i], t[i]-s[i])
	}
	return sum
}

// clusterOrder is the start order of Johnson and colleagues (section 3.1). It
// gathers the rows around random centres, finds a tour of the centres, and lays
// each cluster out between the two beside it.
func clusterOrder(w *meter, m *Matrix) []int32 {
	centres := draw(newRandom(), sequence(m.rows()), min(clusterCentres, m.rows()))
	near := newWalker(m.pick(centres))
	seen := make([][]neighbour, m.rows()) // each row's nearest centres; the first is its own
	members := make([][]int32, len(centres))
	for r := range int32(m.rows()) {
		if !w.spend(len(centres)) {
			return sequence(m.rows())
		}
		near.moveTo(w, m.row(r))
		list := make([]neighbour, 0, clusterSeen)
		for c := range int32(len(centres)) {
			list = keepNearest(list, neighbour{c, near.distance(c)})
		}
		seen[r] = list
		members[list[0].city] = append(members[list[0].city], r)
	}

	signatures := make([]signature, len(centres))
	for c := range signatures {
		signatures[c] = votes(seen, members[c], signatureMass-signatureOwn)
		signatures[c][c] = signatureOwn
	}
	ring := centreTour(w, signatures)
	order := make([]int32, 0, m.rows())
	for i, c := range ring {
		left, right := ring[(i+len(ring)-1)%len(ring)], ring[(i+1)%len(ring)]
		lean := make(map[int32]int32, len(members[c]))
		for _, r := range members[c] {
			if r != centres[c] && w.spend(4*clusterCentres) {
				own := votes(seen, []int32{r}, signatureMass)
				lean[r] = leaning(seen[r], left, right, own.distance(&signatures[left]), own.distance(&signatures[right]))
			}
		}
		slices.SortStableFunc(members[c], func(a, b int32) int { return cmp.Compare(lean[a], lean[b]) })
		order = append(order, members[c]...)
	}
	return order
}

// votes counts how often the rows see each centre but their own, scaled to sum to mass.
func votes(seen [][]neighbour, rows []int32, mass int64) signature {
	var s signature
	var total int64
	for _, r := range rows {
		for _, n := range seen[r][1:] {
			s[n.city]++
			total++
		}
	}
	for c, count := range s {
		if count > 0 {
			s[c] = int32(int64(count) * mass / total)
		}
	}
	return s
}

// leaning places a row in its cluster, given its distances from the clusters on
// either side. The centre is at 0; the nearer a row is to its side, the further out.
func leaning(seen []neighbour, left, right, toLeft, toRight int32) int32 {
	const far = 2*signatureMass + 1
	leftward := toLeft <= toRight
	if len(seen) > 1 && (seen[1].city == left || seen[1].city == right) {
		leftward = seen[1].city == left
	}
	if leftward {
		return toLeft - far
	}
	return far - toRight
}

// centreTour orders the centres by 3-opt over their signatures.
func centreTour(w *meter, signatures []signature) []int32 {
	t := &tour{meter: w, neighbours: make([][]neighbour, len(signatures))}
	t.distance = func(a, b int32) int32 { return signatures[a].distance(&signatures[b]) }
	for a := range int32(len(signatures)) {
		list := make([]neighbour, 0, len(signatures))
		for b := range int32(len(signatures)) {
			if a != b {
				list = keepNearest(list, neighbour{b, t.distance(a, b)})
			}
		}
		t.neighbours[a] = list
	}
	t.nearestNeighbour(len(signatures))
	t.improve(true)
	return t.cities
}
