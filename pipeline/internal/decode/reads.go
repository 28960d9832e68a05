package decode

import (
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/elr"
)

// fillReads is the one step that decodes a file of reads that have their labels already.
func (f *file) fillReads(ctx context.Context, out *Batch) error {
	var counts Counts
	err := f.during(ctx, func() error {
		for r := (Read{Input: f.input}); out.volume() < batchBytes; counts.Records++ {
			if err := f.next(&r); err != nil {
				return err
			}
			span := model.Span{Start: r.Blocks[0].Start, End: r.Blocks[len(r.Blocks)-1].End}
			if f.d.region.on(f.d.contigs.list[r.Contig].Name).Overlap(span) > 0 {
				out.addRead(r)
			} else {
				counts.OutsideRegion++
			}
		}
		return nil
	})
	f.d.count(counts)
	switch {
	case err == nil || errors.Is(err, io.EOF) && out.len() > 0:
		return nil
	case errors.Is(err, io.EOF):
		return io.EOF
	}
	return f.fail(err)
}

func (f *file) openELR() error {
	r, err := elr.NewReader(f.z, f.name)
	if err != nil {
		return err
	}
	h := r.Header()
	contigs := make([]bam.Contig, len(h.Contigs))
	for i, name := range h.Contigs {
		contigs[i].Name = name
	}
	f.numbers, err = f.d.contigs.join(contigs)
	if err != nil {
		return err
	}
	if len(contigs) == 0 {
		f.d.opt.Warn(f.name + ": the ELR header is missing, so contigs are named by their numbers")
	}
	// A lone source is often named after the aligner, and would make one cell of a whole plate.
	names := h.Sources
	if f.d.inputs[f.input].Source != "" || len(names) == 0 || len(names) == 1 && len(f.d.inputs) > 1 {
		names = []string{f.d.samples[f.input]}
	}
	sources := make([]int, len(names))
	for i, name := range names {
		sources[i] = f.d.sources.number(name)
	}
	f.next = func(read *Read) error {
		contig, err := r.Read(&read.Draft)
		if err != nil {
			return err
		}
		read.Contig = f.shared(contig)
		if len(contigs) == 0 {
			read.Contig = f.d.contigs.number(strconv.Itoa(contig))
		}
		read.Source = sources[min(read.Source, len(sources)-1)]
		return nil
	}
	return nil
}
