package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/search"
	"github.com/freqlite/freqlite/vtab/host"
)

// How many results mine gives when no flag says how many, and the most that a report holds.
const (
	defaultTop       = 20
	defaultReportTop = 1000
	maxReportRules   = 10_000
)

// miner is one run of mine. It holds the flags that do not go straight into the query.
type miner struct {
	cmd    *cobra.Command
	format *output.Options
	file   fileFlags
	bins   int

	rules                bool
	sort, memory, report string
	show, columns        []string
	limit                int64
}

func mineCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mine {FILE | DB TABLE | DB INDEX}",
		Short: "Find frequent itemsets or association rules",
		Long: `Find what occurs together in a data file, which is read as by import, or in a table's
bitmap index. Results come as they are found, unless --top or --sort orders them. With
neither --min-support nor --top, mine prints the 20 most frequent, or the 20 best by --sort.`,
		Example: `  freqlite mine orders.csv --rules --sort lift
  freqlite mine orders.xlsx --report rules.html
  freqlite mine shop.db orders --columns items --min-support 1% --kind closed --format csv
  freqlite mine shop.db orders --consequent-has items=milk --min-confidence 60% --redundant=false
  freqlite mine shop.db orders --top 50 --columns region,channel,payment --filter "month = 7"`,
		Args: arguments("FILE or DB", "[TABLE]"),
	}
	m := &miner{cmd: cmd}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&m.rules, "rules", false, "find association rules, not itemsets; each flag for rules implies it")
	flags.String("min-support", "", "least support: a count (50) or a share of the rows (0.01 or 1%)")
	flags.String("min-confidence", "0.5", "least confidence of a rule (0.8 or 80%)")
	flags.Float64("min-lift", 0, "least lift of a rule")
	flags.Int64("min-size", 0, "fewest items in an itemset or a rule")
	flags.Int64("max-size", 0, "most items in an itemset or a rule")
	flags.Int64("max-consequent", 1, "most items in a rule's consequent")
	flags.String("kind", "all", "which itemsets: all, closed or maximal")
	flags.StringArray("containing", nil, "an `item` that each result must hold, or a JSON array of them; may be repeated")
	flags.StringArray("antecedent-has", nil, "an `item` that a rule's left side must hold")
	flags.StringArray("consequent-has", nil, "an `item` that a rule's right side must hold")
	flags.StringArray("excluding", nil, "an `item` to leave out")
	flags.StringSliceVar(&m.columns, "columns", nil, "the `columns` that give items; others can still filter")
	flags.String("filter", "", "mine only the rows that match this SQL expression")
	flags.String("redundant", "true", "false or 0 leaves out each rule that is no more confident than a simpler one")
	flags.Int64("top", 0, "keep only this many: the most frequent, or the best rules by --sort")
	flags.StringVar(&m.sort, "sort", "", "give the best by this `measure` first, such as count or lift")
	flags.String("rank-by", "", "the `measure` by which --top chooses rules, if not that of --sort")
	flags.Int64Var(&m.limit, "limit", 0, "stop after this many results")
	flags.StringSliceVar(&m.show, "show", nil, "more `measures` to print, such as jaccard,fisher_p")
	flags.StringVar(&m.report, "report", "", "write the rules, with charts, to this HTML `file`")
	flags.String("engine", "eclat", "eclat, apriori, apriori64, bitvec, fptree or patricia")
	flags.StringVar(&m.memory, "memory", "", "memory budget, such as 1GiB (default 128MiB)")
	m.format = outputFlags(cmd)
	m.format.JSONColumns = []string{"items", "antecedent", "consequent"}
	m.registerFileFlags()
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := m.check(args); err != nil {
			return err
		}
		if len(args) == 1 {
			return m.mineFile(args[0])
		}
		return withDatabase(cmd, args[0], database.ReadOnly, func(db *database.DB) error {
			index, err := db.FindIndex(args[1])
			if err != nil {
				return err
			}
			return m.run(db, index, args[1], false)
		})
	}
	return cmd
}

func (m *miner) given(flag string) bool { return m.cmd.Flags().Changed(flag) }

func (m *miner) text(flag string) string { return m.cmd.Flag(flag).Value.String() }

