package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/encode"
	"github.com/endflow/endflow/stage"
)

// EncodeOptions say how transcripts are named and written. The zero value streams GTF.
type EncodeOptions struct {
	Format       string // gtf, gff3, gff3-strict, bed or elr
	Source       string // the second column of GTF and GFF3, and the source of ELR; endflow if empty
	Prefix       string // new IDs are PREFIX-GENE and PREFIX-GENE-ISOFORM; endflow if empty
	Totals       bool   // wait for the end, so as to give TPM and FPKM
	StrandedOnly bool   // leave out models of unknown strand
	// Extend writes every guide as it was given, whether or not it has reads, and only those models that repeat none.
	// With NewEnds, a guide's intron chain is written again where reads show that it ends elsewhere.
	Extend, NewEnds bool

	Coverage io.Writer // if not nil, gets a table of each transcript's coverage, by source if the method split it
	Features io.Writer // if not nil, gets the loci's algo.Result.Features
	// OnTranscripts, if not nil, is shown whole genes as they are written. It may keep them, but not change them.
	OnTranscripts func([]model.Transcript) error
}

const elrFormat = "elr"

// AssemblyFormat gives the EncodeOptions.Format that a name asks for or, if it is empty, that path's extension does.
func AssemblyFormat(name, path string) (string, error) {
	wanted := cmp.Or(name, strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz")), "."))
	if strings.EqualFold(wanted, elrFormat) {
		return elrFormat, nil
	}
	format, err := annotation.ParseFormat(wanted)
	if err != nil && name != "" {
		return "", fmt.Errorf("unknown format %q: use gtf, gff3, gff3-strict, bed or elr", name)
	}
	return string(cmp.Or(format, annotation.GTF)), nil
}

// A transcriptWriter takes whole genes.
type transcriptWriter interface {
	Write([]model.Transcript) error
	Flush() error
}

// An encoder is the state of the encode stage.
type encoder struct {
	opt      EncodeOptions
	to       io.Writer
	contigs  []string
	out      transcriptWriter // with Totals, only at the end
	namer    *algo.Namer
	spool    *disk.Spool[[]model.Transcript] // nil unless something waits for the end
	coverage float64                         // summed over transcripts
	dropped  map[string]model.Weight
	bySource bool
	summary  *Summary
	warn     func(string)
}

// Encode is the last stage. It groups transcripts into genes, names them and writes them to w.
// What waits for the end of the stream is written by Finish.
func (a *Assembly) Encode(in stage.Stream[Results], w io.Writer) {
	if a.opt.Method.Auto.CDS && !a.completes {
		in = failing[Results, Results](in, "encode", errNoComplete)
	}
	opt := a.opt.Encode
	naming := algo.NamerOptions{Prefix: cmp.Or(opt.Prefix, "endflow"), CDS: a.opt.Method.Auto.CDS, Extend: opt.Extend, NewEnds: opt.NewEnds}
	e := &encoder{opt: opt, namer: algo.NewNamer(a.guides, naming), summary: &a.summary, warn: a.warnOfLocus}
	e.dropped = map[string]model.Weight{}
	e.to, e.contigs, e.spool, a.encoder = w, a.contigs, a.spool, e
	if !opt.Totals {
		e.open(w)
	}
	stage.Sink(a.Settle(in), "encode", e.take)
}

func (e *encoder) open(w io.Writer) {
	if e.opt.Format == elrFormat {
		e.out = encode.NewELRWriter(w, e.contigs, cmp.Or(e.opt.Source, "endflow"))
	} else {
		e.out = annotation.NewWriter(w, annotation.WriterOptions{
			Format: annotation.Format(e.opt.Format), Source: e.opt.Source, Measured: true, Totals: e.opt.Totals, Codons: true,
		})
	}
}

func (e *encoder) take(_ context.Context, in *Results) error {
	for _, locus := range in.Loci {
		if err := e.takeLocus(locus); err != nil {
			return err
		}
	}
	if e.opt.Totals || e.opt.Format == elrFormat {
		return nil
	}
	return e.out.Flush() // so that a pipe's reader need not wait
}

func (e *encoder) takeLocus(locus algo.Result) error {
	e.summary.addLocus(locus)
	for reason, weight := range locus.DroppedReads {
		e.dropped[reason] += weight
	}
	for _, warning := range locus.Warnings {
		e.warn(warning)
	}
	if e.opt.Features != nil {
		if _, err := e.opt.Features.Write(locus.Features); err != nil {
			return err
		}
	}
	kept := locus.Transcripts
	if e.opt.StrandedOnly {
		kept = slices.DeleteFunc(kept, func(t model.Transcript) bool { return t.Strand == model.Unstranded })
		e.summary.dropModels("unknown strand", len(locus.Transcripts)-len(kept))
	}
	return e.namer.Add(kept, e.named)
}

// named takes whole genes, and writes them now or keeps them for the end.
func (e *encoder) named(ts []model.Transcript) error {
	for i := range ts {
		e.summary.addTranscript(&ts[i])
		e.coverage += ts[i].Coverage
		e.bySource = e.bySource || len(ts[i].SourceCoverage) > 0
	}
	if e.spool != nil {
		if err := e.spool.Add(ts); err != nil || e.opt.Totals {
			return err
		}
	}
	return e.write(ts)
}

func (e *encoder) write(ts []model.Transcript) error {
	if e.opt.OnTranscripts != nil {
		if err := e.opt.OnTranscripts(ts); err != nil {
			return err
		}
	}
	return e.out.Write(ts)
}

// finish writes what had to wait for the whole library.
func (e *encoder) finish(ctx context.Context, sources []string) error {
	if err := e.namer.Flush(e.named); err != nil {
		return err
	}
	e.summary.Unread = e.namer.Unread
	e.summary.dropModels("part of a known transcript", e.namer.Repeats)
	e.summary.Genes, e.summary.Known = e.namer.Genes, e.namer.Known
	for reason, weight := range e.dropped {
		if weight != 0 {
			e.summary.DroppedReads[reason] = weight.Float()
		}
	}
	var err error
	switch {
	case !e.opt.Totals:
		err = e.out.Flush()
	case e.opt.OnTranscripts != nil: // it may use the writer too, so the two must take turns
		err = e.writeWithTotals(ctx, e.to)
	default:
		err = disk.WriteBehind(e.to, func(w io.Writer) error { return e.writeWithTotals(ctx, w) })
	}
	if err != nil || e.opt.Coverage == nil {
		return err
	}
	return e.writeCoverage(sources)
}

func (e *encoder) writeWithTotals(ctx context.Context, w io.Writer) error {
	e.open(w)
	err := e.spool.Each(func(ts []model.Transcript) error {
		for i := range ts {
			e.normalise(&ts[i])
		}
		return cmp.Or(context.Cause(ctx), e.write(ts))
	})
	if err != nil {
		return err
	}
	return e.out.Flush()
}

// normalise sets TPM, which shares a million among the transcripts by depth, and FPKM, which is relative to all reads.
func (e *encoder) normalise(t *model.Transcript) {
	if e.coverage > 0 {
		t.TPM = 1e6 * t.Coverage / e.coverage
	}
	if reads := e.summary.ReadsInLoci; reads > 0 {
		t.FPKM = 1e9 * t.Count / float64(t.Len()) / reads
	}
}

// writeCoverage gives each transcript's ID and its coverage, by source if the method split it.
// As in Bookend's table, the IDs have no heading, which R and pandas both take to mean row names.
func (e *encoder) writeCoverage(sources []string) error {
	out, cell := bufio.NewWriter(e.opt.Coverage), strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")
	if e.bySource {
		headings := make([]string, len(sources))
		for i, name := range sources {
			headings[i] = cell.Replace(name)
		}
		fmt.Fprintln(out, strings.Join(headings, "\t")) // any error returns from Flush
	}
	err := e.spool.Each(func(ts []model.Transcript) error {
		for _, t := range ts {
			values := []float64{t.Coverage}
			if e.bySource {
				values = make([]float64, len(sources))
				for _, share := range t.SourceCoverage {
					values[share.Source] += share.Coverage
				}
			}
			fmt.Fprint(out, cell.Replace(t.ID))
			for _, x := range values {
				fmt.Fprintf(out, "\t%.1f", x)
			}
			fmt.Fprintln(out)
		}
		return nil
	})
	return cmp.Or(err, out.Flush())
}
