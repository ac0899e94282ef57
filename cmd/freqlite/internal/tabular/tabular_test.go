package tabular

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/freqlite/freqlite/vtab/host"
)

func read(file string, o Options) (*Table, error) {
	return Read(io.NewSectionReader(strings.NewReader(file), 0, int64(len(file))), o)
}

// describe renders a file as "name type, ... / value value / ...".
func describe(file string, o Options) (text string, notes []string, err error) {
	table, err := read(file, o)
	if err != nil {
		return "", nil, err
	}
	defer table.Close()
	var columns []string
	for _, c := range table.Columns {
		columns = append(columns, c.Name+" "+c.Type.String())
	}
	text = strings.Join(columns, ", ")
	for row, err := range table.Rows() {
		if err != nil {
			return "", nil, err
		}
		text += " /"
		for _, v := range row {
			switch v.Type() {
			case host.Null:
				text += " NULL"
			case host.Integer:
				text += fmt.Sprint(" ", v.Int())
			case host.Real:
				text += fmt.Sprint(" ", v.Real())
			default:
				text += " <" + v.Text() + ">"
			}
		}
	}
	return text, table.Notes(), nil
}

func encodeSample(e encoding.Encoding) string {
	encoded, _ := e.NewEncoder().String(sampleFile)
	return encoded
}

func zip(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

const (
	sampleFile = "name,price,zip,qty\nZoë,1234.5,01234,7\n\"two\nlines\",-0.25,10115,\n"
	sampleRows = "name text, price real, zip text, qty integer / <Zoë> 1234.5 <01234> 7 / <two\nlines> -0.25 <10115> NULL"
)

func savedForms() map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sampleFile) }
	return map[string]string{
		"plain":              sampleFile,
		"BOM":                "\ufeff" + sampleFile,
		"UTF-16LE":           encodeSample(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encodeSample(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 unmarked":    encodeSample(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":             encodeSample(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":       encodeSample(charmap.Windows1252),
		"gzip":               zip(sampleFile),
		"gzip of UTF-16":     zip(encodeSample(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))),
		"CRLF":               with("two\n", "two\n", "\n", "\r\n"),
		"CR":                 with("two\n", "two\n", "\n", "\r"),
		"no last line end":   strings.TrimSuffix(sampleFile, "\n"),
		"semicolons":         with(",", ";"),
		"tabs":               with(",", "\t"),
		"bars":               with(",", "|"),
		"decimal comma":      with(",", ";", ".", ","),
		"quoted comma":       with("1234.5", `"1234,5"`, "-0.25", `"-0,25"`),
		"thousands commas":   with("1234.5", `"1,234.5"`),
		"thousands points":   with(",", ";", "1234.5", "1.234,5", ".", ","),
		"thousands spaces":   with(",", "\t", "1234.5", "1\u00a0234,5", ".", ","),
		"exponent":           with("1234.5", "1.2345E+03", "-0.25", "−2.5e-1"),
		"spaces":             with(",", " , ", `"two`, ` "two`),
		"title":              "Prices\n" + sampleFile,
		"title with a comma": "Prices, net\n\n" + sampleFile,
		"padded title":       "Prices,,,\n,,,\n" + sampleFile,
		"comments":           "# from: a, b, c, d\n#2024\n" + sampleFile,
		"group names":        "Item,,Stock,\n" + sampleFile,
		"sep line":           "sep=:\n" + with(",", ":"),
		"code fence":         "```csv\n" + sampleFile + "```\n",
		"blank rows":         "\n\n" + with("7\n", "7\n\n  \n,,,\n") + "\n,,,\n",
		"closing delimiter":  with("qty\n", "qty,\n", "7\n", "7,\n", "10115,\n", "10115,,\n"),
		"only in the rows":   with("7\n", "7,\n", "10115,\n", "10115,,\n"),
		"JSON":               sampleJSON("[", ",", "]"),
		"JSON Lines":         sampleJSON("", "\r\n", "\r\n"),
		"JSON from a README": sampleJSON("```json\n// prices\n[", ", // more\n", "]\n```"),
		"wrapped JSON":       sampleJSON(`{"n": 2, "errors": [{}], "result": {"rows": [`, ",\n", ",]}}"),
		"JSON in UTF-16":     must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sampleJSON("[\n", ",", "]"))),
		"JSON by columns":    `{"name": {"0": "Zo\u00eb", "1": "two\nlines"}, "price": {"0": 1234.5, "1": -0.25}, "zip": {"0": "01234", "1": "10115"}, "qty": {"0": 7, "1": NaN}}`,
		"JSON arrays":        `{"columns": ["name", "price", "zip", "qty"], "data": [["Zoë", 1234.5, "01234", 7], ["two\nlines", -0.25, "10115", null]]}`,
		"xlsx":               workbook("A1", []any{"name", "price", "zip", "qty"}, []any{"Zoë", styled{1234.5, "#,##0"}, "01234", 7}, []any{"two\nlines", -0.25, 10115}),
		"xlsx with a title":  workbook("B2", []any{"Prices"}, nil, []any{"name", "price", "zip", "qty"}, []any{"Zoë", 1234.5, styled{1234, "00000"}, "7"}, []any{"two\nlines", -0.25, "10115"}),
		"Parquet":            parquetOf(sampleRow{"Zoë", 1234.5, "01234", new(int32(7))}, sampleRow{"two\nlines", -0.25, "10115", nil}),
		"the header again":   with("7\n", "7\nname,price,zip,qty\n"),
		"NA":                 with("10115,", "10115,NA"),
	}
}

