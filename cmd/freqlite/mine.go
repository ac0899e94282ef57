package main

import (
	"encoding/json"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/vtab/host"
)

// defaultTop is how many results mine gives when no flag says how many.
const defaultTop = 20

// mineFlags holds the flags of mine that do not go straight into the query.
type mineFlags struct {
	rules           bool
	support, memory string
	confidence      float64
	containing      []string
	sort            string
	limit           int64
}

func mineCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mine DB INDEX",
		Short: "Find frequent itemsets or association rules",
		Long: `Print bitmap_itemsets of an index, or bitmap_rules with --rules. Results come as they
are found, unless --top or --sort orders them. With neither --min-support nor --top,
mine prints the 20 most frequent.`,
		Example: `  freqlite mine shop.db baskets
  freqlite mine shop.db baskets --min-support 1% --kind closed --format csv
  freqlite mine shop.db baskets --rules --min-support 50 --min-confidence 0.5 --sort lift --limit 10
  freqlite mine flights.db flights_ix --top 50 --containing carrier=UA --filter "month = 7"`,
		Args: arguments("DB", "INDEX"),
	}
	var m mineFlags
	flags := cmd.Flags()
	flags.BoolVar(&m.rules, "rules", false, "find association rules, not itemsets")
	flags.StringVar(&m.support, "min-support", "", "least support: a count (50) or a share of the rows (0.01 or 1%)")
	flags.Float64Var(&m.confidence, "min-confidence", 0.5, "least confidence of a rule, from 0 to 1; implies --rules")
	flags.Int64("max-consequent", 1, "most items in a rule's consequent; implies --rules")
	flags.String("kind", "all", "which itemsets: all, closed or maximal")
	flags.Int64("max-size", 0, "most items in an itemset or a rule")
	flags.Int64("top", 0, "keep only this many, the most frequent")
	flags.StringArrayVar(&m.containing, "containing", nil, "an item that each result must hold, or a JSON array of them; may be repeated")
	flags.String("filter", "", "mine only the rows that match this SQL expression")
	flags.String("engine", "eclat", "eclat, apriori, apriori64, bitvec, fptree or patricia")
	flags.StringVar(&m.sort, "sort", "", "order by this column, highest first, such as count or lift")
	flags.Int64Var(&m.limit, "limit", 0, "stop after this many results")
	flags.StringVar(&m.memory, "memory", "", "memory budget, such as 1GiB (default 128MiB)")
	format := outputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		m.rules = m.rules || flags.Changed("min-confidence") || flags.Changed("max-consequent")
		format.JSONColumns = []string{"items", "antecedent", "consequent"}
		return withDatabase(cmd, args[0], database.ReadOnly, func(db *database.DB) error {
			return m.run(cmd, db, args[1], *format)
		})
	}
	return cmd
}

func (m *mineFlags) run(cmd *cobra.Command, db *database.DB, name string, format output.Options) error {
	index, err := db.FindVirtualTable(database.Bitmap, name)
	if err != nil {
		return err
	}
	if m.memory != "" {
		bytes, err := humanize.ParseBytes(m.memory)
		if err != nil || bytes > math.MaxInt64 {
			return usagef("--memory: expected a size such as 512MiB, got %q", m.memory)
		}
		if err := db.Exec("SELECT freqlite_cache_size(?1)", int64(bytes)); err != nil {
			return err
		}
	}
	sql, args, err := m.query(cmd, db, index)
	if err != nil {
		return err
	}
	stmt, err := db.Prepare(sql)
	if err != nil {
		return err
	}
	defer stmt.Close()
	bar := progress.Start(cmd.ErrOrStderr(), "mining", 0)
	defer bar.Stop()
	out := cmd.OutOrStdout()
	if file, ok := out.(*os.File); ok && progress.IsTerminal(file) {
		out = stopBeforeWrite{out, bar}
	}
	return output.Print(out, format, stmt.Columns(), counting(stmt.Rows(args...), bar))
}

