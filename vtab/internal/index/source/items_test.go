package source

import (
	"encoding/json"
	"regexp"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

func TestItems(t *testing.T) {
	text, array, bars := host.TextValue, stored.Column{Kind: stored.JSONItems}, stored.Column{Kind: stored.Delimited, Delimiter: "||"}
	for _, test := range []struct {
		column stored.Column
		value  host.Value
		want   []host.Value
	}{
		{array, text(` [ "a" , 1,-2, true,false, null ] `), []host.Value{text("a"), host.IntValue(1), host.IntValue(-2), host.IntValue(1), host.IntValue(0), stored.NullElement}},
		{array, text(`["\u00e9\n\"", "\ud83d\ude00", "\ud800"]`), []host.Value{text("é\n\""), text("😀"), text("\xed\xa0\x80")}},
		{array, text(`[[1, 2], {"a ]": [ ]}]`), []host.Value{text("[1,2]"), text(`{"a ]":[]}`)}},
		{array, text(`[]`), nil},
		{array, host.Value{}, []host.Value{{}}},
		{array, text(`["a"`), []host.Value{stored.Irregular}},
		{array, text(`{"a":1}`), []host.Value{stored.Irregular}},
		{array, host.IntValue(7), []host.Value{stored.Irregular}},
		{array, host.BlobValue([]byte("\x5b\x17a\x137\x00")), []host.Value{text("a"), host.IntValue(7), stored.NullElement}},
		{array, host.BlobValue([]byte("\x5b\x17a")), []host.Value{stored.Irregular}},
		{bars, text(" a || ||b|c||"), []host.Value{text("a"), text("b|c")}},
		{bars, host.IntValue(7), []host.Value{text("7")}},
	} {
		got, err := AppendItems(nil, test.column, nil, test.value)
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
		text, _ := stored.JsonbText(string(data))
		if needsHost.Match(data) || needsHost.MatchString(text) {
			return
		}
		column := stored.Column{Kind: stored.JSONItems}
		if _, err := AppendItems(nil, column, nil, host.BlobValue(data)); err != nil {
			t.Fatal(err)
		}
		items, err := AppendItems(nil, column, nil, host.TextValue(string(data)))
		var elements []json.RawMessage
		if json.Unmarshal(data, &elements) != nil || elements == nil {
			elements = []json.RawMessage{{}} // counts as the one irregular mark
		}
		if want := len(elements); err != nil || len(items) != want {
			t.Errorf("%d items, %v; want %d", len(items), err, want)
		}
	})
}
