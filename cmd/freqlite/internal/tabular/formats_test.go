package tabular

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sampleJSON(before, between, after string) string {
	return before + `{"name": "Zoë", "price": 1234.5, "zip": "01234", "qty": 7}` + between +
		`{"zip": "10115", "name": "two\nlines", "price": -2.5e-1}` + after
}

// styled is a cell with a number format.
type styled struct {
	value  any
	format string
}

// workbook has an empty sheet, and then one with rows from a corner on.
func workbook(corner string, rows ...[]any) string {
	book := excelize.NewFile()
	must(book.NewSheet("Data"))
	left, top, _ := excelize.CellNameToCoordinates(corner)
	for y, row := range rows {
		for x, value := range row {
			cell := must(excelize.CoordinatesToCellName(left+x, top+y))
			if s, ok := value.(styled); ok {
				value = s.value
				must(0, book.SetCellStyle("Data", cell, cell, must(book.NewStyle(&excelize.Style{CustomNumFmt: &s.format}))))
			}
			must(0, book.SetCellValue("Data", cell, value))
		}
	}
	return must(book.WriteToBuffer()).String()
}

type sampleRow struct {
	Name  string  `parquet:"name"`
	Price float64 `parquet:"price"`
	Zip   string  `parquet:"zip"`
	Qty   *int32  `parquet:"qty"`
}

type typedRow struct {
	Day   int32     `parquet:",date"`
	At    time.Time `parquet:",timestamp(microsecond)"`
	Cents int64     `parquet:",decimal(2:18)"`
	Big   uint64
	Tags  []string `parquet:",list"`
	Raw   []byte
	In    struct{ X bool }
}

type basketRow struct {
	Bought []string `parquet:",list"`
}

func parquetOf[T any](rows ...T) string {
	var b bytes.Buffer
	must(0, parquet.Write(&b, rows, parquet.MaxRowsPerRowGroup(1)))
	return b.String()
}

func TestDamagedFilesGiveErrors(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for _, name := range []string{"xlsx", "Parquet", "wrapped JSON"} {
		sound := savedForms()[name]
		if _, _, err := describe(sound[:len(sound)-2], Options{}); err == nil {
			t.Errorf("%s: a file that is cut short is read", name)
		}
		for range 150 {
			file := []byte(sound)
			file[r.IntN(len(file))] = byte(r.Uint32())
			_, _, _ = describe(string(file), Options{}) // a panic fails the test
		}
	}
}

func TestDateSpellings(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2021-03-14": {
			"2021/3/14", "2021.03.14", "14.3.2021", "14-03-21", "3/14/21", "14 Mar 2021", "14-MAR-21", "March 14th, 2021",
			"Sun, 14 Mar 2021", "Sunday, March 14, 2021", "2021年3月14日", "2021-Mar-14",
		},
		"2021-03-14 00:07:00":          {"3/14/2021 12:07 a.m.", "March 14, 2021 at 12:07\u202fAM", "Sun Mar 14 00:07:00 2021", "14.03.2021, 0:07"},
		"2021-03-14 21:07:09.25+05:30": {"2021-03-14T21:07:09,25+0530", "14 Mar 2021 9:07:09.25 PM GMT+05:30"},
		"12:07:00Z":                    {"12:07 pm UTC"},
		"":                             {"1.2.3", "10-20-30-40", "555-12-1234", "May", "May 2021", "3:16", "25:00:00", "1, 2, 2021", "30/02/2021", ":", "T:"},
	} {
		for _, field := range spellings {
			got := ""
			if m, ok := parseMoment(field); ok {
				for _, order := range []DateOrder{DayFirst, MonthFirst} {
					if m, exists := m.in(order); exists {
						got = m.String()
					}
				}
			}
			if got != want {
				t.Errorf("%q: got %q, want %q", field, got, want)
			}
		}
	}
}

const basketLines = "green tea,figs\ngreen tea,figs,rice\nrice\ngreen tea\n"

