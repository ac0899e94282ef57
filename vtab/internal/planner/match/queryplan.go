package match

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// A step is a line of EXPLAIN QUERY PLAN. The planner reads plans to learn how
// SQLite would find the rows, and in what order. Their wording is not promised
// to last; a line that is not recognized leaves the statement as it is.
type step struct {
	detail   string
	children []*step
}

// subqueryNumber matches the numbers that an edit elsewhere would change.
var subqueryNumber = regexp.MustCompile(`(SUBQUERY |\(subquery-|\(join-)\d+`)

func explain(conn *session.Session, sql string, args ...host.Value) (*step, error) {
	root := &step{}
	steps := map[int64]*step{0: root}
	err := conn.Each("EXPLAIN QUERY PLAN "+sql, func(row host.Stmt) error {
		s := &step{detail: subqueryNumber.ReplaceAllString(row.Column(3).Text(), "$1")}
		if parent := steps[row.Column(1).Int()]; parent != nil {
			parent.children = append(parent.children, s)
		}
		steps[row.Column(0).Int()] = s
		return nil
	}, args...)
	return root, err
}

// Digest returns a short text that tells the plans of statements apart.
func Digest(conn *session.Session, sql string, args ...host.Value) (string, error) {
	plan, err := explain(conn, sql, args...)
	return plan.digest(), err
}

func (s *step) digest() string {
	text := s.detail
	for _, child := range s.children {
		text += "\n" + child.digest()
	}
	return "plan " + itoa(int(xxhash.Sum64String(text)>>33))
}

// paths returns each way down to a step that reads an alias.
func (s *step) paths(alias string) (paths [][]*step) {
	if _, ok := s.reads(alias); ok {
		return [][]*step{{s}}
	}
	for _, child := range s.children {
		for _, path := range child.paths(alias) {
			paths = append(paths, append([]*step{s}, path...))
		}
	}
	return paths
}

// reads returns how a step reads the source with a label, if it does.
func (s *step) reads(label string) (how string, ok bool) {
	verb, rest, _ := strings.Cut(s.detail, " ")
	if verb != "SCAN" && verb != "SEARCH" || len(rest) < len(label) || !schema.IsAmong(rest[:len(label)], label) {
		return "", false
	}
	how = rest[len(label):]
	return verb + how, how == "" || strings.HasPrefix(how, " USING ") || strings.HasPrefix(how, " VIRTUAL TABLE ")
}

// follow returns the steps of another plan that stand where those of a path do, as far as there are any.
func (s *step) follow(path []*step) []*step {
	found := []*step{s}
	for i, want := range path[1:] {
		differs := func(other *step) bool { return other.detail != want.detail }
		now := slices.DeleteFunc(slices.Clone(path[i].children), differs)
		was := slices.DeleteFunc(slices.Clone(found[i].children), differs)
		if len(was) != len(now) {
			break
		}
		found = append(found, was[slices.Index(now, want)])
	}
	return found
}

// existsLoop matches the loop into which newer SQLite turns an EXISTS. It gives no rows.
var existsLoop = regexp.MustCompile(` EXISTS($| USING | VIRTUAL TABLE )`)

// loops returns the steps of one join, the outermost first.
func (s *step) loops() (loops []*step) {
	for _, child := range s.children {
		verb, _, _ := strings.Cut(child.detail, " ")
		if (verb == "SCAN" || verb == "SEARCH" || verb == "MULTI-INDEX") && !existsLoop.MatchString(child.detail) {
			loops = append(loops, child)
		}
	}
	return loops
}

// sorts returns the sorts that follow a join.
func (s *step) sorts() (sorts []string) {
	for _, child := range s.children {
		if purpose, ok := strings.CutPrefix(child.detail, "USE TEMP B-TREE FOR "); ok && !strings.HasSuffix(purpose, "(DISTINCT)") {
			sorts = append(sorts, purpose)
		}
	}
	return sorts
}

func sameLoops(a, b []*step) bool {
	return slices.EqualFunc(a, b, func(x, y *step) bool { return x.detail == y.detail })
}

// scansInnerTable reports whether a join reads all of some table for each row of another.
func scansInnerTable(loops []*step) bool {
	return len(loops) > 1 && slices.ContainsFunc(loops[1:], func(s *step) bool {
		return strings.HasPrefix(s.detail, "SCAN ") && !strings.Contains(s.detail, " VIRTUAL TABLE ")
	})
}

