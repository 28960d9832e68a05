package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/endflow/endflow/formats/fastq"
	"github.com/endflow/endflow/pipeline/internal/trim"
	"github.com/endflow/endflow/stage"
)

// TrimOptions say which oligos mark RNA ends in raw reads, and which reads to keep.
// What is empty or nil is set by the protocol, or to suit the first reads.
type TrimOptions struct {
	Protocol string // a kit, such as smartseq2, smartseq3xpress, flashseq, 10x-5prime, pcs114 or ont
	// Start and End are the oligos at the 5' and 3' ends, each as it would open a read: IUPAC
	// letters, with a final + if the last base may repeat, or "none".
	Start, End string
	Adapters   []string // sequencing adapters that follow a short insert, or "none"
	UMI        string   // the oligo whose degenerate letters are a UMI: S, E or none
	Strand     string   // of the first read: unstranded, forward or reverse
	// A match has at least MinStart or MinEnd bases, and ends within MaxStart or MaxEnd of the read's end.
	MinStart, MinEnd, MaxStart, MaxEnd *int
	// MinLength is that of a trimmed read. A base of lower quality than QualityMask is no evidence against a match.
	MinLength, QualityMask *int
	// MinQuality is a trimmed read's mean. MismatchRate is the share of a match that may be wrong.
	MinQuality, MismatchRate *float64
	Indels                   *bool // insertions and deletions count as mismatches
	LabelledOnly             bool  // reads with no label are dropped
}

// Check reports the first option that makes no sense.
func (o TrimOptions) Check() error {
	_, _, err := trim.New(trim.Options(o), nil)
	return err
}

// LabelFASTQOptions are the settings of LabelFASTQ. The zero value detects everything.
type LabelFASTQOptions struct {
	Trim        TrimOptions
	Interleaved bool // one input holds pairs, even if its first two names differ
	// First and Second, if both are set, take the mates of pairs.
	First, Second io.Writer
	// Single, if set, takes the reads that have no mate. Otherwise a read whose mate was dropped is given a pseudomate.
	Single      io.Writer
	Pseudomates bool // every lone read is paired with its own reverse complement
	Tab         bool // a read or pair is one line, as HISAT2 and Bowtie read with --12
	Limits      stage.Limits
	Notify      func(string) // is told what was found in the first reads
}

// LabelFASTQSummary accounts for fragments: single reads, or pairs.
type LabelFASTQSummary struct {
	Paired      bool             `json:"paired"`
	StartOligo  string           `json:"start_oligo"`
	EndOligo    string           `json:"end_oligo"`
	Adapters    []string         `json:"adapters"`
	In          int64            `json:"in"`
	Out         int64            `json:"out"`
	Dropped     map[string]int64 `json:"dropped"` // by reason
	Starts      int64            `json:"starts"`
	Ends        int64            `json:"ends"`
	UMIs        int64            `json:"umis"`
	Conflicts   int64            `json:"conflicts"`    // written with no label, since both ends had the same one
	ReadThrough int64            `json:"read_through"` // held a sequencing adapter
	LostMates   int64            `json:"lost_mates"`   // pairs of which one mate was dropped
	Stages      []stage.Stats    `json:"stages"`
}

