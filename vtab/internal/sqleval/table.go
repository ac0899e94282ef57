package sqleval

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// tableName is the table through which values reach an expression. Only a column
// gives a value an affinity and a collation without changing it, so the table has
// some columns for each pair of them.
const tableName = "freqlite_values"

const (
	collations = 3
	kinds      = 3 * collations
	// maxOfKind keeps the table within a SQLITE_LIMIT_COLUMN of 100.
	maxOfKind = 11
)

// Register adds the table to a connection.
func Register(s *session.Session) error {
	return s.CreateModule(host.Module{Name: tableName, Connect: func(host.TableArgs) (host.Table, error) {
		return table{min(maxOfKind*kinds, s.Limit(host.LimitColumn)-1)}, nil
	}})
}

// Inputs assigns the table's columns to the inputs of one expression.
type Inputs struct {
	columns []int // of the table, by input
	taken   [kinds]int
}

// Add returns the name by which the expression reads its next input.
func (in *Inputs) Add(affinity sqlvalue.Affinity, collation sqlvalue.Collation) (string, error) {
	kind := int(affinity)*collations + int(collation)
	if in.taken[kind] == maxOfKind {
		return "", fmt.Errorf("an expression reads more than %d columns of one affinity and collation", maxOfKind)
	}
	column := in.taken[kind]*kinds + kind
	in.taken[kind]++
	in.columns = append(in.columns, column)
	return fmt.Sprintf("v%d", column), nil
}

// A feed is the rows of one run. The table's argument is its number.
type feed struct {
	rows    int
	inputs  [maxOfKind * kinds]uint8 // by column
	value   func(input, row int) host.Value
	started bool
}

var feeds sync.Map

// offer makes a feed known under a number that no other SQL can guess.
func offer(f *feed) (number int64) {
	number = rand.Int64()
	feeds.Store(number, f)
	return number
}

type table struct{ columns int }

func (t table) Declaration() host.Declaration {
	var sql strings.Builder
	sql.WriteString("CREATE TABLE x(feed HIDDEN")
	for i := range t.columns {
		declared := [...]string{sqlvalue.None: "BLOB", sqlvalue.Text: "TEXT", sqlvalue.Numeric: "NUMERIC"}[i%kinds/collations]
		fmt.Fprintf(&sql, ", v%d %s COLLATE %s", i, declared, sqlvalue.Collation(i%collations))
	}
	return host.Declaration{SQL: sql.String() + ")", Trust: host.DirectOnly}
}

func (table) BestIndex(info *host.IndexInfo) error {
	for i := range info.Constraints {
		if c := &info.Constraints[i]; c.Column == 0 && c.Op == host.OpEQ && c.Usable {
			c.Argument, c.Omit = 1, true
			break
		}
	}
	return nil
}

func (table) Open() (host.Cursor, error) { return &cursor{}, nil }

func (table) Disconnect() {}

type cursor struct {
	*feed
	row int
}

func (c *cursor) Filter(_ int, _ string, args []host.Argument) error {
	if len(args) == 1 {
		found, _ := feeds.Load(args[0].Value.Int())
		if f, ok := found.(*feed); ok {
			c.feed, c.row, f.started = f, 0, true
			return nil
		}
	}
	return errors.New(tableName + " is for freqlite's own use")
}

func (c *cursor) Next() error {
	c.row++
	return nil
}

func (c *cursor) EOF() bool { return c.feed == nil || c.row >= c.rows }

func (c *cursor) Column(i int) (host.Value, error) {
	if i == 0 {
		return host.Value{}, nil
	}
	return c.value(int(c.inputs[i-1]), c.row), nil
}

func (c *cursor) RowID() (int64, error) { return int64(c.row), nil }

func (c *cursor) Close() {}