// An access is how a plan reads one table.
type access struct {
	place    int              // among the loops
	how      string           // the plan's words, without the table's name
	sought   []*schema.Column // those by which it looks rows up
	byKey    bool             // it looks up single ids
	inOrder  bool             // it gives the rows in the order of their ids, if no IN list drives it
	covering bool
	equal    int // how many of those sought have one value
}

// accessTo finds the one loop over a source.
func accessTo(loops []*step, src *tree.Source) (a access, ok bool) {
	for i, s := range loops {
		if how, reads := s.reads(src.Label); reads {
			if ok {
				return a, false
			}
			a, ok = access{place: i, how: how}, true
		}
	}
	if src.Table.Virtual {
		return a, ok && a.readVirtual(src.Table)
	}
	return a, ok && a.read(src.Table)
}

// automatic reports whether SQLite builds an index, whose order rests on all the columns that the statement uses.
func (a access) automatic() bool { return strings.Contains(a.how, " AUTOMATIC ") }

// btree returns the B-tree that an access goes through, or nil for the table itself.
func (a access) btree(t *schema.Table) *schema.BTree {
	for i, b := range t.BTrees {
		if strings.Contains(a.how+" (", " INDEX "+b.Name+" (") {
			return &t.BTrees[i]
		}
	}
	return nil
}

func (a *access) read(t *schema.Table) bool {
	// A scan builds an automatic index, and a scan for min or max is called a search.
	if strings.HasPrefix(a.how, "SCAN") || a.automatic() || a.how == "SEARCH" {
		a.inOrder, a.covering = a.how == "SCAN" || a.how == "SEARCH", strings.Contains(a.how, " COVERING ")
		return true
	}
	_, constraints, _ := strings.Cut(a.how, " (")
	constraints = " AND " + constraints
	for _, col := range append([]*schema.Column{{Name: "rowid"}}, t.Columns...) {
		has := func(operator string) bool { return strings.Contains(constraints, " AND "+col.Name+operator+"?") }
		if has("=") {
			a.equal++
		}
		if has("=") || has("<") || has(">") {
			a.sought = append(a.sought, t.Column(col.Name))
		}
	}
	a.covering = strings.Contains(a.how, " COVERING ")
	a.byKey = strings.Contains(a.how, " PRIMARY KEY (") && a.equal == 1 && len(a.sought) == 1 && t.IsUnique(a.sought...)
	a.inOrder = a.byKey || t.RowID != nil && slices.ContainsFunc(t.BTrees, func(b schema.BTree) bool {
		return strings.Contains(a.how, " INDEX "+b.Name+" (") && len(b.Columns) == a.equal
	})
	return len(a.sought) > 0
}

// readVirtual is read for a compressed table. Its plan is the columns used, as
// a hexadecimal mask, and then "column,operator,..." for each constraint and
// "column,direction" for each sort key, where the rowid is -1. It does not tell
// which B-tree will serve, so any that could is taken to.
func (a *access) readVirtual(t *schema.Table) bool {
	_, plan, _ := strings.Cut(a.how, ":")
	words := strings.Split(plan, " ")
	used, err := strconv.ParseUint(words[0], 16, 64)
	if err != nil {
		return false
	}
	a.inOrder = !slices.ContainsFunc(t.BTrees, func(b schema.BTree) bool {
		for i, col := range t.Columns {
			if used>>min(i, 63)&1 != 0 && col != t.RowID && !slices.Contains(b.Columns, col) {
				return false
			}
		}
		return true
	})
	for _, word := range words[1:] {
		fields := strings.Split(word, ",")
		i, err := strconv.Atoi(fields[0])
		if err != nil || i >= len(t.Columns) || len(fields) < 2 {
			return false
		}
		col, constrains := t.RowID, len(fields) > 2
		if i >= 0 {
			col = t.Columns[i]
			a.inOrder = a.inOrder && !slices.ContainsFunc(t.BTrees, func(b schema.BTree) bool { return !b.Plain || slices.Contains(b.Columns, col) }) // as a partial one may serve any term
		}
		if constrains && (i < 0 || slices.ContainsFunc(t.BTrees, func(b schema.BTree) bool { return b.Columns[0] == col })) {
			a.sought = appendNew(a.sought, col)
		}
		a.byKey = a.byKey || i < 0 && fields[1] == "="
	}
	return true
}
