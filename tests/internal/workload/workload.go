// Package workload holds an application's tables and statements, for tests and benchmarks.
package workload

import (
	"database/sql"
	_ "embed"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

var (
	//go:embed helpdesk.sql
	helpdeskSchema string
	// HelpdeskQueries is the help desk's statements, as Parse reads them.
	//
	//go:embed helpdesk-queries.sql
	HelpdeskQueries string
)

// Helpdesk returns the script that makes a help desk with so many tickets.
func Helpdesk(tickets int) string {
	return fmt.Sprintf("PRAGMA user_version = %d;\n%s", tickets, helpdeskSchema)
}

// Statement is one of a workload's.
type Statement struct {
	Name, SQL string
	Args      []any
}

// Writes reports whether the statement is an INSERT.
func (s Statement) Writes() bool { return strings.HasPrefix(strings.ToUpper(s.SQL), "INSERT") }

var entry = regexp.MustCompile(`(?m)^-- (?:\d+\. )?(.*?)(?: (\[.*\]|\{.*\}))?\n([^-\n].*);$`)

// Parse reads statements of one line each. The comment before each has its
// name, and may end in the parameters' values as a JSON array or object.
func Parse(text string) (statements []Statement, err error) {
	for _, match := range entry.FindAllStringSubmatch(text, -1) {
		s := Statement{Name: match[1], SQL: match[3]}
		var named map[string]any
		if strings.HasPrefix(match[2], "[") {
			err = json.Unmarshal([]byte(match[2]), &s.Args)
		} else if match[2] != "" {
			err = json.Unmarshal([]byte(match[2]), &named)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		for i, arg := range s.Args {
			if number, ok := arg.(float64); ok {
				s.Args[i] = int64(number)
			}
		}
		for name, value := range named {
			s.Args = append(s.Args, sql.Named(name, value))
		}
		statements = append(statements, s)
	}
	return statements, nil
}
