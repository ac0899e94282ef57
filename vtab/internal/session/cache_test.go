package session

import "testing"

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	const size = 1000
	var c Cache
	c.SetBudget(2 * (size + entryOverhead))
	for step, use := range []struct {
		hash uint64
		hit  bool
	}{{1, false}, {2, false}, {1, true}, {3, false}, {1, true}, {2, false}, {3, false}} {
		hit := true
		got, err := Cached(&c, Key{Hash: use.hash}, func() (uint64, int, error) {
			hit = false
			return use.hash, size, nil
		})
		if err != nil || got != use.hash || hit != use.hit {
			t.Errorf("step %d: got %d, %v, hit %t", step, got, err, hit)
		}
	}
	if c.SetBudget(0); c.used != 0 || len(c.entries) != 0 {
		t.Errorf("%d bytes in %d entries under a budget of 0", c.used, len(c.entries))
	}
}
