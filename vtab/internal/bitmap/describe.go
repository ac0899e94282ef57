package bitmap

// This file holds the functions by which rewritten SQL and its checks learn about an index.

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

func (m *module) registerDescriptions() error {
	// With an argument, bitmap_schema covers the attached databases too.
	schema := func(args int) error {
		var watch view.SchemaWatch
		return m.s.CreateFunction(host.Function{Name: "bitmap_schema", Args: args, Scalar: func([]host.Value) (host.Value, error) {
			hash, err := watch.Hash(m.indexes, args > 0)
			return host.IntValue(int64(hash >> 1)), err
		}})
	}
	return errors.Join(
		m.columnsFunc().Register(m.s),
		m.s.CreateFunction(host.Function{Name: "bitmap_usable", Args: 1, Scalar: m.usable}),
		m.s.CreateFunction(host.Function{Name: "bitmap_usable", Args: 3, Scalar: m.usable}),
		schema(0), schema(1),
	)
}

// isAboutIndex tells what keeps a connection from one index, its authorizer too, from
// the faults of the database, such as a lock.
func isAboutIndex(err error) bool {
	code := host.CodeOf(err).Primary()
	return err != nil && (code == host.CodeError || code == host.CodeCorrupt || code == host.CodeAuth)
}

var columnKinds = [...]string{
	stored.Values: "values", stored.Binned: "bins", stored.JSONItems: "json", stored.Delimited: "delimited", stored.Grouped: "junction",
	stored.Included: "include",
}

// columnsFunc is bitmap_columns: a row for each column of each index, or one
// row with the problem of an index that cannot be read.
func (m *module) columnsFunc() tablefunc.Func {
	columns := []string{"schema TEXT", "index_name TEXT", "content TEXT", `"key" TEXT`, "name TEXT", "kind TEXT", "problem TEXT"}
	return tablefunc.Func{Name: "bitmap_columns", Columns: columns, Extras: []string{"expression"}, Start: func(tablefunc.Args) (tablefunc.Rows, error) {
		all, err := m.indexes.All(true)
		var values []host.Value
		var null host.Value
		text := host.TextValue
		for _, ix := range all {
			source, err := ix.Resolved()
			if isAboutIndex(err) {
				values = append(values, text(ix.Schema), text(ix.Name), null, null, null, null, text(err.Error()), null)
				continue
			} else if err != nil {
				return nil, err
			}
			key := null
			if len(source.Key) == 1 {
				key = text(source.Key[0].Name)
			}
			for _, c := range source.Columns {
				expression := null
				if c.Expression != "" {
					expression = text(c.Expression)
				}
				values = append(values, text(ix.Schema), text(ix.Name), text(source.Content), key, text(c.Name), text(columnKinds[c.Kind]), null, expression)
			}
		}
		return tablefunc.Slice(len(columns)+1, values), err
	}}
}

// usable serves bitmap_usable(index [, column, quality]).
func (m *module) usable(args []host.Value) (host.Value, error) {
	v, err := m.view(args[0])
	if isAboutIndex(err) {
		return host.IntValue(0), nil
	}
	holds := err == nil
	if holds {
		defer v.Close()
		if len(args) > 1 {
			holds, err = hasQuality(v, args[1], args[2])
		} else {
			holds, err = v.HasBuiltInCollations()
		}
	}
	switch {
	case err != nil:
		return host.Value{}, fmt.Errorf("bitmap_usable: %w", err)
	case holds:
		return host.IntValue(1), nil
	}
	return host.IntValue(0), nil
}

func hasQuality(v *query.View, name, quality host.Value) (bool, error) {
	column, err := v.FindColumn(name.Text())
	if err != nil {
		return false, err
	}
	var offenders int64
	switch quality.Text() {
	case "arrays":
		offenders, err = v.Count(v.Irregular(column))
	case "no nulls":
		offenders, err = v.Count(v.HoldingNull(column))
	case "few values":
		return v.FewValues(column)
	case "one spelling":
		return v.OneSpelling(column)
	default:
		err = fmt.Errorf("expected 'arrays', 'no nulls', 'few values' or 'one spelling', got %s", sqlvalue.Literal(quality))
	}
	return offenders == 0, err
}
