package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mattn/go-runewidth"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
)

// Mark is a bar, a dot, a label or a tick, in the units of its chart's viewBox.
type Mark struct {
	X, Y, Size           float64
	Label, Figure, Title string
	Color                string
}

func shorten(text string, width int) string { return runewidth.Truncate(text, width, "…") }

func tenths(x float64) float64 { return math.Round(10*x) / 10 }

// Bars returns the chart of the items' frequencies.
func (p Page) Bars() (bars []Mark) {
	const left, longest, pitch, labelWidth = 190, 270, 20, 26
	for i, item := range p.Items {
		size := tenths(longest * float64(item.Count) / float64(p.Items[0].Count))
		bars = append(bars, Mark{
			X: left + size, Y: float64(pitch * i), Size: size, Label: shorten(item.Name, labelWidth), Title: item.Name,
			Figure: output.Rounded("support", float64(item.Count)/float64(p.Rows)),
		})
	}
	return bars
}

// scale maps a measure's range to 0 and 1.
type scale struct {
	low, high   float64
	logarithmic bool
}

func (p Page) scaleOf(measure func(Rule) float64, mayBeLogarithmic bool) scale {
	s := scale{low: math.Inf(1)}
	for _, r := range p.Rules {
		s.low, s.high = min(s.low, measure(r)), max(s.high, measure(r))
	}
	s.logarithmic = mayBeLogarithmic && s.high > 10*s.low
	return s
}

func (s scale) place(x float64) float64 {
	switch {
	case s.high == s.low:
		return 0.5
	case s.logarithmic:
		return math.Log(x/s.low) / math.Log(s.high/s.low)
	}
	return (x - s.low) / (s.high - s.low)
}

// ticks returns round values in the range.
func (s scale) ticks() (ticks []float64) {
	const wanted, slack = 6, 1e-9
	if s.high == s.low {
		return []float64{s.low}
	}
	var rounds []float64
	for power := -12; power <= 0; power++ {
		for _, digit := range []float64{1, 2, 5} {
			rounds = append(rounds, digit*math.Pow10(power))
		}
	}
	if s.logarithmic {
		return slices.DeleteFunc(rounds, func(x float64) bool { return x < s.low || x > s.high })
	}
	step := rounds[slices.IndexFunc(rounds, func(step float64) bool { return step*wanted >= s.high-s.low })]
	for n := math.Ceil(s.low/step - slack); n*step <= s.high+slack*step; n++ {
		ticks = append(ticks, n*step)
	}
	return ticks
}

// shade runs from pale amber at 0 to deep red at 1.
func shade(place float64) string {
	stops := [][3]float64{{250, 204, 110}, {230, 104, 40}, {122, 16, 48}}
	from := min(int(2*place), 1)
	mix := func(i int) int {
		return int(stops[from][i] + (2*place-float64(from))*(stops[from+1][i]-stops[from][i]))
	}
	return fmt.Sprintf("#%02x%02x%02x", mix(0), mix(1), mix(2))
}

// Scatter is the chart of support against confidence, shaded by lift.
type Scatter struct {
	Dots, Across, Up []Mark
	Shades           []string
	Lowest, Highest  string // lift
	Logarithmic      bool
}

// Scatter returns that chart.
func (p Page) Scatter() (c Scatter) {
	const left, width, bottom, height = 66, 430, 345, 300
	across, up, lift := p.scaleOf(Rule.support, true), p.scaleOf(Rule.confidence, false), p.scaleOf(Rule.lift, true)
	x := func(support float64) float64 { return tenths(left + width*across.place(support)) }
	y := func(confidence float64) float64 { return tenths(bottom - height*up.place(confidence)) }
	percent := func(share float64) string { return fmt.Sprintf("%.4g%%", 100*share) }
	for _, support := range across.ticks() {
		c.Across = append(c.Across, Mark{X: x(support), Label: percent(support)})
	}
	for _, confidence := range up.ticks() {
		c.Up = append(c.Up, Mark{Y: y(confidence), Label: percent(confidence)})
	}
	// The highest lift is drawn last, on top.
	for _, r := range slices.SortedStableFunc(slices.Values(p.Rules), func(a, b Rule) int { return cmp.Compare(a.lift(), b.lift()) }) {
		c.Dots = append(c.Dots, Mark{X: x(r.support()), Y: y(r.confidence()), Color: shade(lift.place(r.lift())), Title: r.Summary()})
	}
	c.Shades, c.Logarithmic = []string{shade(0), shade(0.5), shade(1)}, across.logarithmic
	c.Lowest, c.Highest = output.Rounded("lift", lift.low), output.Rounded("lift", lift.high)
	return c
}

// Graph has the best rules in a column, between the items of their left sides and those of their right.
type Graph struct {
	Height     float64
	Sides      [2][]Mark
	Rules      []Mark
	Into, From [][]string // for each rule, the paths of its edges
}

// Graph returns that chart.
func (p Page) Graph() (g Graph) {
	const mostRules, mostOnASide, pitch, middle, labelWidth = 15, 6, 26, 540, 36
	rules := p.Rules[:min(len(p.Rules), mostRules)]
	side := func(r Rule, i int) []string {
		items := [][]string{r.If, r.Then}[i]
		return items[:min(len(items), mostOnASide)]
	}
	// An item stands near the mean of its rules, which keeps the edges short.
	var names [2][]string
	for i := range names {
		sum, uses := map[string]float64{}, map[string]float64{}
		for at, r := range rules {
			for _, name := range side(r, i) {
				if sum[name], uses[name] = sum[name]+float64(at), uses[name]+1; uses[name] == 1 {
					names[i] = append(names[i], name)
				}
			}
		}
		slices.SortStableFunc(names[i], func(a, b string) int { return cmp.Compare(sum[a]/uses[a], sum[b]/uses[b]) })
	}
	g.Height = float64(pitch * max(len(rules), len(names[0]), len(names[1])))
	y := func(at, of int) float64 { return tenths(g.Height * (float64(at) + 0.5) / float64(of)) }
	for i, x := range []float64{middle - 270, middle + 270} {
		for at, name := range names[i] {
			g.Sides[i] = append(g.Sides[i], Mark{X: x, Y: y(at, len(names[i])), Label: shorten(name, labelWidth), Title: name})
		}
	}
	curve := func(from, to Mark) string {
		return fmt.Sprintf("M%g %gC%[3]g %[2]g %[3]g %[5]g %[4]g %[5]g", from.X, from.Y, (from.X+to.X)/2, to.X, to.Y)
	}
	lift, support := p.scaleOf(Rule.lift, true), Page{Rules: rules}.scaleOf(Rule.support, false)
	for at, r := range rules {
		node := Mark{
			X: middle, Y: y(at, len(rules)), Size: tenths(4 + 7*math.Sqrt(r.support()/support.high)),
			Color: shade(lift.place(r.lift())), Title: r.Summary(),
		}
		var into, from []string
		for _, name := range side(r, 0) {
			into = append(into, curve(g.Sides[0][slices.Index(names[0], name)], node))
		}
		for _, name := range side(r, 1) {
			from = append(from, curve(node, g.Sides[1][slices.Index(names[1], name)]))
		}
		g.Rules, g.Into, g.From = append(g.Rules, node), append(g.Into, into), append(g.From, from)
	}
	return g
}
