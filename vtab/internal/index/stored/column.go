package stored

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// IsNull reports whether a value is NULL.
func IsNull(v host.Value) bool { return v.Type() == host.Null }

const (
	// MaxSegmentRows lets a rank or a position fit in 16 bits, and keeps an
	// uncompressed bitmap, at 8 KiB, in the first-level cache.
	MaxSegmentRows = 1 << 16
	// MaxColumns keeps the update trigger, at two terms a column, under
	// SQLite's limit of 1,000 on the depth of an expression.
	MaxColumns = 400
	// MaxBins is the largest n of BINS n.
	MaxBins = 4096
	// DefaultBins is the n of a BINS that gives none.
	DefaultBins = 32
)

// Kind is the form in which a column is indexed.
type Kind uint8

// The column forms. Their numbers are stored.
const (
	Values    Kind = iota // a bitmap for each value
	Binned                // a bitmap for each bin, and the exact values beside it
	JSONItems             // a set, stored as a JSON array
	Delimited             // a set, stored as delimited text
	Grouped               // a set: the values of one key in a junction table
	Included              // the values alone, without bitmaps
)

// Column is an indexed column.
type Column struct {
	Name      string
	Kind      Kind
	Bins      int
	Delimiter string
	// Affinity and Collation govern comparisons with the column's values or items.
	Affinity  sqlvalue.Affinity
	Collation sqlvalue.Collation
	// Declared is a type and a COLLATE clause that behave as the content column's do.
	Declared string
	// Expression is SQL over the content table's columns, unqualified, or "" if Name is one of them.
	Expression string
}

// IsSet reports whether a row holds any number of items, and not one value.
func (c Column) IsSet() bool { return c.Kind >= JSONItems && c.Kind <= Grouped }

// Irregular marks the rows where an ITEMS column is not a set of the declared form, as NULL
// marks those where it is NULL. No item can have either value, and both kinds of row hold none.
var Irregular = host.BlobValue(nil)

// NullElement marks the rows whose JSON array has a null. That is no item, but
// it changes what NOT IN over json_each gives, so the rewriter has to know.
var NullElement = host.BlobValue([]byte{0})

// IsItem reports whether a value stored for a set column is one of its items.
func (c Column) IsItem(v host.Value) bool {
	return v.Type() != host.Null && (v.Type() != host.Blob || c.Kind == Grouped)
}

// Counts reports whether a value's bitmap is a value's in the user's sense, and
// not one of the marks that a set column keeps for itself.
func (c Column) Counts(value host.Value) bool { return !c.IsSet() || c.IsItem(value) }
