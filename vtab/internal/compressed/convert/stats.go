package convert

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

var statsColumns = []string{"name TEXT", "codec TEXT", "rows INTEGER", "raw_bytes INTEGER", "stored_bytes INTEGER"}

var estimateColumns = append(slices.Clip(statsColumns), "obstacle TEXT")

// registerStats adds fptext_stats and fptext_estimate.
func (m converter) registerStats() error {
	register := func(name string, columns, params []string, run func(ddl.Name, []string) ([]host.Value, error)) error {
		return tablefunc.Func{Name: name, Columns: columns, Params: params, Required: 1, Rows: 2,
			Start: func(args tablefunc.Args) (tablefunc.Rows, error) {
				var texts []string
				for i, v := range args.Values {
					if texts = append(texts, v.Text()); v.Type() != host.Text {
						return nil, fmt.Errorf("argument %d: expected text, got %s", i+1, v.Type())
					}
				}
				values, err := run(ddl.Name{Table: texts[0]}, texts[1:])
				if err != nil {
					return nil, err
				}
				return tablefunc.Slice(len(columns), values), nil
			}}.Register(m.Conn)
	}
	return errors.Join(
		register("fptext_stats", statsColumns, []string{"table_name"}, m.stats),
		register("fptext_estimate", estimateColumns, []string{"table_name", "options"}, m.estimate))
}

func statsRow(name string, dict *phrase.Dictionary, s store.Sizes) []host.Value {
	codec := "none"
	if dict != nil {
		codec = dict.Codec()
	}
	return []host.Value{host.TextValue(name), host.TextValue(codec), host.IntValue(s.Rows), host.IntValue(s.Raw), host.IntValue(s.Stored)}
}

func (m converter) stats(name ddl.Name, _ []string) (values []host.Value, _ error) {
	t, _, err := m.openNamed(name)
	if err != nil {
		return nil, err
	}
	defer t.Disconnect()
	for _, c := range t.CompressedColumns() {
		state, err := t.State(c)
		if err == nil {
			err = t.Readable("", c.Name)
		}
		if err != nil {
			return nil, err
		}
		s := store.Sizes{Stored: store.DictionarySize(state.Dict)}
		err = t.EachValue(c, func(_ int64, stored, plain host.Value) error {
			s.Add(stored, plain)
			return nil
		})
		if err != nil {
			return nil, err
		}
		values = append(values, statsRow(c.Name, state.Dict, s)...)
	}
	return values, nil
}

// estimate gives what fptext_stats would after packing a plain table's text
// columns, or after retraining a compressed table. Each row ends with the column's obstacle.
func (m converter) estimate(name ddl.Name, options []string) (values []host.Value, _ error) {
	codec, insist, err := store.ParseCodec(options)
	if err != nil {
		return nil, err
	}
	o, cat, err := m.Locate(name)
	if err != nil {
		return nil, err
	}
	t, isPacked, err := m.openAny(o)
	if err != nil {
		return nil, err
	}
	defer t.Disconnect()
	if isPacked && !insist {
		if codec, err = t.Codec(); err != nil {
			return nil, err
		}
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		if !c.Compressed && (isPacked || c.Generated()) {
			continue
		}
		row, err := t.estimateColumn(c, codec, insist)
		if err != nil {
			return nil, err
		}
		if row == nil {
			continue
		}
		var reason host.Value
		if !isPacked {
			if err := m.obstacle(cat, o, c.Name); err != nil {
				reason = host.TextValue(err.Error())
			}
		}
		values = append(append(values, row...), reason)
	}
	return values, nil
}

// estimateColumn gives no row for a plain column that neither has a text type nor holds text.
func (t packed) estimateColumn(c *store.Column, codec dictionary.Options, insist bool) (_ []host.Value, err error) {
	if err := t.Readable("", c.Name); err != nil {
		return nil, err
	}
	var s *store.Survey
	if c.Compressed {
		s, _, err = t.Survey(c)
	} else {
		s, err = t.cv.SurveyPlain(store.Quoted(t.Name, ""), c.SQL)
	}
	if err != nil || s.Text == 0 && !c.Compressed && c.Affinity != sqlvalue.Text {
		return nil, err
	}
	dict, size, err := t.cv.Train(s, codec, insist)
	return statsRow(c.Name, dict, store.Sizes{Rows: s.Rows, Raw: s.Raw, Stored: size}), err
}

// openAny opens a compressed table, or describes a plain one in the same terms.
func (m converter) openAny(o store.Object) (t packed, isPacked bool, err error) {
	name := ddl.Name{Schema: o.Schema, Table: o.Name}
	if o.IsCompressed() {
		t, err = m.openPacked(name)
		return t, true, err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return t, false, err
	}
	return packed{m.NewTable(name, def), m}, false, nil
}
