package horizontal

import (
	"slices"
	"unsafe"
)

// FPTree is the prefix tree of Han, Pei, Yin and Mao: one node for each item of
// each distinct prefix, and a chain through the nodes of each item.
type FPTree struct {
	nodes []fpNode // in preorder; node 0 is the root, and ends every chain
	heads []uint32
}

type fpNode struct {
	item, parent, link uint32
	count              uint32 // rows that pass through the node
	ends               uint32 // rows that stop at it
}

// NewFPTree returns the tree of rows whose items are below items.
func NewFPTree(rows Rows, items int) *FPTree {
	t := &FPTree{nodes: make([]fpNode, 1), heads: make([]uint32, items)}
	path := []uint32{0} // the nodes of the previous row
	for _, start := range rows.sorted() {
		weight, depth := rows.Data[start], 1
		for ; rows.Data[int(start)+depth] != End; depth++ {
			item := rows.Data[int(start)+depth]
			if depth == len(path) || t.nodes[path[depth]].item != item {
				path = append(path[:depth], uint32(len(t.nodes)))
				t.nodes = append(t.nodes, fpNode{item: item, parent: path[depth-1], link: t.heads[item]})
				t.heads[item] = path[depth]
			}
			t.nodes[path[depth]].count += weight
		}
		t.nodes[path[depth-1]].ends += weight
	}
	t.nodes = slices.Clip(t.nodes)
	return t
}

// Nodes returns the number of nodes below the root.
func (t *FPTree) Nodes() int { return len(t.nodes) - 1 }

// Bytes implements Store.
func (t *FPTree) Bytes() int { return len(t.nodes)*int(unsafe.Sizeof(fpNode{})) + 4*len(t.heads) }

// Support returns the weight of the rows that hold all the items, which ascend
// and are at least one.
func (t *FPTree) Support(items []uint32) (total int) {
	last := len(items) - 1
	for n := t.heads[items[last]]; n != 0; n = t.nodes[n].link {
		want := last - 1
		for up := t.nodes[n].parent; want >= 0 && up != 0 && t.nodes[up].item >= items[want]; up = t.nodes[up].parent {
			if t.nodes[up].item == items[want] {
				want--
			}
		}
		if want < 0 {
			total += int(t.nodes[n].count)
		}
	}
	return total
}

// Base implements Store.
func (t *FPTree) Base(item uint32, whole bool, scratch *Rows) Rows {
	scratch.reset()
	for n := t.heads[item]; n != 0; n = t.nodes[n].link {
		if !whole {
			t.appendPath(scratch, n, t.nodes[n].count)
			continue
		}
		for below, left := n, t.nodes[n].count; left > 0; below++ {
			if ends := t.nodes[below].ends; ends > 0 {
				t.appendPath(scratch, below, ends)
				left -= ends
			}
		}
	}
	return *scratch
}

func (t *FPTree) appendPath(dst *Rows, n, weight uint32) {
	dst.open(weight)
	for ; n != 0; n = t.nodes[n].parent {
		dst.Data = append(dst.Data, t.nodes[n].item)
	}
	dst.seal()
}
