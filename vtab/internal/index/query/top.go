package query

import (
	"fmt"
	"math"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// top finds the first k rows in an order. A segment offers only its own first k,
// which it picks by their codes, and only from the rows that could still get in.
type top struct {
	*View
	terms []sortTerm
	k     int

	// rows has each term's value and then the id, for every row that may be among the first.
	rows  [][]host.Value
	bytes int64
}

type sortTerm struct {
	*Expr
	descending, nullsFirst bool
	collation              sqlvalue.Collation
}

// Top returns the ids of the first k rows in an order, and of all if k is negative.
// Ties go by ascending id. args is as for Filter.
func (v *View) Top(order string, k int64, args []host.Value) ([]host.Value, error) {
	b, err := v.Bind(OrderList, order, args)
	if err != nil {
		return nil, err
	}
	t := &top{View: v, k: int(min(uint64(k), math.MaxInt32/2))}
	for _, o := range b.Query.Order {
		term := sortTerm{descending: o.Descending, nullsFirst: o.NullsFirst}
		if term.Expr, err = b.Value(o.Expr); err == nil {
			term.collation, err = b.Collation(o.Expr)
		}
		if err != nil {
			return nil, fmt.Errorf("order: %w", err)
		}
		t.terms = append(t.terms, term)
	}
	for i := 0; i < v.Len() && k != 0; i++ {
		// Values such as dates rise with the id, so the best are at one end.
		segment := i
		if t.terms[0].descending {
			segment = v.Len() - 1 - i
		}
		if err := v.selectIn(segment, v.And(t.contenders(), b.Where), t.offer); err != nil {
			return nil, err
		}
	}
	t.trim()
	ids := make([]host.Value, len(t.rows))
	for i, row := range t.rows {
		ids[i] = row[len(t.terms)]
	}
	return ids, nil
}

// contenders returns the rows whose first term is no worse than that of the k-th so far.
func (t *top) contenders() *Condition {
	first := t.terms[0]
	if len(t.rows) < t.k || first.kind != filter.Column {
		return nil
	}
	worst, op := t.rows[t.k-1][0], host.OpLE
	if first.descending {
		op = host.OpGE
	}
	switch {
	case stored.IsNull(worst) && !first.nullsFirst:
		return nil
	case first.nullsFirst:
		return Or(first.IsNull(), first.compare(first.collation, op, worst))
	}
	return first.compare(first.collation, op, worst)
}

func (t *top) compare(a, b []host.Value) int {
	for i, term := range t.terms {
		order := term.collation.Compare(a[i], b[i])
		switch {
		case order == 0:
			continue
		case stored.IsNull(a[i]) || stored.IsNull(b[i]):
			if !term.nullsFirst {
				return -order
			}
		case term.descending:
			return -order
		}
		return order
	}
	return t.Key.Compare(a[len(t.terms)], b[len(t.terms)])
}

func (t *top) trim() {
	slices.SortFunc(t.rows, t.compare)
	for _, row := range t.rows[min(t.k, len(t.rows)):] {
		t.bytes -= rowBytes(row)
	}
	clear(t.rows[min(t.k, len(t.rows)):])
	t.rows = t.rows[:min(t.k, len(t.rows))]
}

func rowBytes(row []host.Value) (n int64) {
	for _, v := range row {
		n += 40 + int64(len(v.Text()))
	}
	return n
}

func (t *top) offer(p Part, selected []uint64) error {
	if err := t.keepFirst(p, selected); err != nil {
		return err
	}
	rows, width, before := p.Selection(selected), len(t.terms)+1, len(t.rows)
	for range rows.Len {
		t.rows = append(t.rows, make([]host.Value, width))
	}
	for i := range width {
		values, err := p.Values(t.term(i).Expr, rows)
		if err != nil {
			return err
		}
		for j, row := range t.rows[before:] {
			row[i] = values.Row(j).Clone()
		}
	}
	for _, row := range t.rows[before:] {
		t.bytes += rowBytes(row)
	}
	// Between two sorts, the k-th row is merely a looser bound.
	if before < t.k && len(t.rows) >= t.k || len(t.rows) >= t.k+t.k/2 {
		t.trim()
	}
	if t.bytes > t.Budget() {
		return fmt.Errorf("too many rows for the memory budget of %d bytes: ask for fewer, or raise freqlite_cache_size", t.Budget())
	}
	return t.Index.Session.Conn.Interrupted()
}

// term returns a term of the order, or the id after the last.
func (t *top) term(i int) sortTerm {
	if i < len(t.terms) {
		return t.terms[i]
	}
	return sortTerm{t.ColumnExpr(stored.IDColumn), false, true, t.Key[0].Collation}
}

// keepFirst leaves the segment's first k rows. Each term settles all but the ties at the k-th.
func (t *top) keepFirst(p Part, selected []uint64) error {
	tied, wanted := p.Words.Copy(selected), t.k
	for i := 0; i <= len(t.terms) && bitvec.Count(tied) > wanted; i++ {
		mark, rows := p.Mark(), p.Selection(tied)
		ranks, err := p.ranks(t.term(i), rows)
		if err != nil {
			return err
		}
		last := p.nthLeast(ranks, wanted)
		after := p.Words.Zeros(len(tied))
		for row, position := range p.Positions(rows) {
			after[position>>6] |= bit(ranks[row] > last) << (position & 63)
			if ranks[row] < last {
				tied[position>>6] &^= 1 << (position & 63)
				wanted--
			}
		}
		bitvec.AndNot(selected, selected, after)
		bitvec.AndNot(tied, tied, after)
		p.Release(mark)
	}
	return nil
}

// ranks returns numbers that ascend, and tie, as the rows do in a term's order.
func (p Part) ranks(term sortTerm, rows *Selection) ([]uint32, error) {
	values, err := p.Sorted(term.Expr, rows, term.collation)
	if err != nil {
		return nil, err
	}
	ranks, n := values.Codes, uint32(values.Len())
	if values.MayTie(term.collation) {
		lowest := p.Uint32s.Zeros(values.Len())
		for code := 1; code < len(lowest); code++ {
			if lowest[code] = uint32(code); term.collation.Compare(values.At(code), values.At(code-1)) == 0 {
				lowest[code] = lowest[code-1]
			}
		}
		translate(ranks, lowest)
	}
	nullIsLowest := term.nullsFirst != term.descending || !values.Has(host.Null)
	for i := 0; i < len(ranks) && (term.descending || !nullIsLowest); i++ {
		if ranks[i] == 0 && !nullIsLowest {
			ranks[i] = n
		}
		if term.descending {
			ranks[i] = n - ranks[i]
		}
	}
	return ranks, nil
}

// nthLeast returns the n-th least number, from 1, by counting their digits from the highest.
func (p Part) nthLeast(numbers []uint32, n int) uint32 {
	const digit = 8
	least, span, shift := slices.Min(numbers), slices.Max(numbers), 0
	for span -= least; span>>shift >= 1<<digit; {
		shift++
	}
	for {
		var counts [1 << digit]int
		for _, x := range numbers {
			counts[uint8((x-least)>>shift)]++
		}
		d := uint32(0)
		for ; n > counts[d]; d++ {
			n -= counts[d]
		}
		if least += d << shift; shift == 0 {
			return least
		}
		rest := p.Uint32s.Take(counts[d])[:0]
		for _, x := range numbers {
			if x >= least && (x-least)>>shift == 0 {
				rest = append(rest, x)
			}
		}
		numbers, shift = rest, max(shift-digit, 0)
	}
}
