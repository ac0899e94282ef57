package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/script"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// shell runs the statements of one "freqlite sql".
type shell struct {
	cmd       *cobra.Command
	path      string
	format    *output.Options
	timer     bool
	readOnly  bool
	noRewrite bool
	rewriter  rewriter

	db *database.DB // nil while the database does not exist
}

func sqlCommand() *cobra.Command {
	s := &shell{}
	cmd := &cobra.Command{
		Use:   "sql DB [SQL]",
		Short: "Run SQL, from the argument, standard input or a prompt",
		Long: `Run SQL statements from the argument or from standard input, and stop at the first
error. With neither, on a terminal, open a prompt.

A missing database is made only if the SQL creates something in it. The path
:memory: is a database without a file.`,
		Example: `  freqlite sql shop.db "SELECT count(*) FROM orders WHERE region = 'west' AND month = 7"
  freqlite sql shop.db --format csv "SELECT * FROM orders" > orders.csv
  freqlite sql new.db < schema.sql
  freqlite sql shop.db`,
		Args: arguments("DB", "[SQL]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			s.cmd, s.path = cmd, args[0]
			var err error
			switch {
			case len(args) == 2:
				err = s.runScript(strings.NewReader(args[1]))
			case progress.IsTerminal(os.Stdin):
				err = s.prompt()
			default:
				err = s.runScript(interruptibleReader(cmd.Context(), cmd.InOrStdin()))
			}
			return errors.Join(err, s.close(err == nil))
		},
	}
	s.format = outputFlags(cmd)
	cmd.Flags().BoolVar(&s.timer, "timer", false, "print each statement's time on standard error")
	cmd.Flags().BoolVar(&s.noRewrite, "no-rewrite", false, "run statements as typed, without turning them to the bitmap indexes")
	cmd.Flags().BoolVar(&s.readOnly, "read-only", false, "refuse statements that change the database")
	return cmd
}

// runScript runs statements as they arrive. Where the database is missing, it
// holds them back until one shows that the script is meant to make it.
func (s *shell) runScript(r io.Reader) error {
	if err := s.openIfThere(); err != nil {
		return err
	}
	var held []script.Statement
	for statement, err := range script.Statements(r) {
		if err != nil {
			return err
		}
		held = append(held, statement)
		if s.db == nil && !createsDatabase(statement.SQL) {
			continue
		}
		if err := s.connect(true); err != nil {
			return err
		}
		for _, statement := range held {
			if err := s.run(statement.SQL); err != nil {
				return atLine(statement.Line, err)
			}
		}
		held = held[:0]
	}
	return s.connect(false)
}

func atLine(line int, err error) error {
	if line == 1 {
		return err
	}
	return fmt.Errorf("line %d: %w", line, err)
}

// run runs one statement and prints its rows.
func (s *shell) run(sql string) error {
	start := time.Now()
	if !s.noRewrite {
		var err error
		if sql, err = s.rewriter.rewrite(s.db, sql); err != nil {
			return err
		}
	}
	if err := printQuery(s.cmd, s.db, *s.format, sql); err != nil {
		return err
	}
	if s.timer {
		s.cmd.PrintErrf("time: %.6f s\n", time.Since(start).Seconds())
	}
	return nil
}

func (s *shell) openIfThere() (err error) {
	mode := database.Existing
	if s.readOnly {
		mode = database.ReadOnly
	}
	if database.Exists(s.path) {
		s.db, err = openDatabase(s.cmd, s.path, mode)
	}
	return err
}

// connect sees that the database is open. It makes a missing one only if mayCreate is set.
func (s *shell) connect(mayCreate bool) (err error) {
	switch {
	case s.db != nil:
	case mayCreate && !s.readOnly:
		s.db, err = openDatabase(s.cmd, s.path, database.Create)
	default:
		err = fmt.Errorf("%s: no such database (a CREATE statement makes it; %s needs no file)", s.path, database.Memory)
	}
	return err
}

func (s *shell) close(warn bool) error {
	if s.db == nil {
		return nil
	}
	if warn && s.db.InTransaction() {
		s.cmd.PrintErrln("freqlite: warning: a transaction was still open, and is rolled back")
	}
	return s.db.Close()
}

// createsDatabase reports whether a statement is one that people use to begin
// a database: a CREATE, or a PRAGMA that sets a field of the file's header.
func createsDatabase(sql string) bool {
	tokens := sqltoken.Scan(sql)
	if len(tokens) < 3 {
		return false
	}
	if tokens[0].Is("CREATE") {
		return !tokens[1].Is("TEMP") && !tokens[1].Is("TEMPORARY")
	}
	sets := slices.IndexFunc(tokens, func(t sqltoken.Token) bool { return t.Is("=") || t.Is("(") })
	return tokens[0].Is("PRAGMA") && sets > 0 &&
		slices.ContainsFunc([]string{"journal_mode", "user_version", "application_id", "auto_vacuum"}, tokens[sets-1].Is)
}