func TestSavedFormsGiveOneTable(t *testing.T) {
	for name, file := range savedForms() {
		if got, _, err := describe(file, Options{}); got != sampleRows {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestReadings(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
		note    string
	}{
		{file: "a,A,,a_2,\n1,2,3,4,5\n", want: "a integer, A_3 integer, column_3 integer, a_2 integer, column_5 integer / 1 2 3 4 5"},
		{file: ",value\n0,x\n1,y\n", want: "column_1 integer, value text / 0 <x> / 1 <y>"},
		{file: "#,name\n1,x\n", want: "# integer, name text / 1 <x>"},
		{file: "# of rooms,name\n1,x\n", want: "# of rooms integer, name text / 1 <x>"},
		{file: "a\nGr\xf6\xdfe\ncora\xe7\xe3o\n", want: "a text / <Größe> / <coração>", note: "Windows-1252"},
		{file: "Group,\na,b\nx,y\n", want: "Group text, column_2 text / <a> <b> / <x> <y>", note: "no name for column_2"},
		{file: "a,b\n", want: "a text, b text"},
		{file: "land,2019,2020\nNA,1,2\n", want: "land text, 2019 integer, 2020 integer / <NA> 1 2"},
		{file: "a,b,c\n12345678901234567890,+4915112345678,9223372036854775807\n", want: "a text, b text, c integer / <12345678901234567890> <+4915112345678> 9223372036854775807"},
		{file: "a,b,c,d\n0x10,1_000,1e400,-0\n", want: "a text, b text, c text, d integer / <0x10> <1_000> <1e400> 0"},
		{file: "ip,version\n192.168.100.200,1.2.3\n", want: "ip text, version text / <192.168.100.200> <1.2.3>"},
		{file: "a\n9007199254740993\n0.5\n", want: "a text / <9007199254740993> / <0.5>", note: "too long for a REAL"},
		{file: "a\n1\n2.5\n-inf\n", want: "a real / 1 / 2.5 / -Inf"},
		{file: "a\n1\n2\nabout 3\n", want: "a text / <1> / <2> / <about 3>", note: `line 4 holds "about 3"`},
		{file: "a,b\n\n\"\",\"\"\nx,y\n,\n", want: "a text, b text / <x> <y>", note: "line 3 has only empty fields; such rows were skipped, 2 in all"},
		{file: "a\n$3.50\n", want: "a text / <$3.50>", note: "unit"},
		{file: "a,b\n\"1,2\",0.5\n", want: "a text, b real / <1,2> 0.5"},
		{file: "a,b\n\"1,200\",0.5\n", want: "a integer, b real / 1200 0.5", note: "thousands"},
		{file: "a;b\n1.200;0,5\n", want: "a integer, b real / 1200 0.5", note: "decimal comma"},
		{file: "a,b\n1.200,x\n", want: "a real, b text / 1.2 <x>"},
		{file: "a,b\n\" x \",5\" nail\n\"Hi\" she said,\"\"\n", want: "a text, b text / < x > <5\" nail> / <\"Hi\" she said> NULL"},
		{file: "a,b\n\"x\r\ny\",1\n", want: "a text, b integer / <x\r\ny> 1"},
		{file: "name\nSmith, John\nDoe\nRoe\n", want: "name text / <Smith, John> / <Doe> / <Roe>"},
		{file: "id,tags\n1,a|b|c\n2,d|e|f\n", want: "id integer, tags text / 1 <a|b|c> / 2 <d|e|f>"},
		{file: "a,b\nx,1\nTotal,1\n", want: "a text, b integer / <x> 1 / <Total> 1", note: "--skip-last 1"},
		{file: "a,b\r\n\"x\r\ny\",1\r\n", want: "a text, b integer / <x\r\ny> 1"},
		{file: `a,b` + "\n" + `"the \"x\", then",1` + "\n" + `"5\"",2`, want: `a text, b integer / <the "x", then> 1 / <5"> 2`, note: `written \"`},
		{file: "a,b\n\"C:\\\",1\n", want: `a text, b integer / <C:\> 1`},
		{file: "a,b\n1,\"x\n2,y\"\n", want: "a integer, b text / 1 <x\n2,y>", note: "line 2: one quoted field takes 2 lines"},
		{file: "town       n \nLa Paz     7\n Lima     12\n", want: "town text, n integer / <La Paz> 7 / <Lima> 12", note: "spaces"},
		{file: "x y\n1 2.5\n3 4\n", want: "x integer, y real / 1 2.5 / 3 4"},
		{file: "full name\nAl Ng\nBo Oz\n", want: "full name text / <Al Ng> / <Bo Oz>"},
		{file: "v\n3.2\n3.20\n", want: "v text / <3.2> / <3.20>", note: "both 3.2 and 3.20"},
		{file: "Version,price,a\n2.9,2.90,2.5\n2.10,3.00,2.10\n", want: "Version text, price real, a real / <2.9> 2.9 2.5 / <2.10> 3 2.1", note: "lost its last zero"},
		{file: "a,b,c,d\n31E2,4E5,1e5,31E2\n7,12,2,1.5e-3\n", want: "a text, b text, c real, d real / <31E2> <4E5> 100000 3100 / <7> <12> 2 0.0015", note: "code"},
		{file: "n,l\n1,\"['a', \"\"it's\"\", 2, None]\"\n2,[]\n", want: `n integer, l text / 1 <["a","it's",2,null]> / 2 <[]>`, note: "JSON arrays"},
		{file: "d\n03/04/2021\n25/12/2021\nNA\n", want: "d text / <2021-04-03> / <2021-12-25> / NULL", note: `"03/04/2021" is "2021-04-03"`},
		{file: "d\n3/4/21 1:05 PM\n12/25/99 0:30\n", want: "d text / <2021-03-04 13:05:00> / <1999-12-25 00:30:00>"},
		{file: "d\n03.04.2021\n04.04.2021\n", want: "d text / <03.04.2021> / <04.04.2021>", note: "--dates dmy|mdy"},
		{file: "d\n03.04.2021\n", options: Options{Dates: DayFirst}, want: "d text / <2021-04-03>"},
		{file: "d\n25.04.2021\n", options: Options{Text: []string{"d"}}, want: "d text / <25.04.2021>"},
		{file: "d\n13/04/2021\n04/13/2021\n", want: "d text / <13/04/2021> / <04/13/2021>", note: "month first"},
		{file: "d\n13/04/2021\n14/04/2021\n31/04/2021\n", want: "d text / <13/04/2021> / <14/04/2021> / <31/04/2021>", note: "line 4"},
		{file: "d,t,s,v\n2021-04-03T10:00Z,09:30,3:16,1.2.13\n", want: "d text, t text, s text, v text / <2021-04-03T10:00Z> <09:30> <3:16> <1.2.13>"},
		{file: `[{"a": "12", "b": "", "c": {"x": [1, 2]}}, {}, {"d": true, "b": "NA"}]`, want: `a text, b text, c text, d text / <12> <> <{"x":[1,2]}> NULL / NULL NULL NULL NULL / NULL <NA> NULL <true>`},
		{file: `{"v": 1.1} {"v": 1.10} {"v": 12E3}`, want: "v real / 1.1 / 1.1 / 12000"},
		{file: `{"a": [{"x": 1}], "b": [{"y": 2}, {"y": 3}]}`, options: Options{Sheet: "a"}, want: "x integer / 1"},
		{file: "[a],[b]\n1,2\n", want: "[a] integer, [b] integer / 1 2"},
		{
			file: workbook("A1", []any{"d", "t", "share"}, []any{styled{45296, "m/d/yy"}, styled{45296.75, `[$-409]d\-mmm h:mm AM/PM`}, styled{0.125, `0%" days"`}}),
			want: "d text, t text, share real / <2024-01-05> <2024-01-05 18:00:00> 0.125",
		},
		{
			file: parquetOf(typedRow{19727, time.Unix(90, 5e6), -1234, 1<<64 - 1, []string{"a", `"`}, []byte{0xff}, struct{ X bool }{true}}, typedRow{Raw: []byte{0}, At: time.Unix(0, 0)}),
			want: "Day text, At text, Cents real, Big text, Tags text, Raw blob, In.X text" +
				` / <2024-01-05> <1970-01-01 00:01:30.005> -12.34 <18446744073709551615> <["a","\""]> <` + "\xff> <true>" +
				" / <1970-01-01> <1970-01-01 00:00:00> 0 <0> <[]> <\x00> <false>",
		},

		{file: "a,b\nx,1\nTotal\n", options: Options{SkipLast: 1}, want: "a text, b integer / <x> 1"},
		{file: "a;b\n1.200;x\n", options: Options{Decimal: ','}, want: "a integer, b text / 1200 <x>"},
		{file: "a,b\n1.10,2\n", options: Options{Text: []string{"A"}}, want: "a text, b integer / <1.10> 2"},
		{file: "a,b\n-99,-99\n1,x\n", options: Options{Null: []string{"-99"}}, want: "a integer, b text / NULL NULL / 1 <x>"},
		{file: "1,x\n2,y\n", options: Options{NoHeader: true}, want: "column_1 integer, column_2 text / 1 <x> / 2 <y>"},
		{file: "0,1\n2,3\n", options: Options{Skip: new(0)}, want: "0 integer, 1 integer / 2 3"},
		{file: "x,\"y\na,b\n1,2\n", options: Options{Skip: new(1)}, want: "a integer, b integer / 1 2"},
		{file: "a,b\n1\n", options: Options{Pad: true}, want: "a integer, b text / 1 NULL"},
		{file: "a\tb\n\"x\t1\n", options: Options{NoQuotes: true}, want: "a text, b integer / <\"x> 1"},
		{file: "a\nx,y\nz,w\n", options: Options{Delimiter: NoDelimiter}, want: "a text / <x,y> / <z,w>"},
		{file: "a\n\xcf\xf0\xe8\xe2\xe5\xf2\n", options: Options{Encoding: "windows-1251"}, want: "a text / <Привет>"},

		{file: "1 2  3 \r\n\r\n007\r\n", options: Options{Layout: Baskets}, want: `items text / <["1","2","3"]> / <["007"]>`},
		{file: "whole milk\na&b , \"x,y\",\n", options: Options{Layout: Baskets}, want: `items text / <["whole milk"]> / <["a&b","x,y"]>`},
		{file: "a b;c\nd\\\n", options: Options{Layout: Baskets}, want: `items text / <["a b","c"]> / <["d\\"]>`},
	} {
		got, notes, err := describe(c.file, c.options)
		if got != c.want || !strings.Contains(strings.Join(notes, "\n"), c.note) {
			t.Errorf("%q:\n got %q, %q, %v\nwant %q, %q", c.file, got, notes, err, c.want, c.note)
		}
	}
}

func TestErrorsNameTheLineAndTheFlag(t *testing.T) {
	for file, parts := range map[string][]string{
		"":                                  {"empty"},
		" \n\n":                             {"empty"},
		"a,b\n1,2\n3\n":                     {"line 3", "--pad"},
		"a,b\n\"x\ny\",2\n3,4,5\n":          {"line 4", "3 fields"},
		"a,b\n1,2,3\n4,5,6\n":               {"line 2", "3 fields"},
		"a,b\nx,y,z\nu,v,w\n":               {"line 2", "3 fields"},
		"name\nSmith, John\nDoe, Jane\n":    {"line 2", "--delimiter"},
		"price\n1,5\n2,5\n":                 {"line 2", "--delimiter"},
		"a,b\n1,\"x\n2,y\n":                 {"line 2", "--no-quotes"},
		"a,b\n1,\"x\n2,\"y\"\n":             {"line 2", "closing quote"},
		"a;b,c\nx;y,z\n":                    {"line 1", "--delimiter"},
		"a;b\nx;5\ny;1.234\n":               {"line 3", "1.234", "--decimal"},
		"a,b\nx,\"1,234\"\n":                {"line 2", "--decimal"},
		"1,x,2.5\n2,y,3.5\n":                {"line 1", "--no-header"},
		"tea,y,n\nfig,n,n\ntea,y,y\n":       {"line 1", "--no-header"},
		"4/30/2020,east\n5/1/2020,west\n":   {"line 1", "--no-header"},
		"{\"a\": 1}\n{\"a\": 1 2}\n":        {"line 2", "not valid JSON"},
		"[{\"a\": 1},\n{\"a\": 2}":          {"line 2", "not valid JSON"},
		"[{\"a\": 1},\n3]":                  {"line 2", "all objects"},
		parquetOf(sampleRow{})[:60]:         {"Parquet"},
		"a\né\r\n\xe9\n":                    {"line 3", "0xE9", "--encoding"},
		"a\n\xcf\xf0\xe8\xe2\xe5\xf2\n":     {"line 2", "--encoding"},
		"PK\x03\x04....":                    {"spreadsheet"},
		zip(sampleFile)[:40]:                {"cut short"},
		strings.Repeat("a,", 3000) + "a\n1": {"1999"},
	} {
		got, _, err := describe(file, Options{})
		for _, part := range parts {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%.60q: got %.60q, %v; want an error with %q", file, got, err, part)
			}
		}
	}
	if _, err := read(strings.Repeat("1 2\n", 9)+"3 4,5\n", Options{Layout: Baskets}); err == nil || !strings.Contains(err.Error(), "line 10") {
		t.Errorf("baskets with one stray comma: %v", err)
	}
}

// TestAgainstEncodingCSV reads a file of several chunks, so that records,
// quotes, runes and line ends fall across their edges.
func TestAgainstEncodingCSV(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "é", "語", `"`, ",", "\n", "; ", "\t."}
	for _, crlf := range []bool{false, true} {
		var file strings.Builder
		w := csv.NewWriter(&file)
		w.UseCRLF = crlf
		records := [][]string{{"n", "text"}}
		for i := range 100_000 {
			text := "x"
			for range random.IntN(8) {
				text += pieces[random.IntN(len(pieces))]
			}
			records = append(records, []string{strconv.Itoa(i), text + "x"})
		}
		if err := w.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		table, err := read(file.String(), Options{})
		if err != nil {
			t.Fatal(err)
		}
		rest := records[1:]
		for row, err := range table.Rows() {
			if crlf {
				rest[0][1] = strings.ReplaceAll(rest[0][1], "\n", "\r\n")
			}
			if err != nil || !slices.Equal([]string{strconv.FormatInt(row[0].Int(), 10), row[1].Text()}, rest[0]) {
				t.Fatalf("got %v, %v; want %q", row, err, rest[0])
			}
			rest = rest[1:]
		}
		if len(rest) > 0 {
			t.Fatalf("%d rows are missing", len(rest))
		}
	}
}

