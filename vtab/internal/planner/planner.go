// Package planner turns an application's SQL into calls of the bitmap functions.
//
//	schema  what a connection's tables, views and indexes are
//	tree    parses a statement, binds its names, and splices edits into its text
//	rules   reduces joins and subqueries to one table and sets of keys
//	match   finds where an index gives the very same rows, and at less cost
//	advise  chooses indexes for statements
//
// This package is their SQL surface, and keeps the plans.
package planner

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/planner/advise"
	"github.com/freqlite/freqlite/vtab/internal/planner/match"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A planner serves one connection.
type planner struct {
	s       *session.Session
	indexes *view.Registry
	schema  *schema.Schema
	hash    int64 // of the schema, from bitmap_schema()
	passes  int64 // of bitmap_require

	// pragma is one that stands in the way. The hash covers it.
	pragma string
}

// Register adds bitmap_rewrite and the functions that go with it.
func Register(s *session.Session) error {
	p := &planner{s: s, indexes: view.NewRegistry(s)}
	ofText := func(name string, run func(sql string) (string, error)) error {
		return s.CreateFunction(host.Function{Name: name, Args: 1, Trust: host.DirectOnly, Scalar: func(args []host.Value) (host.Value, error) {
			if args[0].Type() == host.Null {
				return host.Value{}, nil
			}
			if args[0].Type() != host.Text {
				return host.Value{}, fmt.Errorf("%s: expected the text of a statement, got a value of type %s", name, args[0].Type())
			}
			text, err := run(args[0].Text())
			return host.TextValue(text), err
		}})
	}
	return errors.Join(
		ofText("bitmap_rewrite", p.rewrite),
		ofText("bitmap_explain", p.explain),
		ofText("bitmap_plan", p.plan),
		ofText("bitmap_wishes", p.wishes),
		p.registerGuards(),
	)
}

func (p *planner) rewrite(sql string) (string, error) {
	if sqlplan.Classify(sql).Shape == "" {
		return sql, nil
	}
	r, err := p.run(sql, false)
	if r.SQL != nil {
		return string(r.SQL), nil
	}
	if err != nil && match.Refused(err) {
		return sql, nil
	}
	return sql, err
}

// explain returns the rewritten statement, if there is one, and then a comment on each part that is left alone.
func (p *planner) explain(sql string) (string, error) {
	r, err := p.run(sql, false)
	if err != nil {
		return "", err
	}
	lines, prefix, reasons := []string{string(r.SQL)}, "-- left as it is: ", r.Reasons
	if r.SQL == nil {
		if err := p.compiles(sql); err != nil {
			return "", err
		}
		lines, prefix = nil, "-- not rewritten: "
		if guarded, err := p.run(sql, true); err == nil && guarded.SQL != nil && guarded.Params > 0 {
			reasons = []string{"that is right, or pays, only for some values of its parameters; a wrapper checks those at each run, and then rewrites it"}
		} else if len(reasons) == 0 {
			reasons = []string{"it has no condition, aggregate or page that a bitmap index can answer"}
		}
		if p.schema != nil {
			reasons = slices.Concat(reasons, p.schema.Problems)
		}
	}
	for _, reason := range reasons {
		lines = append(lines, prefix+strings.Join(strings.Fields(reason), " "))
	}
	return strings.Join(lines, "\n"), nil
}

// compiles returns SQLite's error for a query or a write. Any other statement may act as it is compiled.
func (p *planner) compiles(sql string) error {
	const enoughForFirstWord = 16
	first, _, _ := sqltoken.Cut(sql)
	if tokens := sqltoken.Scan(first[:min(len(first), enoughForFirstWord)]); len(tokens) == 0 ||
		!slices.ContainsFunc([]string{"SELECT", "WITH", "VALUES", "UPDATE", "DELETE", "INSERT", "REPLACE"}, tokens[0].Is) {
		return nil
	}
	return p.s.Compiles(first)
}

func (p *planner) plan(sql string) (string, error) {
	r, err := p.run(sql, true)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(r.Plan)
	return string(text), err
}