func (m *miner) check(args []string) error {
	m.rules = m.rules || slices.ContainsFunc([]string{
		"min-confidence", "max-consequent", "min-lift", "antecedent-has", "consequent-has", "redundant", "rank-by", "show", "report",
	}, m.given)
	sorts, hint := search.Measures, ""
	if !m.rules {
		sorts, hint = []string{"size", "count", "support"}, " (--rules has more)"
	}
	for flag, names := range map[string][]string{"sort": {m.sort}, "rank-by": {m.text("rank-by")}, "show": m.show} {
		for _, name := range names {
			if m.given(flag) && !slices.Contains(sorts, name) {
				return usagef("--%s: expected one of %s%s, got %q", flag, strings.Join(sorts, ", "), hint, name)
			}
		}
	}
	if m.limit < 0 {
		return usagef("--limit: expected 0 or more, got %d", m.limit)
	}
	if m.given("report") {
		return checkReportPath(m.report, args[0])
	}
	return nil
}

// run mines an index. One that was made for a file gets no items from constant columns.
func (m *miner) run(db *database.DB, index, source string, ofFile bool) error {
	if err := m.setMemory(db); err != nil {
		return err
	}
	s, err := m.search(db, index)
	if err != nil {
		return err
	}
	err = progress.While(m.cmd.ErrOrStderr(), "mining", func() (err error) {
		if s, err = m.weighColumns(s, ofFile); err == nil {
			s, err = m.chooseTop(s)
		}
		return err
	})
	found := true
	if err == nil && m.given("report") {
		found, err = m.writeReport(s, source)
	} else if err == nil {
		found, err = m.print(s)
	}
	if database.IsInterrupt(err) {
		return err
	}
	explained := false
	for _, option := range append(slices.Clone(search.Required), "excluding") {
		for _, line := range s.Misspelt(option) {
			notef(m.cmd, "%s", line)
			explained = explained || option != "excluding"
		}
	}
	if err == nil && !found && !explained && (m.limit > 0 || !m.given("limit")) {
		notef(m.cmd, "no %s: %s", map[bool]string{false: "itemsets", true: "rules"}[m.rules], s.WhyEmpty(m.cmd.Context()))
	}
	if err != nil && strings.Contains(err.Error(), "freqlite_cache_size(bytes)") {
		return errors.New(strings.NewReplacer("min_support", "--min-support", "freqlite_cache_size(bytes)", "--memory").Replace(err.Error()))
	}
	return err
}

func (m *miner) setMemory(db *database.DB) error {
	if m.memory != "" {
		bytes, err := humanize.ParseBytes(m.memory)
		if err != nil || bytes > math.MaxInt64 {
			return usagef("--memory: expected a size such as 512MiB, got %q", m.memory)
		}
		if err := db.Exec("SELECT freqlite_cache_size(?1)", int64(bytes)); err != nil {
			return err
		}
	}
	// The cache and the search each have the budget. Without a limit, garbage would take as much again.
	const least = 128 << 20
	budget, err := db.Row("SELECT freqlite_cache_size()")
	if err == nil {
		debug.SetMemoryLimit(2 * min(max(budget[0].Int(), least), math.MaxInt64/2))
	}
	return err
}

// search returns the options that the flags set.
func (m *miner) search(db *database.DB, index string) (s search.Search, err error) {
	flags := m.cmd.Flags()
	s = search.Search{DB: db, Index: index, Rules: m.rules, Options: map[string]host.Value{}}
	for _, option := range []string{
		"min_support", "min_confidence", "min_lift", "min_size", "max_size", "max_consequent", "kind", "containing",
		"antecedent_has", "consequent_has", "excluding", "columns", "filter", "redundant", "top", "rank_by", "engine",
	} {
		name := strings.TrimPrefix(search.Flag(option), "--")
		if implied := option == "min_confidence" && m.rules || option == "columns" && m.columns != nil; !implied && !m.given(name) {
			continue
		}
		value := host.TextValue(m.text(name))
		switch kind := m.cmd.Flag(name).Value.Type(); {
		case option == "columns":
			value = jsonStrings(m.columns)
		case option == "redundant":
			keep, parseErr := strconv.ParseBool(value.Text())
			if value = host.IntValue(map[bool]int64{true: 1}[keep]); parseErr != nil {
				err = usagef("--redundant: expected true, false, 1 or 0, got %q", m.text(name))
			}
		case kind == "stringArray":
			items, _ := flags.GetStringArray(name)
			value, err = s.ItemList(items)
		case kind != "string" || strings.HasPrefix(option, "min_"):
			value, err = parseAmount(name, value.Text())
		}
		if s.Options[option] = value; err != nil {
			return s, err
		}
	}
	return s, nil
}

