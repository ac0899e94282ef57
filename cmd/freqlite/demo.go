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

const (
	demoIndex = `CREATE VIRTUAL TABLE orders_ix USING bitmap(content=orders,
  month, region, channel, payment, status, total BINS 32, items ITEMS);`
	demoTagIndex = `CREATE VIRTUAL TABLE order_tags_ix USING bitmap(content=order_tags, key=order_id, tag_id);`
)

// demoBTrees are the columns on which plain SQLite gets an index.
var demoBTrees = []string{"month", "region", "channel", "payment", "status", "total"}

// demoQuestions each run as typed, and through the rewriter.
var demoQuestions = []struct{ title, sql string }{
	{"count on three columns", `SELECT count(*) FROM orders
  WHERE region = 'west' AND channel = 'app' AND payment = 'wallet'`},
	{"count with ranges", `SELECT count(*) FROM orders
  WHERE total > 25 AND month BETWEEN 6 AND 8 AND status <> 'delivered'`},
	{"sales by region", `SELECT region, count(*), round(sum(total)) FROM orders
  WHERE channel = 'web' AND status = 'delivered' GROUP BY region ORDER BY region`},
	{"search by tag name", `SELECT count(*) FROM orders o
  JOIN order_tags ot ON ot.order_id = o.id JOIN tags t ON t.id = ot.tag_id
  WHERE t.name = 'gift' AND o.channel = 'web'`},
	{"baskets with two items", `SELECT count(*) FROM orders
  WHERE EXISTS (SELECT 1 FROM json_each(items) WHERE value = 'beer')
    AND EXISTS (SELECT 1 FROM json_each(items) WHERE value = 'charcoal')`},
}

const demoRules = `SELECT antecedent, consequent, count, round(confidence, 2) AS confidence, round(lift, 1) AS lift
  FROM bitmap_rules('orders_ix', 0.05, 0.7) WHERE max_size = 2 AND top = 5 AND rank_by = 'lift';`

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
		Short: "Make up a shop, index it, and time its queries without and with freqlite",
		Long: `Make up the orders of a shop, index them, and run the same SQL twice: on SQLite's
B-trees, and through the rewriter, which turns it to the bitmap indexes. The database
is removed afterwards, unless DB names a new file to keep it in.`,
		Example: `  freqlite demo
  freqlite demo shop.db --rows 20000`,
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
		if err := load.Rows(d.db, "orders", shop.Columns, shop.Orders(d.rows), bar.Set); err != nil {
			return err
		}
		return d.db.ExecAll(shop.Tagging...)
	})
	if bar.Stop(); err != nil {
		return err
	}
	if err := printf(d.cmd, "A made-up shop with %s, and tags on them:\n\n", plural(int64(d.rows), "order")); err != nil {
		return err
	}
	return printQuery(d.cmd, d.db, output.Options{}, "SELECT id, month, region, channel, payment, status, total, items FROM orders LIMIT 3")
}

func (d *demo) index() error {
	var btrees []string
	for _, column := range demoBTrees {
		btrees = append(btrees, fmt.Sprintf("CREATE INDEX orders_by_%s ON orders(%[1]s)", column))
	}
	plain, err := d.build("B-trees", append(btrees, "CREATE INDEX order_tags_by_tag ON order_tags(tag_id)", "ANALYZE")...)
	if err != nil {
		return err
	}
	bitmap, err := d.build("bitmap indexes", demoIndex, demoTagIndex)
	if err != nil {
		return err
	}
	return printf(d.cmd, "\nPlain SQLite gets a B-tree on each of %s and tag_id: %s.\n"+
		"freqlite gets two indexes, which cover the items too: %s.\n\n%s\n%s\n",
		strings.Join(demoBTrees, ", "), plain, bitmap, demoIndex, demoTagIndex)
}

// build runs statements, and says how much they added to the file and how long they took.
func (d *demo) build(what string, statements ...string) (string, error) {
	defer progress.Start(d.cmd.ErrOrStderr(), "building the "+what, 0).Stop()
	before, err := d.db.Size()
	if err != nil {
		return "", err
	}
	start := time.Now()
	if err := d.db.ExecAll(statements...); err != nil {
		return "", err
	}
	elapsed := time.Since(start)
	after, err := d.db.Size()
	return fmt.Sprintf("%s, built in %.2f s", humanize.Bytes(uint64(after-before)), elapsed.Seconds()), err
}

func (d *demo) compare() error {
	if err := printf(d.cmd, "\nThe queries are ordinary SQL, and name no index:\n"); err != nil {
		return err
	}
	var table [][]host.Value
	for _, q := range demoQuestions {
		if err := printf(d.cmd, "\n-- %s\n%s;\n", q.title, q.sql); err != nil {
			return err
		}
		want, plain, err := d.fastest(q.sql, false)
		if err != nil {
			return err
		}
		got, bitmap, err := d.fastest(q.sql, true)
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
			host.TextValue(fmt.Sprintf("%.1fx", float64(plain)/float64(max(bitmap, 1)))),
		})
	}
	if err := printf(d.cmd, "\nBoth give the same answers. Each time is the fastest of %d runs, and includes planning.\n\n", demoRuns); err != nil {
		return err
	}
	return output.Print(d.cmd.OutOrStdout(), output.Options{Figures: 4}, []string{"question", "answer", "SQLite ms", "freqlite ms", "speed-up"}, output.Slice(table))
}

func (d *demo) mine() error {
	if err := printf(d.cmd, "\nWhat goes together, from the same index:\n\n%s\n\n", demoRules); err != nil {
		return err
	}
	return printQuery(d.cmd, d.db, output.Options{}, demoRules)
}

func milliseconds(d time.Duration) host.Value {
	return host.TextValue(fmt.Sprintf("%.2f", d.Seconds()*1000))
}

// fastest returns a query's rows, and its least time from its text to the last row.
func (d *demo) fastest(query string, rewritten bool) (rows [][]host.Value, least time.Duration, err error) {
	times := make([]time.Duration, demoRuns)
	for i := range times {
		start, sql := time.Now(), query
		if rewritten {
			if sql, err = new(rewriter).rewrite(d.db, query); err != nil {
				return nil, 0, err
			}
		}
		if rows, err = d.db.All(sql); err != nil {
			return nil, 0, err
		}
		times[i] = time.Since(start)
	}
	return rows, slices.Min(times), nil
}
