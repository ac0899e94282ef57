package phrase

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
)

func sealed(body []byte) []byte {
	return binary.LittleEndian.AppendUint64(bytes.Clone(body), xxhash.Sum64(body))
}

// Stored dictionaries must load, and code each value the same way, for ever:
// a look-up by value compares coded bytes.
func TestVersion1IsFrozen(t *testing.T) {
	values := []string{"", "https://www.example.com/", "www.example.org/index.html?page=21", "tea\x00\xffz", "QQ", strings.Repeat("ab", 255)}
	for _, c := range []struct{ codec, stored, coded string }{
		{Auto, "0100a05802964bb3c45cf579e0890b627f9345fd88603d6ec07fc5030120d25e6e7808934f0b82f3d8b2ba8225695295d5faf4f6022092f4010165ea69c3a22fd320004210a9bbfee1875a66e51f365349119df9108fa642422289c1e610238da4c8f414334c977aaf0543dbeda32fac4e720923deb72fcf", ",b87f,fe7df9,dcd7f77f7b77,ff5151,d7f7adff5fd7"},
		{Frequent, "0101685802964bb3c45cf579e08923362180f5bb01ff140c04834979b9e0224d3c2e0bcf62caea0895a54a5757ebd3d808824bd00405914a70e85fa640000014affb86134ae51f3652488cefc883e990048a2704c209c49323d050cd325deabc150f6fb68cbe9f483de0f4c79e3891", ",941b,a107,59cccab77f,ff5151,7bcd55bf"},
	} {
		stored, _ := hex.DecodeString(c.stored)
		d, err := Load(stored)
		if err != nil || d.Codec() != c.codec {
			t.Fatalf("%s: %v", c.codec, err)
		}
		for i, want := range strings.Split(c.coded, ",") {
			if got := hex.EncodeToString(d.Encode(nil, []byte(values[i]))); got != want {
				t.Errorf("%s: %q is coded as %s, want %s", c.codec, values[i], got, want)
			}
			checkRoundTrip(t, d, []byte(values[i]))
		}
	}
}

func TestLoadNoticesDamage(t *testing.T) {
	stored := reloaded(t, Auto, urlEntries()).Bytes()
	body := stored[:len(stored)-hashSize]
	for i := range stored {
		changed := bytes.Clone(stored)
		changed[i] ^= 1 << (i % 8)
		for _, data := range [][]byte{stored[:i], changed, sealed(body[:min(i, len(body)-1)])} {
			if _, err := Load(data); !errors.Is(err, ErrCorrupt) {
				t.Fatalf("damage at byte %d gives %v", i, err)
			}
		}
	}
	if _, err := Load(sealed(append([]byte{2}, body[1:]...))); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version gives %v", err)
	}
}

// checkLoad gives body a good checksum. If it then loads, it must work.
func checkLoad(t testing.TB, body []byte) {
	if d, err := Load(sealed(body)); err == nil {
		checkRoundTrip(t, d, append([]byte("https://example.com/\xff"), d.text...))
		_, _ = d.Decode(nil, body, 1000) // must not panic
	}
}

func TestLoadSurvivesEveryFlippedBit(t *testing.T) {
	stored := reloaded(t, Auto, urlEntries()).Bytes()
	for bit := range 8 * (len(stored) - hashSize) {
		body := bytes.Clone(stored[:len(stored)-hashSize])
		body[bit/8] ^= 1 << (bit % 8)
		checkLoad(t, body)
	}
}

func FuzzLoad(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 3))
	for _, codec := range codecs {
		for _, entries := range [][]Entry{nil, urlEntries(), randomEntries(r, 20, 3, 30)} {
			stored := reloaded(f, codec, entries).Bytes()
			f.Add(stored[:len(stored)-hashSize])
		}
	}
	f.Fuzz(func(t *testing.T, body []byte) { checkLoad(t, body) })
}
