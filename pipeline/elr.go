package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/junctions"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// ELROptions say how alignments are written as end-labelled reads. With the zero
// value, they are labelled just as for an assembly.
type ELROptions struct {
	ReadOptions
	Format      string // elr if empty, or gtf, gff3 or bed, as Convert writes reads
	Artifacts   bool   // write > and < where a label was masked
	ContigNames string // the path of a table of old and new names, for the header

	AllStarts, AllCapped, AllEnds bool // every read has the label, and is sense unless Label says otherwise
	NoLabels                      bool
	Untrimmed                     bool // long reads have their adapters, so only clips give labels
	NoSecondary                   bool
	Uncorrected                   bool // leave the splice sites of long reads where the aligner put them

	// StartSeq and EndSeq replace the built-in masks: a label goes if the genome beyond it is
	// like the last 5 or the first 10 of these IUPAC letters, within MismatchRate.
	StartSeq, EndSeq string
	MismatchRate     float64

	MaxErrorRate   float64 // of an exon; 0 follows the library
	MaxIndel       int     // a longer deletion is a gap; 0 means 10, or 30 in long reads
	MinLength      int     // aligned bases of any read
	MinLooseLength int     // and of one that is clipped, has an error or is placed twice

	Junctions     string // the path of known introns, as SJ.out.tab or BED6
	Reference     string // the path of transcripts whose introns are known
	MaxShift      int    // how far an intron with no motif may move onto a known one
	CanonicalOnly bool   // an intron with no motif that is not known becomes a plain gap
}

func (o ELROptions) rules() label.Options {
	r := label.Options{
		NoLabels: o.NoLabels, Untrimmed: o.Untrimmed, NoSecondary: o.NoSecondary,
		StartSeq: o.StartSeq, EndSeq: o.EndSeq, MismatchRate: o.MismatchRate,
		MaxErrorRate: o.MaxErrorRate, MaxIndel: o.MaxIndel, MinLength: o.MinLength, MinLooseLen: o.MinLooseLength,
		MaxShift: o.MaxShift, CanonicalOnly: o.CanonicalOnly,
	}
	if o.AllStarts || o.AllCapped {
		r.All |= model.StartLabel
	}
	if o.AllCapped {
		r.All |= model.CapLabel
	}
	if o.AllEnds {
		r.All |= model.EndLabel
	}
	return r
}

func (o ELROptions) isELR() bool { return o.Format == "" || strings.EqualFold(o.Format, "elr") }

// Check reports the first option that makes no sense.
func (o ELROptions) Check() error {
	o.Label.rules = o.rules()
	genome, known := o.Genome != "" || o.Label.Genome != nil, o.Junctions != "" || o.Reference != ""
	switch {
	case o.NoLabels && o.Label.rules.All != 0:
		return errors.New("reads cannot both all have a label and have none")
	case o.Label.Strandedness == label.Unstranded && o.Label.rules.All != 0:
		return errors.New("unstranded reads cannot all be starts or ends")
	case o.MaxShift > 0 && !known:
		return errors.New("introns can only be shifted onto known ones: give a table of junctions or a reference")
	case o.CanonicalOnly && !genome && !known:
		return errors.New("telling canonical introns takes a genome, a table of junctions or a reference")
	}
	return cmp.Or(ConvertOptions{Format: o.Format}.Check(), o.Label.Check())
}

// WriteELR labels the reads of inputs and writes them to w as sorted ELR.
func WriteELR(ctx context.Context, inputs []Input, w io.Writer, opt ELROptions) (*ReadSummary, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	opt.Label.rules, opt.correct = opt.rules(), !opt.Uncorrected
	known, reference, err := knownJunctions(ctx, opt.Junctions, opt.Reference, opt.Label.Warn)
	if err != nil {
		return nil, err
	}
	opt.Label.rules.Known, opt.Label.genes = known, genesIn(reference)
	renamed, err := readContigNames(ctx, opt.ContigNames)
	if err != nil {
		return nil, err
	}
	reads, err := openReads(ctx, inputs, opt.ReadOptions)
	if err != nil {
		return nil, err
	}
	defer reads.Close()
	d := reads.decoder
	numbers := map[string]int{}
	var contigs, unnamed []string
	for i, c := range d.Contigs() {
		contigs, numbers[c.Name] = append(contigs, cmp.Or(renamed[c.Name], c.Name)), i
		if opt.ContigNames != "" && renamed[c.Name] == "" {
			unnamed = append(unnamed, c.Name)
		}
	}
	if len(unnamed) > 0 {
		orSilent(opt.Label.Warn)(fmt.Sprintf("%d contigs, such as %s, keep their names: the first column of %s lacks them", len(unnamed), unnamed[0], opt.ContigNames))
	}
	if err := reads.evidence.Against(describeJunctions(cmp.Or(opt.Junctions, opt.Reference), known, reference)); err != nil {
		return nil, err
	}
	// ELR's header lists the cells, which are known only at the end.
	body, waits := &disk.Temp{Dir: opt.Label.TempDir}, opt.Decode.CellTag != "" && opt.isELR()
	defer body.Close()
	out := elr.NewWriter(body, elr.Header{})
	if !waits {
		out = newReadWriter(w, contigs, d, opt.Format, "")
	}
	out.Artifacts = opt.Artifacts
	summary, err := reads.eachLoci(ctx, func(in *Loci) error { return writeELRLoci(out, in, numbers) })
	if err == nil {
		err = flushReads(out, orSilent(opt.Label.Warn))
	}
	if err == nil && waits {
		err = newReadWriter(w, contigs, d, "", "").Flush()
	}
	if err == nil {
		_, err = io.Copy(w, body.Since(0))
	}
	if err != nil {
		return nil, err
	}
	return summary, nil
}

