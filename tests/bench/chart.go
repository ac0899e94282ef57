package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

// The chart's layout, in pixels.
const (
	chartWidth  = 860
	chartLeft   = 220 // of the plot
	chartRight  = 760
	chartTop    = 104
	chartRow    = 56
	chartMargin = 24
)

// chartSeries has a shape for each engine, so that color is not the only cue.
var chartSeries = [3]struct{ name, color, shape string }{
	{"freqlite", "#0b62d6", "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0"},
	{"DuckDB", "#b26a00", "m0-7 7 7-7 7-7-7z"},
	{"SQLite B-trees", "#57606a", "m-5.5-5.5h11v11h-11z"},
}

type chart struct {
	strings.Builder
	low, high int // the axis runs between these powers of ten nanoseconds
}

func (c *chart) x(d time.Duration) float64 {
	return chartLeft + (chartRight-chartLeft)*(math.Log10(float64(d))-float64(c.low))/float64(c.high-c.low)
}

func (c *chart) text(x, y float64, attributes, s string) {
	fmt.Fprintf(c, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(s))
}

func (c *chart) line(x1, y1, x2, y2 float64, color string) {
	fmt.Fprintf(c, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\"/>\n", x1, y1, x2, y2, color)
}

func (c *chart) marker(series int, x, y float64) {
	fmt.Fprintf(c, "<path d=\"M%.1f %.1f%s\" fill=\"%s\"/>\n", x, y, chartSeries[series].shape, chartSeries[series].color)
}

// drawChart plots the times of flightsQueries as dots on a logarithmic axis.
func drawChart(rows int64, ours, duck, btrees queryTimes, caption string) string {
	all := slices.Concat(ours, duck, btrees)
	c := chart{low: int(math.Log10(float64(slices.Min(all)))), high: int(math.Log10(float64(slices.Max(all)))) + 1}
	bottom := float64(chartTop + chartRow*len(flightsQueries))
	title := "Query time on " + harness.Number(float64(rows)) + " flights"

	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" role="img"`+
		` font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#1f2328">`+"\n", chartWidth, bottom+66)
	fmt.Fprintf(&c, "<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" rx=\"8\" fill=\"#fff\"/>\n", title)
	c.text(chartMargin, 36, `font-size="19" font-weight="bold"`, title)
	c.text(chartMargin, 58, `fill="#57606a"`, "Logarithmic scale; further left is faster.")
	for i, s := range chartSeries {
		x := float64(chartLeft + 8 + 110*i)
		c.marker(i, x, 83)
		c.text(x+13, 88, `fill="`+s.color+`"`, s.name)
	}
	c.text(chartWidth-chartMargin, 88, `text-anchor="end" fill="#57606a"`, "Speed against B-trees")
	for power := c.low; power <= c.high; power++ {
		d := time.Duration(math.Pow10(power))
		c.line(c.x(d), chartTop, c.x(d), bottom, "#e6e9ed")
		c.text(c.x(d), bottom+18, `text-anchor="middle" font-size="12" fill="#57606a"`,
			strings.NewReplacer(".00 ", " ", ".0 ", " ").Replace(harness.Duration(d)))
	}
	for i, q := range flightsQueries {
		c.row(float64(chartTop+chartRow*i+28), q.name, [3]time.Duration{ours[i], duck[i], btrees[i]})
	}
	c.text(chartMargin, bottom+48, `font-size="12" fill="#57606a"`, caption)
	c.WriteString("</svg>\n")
	return c.String()
}

func (c *chart) row(y float64, name string, times [3]time.Duration) {
	c.text(chartMargin, y+5, "", name)
	c.line(c.x(slices.Min(times[:])), y, c.x(slices.Max(times[:])), y, "#afb8c1")
	for i, t := range times {
		// The middle time's label goes below the line, so that close ones stay apart.
		labelY := y - 12
		if t != slices.Min(times[:]) && t != slices.Max(times[:]) {
			labelY = y + 21
		}
		c.marker(i, c.x(t), y)
		c.text(c.x(t), labelY, `text-anchor="middle" font-size="12" fill="`+chartSeries[i].color+`"`, harness.Duration(t))
	}
	c.text(chartWidth-chartMargin, y+5, `text-anchor="end" font-weight="bold" fill="`+chartSeries[0].color+`"`, speedup(times[0], times[2]))
}
