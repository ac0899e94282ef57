package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/script"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

func explainCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "explain DB SQL",
		Short: "Show how a statement is rewritten to use the bitmap indexes, or why it is not",
		Long: `Print the statement that "freqlite sql" would run in place of the one given. A
comment says why a statement, or a part of one, is left as it is. Nothing is run.`,
		Example: `  freqlite explain shop.db "SELECT count(*) FROM orders WHERE region = 'west' AND month = 7"`,
		Args:    arguments("DB", "SQL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(sqltoken.Scan(args[1])) == 0 {
				return usagef("SQL has no statement")
			}
			return withDatabase(cmd, args[0], database.ReadOnly, func(db *database.DB) error {
				for statement, err := range script.Statements(strings.NewReader(args[1])) {
					if err != nil {
						return err
					}
					row, err := db.Row("SELECT bitmap_explain(?)", statement.SQL)
					if err != nil {
						return atLine(statement.Line, err)
					}
					if _, err := fmt.Fprintln(cmd.OutOrStdout(), row[0].Text()); err != nil {
						return err
					}
				}
				return nil
			})
		},
	}
}

// A rewriter chooses the text to run for each statement of a script.
type rewriter struct {
	// asTyped holds the queries that were lately found not to be rewritten. To
	// run a query as typed is always right, so they are not asked about again.
	asTyped map[string]bool
	since   time.Time
}

func (r *rewriter) rewrite(db *database.DB, sql string) (string, error) {
	const enoughForFirstWord, memory = 16, time.Second
	if r.asTyped[sql] && time.Since(r.since) < memory {
		return sql, nil
	}
	first := sqltoken.Scan(sql[:min(len(sql), enoughForFirstWord)])
	isQuery := len(first) > 0 && first[0].Is("SELECT")
	if !isQuery || time.Since(r.since) >= memory {
		r.asTyped = nil
	}
	if len(first) > 0 && first[0].Is("INSERT") { // a dump has millions
		return sql, nil
	}
	row, err := db.Row("SELECT bitmap_rewrite(?)", sql)
	if err != nil || row[0].Text() == sql {
		if r.asTyped == nil {
			r.asTyped, r.since = map[string]bool{}, time.Now()
		}
		r.asTyped[sql] = isQuery
		if database.IsBusy(err) || database.IsInterrupt(err) {
			return "", err
		}
		return sql, nil // which meets any other error for itself
	}
	return row[0].Text(), nil
}
