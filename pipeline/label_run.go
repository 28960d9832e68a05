package pipeline

import (
	"fmt"

	"github.com/endflow/endflow/stage"
)

// ReadOptions are those of the commands that label reads but assemble nothing.
type ReadOptions struct {
	Decode DecodeOptions
	Label  LabelOptions
	Genome string // the path of a FASTA file, if Label.Genome is not already open; may be empty
	Limits stage.Limits

	correct bool // the splice sites of long reads
}

// A ReadSummary accounts for the records of such a command.
type ReadSummary struct {
	Description    string           `json:"description"` // of the library, in words
	Records        int64            `json:"records"`
	DroppedRecords map[string]int64 `json:"dropped_records"` // by reason
	Labels         Labels           `json:"labels"`
	UnknownStrand  int64            `json:"spliced_reads_without_strand"`
	UMICopies      float64          `json:"umi_copies"` // reads not counted because their UMI was
	Stages         []stage.Stats    `json:"stages"`
}

// String sums up in one line.
func (s *ReadSummary) String() string {
	l := s.Labels
	return fmt.Sprintf("%d reads from %d records%s; %d starts (%d capped) and %d ends, %d and %d more masked",
		l.Reads, s.Records, itemise(s.DroppedRecords), l.Starts, l.Caps, l.Ends, l.StartsMasked, l.EndsMasked)
}
