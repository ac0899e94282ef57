// Package sqltoken cuts SQL text into tokens and statements by SQLite's rules.
// It knows no grammar and no keywords, apart from those that tell where a
// CREATE TRIGGER statement ends.
package sqltoken

import "strings"

// Kind is the class of a Token.
type Kind uint8

// The kinds of token. The zero Kind is Illegal.
const (
	Illegal Kind = iota // what SQLite calls an unrecognized token
	Word                // a bare identifier or a keyword
	Quoted              // "x", [x] or `x`
	String              // 'x'
	Number              // 1, 1.5e3, 0x1F or 1_000, without a sign
	Blob                // x'1F'
	Param               // ?, ?1, :x, @x, $x or #x
	Op                  // an operator or punctuation
)

// Token is a piece of SQL text.
type Token struct {
	Kind Kind
	Text string // as typed
	Pos  int    // the byte offset of Text
}

// Is reports whether t is the given Word, in any ASCII case, or the given Op.
func (t Token) Is(word string) bool {
	return t.Kind == Word && EqualNames(t.Text, word) || t.Kind == Op && t.Text == word
}

// Name returns a Quoted or a String without its quoting, and any other token as typed.
func (t Token) Name() string {
	if t.Kind != Quoted && t.Kind != String || len(t.Text) < 2 {
		return t.Text
	}
	quote, inner := t.Text[:1], t.Text[1:len(t.Text)-1]
	if quote == "[" || !strings.Contains(inner, quote) {
		return inner
	}
	return strings.ReplaceAll(inner, quote+quote, quote)
}

// End returns the byte offset just past the token.
func (t Token) End() int { return t.Pos + len(t.Text) }

// EqualNames reports whether SQLite takes a and b for one name: it ignores
// the case of ASCII letters, and of no others.
func EqualNames(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if lower(a[i]) != lower(b[i]) {
			return false
		}
	}
	return true
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
