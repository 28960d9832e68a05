package plate

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// A Cell is a row of cells.tsv.
type Cell struct {
	Name    string
	Barcode string // the value of its tag, if it has one
	Sample  int    // the place of its sample; for a group, of its first cell's
	Figures store.Figures
	Found   Found
	Failed  string   // why, if Judge finds that it has
	Values  []string // of the sample sheet's columns
}

// Share is w as a part of the cell's reads.
func (c *Cell) Share(w model.Weight) float64 {
	return float64(w) / float64(max(c.Figures.Fates.Total(), 1))
}

// A column is one figure of a cell.
type column struct {
	name, about string
	value       func(*Cell) string
}

func readsColumn(name, about string, of func(*store.Figures) model.Weight) column {
	return column{name, about, func(c *Cell) string { return formatWeight(of(&c.Figures)) }}
}

func shareColumn(name, about string, of func(*store.Figures) model.Weight) column {
	return column{name, "Share of reads " + about, func(c *Cell) string { return strconv.FormatFloat(c.Share(of(&c.Figures)), 'f', 4, 64) }}
}

func foundColumn(name, about string, of func(Found) int) column {
	return column{name, about + " with any count", func(c *Cell) string { return strconv.Itoa(of(c.Found)) }}
}

var columns = []column{
	readsColumn("reads", "Aligned reads or pairs", func(f *store.Figures) model.Weight { return f.Fates.Total() }),
	readsColumn("assigned", "Reads counted for transcripts", func(f *store.Figures) model.Weight { return f.Fates.Assigned }),
	readsColumn("unassigned", "All other reads", func(f *store.Figures) model.Weight { return f.Fates.Total() - f.Fates.Assigned }),
	shareColumn("assigned_share", "counted for transcripts", func(f *store.Figures) model.Weight { return f.Fates.Assigned }),
	shareColumn("intronic_share", "from unspliced RNA", func(f *store.Figures) model.Weight { return f.Fates.Intronic }),
	shareColumn("unmatched_share", "in a gene but fitting no transcript", func(f *store.Figures) model.Weight { return f.Fates.Unmatched }),
	shareColumn("intergenic_share", "between genes", func(f *store.Figures) model.Weight { return f.Fates.Intergenic }),
	shareColumn("duplicate_share", "that repeat a UMI", func(f *store.Figures) model.Weight { return f.Fates.Duplicate }),
	shareColumn("no_umi_share", "left out for having no UMI", func(f *store.Figures) model.Weight { return f.Fates.NoUMI }),
	shareColumn("mitochondrial_share", "on the mitochondrial genome", func(f *store.Figures) model.Weight { return f.Mitochondrial }),
	shareColumn("spike_in_share", "on spike-ins", func(f *store.Figures) model.Weight { return f.SpikeIn }),
	shareColumn("start_rate", "with a start label", func(f *store.Figures) model.Weight { return f.Starts }),
	shareColumn("cap_rate", "with a capped start label", func(f *store.Figures) model.Weight { return f.Caps }),
	shareColumn("end_rate", "with a poly(A) label", func(f *store.Figures) model.Weight { return f.Ends }),
	foundColumn("genes", "Genes", func(f Found) int { return f.Genes }),
	foundColumn("transcripts", "Transcripts", func(f Found) int { return f.Transcripts }),
	foundColumn("start_sites", "Start sites", func(f Found) int { return f.Starts }),
	foundColumn("end_sites", "Poly(A) sites", func(f Found) int { return f.Ends }),
}

// failedHeading comes last, so that the sheet's columns stay where they were before it was added.
const failedHeading = "failed"

// WriteCells writes cells.tsv. A sheet's column whose heading is taken gets sheet_ before it.
func WriteCells(w io.Writer, cells []Cell, sheetColumns []string) error {
	headings := []string{"cell"}
	for _, c := range columns {
		headings = append(headings, c.name)
	}
	for _, heading := range sheetColumns {
		for slices.Contains(headings, heading) || heading == failedHeading {
			heading = "sheet_" + heading
		}
		headings = append(headings, heading)
	}
	err := table.WriteRow(w, append(headings, failedHeading))
	for i := 0; i < len(cells) && err == nil; i++ {
		row := append(headings[:0], cells[i].Name)
		for _, c := range columns {
			row = append(row, c.value(&cells[i]))
		}
		err = table.WriteRow(w, append(append(row, cells[i].Values...), cells[i].Failed))
	}
	return err
}

// A CellTable is cells.tsv. Its rows are in the order of the matrices' columns.
type CellTable struct {
	Names, Headings []string
	Rows            [][]string
}

// ReadCells reads the cells.tsv of a plate's folder.
func ReadCells(dir string) (*CellTable, error) {
	path := filepath.Join(dir, "cells.tsv")
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	defer f.Close()
	r := csv.NewReader(text.Decode(f))
	r.Comma = '\t'
	rows, err := r.ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, fmt.Errorf("%s is damaged (%w): run batch again", path, cmp.Or(err, io.ErrUnexpectedEOF))
	}
	t := &CellTable{Headings: rows[0], Rows: rows[1:]}
	for _, row := range rows {
		for i := range row {
			row[i] = table.Name(row[i])
		}
	}
	for _, row := range t.Rows {
		t.Names = append(t.Names, row[0])
	}
	return t, nil
}

// Column gives the values under a heading, in any letter case, or nil. A sheet's column wins over
// one of ours that took its heading, but for failed.
func (t *CellTable) Column(heading string) (values []string) {
	heading = strings.ToLower(heading)
	at := slices.Index(t.Headings, "sheet_"+heading)
	if at < 0 || heading == failedHeading {
		at = slices.Index(t.Headings, heading)
	}
	for i := 0; at >= 0 && i < len(t.Rows); i++ {
		values = append(values, t.Rows[i][at])
	}
	return values
}

// WriteFailures writes a row for each sample that was left out.
func WriteFailures(w io.Writer, failures []Failure) error {
	err := table.WriteRow(w, []string{"sample", "error"})
	for i := 0; i < len(failures) && err == nil; i++ {
		err = table.WriteRow(w, []string{failures[i].Sample, failures[i].Error})
	}
	return err
}

// WriteMultiQC writes the cells' figures as MultiQC's custom content, in JSON, where any name is safe.
func WriteMultiQC(w io.Writer, cells []Cell) error {
	fmt.Fprint(w, `{"id": "endflow", "section_name": "endflow", "description": "Reads, end labels and features of each cell.",`+"\n")
	fmt.Fprint(w, `"plot_type": "table", "pconfig": {"id": "endflow_cells", "title": "endflow: cells", "namespace": "endflow"},`+"\n"+`"headers": {`)
	for i, c := range columns {
		format := "{:,.0f}"
		if c.value(new(Cell)) != "0" {
			format = "{:.3f}"
		}
		fmt.Fprintf(w, "%s\n%q: {\"title\": %[2]q, \"description\": %q, \"format\": %q}", comma(i), c.name, c.about, format)
	}
	fmt.Fprint(w, "},\n\"data\": {")
	for i := range cells {
		name, _ := json.Marshal(cells[i].Name) // a string cannot fail
		fmt.Fprintf(w, "%s\n%s: {", comma(i), name)
		for j, c := range columns {
			fmt.Fprintf(w, "%s%q:%s", comma(j), c.name, c.value(&cells[i]))
		}
		fmt.Fprint(w, "}")
	}
	_, err := fmt.Fprint(w, "}}\n")
	return err
}

func comma(i int) string {
	if i == 0 {
		return ""
	}
	return ","
}