// FuzzRead checks that a file that Read accepts gives the rows that it promised.
func FuzzRead(f *testing.F) {
	for _, file := range savedForms() {
		f.Add(file, uint8(0))
	}
	for _, file := range basketForms() {
		f.Add(file, uint8(1))
	}
	f.Fuzz(func(t *testing.T, file string, flags uint8) {
		o := Options{Layout: []Layout{Columns, Baskets, AnyLayout, OneHot}[flags&1|flags>>6&2], NoHeader: flags&2 != 0, Pad: flags&4 != 0, NoQuotes: flags&8 != 0, SkipLast: int(flags >> 4 & 1)}
		if flags&32 != 0 {
			o.Skip = new(int(flags >> 6))
		}
		table, err := read(file, o)
		if err != nil {
			return
		}
		defer table.Close()
		names := map[string]bool{"": true}
		for _, c := range table.Columns {
			if names[strings.ToLower(c.Name)] || strings.Contains(c.Name, "\x00") {
				t.Fatalf("column name %q", c.Name)
			}
			names[strings.ToLower(c.Name)] = true
		}
		var count int64
		for row, err := range table.Rows() {
			if err != nil || len(row) != len(table.Columns) {
				t.Fatalf("row %v, %v", row, err)
			}
			for i, c := range table.Columns {
				if kind := row[i].Type(); kind != c.Type && (kind != host.Null || c.Complete) {
					t.Fatalf("column %+v holds %v", c, kind)
				}
			}
			count++
		}
		if count != table.Count {
			t.Fatalf("%d rows, want %d", count, table.Count)
		}
	})
}

// longFile is its head, and then the letter x without end.
type longFile struct{ head string }

func (f longFile) ReadAt(p []byte, offset int64) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	copy(p, f.head[min(int(offset), len(f.head)):])
	return len(p), nil
}

func TestALongRowIsRefusedInBoundedMemory(t *testing.T) {
	for encoding, most := range map[string]uint64{"": 8 << 20, "utf-8": 512 << 20} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(io.NewSectionReader(longFile{"a,b\n1,"}, 0, 256<<20+100), Options{Encoding: encoding})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), "line 2: the row is longer than 256 MiB") || used > most {
			t.Errorf("encoding %q: got %v, after allocating %d bytes", encoding, err, used)
		}
	}
}
