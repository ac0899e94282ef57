package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/load"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/shop"
	"github.com/freqlite/freqlite/vtab/host"
)

const demoIndex = `CREATE VIRTUAL TABLE orders_ix USING bitmap(content=orders,
  month, region, channel, payment, status, total BINS 32, items ITEMS);`

// demoBTrees are the columns on which plain SQLite gets an index.
var demoBTrees = []string{"month", "region", "channel", "payment", "status", "total"}

// demoQuestions are each asked of plain SQLite and of the bitmap index.
var demoQuestions = []struct{ title, plain, bitmap string }{
	{
		"count on three columns",
		`SELECT count(*) FROM orders WHERE region = 'west' AND channel = 'app' AND payment = 'wallet'`,
		`SELECT bitmap_count('orders_ix', 'region = ? AND channel = ? AND payment = ?', 'west', 'app', 'wallet')`,
	},
	{
		"count with ranges",
		`SELECT count(*) FROM orders WHERE total > 25 AND month BETWEEN 6 AND 8 AND status <> 'delivered'`,
		`SELECT bitmap_count('orders_ix', 'total > 25 AND month BETWEEN 6 AND 8 AND status <> ?', 'delivered')`,
	},
	{
		"orders by region",
		`SELECT region, count(*) FROM orders WHERE channel = 'web' AND payment = 'card' GROUP BY 1 ORDER BY 2 DESC, 1`,
		`SELECT value, count FROM bitmap_facets('orders_ix', 'region', 'channel = ? AND payment = ?', 'web', 'card')`,
	},
	{
		"baskets with two items",
		`SELECT count(*) FROM orders WHERE EXISTS (SELECT 1 FROM json_each(items) WHERE value = 'beer')
           AND EXISTS (SELECT 1 FROM json_each(items) WHERE value = 'charcoal')`,
		`SELECT bitmap_count('orders_ix', 'items MATCH ? AND items MATCH ?', 'beer', 'charcoal')`,
	},
	{
		"largest matching order",
		`SELECT max(total) FROM orders WHERE region = 'north' AND channel = 'web' AND status = 'returned'`,
		`SELECT max(total) FROM orders WHERE id IN
           bitmap_rows('orders_ix', 'region = ? AND channel = ? AND status = ?', 'north', 'web', 'returned')`,
	},
}

const demoRules = `SELECT antecedent, consequent, count, round(confidence, 2) AS confidence, round(lift, 1) AS lift
  FROM bitmap_rules('orders_ix', 0.05, 0.7) WHERE max_size = 2 ORDER BY lift DESC, 1 LIMIT 5;`

// demoRuns is how often each query runs. The fastest run is shown.
const demoRuns = 3

// demo is one run of the tour.
type demo struct {
	cmd  *cobra.Command
	db   *database.DB
	rows int
}

func demoCommand() *cobra.Command {
	d := &demo{}
	cmd := &cobra.Command{
		Use:   "demo [DB]",
		Short: "Make up a shop, index it, and time plain and bitmap queries",
		Long: `Make up the orders of a shop, index them, and ask the same questions of SQLite's
B-trees and of a bitmap index. The database is removed afterwards, unless DB names a
new file to keep it in.`,
		Example: `  freqlite demo
  freqlite demo shop.db --rows 1000000`,
		Args: arguments("[DB]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if d.cmd = cmd; d.rows < 1 {
				return usagef("--rows: expected 1 or more")
			}
			if len(args) == 1 {
				return d.keepIn(args[0])
			}
			dir, err := os.MkdirTemp("", "freqlite-demo-")
			if err != nil {
				return err
			}
			defer func() { _ = os.RemoveAll(dir) }()
			if err := d.runIn(filepath.Join(dir, "shop.db")); err != nil {
				return err
			}
			return printf(cmd, "\nTo keep the database and try it yourself: freqlite demo shop.db\n")
		},
	}
	cmd.Flags().IntVar(&d.rows, "rows", 200_000, "the number of orders")
	return cmd
}

func (d *demo) keepIn(path string) error {
	if path != database.Memory && database.Exists(path) {
		return fmt.Errorf("%s already exists; the demo needs a new file", path)
	}
	if err := d.runIn(path); err != nil {
		return err
	}
	return printf(d.cmd, "\nTry it yourself: freqlite sql %s\n", path)
}

