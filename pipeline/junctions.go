package pipeline

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/sj"
	"github.com/endflow/endflow/pipeline/internal/junctions"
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

// Junctions sums the splice junctions of alignments (BAM or SAM, in any order) and
// of tables (SJ.out.tab or BED6), and writes one table to w.
func Junctions(ctx context.Context, inputs []Input, w io.Writer, opt JunctionOptions) (JunctionSummary, error) {
	summary := JunctionSummary{Dropped: map[string]int{}}
	known, err := knownJunctions(ctx, "", opt.Reference, opt.Warn)
	if err != nil {
		return summary, err
	}
	var table junctions.Table
	for _, in := range inputs {
		if err := addJunctions(ctx, &table, in, orSilent(opt.Warn)); err != nil {
			return summary, err
		}
	}
	if err := fasta.CheckNames(opt.Reference, slices.Sorted(maps.Keys(known)), "the inputs", table.Contigs()); err != nil {
		return summary, err
	}
	for contig, introns := range known {
		for _, intron := range introns {
			if j := table.Find(contig, intron.Span); j != nil {
				j.Add(sj.Junction{Annotated: true, Strand: intron.Strand})
			}
		}
	}
	if err := findMotifs(ctx, &table, opt); err != nil {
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

func addJunctions(ctx context.Context, table *junctions.Table, in Input, warn func(string)) error {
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
		warn(name + " is empty")
		fallthrough
	default:
		return table.ReadTable(r, name)
	}
	alignments, err := bam.NewReader(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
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

func findMotifs(ctx context.Context, table *junctions.Table, opt JunctionOptions) error {
	if opt.Genome == "" {
		return nil
	}
	genome, err := openGenome(ctx, opt.Genome, opt.TempDir)
	if err != nil {
		return err
	}
	defer genome.Close()
	var ends []byte
	for j := range table.All() {
		bases, err := contigBases(genome, j.Contig)
		if err != nil {
			return err
		}
		ends = model.IntronEnds(ends[:0], bases, j.Span)
		j.Motif = 0 // the genome overrules the inputs
		j.Add(sj.Junction{Motif: model.MotifOf(ends)})
	}
	return genome.Err()
}
