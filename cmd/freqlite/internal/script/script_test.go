package script

import (
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func collect(r io.Reader) (list []Statement, _ error) {
	for statement, err := range Statements(r) {
		if err != nil {
			return list, err
		}
		list = append(list, statement)
	}
	return list, nil
}

func TestStatements(t *testing.T) {
	const text = "-- a; b\nSELECT 'é;\n';; /* ;\n*/ CREATE TRIGGER x AFTER INSERT ON t BEGIN SELECT 1; END;\n\nSELECT 2"
	want := []Statement{{"SELECT 'é;\n';", 2}, {"CREATE TRIGGER x AFTER INSERT ON t BEGIN SELECT 1; END;", 4}, {"SELECT 2", 6}}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for name, r := range map[string]io.Reader{
		"whole":            strings.NewReader(text),
		"a byte at a time": iotest.OneByteReader(strings.NewReader(text)),
		"BOM":              strings.NewReader("\ufeff" + text),
		"UTF-16":           strings.NewReader(utf16),
	} {
		if got, err := collect(r); !slices.Equal(got, want) || err != nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

// A statement that is cut short must not run: the rest may be its WHERE.
func TestCutShort(t *testing.T) {
	for name, r := range map[string]io.Reader{
		"NUL":        strings.NewReader("DELETE FROM t\x00 WHERE 0;"),
		"read error": io.MultiReader(strings.NewReader("DELETE FROM t"), iotest.ErrReader(io.ErrClosedPipe)),
	} {
		if got, err := collect(r); got != nil || err == nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

// Scanning again at each read would take minutes.
func TestALongStatementInSmallReads(t *testing.T) {
	long := "VALUES " + strings.Repeat("(';'),", 30_000) + "(0);"
	got, err := collect(iotest.OneByteReader(strings.NewReader(long + "\nSELECT 2;")))
	if !slices.Equal(got, []Statement{{long, 1}, {"SELECT 2;", 2}}) || err != nil {
		t.Errorf("got %d statements, %v", len(got), err)
	}
}
