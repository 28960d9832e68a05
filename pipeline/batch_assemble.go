package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/stage"
)

const (
	storedAssembly = "resume/assembly"
	storedTimings  = "resume/timings.json" // apart, so that every other stored file is the same in each run
)

// methodRevision rises when the same reads give another assembly, so that a stored one is remade even if the version is not known.
const methodRevision = 2

// annotate is the second step. It finds the features to count, in the reference or by assembling every sample's reads together.
func (b *batch) annotate(ctx context.Context) (err error) {
	o := b.opt.Assemble
	switch {
	case b.features != nil:
		return nil
	case b.opt.Reference != "":
		b.annotation, err = plate.Fingerprint(b.opt.Reference)
		if err == nil {
			b.annotation = plate.Recipe(b.annotation, o.Annotation)
			b.features, err = loadFeatures(ctx, Input{Path: b.opt.Reference}, o.Annotation, b.opt.Count)
		}
		if err == nil {
			b.opt.Assemble.Label.makeRoomFor(longestSpan(b.features.Transcripts))
		}
		return err
	}
	defer b.advance(assembleEffort * len(b.samples))
	b.assembly, err = store.OpenAssembly(b.folder.Path(storedAssembly))
	if b.opt.Sample == "" { // one sample's job cannot tell what the others hold
		recipe, fault := b.assemblyRecipe()
		switch {
		case fault != nil:
			return fault
		case err == nil && b.assembly.Recipe == recipe:
		case b.does(AssembleStep):
			if err := b.assemble(ctx, recipe); err != nil {
				return err
			}
			b.assembly, err = store.OpenAssembly(b.folder.Path(storedAssembly))
		default:
			err = store.ErrDamaged
		}
	}
	if err != nil || json.Unmarshal(b.assembly.Summary, &b.summary.Assembly) != nil {
		return b.notDone(AssembleStep, "the assembly")
	}
	transcripts, err := annotation.ReadPacked(b.assembly.GTF(), "the assembly", annotation.ReaderOptions{Attributes: true})
	if err == nil {
		b.annotation = b.assembly.Content
		b.features, err = plate.NewFeatures(transcripts, b.opt.Count)
	}
	return err
}

// assembleOptions are those that the assembly depends on, less the files.
func (b *batch) assembleOptions() AssembleOptions {
	o := b.opt.Assemble
	o.Chunk.Genome = nil
	return AssembleOptions{
		Chunk: o.Chunk, Method: o.method(), Annotation: o.Annotation,
		Encode: EncodeOptions{
			Source: o.Encode.Source, Prefix: o.Encode.Prefix, StrandedOnly: o.Encode.StrandedOnly, Totals: true,
			Extend: o.Encode.Extend, NewEnds: o.Encode.NewEnds,
		},
	}
}

func (b *batch) assemblyRecipe() (string, error) {
	settings, err := b.readSettings()
	if err != nil {
		return "", err
	}
	parts := []any{methodRevision, settings, b.assembleOptions()}
	for _, in := range append([]Input{{Path: b.opt.Assemble.Guides}}, b.ends...) {
		content, err := plate.Fingerprint(in.Path)
		if err != nil {
			return "", err
		}
		parts = append(parts, in.Role, content)
	}
	for _, s := range b.sound() {
		parts = append(parts, s.reads.Content, s.reads.Library, s.reads.Cells)
	}
	return plate.Recipe(parts...), nil
}

func (b *batch) assemble(ctx context.Context, recipe string) error {
	sound := b.sound()
	if len(sound) == 0 {
		return errors.New("no sample could be read, so there is nothing to assemble")
	}
	first, err := store.Open(b.folder.Path(sound[0].readsName())) // for its header
	if err == nil {
		err = b.openGenome(ctx)
	}
	if err != nil {
		return err
	}
	samples := b.storedSamples()
	for i, in := range b.ends {
		name := "resume/ends/" + strconv.Itoa(i+1) + ".reads"
		err := b.folder.Write(name, func(w io.Writer) error {
			return b.storeReads(ctx, []Input{in}, w, store.Sample{}, b.opt.Assemble.Limits, b.warn)
		})
		if err != nil {
			return err
		}
		ends, err := store.Open(b.folder.Path(name))
		if err != nil {
			return err
		}
		samples = append(samples, ends)
	}
	merger, err := store.NewMerger(samples)
	if err != nil {
		return err
	}

	given, opt, library := b.opt.Assemble, b.assembleOptions(), plate.PoolLibraries(samples)
	opt.Genome, opt.Label.Genome, opt.Guides = given.Genome, b.genome, given.Guides
	opt.Limits, opt.TempDir, opt.Warn = given.Limits, given.TempDir, b.doubts.Once(b.warn)
	return b.folder.Write(storedAssembly, func(w io.Writer) error {
		return store.WriteAssembly(w, func(w io.Writer) (*store.Assembly, error) {
			summary, err := assembleStored(ctx, merger, LabelledReads{Contigs: first.Contigs, lengths: first.Lengths, Library: func() model.Library { return library }}, w, opt)
			if err != nil {
				return nil, err
			}
			b.summary.Assembled, b.summary.Stages, summary.Stages = true, summary.Stages, nil
			err = b.folder.Write(storedTimings, func(w io.Writer) error { return json.NewEncoder(w).Encode(b.summary.Stages) })
			text, fault := json.Marshal(summary)
			return &store.Assembly{Recipe: recipe, Summary: text}, errors.Join(err, fault)
		})
	})
}

// assembleStored is Assemble with the merged reads in place of the decode and label stages.
func assembleStored(ctx context.Context, m *store.Merger, about LabelledReads, w io.Writer, opt AssembleOptions) (*Summary, error) {
	a, err := OpenLabelled(ctx, about, opt)
	if err != nil {
		return nil, err
	}
	return a.run(ctx, w, func(f *stage.Flow) stage.Stream[ReadBatch] {
		return stage.Source(f, "merge", func(_ context.Context, out *ReadBatch) (err error) {
			out.Contig, err = m.Next(&out.Reads)
			if err == nil {
				out.Frontier = out.Reads.At(out.Reads.Len() - 1).Span().Start
			}
			return err
		})
	})
}
