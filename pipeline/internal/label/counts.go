package label

import (
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
)

// A reason says why a record was dropped.
type reason int

const (
	kept reason = iota
	failedQC
	secondary
	supplementary
	lowMapQ
	noAlignedBases
	tooShort
	tooFar
	errorRich
	conflictingMate
	endWithoutStrand
	reasons
)

var reasonNames = [reasons]string{
	failedQC: "failed QC", secondary: "secondary", supplementary: "supplementary", lowMapQ: "low mapping quality",
	noAlignedBases: "no aligned bases", tooShort: "too short", tooFar: "spans too far", errorRich: "too many errors",
	conflictingMate: "conflicts with its mate", endWithoutStrand: "end without a strand",
}

// Labels count reads and their labels. A joined pair is one read, and each
// placement of a multimapper is another.
type Labels struct {
	Reads        int64 `json:"reads"`
	Starts       int64 `json:"starts"` // capped ones included
	Caps         int64 `json:"caps"`
	Ends         int64 `json:"ends"`
	StartsMasked int64 `json:"starts_masked"`
	EndsMasked   int64 `json:"ends_masked"`
}

func (l *Labels) count(m model.Marks) {
	l.Reads++
	if m&(model.StartLabel|model.CapLabel|model.EndLabel|model.StartMasked|model.EndMasked) != 0 {
		l.countLabels(m)
	}
}

func (l *Labels) countLabels(m model.Marks) {
	bit := func(mark model.Marks) int64 { return int64(m & mark / mark) }
	l.add(Labels{0, bit(model.StartLabel), bit(model.CapLabel), bit(model.EndLabel), bit(model.StartMasked), bit(model.EndMasked)})
}

func (l *Labels) add(m Labels) {
	l.Reads += m.Reads
	l.Starts += m.Starts
	l.Caps += m.Caps
	l.Ends += m.Ends
	l.StartsMasked += m.StartsMasked
	l.EndsMasked += m.EndsMasked
}

// Counts account for every record.
type Counts struct {
	Records int64            `json:"records"` // given to the stage
	Dropped map[string]int64 `json:"dropped"` // records, by reason
	Labels                   // of the reads that came out

	Pairs         int64    `json:"pairs"`          // reads made of two records
	UnknownStrand int64    `json:"unknown_strand"` // spliced reads with no strand
	ExonsDropped  int64    `json:"exons_dropped"`  // from long reads, for their errors
	Sources       []Labels `json:"-"`              // by source, up to the last that had a read
}

// A tally is one worker's counts for one batch.
type tally struct {
	records, pairs, unknownStrand, exonsDropped int64
	dropped                                     [reasons]int64
	multimapped                                 placements
	runs                                        []sourceRun
}

// A sourceRun counts consecutive reads of one source.
type sourceRun struct {
	source int
	Labels
}

func (t *tally) count(d *model.Draft) {
	if n := len(t.runs); n == 0 || t.runs[n-1].source != d.Source {
		t.runs = append(t.runs, sourceRun{source: d.Source})
	}
	t.runs[len(t.runs)-1].count(d.Marks)
}

// A ledger sums the workers' tallies.
type ledger struct {
	mu          sync.Mutex
	sum         Counts
	dropped     [reasons]int64
	multimapped placements
}

// book adds t and empties it.
func (l *ledger) book(t *tally) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sum.Records += t.records
	l.sum.Pairs += t.pairs
	l.sum.UnknownStrand += t.unknownStrand
	l.sum.ExonsDropped += t.exonsDropped
	l.multimapped.add(t.multimapped)
	for why, n := range t.dropped {
		l.dropped[why] += n
	}
	for _, run := range t.runs {
		for len(l.sum.Sources) <= run.source {
			l.sum.Sources = append(l.sum.Sources, Labels{})
		}
		l.sum.Sources[run.source].add(run.Labels)
		l.sum.add(run.Labels)
	}
	*t = tally{runs: t.runs[:0]}
}

// Counts gives the counts so far.
func (l *ledger) Counts() Counts {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := l.sum
	c.Dropped, c.Sources = map[string]int64{}, slices.Clone(c.Sources)
	for why, n := range l.dropped {
		if reason(why) != kept && n > 0 {
			c.Dropped[reasonNames[why]] = n
		}
	}
	return c
}
