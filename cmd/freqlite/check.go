package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/vtab/host"
)

func checkCommand() *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "check DB",
		Short: "Check the file, its bitmap indexes and its compressed tables",
		Long: `Run SQLite's integrity check, compare each bitmap index with its table, and decode
every compressed value. All that is found is listed, and the exit status is then 3.
Nothing is written unless --repair is given.`,
		Example: `  freqlite check shop.db
  freqlite check shop.db --repair`,
		Args: arguments("DB"),
	}
	format := outputFlags(cmd)
	cmd.Flags().BoolVar(&repair, "repair", false, "rebuild each bitmap index that is damaged or stale")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		mode := database.ReadOnly
		if repair {
			mode = database.Existing
		}
		c := &checker{repair: repair}
		err := withDatabase(cmd, args[0], mode, func(db *database.DB) error {
			c.db = db
			return progress.While(cmd.ErrOrStderr(), "checking", c.run)
		})
		if host.CodeOf(err) == host.CodeCorrupt { // too damaged to list what it holds
			c.report(object{"main", "database"}, []string{err.Error()})
		} else if err != nil {
			return err
		}
		if err := output.Print(cmd.OutOrStdout(), *format, []string{"name", "kind", "result"}, output.Slice(c.rows)); err != nil {
			return err
		}
		if c.problems > 0 {
			return problemsError{fmt.Errorf("%s: %s found", args[0], plural(c.problems, "problem"))}
		}
		return nil
	}
	return cmd
}

// checker collects the report of one check.
type checker struct {
	db       *database.DB
	repair   bool
	rows     [][]host.Value
	problems int64
}

func (c *checker) add(o object, result string) {
	c.rows = append(c.rows, []host.Value{host.TextValue(o.name), host.TextValue(o.module), host.TextValue(result)})
}

func (c *checker) report(o object, problems []string) {
	if len(problems) == 0 {
		c.add(o, "ok")
	}
	for _, problem := range problems {
		c.add(o, problem)
		c.problems++
	}
}

// run checks everything in one pass. Only if that finds something does it go
// through the objects one by one, to tell whose problem each is.
func (c *checker) run() error {
	objects, err := findObjects(c.db, nil)
	if err != nil {
		return err
	}
	all, finished, err := c.integrity("1000000")
	if err != nil {
		return err
	}
	sound := len(all) == 0
	if !finished {
		if all, err = c.eachTable(all); err != nil {
			return err
		}
	}
	found := make([][]string, len(objects))
	for i, o := range objects {
		if sound {
			break
		}
		if found[i], _, err = c.integrity(database.Quote(o.name)); err != nil {
			return err
		}
		all = slices.DeleteFunc(all, func(problem string) bool { return slices.Contains(found[i], problem) })
	}

	orphans, err := c.orphans()
	if err != nil {
		return err
	}
	c.report(object{"main", "database"}, append(all, orphans...))
	for i, o := range objects {
		// Writing to a file whose pages are damaged can make it worse.
		if c.repair && len(all) == 0 && o.module == database.Bitmap && len(found[i]) > 0 {
			err = c.rebuild(o, found[i])
		} else {
			c.report(o, found[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// orphans finds the foreign keys that name the real table of a compressed one that has been replaced.
func (c *checker) orphans() (problems []string, _ error) {
	keys, err := c.db.All(`SELECT DISTINCT child.name, k."table", parent.name
		FROM sqlite_schema AS child CROSS JOIN pragma_foreign_key_list(child.name) AS k
		JOIN sqlite_schema AS parent ON parent.type = 'table' AND k."table" = parent.name || '_rows' COLLATE NOCASE
		WHERE child.type = 'table' AND child.rootpage > 0
		AND NOT EXISTS (SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = k."table" COLLATE NOCASE)`)
	for _, k := range keys {
		problems = append(problems, fmt.Sprintf("the foreign key of table %s names the missing table %s; packing %s mends it", k[0].Text(), k[1].Text(), k[2].Text()))
	}
	return problems, err
}

// integrity returns the problems that PRAGMA integrity_check finds. An error of
// the pragma is one of them, unless it says nothing about the file.
func (c *checker) integrity(argument string) (problems []string, finished bool, _ error) {
	for row, err := range c.db.Rows("PRAGMA main.integrity_check(" + argument + ")") {
		if database.IsInterrupt(err) || database.IsBusy(err) {
			return nil, false, err
		}
		if err != nil {
			return append(problems, err.Error()), false, nil
		}
		for line := range strings.SplitSeq(row[0].Text(), "\n") {
			if line != "ok" && !strings.HasPrefix(line, "*** in database") {
				problems = append(problems, line)
			}
		}
	}
	return problems, true, nil
}

// eachTable adds the problems of each ordinary table, which a check that ended early may have missed.
func (c *checker) eachTable(problems []string) ([]string, error) {
	tables, err := c.db.All("SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0")
	if err != nil {
		return nil, err
	}
	for _, table := range tables {
		found, finished, err := c.integrity(database.Quote(table[0].Text()))
		if err != nil {
			return nil, err
		}
		if !finished {
			found[len(found)-1] = "table " + table[0].Text() + ": " + found[len(found)-1]
		}
		problems = append(problems, slices.DeleteFunc(found, func(p string) bool { return slices.Contains(problems, p) })...)
	}
	return problems, nil
}

func (c *checker) rebuild(index object, problems []string) error {
	name := database.Quote(index.name)
	switch err := c.db.Exec("INSERT INTO " + name + "(" + name + ") VALUES ('rebuild')"); {
	case database.IsInterrupt(err):
		return err
	case err != nil:
		c.report(index, append(problems, "rebuild failed: "+err.Error()))
		return nil //nolint:nilerr // the error is in the report
	}
	for _, problem := range problems {
		c.add(index, "repaired: "+problem)
	}
	left, _, err := c.integrity(name)
	c.report(index, left)
	return err
}
