package bitmap

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// condition returns the rows that meet a term or, if it is not exact, those that may.
func (tm term) condition(v *query.View, arg host.Argument) (*query.Condition, error) {
	op, values := tm.op, []host.Value{arg.Value}
	switch {
	case op == host.OpMatch:
		return v.Holding(tm.column, arg.Value)
	case op == host.OpIsNull, op == host.OpIs && arg.Value.Type() == host.Null:
		return query.IsNull(tm.column), nil
	case op == host.OpIsNotNull:
		return query.Not(query.IsNull(tm.column)), nil
	case op == host.OpIs:
		op = host.OpEQ
	case tm.list:
		values = arg.List
	}
	readings, err := tm.readings(v, values)
	if err != nil {
		return nil, err
	}
	// A numeric right side turns the column's own text into numbers.
	coerced := !tm.exact && v.Columns[tm.column].Affinity != sqlvalue.Numeric
	var list []*query.Condition
	if op != host.OpEQ {
		for _, value := range readings {
			list = append(list, v.Compare(tm.column, tm.collation, op, value))
		}
		if coerced {
			list = append(list, query.Where(tm.column, sqlvalue.MayBeNumber))
		}
		return query.Or(list...), nil
	}
	list = append(list, v.In(tm.column, tm.collation, readings))
	if tm.list {
		list = append(list, v.In(tm.column, sqlvalue.NoCase, readings), v.In(tm.column, sqlvalue.RTrim, readings))
	}
	if coerced {
		list = append(list, spelledNumbers(tm.column, readings))
	}
	return query.Or(list...), nil
}

// readings returns each value under every affinity that the comparison may have.
func (tm term) readings(v *query.View, values []host.Value) (readings []host.Value, err error) {
	affinities := []sqlvalue.Affinity{v.Columns[tm.column].Affinity}
	if !tm.exact && affinities[0] != sqlvalue.Numeric {
		affinities = append(affinities, sqlvalue.None, sqlvalue.Numeric)
	}
	for _, value := range values {
		for _, affinity := range affinities {
			reading, err := v.Convert(affinity, value)
			if err != nil {
				return nil, err
			}
			readings = append(readings, reading)
		}
	}
	return slices.Compact(readings), nil
}

// spelledNumbers returns the rows whose text may read as one of the numbers among values.
func spelledNumbers(column int, values []host.Value) *query.Condition {
	var numbers []float64
	for _, v := range values {
		if v.Type() == host.Integer || v.Type() == host.Real {
			numbers = append(numbers, v.Real())
		}
	}
	if len(numbers) == 0 {
		return query.Nothing()
	}
	slices.Sort(numbers)
	return query.Where(column, func(v host.Value) bool {
		if !sqlvalue.MayBeNumber(v) {
			return false
		}
		f, err := strconv.ParseFloat(strings.TrimSpace(v.Text()), 64)
		if err != nil {
			return true
		}
		slack := math.Abs(f)*1e-12 + 1e-300 // SQLite may round otherwise
		i, _ := slices.BinarySearch(numbers, f-slack)
		return i < len(numbers) && numbers[i] <= f+slack
	})
}
