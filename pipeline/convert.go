package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/pipeline/internal/convert"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// ConvertOptions are the settings of Convert. The zero value changes nothing but the dialect.
type ConvertOptions struct {
	Format     string        // gtf, gff3, gff3-strict, bed or elr; that of the first input if empty
	Decode     DecodeOptions // its Region and Warn apply to annotations too
	Annotation AnnotationOptions
	Genome     string // the path of a FASTA file, for CRAM and for labelling alignments; may be empty
	Source     string // one name for all sources of reads, and the second column of GTF and GFF3

	// These apply when annotations are written as annotations.
	Sort              bool   // by position; reads are always sorted
	NameKey, ScoreKey string // the attributes that fill those columns of BED
	ToClusters        bool   // move the ends out to the edges of their clusters
	Margin            int    // and then by this many bases
	CDS               bool   // keep only the coding parts
	EndClusters       string // write the ends as BED6 instead: all, 5P, S (uncapped), C (capped), 3P or E

	// These apply when an input or the output is reads.
	Scale   float64   // multiplies the weights, unless it is 0
	Rows    *BEDRows  // if not nil, rows of BED are reads, not complete transcripts
	Contigs Input     // if given, lists the contigs of such rows in the order wanted
	Header  io.Writer // if not nil, gets a copy of the ELR header
}

// BEDRows say what rows of BED do not say themselves, when they are reads.
type BEDRows struct {
	Starts, Caps, Ends bool // every stranded row has such a label
	Introns            bool // gaps between blocks are introns
}

// ConvertSummary counts transcripts, or reads before equal ones are merged.
type ConvertSummary struct {
	Format        string `json:"format"`
	Written       int64  `json:"written"`
	OutsideRegion int64  `json:"outside_region"` // not counting what an index allowed to be skipped
	Noncoding     int64  `json:"noncoding"`      // left out by CDS
	Unstranded    int64  `json:"unstranded"`     // left out by EndClusters
}

// Check reports a setting that Convert would refuse whatever the inputs.
func (o ConvertOptions) Check() error {
	format, err := annotation.ParseFormat(o.Format)
	_, known := convert.EndTypes[strings.ToUpper(o.EndClusters)]
	switch {
	case err != nil && o.Format != "" && !strings.EqualFold(o.Format, string(detect.ELR)):
		return fmt.Errorf("unknown format %q: use gtf, gff3, gff3-strict, bed or elr", o.Format)
	case o.EndClusters != "" && !known:
		return fmt.Errorf("unknown type of end %q: use all, 5P, S, C, 3P or E", o.EndClusters)
	case o.EndClusters+o.NameKey+o.ScoreKey != "" && o.Format != "" && format != annotation.BED:
		return errors.New("end clusters, and a choice of name or score, are for BED: write that format")
	case o.Margin < 0 || !(o.Scale >= 0 && o.Scale <= 1e6):
		return errors.New("ends cannot be extended by a negative amount, nor weights scaled by one or by over a million")
	}
	return nil
}

// A sniffedInput is an input of known kind.
type sniffedInput struct {
	Input
	kind    detect.Format // BAM for any alignments
	sources []string      // of ELR
}

// Convert writes its inputs as one file in another format. They may be GTF, GFF3, BED, ELR, or
// alignments, which are labelled first. Reads are sorted on disk, and annotations held in memory.
func Convert(ctx context.Context, inputs []Input, out io.Writer, opt ConvertOptions) (ConvertSummary, error) {
	if err := opt.Check(); err != nil || len(inputs) == 0 {
		return ConvertSummary{}, cmp.Or(err, errors.New("no input"))
	}
	opt.Decode.Warn = orSilent(opt.Decode.Warn)
	sniffed, reads := make([]sniffedInput, len(inputs)), opt.Rows != nil
	for i, in := range inputs {
		r, err := openText(ctx, in)
		if err != nil {
			return ConvertSummary{}, err
		}
		var seen bytes.Buffer
		s := sniffedInput{Input: in}
		err = s.sniff(io.TeeReader(r, &seen))
		if r.canReopen() {
			r.Close()
		} else {
			s.Reader = io.MultiReader(&seen, r)
			defer r.Close()
		}
		if err != nil {
			return ConvertSummary{}, err
		}
		sniffed[i], reads = s, reads || s.kind == detect.ELR || s.kind == detect.BAM
	}
	if opt.Genome != "" && !slices.ContainsFunc(sniffed, func(in sniffedInput) bool { return in.kind == detect.BAM }) {
		opt.Decode.Warn("the genome is not used, since no input holds alignments")
	}
	format := outputKind(sniffed[0].kind, opt)
	if reads || format == detect.ELR {
		return convertReads(ctx, sniffed, out, format, opt)
	}
	return convertTranscripts(ctx, sniffed, out, annotation.Format(format), opt)
}

