package pipeline

import (
	"context"
	"io"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/assign"
	"github.com/endflow/endflow/pipeline/internal/plate"
)

// assign tells what became of each read, if that is wanted. Stored reads have no names,
// so each sample's alignments are counted once more, by the priors that made the matrices.
func (b *batch) assign(ctx context.Context, pool *algo.Pool, columns *plate.Columns) error {
	if b.opt.Assignments == nil {
		return nil
	}
	err := b.openGenome(ctx)
	if !b.does(ReadStep) && err == nil { // so that the reads get the strands that they were stored with
		b.strands, err = b.openStrandSource(ctx)
	}
	if err != nil {
		return err
	}
	kept := map[string]bool{}
	for _, c := range columns.Cells {
		kept[c.Name] = true
	}
	_, err = io.WriteString(b.opt.Assignments, assign.Header)
	for _, s := range b.sound() {
		if err == nil {
			err = b.assignSample(ctx, s, pool, kept)
		}
	}
	return err
}

func (b *batch) assignSample(ctx context.Context, s *batchSample, pool *algo.Pool, kept map[string]bool) error {
	sample := &sampleCount{features: b.features, inputs: oneSample(s.inputs()), opt: b.readOptions(b.opt.Assemble.Limits, nil)}
	defer sample.Close()
	if err := sample.trace(ctx); err != nil {
		return err
	}
	var counter *algo.Counter
	var counts []model.Count // already in the matrices
	_, err := sample.count(ctx, true, func(lib model.Library) *algo.Counter {
		counter = b.features.Quantifier().NewCounter(lib)
		counter.Follow(pool)
		return counter
	}, func(contig string, reads *model.Reads) { counts = counter.Add(counts[:0], contig, reads) })
	if err != nil {
		return err
	}
	counter.Flush(counts[:0])

	tags, tag := sample.source.decoder.Sources(), b.opt.Assemble.Decode.CellTag
	cell := func(source int, r bam.Record) string {
		value := ""
		if source >= 0 {
			value = tags[source]
		} else if len(s.reads.Cells) > 0 {
			found, ok := r.Tag(tag)
			if !ok {
				return ""
			}
			value = string(found.Text())
		}
		if name := b.cellName(s, value); kept[name] {
			return name
		}
		return ""
	}
	return sample.writeAssignments(ctx, assignmentOutputs{table: b.opt.Assignments, cell: cell})
}
