package sqltoken

import (
	"slices"
	"strings"
	"testing"
)

// show prints each token after a letter for its kind.
func show(sql string) string {
	var parts []string
	for _, t := range Scan(sql) {
		parts = append(parts, string("!wqsnbpo"[t.Kind])+t.Text)
	}
	return strings.Join(parts, " ")
}

var scanCases = map[string]string{
	"SELECT a.b,é$1 FROM t;":          "wSELECT wa o. wb o, wé$1 wFROM wt o;",
	"\"a\"\"b\" [a\"]] `a``b` 'a''b'": "q\"a\"\"b\" q[a\"] !] q`a``b` s'a''b'",
	`'a\' b`:                          `s'a\' wb`,
	"'open":                           "!'open",
	"[open":                           "![open",
	"1 1. .5 1.e3 1e+3 0x1F 1_0.0_1":  "n1 n1. n.5 n1.e3 n1e+3 n0x1F n1_0.0_1",
	"1e 1e+ 0x 0x1g 1a 1_ 1__0 1._0":  "!1e !1e o+ !0x !0x1g !1a !1_ !1__0 !1._0",
	"1.2.3":                           "n1.2 n.3",
	"x'' X'1f' x'1' x'zz' x '1'":      "bx'' bX'1f' !x'1' !x'zz' wx s'1'",
	"? ?12a :a @1 $a::b(c) #d":        "p? p?12 wa p:a p@1 p$a::b(c) p#d",
	": $ $a(b c)":                     "!: !$ !$a(b wc o)",
	"a--1\n-1":                        "wa o- n1",
	"a/*! b */c/*/ */d/* open":        "wa wc wd",
	"a/*":                             "wa o/ o*",
	"->>-><=><>== !=<<>>|||&&~":       "o->> o-> o<= o> o<> o== o!= o<< o>> o|| o| o& o& o~",
	"! ^ { \\":                        "!! !^ !{ !\\",
	"\xef\xbb\xbfa \vb\vc":            "wa wb !\v wc",
	"a\x00b c":                        "wa !\x00b c",
	"'a\x00'":                         "!'a !\x00'",
}

func TestScan(t *testing.T) {
	for sql, want := range scanCases {
		if got := show(sql); got != want {
			t.Errorf("%q\n got %q\nwant %q", sql, got, want)
		}
	}
}

func TestNames(t *testing.T) {
	for sql, want := range map[string]string{
		`a`: `a`, `"a""b"`: `a"b`, `'a''"'`: `a'"`, "`a``b`": "a`b", `[a[[""]`: `a[[""`, `""`: ``,
	} {
		if got := Scan(sql)[0].Name(); got != want {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
	if !EqualNames("aBc", "AbC") || EqualNames("é", "É") || EqualNames("[", "{") {
		t.Error("EqualNames must fold ASCII letters and nothing else")
	}
	if tokens := Scan(`select "select" (`); !tokens[0].Is("SELECT") || tokens[1].Is("SELECT") || !tokens[2].Is("(") {
		t.Error("Is must match words and operators, and no quoted name")
	}
}

func TestCut(t *testing.T) {
	const trigger = "explain query plan create temp trigger x after insert on t begin select case 1 when 1 then 2 end; select ';'; end;"
	for _, c := range []struct {
		script   string
		want     []string
		complete bool
	}{
		{"", nil, true},
		{" ;; -- a; b", nil, true},
		{"; /* a; b", nil, false},
		{"/*/", nil, false},
		{"-- c\na; ; b ';' ; /**/", []string{"a;", "b ';' ;"}, true},
		{"a; b 'x; ", []string{"a;", "b 'x; "}, false},
		{"begin; end;", []string{"begin;", "end;"}, true},
		{trigger + " a;", []string{trigger, "a;"}, true},
		{"create trigger x begin a;", []string{"create trigger x begin a;"}, false},
		{"create table trigger(a); b;", []string{"create table trigger(a);", "b;"}, true},
	} {
		var got []string
		complete := true
		for rest := c.script; rest != ""; {
			var statement string
			if statement, rest, complete = Cut(rest); statement != "" {
				got = append(got, statement)
			}
		}
		if !slices.Equal(got, c.want) || complete != c.complete {
			t.Errorf("%q: got %q, %v; want %q, %v", c.script, got, complete, c.want, c.complete)
		}
	}
}

func FuzzScan(f *testing.F) {
	for sql := range scanCases {
		f.Add(sql)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		end := 0
		for _, token := range Scan(sql) {
			if token.Text == "" || token.Pos < end || sql[token.Pos:token.End()] != token.Text {
				t.Fatalf("token %+v is out of place", token)
			}
			if alone := Scan(token.Text); len(alone) != 1 || alone[0].Kind != token.Kind || alone[0].Name() != token.Name() {
				t.Fatalf("token %+v reads alone as %+v", token, alone)
			}
			end = token.End()
		}
		if statement, rest, _ := Cut(sql); !strings.HasSuffix(sql, statement+rest) {
			t.Fatalf("Cut gave %q and %q", statement, rest)
		}
	})
}
