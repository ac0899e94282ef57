package sqlplan

// Use is what a statement does with a column.
type Use string

// The uses.
const (
	Equal   Use = "equal"   // it compares the column with values for equality
	Range   Use = "range"   // it compares by < and its kin
	Compute Use = "compute" // it filters or groups by an expression of the column
	Group   Use = "group"
	Value   Use = "value" // it only needs each row's value: to sum, sort by, or look up
	Items   Use = "items" // it searches a JSON array
)

// Wish is a column that an index would need, to serve a statement. bitmap_wishes(sql) gives a JSON array of them.
type Wish struct {
	Table  string `json:"table"`
	Key    string `json:"key,omitempty"` // if the table is used as a junction
	Column string `json:"column"`
	Use    Use    `json:"use"`
	// Expression, for Compute, is SQL that an index could hold in the column's place.
	Expression string `json:"expression,omitempty"`
	// Lookup says that the table only gives keys to another, which SQLite does well while it is small.
	Lookup bool `json:"lookup,omitempty"`
}
