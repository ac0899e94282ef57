package output

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
)

func render(t *testing.T, o Options, columns []string, rows ...[]host.Value) string {
	t.Helper()
	var b strings.Builder
	if err := Print(&b, o, columns, Slice(rows)); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestTextReadsBack(t *testing.T) {
	for _, text := range []string{"", " a ", `"`, "a,b", "a\nb", "\x00\x1b[2J", "=1", `\`, "語\u2028"} {
		row := []host.Value{host.TextValue(text), host.IntValue(1)}
		records, err := csv.NewReader(strings.NewReader(render(t, Options{Format: CSV}, []string{text, "n"}, row))).ReadAll()
		if err != nil || records[0][0] != text || records[1][0] != text {
			t.Errorf("CSV of %q: %q, %v", text, records, err)
		}
		var objects []map[string]any
		err = json.Unmarshal([]byte(render(t, Options{Format: JSON}, []string{text, "n"}, row)), &objects)
		if err != nil || objects[0][text] != text {
			t.Errorf("JSON of %q: %v, %v", text, objects, err)
		}
	}
}

func TestTableCannotDriveTheTerminal(t *testing.T) {
	got := render(t, Options{}, []string{"\x07", "n"},
		[]host.Value{host.TextValue("\x1b[2J\xff"), host.IntValue(1)},
		[]host.Value{host.TextValue("語"), host.IntValue(22)})
	const want = `\x07          n
-----------  --
\x1b[2J\xff   1
語           22
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

// An endless query must stop when its reader has gone.
func TestStreams(t *testing.T) {
	endless := func(yield func([]host.Value, error) bool) {
		for n := int64(0); yield([]host.Value{host.IntValue(n)}, nil); n++ {
			if n > 1e6 {
				t.Fatal("the rows are still being read")
			}
		}
	}
	r, w := io.Pipe()
	_ = r.Close()
	for _, format := range []Format{Table, CSV, JSON} {
		if err := Print(w, Options{Format: format}, []string{"n"}, endless); err == nil {
			t.Errorf("%v: no error", format)
		}
	}
}
