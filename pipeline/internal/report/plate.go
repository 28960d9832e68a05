package report

import (
	"cmp"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxWells is how many cells the map shows: sixteen plates of 96.
const maxWells = 1536

// A plateMap is what the page's script draws.
type plateMap struct {
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
	Wells   []well `json:"wells"`
	Median  Cell   `json:"median"`
	Note    string `json:"-"`
	// Unplaced packs the cells that the map has no room for, so that they can still be found.
	Unplaced template.HTMLAttr `json:"-"`

	failed   []string
	unplaced []well
}

type well struct {
	Cell
	Plate, Row, Column int
	Fault              string `json:",omitempty"`
}

func median(cells []Cell, value func(*Cell) float64) float64 {
	var values []float64
	for i := range cells {
		if cells[i].Error == "" {
			values = append(values, value(&cells[i]))
		}
	}
	slices.Sort(values)
	if len(values) == 0 {
		return 0
	}
	return values[len(values)/2]
}

// rates are the cell's figures that run from 0 to 1.
func (c *Cell) rates() []*float64 {
	return []*float64{&c.StartRate, &c.CapRate, &c.EndRate, &c.Assigned, &c.Intronic, &c.Mitochondrial, &c.SpikeIn}
}

// medianCell has the median of each figure, over the cells that could be read.
func medianCell(cells []Cell) Cell {
	m := Cell{
		Reads:       median(cells, func(c *Cell) float64 { return c.Reads }),
		Genes:       int(median(cells, func(c *Cell) float64 { return float64(c.Genes) })),
		Transcripts: int(median(cells, func(c *Cell) float64 { return float64(c.Transcripts) })),
	}
	for i, rate := range m.rates() {
		*rate = median(cells, func(c *Cell) float64 { return *c.rates()[i] })
	}
	return m
}

func newPlateMap(cells []Cell) *plateMap {
	m := &plateMap{Rows: 8, Columns: 12, Median: medianCell(cells)}
	for _, c := range cells {
		for _, x := range c.rates() {
			*x = rounded(100**x) / 100
		}
		w := well{Cell: c, Fault: c.Failed}
		if c.Error != "" {
			w.Fault = "could not be read: " + c.Error
		}
		if w.Fault != "" {
			m.failed = append(m.failed, c.Name)
		}
		if len(m.Wells) < maxWells {
			m.Wells = append(m.Wells, w)
		} else {
			m.unplaced = append(m.unplaced, w)
		}
	}
	if !m.placeByWell() {
		m.Rows, m.Columns, m.Note = 8, 12, "The cells' wells are not known, so they fill the rows in order; a sample sheet's well column places them."
		for i := range m.Wells {
			w := &m.Wells[i]
			w.Plate, w.Row, w.Column = i/96, i%96/12, i%12
		}
	}
	if len(cells) > maxWells {
		m.Note += fmt.Sprintf(" The map shows the first %s of %s cells, the search finds about 30,000, and cells.tsv has all.", Count(maxWells), Count(float64(len(cells))))
	}
	return m
}

// wellName finds a well such as B7 or B07, set off from any other text.
var wellName = regexp.MustCompile(`(?:^|[^A-Za-z0-9])([A-P])(0?[1-9]|1[0-9]|2[0-4])(?:$|[^A-Za-z0-9.]|\.\D)`)

// placeByWell puts each cell in its well, or the one that its name holds, and reports whether all have one.
// A well that recurs starts another plate.
func (m *plateMap) placeByWell() bool {
	const maxPlates = maxWells / 96
	used := map[[2]int]int{}
	for i := range m.Wells {
		w := &m.Wells[i]
		found := wellName.FindStringSubmatch(cmp.Or(strings.ToUpper(w.Well), w.Name))
		if found == nil {
			return false
		}
		column, _ := strconv.Atoi(found[2])
		w.Row, w.Column = int(found[1][0]-'A'), column-1
		if w.Row >= 8 || w.Column >= 12 {
			m.Rows, m.Columns = 16, 24
		}
		at := [2]int{w.Row, w.Column}
		w.Plate, used[at] = used[at], used[at]+1
		if w.Plate >= maxPlates {
			return false
		}
	}
	return len(used) > 1 || len(m.Wells) == 1
}
