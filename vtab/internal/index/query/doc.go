// Package query chooses an index's rows, and gives their values.
//
// A Condition narrows a bit vector, one segment at a time: by bitmaps where few
// will do, and otherwise by the column's codes. An Expr gives a code or a number for
// each chosen row. Go does arithmetic and comparisons; SQLite evaluates anything
// else, for an expression of one column once for each distinct value.
package query
