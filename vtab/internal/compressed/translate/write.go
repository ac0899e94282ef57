package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/meyer/ast"

	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/compressed/store"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// writer translates one INSERT, UPDATE or DELETE on a compressed table.
type writer struct {
	source
	*store.Table
	visible  string // what the statement calls the table
	schema   string // as the statement names it, or ""
	conflict ast.ConflictAction
	// declined is set for a form that cannot be translated. It then runs as typed, and SQLite refuses it.
	declined bool
	starred  bool // it has RETURNING *
	counts   bool // it calls changes()
}

// The names in a translation: the backing table, and the plain values that go into it.
const (
	target = "fptext_target"
	values = "fptext_values"
)

func write(conn *store.Conn, sql string, stmt ast.Stmt) (*sqlplan.Translation, error) {
	w := &writer{source: source(sql)}
	var name *ast.QualifiedName
	var alias *ast.Ident
	var with *ast.With
	var returning []*ast.ResultColumn
	var body func() string
	switch s := stmt.(type) {
	case *ast.InsertStmt:
		name, alias, with, returning, w.conflict, body = s.Table, s.Alias, s.With, s.Returning, s.OrConflict, func() string { return w.insert(s) }
		if s.Replace {
			w.conflict = ast.ConflictReplace
		}
		if len(s.Upserts) == 0 && returning == nil {
			return nil, nil
		}
	case *ast.UpdateStmt:
		name, alias, with, returning, w.conflict, body = s.Table, s.Alias, s.With, s.Returning, s.OrConflict, func() string { return w.update(s) }
	case *ast.DeleteStmt:
		name, alias, with, returning, body = s.Table, s.Alias, s.With, s.Returning, func() string { return w.delete(s) }
	}
	if _, inserts := stmt.(*ast.InsertStmt); !inserts && returning == nil {
		return nil, nil
	}
	var err error
	if w.Table, err = conn.OpenToWrite(ddl.NameOf(name)); w.Table == nil || err != nil {
		return nil, err
	}
	defer w.Disconnect()
	w.visible, w.schema = session.Quote(cmp.Or(alias, name.Name).Name), ddl.NameOf(name).Schema
	w.counts = withEarlierChanges(sql) != sql
	clause := w.returning(returning)
	text := w.prefixed(with, body()+clause)
	if w.declined {
		return nil, nil
	}
	return &sqlplan.Translation{SQL: []byte(text), Real: w.Name.Table + ddl.Rows, Shown: w.Name.Table}, nil
}

// prefixed puts the WITH clause before a translation.
func (w *writer) prefixed(with *ast.With, text string) string {
	switch {
	case w.counts && with != nil:
		return withEarlierChanges(w.of(with)) + ", " + earlierTable + " " + withEarlierChanges(text)
	case w.counts:
		return "WITH " + earlierTable + " " + withEarlierChanges(text)
	case with != nil:
		return w.of(with) + " " + text
	}
	return text
}

// fptext_begin clears changes(). A statement that calls it reads this table, which is filled before.
const (
	earlierTable   = "fptext_earlier AS MATERIALIZED (SELECT changes() AS n)"
	earlierChanges = "(SELECT n FROM fptext_earlier)"
)

func withEarlierChanges(sql string) string {
	for _, call := range slices.Backward(catalog.CallsOfChanges(sqltoken.Scan(sql))) {
		sql = sql[:call[0].Pos] + earlierChanges + sql[call[1].End():]
	}
	return sql
}

var conflictWords = map[ast.ConflictAction]string{
	ast.ConflictRollback: "ROLLBACK", ast.ConflictAbort: "ABORT", ast.ConflictFail: "FAIL", ast.ConflictIgnore: "IGNORE", ast.ConflictReplace: "REPLACE",
}

func (w *writer) clause() string {
	if w.conflict == ast.ConflictDefault {
		return ""
	}
	return " OR " + conflictWords[w.conflict]
}

// call returns a call of one of the functions that take the table's name first.
func (w *writer) call(function string, args ...string) string {
	return function + "(" + strings.Join(append([]string{ddl.Literal(w.Name.Schema), ddl.Literal(w.Name.Table)}, args...), ", ") + ")"
}

