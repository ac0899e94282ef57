package sqltoken

import "strings"

// Scan returns the tokens of sql, without white space and comments. It never
// fails: what SQLite would refuse is an Illegal token. SQLite stops reading at
// a NUL byte, so the text from a NUL to the end is one Illegal token.
func Scan(sql string) []Token {
	tokens := make([]Token, 0, min(len(sql)/4+1, 1024))
	for t, ok := next(sql, 0); ok; t, ok = next(sql, t.End()) {
		tokens = append(tokens, t)
	}
	return tokens
}

// next returns the first token at or after pos, if there is one.
func next(sql string, pos int) (Token, bool) {
	for n := blank(sql[pos:]); n > 0; n = blank(sql[pos:]) {
		pos += n
	}
	if pos == len(sql) {
		return Token{}, false
	}
	kind, n := measure(sql[pos:])
	return Token{Kind: kind, Text: sql[pos : pos+n], Pos: pos}, true
}

// at returns s[i], or NUL past the end, as a C string would.
func at(s string, i int) byte {
	if i < len(s) {
		return s[i]
	}
	return 0
}

// skip returns the offset of the first byte from i on that is not in the class.
func skip(s string, i int, class func(byte) bool) int {
	for i < len(s) && class(s[i]) {
		i++
	}
	return i
}

func isSpace(c byte) bool  { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isHex(c byte) bool    { return isDigit(c) || 'a' <= lower(c) && lower(c) <= 'f' }
func isLetter(c byte) bool { return 'a' <= lower(c) && lower(c) <= 'z' || c == '_' || c >= 0x80 }
func isName(c byte) bool   { return isLetter(c) || isDigit(c) || c == '$' }

// blank returns the length of the white space or comment that starts s.
func blank(s string) int {
	const byteOrderMark = "\xef\xbb\xbf"
	switch c := at(s, 0); {
	case isSpace(c) && c != '\v': // a vertical tab may continue white space, but not start it
		return skip(s, 1, isSpace)
	case c == '-' && at(s, 1) == '-':
		return skip(s, 2, func(c byte) bool { return c != '\n' && c != 0 })
	case c == '/' && at(s, 1) == '*' && at(s, 2) != 0:
		i := 2
		for ; at(s, i) != 0; i++ {
			if s[i] == '*' && at(s, i+1) == '/' {
				return i + 2
			}
		}
		return i
	case strings.HasPrefix(s, byteOrderMark):
		return len(byteOrderMark)
	}
	return 0
}

// measure returns the kind and length of the token that starts s.
func measure(s string) (Kind, int) {
	switch c := s[0]; {
	case lower(c) == 'x' && at(s, 1) == '\'':
		return blob(s)
	case isLetter(c):
		return Word, skip(s, 1, isName)
	case isDigit(c), c == '.' && isDigit(at(s, 1)):
		return number(s)
	case c == '\'':
		return quoted(s, String, c)
	case c == '"', c == '`':
		return quoted(s, Quoted, c)
	case c == '[':
		return quoted(s, Quoted, ']')
	case c == '?':
		return Param, skip(s, 1, isDigit)
	case c == ':', c == '@', c == '$', c == '#':
		return namedParam(s)
	case c == 0:
		return Illegal, len(s)
	}
	return operator(s)
}

func operator(s string) (Kind, int) {
	if strings.HasPrefix(s, "->>") {
		return Op, 3
	}
	switch s[:min(2, len(s))] {
	case "->", "==", "<=", "<>", "<<", ">=", ">>", "!=", "||":
		return Op, 2
	}
	if strings.IndexByte("(),;.+-*/%=<>|&~", s[0]) >= 0 {
		return Op, 1
	}
	return Illegal, 1
}

func quoted(s string, kind Kind, closer byte) (Kind, int) {
	i := 1
	for ; at(s, i) != 0; i++ {
		if s[i] != closer {
			continue
		}
		if closer == ']' || at(s, i+1) != closer {
			return kind, i + 1
		}
		i++
	}
	return Illegal, i
}

func blob(s string) (Kind, int) {
	i := skip(s, 2, isHex)
	if at(s, i) == '\'' && i%2 == 0 {
		return Blob, i + 1
	}
	i = skip(s, i, func(c byte) bool { return c != '\'' && c != 0 })
	if at(s, i) != 0 {
		i++
	}
	return Illegal, i
}

func number(s string) (Kind, int) {
	digit := isDigit
	digits := func(c byte) bool { return digit(c) || c == '_' }
	var i int
	if s[0] == '0' && lower(at(s, 1)) == 'x' && isHex(at(s, 2)) {
		digit = isHex
		i = skip(s, 3, digits)
	} else {
		i = skip(s, 0, digits)
		if at(s, i) == '.' {
			i = skip(s, i+1, digits)
		}
		sign := at(s, i+1) == '+' || at(s, i+1) == '-'
		if lower(at(s, i)) == 'e' && (isDigit(at(s, i+1)) || sign && isDigit(at(s, i+2))) {
			i = skip(s, i+2, digits)
		}
	}
	if isName(at(s, i)) {
		return Illegal, skip(s, i, isName)
	}
	for j := 1; j < i; j++ {
		if s[j] == '_' && (!digit(s[j-1]) || !digit(at(s, j+1))) {
			return Illegal, i
		}
	}
	return Number, i
}

// namedParam also reads Tcl's forms, $a::b and $a(b), which SQLite allows after every prefix.
func namedParam(s string) (Kind, int) {
	kind := Illegal
	for i := 1; ; i++ {
		switch c := at(s, i); {
		case isName(c):
			kind = Param
		case c == ':' && at(s, i+1) == ':':
			i++
		case c == '(' && kind == Param:
			i = skip(s, i, func(c byte) bool { return c != ')' && c != 0 && !isSpace(c) })
			if at(s, i) != ')' {
				return Illegal, i
			}
			return Param, i + 1
		default:
			return kind, i
		}
	}
}
