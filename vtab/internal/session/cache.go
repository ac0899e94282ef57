package session

// DefaultBudget is the bytes that one connection's cache may hold.
const DefaultBudget = 128 << 20

// Key names a cached object by its content, so that no write or rollback can
// make an entry wrong.
type Key struct {
	Hash uint64 // xxhash of the stored bytes
	Form uint64 // which of the forms derived from those bytes; the Go type must follow from it
}

// Cache keeps decoded objects within a budget, and drops the least recently used.
type Cache struct {
	budget, used int64
	entries      map[Key]*entry
	ring         entry // ring.next is the most recently used
}

type entry struct {
	key        Key
	object     any
	size       int64
	prev, next *entry
}

// entryOverhead is the bookkeeping that is charged for each entry.
const entryOverhead = 128

// Cached returns the object under key, and calls load for it and its size if it is not there.
func Cached[T any](c *Cache, key Key, load func() (T, int, error)) (T, error) {
	if e := c.entries[key]; e != nil {
		if object, ok := e.object.(T); ok {
			e.unlink()
			c.pushFront(e)
			return object, nil
		}
	}
	object, size, err := load()
	if err == nil {
		c.put(&entry{key: key, object: object, size: int64(size) + entryOverhead})
	}
	return object, err
}

// Budget returns the most bytes that the cache may hold.
func (c *Cache) Budget() int64 { return c.budget }

// SetBudget changes the budget, and drops what no longer fits.
func (c *Cache) SetBudget(bytes int64) {
	c.budget = bytes
	c.trim()
}

func (c *Cache) put(e *entry) {
	if c.entries == nil {
		c.entries = map[Key]*entry{}
		c.ring.prev, c.ring.next = &c.ring, &c.ring
	}
	if old := c.entries[e.key]; old != nil {
		c.drop(old)
	}
	c.entries[e.key] = e
	c.used += e.size
	c.pushFront(e)
	c.trim()
}

func (c *Cache) trim() {
	for c.used > c.budget && len(c.entries) > 0 {
		c.drop(c.ring.prev)
	}
}

func (c *Cache) drop(e *entry) {
	e.unlink()
	delete(c.entries, e.key)
	c.used -= e.size
}

func (c *Cache) pushFront(e *entry) {
	e.prev, e.next = &c.ring, c.ring.next
	e.prev.next, e.next.prev = e, e
}

func (e *entry) unlink() { e.prev.next, e.next.prev = e.next, e.prev }
