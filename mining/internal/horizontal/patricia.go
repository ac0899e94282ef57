package horizontal

import (
	"slices"
	"sort"
	"unsafe"
)

// Patricia is the compressed Patricia trie of Yang, Johar, Grama and
// Szpankowski: the binary trie that branches on whether a row holds each item,
// with every only child merged into its parent. Each distinct row is a leaf, and
// each item lists the nodes that hold it.
type Patricia struct {
	nodes  []patriciaNode // in preorder, and one more that ends the last label
	labels []uint32
	// The nodes that hold item i are holders[first[i]:first[i+1]].
	holders, first []uint32
}

type patriciaNode struct {
	count uint32
	up    uint32 // the nearest ancestor that holds an item, or noNode
	label uint32 // where the node's items begin in labels
	leaf  bool
}

const noNode = End

// NewPatricia returns the trie of rows whose items are below items. It splits
// the sorted rows where they first differ, so the binary trie is never built.
func NewPatricia(rows Rows, items int) *Patricia {
	t := &Patricia{first: make([]uint32, items+1)}
	starts := rows.sorted()
	before := make([]uint32, len(starts)+1)
	for i, start := range starts {
		before[i+1] = before[i] + rows.Data[start]
	}
	t.split(rows, starts, before, 1, noNode)
	t.nodes = append(t.nodes, patriciaNode{label: uint32(len(t.labels))})

	for _, item := range t.labels {
		t.first[item]++
	}
	for i := range items {
		t.first[i+1] += t.first[i]
	}
	t.holders = make([]uint32, len(t.labels))
	for n := range uint32(t.Nodes()) {
		for _, item := range t.label(n) {
			t.first[item]--
			t.holders[t.first[item]] = n
		}
	}
	return t
}

// split adds the subtrie of sorted rows that agree up to offset. before[i] is
// the weight of the rows ahead of starts[i].
func (t *Patricia) split(rows Rows, starts, before []uint32, offset, up uint32) {
	for len(starts) > 0 {
		from := starts[0] + offset
		shared := rows.shared(from, starts[len(starts)-1]+offset)
		branch := rows.Data[from+shared]
		t.nodes = append(t.nodes, patriciaNode{
			count: before[len(starts)] - before[0], up: up, label: uint32(len(t.labels)), leaf: branch == End,
		})
		t.labels = append(t.labels, rows.Data[from:from+shared]...)
		if branch == End {
			return
		}
		if shared > 0 {
			up, offset = uint32(len(t.nodes)-1), offset+shared
		}
		with := sort.Search(len(starts), func(i int) bool { return rows.Data[starts[i]+offset] != branch })
		t.split(rows, starts[:with], before, offset, up)
		starts, before = starts[with:], before[with:]
	}
}

func (t *Patricia) label(n uint32) []uint32 { return t.labels[t.nodes[n].label:t.nodes[n+1].label] }

// Nodes returns the number of nodes, with the root.
func (t *Patricia) Nodes() int { return len(t.nodes) - 1 }

// Pointers returns the total length of the items' lists of nodes.
func (t *Patricia) Pointers() int { return len(t.holders) }

// Bytes implements Store.
func (t *Patricia) Bytes() int {
	return len(t.nodes)*int(unsafe.Sizeof(patriciaNode{})) + 4*(len(t.labels)+len(t.holders)+len(t.first))
}

// Support returns the weight of the rows that hold all the items, which ascend
// and are at least one.
func (t *Patricia) Support(items []uint32) (total int) {
	last := items[len(items)-1]
	for _, n := range t.holders[t.first[last]:t.first[last+1]] {
		if t.pathHolds(n, items[:len(items)-1]) {
			total += int(t.nodes[n].count)
		}
	}
	return total
}

// pathHolds reports whether the items all lie between the root and node n.
func (t *Patricia) pathHolds(n uint32, items []uint32) bool {
	for len(items) > 0 && n != noNode {
		label, want := t.label(n), items[len(items)-1]
		if want < label[0] {
			n = t.nodes[n].up
			continue
		}
		if _, ok := slices.BinarySearch(label, want); !ok {
			return false
		}
		items = items[:len(items)-1]
	}
	return len(items) == 0
}

// Base implements Store.
func (t *Patricia) Base(item uint32, whole bool, scratch *Rows) Rows {
	scratch.reset()
	for _, n := range t.holders[t.first[item]:t.first[item+1]] {
		if !whole {
			t.appendPath(scratch, n)
			continue
		}
		for below, left := n, t.nodes[n].count; left > 0; below++ {
			if t.nodes[below].leaf {
				t.appendPath(scratch, below)
				left -= t.nodes[below].count
			}
		}
	}
	return *scratch
}

func (t *Patricia) appendPath(dst *Rows, n uint32) {
	dst.open(t.nodes[n].count)
	for ; n != noNode; n = t.nodes[n].up {
		for _, item := range slices.Backward(t.label(n)) {
			dst.Data = append(dst.Data, item)
		}
	}
	dst.seal()
}
