package callback

import (
	"errors"

	"github.com/freqlite/freqlite/vtab/host"
)

// Match is a connection's SQL function match(). xFindFunction alone would not
// do: SQLite does not consult it for NOT MATCH or inside an aggregate, and
// ncruces' binding cannot call what it returns.
//
// SQLite compiles "column MATCH operand" to match(operand, column), and reads
// the column just before the call. So the call goes to the table that last gave
// a value, provided that it is handed that same value. Any other call fails,
// as it does without freqlite.
type Match struct {
	table  host.Matcher
	column host.Value
}

// Gave notes the value that a table's cursor has just given, or NULL as it opens.
// The table is nil if it is no Matcher.
func (m *Match) Gave(table host.Matcher, column host.Value) {
	if table != nil {
		*m = Match{table, column}
	}
}

// Forget must be called when a table disconnects.
func (m *Match) Forget(table host.Matcher) {
	if m.table == table {
		*m = Match{}
	}
}

// Function returns the function.
func (m *Match) Function() host.Function {
	return host.Function{Name: "match", Args: 2, Trust: host.Innocuous, Scalar: m.call}
}

// Register puts the function in the place of SQLite's own. SQLite refuses while
// a statement runs, as under SELECT load_extension(); xFindFunction then serves what it can.
func (m *Match) Register(conn host.Conn) error {
	if err := conn.CreateFunction(m.Function()); host.CodeOf(err).Primary() != host.CodeBusy {
		return err
	}
	return nil
}

func (m *Match) call(args []host.Value) (host.Value, error) {
	operand, column := args[0], args[1]
	// An outer join supplies its NULLs without asking the table.
	if m.table == nil || column != m.column && column.Type() != host.Null {
		return host.Value{}, errors.New("unable to use function MATCH in the requested context: " +
			"it needs a set column of a bitmap index, or of its table in a statement that is rewritten (bitmap_explain says why one is not)")
	}
	found, err := m.table.Match(column, operand)
	if found {
		return host.IntValue(1), err
	}
	return host.IntValue(0), err
}
