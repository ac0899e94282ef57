//go:build !amd64 || noasm

package factor

func (p *Pruned) run() (steps int) { return p.runGo() }
