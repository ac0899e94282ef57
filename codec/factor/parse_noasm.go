//go:build !amd64 || noasm

package factor

func (p *Prices) forward(last []uint16, src []byte) { p.forwardGo(last, src, 0) }
