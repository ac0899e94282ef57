package sheet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/freqlite/freqlite/vtab/host"
)

// leaf is a column of values. The fields of a struct are columns of their own.
type leaf struct {
	logical format.LogicalTypeValue
	list    bool
	// A list is NULL below the first of these definition levels, and empty below the second.
	present, filled int
}

func (f *File) openParquet(notef func(string, ...any)) error {
	if f.text.gzipped {
		return errors.New("the file is Parquet inside gzip: unzip it")
	}
	file, err := parquet.OpenFile(f.text.file, f.text.file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return fmt.Errorf("the Parquet file cannot be read: %w", err)
	}
	var leaves []leaf
	var walk func(c *parquet.Column, l leaf)
	walk = func(c *parquet.Column, l leaf) {
		if c.Repeated() {
			l.filled = c.MaxDefinitionLevel()
			if !l.list {
				l.list, l.present = true, l.filled-1
			}
		}
		for _, child := range c.Columns() {
			walk(child, l)
		}
		if !c.Leaf() {
			return
		}
		if logical := c.Type().LogicalType(); logical != nil {
			l.logical = logical.Value
		}
		path := c.Path()
		name := strings.Join(append(path[:1:1], slices.DeleteFunc(slices.Clone(path[1:]), func(part string) bool {
			return l.list && slices.Contains([]string{"list", "element", "item", "array", "bag", "array_element", "key_value"}, part)
		})...), ".")
		if c.MaxRepetitionLevel() > 1 {
			notef("column %s holds lists of lists, which became one list in each row", name)
		}
		leaves, f.Names = append(leaves, l), append(f.Names, name)
	}
	for _, c := range file.Root().Columns() {
		walk(c, leaf{})
	}
	if len(leaves) == 0 {
		return errors.New("the Parquet file has no columns")
	}
	f.scan = func(visit Visit) error { return scanParquet(file, leaves, visit) }
	return nil
}

func scanParquet(file *parquet.File, leaves []leaf, visit Visit) error {
	r := Record{Fields: make([]string, len(leaves)), Types: make([]host.Type, len(leaves))}
	row := make([]parquet.Row, 1)
	var rows parquet.Rows
	defer func() {
		if rows != nil {
			_ = rows.Close() // it was only read
		}
	}()
	groups := file.RowGroups()
	next := func() error {
		for rows != nil || len(groups) > 0 {
			if rows == nil {
				rows, groups = groups[0].Rows(), groups[1:]
			}
			n, err := rows.ReadRows(row)
			if err != nil && !errors.Is(err, io.EOF) {
				return fmt.Errorf("line %d: the Parquet file cannot be read: %w", r.Line, err)
			}
			if n > 0 {
				row[0].Range(func(i int, values []parquet.Value) bool {
					r.Fields[i], r.Types[i] = leaves[i].field(values)
					return true
				})
				return nil
			}
			_, rows = rows.Close(), nil
		}
		if int64(r.Line) <= file.NumRows() {
			return fmt.Errorf("the Parquet file ends after %d of its %d rows", r.Line-1, file.NumRows())
		}
		return io.EOF
	}
	for {
		r.Line++
		if err := guarded("Parquet file", next); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if more, err := visit(r); !more || err != nil {
			return err
		}
	}
}

// field returns a row's value, or its list as a JSON array.
func (l leaf) field(values []parquet.Value) (string, host.Type) {
	switch {
	case len(values) == 0 || l.list && values[0].DefinitionLevel() < l.present:
		return "", host.Null
	case !l.list:
		return l.text(values[0])
	}
	var elements []string
	for _, v := range values {
		if v.DefinitionLevel() < l.filled {
			continue
		}
		switch text, kind := l.text(v); {
		case kind == host.Blob:
			elements = append(elements, fmt.Sprintf(`"x'%x'"`, text))
		case kind == host.Text:
			elements = append(elements, string(AppendJSONString(nil, text)))
		case json.Valid([]byte(text)):
			elements = append(elements, text)
		default:
			elements = append(elements, "null")
		}
	}
	return "[" + strings.Join(elements, ",") + "]", host.Text
}

func (l leaf) text(v parquet.Value) (string, host.Type) {
	const dateTime, secondsPerDay, julianEpoch = "2006-01-02 15:04:05.999999999", 86400, 2440588
	if v.IsNull() {
		return "", host.Null
	}
	n := v.Int64()
	if v.Kind() == parquet.Int32 {
		n = int64(v.Int32())
	}
	switch logical := l.logical.(type) {
	case *format.DateType:
		return time.Unix(n*secondsPerDay, 0).UTC().Format(time.DateOnly), host.Text
	case *format.TimestampType:
		return instant(n, logical.Unit).Format(dateTime), host.Text
	case *format.TimeType:
		return instant(n, logical.Unit).Format("15:04:05.999999999"), host.Text
	case *format.DecimalType:
		return decimal(v, n, int(logical.Scale)), host.Real
	case *format.UUIDType:
		b := v.ByteArray()
		return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]), host.Text
	case *format.IntType:
		if !logical.IsSigned {
			return strconv.FormatUint(uint64(n)&(math.MaxUint64>>(64-logical.BitWidth)), 10), host.Real
		}
	}
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean()), host.Text
	case parquet.Int32, parquet.Int64:
		return strconv.FormatInt(n, 10), host.Real
	case parquet.Int96: // the timestamp of older writers
		parts := v.Int96()
		return time.Unix((int64(parts[2])-julianEpoch)*secondsPerDay, int64(parts[1])<<32|int64(parts[0])).UTC().Format(dateTime), host.Text
	case parquet.Float:
		return floatText(float64(v.Float()), 32), host.Real
	case parquet.Double:
		return floatText(v.Double(), 64), host.Real
	default:
	}
	_, half := l.logical.(*format.Float16Type)
	if b := v.ByteArray(); half || !utf8.Valid(b) || l.logical == nil && slices.Contains(b, 0) {
		return string(b), host.Blob
	}
	return string(v.ByteArray()), host.Text
}

func instant(n int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(n).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(n).UTC()
	}
	return time.Unix(0, n).UTC()
}

// decimal spells a number that is stored as n, or as big-endian bytes, times ten to the -scale.
func decimal(v parquet.Value, n int64, scale int) string {
	const maxScale = 100
	whole := big.NewInt(n)
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		b := v.ByteArray()
		if whole.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
			whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), 8*uint(len(b))))
		}
	}
	if scale < 0 || scale > maxScale {
		return fmt.Sprintf("%ve%+d", whole, -scale)
	}
	return new(big.Rat).SetFrac(whole, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)).FloatString(scale)
}

// floatText never looks like an integer.
func floatText(x float64, bits int) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', 1, bits)
	}
	return strconv.FormatFloat(x, 'e', -1, bits)
}
