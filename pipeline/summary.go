package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

// A Summary accounts for an assembly. A record is a line of SAM, and a read is one or both mates.
type Summary struct {
	Method      algo.Method   `json:"method"`
	Description string        `json:"description"` // of the library, in words
	Library     model.Library `json:"-"`
	Sources     []string      `json:"sources"`

	Records        int64            `json:"records"`
	DroppedRecords map[string]int64 `json:"dropped_records"` // by reason
	Labels         Labels           `json:"labels"`
	Pairs          int64            `json:"pairs"`
	UnknownStrand  int64            `json:"spliced_reads_without_strand"`
	DroppedExons   int64            `json:"dropped_exons"` // of long reads, for their errors

	Loci          int                `json:"loci"`
	ReadsInLoci   float64            `json:"reads_in_loci"` // by weight, without libraries of ends; FPKM is per million of these
	DroppedReads  map[string]float64 `json:"dropped_reads"` // by reason
	AssignedReads float64            `json:"assigned_reads"`

	DroppedModels map[string]int `json:"dropped_models"` // by filter
	Genes         int            `json:"genes"`
	Transcripts   int            `json:"transcripts"`
	Spliced       int            `json:"spliced"`
	Complete      int            `json:"complete"` // with labelled reads at both ends
	Unstranded    int            `json:"unstranded"`
	Known         int            `json:"known"`                         // named after a guide
	Unread        int            `json:"known_without_reads,omitempty"` // further guides, written because the annotation is extended
	Partial       int            `json:"partial"`                       // marked as probably incomplete
	Guessed       int            `json:"with_guessed_introns"`
	Completion    string         `json:"completion"` // what was learnt from the genome, or why genes were not completed

	UnmodelledLoci map[string]int `json:"unmodelled_loci"` // covered places that got no model, by reason

	Warnings      []string      `json:"warnings"`
	LocusWarnings int           `json:"locus_warnings"` // only the first hundred are among Warnings
	Stages        []stage.Stats `json:"stages"`

	condensed bool
}

func (s *Summary) addInput(d *Decoder, l *Labelling) {
	decoded, labelled := d.Counts(), l.Counts()
	s.Description, s.Library, s.Records = l.Description(), l.Library(), decoded.Records
	s.Labels, s.Pairs, s.UnknownStrand, s.DroppedExons = labelled.Labels, labelled.Pairs, labelled.UnknownStrand, labelled.ExonsDropped
	s.DroppedRecords = map[string]int64{"unmapped": decoded.Unmapped, "no cell tag": decoded.NoCell, "outside the region": decoded.OutsideRegion}
	for reason, n := range labelled.Dropped {
		s.DroppedRecords[reason] += n
	}
	maps.DeleteFunc(s.DroppedRecords, func(_ string, n int64) bool { return n == 0 })
}

func (s *Summary) addLocus(locus algo.Result) {
	s.Loci++
	for reason, n := range locus.Unmodelled {
		s.UnmodelledLoci[reason] += n
	}
	for filter, n := range locus.DroppedModels {
		s.dropModels(filter, n)
	}
}

func (s *Summary) dropModels(filter string, n int) {
	if n > 0 {
		s.DroppedModels[filter] += n
	}
}

func (s *Summary) addTranscript(t *model.Transcript) {
	s.Transcripts++
	s.AssignedReads += t.Count
	if len(t.Exons) > 1 {
		s.Spliced++
	}
	if t.Start.Reads > 0 && t.End.Reads > 0 {
		s.Complete++
	}
	if _, partial := t.Attribute("partial"); partial {
		s.Partial++
	}
	if _, guessed := t.Attribute("guessed_introns"); guessed {
		s.Guessed++
	}
	if t.Strand == model.Unstranded {
		s.Unstranded++
	}
}

// nearlyAll is the share of its input that a filter must remove to be named as the cause of a poor result.
const nearlyAll = 0.9

