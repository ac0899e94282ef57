package query

import (
	"cmp"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// A relation compares two values of each row.
type relation struct {
	left, right *Expr
	collation   sqlvalue.Collation
	// accepts has 1 for each outcome that meets it: less, equal and greater.
	accepts [3]host.Type

	whole *Expr // the comparison, for SQLite
	want  bool
}

var outcomes = map[filter.Op][3]host.Type{
	filter.Eq: {0, 1, 0}, filter.Lt: {1, 0, 0}, filter.Le: {1, 1, 0}, filter.Gt: {0, 0, 1}, filter.Ge: {0, 1, 1},
}

func (b *Binder) related(n *filter.Node, left *Expr, want bool) (c *Condition, err error) {
	r := &relation{left: left, accepts: outcomes[n.Op], whole: b.forSQLite(n.Whole), want: want}
	if left.isSet {
		return nil, b.errSet(left.column)
	}
	if r.right, err = b.Value(n.Other); err != nil {
		return nil, err
	}
	for i := range r.accepts {
		r.accepts[i] ^= host.Type(bit(!want))
	}
	r.collation, err = b.collation(n.Collation, n.Subject, n.Other)
	return &Condition{op: opRelation, relation: r, cost: max(byCodes, left.cost, r.right.cost)}, err
}

// converts reports whether the affinity of the other side may change one of x's values.
func converts(other, x *Expr, values Vector) bool {
	switch other.affinity {
	case x.affinity:
		return false
	case sqlvalue.Numeric:
		return values.Has(host.Text)
	default:
		return other.affinity == sqlvalue.Text && x.kind != filter.Column && (values.Has(host.Integer) || values.Has(host.Real))
	}
}

func (p Part) keepRelated(mask []uint64, r *relation) error {
	rows := p.Selection(mask)
	a, err := p.Values(r.left, rows)
	if err != nil {
		return err
	}
	b, err := p.Values(r.right, rows)
	if err != nil {
		return err
	}
	passed := p.Types.Take(rows.Len)
	ascends := func(x *Expr, v Vector) bool { return v.Codes != nil && (x.order == r.collation || !v.Has(host.Text)) }
	switch {
	case converts(r.left, r.right, b) || converts(r.right, r.left, a):
		results, err := p.rowByRow(r.whole, rows)
		if err != nil {
			return err
		}
		for i := range passed {
			passed[i] = host.Type(bit(results.Row(i) == host.IntValue(int64(bit(r.want)))))
		}
	case ascends(r.left, a) && ascends(r.right, b) && a.Len()+b.Len() <= rows.Len/4:
		p.compareCodes(passed, r, a, b)
	case a.Integral() && b.Integral():
		p.compareIntegers(passed, r, a, b)
	default:
		for i := range passed {
			x, y := a.Row(i), b.Row(i)
			passed[i] = r.accepts[1+cmp.Compare(r.collation.Compare(x, y), 0)] & host.Type(bit(!stored.IsNull(x) && !stored.IsNull(y)))
		}
	}
	p.keepPassed(mask, rows, passed)
	return nil
}

// compareCodes finds, for each code on the left, the run of codes on the right that it accepts.
func (p Part) compareCodes(passed []host.Type, r *relation, a, b Vector) {
	runs := p.Words.Zeros(a.Len()) // the first code, and above it their number
	first, unequal := b.FirstValue(), r.accepts == [3]host.Type{1, 0, 1}
	equal, greater := first, first
	for code := a.FirstValue(); code < a.Len(); code++ {
		v := a.At(code)
		for equal < b.Len() && r.collation.Compare(b.At(equal), v) < 0 {
			equal++
		}
		for greater = max(greater, equal); greater < b.Len() && r.collation.Compare(b.At(greater), v) == 0; {
			greater++
		}
		from, to := equal, greater
		switch {
		case unequal: // the run wraps around, and takes in NULL
			from, to = greater, equal
			if from == to {
				from, to = 0, b.Len()
			}
		case r.accepts[0] == 1:
			if to = b.Len(); r.accepts[1] == 0 {
				from = greater
			}
		case r.accepts[2] == 1:
			if from = first; r.accepts[1] == 0 {
				to = equal
			}
		}
		runs[code] = uint64(from) | uint64(uint32(to-from))<<32
	}
	left, right := a.Codes[:len(passed)], b.Codes[:len(passed)]
	for i := range passed {
		run := runs[left[i]]
		passed[i] = host.Type((uint64(right[i]-uint32(run)) - run>>32) >> 63)
	}
	if unequal && first > 0 {
		for i, code := range right {
			passed[i] &= host.Type(min(code, 1))
		}
	}
}

func (p Part) compareIntegers(passed []host.Type, r *relation, a, b Vector) {
	typesA, bitsA := p.Flat(a)
	typesB, bitsB := p.Flat(b)
	for i := range passed {
		passed[i] = r.accepts[bit(bitsA[i] >= bitsB[i])+bit(bitsA[i] > bitsB[i])]
	}
	for _, types := range [][]host.Type{typesA, typesB} {
		for i, t := range types {
			passed[i] &= t
		}
	}
}
