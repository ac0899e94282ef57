package query

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/keylist"
	"github.com/freqlite/freqlite/vtab/internal/sqleval"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Expr is a value for each row.
type Expr struct {
	kind     filter.Kind
	cost     cost
	isSet    bool
	order    sqlvalue.Collation // of its codes
	affinity sqlvalue.Affinity

	column   int
	value    host.Value // of a constant
	list     *keylist.List
	operator byte
	args     []*Expr

	// SQLite evaluates an opaque expression, and any other where Go cannot.
	inputs  []int
	program *sqleval.Program
	compile func() error // fills in the two above, if they are needed
}

// ConstantExpr returns the same value for every row.
func ConstantExpr(value host.Value) *Expr { return &Expr{kind: filter.Constant, value: value} }

// ColumnExpr returns a column, or the ids, as they are.
func (v *View) ColumnExpr(column int) *Expr {
	c := v.column(column)
	x := &Expr{kind: filter.Column, column: column, isSet: c.IsSet(), order: c.Collation, affinity: c.Affinity}
	if c.Kind == stored.Binned {
		x.cost = byBins
	} else if c.Kind == stored.Included || column == stored.IDColumn {
		x.cost = byCodes
	}
	return x
}

// Column returns the column that the expression is, if it is one.
func (x *Expr) Column() (column int, ok bool) { return x.column, x.kind == filter.Column }

// Constant returns the expression's value, if it has only one.
func (x *Expr) Constant() (value host.Value, ok bool) { return x.value, x.kind == filter.Constant }

// IsSet reports whether the expression is a set column.
func (x *Expr) IsSet() bool { return x.isSet }

// Order returns the collation by which the codes of the expression's values ascend.
func (x *Expr) Order() sqlvalue.Collation { return x.order }

func (v *View) column(column int) *stored.Column {
	if column == stored.IDColumn {
		return &v.Key[0]
	}
	return &v.Columns[column]
}

func (v *View) declaredCollation(column int) sqlvalue.Collation {
	if column == stored.IDColumn {
		return v.IDCollation
	}
	return v.Columns[column].Collation
}

// FindInput returns the number of an indexed column, or stored.IDColumn.
func (v *View) FindInput(name string) (int, error) {
	column, err := v.FindColumn(name)
	if err != nil && slices.ContainsFunc(v.IDNames, func(id string) bool { return sqltoken.EqualNames(name, id) }) {
		if len(v.Key) > 1 {
			return 0, fmt.Errorf("%s cannot be used: the id of this index has several columns", name)
		}
		return stored.IDColumn, nil
	}
	return column, err
}

func (v *View) errSet(column int) error {
	return fmt.Errorf("column %s is a set: use MATCH", v.Columns[column].Name)
}

// Collation returns the one by which an expression's values are grouped and ordered.
func (b *Binder) Collation(e *filter.Expr) (sqlvalue.Collation, error) {
	return b.collation(e.Collation, e)
}

// collation returns the explicit one, or else that of the first side that has a column's.
func (b *Binder) collation(explicit string, sides ...*filter.Expr) (sqlvalue.Collation, error) {
	for _, e := range sides {
		if explicit == "" && e.Inherits != "" {
			column, err := b.FindInput(e.Inherits)
			return b.declaredCollation(column), err
		}
	}
	collation, known := sqlvalue.ParseCollation(explicit)
	if !known {
		return 0, fmt.Errorf("collation %s: only BINARY, NOCASE and RTRIM can be used", explicit)
	}
	return collation, nil
}

// Value binds an expression that is no set.
func (b *Binder) Value(e *filter.Expr) (*Expr, error) {
	x, err := b.bind(e)
	if err == nil && x.isSet {
		return nil, b.errSet(x.column)
	}
	return x, err
}

// Key is Value, but it takes a set column too.
func (b *Binder) Key(e *filter.Expr) (*Expr, error) { return b.bind(e) }

func (b *Binder) bind(e *filter.Expr) (x *Expr, err error) {
	switch e.Kind {
	case filter.Constant:
		value, err := b.operand(e.Operand)
		return ConstantExpr(value), err
	case filter.Column:
		column, err := b.FindInput(e.Name)
		if err != nil {
			return nil, err
		}
		return b.ColumnExpr(column), nil
	case filter.Lookup:
		return b.lookup(e)
	case filter.Arithmetic:
		if !b.isMapped(e) {
			return b.arithmetic(e)
		}
	default:
	}
	if len(e.Columns()) == 0 {
		// One that fails is left to the rows, of which none may reach it.
		if value, err := b.operand(filter.Operand{Computed: e}); err == nil || host.CodeOf(err) == host.CodeInterrupt {
			return ConstantExpr(value), err
		}
	}
	x = b.forSQLite(e)
	// The codes of the results may have any order, so they get the one that most uses will want.
	x.order, _ = b.Collation(e)
	return x, x.compile()
}

