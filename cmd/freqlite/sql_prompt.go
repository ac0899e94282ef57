package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/peterh/liner"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/vtab"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

const promptHelp = `A statement ends with a semicolon, and may take several lines.
Ctrl-C stops the statement, or drops what you have typed. Tab completes names.

.tables                  list the tables and views
.schema [NAME]           show the CREATE statements
.format table|csv|json   choose how rows are printed
.timer on|off            print each statement's time
.quit                    leave, as exit and Ctrl-D do
`

// errQuit ends the prompt.
var errQuit = errors.New("quit")

// prompt reads statements from the terminal until Ctrl-D. An error ends the
// statement, not the program.
func (s *shell) prompt() error {
	// From here on Ctrl-C belongs to one statement at a time.
	s.cmd.SetContext(context.WithoutCancel(s.cmd.Context()))
	if err := s.openIfThere(); err != nil {
		return err
	}
	s.cmd.PrintErrf("freqlite %s. Type .help for help, Ctrl-D to leave.\n", vtab.Version)
	if s.db == nil {
		s.cmd.PrintErrf("%s does not exist. The first CREATE statement makes it.\n", s.path)
	}

	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(s.complete)
	history := loadHistory(editor)
	defer holdSignals(editor)()

	for {
		text, err := readEntry(editor)
		if errors.Is(err, io.EOF) {
			s.cmd.PrintErrln()
			return nil
		}
		if err != nil {
			return err
		}
		history.add(text)
		switch err := s.runEntry(text); {
		case errors.Is(err, errQuit):
			return nil
		case database.IsInterrupt(err):
			s.cmd.PrintErrln("interrupted")
		case err != nil:
			s.cmd.PrintErrln("error:", err)
		}
	}
}

