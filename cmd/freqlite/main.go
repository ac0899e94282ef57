// Freqlite is the command-line tool of the freqlite SQLite extension. It imports
// files, builds and maintains bitmap indexes and compressed tables, and runs SQL.
//
// Each verb is one file in this folder, and a thin layer over the extension's SQL.
// docs/cli.md is the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/vtab"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailed      = 1
	exitUsage       = 2
	exitProblems    = 3
	exitBusy        = 4
	exitInterrupted = 130
)

func verbs() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		sqlCommand(),
		explainCommand(),
		adviseCommand(),
		importCommand(),
		indexCommand(),
		mineCommand(),
		reorderCommand(),
		maintainCommand(),
		plotCommand(),
		packCommand(),
		unpackCommand(),
		statsCommand(),
		checkCommand(),
	}
}

func main() {
	delayCollection()
	os.Exit(run())
}

// delayCollection puts the first garbage collection off until the heap has 64 MB, in place
// of 4. Most runs end sooner, and would spend a fifth of their time on the early ones.
func delayCollection() {
	const percent = 1600
	usual := debug.SetGCPercent(percent)
	runtime.AddCleanup(new([32]byte), func(usual int) { debug.SetGCPercent(usual) }, usual)
}

func run() int {
	ctx, stop := interruptible(context.Background())
	defer stop()

	// Cobra checks verbs, flags and arguments before it runs a verb, so an
	// error that comes earlier is one of usage.
	started := false
	root := rootCommand()
	for _, verb := range verbs() {
		work := verb.RunE
		verb.RunE = func(cmd *cobra.Command, args []string) error {
			started = true
			return database.CatchPanic(func() error { return work(cmd, args) })
		}
		root.AddCommand(verb)
	}

	root.SetArgs(shieldComments(os.Args[1:]))
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	if database.IsInterrupt(err) {
		fmt.Fprintln(os.Stderr, "freqlite: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(os.Stderr, "freqlite:", output.Printable(err.Error()))
	switch {
	case !started || errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	case errors.As(err, new(problemsError)):
		return exitProblems
	case database.IsBusy(err):
		return exitBusy
	}
	return exitFailed
}

// shieldComments keeps SQL that starts with a comment from being read as a flag.
func shieldComments(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if name, _, _ := strings.Cut(arg, "="); strings.HasPrefix(name, "--") && strings.ContainsAny(name, " \n") {
			args[i] = " " + arg
		}
	}
	return args
}

func rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "freqlite",
		Short: "Bitmap indexes, itemset mining and compressed text for SQLite",
		Long: `Bitmap indexes, itemset mining and compressed text for SQLite.

Each verb's help has examples. Those on shop.db run on the file that the demo makes.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 check found problems,
4 the database stayed locked, 130 interrupted.`,
		Example: `  freqlite demo shop.db
  freqlite sql shop.db "SELECT region, sum(total) FROM orders WHERE channel = 'app' GROUP BY region"
  freqlite advise shop.db queries.sql --apply
  freqlite mine orders.csv --rules --sort lift`,
		Version:       vtab.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("freqlite {{.Version}}\n")
	root.PersistentFlags().Duration(busyTimeoutFlag, 10*time.Second, "how long to wait for a database that another program has locked")
	return root
}
