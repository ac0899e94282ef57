package table

// A RETURNING clause on the backing table sees codes, and after a DELETE the row
// cannot be looked up. So its expressions are asked of the virtual table, with the
// stored row as the value of the command column. The table gives that one row back,
// decoded, and SQLite applies its types, collations and authorizer as to any other.

import (
	"encoding/binary"
	"math"

	"github.com/freqlite/freqlite/vtab/host"
)

// echoPlan is the PlanNum of such a scan.
const echoPlan = -1

// rowHeader is a value's type, and its number or its length.
const rowHeader = 1 + 8

// packRow is fptext_row(rowid, column, value, column, value...).
func packRow(args []host.Value) (host.Value, error) {
	var out []byte
	for _, v := range args {
		number := uint64(len(v.Text())) + uint64(v.Int())
		if v.Type() == host.Real {
			number = math.Float64bits(v.Real())
		}
		out = append(binary.LittleEndian.AppendUint64(append(out, byte(v.Type())), number), v.Text()...)
	}
	return host.BlobValue(out), nil
}

// unpackRow gives nil for anything that packRow did not make.
func unpackRow(packed host.Value) (values []host.Value) {
	for rest := packed.Bytes(); len(rest) > 0; {
		if len(rest) < rowHeader {
			return nil
		}
		kind, number, v := host.Type(rest[0]), binary.LittleEndian.Uint64(rest[1:]), host.Value{}
		switch rest = rest[rowHeader:]; {
		case kind == host.Integer:
			v = host.IntValue(int64(number))
		case kind == host.Real:
			v = host.RealValue(math.Float64frombits(number))
		case kind > host.Blob || number > uint64(len(rest)):
			return nil
		case kind == host.Text:
			v, rest = host.TextValue(string(rest[:number])), rest[number:]
		case kind == host.Blob:
			v, rest = host.BlobValue(rest[:number]), rest[number:]
		}
		values = append(values, v)
	}
	return values
}

// planEcho takes a constraint on the command column, if there is one.
func (t *vtable) planEcho(info *host.IndexInfo) bool {
	for i := range info.Constraints {
		if c := &info.Constraints[i]; c.Usable && c.Op == host.OpEQ && c.Column == len(t.Columns) {
			c.Argument, c.Omit = 1, true
			info.PlanNum, info.Cost, info.Rows = echoPlan, 1, 1
			return true
		}
	}
	return false
}

func (c *cursor) echoColumn(i int) (host.Value, error) {
	if i == c.t.Key {
		return c.echo[0], nil
	}
	for at := 1; at+1 < len(c.echo); at += 2 {
		if c.echo[at].Int() != int64(i) {
			continue
		}
		v, column := c.echo[at+1], &c.t.Columns[i]
		if !column.Compressed || v.Type() != host.Blob {
			return v, nil
		}
		state, err := c.t.State(column)
		if err != nil {
			return v, err
		}
		if v, err = c.t.Coder.Decode(state.Dict, v); err != nil {
			return v, c.t.ValueError(column, c.echo[0].Int(), err)
		}
		return v, nil
	}
	return host.Value{}, errInternal
}
