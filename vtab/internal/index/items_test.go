package index

import (
	"encoding/json"
	"regexp"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

func TestItems(t *testing.T) {
	text, array, bars := host.TextValue, Column{Kind: JSONItems}, Column{Kind: Delimited, Delimiter: "||"}
	for _, test := range []struct {
		column Column
		value  host.Value
		want   []host.Value
	}{
		{array, text(` [ "a" , 1,-2, true,false, null ] `), []host.Value{text("a"), host.IntValue(1), host.IntValue(-2), host.IntValue(1), host.IntValue(0), nullElement}},
		{array, text(`["\u00e9\n\"", "\ud83d\ude00", "\ud800"]`), []host.Value{text("é\n\""), text("😀"), text("\xed\xa0\x80")}},
		{array, text(`[[1, 2], {"a ]": [ ]}]`), []host.Value{text("[1,2]"), text(`{"a ]":[]}`)}},
		{array, text(`[]`), nil},
		{array, host.Value{}, []host.Value{{}}},
		{array, text(`["a"`), []host.Value{irregular}},
		{array, text(`{"a":1}`), []host.Value{irregular}},
		{array, host.IntValue(7), []host.Value{irregular}},
		{array, host.BlobValue([]byte("\x5b\x17a\x137\x00")), []host.Value{text("a"), host.IntValue(7), nullElement}},
		{array, host.BlobValue([]byte("\x5b\x17a")), []host.Value{irregular}},
		{bars, text(" a || ||b|c||"), []host.Value{text("a"), text("b|c")}},
		{bars, host.IntValue(7), []host.Value{text("7")}},
	} {
		got, err := test.column.appendItems(nil, nil, test.value)
		if err != nil || !slices.Equal(got, test.want) {
			t.Errorf("%s: got %s, %v", sqlvalue.Literal(test.value), sqlvalue.JSONArray(got).Text(), err)
		}
	}
}

// needsHost matches the numbers that only SQLite may read.
var needsHost = regexp.MustCompile(`\d[.eE]|\d{19}`)

func FuzzItems(f *testing.F) {
	f.Add([]byte(`["a\u0041", [1, {"b": null}], true, null]`))
	f.Add([]byte("\x9b\x17a\x137\x4c\x17k\x131"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := jsonbText(string(data))
		if needsHost.Match(data) || needsHost.MatchString(text) {
			return
		}
		column := Column{Kind: JSONItems}
		if _, err := column.appendItems(nil, nil, host.BlobValue(data)); err != nil {
			t.Fatal(err)
		}
		items, err := column.appendItems(nil, nil, host.TextValue(string(data)))
		var elements []json.RawMessage
		if json.Unmarshal(data, &elements) != nil || elements == nil {
			elements = []json.RawMessage{{}} // counts as the one irregular mark
		}
		if want := len(elements); err != nil || len(items) != want {
			t.Errorf("%d items, %v; want %d", len(items), err, want)
		}
	})
}
