package bitmap

import (
	"fmt"
	"math"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Costs are in SQLite's unit, which is about one row of a table scan.
const (
	startCost     = 40         // opening a View
	seekCost      = 100        // that, and evaluating one segment
	termCostOfRow = 1.0 / 4000 // a bitmap operation
	rangeShare    = 0.25       // what SQLite assumes too
	listLength    = 4          // of an IN, which is not known yet
)

// term is one constraint that the index evaluates.
type term struct {
	column    int // an indexed column, or seekColumn
	op        host.Op
	collation sqlvalue.Collation
	list      bool
	exact     bool // if not, the index gives a superset, and SQLite checks each row
}

const seekColumn = -1

var operators = map[host.Op]string{
	host.OpEQ: "=?", host.OpLT: "<?", host.OpLE: "<=?", host.OpGT: ">?", host.OpGE: ">=?", host.OpIs: " IS ?",
	host.OpIsNull: " IS NULL", host.OpIsNotNull: " IS NOT NULL", host.OpMatch: " MATCH ?",
}

// BestIndex takes every constraint that it can. It leaves <> and IS NOT to
// SQLite, which does not report their collation.
func (t *table) BestIndex(info *host.IndexInfo) error {
	estimate := t.estimate()
	rows := float64(estimate.Rows + estimate.Pending)
	var terms []term
	var text []string
	share, seeks := 1.0, false
	for i := range info.Constraints {
		c := &info.Constraints[i]
		tm, ok, err := t.termFor(c)
		if err != nil {
			return err
		}
		if !ok || tm.column == seekColumn && seeks {
			continue
		}
		terms, text = append(terms, tm), append(text, t.explain(tm))
		c.Argument, c.Omit, c.WholeList = len(terms), tm.exact, tm.list
		seeks, share = seeks || tm.column == seekColumn, share*tm.share(estimate)
	}
	info.PlanText = strings.Join(text, " AND ")
	t.plans[info.PlanText] = terms
	info.Rows = int64(math.Ceil(max(rows*share, 1)))
	info.Cost = startCost + rows*termCostOfRow*float64(len(terms)) + float64(info.Rows)
	if seeks {
		info.Rows, info.Cost = 1, seekCost
	}
	if len(info.OrderBy) == 1 && t.source.RowID {
		info.OrderByConsumed = t.isID(info.OrderBy[0].Column) && !info.OrderBy[0].Desc
	}
	return nil
}

// estimate leaves errors for Filter to report.
func (t *table) estimate() query.Estimate {
	if ix, err := t.index(); err == nil && !t.m.indexes.Summoning() {
		if e, err := query.EstimateOf(ix.Index); err == nil {
			return e
		}
	}
	return query.Estimate{Rows: 1 << 20}
}

func (t *table) isID(column int) bool {
	return column < 0 || len(t.source.Key) == 1 && (t.fields[column].role == keyColumn || t.fields[column].role == wholeID)
}

func (t *table) termFor(c *host.Constraint) (tm term, ok bool, err error) {
	collation, known := sqlvalue.ParseCollation(c.Collation)
	tm = term{column: seekColumn, op: c.Op}
	switch {
	case !c.Usable || operators[c.Op] == "":
		return tm, false, nil
	case t.isID(c.Column):
		fits := t.source.RowID || known && !c.IsList && (collation == sqlvalue.Binary || collation == t.source.Key[0].Collation)
		return tm, c.Op == host.OpEQ && fits, nil
	case t.fields[c.Column].role != indexedColumn:
		return tm, false, nil
	}
	tm.column, tm.exact = t.fields[c.Column].n, true
	column := t.source.Columns[tm.column]
	tm.collation = column.Collation
	switch {
	case c.Op == host.OpMatch && !column.IsSet():
		return tm, false, fmt.Errorf("bitmap index %s: column %s is not a set: use = in place of MATCH", t.name.Name, column.Name)
	case c.Op == host.OpMatch:
		tm.exact = !t.m.s.OffersOnTerms() // see mayMatchInOn
		return tm, true, nil
	case c.Op == host.OpIsNotNull && t.m.s.OffersOnTerms():
		return tm, false, nil
	case c.Op == host.OpIsNull || c.Op == host.OpIsNotNull:
		return tm, column.Kind != stored.Grouped, nil
	}
	// SQLite hides the affinity of the right side, and a COLLATE inside an IN.
	// The affinity cannot matter against a numeric column, or for a text literal.
	tm.collation, tm.list = collation, c.IsList
	tm.exact = !c.IsList && (column.Affinity == sqlvalue.Numeric || c.Known && c.Value.Type() == host.Text)
	return tm, known && !column.IsSet(), nil
}

// explain is a term's text in EXPLAIN QUERY PLAN. It tells any two terms apart.
func (t *table) explain(tm term) string {
	if tm.column == seekColumn {
		return "(rowid=?)"
	}
	column := t.source.Columns[tm.column]
	text := column.Name
	if strings.ContainsAny(text, ` "(=<>`) {
		text = fmt.Sprintf("%q", text)
	}
	if tm.list {
		return text + " IN (...)" + collateClause(tm, column)
	}
	text += operators[tm.op] + collateClause(tm, column)
	if !tm.exact {
		text += " (rechecked)"
	}
	return text
}

func collateClause(tm term, column stored.Column) string {
	if tm.collation == column.Collation {
		return ""
	}
	return " COLLATE " + tm.collation.String()
}

// share estimates the share of the rows that a term keeps.
func (tm term) share(e query.Estimate) float64 {
	one := 0.1
	if 0 <= tm.column && tm.column < len(e.Share) {
		one = e.Share[tm.column]
	}
	switch {
	case tm.list:
		return min(listLength*one, 1)
	case tm.op == host.OpIsNotNull:
		return 1
	case tm.op == host.OpLT || tm.op == host.OpLE || tm.op == host.OpGT || tm.op == host.OpGE:
		return max(rangeShare, one)
	default:
		return one
	}
}
