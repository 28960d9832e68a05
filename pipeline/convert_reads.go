package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/convert"
	"github.com/endflow/endflow/stage"
)

// convertReads goes by way of sorted ELR whatever the format, since that fixes the order of reads that start together.
func convertReads(ctx context.Context, sniffed []sniffedInput, out io.Writer, format convert.Kind, opt ConvertOptions) (ConvertSummary, error) {
	summary := ConvertSummary{Format: string(format)}
	if opt.EndClusters+opt.NameKey+opt.ScoreKey != "" || opt.ToClusters || opt.Margin != 0 || opt.CDS {
		return summary, errors.New("reads have no attributes, CDS or end clusters: those options are for annotations written as GTF, GFF3 or BED")
	}
	spool := convertSpool{parent: opt.Decode.TempDir}
	defer spool.remove()
	inputs := make([]Input, len(sniffed))
	for i, in := range sniffed {
		var err error
		if inputs[i], err = spool.prepare(ctx, in, opt); err != nil {
			return summary, err
		}
	}
	d, err := OpenInputs(ctx, inputs, opt.Decode)
	if err != nil {
		return summary, err
	}
	defer d.Close()
	if format == convert.ELR {
		err = writeSortedELR(ctx, d, out, &summary, opt)
		return summary, err
	}
	r, w := io.Pipe()
	var group errgroup.Group
	group.Go(func() error { return w.CloseWithError(writeSortedELR(ctx, d, w, &summary, opt)) })
	reader, err := elr.NewReader(r, "")
	if gapped := 0; err == nil {
		gapped, err = convert.FromELR(reader, out, annotation.WriterOptions{Format: annotation.Format(format), Source: opt.Source})
		if gapped > 0 {
			opt.Decode.Warn(fmt.Sprintf("%d reads have a gap, as between mates, that this format shows as an intron; BED and ELR tell them apart", gapped))
		}
	}
	r.Close()
	_ = group.Wait() // the pipe has passed on any error
	return summary, err
}

func writeSortedELR(ctx context.Context, d *Decoder, out io.Writer, summary *ConvertSummary, opt ConvertOptions) error {
	header := elr.Header{Sources: d.Sources()}
	for _, c := range d.Contigs() {
		header.Contigs = append(header.Contigs, c.Name)
	}
	if opt.Header != nil {
		if err := elr.NewWriter(opt.Header, header).Flush(); err != nil {
			return err
		}
	}
	w := elr.NewWriter(out, header)
	w.Artifacts = true
	_, err := stage.Run(ctx, opt.Decode.Limits, func(f *stage.Flow) {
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
	if summary.OutsideRegion += d.Counts().OutsideRegion; err != nil {
		return err
	}
	return w.Flush()
}

// A convertSpool is a temporary folder for the inputs that must become ELR before they can be decoded.
type convertSpool struct{ parent, dir string }

func (s *convertSpool) remove() {
	if s.dir != "" {
		os.RemoveAll(s.dir)
	}
}

// prepare gives an input that the decode stage reads with its labels and the names of its sources.
func (s *convertSpool) prepare(ctx context.Context, in sniffedInput, opt ConvertOptions) (_ Input, err error) {
	switch {
	case in.kind == convert.Alignments:
		in.Path, err = s.write(in, func(w io.Writer) error { return labelAlignments(ctx, in.Input, w, opt) })
		in.Reader = nil
	case in.kind == convert.ReadsBED || in.kind == convert.Kind(annotation.BED) && opt.Rows != nil:
		err = s.fromBED(ctx, &in, opt)
	}
	if len(in.sources) == 1 {
		in.Source = cmp.Or(in.Source, in.sources[0])
	}
	in.Source = cmp.Or(opt.Source, in.Source)
	return in.Input, err
}

func labelAlignments(ctx context.Context, in Input, w io.Writer, opt ConvertOptions) error {
	label := LabelOptions{TempDir: opt.Decode.TempDir, Found: opt.Decode.Warn, Warn: opt.Decode.Warn}
	s, err := WriteELR(ctx, []Input{in}, w, ELROptions{ReadOptions: ReadOptions{Decode: opt.Decode, Label: label, Limits: opt.Decode.Limits}})
	if err == nil {
		opt.Decode.Warn(textName(in) + ": " + s.String())
	}
	return err
}

// write fills a file whose name, which may become that of a source, is the input's own.
func (s *convertSpool) write(in sniffedInput, fill func(io.Writer) error) (path string, err error) {
	if s.dir == "" {
		if s.dir, err = os.MkdirTemp(s.parent, "endflow-convert-"); err != nil {
			return "", err
		}
	}
	dir, err := os.MkdirTemp(s.dir, "")
	if err != nil {
		return "", err
	}
	f, err := os.Create(filepath.Join(dir, filepath.Base(textName(in.Input))))
	if err != nil {
		return "", err
	}
	return f.Name(), cmp.Or(fill(f), f.Close())
}

func (s *convertSpool) fromBED(ctx context.Context, in *sniffedInput, opt ConvertOptions) (err error) {
	rows := cmp.Or(opt.Rows, new(BEDRows))
	settings := convert.BEDReads{Starts: rows.Starts, Caps: rows.Caps, Ends: rows.Ends, Introns: rows.Introns}
	if opt.Contigs.Path != "" || opt.Contigs.Reader != nil {
		err = withLines(ctx, opt.Contigs, func(lines *text.Reader) (err error) {
			settings.Contigs, err = convert.Names(lines)
			return err
		})
		if err != nil {
			return err
		}
	}
	stem := strings.TrimSuffix(filepath.Base(textName(in.Input)), ".gz")
	var header elr.Header
	body, err := s.write(*in, func(w io.Writer) error {
		return withLines(ctx, in.Input, func(lines *text.Reader) (err error) {
			header, err = convert.BEDToELR(lines, w, strings.TrimSuffix(stem, filepath.Ext(stem)), settings)
			return err
		})
	})
	if err != nil {
		return err
	}
	if len(header.Sources) == 0 { // no rows, and the file must still look like ELR
		header.Sources = []string{stem}
	}
	var head bytes.Buffer
	err = elr.NewWriter(&head, header).Flush()
	in.Reader, in.sources = io.MultiReader(&head, &lazyFile{path: body}), header.Sources
	return err
}

func withLines(ctx context.Context, in Input, use func(*text.Reader) error) error {
	r, err := openText(ctx, in)
	if err != nil {
		return err
	}
	defer r.Close()
	return use(text.NewReader(r, textName(in)))
}

// A lazyFile is open only during each read, so that any number of them can wait their turn.
type lazyFile struct {
	path string
	at   int64
}

func (l *lazyFile) Read(p []byte) (int, error) {
	f, err := os.Open(l.path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	n, err := f.ReadAt(p, l.at)
	l.at += int64(n)
	return n, err
}
