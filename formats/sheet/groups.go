package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/formats/text"
)

// The headings under which Cell Ranger, Scanpy and Seurat save cells and their clusters, as key spells them.
var (
	cellHeadings  = append([]string{"barcode", "barcodes", "cellbarcode", "cb", "cells", "index"}, nameHeadings...)
	groupHeadings = []string{"group", "cluster", "clusters", "celltype", "leiden", "louvain", "seuratclusters", "graphbased", "condition"}
)

// A CellList is cells in the order of a file, each once.
type CellList struct {
	Cells  []string
	Groups []string // one for each cell, from ReadGroups; empty for a cell that has none
	Notice string   // as in Plate
}

// ReadCells reads a list of cells, such as barcodes.tsv, or the column of cells in a table.
func ReadCells(r io.Reader, name string) (*CellList, error) { return readList(r, name, "", false) }

// ReadGroups reads a table of cells and their groups, which are under the heading column. If that
// is empty, they are under a heading such as group or cluster, or else in the second of two columns.
func ReadGroups(r io.Reader, name, column string) (*CellList, error) {
	return readList(r, name, column, true)
}

func readList(r io.Reader, name, column string, grouped bool) (*CellList, error) {
	content, notice, err := readText(r, name)
	if err != nil {
		return nil, err
	}
	rows, cell, group := findColumns(splitTable(content, grouped), column, grouped)
	switch {
	case len(rows) == 0:
		return nil, fmt.Errorf("%s lists no cells", name)
	case grouped && group < 0 && column != "":
		return nil, fmt.Errorf("%s has no column headed %q", name, column)
	case grouped && group < 0:
		return nil, fmt.Errorf("%s needs a column of cells and one of their groups: give it just those two, or head them cell and group", name)
	}
	list, places := &CellList{Notice: notice}, map[string]int{}
	for _, r := range rows {
		id, value := r.words(cell), r.words(group)
		if value == "NA" { // as R writes none
			value = ""
		}
		switch at, seen := places[id]; {
		case id == "" || strings.Contains(id+value, "\n"):
			return nil, &text.Error{File: name, Line: r.line, Err: errors.New("the row names no cell, or a quotation mark is not closed")}
		case !seen:
			places[id], list.Cells, list.Groups = len(list.Cells), append(list.Cells, id), append(list.Groups, value)
		case list.Groups[at] != value:
			return nil, &text.Error{File: name, Line: r.line, Err: fmt.Errorf("%s is in both %q and %q: give each cell one group", id, list.Groups[at], value)}
		}
	}
	return list, nil
}

// splitTable uses the separator that parts the most rows, and leaves out comments.
func splitTable(content string, grouped bool) (best []row) {
	separators, most := "\t,;|", -1
	if grouped { // in a bare list, a space is part of a name
		separators += " "
	}
	for _, separator := range separators {
		rows, parted := split(content, separator), 0
		for _, r := range rows {
			parted += min(len(r.fields)-1, 1)
		}
		if parted > most && (separator != ' ' || most == 0) {
			best, most = rows, parted
		}
	}
	return slices.DeleteFunc(best, func(r row) bool { return len(r.fields) == 1 && strings.HasPrefix(r.fields[0], "#") })
}

// findColumns gives the rows below the header, if there is one, and the two columns; -1 is no column of groups.
func findColumns(rows []row, column string, grouped bool) (data []row, cell, group int) {
	const titleRows = 10
	wanted := groupHeadings
	if column != "" {
		wanted = []string{key(column)}
	}
	data, group = rows, -1
	for i, r := range rows[:min(len(rows), titleRows)] {
		headings := r.fields
		if i+1 < len(rows) && len(rows[i+1].fields) == len(headings)+1 && headingAt(headings, cellHeadings) < 0 && headingAt(headings, wanted) >= 0 {
			headings = append([]string{""}, headings...) // R heads no column of row names
		}
		cellAt, groupAt := headingAt(headings, cellHeadings), headingAt(headings, wanted)
		if cellAt >= 0 && cellAt != groupAt && (!grouped || len(headings) > 1) || groupAt > 0 || i == 0 && headings[0] == "" {
			data, cell, group = rows[i+1:], max(cellAt, 0), groupAt
			if headings[0] == "" && cellAt == groupAt {
				cell = 0
			}
			break
		}
	}
	if !grouped {
		return data, cell, -1
	}
	width := 0
	for _, r := range data {
		width = max(width, len(r.fields))
	}
	if group < 0 && column == "" && width == 2 {
		group = 1 - cell
	}
	return data, cell, group
}

// headingAt finds the first of the known headings that a row has, or gives -1.
func headingAt(fields, known []string) int {
	for _, heading := range known {
		if at := slices.IndexFunc(fields, func(f string) bool { return key(f) == heading }); at >= 0 {
			return at
		}
	}
	return -1
}