// holdSignals keeps a stray Ctrl-C from ending the prompt, and has SIGTERM give
// the terminal back as it was. It returns the function that undoes this.
func holdSignals(editor *liner.State) (release func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		for sig := range signals {
			if sig == syscall.SIGTERM {
				_ = editor.Close()
				os.Exit(exitInterrupted)
			}
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}

// readEntry reads a dot command, or lines until their last statement is complete.
func readEntry(editor *liner.State) (string, error) {
	var text strings.Builder
	for {
		first, label := text.Len() == 0, "     ...> "
		if first {
			label = "freqlite> "
		}
		line, err := editor.Prompt(label)
		if errors.Is(err, liner.ErrPromptAborted) {
			text.Reset()
			continue
		}
		if err != nil {
			return "", err
		}
		switch command := strings.TrimSpace(line); {
		case first && strings.HasPrefix(command, "."):
			return command, nil
		case first && slices.Contains([]string{"help", "exit", "quit"}, strings.ToLower(strings.TrimRight(command, "; "))):
			return "." + strings.ToLower(strings.TrimRight(command, "; ")), nil
		}
		text.WriteString(line + "\n")
		if (first || strings.ContainsAny(line, ";/")) && isComplete(text.String()) {
			return text.String(), nil
		}
	}
}

func isComplete(sql string) (complete bool) {
	for sql != "" {
		_, sql, complete = sqltoken.Cut(sql)
	}
	return complete
}

// runEntry runs what was typed, up to the first error or Ctrl-C.
func (s *shell) runEntry(text string) error {
	if strings.HasPrefix(text, ".") {
		return s.dotCommand(text)
	}
	ctx, stop := signal.NotifyContext(s.cmd.Context(), os.Interrupt)
	defer stop()
	for text != "" {
		var sql string
		if sql, text, _ = sqltoken.Cut(text); sql == "" {
			break
		}
		if err := s.connect(createsDatabase(sql)); err != nil {
			return err
		}
		wasInTransaction := s.db.InTransaction()
		idle := s.db.SetContext(ctx)
		err := s.run(sql)
		s.db.SetContext(idle)
		if err != nil {
			if wasInTransaction && !s.db.InTransaction() {
				s.cmd.PrintErrln("the open transaction was rolled back")
			}
			return err
		}
	}
	return nil
}

func (s *shell) dotCommand(line string) error {
	command, argument, _ := strings.Cut(strings.TrimSuffix(line, ";"), " ")
	argument = strings.TrimSpace(argument)
	switch command {
	case ".quit", ".exit", ".q":
		return errQuit
	case ".help":
		s.cmd.PrintErr(promptHelp)
		return nil
	case ".format", ".mode":
		return s.format.Format.Set(argument)
	case ".timer":
		if argument != "on" && argument != "off" {
			return errors.New("expected .timer on or .timer off")
		}
		s.timer = argument == "on"
		return nil
	case ".tables":
		return s.describe(`SELECT name, name, type FROM pragma_table_list
			WHERE type <> 'shadow' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name`)
	case ".schema":
		return s.describe(`SELECT iif(name = ?1 COLLATE NOCASE, '', name), sql || ';' AS sql FROM sqlite_schema
			WHERE sql NOTNULL AND (?1 = '' OR ?1 COLLATE NOCASE IN (name, tbl_name) OR tbl_name IN
				(SELECT name || '_rows' FROM sqlite_schema WHERE rootpage = 0 AND name = ?1 COLLATE NOCASE))`, argument)
	}
	return fmt.Errorf("unknown command %s: type .help", command)
}

// describe prints a query without its first column, which is a name, and without the rows in which that is one of freqlite's own.
func (s *shell) describe(query string, args ...any) error {
	if err := s.connect(false); err != nil {
		return err
	}
	isInternal, err := s.db.Internals()
	if err != nil {
		return err
	}
	stmt, err := s.db.Prepare(query)
	if err != nil {
		return err
	}
	defer stmt.Close()
	var rows [][]host.Value
	for row, err := range stmt.Rows(args...) {
		if err != nil {
			return err
		}
		if !isInternal(row[0].Text()) {
			rows = append(rows, slices.Clone(row[1:]))
		}
	}
	return output.Print(s.cmd.OutOrStdout(), *s.format, stmt.Columns()[1:], output.Slice(rows))
}

// complete offers the tables, columns and functions that start with the word before the cursor.
func (s *shell) complete(line string, cursor int) (head string, names []string, tail string) {
	runes := []rune(line)
	before, tail := string(runes[:cursor]), string(runes[cursor:])
	head = strings.TrimRightFunc(before, func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) })
	word := before[len(head):]
	if s.db == nil || word == "" {
		return before, nil, tail
	}
	for row, err := range s.db.Rows(`SELECT name FROM (
			SELECT name FROM pragma_table_list WHERE type <> 'shadow'
			UNION SELECT c.name FROM pragma_table_list t, pragma_table_info(t.name) c WHERE t.type = 'table'
			UNION SELECT name FROM pragma_function_list
			UNION SELECT name FROM pragma_module_list)
		WHERE substr(name, 1, length(?1)) = ?1 COLLATE NOCASE`, word) {
		if err == nil {
			names = append(names, row[0].Text())
		}
	}
	return head, names, tail
}

// history keeps what was typed, in FREQLITE_HISTORY or else ~/.freqlite_history.
// It is a convenience, so a file that cannot be read or written is no error.
type history struct {
	editor *liner.State
	path   string
}

func loadHistory(editor *liner.State) history {
	path, set := os.LookupEnv("FREQLITE_HISTORY")
	if home, err := os.UserHomeDir(); !set && err == nil {
		path = filepath.Join(home, ".freqlite_history")
	}
	if saved, err := os.ReadFile(path); err == nil {
		_, _ = editor.ReadHistory(bytes.NewReader(saved))
	}
	return history{editor, path}
}

func (h history) add(text string) {
	entry := text
	if !strings.HasPrefix(text, ".") {
		entry = oneLine(text)
	}
	// A line break inside a string cannot be kept, and a changed string must not be run.
	if entry == "" || strings.Contains(entry, "\n") {
		return
	}
	h.editor.AppendHistory(entry)
	var saved bytes.Buffer
	if _, err := h.editor.WriteHistory(&saved); err == nil && h.path != "" {
		_ = os.WriteFile(h.path, saved.Bytes(), 0o600)
	}
}

// oneLine puts one space for each run of white space and comments.
func oneLine(sql string) string {
	var b strings.Builder
	end := 0
	for _, token := range sqltoken.Scan(sql) {
		if b.Len() > 0 && token.Pos > end {
			b.WriteByte(' ')
		}
		b.WriteString(token.Text)
		end = token.End()
	}
	return b.String()
}
