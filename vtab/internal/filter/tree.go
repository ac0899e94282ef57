// Package filter parses the WHERE expressions that the bitmap functions take.
package filter

import "github.com/freqlite/freqlite/vtab/host"

// Filter is a parsed expression. It names columns, and knows nothing of an index.
type Filter struct {
	Root   *Node // nil when the text is blank
	Params int   // the highest parameter number
}

// Op is what a Node does.
type Op uint8

// The parser reduces BETWEEN, <>, IS NOT, NOT IN, NOT MATCH, ISNULL and NOTNULL
// to these, and turns a comparison around when the column stands on the right.
const (
	And Op = iota // of Children
	Or            // of Children
	Not           // of Children[0]

	Eq // Column against Operands[0], as are the six below
	Lt
	Le
	Gt
	Ge
	Is
	Match
	In // Column against any number of Operands

	Truth    // Column as a condition: NULL if it is NULL, else whether its number is not zero
	IsTrue   // Children[0] IS TRUE
	IsFalse  // Children[0] IS FALSE
	Constant // SQL, an expression with no column in it, as a condition
)

// Node is one operator of a Filter.
type Node struct {
	Op        Op
	Children  []*Node
	Column    string // unquoted
	Collation string // of an explicit COLLATE that governs the comparison, or ""
	Operands  []Operand
	SQL       string // its parameters are written ?NNN
}

// Operand is a literal or a parameter.
type Operand struct {
	Param int        // counted from 1; 0 for a literal
	Value host.Value // the literal, unless SQL is set
	// SQL is the text of a literal that the host must read, because SQLite's
	// versions round differently: a real, or an integer too large for 64 bits.
	SQL string
}
