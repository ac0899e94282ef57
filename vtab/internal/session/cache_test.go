package session

import (
	"sync"
	"testing"
	"time"
)

const testSize = 1000

// sweep uses n objects in turn, and returns how many were there.
func sweep(s *store, first, n uint64, now time.Duration) (hits int) {
	s.tick(now)
	c := &Cache{store: s}
	for hash := first; hash < first+n; hash++ {
		if _, found := Lookup[uint64](c, Key{Hash: hash}); found {
			hits++
		} else {
			s.put(&entry{key: Key{Hash: hash}, object: hash, size: testSize})
		}
	}
	return hits
}

func TestSweepsPastTheBudgetKeepAShare(t *testing.T) {
	s, now := NewCache(100*testSize).store, time.Duration(0)
	sweep(s, 0, 400, now)
	for range 10 {
		now += patience / 2
		if hits := sweep(s, 0, 400, now); hits < 80 {
			t.Fatalf("%d hits in a cache for 100", hits)
		}
		if used := s.waiting.size + s.residents.size; used > 100*testSize {
			t.Fatalf("%d bytes in use", used)
		}
	}
	// Other objects take the place of those that are used no more, at their first sweep.
	now += patience
	sweep(s, 1000, 80, now)
	if hits := sweep(s, 1000, 80, now); hits != 80 {
		t.Errorf("%d hits of 80 after the work has moved", hits)
	}
	if s.setBudget(0); s.count != 0 {
		t.Errorf("%d entries under a budget of 0", s.count)
	}
}

func TestOwnersDoNotSeeEachOther(t *testing.T) {
	a, b := New(nil), New(nil)
	Put(&a.Cache, Key{Hash: 1}, "a", 1)
	if _, found := Lookup[string](&b.Cache, Key{Hash: 1}); found {
		t.Error("one connection found another's object")
	}
	if got, _ := Lookup[string](&a.Cache, Key{Hash: 1}); got != "a" {
		t.Errorf("got %q", got)
	}
	process.leave(a)
	if _, found := Lookup[string](&a.Cache, Key{Hash: 1}); found {
		t.Error("an object outlived its connection")
	}
}

func TestManyGoroutines(t *testing.T) {
	c := NewCache(500 * (testSize + entryOverhead))
	var wg sync.WaitGroup
	for g := range uint64(4) {
		wg.Go(func() {
			for i := range uint64(20000) {
				hash := i * (g + 1) % 1000
				got, err := Cached(c, Key{Hash: hash}, func() (uint64, int, error) { return hash, testSize, nil })
				if err != nil || got != hash {
					t.Errorf("got %d, %v for %d", got, err, hash)
					return
				}
			}
		})
	}
	wg.Wait()
}
