package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/pipeline/internal/plate"
)

// readLists reads the files that choose and group cells, before hours go into reading those.
func (b *batch) readLists(ctx context.Context) (err error) {
	if b.opt.Sample != "" {
		return nil
	}
	if b.opt.Cells != "" {
		b.listed, err = readInput(ctx, Input{Path: b.opt.Cells}, sheet.ReadCells)
	}
	if b.opt.Groups != "" && err == nil {
		b.groups, err = readInput(ctx, Input{Path: b.opt.Groups}, func(r io.Reader, name string) (*sheet.CellList, error) {
			return sheet.ReadGroups(r, name, "")
		})
	}
	for _, list := range []*sheet.CellList{b.listed, b.groups} {
		if list != nil && list.Notice != "" {
			b.warn(list.Notice)
			list.Notice = "" // it plays no part in a recipe
		}
	}
	return err
}

// columns chooses the matrices' columns.
func (b *batch) columns() (*plate.Columns, error) {
	cells, err := b.cells()
	if err != nil {
		return nil, err
	}
	o, columns := b.opt, plate.NewColumns(cells, b.plate.Columns)
	if b.listed != nil {
		err = columns.KeepListed(b.listed, o.Cells, b.warn)
	}
	if o.MinCellReads > 0 && err == nil {
		err = columns.KeepDeep(o.MinCellReads)
	}
	if b.groups != nil && err == nil {
		err = columns.Group(b.groups, o.Groups, b.warn)
	}
	const many = 20 // barcodes; a few read groups are no droplets
	if o.Assemble.Decode.CellTag != "" && b.listed == nil && b.groups == nil && o.MinCellReads == 0 && len(cells) >= many {
		if empty, limit := plate.NearlyEmpty(cells); 2*empty > len(cells) {
			b.warn(fmt.Sprintf("%d of %d barcodes have under %.0f reads, as empty droplets do: keep the called cells with --cells barcodes.tsv, or leave out the rest with --min-cell-reads", empty, len(cells), limit))
		}
	}
	return columns, err
}

// cellName is that of a sample's cell with this tag. The same tag in two samples is two cells, so each then has its sample's name before it.
func (b *batch) cellName(s *batchSample, tag string) string {
	switch {
	case len(s.reads.Cells) == 0:
		return s.Name
	case len(b.samples) > 1:
		return s.Name + "_" + plate.Clean(tag)
	}
	return plate.Clean(tag)
}

// cells lists all the cells that were counted.
func (b *batch) cells() (cells []plate.Cell, err error) {
	taken := map[string]bool{}
	for at, s := range b.samples {
		if s.failure != "" {
			continue
		}
		tags, _ := s.reads.SortedCells()
		tags = append(tags, "")
		for i, figures := range s.counts.Figures {
			name := b.cellName(s, tags[i])
			if taken[name] {
				return nil, fmt.Errorf("two cells would be named %q: rename their samples in a sample sheet, or their tags", name)
			}
			taken[name] = true
			cells = append(cells, plate.Cell{Name: name, Barcode: plate.Clean(tags[i]), Sample: at, Figures: figures, Values: s.Values})
		}
	}
	if len(cells) == 0 {
		return nil, errors.New("no sample could be read, so there is nothing to gather")
	}
	return cells, nil
}
