package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// convertReads sorts the reads of all inputs together, and merges equal ones.
func convertReads(ctx context.Context, sniffed []sniffedInput, out io.Writer, format detect.Format, opt ConvertOptions) (ConvertSummary, error) {
	summary := ConvertSummary{Format: string(format)}
	if opt.EndClusters+opt.NameKey+opt.ScoreKey != "" || opt.ToClusters || opt.Margin != 0 || opt.CDS {
		return summary, errors.New("reads have no attributes, CDS or end clusters: those options are for annotations written as GTF, GFF3 or BED")
	}
	labelled := &disk.Temp{Dir: opt.Decode.TempDir}
	defer labelled.Close()
	var inputs []Input
	for _, in := range sniffed {
		if err := in.label(ctx, labelled, opt); err != nil {
			return summary, err
		}
		if len(in.sources) == 1 {
			in.Source = cmp.Or(in.Source, in.sources[0])
		}
		in.Source = cmp.Or(opt.Source, in.Source)
		inputs = append(inputs, in.Input)
	}
	d, err := OpenInputs(ctx, inputs, opt.Decode)
	if err != nil {
		return summary, err
	}
	defer d.Close()
	header := elr.Header{Sources: d.Sources()}
	for _, c := range d.Contigs() {
		header.Contigs = append(header.Contigs, c.Name)
	}
	if opt.Header != nil {
		if err := elr.NewWriter(opt.Header, header).Flush(); err != nil {
			return summary, err
		}
	}
	w := newReadWriter(out, header.Contigs, d, string(format), opt.Source)
	w.Artifacts = true
	_, err = stage.Run(ctx, opt.Decode.Limits, func(f *stage.Flow) {
		stage.Sink(Decode(f, d), "encode", func(_ context.Context, in *Records) error {
			summary.Written += int64(len(in.Reads))
			for i := range in.Reads {
				r := &in.Reads[i]
				if opt.Scale != 0 {
					for _, weight := range []*model.Weight{&r.Weight, &r.StartWeight, &r.EndWeight} {
						*weight = model.Weight(min(math.Round(float64(*weight)*opt.Scale), 1e18))
					}
				}
				if err := w.Write(r.Contig, &r.Draft); err != nil {
					return err
				}
			}
			return nil
		})
	})
	summary.OutsideRegion = d.Counts().OutsideRegion
	if err != nil {
		return summary, err
	}
	return summary, flushReads(w, opt.Decode.Warn)
}

// label turns alignments, and rows of BED that are reads, into ELR at the end of temp, and makes that the input.
func (in *sniffedInput) label(ctx context.Context, temp *disk.Temp, opt ConvertOptions) error {
	start := temp.Size()
	switch {
	case in.kind == detect.BAM:
		label := LabelOptions{TempDir: opt.Decode.TempDir, Found: opt.Decode.Warn, Warn: opt.Decode.Warn}
		s, err := WriteELR(ctx, []Input{in.Input}, temp, ELROptions{ReadOptions: ReadOptions{Decode: opt.Decode, Label: label, Genome: opt.Genome, Limits: opt.Decode.Limits}})
		if err != nil {
			return err
		}
		opt.Decode.Warn(textName(in.Input) + ": " + s.String())
		in.Reader = temp.Since(start)
	case in.kind == detect.ReadsBED || in.kind == detect.BED && opt.Rows != nil:
		header, err := bedToELR(ctx, in.Input, temp, opt)
		if err != nil {
			return err
		}
		var head bytes.Buffer
		in.Reader, in.sources = io.MultiReader(&head, temp.Since(start)), header.Sources
		return elr.NewWriter(&head, header).Flush()
	}
	return nil
}

func bedToELR(ctx context.Context, in Input, body io.Writer, opt ConvertOptions) (header elr.Header, err error) {
	rows := cmp.Or(opt.Rows, new(BEDRows))
	settings := elr.BEDOptions{Starts: rows.Starts, Caps: rows.Caps, Ends: rows.Ends, Introns: rows.Introns}
	if opt.Contigs.Path != "" || opt.Contigs.Reader != nil {
		err := eachRow(ctx, opt.Contigs, func(words []string) error {
			settings.Contigs = append(settings.Contigs, words[0])
			return nil
		})
		if err != nil {
			return header, err
		}
	}
	stem := strings.TrimSuffix(filepath.Base(textName(in)), ".gz")
	header, err = readInput(ctx, in, func(r io.Reader, name string) (elr.Header, error) {
		return elr.FromBED(body, text.NewReader(r, name), strings.TrimSuffix(stem, filepath.Ext(stem)), settings)
	})
	if len(header.Sources) == 0 { // no rows, and the file must still look like ELR
		header.Sources = []string{stem}
	}
	return header, err
}
