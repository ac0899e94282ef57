//go:build !noasm

package factor

func (p *Prices) forward(last []uint16, src []byte) {
	// The runtime cannot preempt assembly, so long text stays in Go.
	if len(src) == 0 || len(src) > 1<<16 {
		p.forwardGo(last, src, 0)
		return
	}
	forwardAsm(&p.trie.nodes[0], &p.edges[0], last, src)
}

// forwardAsm is forwardGo in assembly, for at least one byte and with nothing
// barred. It needs no instruction beyond the amd64 baseline.
//
//go:noescape
func forwardAsm(nodes *node, edges *[4]uint32, last []uint16, src []byte)
