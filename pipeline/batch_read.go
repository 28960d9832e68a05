package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"

	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/stage"
)

func (s *batchSample) readsName() string { return "resume/reads/" + s.id + ".reads" }

// read is the first step. It leaves each sample with its stored reads, or with a failure.
func (b *batch) read(ctx context.Context) error {
	if !b.does(ReadStep) {
		return b.openStored(ctx)
	}
	if b.opt.Reference != "" { // it says how far a read may span, and a bad one should not wait for a plate to be read
		if err := b.annotate(ctx); err != nil {
			return err
		}
	}
	settings, err := b.readSettings()
	if err == nil {
		b.strands, err = b.openStrandSource(ctx)
	}
	if err != nil {
		return err
	}
	err = b.each(ctx, b.samples, func(_ context.Context, s *batchSample, _ stage.Limits) error {
		if err := s.recognise(settings); err != nil {
			s.failure = err.Error()
		} else if b.openReads(s) && s.reads.Recipe == s.recipe && b.strands.fits(s.reads) {
			b.advance(readEffort)
			return nil
		}
		s.readBefore = s.reads != nil && s.reads.Failure == "" && s.reads.Files == s.files
		s.reads = nil
		return nil
	})
	missing := slices.DeleteFunc(slices.Clone(b.samples), func(s *batchSample) bool { return s.reads != nil })
	if err == nil && len(missing) > 0 {
		err = b.openGenome(ctx)
	}
	if err != nil {
		return err
	}
	err = b.each(ctx, missing, func(ctx context.Context, s *batchSample, limits stage.Limits) error {
		defer b.advance(readEffort)
		return b.readSample(ctx, s, limits)
	})
	if err != nil {
		return err
	}
	return b.judgeReads()
}

// readSettings stands for all but the alignments that a sample's stored reads depend on.
func (b *batch) readSettings() (string, error) {
	o := b.opt.Assemble
	o.Label.Genome, o.Label.TempDir = nil, ""
	o.Decode.Progress, o.Decode.TempDir, o.Decode.Limits = nil, "", stage.Limits{}
	genome, err := plate.Fingerprint(o.Genome)
	return plate.Recipe(b.opt.Version, genome, o.Decode, o.Label), err
}

func (b *batch) openReads(s *batchSample) bool {
	var err error
	s.reads, err = store.Open(b.folder.Path(s.readsName()))
	if err == nil {
		s.reads.Contigs, s.reads.Lengths = nil, nil // thousands of copies of a long header would outweigh all else
	}
	return err == nil
}

// readSample stores a sample's reads. It fails only for a fault that is not the sample's own.
func (b *batch) readSample(ctx context.Context, s *batchSample, limits stage.Limits) error {
	if s.failure == "" {
		err := b.folder.Write(s.readsName(), func(w io.Writer) error {
			return b.storeReads(ctx, s.inputs(), w, store.Sample{Recipe: s.recipe, Files: s.files}, limits, b.warnOf(s))
		})
		switch {
		case err == nil && !b.openReads(s):
			return b.notDone(ReadStep, "what was read of "+s.Name)
		case err == nil:
			b.mu.Lock()
			defer b.mu.Unlock()
			b.summary.Read++
			return nil
		case ctx.Err() != nil || errors.As(err, new(disk.WriteError)) || b.genome != nil && b.genome.Err() != nil ||
			errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EMFILE):
			return err
		}
		s.failure = err.Error()
	}
	b.warnFailed(s)
	if !b.opt.KeepGoing {
		if s.readBefore { // the fault is the options', and the sample's stored reads are as good as they were
			return nil
		}
		return b.folder.Remove(s.readsName())
	}
	// Later jobs learn of the failure from this file. It has no recipe, so every run tries again.
	return b.folder.Write(s.readsName(), func(w io.Writer) error {
		return store.NewReadWriter(w).Close(&store.Sample{Failure: s.failure, Files: s.files})
	})
}