// begin returns the LIMIT clause that prepares the table, for each kind of write that the statement does.
func (w *writer) begin(kinds ...string) string {
	args := []string{strconv.FormatInt(w.Def.Fingerprint(), 10), ddl.Literal(w.schema)}
	for _, kind := range kinds {
		args = append(args, ddl.Literal(kind))
	}
	limit := w.call("fptext_begin", args...)
	if w.counts {
		limit = "CASE WHEN " + earlierChanges + " >= 0 THEN " + limit + " END"
	}
	if w.starred { // A driver counts the results as it prepares, so that must fail if the table has gained a column.
		limit = fmt.Sprintf("CASE WHEN 1 THEN %s ELSE EXISTS (SELECT * FROM %s UNION ALL SELECT 0%s) END", limit, w.virtual(), strings.Repeat(", 0", len(w.Columns)-1))
	}
	return " LIMIT " + limit
}

func (w *writer) virtual() string { return store.Quoted(w.Name, "") + " AS " + w.visible }

// place returns a column's number, with the rowid's names as the INTEGER PRIMARY KEY, or -1.
func (w *writer) place(name string) int {
	if i := w.Def.Find(name); i >= 0 || !catalog.IsRowID(name) {
		return i
	}
	return w.Key
}

// A storing is how the plain values of some columns become stored ones.
type storing struct {
	columns, values []string
	put             string // the condition that works the values out
	places          string // of the named columns
}

// store plans the writing of the named columns. The rowid is that of the row to change, or NULL.
func (w *writer) store(names []string, rowid string, conflict ast.ConflictAction) (s storing) {
	var given, all []string
	var operands []string
	stored, drafts := map[int]bool{}, rowid == "NULL"
	for n, name := range names {
		i, value := w.place(name), values+"."+valueName(n)
		if i >= 0 {
			c := &w.Columns[i]
			all, drafts = append(all, strconv.Itoa(i)), drafts || c.Drafted
			// Of two values for one column, an INSERT takes the first and an UPDATE the last.
			if w.declined = w.declined || c.Derived; (c.Compressed || c.Drafted) && (rowid != "NULL" || !stored[i]) {
				given, operands = append(given, strconv.Itoa(i)), append(operands, value)
				value, stored[i] = fmt.Sprintf("fptext_get(%d)", i), true
			}
		}
		s.columns, s.values = append(s.columns, store.Name(name)), append(s.values, value)
	}
	for i, c := range w.Columns {
		if !stored[i] && (c.Derived && drafts || rowid == "NULL" && c.Drafted && !c.Generated()) {
			s.columns, s.values = append(s.columns, c.SQL), append(s.values, fmt.Sprintf("fptext_get(%d)", i))
		}
	}
	s.put = w.call("fptext_put", append([]string{ddl.Literal(conflictWords[conflict]), rowid, ddl.Literal(strings.Join(given, " "))}, operands...)...)
	s.places = strings.Join(all, " ")
	return s
}

// insert reads all its source first, since SQLite cannot see that the source may read the same table.
func (w *writer) insert(s *ast.InsertStmt) string {
	var names []string
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	for _, c := range w.Columns {
		if len(s.Columns) == 0 && !s.DefaultValues && !c.Generated() {
			names = append(names, c.Name)
		}
	}
	rows := "SELECT 1"
	if !s.DefaultValues {
		rows = w.untypedRows(s.Select, len(names))
	}
	stored := w.store(names, "NULL", w.conflict)
	if stored.columns == nil {
		stored.columns, stored.values = []string{w.RowID}, []string{"NULL"}
	}
	kinds, upserts := []string{"insert"}, ""
	for _, u := range s.Upserts {
		text, sets := w.upsert(u)
		if upserts += text; !u.DoNothing {
			kinds = append(kinds, sets)
		}
	}
	return fmt.Sprintf("INSERT%s INTO %s AS %s(%s) WITH %s AS MATERIALIZED (%s) SELECT %s FROM %[5]s WHERE %[8]s%s%s",
		w.clause(), w.Rows, target, strings.Join(stored.columns, ", "), values, rows,
		strings.Join(stored.values, ", "), stored.put, w.begin(kinds...), upserts)
}

