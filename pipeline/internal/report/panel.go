package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Tile is a headline figure.
type Tile struct{ Value, Label string }

// Advice says what looks wrong, and what to try.
type Advice struct{ Problem, Remedy string }

// A Panel is one chart or table. Make it with Bars, Histogram, Lines or Table.
type Panel struct {
	Title, Note   string
	Bars, Columns []bar
	Chart         *chart
	Head          []string
	Rows          [][]string
}

func (p Panel) empty() bool { return len(p.Bars)+len(p.Columns)+len(p.Rows) == 0 && p.Chart == nil }

type bar struct {
	Name, Text, Share string
	Size              float64 // as a percentage of the longest
}

func bars(shares []Share, text func(float64) string, ofWhole bool) (list []bar) {
	all, most := 0.0, 0.0
	for _, s := range shares {
		all, most = all+s.Count, max(most, s.Count)
	}
	if all == 0 {
		return nil
	}
	for _, s := range shares {
		b := bar{Name: strings.ReplaceAll(s.Name, "_", " "), Text: text(s.Count), Size: math.Round(1000*s.Count/most) / 10}
		if ofWhole {
			b.Share = Percent(s.Count / all)
		}
		list = append(list, b)
	}
	return list
}

// barsAmong gives bars for counts that may overlap, each with its share of all.
func barsAmong(counts []Share, all float64) []bar {
	list := bars(counts, Count, false)
	for i := range list {
		list[i].Share = Percent(counts[i].Count / all)
	}
	return list
}

// Bars shows the parts of a whole, leaving out those that are empty.
func Bars(title, note string, shares []Share) Panel {
	shares = slices.DeleteFunc(slices.Clone(shares), func(s Share) bool { return s.Count == 0 })
	return Panel{Title: title, Note: note, Bars: bars(shares, Count, true)}
}

// Histogram shows counts in ordered classes.
func Histogram(title, note string, shares []Share) Panel {
	return Panel{Title: title, Note: note, Columns: bars(shares, Short, true)}
}

// Table shows rows of text under headings.
func Table(title, note string, head []string, rows [][]string) Panel {
	return Panel{Title: title, Note: note, Head: head, Rows: rows}
}

// Shares lists named counts, the largest first.
func Shares[N int | int64 | float64](counts map[string]N) (shares []Share) {
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		shares = append(shares, Share{name, float64(counts[name])})
	}
	slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(b.Count, a.Count) })
	return shares
}

// A Series is one line of a chart.
type Series struct {
	Name   string
	X, Y   []float64
	Colour int  // of the page's eight
	Dot    bool // on its last point
}

type chart struct {
	XLabel, YLabel string
	XTicks, YTicks []tick
	Lines          []line
}

type tick struct {
	At   float64
	Text string
}

type line struct {
	Name, Points string
	Colour       int
	X, Y         float64 // of its last point
	Dot          bool
}

// The plot's edges within the template's 420 by 230 picture.
const plotLeft, plotRight, plotTop, plotBottom = 46, 408, 10, 194

// Lines draws series on axes that start at 0.
func Lines(title, note, xLabel, yLabel string, series []Series) Panel {
	var xMost, yMost float64
	series = slices.DeleteFunc(series, func(s Series) bool { return len(s.X) == 0 })
	if len(series) == 0 {
		return Panel{}
	}
	for _, s := range series {
		xMost, yMost = max(xMost, slices.Max(s.X)), max(yMost, slices.Max(s.Y))
	}
	c := &chart{XLabel: xLabel, YLabel: yLabel}
	var x, y func(float64) float64
	c.XTicks, x = axis(xMost, plotLeft, plotRight)
	c.YTicks, y = axis(yMost, plotBottom, plotTop)
	for _, s := range series {
		l := line{Name: s.Name, Colour: s.Colour % 8, Dot: s.Dot}
		for i := range s.X {
			l.X, l.Y = x(s.X[i]), y(s.Y[i])
			l.Points += fmt.Sprintf("%g,%g ", l.X, l.Y)
		}
		c.Lines = append(c.Lines, l)
	}
	return Panel{Title: title, Note: note, Chart: c}
}

// axis chooses round ticks that reach most, and gives the place of a value.
func axis(most, from, to float64) (ticks []tick, place func(float64) float64) {
	most = cmp.Or(most, 1)
	step := math.Pow(10, math.Floor(math.Log10(most/5)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if most <= 5*step*factor {
			step *= factor
			break
		}
	}
	steps := math.Ceil(most/step - 1e-9)
	place = func(v float64) float64 { return math.Round(10*(from+(to-from)*v/(steps*step))) / 10 }
	for i := range int(steps) + 1 {
		ticks = append(ticks, tick{place(float64(i) * step), strconv.FormatFloat(float64(i)*step, 'g', 4, 64)})
	}
	return ticks, place
}

// Count writes a whole number with its thousands apart.
func Count(n float64) string {
	digits := strconv.FormatFloat(math.Abs(n), 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n <= -0.5 {
		return "−" + digits
	}
	return digits
}

// Short writes a count in a few characters.
func Short(n float64) string {
	switch {
	case n >= 999_500:
		return strconv.FormatFloat(n/1e6, 'g', 3, 64) + "M"
	case n >= 1000:
		return strconv.FormatFloat(n/1e3, 'g', 3, 64) + "k"
	}
	return Count(n)
}

// Percent writes a fraction.
func Percent(fraction float64) string {
	if fraction > 0 && fraction < 0.0005 {
		return "<0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*fraction)
}
