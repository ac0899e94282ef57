package session

import (
	"sync"
	"sync/atomic"
	"time"
)

// store keeps objects within a budget, for any number of goroutines. A hit takes no lock.
//
// Queries sweep an index from end to end, and dropping the least recently used
// would then drop each object just before its next use. So a new object waits in
// a small queue, and takes a resident's place only if that one has lain idle.
// An index larger than the budget keeps a steady share of itself in memory.
type store struct {
	table  atomic.Pointer[[]atomic.Pointer[entry]] // chains, by hash
	budget atomic.Int64
	clock  atomic.Int64 // a coarse uptime, which spares a hit the reading of the real one

	mu                 sync.Mutex
	count              int
	waiting, residents queue
}

type entry struct {
	key    Key
	owner  uint64
	object any
	chain  atomic.Pointer[entry]
	used   atomic.Int64 // the clock at its last use

	size       int64
	queued     int64 // used, when it took its place in the queue
	queue      *queue
	prev, next *entry
}

const (
	// entryOverhead is the bookkeeping that is charged for each entry.
	entryOverhead = 160
	// waitingShare is the part of the budget that is kept for new objects.
	waitingShare = 8
	// patience is how long a resident may go unused before it gives way.
	patience = 4 * time.Second
	// tickLength is the least step of the clock.
	tickLength = patience / 16
)

var started = time.Now()

// tick brings the clock near an uptime. It seldom writes, since all cores read it.
func (s *store) tick(now time.Duration) {
	if was := s.clock.Load(); now-time.Duration(was) >= tickLength {
		s.clock.CompareAndSwap(was, int64(now))
	}
}

func (s *store) use(e *entry) {
	if now := s.clock.Load(); e.used.Load() != now {
		e.used.Store(now)
	}
}

func (s *store) bucket(owner uint64, key Key) *atomic.Pointer[entry] {
	table := s.table.Load()
	if table == nil {
		return nil
	}
	const golden = 0x9E3779B97F4A7C15
	hash := (key.Hash ^ (key.Form^owner)*golden) * golden
	return &(*table)[hash>>32&uint64(len(*table)-1)]
}

// find may miss an entry while the table grows, which only costs a load.
func (s *store) find(owner uint64, key Key) *entry {
	if b := s.bucket(owner, key); b != nil {
		for e := b.Load(); e != nil; e = e.chain.Load() {
			if e.key == key && e.owner == owner {
				return e
			}
		}
	}
	return nil
}

func (s *store) put(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	into := &s.waiting
	if old := s.find(e.owner, e.key); old != nil {
		into = old.queue
		s.drop(old)
	}
	if e.size > s.budget.Load() {
		return
	}
	s.grow()
	s.link(e)
	s.count++
	s.use(e)
	into.push(e)
	s.trim()
}

func (s *store) link(e *entry) {
	b := s.bucket(e.owner, e.key)
	e.chain.Store(b.Load())
	b.Store(e)
}

func (s *store) grow() {
	if table := s.table.Load(); table != nil && s.count < len(*table) {
		return
	}
	table := make([]atomic.Pointer[entry], max(4*s.count, 16))
	s.table.Store(&table)
	s.each(s.link)
}

func (s *store) each(visit func(*entry)) {
	for _, next := range []*entry{s.waiting.first, s.residents.first} {
		for next != nil {
			e := next
			next = e.next
			visit(e)
		}
	}
}

// trim brings the store within its budget.
func (s *store) trim() {
	budget := s.budget.Load()
	room := budget - budget/waitingShare
	for e := s.waiting.first; e != nil && s.waiting.size > budget/waitingShare; e = s.waiting.first {
		for s.residents.size+e.size > room && s.dropIdle() {
			continue
		}
		if s.residents.size+e.size > room && (e.next != nil || s.residents.size+e.size > budget) {
			s.drop(e)
			continue
		}
		s.waiting.remove(e)
		s.residents.push(e)
	}
	for s.waiting.size+s.residents.size > budget {
		s.drop(s.residents.first)
	}
}

// dropIdle drops the first resident that has run out of patience.
// Those before it go to the back, if they have been used since they last did.
func (s *store) dropIdle() bool {
	for range s.count {
		e := s.residents.first
		switch {
		case e == nil:
			return false
		case time.Duration(s.clock.Load()-e.used.Load()) >= patience:
			s.drop(e)
			return true
		case e.used.Load() == e.queued:
			return false
		}
		s.residents.remove(e)
		s.residents.push(e)
	}
	return false
}

func (s *store) drop(e *entry) {
	link := s.bucket(e.owner, e.key)
	for link.Load() != e {
		link = &link.Load().chain
	}
	link.Store(e.chain.Load())
	e.queue.remove(e)
	s.count--
}

func (s *store) setBudget(bytes int64) {
	if s.budget.Swap(bytes) > bytes {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.trim()
	}
}

func (s *store) dropOwner(owner uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.each(func(e *entry) {
		if e.owner == owner {
			s.drop(e)
		}
	})
}

// queue is a list of entries, oldest first.
type queue struct {
	first, last *entry
	size        int64
}

func (q *queue) push(e *entry) {
	if e.queue, e.prev, e.next = q, q.last, nil; q.last == nil {
		q.first = e
	} else {
		q.last.next = e
	}
	q.last, q.size, e.queued = e, q.size+e.size, e.used.Load()
}

func (q *queue) remove(e *entry) {
	if e.prev == nil {
		q.first = e.next
	} else {
		e.prev.next = e.next
	}
	if e.next == nil {
		q.last = e.prev
	} else {
		e.next.prev = e.prev
	}
	e.prev, e.next, q.size = nil, nil, q.size-e.size
}