// diagnose says why a result is empty or nearly so.
func (s *Summary) diagnose(hasGenome bool) (warnings []string) {
	say := func(format string, a ...any) { warnings = append(warnings, fmt.Sprintf(format, a...)) }
	if s.UnknownStrand > 0 {
		say("%d spliced reads have no strand, so some models may have none: %s", s.UnknownStrand, strandRemedy(hasGenome))
	}
	if reason, n := largest(s.DroppedRecords); n > 0 && float64(n) >= nearlyAll*float64(s.Records) {
		say("nearly every record was dropped (%d of %d): %s", n, s.Records, reason)
	}
	if reason, n := largest(s.DroppedReads); n > 0 && n >= nearlyAll*s.ReadsInLoci && s.AssignedReads < s.ReadsInLoci/2 {
		say("nearly every read was dropped (%.0f, leaving %.0f in transcripts): %s", n, s.AssignedReads, reason)
	}
	// Methods propose far more than they keep, which is no loss while the models kept explain the reads.
	if filter, n := largest(s.DroppedModels); n > 0 && float64(n) >= nearlyAll*float64(n+s.Transcripts-s.Unread) && s.AssignedReads <= s.ReadsInLoci/2 {
		say("nearly every model was removed (%d, leaving %d) by the filter: %s", n, s.Transcripts-s.Unread, filter)
	}
	if s.LocusWarnings > mostLocusWarnings {
		say("%d more warnings about loci are not shown", s.LocusWarnings-mostLocusWarnings)
	}
	return warnings
}

func largestFirst[N int | int64 | float64](counts map[string]N) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
}

// largest gives the commonest reason of a tally, with the option behind it.
func largest[N int | int64 | float64](counts map[string]N) (name string, n N) {
	for _, name := range largestFirst(counts) {
		return withOption(name), counts[name]
	}
	return "", 0
}

// itemise gives "; 7 dropped (this: 5, that: 2)", naming the largest few and all that an option decides.
func itemise[N int | int64 | float64](counts map[string]N) string {
	counts = withOptions(counts)
	const named = 3
	var total N
	var parts []string
	for i, name := range largestFirst(counts) {
		total += counts[name]
		if i < named || strings.Contains(name, "--") {
			parts = append(parts, fmt.Sprintf("%s: %.0f", name, float64(counts[name])))
		}
	}
	if total == 0 {
		return ""
	}
	return fmt.Sprintf("; %.0f dropped (%s)", float64(total), strings.Join(parts, ", "))
}

func numberOf(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// String sums up in a few lines.
func (s *Summary) String() string {
	if s.condensed {
		return s.ofPaths()
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%s in %s\n", numberOf(s.Transcripts, "transcript"), numberOf(s.Genes, "gene"))
	fmt.Fprintf(&b, "  records  %d%s\n", s.Records, itemise(s.DroppedRecords))
	if l := s.Labels; l.Starts+l.Ends+l.StartsMasked+l.EndsMasked > 0 {
		fmt.Fprintf(&b, "  labels   %d starts (%d capped) and %d ends; %d and %d more masked; of all reads, %.1f%% have a start and %.1f%% an end\n",
			l.Starts, l.Caps, l.Ends, l.StartsMasked, l.EndsMasked, 100*float64(l.Starts)/float64(l.Reads), 100*float64(l.Ends)/float64(l.Reads))
	}
	fmt.Fprintf(&b, "  reads    %.0f in %d loci, %.0f given to transcripts%s\n", s.ReadsInLoci, s.Loci, s.AssignedReads, itemise(s.DroppedReads))
	fmt.Fprintf(&b, "  models   %d spliced, %d with both ends labelled, %d of unknown strand", s.Spliced, s.Complete, s.Unstranded)
	if s.Known > 0 {
		fmt.Fprintf(&b, ", %d known", s.Known)
	}
	if s.Unread > 0 {
		fmt.Fprintf(&b, ", %d known and without reads", s.Unread)
	}
	if s.Partial > 0 {
		fmt.Fprintf(&b, ", %d partial", s.Partial)
	}
	if s.Guessed > 0 {
		fmt.Fprintf(&b, ", %d with guessed introns", s.Guessed)
	}
	return b.String() + itemise(s.DroppedModels) + s.completionLines()
}

// completionLines say which places got no model, and what the genome added. Each opens with a line break.
func (s *Summary) completionLines() string {
	var b strings.Builder
	if len(s.UnmodelledLoci) > 0 {
		var reasons []string
		for _, reason := range largestFirst(s.UnmodelledLoci) {
			reasons = append(reasons, fmt.Sprintf("%s: %d", withOption(reason), s.UnmodelledLoci[reason]))
		}
		fmt.Fprintf(&b, "\n  loci     covered, but with no model (%s)", strings.Join(reasons, ", "))
	}
	if s.Completion != "" {
		fmt.Fprintf(&b, "\n  genome   %s", s.Completion)
	}
	return b.String()
}
