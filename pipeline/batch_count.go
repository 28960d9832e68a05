package pipeline

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/stage"
)

func (s *batchSample) countsName() string { return "resume/counts/" + s.id + ".counts" }

// count is the third step. It leaves each sample that could be read with its stored evidence, for gather to fit.
func (b *batch) count(ctx context.Context) error {
	o := b.opt
	settings := plate.Recipe(store.CountsRevision, o.Version, b.annotation, o.Count, o.Mitochondrial, o.SpikeIns)
	contigs, _ := o.contigs() // already checked
	reference := sync.OnceValue(func() *agree.File { return agree.Known(o.Reference, b.features.Transcripts) })
	if b.does(CountStep) && slices.ContainsFunc(b.sound(), func(s *batchSample) bool { return s.reads.Library.Long }) {
		if err := b.openGenome(ctx); err != nil { // to correct their splicing
			return err
		}
		if b.genome == nil {
			warnUncorrected(b.features, b.warn)
		}
	}
	return b.each(ctx, b.samples, func(ctx context.Context, s *batchSample, _ stage.Limits) (err error) {
		defer b.advance(countEffort)
		if s.failure != "" {
			if !b.does(CountStep) {
				return nil
			}
			// A workflow manager expects a file of every job.
			return b.folder.Write(s.countsName(), func(w io.Writer) error { return store.NewCountWriter(w).Close(new(store.Counted)) })
		}
		path, recipe := b.folder.Path(s.countsName()), plate.Recipe(settings, s.reads.Content, s.reads.Library, s.reads.Cells)
		s.counts, err = store.OpenCounts(path)
		if err == nil && s.counts.Recipe == recipe {
			return nil
		} else if !b.does(CountStep) {
			return b.notDone(CountStep, "what was counted of "+s.Name)
		}
		var evidence *agree.Run
		if o.Reference != "" {
			header, err := store.Open(b.folder.Path(s.readsName()))
			if err == nil {
				evidence = agree.NewRun(header.Contigs, header.Lengths, b.doubts.Once(b.warnOf(s)))
				err = evidence.Against(reference())
			}
			if err != nil {
				return fmt.Errorf("%s: %w", s.Paths[0], err)
			}
		}
		if err := b.folder.Write(s.countsName(), func(w io.Writer) error { return b.storeCounts(ctx, s.reads, evidence, contigs, w, recipe) }); err != nil {
			return err
		}
		s.counts, err = store.OpenCounts(path)
		b.mu.Lock()
		defer b.mu.Unlock()
		b.summary.Counted++
		return err
	})
}

func (b *batch) storeCounts(ctx context.Context, sample *store.Sample, evidence *agree.Run, contigs plate.Contigs, w io.Writer, recipe string) error {
	counter := b.features.NewCounter(sample.Library, max(len(sample.Cells), 1), contigs)
	out := store.NewCountWriter(w)
	counter.Collect(b.features, out)
	err := store.Each(ctx, []*store.Sample{sample}, func(contig string, reads *model.Reads) error {
		evidence.Add(contig, reads)
		if err := correctSplicing(b.features, b.genome, sample.Library, contig, reads); err != nil {
			return err
		}
		out.Sites(counter.Add(contig, reads))
		return nil
	})
	if err != nil {
		return err
	}
	evidence.Conclude()
	rest, figures := counter.Finish()
	out.Sites(rest)
	return out.Close(&store.Counted{Recipe: recipe, Figures: figures})
}
