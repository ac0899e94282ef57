package callback

import (
	"sync"
	"sync/atomic"
)

// Handles numbers Go objects, so that SQLite's memory can refer to them. It is
// shared by all connections, and Get, which runs for every row, takes no lock.
// The zero Handles is ready to use.
type Handles[T any] struct {
	slots atomic.Pointer[[]*T]
	mu    sync.Mutex
	used  uintptr // the highest handle given
	free  []uintptr
}

// Put keeps object alive until Take, and returns its handle, which is never 0.
func (h *Handles[T]) Put(object *T) uintptr {
	h.mu.Lock()
	defer h.mu.Unlock()
	var handle uintptr
	if n := len(h.free); n > 0 {
		handle, h.free = h.free[n-1], h.free[:n-1]
	} else {
		h.used++
		handle = h.used
	}
	slots := h.slots.Load()
	if slots == nil || handle >= uintptr(len(*slots)) {
		grown := make([]*T, 2*handle)
		if slots != nil {
			copy(grown, *slots)
		}
		slots = &grown
		h.slots.Store(slots)
	}
	(*slots)[handle] = object
	return handle
}

// Get returns the object that Put was given.
func (h *Handles[T]) Get(handle uintptr) *T { return (*h.slots.Load())[handle] }

// Take is Get for the last time.
func (h *Handles[T]) Take(handle uintptr) *T {
	h.mu.Lock()
	defer h.mu.Unlock()
	slots := *h.slots.Load()
	object := slots[handle]
	slots[handle] = nil
	h.free = append(h.free, handle)
	return object
}
