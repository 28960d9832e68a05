package plate

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/store"
	"github.com/endflow/endflow/stage"
)

// Further kinds of count, each under the place of a transcript.
const (
	intronicReads model.Feature = model.EndFeature + 1 + iota
	uniqueReads
	transcriptUMIs
	intronicUMIs
	splicedReads
	unsplicedReads
	ambiguousReads
)

// Collect has the counter store its evidence in out, in place of fitting it.
func (c *Counter) Collect(f *Features, out *store.CountWriter) {
	c.counter.Collect(func(e algo.Evidence) {
		contig, _ := slices.BinarySearchFunc(f.contigs, e.Contig, store.CompareNames)
		out.Evidence(uint64(contig)<<contigShift|uint64(e.Locus), e.Source, e.Data)
	})
}

// A stored locus has its contig's place above its own, which puts loci in the order of stored reads.
const contigShift = 40

// batchBytes of evidence are enough to be worth a worker's while.
const batchBytes = 64 << 10

// An evidenceBatch is all that the cells say of some loci, and then what that comes to.
type evidenceBatch struct {
	pieces []algo.Evidence // their sources are columns
	ends   []int           // of each locus's pieces
	data   int             // their bytes
	bytes  []byte          // rows of the table of evidence
	counts []model.Count
}

func (b *evidenceBatch) Size() int {
	return 56*cap(b.pieces) + b.data + cap(b.bytes) + 32*cap(b.counts)
}

func (b *evidenceBatch) Reset() {
	clear(b.pieces)
	b.pieces, b.ends, b.data, b.bytes, b.counts = b.pieces[:0], b.ends[:0], 0, b.bytes[:0], b.counts[:0]
}

// A Pooling fits the cells of a plate together.
type Pooling struct {
	Features *Features
	Pool     *algo.Pool
	Files    []*store.Counted
	Columns  *Columns
	Layout   Layout
	Limits   stage.Limits
}

// Run writes the table of evidence to w, and gives sorted the columns' counts. It tells their intronic reads from the assigned.
func (p *Pooling) Run(ctx context.Context, w io.Writer, sorted *store.Sorter) error {
	if _, err := io.WriteString(w, evidenceHeader+"\n"); err != nil {
		return err
	}
	merger := store.NewCountMerger(p.Files)
	_, err := stage.Run(ctx, p.Limits, func(f *stage.Flow) {
		loci := stage.Source(f, "pool", func(_ context.Context, out *evidenceBatch) error { return p.fill(out, merger) })
		stage.Sink(stage.MapWith(loci, "pool", p.fit), "pool", func(_ context.Context, in *evidenceBatch) error {
			for _, n := range in.counts {
				if n.Feature == intronicReads {
					fates := &p.Columns.Cells[n.Source].Figures.Fates
					fates.Assigned, fates.Intronic = fates.Assigned-n.Weight, fates.Intronic+n.Weight
				}
				if n.Feature != intronicReads || p.Layout.Introns {
					sorted.Add(n)
				}
			}
			_, err := w.Write(in.bytes)
			return err
		})
	})
	return err
}

func (p *Pooling) fill(out *evidenceBatch, merger *store.CountMerger) (err error) {
	evidence := func(locus uint64, source int, data []byte) {
		if column := p.Columns.Of[source]; column >= 0 {
			out.data += len(data)
			out.pieces = append(out.pieces, algo.Evidence{
				Contig: p.Features.contigs[locus>>contigShift], Locus: int(locus & (1<<contigShift - 1)),
				Source: column, Data: slices.Clone(data), // apart, since a shared buffer would pin all that it outgrew
			})
		}
	}
	site := func(n model.Count) {
		n.Source = p.Columns.Of[n.Source]
		if n.Source >= 0 {
			out.counts = append(out.counts, n)
		}
	}
	for err == nil && out.data < batchBytes {
		before := len(out.pieces)
		err = merger.Next(evidence, site)
		if len(out.pieces) > before {
			out.ends = append(out.ends, len(out.pieces))
		}
	}
	if errors.Is(err, io.EOF) && len(out.pieces)+len(out.counts) > 0 {
		return nil
	}
	return err
}

func (p *Pooling) fit(_ context.Context, fit *algo.PoolFit, in, out *evidenceBatch) error {
	fit.Counts, fit.Sets = fit.Counts[:0], fit.Sets[:0]
	from := 0
	for _, to := range in.ends {
		slices.SortStableFunc(in.pieces[from:to], func(a, b algo.Evidence) int { return cmp.Compare(a.Source, b.Source) })
		p.Pool.Fit(fit, in.pieces[from:to])
		from = to
	}
	out.counts = append(out.counts, in.counts...)
	for _, n := range fit.Counts {
		add := func(wanted bool, kind model.Feature, w model.Weight) {
			if wanted && w > 0 {
				out.counts = append(out.counts, model.Count{Source: n.Source, Feature: kind, Index: n.Transcript, Weight: w})
			}
		}
		add(!n.Intronic, model.TranscriptFeature, n.Reads)
		add(!n.Intronic, uniqueReads, n.Unique)
		add(!n.Intronic && p.Layout.UMIs, transcriptUMIs, n.UMIs)
		add(n.Intronic, intronicReads, n.Reads)
		add(n.Intronic && p.Layout.UMIs && p.Layout.Introns, intronicUMIs, n.UMIs)
		add(p.Layout.Velocity, splicedReads, n.Reads-n.Unspliced-n.Ambiguous)
		add(p.Layout.Velocity, unsplicedReads, n.Unspliced)
		add(p.Layout.Velocity, ambiguousReads, n.Ambiguous)
	}
	place := func(b []byte, i int) []byte { return strconv.AppendInt(b, int64(i+1), 10) }
	share := func(b []byte, x float64) []byte { return strconv.AppendFloat(b, x, 'g', 4, 64) }
	for _, set := range fit.Sets {
		out.bytes = appendList(appendList(out.bytes, set.Transcripts, place, '\t'), set.Shares, share, '\t')
		out.bytes = appendList(appendList(out.bytes, set.Sources, place, '\t'), set.Reads, appendWeight, '\n')
	}
	return nil
}

// appendList appends at least one value, with commas between them and end after.
func appendList[T any](b []byte, values []T, format func([]byte, T) []byte, end byte) []byte {
	for _, v := range values {
		b = append(format(b, v), ',')
	}
	b[len(b)-1] = end
	return b
}
