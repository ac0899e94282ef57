// Package reorder finds orders for the rows of a 0/1 matrix that make its
// columns compress well as bitmaps.
//
//	m, err := reorder.NewMatrix(rows, columns)
//	scheme, err := reorder.Parse("ahdo k=200")
//	order, err := scheme.Order(m, reorder.Config{})
//
// The published schemes (gray, lex, hdo, ahdo, tsp and 2switch) shorten the path
// through the rows, and so minimise runs. The default, auto, minimises bytes: the
// words of the WAH-coded columns, plus the permutation as package perm stores it.
//
// Every scheme returns a true permutation, and the same one for the same input.
//
// The papers are:
//
//   - Johnson, Krishnan, Chhugani, Kumar and Venkatasubramanian, "Compressing
//     Large Boolean Matrices Using Reordering Techniques" (tsp).
//   - Pinar, Tao and Ferhatosmanoglu, "Compressing Bitmap Indices by Data
//     Reorganization" (gray, 2switch).
//   - Malik and Kender, "Optimizing Frequency Queries for Data Mining
//     Applications" (lex, hdo, ahdo).
package reorder

import (
	"cmp"
	"fmt"
)

// Config holds what a scheme needs to know of its caller.
type Config struct {
	// Word is the size of a WAH word in bits, 32 or 64; zero means 32. Only auto uses it.
	Word int
	// Interrupted, if set, is called every few milliseconds, on the goroutine that
	// called Order. Order stops and returns the first error that it gives. A context's Err method fits.
	Interrupted func() error
}

// Order returns the rows of m in their new order: the row at position p is order[p].
func (s Scheme) Order(m *Matrix, config Config) ([]uint32, error) {
	word := cmp.Or(config.Word, 32)
	if word != 32 && word != 64 {
		return nil, fmt.Errorf("reorder: a word has 32 or 64 bits, not %d", word)
	}
	w := &meter{interrupted: config.Interrupted}
	var order []int32
	if w.spend(0) && m.rows() > 0 {
		order = s.run(w, m, word)
	}
	if w.err != nil {
		return nil, w.err
	}
	return unsigned(order), nil
}

func (s Scheme) run(w *meter, m *Matrix, word int) []int32 {
	if s.Name() == "none" {
		return sequence(m.rows())
	}
	if s.text("columns") != "given" {
		m = m.byFrequency()
	}
	switch s.Name() {
	case "gray":
		return grayOrder(w, m)
	case "lex":
		return lexOrder(w, m)
	case "hdo":
		return hdoOrder(w, m, s.number("partition"))
	case "ahdo":
		return ahdoOrder(w, m, s.number("k"))
	case "tsp":
		return tspOrder(w, m, tspOptions{
			tour: s.text("tour"), start: s.text("start"),
			partition: s.number("partition"), neighbours: s.number("neighbours"), sample: s.number("sample"),
		})
	case "2switch":
		return twoSwitchOrder(w, m, s.number("window"))
	default:
		return autoOrder(w, m, word, s.number("effort"))
	}
}

func unsigned(order []int32) []uint32 {
	out := make([]uint32, len(order))
	for p, r := range order {
		out[p] = uint32(r)
	}
	return out
}