func basketForms() map[string]string {
	return map[string]string{
		"lines":             basketLines,
		"sep line":          "sep=;\r\n" + strings.ReplaceAll(basketLines, ",", ";"),
		"title":             "Sales in May\n\n" + basketLines,
		"comment":           "# tills 1, 2\n" + basketLines,
		"heading":           "Products\n" + basketLines,
		"padded":            "green tea,figs,\ngreen tea,figs,rice\nrice,,\ngreen tea,,\n",
		"numbered lines":    "T1,green tea,figs\nT2,green tea,figs,rice\nT3,rice\nT4,green tea\n",
		"Python lines":      "['green tea', 'figs']\n['green tea', 'figs', 'rice']\n['rice']\n['green tea']\n",
		"one-hot":           "green tea,figs,rice\n1,1,0\n1,1,1\n0,0,1\n1,0,0\n",
		"one-hot by pandas": ",green tea,figs,rice\n0,True,True,False\n1,True,True,True\n2,False,False,True\n3,True,False,False\n",
		"one-hot with ids":  "Sales;;;\nreceipt;green tea;figs;rice\n11;x;x;\n12;x;x;x\n13;;;x\n14;x;;\n",
		"quantities":        "green tea,figs,rice\n2,1,0\n1,5,1\n0,0,1\n3,0,0\n",
		"wide":              "n,Product 1,Product 2,Product 3\n2,green tea,figs,\n3,green tea,figs,rice\n1,rice\n1,green tea,NA,NA\n",
		"wide by pandas":    "0,1,2\ngreen tea,figs,\ngreen tea,figs,rice\nrice,,\ngreen tea,,\n",
		"list column":       "n,bought\n1,green tea|figs\n2,green tea|figs|rice\n3,rice\n4,green tea\n",
		"JSON":              `[["green tea", "figs"], ["green tea", "figs", "rice"], ["rice"], ["green tea"]]`,
		"JSON Lines":        "[\"green tea\", \"figs\"]\n[\"green tea\", \"figs\", \"rice\"]\n[\"rice\", null]\n[\"green tea\"]\n",
		"JSON objects":      `{"l": ["green tea", "figs"]} {"l": ["green tea", "figs", "rice"]} {"l": ["rice"]} {"l": ["green tea"]}`,
		"xlsx":              workbook("A1", []any{"green tea", "figs"}, []any{"green tea", "figs", "rice"}, []any{"rice"}, []any{"green tea"}),
		"Parquet": parquetOf(basketRow{[]string{"green tea", "figs"}}, basketRow{[]string{"green tea", "figs", "rice"}},
			basketRow{[]string{"rice"}}, basketRow{[]string{"green tea"}}),
	}
}

func TestBasketFormsGiveOneTable(t *testing.T) {
	const want = `items text / <["green tea","figs"]> / <["green tea","figs","rice"]> / <["rice"]> / <["green tea"]>`
	for name, file := range basketForms() {
		for _, layout := range []Layout{Baskets, AnyLayout} {
			if layout == AnyLayout && (name == "quantities" || name == "list column") {
				continue // these are sound tables too
			}
			if got, notes, err := describe(file, Options{Layout: layout}); got != want {
				t.Errorf("%s, layout %d: got %s, %q, %v", name, layout, got, notes, err)
			}
		}
	}
}

func TestBasketLayouts(t *testing.T) {
	const long = `id integer, items text / 7 <["tea"]> / 7 <["figs"]> / 9 <["tea"]>`
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{file: "id,InvoiceNo,StockCode,Description\n1,7,A1,tea\n2,7,B2,figs\n3,9,A1,tea\n", want: long},
		{file: "7,tea\n7,figs\n9,tea\n", want: long},
		{file: "Bon;Ware\n7;tea\n7;figs\n9;tea\n", want: long},
		{file: `[{"item": "tea", "order": 7}, {"item": "figs", "order": 7}, {"item": "tea", "order": 9}]`, want: long},
		{file: "a,b,c\n7,1,tea\n7,2,figs\n9,3,tea\n", want: "--item"},
		{file: "a,b,c\n7,1,tea\n7,2,figs\n9,3,tea\n", options: Options{Key: []string{"a"}, Items: []string{"c"}}, want: long},
		{file: "order,item\n7,tea\n7,figs\n,tea\n", want: "line 4 has no order"},
		{file: "7,tea\n7,figs\n", options: Options{Layout: Lines}, want: `items text / <["7","tea"]> / <["7","figs"]>`},
		{file: "1,1,0\n0,1,1\n", want: "--layout one-hot"},
		{file: "1,1,0\n0,0,0\n", options: Options{Layout: OneHot, NoHeader: true}, want: `items text / <["column_1","column_2"]> / <[]>`},
		{file: "green tea\nbrown rice\ngreen tea\n", want: `items text / <["green tea"]> / <["brown rice"]> / <["green tea"]>`},
		{file: "tea figs\ntea rice\n", want: `items text / <["tea","figs"]> / <["tea","rice"]>`},
		{file: "item1,item2\nitem3,item4\n", want: `items text / <["item1","item2"]> / <["item3","item4"]>`},
		{file: "tea,figs\nrice,oats\n", want: `items text / <["tea","figs"]> / <["rice","oats"]>`},
		{file: "order,shop,product\n1,east,tea\n2,west,figs\n", options: Options{Layout: AnyLayout}, want: "order integer, shop text, product text"},
		{file: "tea,y,y\nfig,n,n\ntea,y,y\n", options: Options{Layout: AnyLayout}, want: "--no-header"},
	} {
		if c.options.Layout == Columns {
			c.options.Layout = Baskets
		}
		got, notes, err := describe(c.file, c.options)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q:\n got %s, %q\nwant %s", c.file, got, notes, c.want)
		}
	}
}