// newReadWriter writes d's reads in the format of annotations that is named, or else as ELR.
func newReadWriter(w io.Writer, contigs []string, d *Decoder, format, program string) *elr.Writer {
	if as, err := annotation.ParseFormat(format); err == nil {
		return elr.NewWriterAs(w, contigs, d.Sources, annotation.WriterOptions{Format: as, Source: program})
	}
	return elr.NewWriter(w, elr.Header{Contigs: contigs, Sources: d.Sources()})
}

func flushReads(w *elr.Writer, warn func(string)) error {
	err := w.Flush()
	if n := w.Gapped(); n > 0 {
		warn(fmt.Sprintf("%d reads have a gap, as between mates, that this format shows as an intron; BED and ELR tell them apart", n))
	}
	return err
}

func writeELRLoci(out *elr.Writer, in *Loci, contigs map[string]int) error {
	var d model.Draft
	for _, l := range in.Loci {
		contig := contigs[l.Contig]
		for r := range l.Reads.All() {
			r.CopyTo(&d)
			if err := out.Write(contig, &d); err != nil {
				return err
			}
		}
	}
	return nil
}

// knownJunctions gathers the introns of a table and of an annotation, which it gives too. Either path may be empty.
func knownJunctions(ctx context.Context, table, reference string, warn func(string)) (known label.Junctions, transcripts *model.Annotation, err error) {
	known = label.Junctions{}
	if table != "" {
		r, err := openText(ctx, Input{Path: table})
		if err != nil {
			return nil, nil, err
		}
		defer r.Close()
		var t junctions.Table
		if err := t.ReadTable(r, table); err != nil {
			return nil, nil, err
		}
		for j := range t.All() {
			known[j.Contig] = append(known[j.Contig], label.Junction{Span: j.Span, Strand: j.Strand})
		}
	}
	if reference != "" {
		transcripts, err = readReference(ctx, Input{Path: reference}, AnnotationOptions{Warn: warn})
		if err != nil {
			return nil, nil, err
		}
		for _, t := range transcripts.All() {
			for i := range len(t.Exons) - 1 {
				known[t.Contig] = append(known[t.Contig], label.Junction{Span: t.Intron(i), Strand: t.Strand})
			}
		}
	}
	known.Sort()
	return known, transcripts, nil
}

// readContigNames reads lines of an old name and a new one. The path may be empty.
func readContigNames(ctx context.Context, path string) (map[string]string, error) {
	if path == "" {
		return nil, nil
	}
	renamed, taken := map[string]string{}, map[string]string{}
	return renamed, eachRow(ctx, Input{Path: path}, func(names []string) error {
		switch {
		case len(names) < 2:
			return errors.New("found one column: give a contig's old name and its new one")
		case cmp.Or(taken[names[1]], names[0]) != names[0]:
			return fmt.Errorf("%s and %s cannot both become %s", taken[names[1]], names[0], names[1])
		}
		renamed[names[0]], taken[names[1]] = names[1], names[0]
		return nil
	})
}

// eachRow gives use the words of each line that is not a comment, and adds the place to its error.
func eachRow(ctx context.Context, in Input, use func(words []string) error) error {
	file, err := openText(ctx, in)
	if err != nil {
		return err
	}
	defer file.Close()
	for lines := text.NewReader(file, textName(in)); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if words := strings.Fields(string(line)); len(words) > 0 && words[0][0] != '#' {
			if err := use(words); err != nil {
				return lines.Errorf("%w", err)
			}
		}
	}
}