// sniff finds what r holds. What is neither reads nor an annotation is left for the reader of GTF to explain.
func (in *sniffedInput) sniff(r io.Reader) error {
	f, err := detect.Open(r)
	if err != nil {
		return fmt.Errorf("%s: %w", textName(in.Input), err)
	}
	in.kind = f.Format
	switch f.Format {
	case detect.GFF3, detect.BED, detect.ReadsBED:
	case detect.BAM, detect.CRAM, detect.SAM, detect.FASTQ: // the decode stage says what to do with FASTQ
		in.kind = detect.BAM
	case detect.ELR:
		reads, err := elr.NewReader(f, textName(in.Input))
		if err != nil {
			return err
		}
		in.sources = reads.Header().Sources
	default:
		in.kind = detect.GTF
	}
	return nil
}

func outputKind(first detect.Format, opt ConvertOptions) detect.Format {
	switch format, err := annotation.ParseFormat(opt.Format); {
	case err == nil:
		return detect.Format(format)
	case opt.Format != "":
		return detect.ELR
	case first == detect.ReadsBED || opt.EndClusters+opt.NameKey+opt.ScoreKey != "":
		return detect.BED
	case first == detect.BAM:
		return detect.ELR
	}
	return first
}

func convertTranscripts(ctx context.Context, inputs []sniffedInput, out io.Writer, format annotation.Format, opt ConvertOptions) (ConvertSummary, error) {
	summary := ConvertSummary{Format: string(format)}
	if opt.Scale != 0 {
		return summary, errors.New("only the weights of reads can be scaled, and these are transcripts")
	}
	var all []model.Transcript
	opt.Annotation.Attributes = true
	for _, in := range inputs {
		transcripts, err := ReadAnnotation(ctx, in.Input, opt.Annotation)
		if err != nil {
			return summary, err
		}
		if all == nil {
			all = transcripts
		} else {
			all = append(all, transcripts...)
		}
	}
	if n := convert.Rename(all); n > 0 {
		opt.Decode.Warn(fmt.Sprintf("%d IDs occur in more than one input and are given a -dup suffix; merge joins assemblies", n))
	}
	all, err := reshapeTranscripts(all, &summary, opt)
	if err != nil {
		return summary, err
	}
	if opt.EndClusters != "" {
		rows, unstranded, err := convert.WriteEnds(out, all, convert.EndTypes[strings.ToUpper(opt.EndClusters)], opt.Margin)
		summary.Written, summary.Unstranded = int64(rows), int64(unstranded)
		return summary, err
	}
	summary.Written = int64(len(all))
	w := annotation.NewWriter(out, annotation.WriterOptions{Format: format, Source: opt.Source})
	return summary, cmp.Or(w.Write(all), w.Flush())
}

func reshapeTranscripts(all []model.Transcript, summary *ConvertSummary, opt ConvertOptions) ([]model.Transcript, error) {
	wanted, err := decode.RegionFilter(opt.Decode.Region, annotation.Contigs(all))
	if err != nil {
		return nil, err
	}
	kept := all[:0]
	for i := range all {
		switch t := &all[i]; {
		case opt.Decode.Region != "" && wanted(t.Contig).Overlap(t.Span()) == 0:
			summary.OutsideRegion++
		case opt.CDS && !convert.TrimToCDS(t):
			summary.Noncoding++
		default:
			if opt.EndClusters == "" && opt.ToClusters {
				convert.Extend(t, convert.ClusterSpan(t), opt.Margin)
			} else if opt.EndClusters == "" {
				convert.Extend(t, t.Span(), opt.Margin)
			}
			kept = append(kept, *t)
		}
	}
	if opt.Sort {
		annotation.Sort(kept)
	}
	if opt.NameKey+opt.ScoreKey != "" {
		err = convert.ChooseColumns(kept, opt.NameKey, opt.ScoreKey)
	}
	return slices.Clip(kept), err
}