// query returns the statement that the flags ask for, and its arguments.
func (m *mineFlags) query(cmd *cobra.Command, db *database.DB, index string) (sql string, args []any, err error) {
	flags := cmd.Flags()
	function, sorts := "bitmap_itemsets", []string{"size", "count", "support"}
	terms, args := []string{`"index" = ?`}, []any{index}
	set := func(option string, value any) { terms, args = append(terms, option+" = ?"), append(args, value) }
	if m.rules {
		function, sorts = "bitmap_rules", []string{"count", "support", "confidence", "lift", "leverage", "conviction"}
		set("min_confidence", m.confidence)
	}
	if flags.Changed("min-support") {
		support, err := parseSupport(m.support)
		if err != nil {
			return "", nil, err
		}
		set("min_support", support)
	} else if !flags.Changed("top") {
		set("top", defaultTop)
	}
	for _, name := range []string{"max-consequent", "max-size", "top"} {
		if n, _ := flags.GetInt64(name); flags.Changed(name) {
			set(strings.ReplaceAll(name, "-", "_"), n)
		}
	}
	for _, name := range []string{"kind", "filter", "engine"} {
		if text, _ := flags.GetString(name); flags.Changed(name) {
			set(`"`+name+`"`, text)
		}
	}
	if len(m.containing) > 0 {
		items, err := itemList(db, index, m.containing)
		if err != nil {
			return "", nil, err
		}
		set("containing", items)
	}
	sql = "SELECT * FROM " + function + " WHERE " + strings.Join(terms, " AND ")
	if flags.Changed("sort") {
		if !slices.Contains(sorts, m.sort) {
			return "", nil, usagef("--sort: expected one of %s, got %q", strings.Join(sorts, ", "), m.sort)
		}
		sql += " ORDER BY " + m.sort + " DESC, 1, 2"
	}
	if flags.Changed("limit") {
		if m.limit < 0 {
			return "", nil, usagef("--limit: expected 0 or more, got %d", m.limit)
		}
		sql, args = sql+" LIMIT ?", append(args, m.limit)
	}
	return sql, args, nil
}

// parseSupport reads a count, a share or a percentage. SQL checks the range.
func parseSupport(text string) (host.Value, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return host.IntValue(n), nil
	}
	number, isPercent := strings.CutSuffix(text, "%")
	if isPercent {
		number += "e-2" // dividing would round a second time
	}
	share, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(share) || isPercent && share > 1 {
		return host.Value{}, usagef("--min-support: expected a count, a share in (0, 1] or a percentage up to 100%%, got %q", text)
	}
	return host.RealValue(share), nil
}

// itemList returns the values of --containing as one JSON array. A shell has no
// types, so digits are a number if some row holds that number, and else text.
func itemList(db *database.DB, index string, values []string) (string, error) {
	var items []string
	for _, value := range values {
		var list []json.RawMessage
		if strings.HasPrefix(value, "[") && json.Unmarshal([]byte(value), &list) == nil {
			for _, item := range list {
				items = append(items, string(item))
			}
			continue
		}
		row, err := db.Row(`SELECT CASE
			WHEN NOT json_valid(?2) THEN json_quote(?2)
			WHEN json_type(?2) NOT IN ('integer', 'real') THEN json_quote(?2)
			WHEN bitmap_support(?1, json_extract(?2, '$')) THEN ?2
			ELSE json_quote(?2) END`, index, value)
		if err != nil {
			return "", err
		}
		items = append(items, row[0].Text())
	}
	return "[" + strings.Join(items, ",") + "]", nil
}

// counting counts rows on a bar, and erases the bar after the last.
func counting(rows iter.Seq2[[]host.Value, error], bar *progress.Bar) iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		defer bar.Stop()
		for row, err := range rows {
			if bar.Add(1); !yield(row, err) {
				return
			}
		}
	}
}

// stopBeforeWrite erases a bar before results reach the same terminal.
type stopBeforeWrite struct {
	io.Writer
	bar *progress.Bar
}

func (w stopBeforeWrite) Write(p []byte) (int, error) {
	w.bar.Stop()
	return w.Writer.Write(p)
}
