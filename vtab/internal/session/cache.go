package session

import (
	"hash/maphash"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// DefaultBudget is the bytes that the process's cache may hold until a connection asks otherwise.
const DefaultBudget = 128 << 20

// Key names a cached object by its content, so that no write or rollback can
// make an entry wrong.
type Key struct {
	Hash uint64 // xxhash of the stored bytes
	Form uint64 // which of the forms derived from those bytes; the Go type must follow from it
}

// Cache is one owner's share of the process's cache: a file's, a connection's
// or everyone's. xxhash does not resist a crafted file, so no owner sees
// another's entries. Other goroutines may use a cached object at the same time.
type Cache struct {
	store   *store
	owner   uint64
	session *Session // nil if the store is not the process's
}

// Lookup returns the object under key, if it is there.
func Lookup[T any](c *Cache, key Key) (object T, found bool) {
	e := c.store.find(c.owner, key)
	if e == nil {
		return object, false
	}
	c.store.use(e)
	object, found = e.object.(T)
	return object, found
}

// Put offers the cache an object of a size in bytes, in place of any under the same key.
func Put[T any](c *Cache, key Key, object T, size int) {
	if s := c.session; s != nil {
		s.usedPrivate = s.usedPrivate || c.owner == s.Cache.owner
		process.settle(s)
	}
	c.Tick()
	c.store.put(&entry{key: key, owner: c.owner, object: object, size: int64(size) + entryOverhead})
}

// Tick goes before a run of lookups, so that the cache knows when their objects were last used.
func (c *Cache) Tick() { c.store.tick(time.Since(started)) }

// Cached returns the object under key, and calls load for it and its size if it is not there.
func Cached[T any](c *Cache, key Key, load func() (T, int, error)) (T, error) {
	if object, found := Lookup[T](c, key); found {
		return object, nil
	}
	object, size, err := load()
	if err == nil {
		Put(c, key, object, size)
	}
	return object, err
}

// NewCache returns a cache apart from the process's, for work that must read what is stored.
func NewCache(budget int64) *Cache {
	c := &Cache{store: &store{}}
	c.store.setBudget(budget)
	return c
}

// Budget returns the bytes that the connection has asked for. They also bound its own work, such as mining.
func (c *Cache) Budget() int64 {
	if c.session == nil {
		return c.store.budget.Load()
	}
	return c.session.budget
}

// Common returns the share of every connection. Whoever finds an object there
// must make sure, by more than its hash, that it is the one that was meant.
func (s *Session) Common() *Cache { return &Cache{store: &process.store, session: s} }

// FileCache returns the share of all connections to a schema's file, and true.
// A database that is no file of the operating system gets the connection's own.
func (s *Session) FileCache(schema string) (c *Cache, shared bool) {
	path := s.Filename(schema)
	if !filepath.IsAbs(path) {
		return &s.Cache, false
	}
	info, err := os.Stat(path)
	if err != nil {
		return &s.Cache, false
	}
	type file struct {
		path  string
		inode uint64
	}
	return &Cache{store: &process.store, owner: maphash.Comparable(process.seed, file{path, inode(info)}) | 1, session: s}, true
}

func privateCache(s *Session) Cache {
	return Cache{store: &process.store, owner: rand.Uint64() | 1, session: s}
}

// processCache is the store that all connections share, and their wishes for its budget.
type processCache struct {
	store store
	seed  maphash.Seed

	mu     sync.Mutex
	wishes map[*Session]int64
}

var process = processCache{seed: maphash.MakeSeed(), wishes: map[*Session]int64{}}

// SetBudget asks for a budget. The process's is the largest that an open connection has asked for.
func (s *Session) SetBudget(bytes int64) error {
	if _, err := s.Kept(); err != nil { // to hear of the connection's closing
		return err
	}
	s.budget = bytes
	process.mu.Lock()
	process.wishes[s] = bytes
	process.mu.Unlock()
	process.settle(s)
	return nil
}

// settle sets the budget. It is not called as a connection closes, so that the
// cache stays whole between the connections of a program that asks on each.
func (p *processCache) settle(s *Session) {
	p.mu.Lock()
	defer p.mu.Unlock()
	budget := int64(0)
	if len(p.wishes) == 0 {
		budget = s.budget
	}
	for _, wish := range p.wishes {
		budget = max(budget, wish)
	}
	p.store.setBudget(budget)
}

// leave forgets a connection that is closing.
func (p *processCache) leave(s *Session) {
	p.mu.Lock()
	delete(p.wishes, s)
	p.mu.Unlock()
	if s.usedPrivate {
		p.store.dropOwner(s.Cache.owner)
	}
}
