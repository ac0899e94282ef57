package ncruceshost

import (
	"errors"

	"github.com/freqlite/freqlite/vtab/host"
)

// matchTarget stands in for xFindFunction, whose functions the binding cannot
// call: it stores them under the wrong Go type, and frees them after one row.
//
// SQLite compiles "column MATCH operand" to match(operand, column), and reads
// the column just before the call. So the connection's match() goes to the
// table that last gave a value, provided that it is handed that same value.
type matchTarget struct {
	match  host.ScalarFunc
	column host.Value
}

func (m *matchTarget) register(c *conn) error {
	return c.CreateFunction(host.Function{Name: "match", Args: 2, Trust: host.Innocuous, Scalar: m.call})
}

func (m *matchTarget) call(args []host.Value) (host.Value, error) {
	column := args[1]
	// An outer join supplies its NULLs without asking the table.
	if m.match == nil || column != m.column && column.Type() != host.Null {
		return host.Value{}, errors.New("unable to use function MATCH in the requested context")
	}
	return m.match(args)
}
