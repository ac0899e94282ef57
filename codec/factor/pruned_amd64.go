//go:build !noasm

package factor

func (p *Pruned) run() (steps int) { return runAsm(p, &p.race) }

// runAsm is runGo in assembly. It needs no instruction beyond the amd64 baseline.
//
//go:noescape
func runAsm(p *Pruned, r *race) (steps int)