func (w *writer) upsert(u *ast.Upsert) (text, sets string) {
	unqualified := func(n ast.Node) (string, bool) {
		if ref, ok := n.(*ast.QualifiedRef); ok {
			return w.of(ref.Parts[len(ref.Parts)-1]), true
		}
		return "", false
	}
	text = " ON CONFLICT"
	if len(u.Target) > 0 {
		terms := make([]string, len(u.Target))
		for i, term := range u.Target {
			terms[i] = w.replacing(term, unqualified)
		}
		text += " (" + strings.Join(terms, ", ") + ")"
	}
	if u.TargetWhere != nil {
		text += " WHERE " + w.replacing(u.TargetWhere, unqualified)
	}
	if u.DoNothing {
		return text + " DO NOTHING", ""
	}
	rowid := target + "." + w.RowID
	oldRow := " FROM " + w.virtual() + " WHERE " + w.visible + "." + w.RowID + " = " + rowid
	names, results, scalar := w.assignments(u.Set, w.withExcluded)
	stored := w.store(names, rowid, ast.ConflictAbort)
	text += fmt.Sprintf(" DO UPDATE SET (%s) = (SELECT %s FROM (SELECT %s%s%s LIMIT 1) AS %s WHERE %s)",
		strings.Join(stored.columns, ", "), strings.Join(stored.values, ", "), results, oldRow, scalar, values, stored.put)
	if u.Where != nil {
		text += " WHERE (SELECT " + w.withExcluded(u.Where) + oldRow + ")"
	}
	return text, stored.places
}

// withExcluded returns an expression's text with the new row's compressed columns decoded.
func (w *writer) withExcluded(e ast.Node) string {
	changes := edits{}
	ast.Walk(e, func(n ast.Node) bool {
		if table, ok := n.(*ast.TableRef); ok { // one of that name would hide the new row
			w.declined = w.declined || isExcluded(table.Alias) || table.Alias == nil && table.Name != nil && isExcluded(table.Name.Name)
		}
		ref, ok := n.(*ast.QualifiedRef)
		if !ok || len(ref.Parts) != 2 || !isExcluded(ref.Parts[0]) {
			return true
		}
		column := ref.Parts[1]
		if i := w.Def.Find(column.Name); i >= 0 && w.Columns[i].Compressed {
			changes.add(ref, func(text string) string { return w.call("fptext_plain", strconv.Itoa(i), text) })
			result, ok := ddl.Naming(e, column.Pos())
			if w.declined = w.declined || !ok; result != nil {
				changes.add(result, func(text string) string { return text + " AS " + session.Quote(column.Name) })
			}
		}
		return false
	})
	return changes.apply(w.source, e)
}

func isExcluded(name *ast.Ident) bool {
	return name != nil && sqltoken.EqualNames(name.Name, "excluded")
}

// assignments returns the columns of a SET clause, a select list that gives their values, and its noAggregate terms.
func (w *writer) assignments(pairs []*ast.SetPair, text func(ast.Node) string) (names []string, results, scalar string) {
	var list []string
	for _, pair := range pairs {
		parts := assigned(pair)
		if parts == nil {
			w.declined = true
			continue
		}
		for i, c := range pair.Columns {
			alias := valueName(len(list))
			names, list = append(names, c.Name), append(list, untyped(text(parts[i]))+" AS "+alias)
			scalar += noAggregate(parts[i], alias)
		}
	}
	return names, strings.Join(list, ", "), scalar
}

// assigned returns an expression for each of a pair's columns, or nil if one subquery gives them all.
func assigned(pair *ast.SetPair) []ast.Expr {
	parts := []ast.Expr{pair.Value}
	value := pair.Value
	for inner, ok := value.(*ast.ParenExpr); ok; inner, ok = value.(*ast.ParenExpr) {
		value = inner.X
	}
	if vector, ok := value.(*ast.VectorExpr); ok {
		parts = vector.List
	}
	if len(parts) != len(pair.Columns) {
		return nil
	}
	return parts
}

