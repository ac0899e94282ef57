package compressed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

var statsColumns = []string{"name TEXT", "codec TEXT", "rows INTEGER", "raw_bytes INTEGER", "stored_bytes INTEGER"}

var estimateColumns = append(slices.Clip(statsColumns), "obstacle TEXT")

// registerStats adds fptext_stats and fptext_estimate.
func (m *module) registerStats() error {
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

func statsRow(name string, dict *phrase.Dictionary, s sizes) []host.Value {
	codec := "none"
	if dict != nil {
		codec = dict.Codec()
	}
	return []host.Value{host.TextValue(name), host.TextValue(codec), host.IntValue(s.rows), host.IntValue(s.raw), host.IntValue(s.stored)}
}

func (m *module) stats(name ddl.Name, _ []string) (values []host.Value, _ error) {
	t, _, err := m.openNamed(name)
	if err != nil {
		return nil, err
	}
	defer t.Disconnect()
	for _, c := range t.compressedColumns() {
		state, err := t.state(c)
		if err != nil {
			return nil, err
		}
		s := sizes{stored: dictionarySize(state.dict)}
		err = t.eachValue(c, func(_ int64, stored, plain host.Value) error {
			s.add(stored, plain)
			return nil
		})
		if err != nil {
			return nil, err
		}
		values = append(values, statsRow(c.Name, state.dict, s)...)
	}
	return values, nil
}

// estimate gives what fptext_stats would after packing a plain table's text
// columns, or after retraining a compressed table. Each row ends with the column's obstacle.
func (m *module) estimate(name ddl.Name, options []string) (values []host.Value, _ error) {
	codec, insist, err := parseCodec(options)
	if err != nil {
		return nil, err
	}
	o, cat, err := m.locate(name)
	if err != nil {
		return nil, err
	}
	t, packed, err := m.openAny(o)
	if err != nil {
		return nil, err
	}
	defer t.Disconnect()
	if packed && !insist {
		if codec, err = t.codec(); err != nil {
			return nil, err
		}
	}
	for i := range t.columns {
		c := &t.columns[i]
		if !c.Compressed && (packed || c.Generated()) {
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
		if !packed {
			if err := m.obstacle(cat, o, c.Name); err != nil {
				reason = host.TextValue(err.Error())
			}
		}
		values = append(append(values, row...), reason)
	}
	return values, nil
}

// estimateColumn gives no row for a plain column that neither has a text type nor holds text.
func (t *table) estimateColumn(c *column, codec dictionary.Options, insist bool) (_ []host.Value, err error) {
	var s *survey
	if c.Compressed {
		s, _, err = t.survey(c)
	} else {
		s, err = t.m.surveyPlain(quoted(t.name, ""), c.sql)
	}
	if err != nil || s.text == 0 && !c.Compressed && c.affinity != sqlvalue.Text {
		return nil, err
	}
	dict, size, err := t.m.train(s, codec, insist)
	return statsRow(c.Name, dict, sizes{s.rows, s.raw, size}), err
}

// openAny opens a compressed table, or describes a plain one in the same terms.
func (m *module) openAny(o object) (t *table, packed bool, err error) {
	name := ddl.Name{Schema: o.schema, Table: o.name}
	if o.isCompressed() {
		t, err = m.open(name)
		return t, true, err
	}
	def, err := plainDefinition(o)
	if err != nil {
		return nil, false, err
	}
	return m.newTable(name, def), false, nil
}