// isMapped reports whether arithmetic is on one column with so few values that SQLite had better do it, once for each.
func (b *Binder) isMapped(e *filter.Expr) bool {
	const fewValues = 4096
	names := e.Columns()
	if len(names) != 1 || hasLookup(e) || b.Len() == 0 {
		return false
	}
	column, err := b.FindColumn(names[0])
	if err != nil {
		return false
	}
	s, err := b.Segment(0)
	return err == nil && s.Columns[column].Values <= min(fewValues, s.Rows/4)
}

func hasLookup(e *filter.Expr) bool {
	return e.Kind == filter.Lookup || slices.ContainsFunc(e.Args, hasLookup)
}

func (b *Binder) arithmetic(e *filter.Expr) (x *Expr, err error) {
	x = b.forSQLite(e)
	x.kind, x.cost, x.operator, x.args = filter.Arithmetic, byCodes, e.Operator, make([]*Expr, 2)
	for i, arg := range e.Args {
		if x.args[i], err = b.Value(arg); err != nil {
			return nil, err
		}
		x.cost = max(x.cost, x.args[i].cost)
	}
	return x, nil
}

func (b *Binder) lookup(e *filter.Expr) (*Expr, error) {
	key, err := b.Value(e.Args[0])
	if err != nil {
		return nil, err
	}
	collation, err := b.Collation(e.Args[0])
	if err != nil {
		return nil, err
	}
	list, err := b.list(e.Operand, key, collation)
	if err == nil && list.Values == nil {
		err = fmt.Errorf("value %d: lookup needs a map, and got a list of keys alone", e.Operand.Param)
	}
	return &Expr{kind: filter.Lookup, cost: max(byCodes, key.cost), list: list, args: []*Expr{key}}, err
}

// forSQLite returns an opaque expression that is still to be compiled.
func (b *Binder) forSQLite(e *filter.Expr) *Expr {
	x, v, params := &Expr{kind: filter.Opaque, cost: bySQLite}, b.View, b.params
	x.compile = func() (err error) {
		if x.program == nil {
			x.program, x.inputs, err = v.compile(e, params)
		}
		return err
	}
	return x
}

func (v *View) compile(e *filter.Expr, params []host.Value) (program *sqleval.Program, inputs []int, err error) {
	sql := sqleval.Expression{Name: e.String()}
	names := map[int]string{}
	for _, name := range e.Columns() {
		column, err := v.FindInput(name)
		switch {
		case err != nil:
			return nil, nil, err
		case v.column(column).IsSet():
			return nil, nil, v.errSet(column)
		case names[column] == "":
			if names[column], err = sql.Inputs.Add(v.column(column).Affinity, v.declaredCollation(column)); err != nil {
				return nil, nil, err
			}
			inputs = append(inputs, column)
		}
	}
	param := renumber(params, &sql.Params, sqleval.FirstParam)
	sql.Constant = e.SQL(func(string) string { return "NULL" }, param)
	sql.SQL = e.SQL(func(name string) string {
		column, _ := v.FindInput(name)
		return names[column]
	}, param)
	program, err = sqleval.Compile(v.Index.Session, sql)
	return program, inputs, err
}

// renumber returns a function that numbers the parameters in use from first, and lists their values.
func renumber(params []host.Value, used *[]host.Value, first int) func(n int) string {
	names := map[int]string{}
	return func(n int) string {
		if names[n] == "" {
			names[n], *used = "?"+strconv.Itoa(first+len(*used)), append(*used, params[n-1])
		}
		return names[n]
	}
}

func (b *Binder) operand(o filter.Operand) (value host.Value, err error) {
	switch {
	case o.Param > 0:
		return b.params[o.Param-1], nil
	case o.Computed == nil:
		return o.Value, nil
	case !o.Computed.HasWords():
		var used []host.Value
		sql := "SELECT " + o.Computed.SQL(nil, renumber(b.params, &used, 1))
		return b.Index.Stmts().Value(sql, used...)
	}
	program, _, err := b.compile(o.Computed, b.params)
	if err == nil {
		err = program.Run(1, nil, func(_ int, v host.Value) error {
			value = v.Clone()
			return nil
		})
	}
	return value, err
}
