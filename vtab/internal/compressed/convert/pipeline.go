package convert

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
)

// pipeline encodes a plain column on other goroutines, ahead of the statement
// that copies its table. Only the caller's goroutine touches SQLite.
type pipeline struct {
	source  host.Stmt // gives the rowid and the value, in rowid order
	drained bool
	dict    *phrase.Dictionary
	numeric bool

	queue  []*batch
	queued int // bytes
	at     int // in queue[0]
}

type batch struct {
	rowids []int64
	values []host.Value
	bytes  int
	done   chan error // buffered, so that an abandoned batch ends by itself
}

const (
	batchRows  = 512
	batchBytes = 32 << 10
	maxQueued  = 1 << 20
)

// next returns the stored form of the next value, which must be that of rowid.
func (p *pipeline) next(rowid int64) (host.Value, error) {
	if len(p.queue) > 0 && p.at == len(p.queue[0].rowids) {
		p.queued -= p.queue[0].bytes
		p.queue[0], p.queue, p.at = nil, p.queue[1:], 0
	}
	if p.at == 0 {
		for !p.drained && len(p.queue) <= 2*runtime.GOMAXPROCS(0) && p.queued < maxQueued {
			if err := p.read(); err != nil {
				return host.Value{}, err
			}
		}
		if len(p.queue) > 0 {
			if err := <-p.queue[0].done; err != nil {
				return host.Value{}, err
			}
		}
	}
	if len(p.queue) == 0 || p.queue[0].rowids[p.at] != rowid {
		return host.Value{}, errors.New("internal error: two scans of the table disagree")
	}
	p.at++
	return p.queue[0].values[p.at-1], nil
}

// read starts one more batch.
func (p *pipeline) read() error {
	b := &batch{rowids: make([]int64, 0, batchRows), values: make([]host.Value, 0, batchRows), done: make(chan error, 1)}
	for len(b.rowids) < batchRows && b.bytes < batchBytes {
		more, err := p.source.Step()
		if err != nil {
			return err
		}
		if p.drained = !more; p.drained {
			break
		}
		v := p.source.Column(1)
		b.rowids, b.values, b.bytes = append(b.rowids, p.source.Column(0).Int()), append(b.values, v), b.bytes+len(v.Text())
	}
	if len(b.rowids) > 0 {
		p.queue, p.queued = append(p.queue, b), p.queued+b.bytes
		go b.encode(p.dict, p.numeric)
	}
	return nil
}

func (b *batch) encode(dict *phrase.Dictionary, numeric bool) {
	defer func() {
		if r := recover(); r != nil {
			b.done <- fmt.Errorf("internal error: %v", r)
		}
		close(b.done)
	}()
	var c store.Coder
	for i, v := range b.values {
		b.values[i] = c.Encode(dict, v, numeric)
	}
}
