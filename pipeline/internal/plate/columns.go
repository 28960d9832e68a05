package plate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Columns are those of the matrices: the cells that are kept, or groups of them.
type Columns struct {
	Cells    []Cell
	Headings []string // of the cells' Values
	Of       []int    // the column of each cell that was counted, or -1

	LeftOut int                     // cells
	dropped map[string]model.Weight // their reads, by reason
}

// NewColumns starts with a column for each cell.
func NewColumns(cells []Cell, headings []string) *Columns {
	c := &Columns{Cells: cells, Headings: headings, Of: make([]int, len(cells)), dropped: map[string]model.Weight{}}
	for i := range c.Of {
		c.Of[i] = i
	}
	return c
}

// Dropped counts the reads of the cells that were left out, by reason.
func (c *Columns) Dropped() map[string]int64 {
	dropped := map[string]int64{}
	for reason, w := range c.dropped {
		dropped[reason] = int64(math.Round(w.Float()))
	}
	return dropped
}

// move puts each column into the one of cells that to gives, or for -1 leaves it out.
func (c *Columns) move(to []int, cells []Cell, reason string) {
	for i, column := range to {
		if column < 0 {
			c.LeftOut++
			c.dropped[reason] += c.Cells[i].Figures.Fates.Total()
		}
	}
	for source, column := range c.Of {
		if column >= 0 {
			c.Of[source] = to[column]
		}
	}
	c.Cells = cells
}

func (c *Columns) keep(wanted func(column int) bool, reason string) {
	var kept []Cell
	to := make([]int, len(c.Cells))
	for i := range c.Cells {
		to[i] = -1
		if wanted(i) {
			to[i], kept = len(kept), append(kept, c.Cells[i])
		}
	}
	c.move(to, kept, reason)
}

// KeepDeep leaves out the cells with fewer reads than least.
func (c *Columns) KeepDeep(least int) error {
	var most float64
	c.keep(func(i int) bool {
		most = max(most, c.Cells[i].reads())
		return c.Cells[i].reads() >= float64(least)
	}, "cell_with_too_few_reads")
	if len(c.Cells) == 0 {
		return fmt.Errorf("no cell has %d reads, and the deepest has %.0f: lower --min-cell-reads", least, most)
	}
	return nil
}

// find gives each cell's place in a list, or -1. A cell is known by its name or else by
// its barcode alone, with or without the -1 that Cell Ranger adds and STARsolo does not.
func (c *Columns) find(list *sheet.CellList, file string, warn func(string)) ([]int, error) {
	listed, met := map[string]int{}, map[int]bool{}
	for i, name := range list.Cells {
		listed[Clean(name)] = i
	}
	places := make([]int, len(c.Cells))
	for i, cell := range c.Cells {
		spellings := []string{cell.Name, "'" + cell.Name} // the second as cells.tsv has a formula
		if cell.Barcode != "" {
			spellings = append(spellings, cell.Barcode, cell.Barcode+"-1", strings.TrimSuffix(cell.Barcode, "-1"))
		}
		places[i] = -1
		for _, name := range spellings {
			if at, ok := listed[name]; ok {
				places[i], met[at] = at, true
				break
			}
		}
	}
	if len(met) == 0 {
		return nil, fmt.Errorf("%s names none of the cells: it has names such as %q, and they are named like %q", file, list.Cells[0], c.Cells[0].Name)
	}
	for at, name := range list.Cells {
		if !met[at] {
			warn(fmt.Sprintf("%d of the %d cells in %s, such as %q, have no reads or were left out", len(list.Cells)-len(met), len(list.Cells), file, name))
			break
		}
	}
	return places, nil
}

// KeepListed leaves out the cells that a file does not list.
func (c *Columns) KeepListed(list *sheet.CellList, file string, warn func(string)) error {
	places, err := c.find(list, file, warn)
	if err == nil {
		c.keep(func(i int) bool { return places[i] >= 0 }, "unlisted_cell")
	}
	return err
}

// Group makes a column of each group that a file gives, in order of name. Cells that have none are left out.
func (c *Columns) Group(list *sheet.CellList, file string, warn func(string)) error {
	places, err := c.find(list, file, warn)
	if err != nil {
		return err
	}
	members := map[string][]int{}
	for i, at := range places {
		if at >= 0 && list.Groups[at] != "" {
			members[list.Groups[at]] = append(members[list.Groups[at]], i)
		}
	}
	if len(members) == 0 {
		return fmt.Errorf("%s gives none of the cells a group", file)
	}
	var groups []Cell
	to, taken := slices.Repeat([]int{-1}, len(c.Cells)), map[string]string{}
	for _, name := range slices.SortedFunc(maps.Keys(members), store.CompareNames) {
		if other, clash := taken[Clean(name)]; clash {
			return fmt.Errorf("%s: the groups %q and %q would both be named %q: rename one", file, other, name, Clean(name))
		}
		for _, i := range members[name] {
			to[i] = len(groups)
		}
		taken[Clean(name)], groups = name, append(groups, c.together(Clean(name), members[name]))
	}
	c.move(to, groups, "cell_in_no_group")
	c.Headings = append(slices.Clone(c.Headings), "cells")
	return nil
}

// together sums some cells. Of a sheet's values it keeps those that they share, and adds their number.
func (c *Columns) together(name string, members []int) Cell {
	first := &c.Cells[members[0]]
	group := Cell{Name: name, Sample: first.Sample, Values: slices.Clone(first.Values)}
	for _, i := range members {
		group.Figures.Add(&c.Cells[i].Figures)
		for j, value := range c.Cells[i].Values {
			if value != group.Values[j] {
				group.Values[j] = ""
			}
		}
	}
	group.Values = append(group.Values, strconv.Itoa(len(members)))
	return group
}

// SomeUMIs reports whether there are reads with UMIs and reads without, as in Smart-seq3.
func (c *Columns) SomeUMIs() bool {
	var all store.Figures
	for i := range c.Cells {
		all.Add(&c.Cells[i].Figures)
	}
	return all.UMIs > 0 && all.UMIs < all.Fates.Total()
}
