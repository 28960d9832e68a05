// Package usage takes a folder of counts to the tests of endflow usage, and those to a table and a page.
package usage

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// A kind is one of the things that a gene may have several of.
type kind struct {
	feature        model.Feature
	name, plural   string
	matrix, suffix string // its folder, and what parts a site's gene from its number
}

var kinds = [...]kind{
	{model.TranscriptFeature, "isoform", "isoforms", "transcripts", ""},
	{model.StartFeature, "start", "start sites", "starts", ".start"},
	{model.EndFeature, "end", "poly(A) sites", "ends", ".end"},
}

// A Folder holds the results of batch or of matrix. It is only read.
type Folder struct {
	dir      string
	cells    []string
	table    *plate.CellTable // empty if there is no cells.tsv
	evidence bool             // whether it has each cell's own evidence on isoforms
	genes    []gene
	rows     [len(kinds)][]place // of each kind's matrix
}

type gene struct {
	id, name string
	features [len(kinds)][]string
}

// A place is a gene, and one of its features.
type place struct{ gene, feature int32 }

// Open reads the names of a folder's cells, genes and features.
func Open(ctx context.Context, dir string) (*Folder, error) {
	f := &Folder{dir: dir, table: new(plate.CellTable)}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder: name one that batch or matrix wrote", dir)
	}
	manifest, err := plate.ReadManifest(dir)
	switch {
	case err != nil:
		return nil, err
	case manifest.Format > 0 && !manifest.Complete:
		return nil, fmt.Errorf("%s is not complete: wait for batch to finish, or run it again", dir)
	case !f.has("tx2gene.tsv"):
		return nil, fmt.Errorf("%s has no tx2gene.tsv: name a folder that batch or matrix wrote", dir)
	}
	// Where evidence was written, the matrix is drawn towards the pool and must never stand in for it.
	_, listed := manifest.Files[plate.EvidenceName]
	f.evidence = listed || f.has(plate.EvidenceName)
	if err := f.readCells(ctx); err != nil {
		return nil, err
	}
	return f, f.readFeatures(ctx)
}

func (f *Folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *Folder) has(name string) bool {
	_, err := os.Stat(f.path(name))
	return err == nil
}

// read gives a file to use. Once ctx ends, the file is closed under it.
func (f *Folder) read(ctx context.Context, name string, use func(r io.Reader, path string) error) error {
	file, err := os.Open(f.path(name))
	if err != nil {
		return fmt.Errorf("cannot read %s: %w; make the folder again", f.path(name), errors.Unwrap(err))
	}
	defer file.Close()
	defer context.AfterFunc(ctx, func() { file.Close() })()
	return use(file, f.path(name))
}

// eachRow gives fn the rows of a table that has at least that many columns.
func (f *Folder) eachRow(ctx context.Context, name string, columns int, fn func(row []string) error) error {
	return f.read(ctx, name, func(r io.Reader, path string) error {
		rows := csv.NewReader(text.Decode(r))
		rows.Comma, rows.LazyQuotes, rows.ReuseRecord = '\t', true, true
		for line := 1; ; line++ {
			row, err := rows.Read()
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err == nil && len(row) < columns {
				err = fmt.Errorf("expected %d columns", columns)
			}
			if err == nil {
				err = fn(row)
			}
			if err != nil {
				return &text.Error{File: path, Line: line, Err: fmt.Errorf("%w: make the folder again", err)}
			}
		}
	})
}

func (f *Folder) readCells(ctx context.Context) error {
	err := f.eachRow(ctx, "transcripts/barcodes.tsv.gz", 1, func(row []string) error {
		f.cells = append(f.cells, row[0])
		return nil
	})
	if err != nil || !f.has("cells.tsv") {
		return err
	}
	f.table, err = plate.ReadCells(f.dir)
	if err != nil {
		return err
	}
	// Users add their own columns to it, and a spreadsheet may sort it on the way.
	for i, heading := range f.table.Headings {
		f.table.Headings[i] = strings.ToLower(heading)
	}
	rows := map[string][]string{}
	for i, name := range f.table.Names {
		rows[name] = f.table.Rows[i]
	}
	f.table.Names, f.table.Rows = f.cells, nil
	for _, name := range f.cells {
		if rows[name] == nil {
			return fmt.Errorf("%s has no row for the cell %q: restore it, and choose cells with --groups", f.path("cells.tsv"), name)
		}
		f.table.Rows = append(f.table.Rows, rows[name])
	}
	return nil
}

func (f *Folder) readFeatures(ctx context.Context) error {
	places, header := map[string]int{}, true
	add := func(k model.Feature, at int, id string) {
		features := &f.genes[at].features[k]
		f.rows[k] = append(f.rows[k], place{int32(at), int32(len(*features))})
		*features = append(*features, strings.Clone(id))
	}
	err := f.eachRow(ctx, "tx2gene.tsv", 3, func(row []string) error {
		if header {
			header = false
			return nil
		}
		id := table.Name(row[1])
		if _, seen := places[id]; !seen {
			places[id], f.genes = len(f.genes), append(f.genes, gene{id: id, name: table.Name(row[2])})
		}
		add(model.TranscriptFeature, places[id], table.Name(row[0]))
		return nil
	})
	for _, k := range kinds[model.StartFeature:] {
		if err != nil || !f.has(k.matrix) {
			continue
		}
		err = f.eachRow(ctx, k.matrix+"/features.tsv.gz", 1, func(row []string) error {
			at, known := places[row[0][:max(0, strings.LastIndex(row[0], k.suffix))]]
			if !known {
				return fmt.Errorf("the site %q belongs to no gene of tx2gene.tsv", row[0])
			}
			add(k.feature, at, row[0])
			return nil
		})
	}
	return err
}

// siteSpans gives the spans of one kind of site, in the order of its rows.
func (f *Folder) siteSpans(ctx context.Context, k kind) (spans []model.Span, err error) {
	err = f.eachRow(ctx, k.matrix+"/sites.bed", 3, func(row []string) error {
		start, startErr := strconv.Atoi(row[1])
		end, endErr := strconv.Atoi(row[2])
		if startErr != nil || endErr != nil {
			return errors.New("expected a start and an end")
		}
		spans = append(spans, model.Span{Start: start, End: end})
		return nil
	})
	if err == nil && len(spans) != len(f.rows[k.feature]) {
		err = fmt.Errorf("%s does not list the sites of the matrix: make the folder again", f.path(k.matrix+"/sites.bed"))
	}
	return spans, err
}

// Annotation gives the path of the folder's own transcripts, or "" if it has none.
func (f *Folder) Annotation() string {
	for _, name := range []string{"assembly.gtf", "transcripts/transcripts.bed"} {
		if f.has(name) {
			return f.path(name)
		}
	}
	return ""
}