func jsonStrings(list []string) host.Value {
	text, _ := json.Marshal(append([]string{}, list...)) // strings always encode
	return host.TextValue(string(text))
}

// parseAmount reads a number or a percentage. SQL checks the range.
func parseAmount(flag, text string) (host.Value, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return host.IntValue(n), nil
	}
	number, isPercent := strings.CutSuffix(text, "%")
	if isPercent {
		number = strings.TrimSpace(number) + "e-2" // dividing would round a second time
	}
	share, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(share) || isPercent && share > 1 {
		return host.Value{}, usagef("--%s: expected a number or a percentage up to 100%%, got %q", flag, text)
	}
	return host.RealValue(share), nil
}

// weighColumns deals with the columns whose one item would join every result.
func (m *miner) weighColumns(s search.Search, drop bool) (search.Search, error) {
	all, constant, err := s.Columns()
	if s.Has("columns") {
		all = search.Names(s.Options["columns"])
	}
	constant = slices.DeleteFunc(constant, func(column string) bool {
		return slices.ContainsFunc(search.Required, func(option string) bool { return strings.Contains(s.Options[option].Text(), column+"=") })
	})
	others := slices.DeleteFunc(slices.Clone(all), func(column string) bool { return slices.Contains(constant, column) })
	switch {
	case err != nil || len(constant) == 0 || len(others) == 0:
	case drop && !m.given("columns"):
		notef(m.cmd, "no items come from %s, where every row has the same value", strings.Join(constant, ", "))
		s = s.With("columns", jsonStrings(others))
	default:
		notef(m.cmd, "every row has the same value of %s, which adds nothing to a result: --columns %s leaves that out",
			strings.Join(constant, ", "), shellWord(strings.Join(others, ",")))
	}
	return s, err
}

// shellWord quotes text if a shell would not take it as one word.
func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t\n\"'`$&|;<>()*?[]{}#~!\\") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// chooseTop sets top, rank_by and min_support where the flags leave them open.
func (m *miner) chooseTop(s search.Search) (search.Search, error) {
	switch reporting := m.given("report"); {
	case reporting:
		most := int64(defaultReportTop)
		if s.Has("min_support") {
			most = maxReportRules
		}
		m.sort = cmp.Or(m.sort, s.Options["rank_by"].Text(), "lift")
		if top := s.Options["top"]; !s.Has("top") || top.Int() > maxReportRules {
			s = s.With("top", host.IntValue(min(cmp.Or(top.Int(), m.limit, most), maxReportRules)))
		}
	case !s.Has("top") && !s.Has("min_support"):
		s = s.With("top", host.IntValue(max(defaultTop, m.limit)))
	case !s.Has("top"):
		m.sort = cmp.Or(m.sort, s.Options["rank_by"].Text())
		return s, nil
	}
	by := cmp.Or(s.Options["rank_by"].Text(), m.sort, "count")
	if !m.rules || by == "count" || by == "support" {
		return s, nil
	}
	if s = s.With("rank_by", host.TextValue(by)); s.Has("min_support") {
		return s, nil
	}
	rows, err := s.Rows()
	if err != nil || rows == 0 {
		return s, err
	}
	least, err := s.ChooseSupport(rows)
	if err == nil {
		notef(m.cmd, "the best by %s, among rules with a support of at least %s (%s) and a confidence of %s; --min-support sets another",
			by, plural(least, "row"), output.Rounded("support", float64(least)/float64(rows)), output.Rounded("confidence", s.Options["min_confidence"].Real()))
	}
	return s.With("min_support", host.IntValue(least)), err
}

// query returns the statement that gives some columns in the order that the flags ask for.
func (m *miner) query(s search.Search, columns []string) (sql string, args []any) {
	sql, args = s.Select(strings.Join(columns, ", "))
	if m.sort != "" {
		direction := "DESC"
		if m.sort == "fisher_p" {
			direction = "ASC"
		}
		// A top that was ranked alike has the better order among ties.
		if m.sort != s.Options["rank_by"].Text() || !s.Has("top") {
			sql += fmt.Sprintf(" ORDER BY %s %s, 1, 2", m.sort, direction)
		}
	}
	if m.given("limit") {
		sql, args = sql+" LIMIT ?", append(args, m.limit)
	}
	return sql, args
}
