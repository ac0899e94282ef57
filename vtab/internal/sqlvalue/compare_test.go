package sqlvalue

import (
	"cmp"
	"math"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
)

func TestOrderOfValues(t *testing.T) {
	n, f, s := host.IntValue, host.RealValue, host.TextValue
	numbers := [][]host.Value{
		{{}}, {f(math.Inf(-1))}, {n(math.MinInt64), f(-twoTo63)}, {f(-0.5)}, {n(0), f(0)}, {n(1 << 53), f(1 << 53)},
		{n(1<<53 + 1)}, {n(math.MaxInt64)}, {f(twoTo63)},
	}
	for collation, text := range map[Collation][][]host.Value{
		Binary: {{s("")}, {s("A")}, {s("a")}, {s("a ")}},
		NoCase: {{s("_")}, {s("A"), s("a")}, {s("a\x00x"), s("A\x00y")}, {s("É")}, {s("é")}},
		RTrim:  {{s(""), s(" ")}, {s("a"), s("a  ")}, {s("a\t")}},
	} {
		// Each group's values are equal, and below those of the next.
		groups := append(append(numbers[:len(numbers):len(numbers)], text...), []host.Value{host.BlobValue(nil)})
		for i, group := range groups {
			for j, others := range groups {
				for _, a := range group {
					for _, b := range others {
						if collation.Compare(a, b) != cmp.Compare(i, j) ||
							(collation.Canonical(a) == collation.Canonical(b)) != (i == j) ||
							(collation.Order(a, b) == 0) != (a == b) {
							t.Errorf("%s: %s against %s", collation, Literal(a), Literal(b))
						}
					}
				}
			}
		}
	}
}
