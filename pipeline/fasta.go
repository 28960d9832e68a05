package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/convert"
	"github.com/endflow/endflow/pipeline/internal/orf"
)

// FASTAOptions are the settings of FASTA.
type FASTAOptions struct {
	Genome     string // a FASTA file
	TempDir    string
	Annotation AnnotationOptions
	Width      int  // letters to a line; 0 for no limit
	Extend     bool // add, in lower case, the bases out to the edges of the end clusters

	ORF             bool // write each transcript's protein, not its bases: that of its CDS, or else of its longest open reading frame
	IgnoreCDS       bool // take the longest frame even where there is a CDS
	MinResidues     int  // of such a protein
	PartialORF      bool // a frame may run off either end
	AllowUnstranded bool // look for frames on both strands of a transcript that has none, instead of skipping it
}

// FASTASummary counts what became of the transcripts.
type FASTASummary struct {
	Written    int `json:"written"`
	Clipped    int `json:"clipped"`    // ran past the end of their sequence
	Unstranded int `json:"unstranded"` // not searched for a frame
	NoORF      int `json:"no_orf"`
	FromCDS    int `json:"from_cds,omitempty"`   // proteins
	InnerStop  int `json:"inner_stop,omitempty"` // of those, with a stop codon before the last
}

// FASTA writes the spliced sequence of each transcript, in the order of the annotations and the letter case of the genome.
func FASTA(ctx context.Context, annotations []Input, out io.Writer, opt FASTAOptions) (summary FASTASummary, err error) {
	genome, err := fasta.Open(ctx, opt.Genome, opt.TempDir)
	if err != nil {
		return summary, err
	}
	defer func() { err = cmp.Or(err, genome.Close()) }()
	s := splicer{opt: opt, genome: genome, summary: &summary}
	w := fasta.NewWriter(out, opt.Width)
	for _, in := range annotations {
		transcripts, err := ReadAnnotation(ctx, in, opt.Annotation)
		if err != nil {
			return summary, err
		}
		if err := checkOnGenome(transcripts, textName(in), genome); err != nil {
			return summary, err
		}
		if err := agree.Check(opt.Annotation.Warn, agree.Annotation(textName(in), transcripts), agree.Genome(opt.Genome, genome)); err != nil {
			return summary, err
		}
		for i := range transcripts {
			if !s.fill(&transcripts[i]) {
				continue
			}
			summary.Written++
			if err := cmp.Or(genome.Err(), ctx.Err(), w.Write(&s.record)); err != nil {
				return summary, err
			}
		}
	}
	return summary, w.Flush()
}

func checkOnGenome(transcripts []model.Transcript, file string, genome *fasta.Genome) error {
	for i := range transcripts {
		t := &transcripts[i]
		if genome.Sequence(t.Contig) == nil {
			return genome.Missing(file, t.Contig)
		}
		if length := genome.Len(t.Contig); t.Span().Start >= length {
			return fmt.Errorf("%s: %s starts at %d of %s, which has %d bases: use the genome that the file was made for", file, t.ID, t.Span().Start+1, t.Contig, length)
		}
	}
	return nil
}

type splicer struct {
	opt     FASTAOptions
	genome  *fasta.Genome
	summary *FASTASummary
	record  fasta.Record
	rna     []byte
}

// fill makes t's record, and reports whether it has one.
func (s *splicer) fill(t *model.Transcript) bool {
	if s.opt.ORF && t.Strand == model.Unstranded && !s.opt.AllowUnstranded {
		s.summary.Unstranded++
		return false
	}
	coding := s.splice(t)
	s.record.Name, s.record.Description = t.ID, ""
	if s.opt.ORF {
		return s.translate(t, coding)
	}
	s.record.Sequence = s.rna
	if coding.Len() > 0 {
		s.record.Description = fmt.Sprintf("CDS=%d-%d", coding.Start+1, coding.End)
	}
	return true
}

// splice puts t's bases in s.rna, and gives the place there of its CDS.
func (s *splicer) splice(t *model.Transcript) (coding model.Span) {
	length, span := s.genome.Len(t.Contig), t.Span()
	if span.End > length {
		s.summary.Clipped++
	}
	add := func(from, to int) []byte {
		n := len(s.rna)
		s.rna = s.genome.MaskedBases(s.rna, t.Contig, model.Span{Start: from, End: min(to, length)})
		return s.rna[n:]
	}
	outer := span
	if s.opt.Extend {
		outer = convert.ClusterSpan(t)
	}
	s.rna = s.rna[:0]
	toLower(add(outer.Start, span.Start))
	coding = model.Span{Start: len(s.rna), End: len(s.rna)}
	for _, e := range t.Exons {
		add(e.Start, e.End)
		coding.Start += e.Overlap(model.Span{End: min(t.CDS.Start, length)})
		coding.End += e.Overlap(model.Span{End: min(t.CDS.End, length)})
	}
	toLower(add(span.End, outer.End))
	if t.Strand == model.Minus {
		fasta.ReverseComplement(s.rna)
		return model.Span{Start: len(s.rna) - coding.End, End: len(s.rna) - coding.Start}
	}
	return coding
}

func toLower(bases []byte) {
	for i := range bases {
		bases[i] |= 0x20
	}
}

// annotatedFrame gives the codons of t's CDS, less the stop, or nothing if it has none to use.
func (s *splicer) annotatedFrame(t *model.Transcript, coding model.Span) (frame model.Span, innerStop bool) {
	frame = model.Span{Start: coding.Start + int(t.Codons.Phase), End: coding.End}
	if s.opt.IgnoreCDS || t.Strand == model.Unstranded || frame.Len() < 3 {
		return model.Span{}, false
	}
	protein := bytes.TrimSuffix(orf.Translate(nil, s.rna[frame.Start:frame.End]), []byte("*"))
	innerStop = bytes.ContainsRune(protein, '*')
	if innerStop && t.CDS == t.Span() { // many BED files draw every row thick
		return model.Span{}, false
	}
	return model.Span{Start: frame.Start, End: frame.Start + 3*len(protein)}, innerStop
}

func (s *splicer) translate(t *model.Transcript, coding model.Span) bool {
	rna, note := s.rna, ""
	frame, innerStop := s.annotatedFrame(t, coding)
	fromCDS := frame.Len() > 0
	if !fromCDS {
		frame = orf.Longest(rna, s.opt.PartialORF)
	}
	if t.Strand == model.Unstranded {
		other := slices.Clone(rna)
		fasta.ReverseComplement(other)
		if f := orf.Longest(other, s.opt.PartialORF); f.Len() > frame.Len() {
			rna, frame, note = other, f, " strand=-"
		}
	}
	if frame.Len()/3 < max(1, s.opt.MinResidues) {
		s.summary.NoORF++
		return false
	}
	if fromCDS {
		s.summary.FromCDS++
	}
	if innerStop {
		s.summary.InnerStop++
	}
	s.record.Sequence = orf.Translate(s.record.Sequence[:0], rna[frame.Start:frame.End])
	s.record.Description = fmt.Sprintf("ORF=%d-%d%s", frame.Start+1, frame.End, note)
	return true
}
