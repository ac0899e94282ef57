package callback

import (
	"fmt"
	"slices"
	"sync"
)

// StoredModules is the most modules with stored tables that a process can have.
// xShadowName is not told which module is asking, so each needs a function of
// its own, and those cannot be made at run time.
const StoredModules = 4

// Places gives each module with stored tables the same place, below
// StoredModules, on every connection. The zero Places is ready to use.
type Places struct {
	mu    sync.Mutex
	names []string
}

// Of returns a module's place. The first time, it calls prepare with it.
func (p *Places) Of(module string, prepare func(place int)) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if place := slices.Index(p.names, module); place >= 0 {
		return place, nil
	}
	place := len(p.names)
	if place == StoredModules {
		return 0, fmt.Errorf("module %s: at most %d modules can have stored tables", module, StoredModules)
	}
	prepare(place)
	p.names = append(p.names, module)
	return place, nil
}
