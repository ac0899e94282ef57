package sqltoken

// Cut splits the first statement off a script. The statement runs from its
// first token through the semicolon that ends it, and rest is all that follows;
// comments and empty statements before it are dropped. The semicolons in the
// body of a CREATE TRIGGER do not end it.
//
// If no semicolon ends the statement, it runs to the end of the script and
// complete is false: a shell would read another line. If the script has no
// statement, both strings are empty, and complete is false only when it ends
// inside a /* comment.
func Cut(script string) (statement, rest string, complete bool) {
	pos := 0
	t, ok := next(script, pos)
	for ok && t.Is(";") {
		pos = t.End()
		t, ok = next(script, pos)
	}
	if !ok {
		return "", "", !endsInComment(script[pos:])
	}
	start := t.Pos
	trigger := startsTrigger(script, t)
	var last, beforeLast Token
	for ; ok; t, ok = next(script, t.End()) {
		if t.Is(";") && (!trigger || last.Is("END") && beforeLast.Is(";")) {
			return script[start:t.End()], script[t.End():], true
		}
		beforeLast, last = last, t
	}
	return script[start:], "", false
}

// startsTrigger reports whether t starts [EXPLAIN [QUERY PLAN]] CREATE [TEMP] TRIGGER.
func startsTrigger(script string, t Token) bool {
	accept := func(word string) bool {
		if !t.Is(word) {
			return false
		}
		t, _ = next(script, t.End())
		return true
	}
	if accept("EXPLAIN") && accept("QUERY") {
		accept("PLAN")
	}
	if !accept("CREATE") {
		return false
	}
	if !accept("TEMP") {
		accept("TEMPORARY")
	}
	return t.Is("TRIGGER")
}

// endsInComment reports whether s, which has no tokens, leaves a /* comment open.
func endsInComment(s string) bool {
	for n := blank(s); n > 0; n = blank(s) {
		if s[0] == '/' && (n < 4 || s[n-2:n] != "*/") {
			return true
		}
		s = s[n:]
	}
	return false
}
