package table

// Handing a row to SQLite costs more than decoding it. So a long scan under
// "column LIKE pattern" passes over the rows that lack the pattern's longest
// literal part. SQLite still tests every row that it gets.

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// siftEvery is the rows after which a scan begins to sift, and between two looks at whether that pays.
const siftEvery = 1024

// sieve is a cursor's state for one LIKE term.
type sieve struct {
	column  int
	literal []byte // in lower case, as far as it is ASCII
	ascii   bool
	on      bool
	dropped int // since the last look
	text    []byte

	asked, allowed bool // whether LIKE means what is assumed here
}

// start takes a scan's pattern, which is NULL if it has none.
func (s *sieve) start(column int, pattern host.Value) {
	s.column, s.literal, s.on, s.dropped = column, s.literal[:0], false, 0
	if pattern.Type() != host.Text || strings.ContainsRune(pattern.Text(), utf8.RuneError) { // which invalid UTF-8 has too
		return
	}
	text, _, _ := strings.Cut(pattern.Text(), "\x00")
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '%' || r == '_' }) {
		if len(part) > len(s.literal) {
			s.literal = append(s.literal[:0], catalog.Fold(part)...)
		}
	}
	s.ascii = utf8.RuneCount(s.literal) == len(s.literal)
}

// review is called after each siftEvery rows.
func (s *sieve) review(t *vtable, rows int) {
	if len(s.literal) == 0 || rows > siftEvery {
		s.on, s.dropped = s.on && s.dropped > siftEvery/3, 0
		return
	}
	if !s.asked {
		s.asked, s.allowed = true, t.likeIsBuiltIn() && (!t.Conn.OffersOnTerms() || !t.mayRunOuterJoin())
	}
	s.on = s.allowed
}

// drops reports whether the cursor's row cannot match.
func (s *sieve) drops(c *cursor) bool {
	stored := c.row.Peek(c.plan.places[s.column])
	switch dict := c.states[s.column].Dict; {
	case stored.Type() == host.Text:
		s.text = append(s.text[:0], stored.Text()...)
	case store.IsCoded(stored) && dict != nil && c.t.Recoding == nil:
		var err error
		if s.text, err = dict.Decode(s.text[:0], stored.Bytes(), store.MaxText); err != nil {
			return false
		}
	default:
		return false
	}
	lowerASCII(s.text)
	// SQLite reads an overlong form as the character that it stands for, unless that is ASCII.
	if bytes.Contains(s.text, s.literal) || !s.ascii && !utf8.Valid(s.text) {
		return false
	}
	s.dropped++
	return true
}

// lowerASCII folds eight bytes at a time: adding to their low seven bits carries into the top one from 'A' on, or past 'Z'.
func lowerASCII(text []byte) {
	const each, tops = 0x0101010101010101, 0x8080808080808080
	for ; len(text) >= 8; text = text[8:] {
		word := binary.LittleEndian.Uint64(text)
		low := word &^ tops
		upper := (low + (0x80-'A')*each) &^ (low + (0x7f-'Z')*each) &^ word & tops
		binary.LittleEndian.PutUint64(text, word|upper>>2)
	}
	for i, b := range text {
		if b-'A' <= 'Z'-'A' {
			text[i] = b | ' '
		}
	}
}

// likeIsBuiltIn reports whether it is certain that the app has not replaced like(), as ICU does.
func (t *vtable) likeIsBuiltIn() bool {
	var found, replaced bool
	err := t.Conn.Each("PRAGMA function_list", func(row host.Stmt) error {
		if sqltoken.EqualNames(row.Peek(0).Text(), "like") {
			found, replaced = true, replaced || row.Column(1).Int() == 0
		}
		return nil
	})
	return err == nil && found && !replaced
}

// mayRunOuterJoin reports whether a running statement, or any view or trigger, may have an outer join.
func (t *vtable) mayRunOuterJoin() bool {
	texts := t.Conn.Running(nil)
	schemas, err := t.Conn.Schemas()
	if len(schemas) > 2 { // an attached file's lock is not ours to take
		return true
	}
	for i := 0; i < len(schemas) && err == nil; i++ {
		var cat store.Catalog
		cat, err = t.Conn.Catalog(schemas[i])
		for _, o := range cat {
			if o.Kind == "view" || o.Kind == "trigger" {
				texts = append(texts, o.SQL)
			}
		}
	}
	return err != nil || slices.ContainsFunc(texts, func(sql string) bool {
		return slices.ContainsFunc(sqltoken.Scan(sql), func(t sqltoken.Token) bool { return t.Is("LEFT") || t.Is("RIGHT") || t.Is("FULL") })
	})
}