// chosen returns the query for the rows of an UPDATE or a DELETE. It ends with its WHERE clause.
func (w *writer) chosen(results string, from []*ast.TableRef, where ast.Expr, order []*ast.OrderingTerm, limit *ast.Limit) string {
	sql := "SELECT " + w.visible + "." + w.RowID + " AS fptext_id" + results + " FROM " + w.virtual()
	switch {
	case len(from) == 1:
		sql += ", " + w.of(from[0])
	case len(from) > 1: // whose joins are among themselves, and not with the target
		sql += ", (" + string(w.source[from[0].Pos():from[len(from)-1].End()]) + ")"
	}
	condition := "1"
	if where != nil {
		condition = w.of(where)
	}
	sql += " WHERE (" + condition + ")"
	// These would move ahead of RETURNING, and their parameters with them. Not every SQLite has them.
	w.declined = w.declined || len(order) > 0 || limit != nil
	return sql
}

func (w *writer) update(s *ast.UpdateStmt) string {
	names, results, scalar := w.assignments(s.Set, w.of)
	if len(s.From) > 0 { // where SQLite allows an aggregate
		scalar = ""
	}
	rowid := target + "." + w.RowID
	stored := w.store(names, rowid, w.conflict)
	sets := make([]string, len(stored.columns))
	for i, c := range stored.columns {
		sets[i] = c + " = " + stored.values[i]
	}
	return fmt.Sprintf("UPDATE%s %s AS %s SET %s FROM (%s%s) AS %s WHERE %s = %[7]s.fptext_id AND CASE WHEN %[7]s.fptext_id NOTNULL THEN %[9]s END",
		w.clause(), w.Rows, target, strings.Join(sets, ", "),
		w.chosen(", "+results, s.From, s.Where, s.OrderBy, s.Limit)+scalar, w.begin(stored.places), values, rowid, stored.put)
}

func (w *writer) delete(s *ast.DeleteStmt) string {
	return "DELETE FROM " + w.Rows + " WHERE " + w.RowID + " IN (" + w.chosen("", nil, s.Where, s.OrderBy, s.Limit) + w.begin("delete") + ")"
}

func (w *writer) returning(columns []*ast.ResultColumn) string {
	var items []string
	for _, c := range columns {
		if star, ok := c.Expr.(*ast.Star); ok {
			w.declined, w.starred = w.declined || star.Table != nil, true
			for i := range w.Columns {
				items = append(items, w.returned(w.Columns[i].SQL, "", w.Columns[i].Name, []int{i}))
			}
			continue
		}
		var read []int
		ast.Walk(c.Expr, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && w.Def.Find(id.Name) >= 0 && !slices.Contains(read, w.Def.Find(id.Name)) {
				read = append(read, w.Def.Find(id.Name))
			}
			return true
		})
		items = append(items, w.returned(w.of(c.Expr), noAggregate(c.Expr, valueName(0)), w.resultName(c), read))
	}
	if items == nil {
		return ""
	}
	return " RETURNING " + strings.Join(items, ", ")
}

// returned asks an expression of the written row, of which it reads some columns.
func (w *writer) returned(expression, scalar, name string, read []int) string {
	backing, table := session.Quote(w.Name.Table+ddl.Rows)+".", session.Quote(w.Name.Table)
	args := []string{backing + w.RowID}
	for _, i := range read {
		args = append(args, strconv.Itoa(i), backing+w.Columns[i].SQL)
	}
	return fmt.Sprintf("(SELECT %s AS %s FROM %s WHERE %s.%s = fptext_row(%s)%s) AS %s",
		expression, valueName(0), store.Quoted(w.Name, ""), table, session.Quote(w.Command()), strings.Join(args, ", "), scalar, session.Quote(name))
}

// resultName follows SQLite: an alias, or else a column's own name, or else the text.
func (w *writer) resultName(c *ast.ResultColumn) string {
	if c.Alias != nil {
		return c.Alias.Name
	}
	switch id := ddl.ColumnName(c.Expr, false); {
	case id != nil && w.place(id.Name) >= 0:
		return w.Columns[w.place(id.Name)].Name
	case id != nil && catalog.IsRowID(id.Name):
		return "rowid"
	}
	return w.textName(c)
}