// warnFailed names a failed sample. A cause that names no file, such as the wrong genome, is the plate's, and is shown once.
func (b *batch) warnFailed(s *batchSample) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.failures[s.failure] {
		b.failures[s.failure] = true
		orSilent(b.opt.Assemble.Warn)(fmt.Sprintf("%s failed: %s", s.Name, s.failure))
	}
}

func (b *batch) readOptions(limits stage.Limits, warn func(string)) ReadOptions {
	o := b.opt.Assemble
	o.Decode.Limits, o.Decode.TempDir, o.Decode.Warn, o.Decode.Progress = limits, o.TempDir, warn, nil
	o.Label.Genome, o.Label.TempDir, o.Label.Warn, o.Label.Found = b.genome, o.TempDir, warn, nil
	o.Label.genes = b.strands.genes
	return ReadOptions{Decode: o.Decode, Label: o.Label, Limits: limits}
}

func (s *batchSample) inputs() (inputs []Input) {
	for _, path := range s.Paths {
		inputs = append(inputs, Input{Path: path})
	}
	return inputs
}

func (b *batch) storeReads(ctx context.Context, inputs []Input, w io.Writer, from store.Sample, limits stage.Limits, warn func(string)) error {
	o := b.readOptions(limits, warn)
	if inputs[0].Role != Bodies {
		o.Decode.CellTag = ""
	}
	o.Genome, o.doubts = b.opt.Assemble.Genome, &b.doubts
	sample, err := openReads(ctx, oneSample(inputs), o)
	if err != nil {
		return err
	}
	defer sample.Close()
	if inputs[0].Role == Bodies {
		header := agree.Header(inputs[0].Path, sample.contigs, sample.lengths)
		if !b.firstHeader.CompareAndSwap(nil, header) {
			agree.Compare(warn, header, b.firstHeader.Load())
		}
	}
	out := store.NewReadWriter(w)
	if _, err := sample.eachTile(ctx, "store", out.Write); err != nil {
		return err
	}
	described := &store.Sample{
		Recipe: from.Recipe, Files: from.Files, Library: sample.labelling.Library(), Found: sample.labelling.Description(),
		Contigs: sample.contigs, Lengths: sample.lengths, Dropped: sample.dropped(),
	}
	if sample.labelling.run.TurnsOnAnnotation {
		described.Genes = b.strands.recipe
	}
	if tag := o.Decode.CellTag; tag != "" {
		described.Cells = sample.decoder.Sources()
		if len(described.Cells) == 0 {
			return fmt.Errorf("%s: no alignment has a cell in the tag %s", inputs[0].Path, tag)
		}
	}
	return out.Close(described)
}

// judgeReads says what was found, and stops the run for failed samples unless told to go on.
func (b *batch) judgeReads() error {
	var deepest, failed *batchSample
	for _, s := range b.samples {
		if s.failure != "" {
			b.summary.Failed = append(b.summary.Failed, s.Name)
			if failed == nil {
				failed = s
			}
		} else if deepest == nil || s.reads.Reads > deepest.reads.Reads {
			deepest = s
		}
	}
	if deepest != nil && deepest.reads.Reads > 0 {
		orSilent(b.opt.Assemble.Label.Found)(fmt.Sprintf("%s (in %s)", deepest.reads.Found, deepest.Name))
	}
	names := b.summary.Failed
	switch {
	case failed == nil || b.opt.KeepGoing && (deepest != nil || b.opt.Sample != ""):
		return nil
	case deepest == nil:
		return fmt.Errorf("no sample could be read; %s: %s", failed.Name, failed.failure)
	}
	const shown = 5
	if len(names) > shown {
		names = append(names[:shown:shown], "...")
	}
	return fmt.Errorf("%d of %d samples could not be read (%s): mend them and run again, which keeps the others, or add --keep-going to leave them out",
		len(b.summary.Failed), len(b.samples), strings.Join(names, ", "))
}
