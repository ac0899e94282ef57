// Package progress shows on a terminal that long work is going on. Anywhere
// else, and for work that ends quickly, it writes nothing.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

const (
	interval = 200 * time.Millisecond
	barWidth = 24
)

// Bar is one line that is redrawn until Stop. Its methods are cheap, and safe
// for concurrent use.
type Bar struct {
	label string
	total int64
	done  atomic.Int64
	stop  func()
}

// Start begins a bar on w, which is usually standard error. Where total is 0 it
// shows the time that has passed, and the count if there is one.
func Start(w io.Writer, label string, total int64) *Bar {
	b := &Bar{label: label, total: total, stop: func() {}}
	file, ok := w.(*os.File)
	if !ok || !IsTerminal(file) {
		return b
	}
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() { b.draw(file, quit) })
	b.stop = sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
	return b
}

// While shows a bar without a total for as long as work runs.
func While(w io.Writer, label string, work func() error) error {
	defer Start(w, label, 0).Stop()
	return work()
}

// IsTerminal reports whether a stream is a terminal.
func IsTerminal(stream *os.File) bool { return term.IsTerminal(int(stream.Fd())) }

// Add counts n more units of work as done.
func (b *Bar) Add(n int64) { b.done.Add(n) }

// Set counts n units of work as done in all.
func (b *Bar) Set(n int64) { b.done.Store(n) }

// Stop erases the bar. It may be called more than once.
func (b *Bar) Stop() { b.stop() }

func (b *Bar) draw(terminal *os.File, quit <-chan struct{}) {
	start := time.Now()
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	drawn := 0
	for {
		select {
		case <-quit:
			if drawn > 0 {
				_, _ = fmt.Fprintf(terminal, "\r%*s\r", drawn, "")
			}
			return
		case <-ticker.C:
			line := b.line(time.Since(start))
			if width, _, err := term.GetSize(int(terminal.Fd())); err == nil && width > 1 {
				line = runewidth.Truncate(line, width-1, "")
			}
			drawn = max(drawn, runewidth.StringWidth(line))
			_, _ = fmt.Fprint(terminal, "\r", runewidth.FillRight(line, drawn))
		}
	}
}

func (b *Bar) line(elapsed time.Duration) string {
	done := b.done.Load()
	switch {
	case b.total > 0:
		share := min(max(float64(done)/float64(b.total), 0), 1)
		bar := strings.Repeat("=", int(share*barWidth))
		return fmt.Sprintf("%s [%-*s] %3.0f%%  %.1fs", b.label, barWidth, bar, share*100, elapsed.Seconds())
	case done > 0:
		return fmt.Sprintf("%s  %d  %.1fs", b.label, done, elapsed.Seconds())
	}
	return fmt.Sprintf("%s  %.1fs", b.label, elapsed.Seconds())
}
