package main

import (
	"fmt"
	"slices"
	"strings"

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
		Example: `  freqlite explain flights.db "SELECT count(*) FROM flights WHERE origin = 'JFK' AND month = 7"`,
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

// rewritten returns the statement to run in place of sql.
func rewritten(db *database.DB, sql string) (string, error) {
	// A long script of inserts is spared the trip.
	const enoughForFirstWord = 16
	if first := sqltoken.Scan(sql[:min(len(sql), enoughForFirstWord)]); slices.ContainsFunc(first, func(t sqltoken.Token) bool { return t.Is("INSERT") }) {
		return sql, nil
	}
	row, err := db.Row("SELECT bitmap_rewrite(?)", sql)
	if err != nil {
		return "", err
	}
	return row[0].Text(), nil
}
