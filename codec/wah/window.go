package wah

import (
	"sync"
	"unsafe"
)

// Where literals and short fills crowd together, a merge of words spends its
// time on mispredicted branches. There the operations lay a few thousand bytes
// of each operand out flat, in a window, and run bitvec's vector loops on that.

const (
	windowWords = 512 // 4 KiB, so that a pair stays in the first-level cache

	// longRun is the length from which a fill is taken in one step instead.
	longRun = 64
)

// A windowPair holds a running result and the operand that joins it next.
type windowPair struct{ result, operand [windowWords]uint64 }

var windowPairs = sync.Pool{New: func() any { return new(windowPair) }}

// windows borrows a pair when it is first needed.
type windows[W Word] struct{ pair *windowPair }

// A window is a stretch of groups. The vector is the same memory, padded with a
// zero group where the groups do not fill its last word.
type window[W Word] struct {
	groups []W
	vector []uint64
}

// open returns two windows of n groups, or of as many as fit.
func (s *windows[W]) open(n int) (result, operand window[W]) {
	if s.pair == nil {
		s.pair, _ = windowPairs.Get().(*windowPair)
	}
	n = min(n, windowWords*8/wordBytes[W]())
	return windowOver[W](&s.pair.result, n), windowOver[W](&s.pair.operand, n)
}

func (s *windows[W]) release() {
	if s.pair != nil {
		windowPairs.Put(s.pair)
	}
}

func windowOver[W Word](memory *[windowWords]uint64, n int) window[W] {
	vector := memory[:(n*wordBytes[W]()+7)/8]
	vector[len(vector)-1] = 0
	return window[W]{groups: unsafe.Slice((*W)(unsafe.Pointer(memory)), n), vector: vector}
}
