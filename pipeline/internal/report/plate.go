package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxWells is how many cells the map shows: sixteen plates of 96.
const maxWells = 1536

// A cell has failed if it falls this far short of the median cell. Sound cells
// of one plate vary several-fold in reads, and about two-fold in genes.
const (
	failedReads    = 0.1
	failedGenes    = 0.25
	failedAssigned = 0.5
	// A cell that burst has lost its cytoplasm, and keeps mitochondrial RNA and spike-ins:
	// at least this share of its reads, and this many times the median cell's.
	burstShare, burstFactor = 0.2, 3
)

// A plateMap is what the page's script draws.
type plateMap struct {
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
	Wells   []well `json:"wells"`
	Note    string `json:"-"`

	failed                   []string
	medianReads, medianGenes float64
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

func newPlateMap(cells []Cell) *plateMap {
	m := &plateMap{
		Rows: 8, Columns: 12,
		medianReads: median(cells, func(c *Cell) float64 { return c.Reads }),
		medianGenes: median(cells, func(c *Cell) float64 { return float64(c.Genes) }),
	}
	assigned := median(cells, func(c *Cell) float64 { return c.Assigned })
	mitochondrial := median(cells, func(c *Cell) float64 { return c.Mitochondrial })
	spikeIn := median(cells, func(c *Cell) float64 { return c.SpikeIn })
	for _, c := range cells {
		for _, x := range []*float64{&c.StartRate, &c.CapRate, &c.EndRate, &c.Assigned, &c.Intronic, &c.Mitochondrial, &c.SpikeIn} {
			*x = rounded(100**x) / 100
		}
		w := well{Cell: c}
		switch {
		case c.Error != "":
			w.Fault = "could not be read: " + c.Error
		case c.Reads == 0 || c.Reads < failedReads*m.medianReads:
			w.Fault = fmt.Sprintf("%s reads, where the median cell has %s", Count(c.Reads), Count(m.medianReads))
		case float64(c.Genes) < failedGenes*m.medianGenes:
			w.Fault = fmt.Sprintf("%d genes, where the median cell has %s", c.Genes, Count(m.medianGenes))
		case c.Mitochondrial > max(burstShare, burstFactor*mitochondrial):
			w.Fault = Percent(c.Mitochondrial) + " of reads are mitochondrial, as in a burst cell"
		case c.SpikeIn > max(burstShare, burstFactor*spikeIn):
			w.Fault = Percent(c.SpikeIn) + " of reads are spike-ins, as in an empty well"
		case c.Assigned < failedAssigned*assigned:
			w.Fault = fmt.Sprintf("%s of reads fit a transcript, where the median cell has %s", Percent(c.Assigned), Percent(assigned))
		}
		if w.Fault != "" {
			m.failed = append(m.failed, c.Name)
		}
		if len(m.Wells) < maxWells {
			m.Wells = append(m.Wells, w)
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
		m.Note += fmt.Sprintf(" The map shows the first %s of %s cells; cells.tsv has all.", Count(maxWells), Count(float64(len(cells))))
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
