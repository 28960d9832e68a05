package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/sj"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/junctions"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// JunctionOptions say which splice junctions to list, and how. The zero value lists all, as SJ.out.tab.
type JunctionOptions struct {
	BED       bool   // write BED6
	Genome    string // the path of a FASTA file, for motifs and strands; may be empty
	Reference string // the path of transcripts whose introns are annotated; may be empty

	MinUnique     int // uniquely placed reads, summed over the inputs
	MinInputs     int
	NewOnly       bool // leave out annotated junctions
	CanonicalOnly bool // and those with no motif

	TempDir string       // for unpacking the genome; "" means the system's folder
	Warn    func(string) // if not nil, is told what the user should know
}

// A JunctionSummary accounts for the junctions found.
type JunctionSummary struct {
	Written int            `json:"written"`
	Dropped map[string]int `json:"dropped"` // by filter
}

// String sums up in one line.
func (s JunctionSummary) String() string {
	return fmt.Sprintf("%d junctions%s", s.Written, itemise(s.Dropped))
}

// Junctions sums the splice junctions of alignments (BAM, CRAM or SAM, in any order) and
// of tables (SJ.out.tab or BED6), and writes one table to w.
func Junctions(ctx context.Context, inputs []Input, w io.Writer, opt JunctionOptions) (JunctionSummary, error) {
	summary := JunctionSummary{Dropped: map[string]int{}}
	known, reference, err := knownJunctions(ctx, "", opt.Reference, opt.Warn)
	if err != nil {
		return summary, err
	}
	genome, err := openGenome(ctx, opt.Genome, opt.TempDir)
	if err != nil {
		return summary, err
	}
	defer genome.Close()
	var table junctions.Table
	series := agree.Series{Warn: opt.Warn}
	for _, in := range inputs {
		if err := addJunctions(ctx, &table, &series, in, DecodeOptions{Genome: genome, TempDir: opt.TempDir, Warn: orSilent(opt.Warn)}); err != nil {
			return summary, err
		}
	}
	evidence := agree.NewRun(table.Contigs(), table.Lengths(), opt.Warn)
	for j := range table.All() {
		evidence.AddJunction(j.Contig, j.Span, model.Weight(j.Unique+j.Multi)*model.One)
	}
	if err := cmp.Or(evidence.Against(describeJunctions(opt.Reference, known, reference)), evidence.Against(agree.Genome(opt.Genome, genome))); err != nil {
		return summary, err
	}
	evidence.Conclude()
	for contig, introns := range known {
		for _, intron := range introns {
			if j := table.Find(contig, intron.Span); j != nil {
				j.Add(sj.Junction{Annotated: true, Strand: intron.Strand})
			}
		}
	}
	if err := findMotifs(&table, genome, orSilent(opt.Warn)); err != nil {
		return summary, err
	}
	out := bufio.NewWriter(w)
	for j := range table.All() {
		if filter := opt.rejects(j); filter != "" {
			summary.Dropped[filter]++
			continue
		}
		summary.Written++
		line := j.AppendSTAR(out.AvailableBuffer())
		if opt.BED {
			line = j.AppendBED(line[:0], summary.Written)
		}
		if _, err := out.Write(line); err != nil {
			return summary, err
		}
	}
	return summary, out.Flush()
}

func (o JunctionOptions) rejects(j *junctions.Junction) string {
	switch {
	case o.NewOnly && j.Annotated:
		return "annotated"
	case o.CanonicalOnly && j.Motif == 0:
		return "no known motif"
	case j.Unique < o.MinUnique:
		return "too few unique reads"
	case j.Inputs < o.MinInputs:
		return "in too few inputs"
	}
	return ""
}

func addJunctions(ctx context.Context, table *junctions.Table, series *agree.Series, in Input, opt DecodeOptions) error {
	file, err := openText(ctx, in)
	if err != nil {
		return err
	}
	defer file.Close()
	name := textName(in)
	r, _ := detect.Open(file) // an error comes again on reading
	switch r.Format {
	case detect.BAM, detect.SAM, detect.CRAM, detect.FASTQ:
	case detect.Empty:
		opt.Warn(name + " is empty")
		fallthrough
	default:
		known := len(table.Contigs())
		err := table.ReadTable(r, name)
		series.Add(agree.Names(name, table.Contigs()[known:]))
		return err
	}
	alignments, done, err := decode.OpenAlignments(ctx, r, opt)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer done()
	names, lengths := decode.NamesAndLengths(alignments.Header().Contigs)
	series.Add(agree.Header(name, names, lengths))
	for extractor := table.Extract(alignments.Header().Contigs); ; {
		record, err := alignments.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		extractor.Add(&record)
	}
}

// describeJunctions is nil if there are none. The annotation that they come from may be nil.
func describeJunctions(name string, known label.Junctions, from *model.Annotation) *agree.File {
	if len(known) == 0 {
		return nil
	}
	f := agree.New(name)
	f.SetTranscripts(from)
	for _, contig := range slices.Sorted(maps.Keys(known)) {
		for _, j := range known[contig] {
			f.Add(contig, model.One, j.End)
			f.AddIntron(contig, j.Span, model.One)
		}
	}
	return f
}

func findMotifs(table *junctions.Table, genome *fasta.Genome, warn func(string)) error {
	if genome == nil {
		return nil
	}
	var ends []byte
	var tagged int                 // reads
	var stranded, contradicted int // those at GT-AG junctions
	for j := range table.All() {
		bases, err := contigBases(genome, j.Contig)
		if err != nil {
			return err
		}
		ends = model.IntronEnds(ends[:0], bases, j.Span)
		motif := model.MotifOf(ends)
		if j.Strand != model.Unstranded {
			tagged += j.Unique + j.Multi
		}
		if motif.Major() && j.Strand != model.Unstranded {
			stranded += j.Unique + j.Multi
		}
		if motif.Major() && j.Strand == -motif.Strand() {
			contradicted += j.Unique + j.Multi
		}
		j.Motif = 0 // the genome overrules the inputs
		j.Add(sj.Junction{Motif: motif})
	}
	if float64(contradicted) > label.WrongTagShare*float64(stranded) && !label.ByChance(stranded, tagged) {
		warn(fmt.Sprintf("the strands of %d of %d spliced reads contradict the genome's splice motifs, which overrule them: %s", contradicted, stranded, label.WrongTagRemedy))
	}
	return genome.Err()
}
