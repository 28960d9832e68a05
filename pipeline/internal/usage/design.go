package usage

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// A Question says which cells to compare.
type Question struct {
	By, Replicate string    // headings
	Table         io.Reader // of cells and groups; nil to use cells.tsv
	TableName     string
	Compare       []string // the groups wanted, in order; nil for all
	KeepFailed    bool
}

// A Design sorts a folder's cells into replicates, and those into groups.
type Design struct {
	By       string
	Groups   []report.Group
	LeftOut  map[string]int // cells, by reason
	Warnings []string

	pooled  bool  // a replicate may be several cells
	unitOf  []int // by cell; -1 if it is left out
	groupOf []int // by replicate
}

// leastReplicates is how many a group needs, since the spread among them is the measure of every difference.
const leastReplicates = 2

// Design answers a question with the folder's cells.
func (f *Folder) Design(q Question) (*Design, error) {
	d := &Design{By: cmp.Or(q.By, "group"), LeftOut: map[string]int{}, pooled: q.Replicate != "", unitOf: slices.Repeat([]int{-1}, len(f.cells))}
	var copied bytes.Buffer // the table, which may be a pipe, for a second column
	groups, err := f.groupsOf(q, d, &copied)
	if err != nil {
		return nil, err
	}
	replicates, err := f.replicatesOf(q, &copied)
	if err != nil {
		return nil, err
	}
	members := map[string][]int{}
	var names []string
	for cell, name := range groups {
		switch {
		case isMissing(name):
			d.LeftOut["no group"]++
		case d.pooled && isMissing(replicates[cell]):
			d.LeftOut["no replicate"]++
		default:
			if members[name] == nil {
				names = append(names, name)
			}
			members[name] = append(members[name], cell)
		}
	}
	chosen, err := choose(names, q.Compare)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if q.Compare != nil && !slices.Contains(chosen, name) {
			d.LeftOut["another group"] += len(members[name])
		}
	}

	failed, depths := f.table.Column("failed"), f.table.Column("assigned")
	var lone []string
	for _, name := range chosen {
		cells := members[name]
		if failed != nil && !q.KeepFailed {
			cells = d.withoutFailed(name, cells, failed)
		}
		if !d.addGroup(name, cells, replicates, depths) {
			lone, d.LeftOut["alone in its group"] = append(lone, name), d.LeftOut["alone in its group"]+len(cells)
		}
	}
	if len(d.Groups) < 2 {
		return nil, fmt.Errorf("%s gives %d of the 2 groups that a comparison needs, each of %d or more %s (its values: %s): choose another column, or add replicates",
			d.By, len(d.Groups), leastReplicates, d.replicates(), few(chosen))
	}
	if len(lone) > 0 {
		d.warn("groups with one replicate are left out: %s", few(lone))
	}
	return d, nil
}

func isMissing(value string) bool { return value == "" || value == "NA" }

func (d *Design) warn(format string, a ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, a...))
}

func (d *Design) replicates() string {
	if d.pooled {
		return "replicates"
	}
	return "cells or samples"
}

