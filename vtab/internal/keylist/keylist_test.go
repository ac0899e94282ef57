package keylist

import (
	"slices"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
)

// FuzzDecode takes any blob, since SQL can pass one. What is accepted must be safe to use, and must survive a round trip.
func FuzzDecode(f *testing.F) {
	for _, keys := range [][]host.Value{
		{host.IntValue(3), host.IntValue(70), {}},
		{host.IntValue(-1 << 62), host.TextValue("a"), host.RealValue(1.5), host.BlobValue([]byte{1})},
	} {
		for _, isMap := range []bool{false, true} {
			b := Builder{IsMap: isMap}
			for _, key := range keys {
				b.Add(key, b.Intern(key))
			}
			l, err := b.List()
			if err != nil {
				f.Fatal(err)
			}
			f.Add(l.Blob().Bytes())
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := Decode(host.BlobValue(data))
		if err != nil {
			return
		}
		keys := l.Keys()
		for _, key := range keys {
			if l.Rank(key) >= l.Len || l.Values != nil && int(l.Code(key)) >= l.Values.Len() {
				t.Fatalf("the key %v has no place", key)
			}
		}
		again, err := Decode(l.Blob())
		if err != nil || len(keys) != l.Len || !slices.Equal(again.Keys(), keys) {
			t.Fatalf("%v came back as %v, %v", l, again, err)
		}
	})
}
