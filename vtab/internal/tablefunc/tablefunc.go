// Package tablefunc turns a Go function that returns rows into a table-valued
// SQL function, whose arguments and options are hidden columns.
package tablefunc

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Func describes a table-valued function.
type Func struct {
	Name     string
	Columns  []string // the result's column definitions
	Params   []string // the hidden columns' names, in the order of the arguments
	Extras   []string // more result columns, which are hidden; Rows numbers them after Columns
	Required int      // how many leading Params must be given
	Rows     int64    // the planner's estimate of the result's size
	Start    func(Args) (Rows, error)

	// Plan may refine a plan. It may give one more constraint, on a result
	// column, the place next; Args.Hint then carries its value.
	Plan func(info *host.IndexInfo, next int)
	// Seeks is set if Start is quick to find one value of the first column, which Args.Hint then carries.
	Seeks bool
	// State returns text that changes whenever the result may, or "" if the running statement cannot change it.
	State func(Args) string

	declared []int // the places of the Params that fit the connection's limit
}

// Rows is a result being read.
type Rows interface {
	// Next moves to the next row, which is the first on the first call.
	Next() (bool, error)
	Column(i int) (host.Value, error)
	Close()
}

// BatchRows is Rows of one column, which is also the rowid where it is an integer.
type BatchRows interface {
	Rows
	host.Batcher
	EOF() bool
}

// KeyedRows is Rows that a hint can thin out. SQLite tells rows apart by rowid in
// an OR and in a RIGHT JOIN, across scans with different hints, so an ordinal will not do.
type KeyedRows interface {
	Rows
	// AppendKey appends bytes that only the current row has.
	AppendKey(dst []byte) []byte
}

// Args holds a call's arguments, by their place in Func.Params.
type Args struct {
	Values  []host.Value // as far as the last one given; NULL where not given
	given   []bool
	Hint    host.Value
	HasHint bool
	used    int

	probed int // the result column that a join sets equal to probe, or -1
	probe  host.Value
}

// Uses reports whether the query may read a result column.
func (a Args) Uses(column int) bool { return column >= trackedColumns || a.used>>column&1 != 0 }

// PlanNum has a bit for each of the first trackedColumns, then 8 for the number
// of arguments, and above them one more than the column that is probed.
const (
	trackedColumns = 16
	probedShift    = trackedColumns + 8
	maxProbed      = 1<<(31-probedShift) - 2
)

// Get returns an argument, and whether it was given.
func (a Args) Get(i int) (host.Value, bool) {
	if i >= len(a.Values) {
		return host.Value{}, false
	}
	return a.Values[i], a.given[i]
}

// Register adds the function to a connection.
func (f Func) Register(conn host.Conn) error {
	return conn.CreateModule(host.Module{Name: f.Name, Connect: func(host.TableArgs) (host.Table, error) {
		limit := math.MaxInt
		if in, ok := conn.(interface{ Limit(host.Limit) int }); ok {
			limit = in.Limit(host.LimitColumn)
		}
		f.declare(limit - len(f.Columns) - len(f.Extras))
		return table{&f}, nil
	}})
}

// declare chooses so many Params. Those named value1, value2 and so on give way, from the last.
func (f *Func) declare(room int) {
	f.declared = nil
	excess := len(f.Params) - room
	for p, name := range slices.Backward(f.Params) {
		if number, cut := strings.CutPrefix(name, "value"); excess > 0 && cut && number != "" {
			excess--
		} else {
			f.declared = append(f.declared, p)
		}
	}
	slices.Reverse(f.declared)
}

// param returns the place in Params of a declared column, or -1.
func (f *Func) param(column int) int {
	if i := column - len(f.Columns); 0 <= i && i < len(f.declared) {
		return f.declared[i]
	}
	return -1
}

type table struct{ f *Func }

func (t table) Declaration() host.Declaration {
	var sql strings.Builder
	sql.WriteString("CREATE TABLE x(" + strings.Join(t.f.Columns, ", "))
	for _, p := range t.f.declared {
		sql.WriteString(", " + session.Quote(t.f.Params[p]) + " HIDDEN")
	}
	for _, name := range t.f.Extras {
		sql.WriteString(", " + session.Quote(name) + " HIDDEN")
	}
	return host.Declaration{SQL: sql.String() + ")", Trust: host.Innocuous}
}

func (t table) Open() (host.Cursor, error) { return &cursor{f: t.f}, nil }

func (t table) Disconnect() {}