// few lists the first names.
func few(names []string) string {
	const shown = 6
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

// groupsOf gives each cell's group.
func (f *Folder) groupsOf(q Question, d *Design, copied io.Writer) ([]string, error) {
	if q.Table == nil {
		return f.column(q.By)
	}
	list, err := sheet.ReadGroups(io.TeeReader(q.Table, copied), q.TableName, q.By)
	if err != nil {
		return nil, err
	}
	if list.Notice != "" {
		d.warn("%s", list.Notice)
	}
	groups, strangers := f.match(list)
	if len(strangers) == len(list.Cells) {
		return nil, fmt.Errorf("%s (%s) names no cell of %s (%s): use the names in transcripts/barcodes.tsv.gz", q.TableName, few(list.Cells), f.dir, few(f.cells))
	}
	if len(strangers) > 0 {
		d.warn("%s names cells that %s lacks: %s", q.TableName, f.dir, few(strangers))
	}
	return groups, nil
}

// replicatesOf gives each cell's replicate, from the table if that has the column.
func (f *Folder) replicatesOf(q Question, copied io.Reader) ([]string, error) {
	if q.Replicate == "" {
		return f.cells, nil
	}
	if q.Table != nil {
		list, err := sheet.ReadGroups(copied, q.TableName, q.Replicate)
		if err == nil {
			values, _ := f.match(list)
			return values, nil
		} else if f.table.Column(q.Replicate) == nil {
			return nil, err
		}
	}
	return f.column(q.Replicate)
}

func (f *Folder) column(heading string) ([]string, error) {
	values := f.table.Column(heading)
	switch {
	case values != nil:
		return values, nil
	case f.table.Headings == nil:
		return nil, fmt.Errorf("%s has no cells.tsv to take %q from: give a table of cells and groups with --groups", f.dir, heading)
	}
	// The sheet's own columns follow the last of the figures.
	own := slices.Clone(f.table.Headings[slices.Index(f.table.Headings, "end_sites")+1:])
	own = slices.DeleteFunc(own, func(h string) bool { return h == "failed" })
	return nil, fmt.Errorf("%s has no column %q (from the sample sheet: %s): name one of those, or give a table of cells and groups with --groups", f.path("cells.tsv"), heading, few(own))
}

// match gives the list's value for each of the folder's cells, and the listed cells that the folder lacks.
func (f *Folder) match(list *sheet.CellList) (values, strangers []string) {
	places := make(map[string]int, len(f.cells))
	for i, name := range f.cells {
		places[name] = i
	}
	values = make([]string, len(f.cells))
	for i, name := range list.Cells {
		if at, known := places[plate.Clean(table.Name(name))]; known {
			values[at] = list.Groups[i]
		} else {
			strangers = append(strangers, name)
		}
	}
	return values, strangers
}

// choose gives the groups wanted or else all, in their cells' order unless they are numbered.
func choose(names, wanted []string) ([]string, error) {
	for i, name := range wanted {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("no cell is in the group %q: give --compare some of %s", name, few(names))
		}
		if slices.Contains(wanted[:i], name) {
			return nil, fmt.Errorf("--compare names the group %q twice: name each once", name)
		}
	}
	if wanted != nil {
		return wanted, nil
	}
	numbers := map[string]float64{}
	for _, name := range names {
		number, err := strconv.ParseFloat(name, 64)
		if err != nil {
			return names, nil
		}
		numbers[name] = number
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
	return names, nil
}

// withoutFailed leaves out a group's failed cells, unless they are most of it. Cells are judged
// against the whole plate, which a shallower library or another type of cell may differ from.
func (d *Design) withoutFailed(group string, cells []int, failed []string) []int {
	sound := slices.DeleteFunc(slices.Clone(cells), func(cell int) bool { return failed[cell] != "" })
	lost := len(cells) - len(sound)
	if lost > len(sound) || lost > 0 && len(sound) < leastReplicates {
		d.warn("%d of the %d cells of %s are marked as failed in cells.tsv, too many to leave out, so all are kept", lost, len(cells), group)
		return cells
	}
	if lost > 0 {
		d.LeftOut["failed"] += lost
	}
	return sound
}

// addGroup reports false if the cells make too few replicates. Depths may be nil.
func (d *Design) addGroup(name string, cells []int, replicates, depths []string) bool {
	units := map[string]int{}
	for _, cell := range cells {
		if _, seen := units[replicates[cell]]; !seen {
			units[replicates[cell]] = len(units)
		}
	}
	if len(units) < leastReplicates {
		return false
	}
	reads := make([]float64, len(units))
	for _, cell := range cells {
		unit := units[replicates[cell]]
		d.unitOf[cell] = len(d.groupOf) + unit
		if depths != nil {
			n, _ := strconv.ParseFloat(depths[cell], 64) // it is only shown, and 0 is shown as unknown
			reads[unit] += n
		}
	}
	slices.Sort(reads)
	d.groupOf = append(d.groupOf, slices.Repeat([]int{len(d.Groups)}, len(units))...)
	d.Groups = append(d.Groups, report.Group{Name: name, Units: len(units), MedianReads: reads[len(reads)/2]})
	return true
}