func (d *demo) runIn(path string) error {
	return withDatabase(d.cmd, path, database.Create, func(db *database.DB) error {
		d.db = db
		for _, step := range []func() error{d.generate, d.index, d.compare, d.mine, d.compress} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *demo) generate() error {
	bar := progress.Start(d.cmd.ErrOrStderr(), "making up orders", int64(d.rows))
	err := d.db.Transaction(func() error {
		if err := d.db.Exec(shop.Table); err != nil {
			return err
		}
		return load.Rows(d.db, "orders", shop.Columns, shop.Orders(d.rows), bar.Set)
	})
	if bar.Stop(); err != nil {
		return err
	}
	if err := printf(d.cmd, "A made-up shop with %s:\n\n", plural(int64(d.rows), "order")); err != nil {
		return err
	}
	return printQuery(d.cmd, d.db, output.Options{}, "SELECT id, month, region, channel, payment, status, total, items FROM orders LIMIT 3")
}

func (d *demo) index() error {
	var btrees []string
	for _, column := range demoBTrees {
		btrees = append(btrees, fmt.Sprintf("CREATE INDEX orders_by_%s ON orders(%[1]s)", column))
	}
	plain, err := d.build("B-trees", append(btrees, "ANALYZE")...)
	if err != nil {
		return err
	}
	bitmap, err := d.build("bitmap index", demoIndex)
	if err != nil {
		return err
	}
	return printf(d.cmd, "\nPlain SQLite gets a B-tree on each of %s: %s.\nfreqlite gets one index, which covers the items too: %s.\n\n%s\n",
		strings.Join(demoBTrees, ", "), plain, bitmap, demoIndex)
}

// build runs statements, and says how much they added to the file and how long they took.
func (d *demo) build(what string, statements ...string) (string, error) {
	defer progress.Start(d.cmd.ErrOrStderr(), "building the "+what, 0).Stop()
	before, err := d.db.Size()
	if err != nil {
		return "", err
	}
	start := time.Now()
	for _, sql := range statements {
		if err := d.db.Exec(sql); err != nil {
			return "", err
		}
	}
	elapsed := time.Since(start)
	after, err := d.db.Size()
	return fmt.Sprintf("%s, built in %.2f s", humanize.Bytes(uint64(after-before)), elapsed.Seconds()), err
}

func (d *demo) compare() error {
	var table [][]host.Value
	for _, q := range demoQuestions {
		if err := printf(d.cmd, "\n%s\n  plain  %s\n  bitmap %s\n", q.title, q.plain, q.bitmap); err != nil {
			return err
		}
		want, plain, err := d.fastest(q.plain)
		if err != nil {
			return err
		}
		got, bitmap, err := d.fastest(q.bitmap)
		if err != nil {
			return err
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			return fmt.Errorf("%s: the bitmap index and plain SQLite disagree", q.title)
		}
		answer := host.TextValue(plural(int64(len(got)), "group"))
		if len(got) == 1 && len(got[0]) == 1 {
			answer = got[0][0]
		}
		table = append(table, []host.Value{
			host.TextValue(q.title), answer, milliseconds(plain), milliseconds(bitmap),
			host.TextValue(fmt.Sprintf("%7.1fx", float64(plain)/float64(max(bitmap, 1)))),
		})
	}
	if err := printf(d.cmd, "\nBoth give the same answers. Each time is the fastest of %d runs.\n\n", demoRuns); err != nil {
		return err
	}
	return output.Print(d.cmd.OutOrStdout(), output.Options{}, []string{"question", "answer", "  plain ms", " bitmap ms", "speed-up"}, output.Slice(table))
}

func (d *demo) mine() error {
	if err := printf(d.cmd, "\nWhat goes together, from the same index:\n\n%s\n\n", demoRules); err != nil {
		return err
	}
	return printQuery(d.cmd, d.db, output.Options{}, demoRules)
}

func milliseconds(d time.Duration) host.Value {
	return host.TextValue(fmt.Sprintf("%10.3f", d.Seconds()*1000))
}

// fastest returns a query's rows, and its least time from preparing to the last row.
func (d *demo) fastest(query string) (rows [][]host.Value, least time.Duration, err error) {
	times := make([]time.Duration, demoRuns)
	for i := range times {
		start := time.Now()
		if rows, err = d.db.All(query); err != nil {
			return nil, 0, err
		}
		times[i] = time.Since(start)
	}
	return rows, slices.Min(times), nil
}