// BestIndex passes the arguments in order, and lists their places in PlanText.
func (t table) BestIndex(info *host.IndexInfo) error {
	chosen := make([]*host.Constraint, len(t.f.Params))
	for i := range info.Constraints {
		c := &info.Constraints[i]
		if p := t.f.param(c.Column); p >= 0 && c.Op == host.OpEQ && (chosen[p] == nil || !chosen[p].Usable) {
			chosen[p] = c
		}
	}
	if err := t.checkTerms(info.Constraints, chosen); err != nil {
		return err
	}
	var places []string
	for p, c := range chosen {
		if c == nil {
			continue
		}
		if !c.Usable {
			return host.ErrNoPlan
		}
		places = append(places, strconv.Itoa(p))
		c.Argument, c.Omit = len(places), true
	}
	info.PlanNum = len(places)<<trackedColumns | int(info.ColumnsUsed&(1<<trackedColumns-1))
	info.PlanText = strings.Join(places, ",")
	info.Rows = max(t.f.Rows, 1)
	info.Cost = costOfRow * float64(info.Rows)
	for _, c := range chosen[:t.f.Required] {
		if c == nil {
			// Filter reports this, but SQLite also asks about single terms of an OR.
			info.Cost, info.Rows = 1e18, 1<<40
			return nil
		}
	}
	if t.f.Plan != nil {
		t.f.Plan(info, len(places)+1)
	}
	t.planProbe(info)
	return nil
}

// These costs put a function in the outer loop if the other table has a unique
// index for the join, and otherwise in the inner one, where its memo is probed.
const (
	costOfRow   = 5
	costOfProbe = 4 // for each row too
	costOfSeek  = 100
)

// planProbe passes, after all other arguments, a value that a result column must equal. SQLite checks it again.
func (t table) planProbe(info *host.IndexInfo) {
	last := 0
	for _, c := range info.Constraints {
		last = max(last, c.Argument)
	}
	for i := range info.Constraints {
		c := &info.Constraints[i]
		collation, known := sqlvalue.ParseCollation(c.Collation)
		if c.Op != host.OpEQ || !c.Usable || c.IsList || c.Argument != 0 || !known || c.Column < 0 || c.Column >= min(len(t.f.Columns), maxProbed) {
			continue
		}
		switch {
		case t.f.Seeks && c.Column == 0 && collation == sqlvalue.Binary:
			info.Cost = costOfSeek
		case t.f.Seeks || c.Known:
			continue
		default:
			info.Cost = costOfProbe * float64(info.Rows)
		}
		c.Argument, info.Rows = last+1, 1
		info.PlanNum |= (c.Column + 1) << probedShift
		return
	}
}

// checkTerms refuses the terms on arguments that would drop every row in silence:
// an argument that is not given has no value, and one that is given equals no other.
func (t table) checkTerms(terms []host.Constraint, chosen []*host.Constraint) error {
	for _, c := range terms {
		p := t.f.param(c.Column)
		switch {
		case p < 0:
		case chosen[p] == nil:
			if slices.Contains(comparisons, c.Op) {
				return fmt.Errorf("%s: %s is an argument, and can only be set with =", t.f.Name, t.f.Params[p])
			}
		case c.Op == host.OpEQ && c.Known && chosen[p].Known && sqlvalue.Binary.Compare(c.Value, chosen[p].Value) != 0:
			return fmt.Errorf("%s: %s is an argument, and can only be set once", t.f.Name, t.f.Params[p])
		}
	}
	return nil
}

// comparisons are the operators that a user may mistake for a way to set an argument.
var comparisons = []host.Op{host.OpLT, host.OpLE, host.OpGT, host.OpGE, host.OpNE, host.OpIs, host.OpMatch, host.OpLike, host.OpGlob}

// maxOmitted is the number of constraints that SQLite promises not to check again.
const maxOmitted = 16

func (f *Func) bind(planNum int, places string, args []host.Argument) (Args, error) {
	a, count := Args{used: planNum, probed: planNum>>probedShift - 1}, planNum>>trackedColumns&0xff
	if a.probed >= 0 {
		a.probe, args = args[len(args)-1].Value, args[:len(args)-1]
	}
	for i, arg := range args[:count] {
		var place string
		place, places, _ = strings.Cut(places, ",")
		p, err := strconv.Atoi(place)
		if err != nil {
			return a, fmt.Errorf("%s: bad query plan: %w", f.Name, err)
		}
		if i >= maxOmitted && arg.Value.Type() == host.Null {
			// SQLite would test NULL = NULL for it, and drop every row.
			return a, fmt.Errorf("%s: argument %d is NULL; SQLite allows that only in the first %d, so write NULL in the filter itself",
				f.Name, p+1, maxOmitted)
		}
		for len(a.Values) <= p {
			a.Values, a.given = append(a.Values, host.Value{}), append(a.given, false)
		}
		a.Values[p], a.given[p] = arg.Value, true
	}
	for p, name := range f.Params[:f.Required] {
		if _, ok := a.Get(p); !ok {
			return a, fmt.Errorf("%s: argument %d (%s) is missing", f.Name, p+1, name)
		}
	}
	if len(args) > count {
		a.Hint, a.HasHint = args[count].Value, true
	}
	return a, nil
}
