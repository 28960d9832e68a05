package assign

import (
	"cmp"
	"context"
	"fmt"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// Places finds new weights for multi-mapped reads in one pass, and gives them to the reads in the next.
type Places struct {
	byName   disk.Table // each place of each read: what it could be from, its weight, and its record
	byRecord disk.Table // the new weights
	linked   bool
}

// NewPlaces starts in a folder for temporary files. The result must be closed.
func NewPlaces(tempDir string) *Places {
	return &Places{byName: disk.Table{Dir: tempDir}, byRecord: disk.Table{Dir: tempDir}}
}

// Close frees the disk space.
func (p *Places) Close() {
	p.byName.Close()
	p.byRecord.Close()
}

// Add notes those of some labelled reads that are placed elsewhere too.
func (p *Places) Add(sharer *algo.Sharer, contig string, reads *model.Reads, traces []label.Trace) error {
	on := contigKey(contig)
	for i, t := range traces {
		if r := reads.At(i); r.Has(model.Multimapped) {
			key := recordKey(on, t.Records[0])
			p.byName.Add(disk.Row{Key: [2]uint64{t.Name}, Value: [4]uint64{key[0], key[1], uint64(sharer.Place(contig, r)), uint64(r.Weight())}})
		}
	}
	return p.byName.Err()
}

// Share ends the first pass.
func (p *Places) Share(ctx context.Context, sharer *algo.Sharer) error {
	defer p.byName.Close()
	if err := p.byName.Sort(); err != nil {
		return err
	}
	if err := p.eachRead(ctx, func(_ []disk.Row, places []algo.Place, weights []model.Weight) { sharer.Link(places, weights) }); err != nil {
		return err
	}
	sharer.Fit()
	err := p.eachRead(ctx, func(rows []disk.Row, places []algo.Place, weights []model.Weight) {
		sharer.Share(places, weights)
		p.linked = p.linked || len(places) > 1
		for i, row := range rows {
			p.byRecord.Add(disk.Row{Key: [2]uint64(row.Value[:2]), Value: [4]uint64{uint64(weights[i])}})
		}
	})
	return cmp.Or(err, p.byRecord.Sort())
}

// Linked reports, after Share, whether any read had several places.
func (p *Places) Linked() bool { return p.linked }

// mostPlaces is far more than aligners report of one read. So many under one name mean that the names were stripped.
const mostPlaces = 100_000

func (p *Places) eachRead(ctx context.Context, use func([]disk.Row, []algo.Place, []model.Weight)) error {
	var rows []disk.Row
	var places []algo.Place
	var weights []model.Weight
	for row := range p.byName.From([2]uint64{}) {
		if len(rows) > 0 && row.Key != rows[0].Key {
			use(rows, places, weights)
			rows, places, weights = rows[:0], places[:0], weights[:0]
		}
		rows, places, weights = append(rows, row), append(places, algo.Place(row.Value[2])), append(weights, model.Weight(row.Value[3]))
		if len(rows) > mostPlaces {
			return fmt.Errorf("over %d multi-mapped records have one name, so a read's places cannot be found: share them evenly instead", mostPlaces)
		} else if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if len(rows) > 0 {
		use(rows, places, weights)
	}
	return p.byName.Err()
}

// Reweigh gives the same reads their new weights, which may be 0.
func (p *Places) Reweigh(contig string, reads *model.Reads, traces []label.Trace) error {
	on := contigKey(contig)
	for i, t := range traces {
		if !reads.At(i).Has(model.Multimapped) {
			continue
		}
		if row, found := p.byRecord.Find(recordKey(on, t.Records[0])); found {
			reads.SetWeight(i, model.Weight(row.Value[0]))
		}
	}
	return p.byRecord.Err()
}
