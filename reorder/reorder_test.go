package reorder

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// fromBits makes a matrix from rows written as "101".
func fromBits(t testing.TB, rows ...string) *Matrix {
	t.Helper()
	return generate(t, len(rows), len(rows[0]), func(r, c int) bool { return rows[r][c] == '1' })
}

func generate(t testing.TB, rows, columns int, one func(r, c int) bool) *Matrix {
	t.Helper()
	lists := make([][]uint32, columns)
	for r := range rows {
		for c := range lists {
			if one(r, c) {
				lists[c] = append(lists[c], uint32(r))
			}
		}
	}
	m, err := NewMatrix(rows, lists)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// categorical is a table whose columns have the given numbers of values.
func categorical(t testing.TB, rows int, values ...int) *Matrix {
	t.Helper()
	rng := rand.New(rand.NewPCG(7, uint64(rows)))
	var lists [][]uint32
	for _, n := range values {
		column := make([][]uint32, n)
		for r := range uint32(rows) {
			v := min(rng.IntN(n), rng.IntN(n))
			column[v] = append(column[v], r)
		}
		lists = append(lists, column...)
	}
	m, err := NewMatrix(rows, lists)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// documents is sparse rows that each draw on one of a few topics.
func documents(t testing.TB, rows int) *Matrix {
	t.Helper()
	rng := rand.New(rand.NewPCG(8, uint64(rows)))
	return generate(t, rows, 600, func(r, c int) bool { return rng.IntN(100) == 0 || c%7 == r*r%7 && rng.IntN(6) == 0 })
}

func shapes(t testing.TB) map[string]*Matrix {
	t.Helper()
	rng := rand.New(rand.NewPCG(9, 9))
	return map[string]*Matrix{
		"no rows":     generate(t, 0, 3, nil),
		"no columns":  generate(t, 100, 0, nil),
		"one row":     fromBits(t, "101"),
		"two rows":    fromBits(t, "11", "00"),
		"all zeros":   generate(t, 70, 3, func(_, _ int) bool { return false }),
		"all ones":    generate(t, 126, 3, func(_, _ int) bool { return true }),
		"diagonal":    generate(t, 200, 200, func(r, c int) bool { return r == c }),
		"sorted":      generate(t, 620, 4, func(r, c int) bool { return r/155 == c }),
		"noise":       generate(t, 300, 40, func(_, _ int) bool { return rng.IntN(2) == 0 }),
		"empty rows":  generate(t, 400, 9, func(_, _ int) bool { return rng.IntN(12) == 0 }),
		"categorical": categorical(t, 900, 2, 3, 5, 12),
		"documents":   documents(t, 250),
	}
}

var everyScheme = append(Names(),
	"auto effort=2", "gray columns=given", "lex columns=given", "hdo partition=50", "ahdo k=1", "ahdo k=10000",
	"tsp tour=nn", "tsp tour=2opt", "tsp neighbours=1", "tsp sample=2", "tsp partition=2", "tsp partition=60",
	"tsp partition=60 start=id", "tsp partition=60 start=gray", "2switch window=1")

func orderOf(t testing.TB, scheme string, m *Matrix, word int) []int32 {
	t.Helper()
	s, err := Parse(scheme)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := s.Order(m, Config{Word: word})
	if err != nil {
		t.Fatal(err)
	}
	order := make([]int32, len(rows))
	for p, r := range rows {
		order[p] = int32(r)
	}
	if !slices.Equal(slices.Sorted(slices.Values(order)), sequence(m.rows())) {
		t.Fatalf("%s returned %v, which is not a permutation", scheme, order)
	}
	return order
}

// runs counts the runs of ones in all the columns.
func runs(m *Matrix, order []int32) int {
	var length int32
	var last []int32
	for _, r := range order {
		length += distance(last, m.row(r))
		last = m.row(r)
	}
	return (int(length) + len(last)) / 2
}

func TestEverySchemeRepeatsAPermutation(t *testing.T) {
	for name, m := range shapes(t) {
		for _, scheme := range everyScheme {
			if !slices.Equal(orderOf(t, scheme, m, 32), orderOf(t, scheme, m, 32)) {
				t.Errorf("%s on %s gave two different orders", scheme, name)
			}
		}
	}
}

func TestWideMatrix(t *testing.T) {
	m := categorical(t, 500, 40000, 3, 4)
	for _, scheme := range Names() {
		if got, before := runs(m, orderOf(t, scheme, m, 32)), runs(m, sequence(500)); scheme != "none" && got >= before {
			t.Errorf("%s left %d runs of %d", scheme, got, before)
		}
	}
}

func TestInterrupt(t *testing.T) {
	stop := errors.New("stop")
	m := categorical(t, 9000, 3, 8, 20, 30)
	for _, scheme := range []string{"auto", "gray", "lex", "hdo", "ahdo", "tsp partition=500", "tsp sample=4", "2switch"} {
		s, _ := Parse(scheme)
		for allowed := 0; ; allowed += 1 + allowed {
			calls := 0
			order, err := s.Order(m, Config{Interrupted: func() error {
				if calls++; calls > allowed {
					return stop
				}
				return nil
			}})
			if calls <= allowed {
				if err != nil || allowed < 3 {
					t.Errorf("%s: error %v after only %d polls", scheme, err, calls)
				}
				break
			}
			if order != nil || !errors.Is(err, stop) || calls != allowed+1 {
				t.Fatalf("%s stopped at poll %d: %d rows, error %v, %d polls", scheme, allowed+1, len(order), err, calls)
			}
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                           "auto",
		"effort=3":                   "auto effort=3",
		" AHDO \t K=+0200 ":          "ahdo k=200",
		"tsp neighbors=5 tour=nn":    "tsp tour=nn neighbours=5",
		"tsp start=id partition=100": "tsp partition=100 start=id",
	} {
		if s, err := Parse(text); err != nil || s.String() != want {
			t.Errorf("Parse(%q) = %v, %v; want %s", text, s, err, want)
		}
	}
	for text, want := range map[string]string{
		"grey":         `unknown scheme "grey": the schemes are auto, none, gray, lex, hdo, ahdo, tsp, 2switch`,
		"ahdo j=2":     `unknown option "j": ahdo takes k=1..10000`,
		"none k=2":     "none takes no options",
		"gray lex":     "gray takes columns=frequency|given",
		"ahdo k":       `bad value "" for option k`,
		"ahdo k=0":     "k=1..10000",
		"ahdo k=1e2":   "k=1..10000",
		"tsp tour=4":   "tour=nn|2opt|3opt",
		"ahdo k=1 k=2": "given twice",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) gave error %v, want %s", text, err, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, column := range [][]uint32{{3}, {1, 1}, {2, 1}} {
		if _, err := NewMatrix(3, [][]uint32{column}); err == nil {
			t.Errorf("accepted the column %v", column)
		}
	}
	if _, err := NewMatrix(-1, nil); err == nil {
		t.Error("accepted a negative number of rows")
	}
	if _, err := (Scheme{}).Order(fromBits(t, "1"), Config{Word: 16}); err == nil {
		t.Error("accepted 16-bit words")
	}
}
