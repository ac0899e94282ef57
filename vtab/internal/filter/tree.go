// Package filter parses the SQL that the bitmap functions take: WHERE
// expressions, select lists and ORDER BY lists. It names columns, and knows
// nothing of an index.
package filter

import "github.com/freqlite/freqlite/vtab/host"

// Query is a parsed filter, with the list that goes before it, if one does.
type Query struct {
	Where  *Node // nil when the filter is blank
	Params int   // the highest parameter number

	Select []Selected
	Strict bool // refuse an answer that depends on the order of the rows
	Order  []Ordered
}

// Op is what a Node does.
type Op uint8

// The parser reduces BETWEEN, <>, IS NOT, NOT IN, NOT MATCH, ISNULL and NOTNULL
// to these, and turns a comparison around when a constant stands on the left.
const (
	And Op = iota // of Children
	Or            // of Children
	Not           // of Children[0]

	Eq // Subject against Other or else Operands[0], as are the four below
	Lt
	Le
	Gt
	Ge
	Is     // Subject against Operands[0]
	Match  // the same
	In     // Subject against any number of Operands
	InList // Subject against the list that is Operands[0]

	Truth   // Subject as a condition: NULL if it is NULL, else whether its number is not zero
	IsTrue  // Children[0] IS TRUE
	IsFalse // Children[0] IS FALSE
)

// Node is one operator of a condition.
type Node struct {
	Op        Op
	Children  []*Node
	Subject   *Expr
	Collation string // of an explicit COLLATE that governs the comparison, or ""
	Operands  []Operand

	Other *Expr // a right side that is not constant
	Whole *Expr // with Other: the comparison, for SQLite to evaluate
}

// Operand is a constant without an affinity or a collation.
type Operand struct {
	Param int        // counted from 1, or 0
	Value host.Value // a literal, unless Param or Computed is set
	// Computed is for SQLite to evaluate. That includes a real, and an integer too
	// large for 64 bits, because SQLite's versions round differently.
	Computed *Expr
}

// Kind is what an Expr does.
type Kind uint8

// The kinds of Expr.
const (
	Opaque     Kind = iota // only SQLite can tell
	Constant               // Operand
	Column                 // Name
	Lookup                 // the value for Args[0] in the map that is Operand
	Arithmetic             // Args[0] Operator Args[1]
)

// Expr is an expression that gives a value.
type Expr struct {
	Kind     Kind
	Name     string // unquoted
	Operand  Operand
	Operator byte
	Args     []*Expr

	Collation string // of an explicit COLLATE, or ""
	Inherits  string // the column whose collation it has otherwise, or ""
	Cast      string // the type, if it is a CAST

	source *reducer
	pieces []piece
}

// Function is an aggregate function.
type Function uint8

// The aggregate functions.
const (
	Key Function = iota // no aggregate: a part of the group's key
	Count
	Sum
	Total
	Avg
	Min
	Max
)

// Selected is a term of a select list.
type Selected struct {
	Function Function
	Distinct bool
	Expr     *Expr // the key, or the aggregate's argument; nil for count(*)
	// Branches are what an aggregate takes in. They have no row in common.
	Branches []Branch
}

// Branch is a value, for the rows that meet a condition.
type Branch struct {
	When  *Node // nil for every row
	Value *Expr
}

// Ordered is a term of an ORDER BY list.
type Ordered struct {
	Expr                   *Expr
	Descending, NullsFirst bool
}