// wishes serves bitmap_wishes(sql), for the advisor. It runs nothing.
func (p *planner) wishes(sql string) (string, error) {
	syntax, err := tree.Parse(sql)
	if failure := p.compiles(sql); failure != nil || err != nil {
		return "", cmp.Or(failure, err)
	}
	snapshot, err := p.refresh(true)
	if err != nil {
		return "", err
	}
	defer snapshot.Release()
	statement, err := syntax.Bind(p.schema)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(advise.Wishes(statement))
	return string(text), err
}

// run plans a statement. With guarded, the result is for a wrapper.
func (p *planner) run(sql string, guarded bool) (r match.Result, err error) {
	syntax, err := tree.Parse(sql)
	if err != nil {
		return match.Result{Plan: sqlplan.Plan{Keep: true, Writes: true}, Reasons: []string{err.Error()}}, nil
	}
	names, matches := syntax.Tables(), p.matchesSets(syntax)
	if r.Writes = syntax.Writes; p.staysInTemp(names) {
		r.Keep, r.Reasons = true, []string{noIndex}
		return r, nil
	}
	optional := r.Writes && !matches // a MATCH cannot run as typed
	snapshot, err := p.open(names, optional && !syntax.Explains)
	if snapshot == nil {
		r.Reasons = []string{"it is the first write of a deferred transaction"}
		return r, err
	}
	defer snapshot.Release()
	if optional && (p.schema.CallsChanges || catalog.CallsOfChanges(syntax.Tokens) != nil) {
		r.Keep, r.Schema, r.Attached = true, p.hash, p.schema.Attached
		r.Reasons = []string{"it or the schema calls changes(), which asking SQLite for a write's plan would clear"}
		return r, nil
	}
	if known, ok := p.recall(sql, guarded); ok {
		return known, nil
	}
	if reason := p.screen(syntax.Tokens); reason != "" {
		r.Reasons = []string{reason}
	} else if r, err = match.Rewrite(p.s, p.schema, p.hash, syntax, guarded, matches); err != nil {
		return match.Result{}, err
	}
	if p.pragma != "" && !r.Required {
		r = match.Result{Reasons: []string{"it runs under PRAGMA " + p.pragma}}
	}
	// A MATCH on a table is an error until the index is there, so that is looked for each time.
	r.Writes, r.Schema, r.Keep = syntax.Writes, p.hash, !syntax.Explains && (!matches || r.Required || p.namesVirtualTable(syntax.Tokens))
	if r.Attached = p.schema.Attached; r.Keep {
		p.remember(sql, guarded, r)
	}
	return r, nil
}

const noIndex = "none of its tables has a bitmap index that can be used"

// screen returns why a statement need not be looked at any further, or "".
func (p *planner) screen(tokens []sqltoken.Token) string {
	concerned := false
	for _, token := range tokens {
		if token.Kind != sqltoken.Word && token.Kind != sqltoken.Quoted && token.Kind != sqltoken.String {
			continue
		}
		name := token.Name()
		if token.Kind != sqltoken.String && isOwnName(name) {
			return "it uses the bitmap functions already"
		}
		concerned = concerned || p.schema.Concerns(name) || schema.IsAmong(name, "bitmap_itemsets")
	}
	if !concerned {
		return noIndex
	}
	return ""
}

// isOwnName reports whether rewritten text relies on a name.
func isOwnName(name string) bool {
	const prefix = "bitmap_"
	if len(name) <= len(prefix) || !sqltoken.EqualNames(name[:len(prefix)], prefix) {
		return false
	}
	rest := strings.TrimPrefix(strings.ToLower(name[len(prefix):]), "c")
	return rest != "" && '0' <= rest[0] && rest[0] <= '9' || schema.IsAmong(name, tree.ParamsCTE, "bitmap_values", "bitmap_rows", "bitmap_facets",
		"bitmap_groups", "bitmap_top", "bitmap_count", "bitmap_rewrite", "bitmap_itemset_count")
}

// namesVirtualTable reports whether a statement's MATCH is likely for a module such as FTS5.
func (p *planner) namesVirtualTable(tokens []sqltoken.Token) bool {
	return slices.ContainsFunc(tokens, func(token sqltoken.Token) bool {
		t, _, _ := p.schema.Find("", token.Name())
		return t != nil && t.Virtual
	})
}

// writing reports whether the open transaction has written to any database.
func (p *planner) writing() bool {
	names, _ := p.s.Schemas()
	return slices.ContainsFunc(names, func(name string) bool { return name != "temp" && p.s.Writing(name) })
}