// LabelFASTQ trims the end labels from one FASTQ file, or from a file for each mate, and writes
// the reads with the labels in their names. out takes whatever opt sends nowhere else, pairs interleaved.
func LabelFASTQ(ctx context.Context, inputs []Input, out io.Writer, opt LabelFASTQOptions) (LabelFASTQSummary, error) {
	var summary LabelFASTQSummary
	if len(inputs) == 0 || len(inputs) > 2 {
		return summary, errors.New("give one FASTQ file, or one for each mate")
	}
	var readers []*fastq.Reader
	for _, in := range inputs {
		r, err := openText(ctx, in)
		if err != nil {
			return summary, err
		}
		defer r.Close()
		readers = append(readers, fastq.NewReader(r, textName(in)))
	}
	in, sample, err := trim.Open(readers, opt.Interleaved)
	if err != nil {
		return summary, err
	}
	trimmer, found, err := trim.New(trim.Options(opt.Trim), sample)
	if err != nil {
		return summary, err
	}
	layout, err := opt.layout(in.Paired || len(sample) == 0)
	if err != nil {
		return summary, fmt.Errorf("%s: %w", textName(inputs[0]), err)
	}
	if opt.Notify != nil {
		opt.Notify(describeOligos(found, in.Paired, sample))
	}

	var counts trim.Counts
	writers := [...]io.Writer{out, opt.First, opt.Second, opt.Single}
	summary.Stages, err = stage.Run(ctx, opt.Limits, func(f *stage.Flow) {
		batches := stage.Source(f, "decode", func(_ context.Context, b *trim.Batch) error { return in.Fill(b) })
		texts := stage.MapWith(batches, "label", func(_ context.Context, w *trim.Worker, b *trim.Batch, t *trim.Text) error {
			for fragment := range slices.Chunk(b.Records, in.Mates()) {
				t.Add(layout, w.Trim(trimmer, fragment, &t.Counts))
			}
			return nil
		})
		stage.Sink(texts, "encode", func(_ context.Context, t *trim.Text) error {
			counts.Add(&t.Counts)
			return t.Write(writers)
		})
	})
	summary.Paired, summary.StartOligo, summary.EndOligo, summary.Adapters = in.Paired, found.Start, found.End, found.Adapters
	summary.count(&counts)
	return summary, err
}

// layout numbers the writers as LabelFASTQ lists them.
func (o LabelFASTQOptions) layout(paired bool) (trim.Layout, error) {
	l := trim.Layout{Tab: o.Tab, Pseudomates: o.Pseudomates || paired && o.Single == nil && !o.Tab}
	split := o.First != nil && o.Second != nil
	if split {
		l.First, l.Second = 1, 2
	}
	switch {
	case split && o.Tab:
		return l, errors.New("a pair on one line cannot go to two files")
	case o.Single != nil:
		l.Single = 3
	case split && !l.Pseudomates:
		return l, errors.New("the reads are not in pairs: write them with -o, or pair each with itself by --pseudomates")
	}
	return l, nil
}

func (s *LabelFASTQSummary) count(c *trim.Counts) {
	s.In, s.Out, s.Starts, s.Ends, s.UMIs = c.In, c.In, c.Starts, c.Ends, c.UMIs
	s.Conflicts, s.ReadThrough, s.LostMates = c.Conflicts, c.ReadThrough, c.LostMates
	s.Dropped = map[string]int64{}
	for fault, n := range c.Dropped {
		if n > 0 {
			s.Dropped[trim.Fault(fault).String()], s.Out = n, s.Out-n
		}
	}
}

func describeOligos(found trim.Found, paired bool, sample []fastq.Record) string {
	if len(sample) == 0 {
		return "warning: the input holds no reads"
	}
	line := "single reads"
	if paired {
		line = "pairs"
	}
	line += fmt.Sprintf("; start %s; end %s", found.Start, found.End)
	if found.Kit != "" && !found.NoStart {
		line += "; the oligo of " + found.Kit
	}
	if len(found.Adapters) > 0 {
		line += "; read-through " + strings.Join(found.Adapters, ", ")
	}
	switch {
	case strings.Contains(string(sample[0].Name), "_TAG="):
		line += "\nwarning: the reads are labelled already, and new labels hide the old"
	case found.NoStart && found.NoEnd:
		line += "\nwarning: the first reads hold neither oligo: if the library has others, give them with --start and --end; if it is trimmed already, align it as it is"
	case found.NoStart && !strings.EqualFold(found.Start, "none"):
		line += "\nwarning: the first reads hold tails but no switching oligo, so few will get a start: give the oligo with --start, or if the reads are trimmed already, align them as they are"
	}
	return line
}
