// Package agree is the one check that inputs belong together: that reads, genome, annotations,
// libraries of ends and regions were made for the same build and name its sequences alike.
package agree

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

const (
	// strangeShare of a file must lie on sequences that the other never lists, for its names to be to blame.
	// The patches and haplotypes that a full annotation has, and a header lacks, hold about a tenth.
	strangeShare = 0.25
	// A sample of so many introns tells the right genome, where over nine in ten have a motif, from another, where one in forty has.
	sampledIntrons = 200
	// fewestIntrons is more than the odd ones, such as XBP1's, that a small region may hold.
	fewestIntrons = 3
	// shortestIntron passes over the gaps by which annotations write frameshifts.
	shortestIntron = 20
	// mostVotes lets a well-read intron outweigh an aligner's slips, but no one gene decide.
	mostVotes = 10 * model.One
	// Of the introns that meet an annotation's exons, most have one of its splice sites; in another build next to none do.
	sharedSiteShare = 0.05
	// fewestClashes, in as many transcripts, are more than one gene's noise or a few antisense genes.
	fewestClashes = 8
)

// Check compares f with each of the others that is not nil. Files that share no sequence name are
// an error. Anything else could be meant, so warn is told the likeliest cause for each pair.
// Before reads are added it judges by their header, and afterwards by the reads too.
func Check(warn func(string), f *File, others ...*File) error {
	for _, other := range others {
		if f == nil || other == nil {
			continue
		}
		if err := fasta.CheckNames(f.name, f.names, other.name, other.names); err != nil {
			return err
		}
		Compare(warn, f, other)
	}
	return nil
}

// Compare is Check for a pair that need share no name. A nil warn is allowed.
func Compare(warn func(string), f, other *File) {
	doubt := cmp.Or(otherLengths(f, other), pastTheEnd(f, other), pastTheEnd(other, f), otherNames(f, other),
		otherSpelling(f, other), noMotifs(f, other), otherSites(f, other))
	if doubt != "" && warn != nil {
		warn(doubt)
	}
}

// A Series holds files of one kind against the first. Each may cover other sequences, so only
// their lengths and spelling are compared, and only one doubt is told to Warn, which may be nil.
type Series struct {
	Warn  func(string)
	first *File
}

// Add takes the next file.
func (s *Series) Add(f *File) {
	if s.first == nil || len(s.first.names) == 0 {
		s.first = f
		return
	}
	if doubt := cmp.Or(otherLengths(f, s.first), otherSpelling(f, s.first)); doubt != "" && s.Warn != nil {
		s.Warn(doubt)
		s.Warn = nil
	}
}

// Said remembers warnings, so that the cells of a plate do not repeat them. The zero value is ready.
type Said struct{ messages sync.Map }

// Once passes on to warn what has not been said yet.
func (s *Said) Once(warn func(string)) func(string) {
	return func(message string) {
		if _, said := s.messages.LoadOrStore(message, true); !said && warn != nil {
			warn(message)
		}
	}
}

// lengthsByName has every sequence of f, with 0 for an unknown length.
func (f *File) lengthsByName() map[string]int {
	lengths := make(map[string]int, len(f.names))
	for i, name := range f.names {
		lengths[name] = 0
		if i < len(f.lengths) {
			lengths[name] = f.lengths[i]
		}
	}
	return lengths
}

func otherLengths(f, other *File) string {
	if len(f.lengths) == 0 || len(other.lengths) == 0 {
		return ""
	}
	lengths := other.lengthsByName()
	for i, length := range f.lengths {
		has := lengths[f.names[i]]
		if length == 0 || has == 0 || has == length {
			continue
		}
		cause := "is another build"
		if other.genome != nil && has < length && f.names[i] == other.names[len(other.names)-1] {
			cause = "was cut short, or " + cause
		}
		return fmt.Sprintf("%s has %d bases in %s but %d in %s, which %s: use the genome that the reads were aligned to",
			f.names[i], length, f.name, has, other.name, cause)
	}
	return ""
}

func pastTheEnd(f, other *File) string {
	for i, length := range other.lengths {
		if length > 0 && f.used[other.names[i]].reach > length {
			return fmt.Sprintf("%s has %d bases in %s, but there are positions beyond that in %s: use whole files made for the same build of the genome",
				other.names[i], length, other.name, f.name)
		}
	}
	return ""
}

// strangers lists f's sequences that other lacks, and gives their share of what lies on f or,
// if nothing was added, of its length.
func (f *File) strangers(other *File) (names []string, share float64) {
	known := other.lengthsByName()
	var strange, all float64
	for i, name := range f.names {
		size := f.used[name].weight.Float()
		if len(f.used) == 0 && i < len(f.lengths) {
			size = float64(f.lengths[i])
		}
		all += size
		if _, shared := known[name]; !shared {
			names, strange = append(names, name), strange+size
		}
	}
	return names, strange / max(all, 1e-9)
}

// otherNames lets pass a file that covers only some of the other's sequences. A genome that lacks
// a sequence is an error where that is needed.
func otherNames(f, other *File) string {
	if other.genome != nil {
		return ""
	}
	ours, share := f.strangers(other)
	theirs, theirShare := other.strangers(f)
	if share <= 0.5 || theirShare < strangeShare {
		return ""
	}
	return fmt.Sprintf("most of %s (%s) and much of %s (%s) lie on sequences that the other lacks, and so never meet: use files made for the same genome, or rename the sequences in one",
		f.name, examples(ours), other.name, examples(theirs))
}

// otherSpelling finds a sequence that one file calls chr1 and the other 1, however little lies on it.
func otherSpelling(f, other *File) string {
	if other.genome != nil {
		return ""
	}
	bare := func(name string) string { return strings.TrimPrefix(strings.ToLower(name), "chr") }
	theirs, _ := other.strangers(f)
	spelt := make(map[string]string, len(theirs))
	for _, name := range theirs {
		spelt[bare(name)] = name
	}
	ours, _ := f.strangers(other)
	for _, name := range ours {
		if twin := spelt[bare(name)]; twin != "" {
			return fmt.Sprintf("%s in %s is called %s in %s, so what lies there never meets: use files made for the same genome, or rename the sequences in one",
				name, f.name, twin, other.name)
		}
	}
	return ""
}

func examples(names []string) string {
	const shown = 3
	if len(names) > shown {
		names = append(slices.Clip(names[:shown]), "...")
	}
	return strings.Join(names, ", ")
}

func noMotifs(f, other *File) string {
	if other.genome == nil {
		return ""
	}
	var with, without model.Weight
	var ends []byte
	lacking := 0
	for _, in := range f.sample() {
		bases := other.genome.Sequence(in.contig)
		if bases == nil {
			continue
		}
		ends = model.IntronEnds(ends[:0], bases, in.Span)
		if votes := min(f.introns[in], mostVotes); model.MotifOf(ends) != 0 {
			with += votes
		} else {
			without, lacking = without+votes, lacking+1
		}
	}
	if lacking < fewestIntrons || without <= with {
		return ""
	}
	return fmt.Sprintf("most introns of %s have no splice motif in %s, which is probably another build or masked with N: use the genome that they were placed on",
		f.name, other.name)
}

// otherSites tells an annotation of another build with no genome at hand. Introns away from its exons may be of genes that it lacks.
func otherSites(f, other *File) string {
	if other.around == nil {
		return ""
	}
	var shared, clashing model.Weight
	clashes := map[string]bool{} // by transcript
	for _, in := range f.sample() {
		sharesSite, crossed := meet(in.Span, other.around(in.contig, in.Span))
		switch votes := min(f.introns[in], mostVotes); {
		case sharesSite:
			shared += votes
		case crossed != "":
			clashing, clashes[crossed] = clashing+votes, true
		}
	}
	if len(clashes) < fewestClashes || shared.Float() >= sharedSiteShare*(shared+clashing).Float() {
		return ""
	}
	return fmt.Sprintf("hardly any intron of %s has a splice site of the genes of %s that it crosses: use files made for the same build of the genome",
		f.name, other.name)
}

// meet reports whether an intron has a splice site of some transcripts, and else names a spliced one with an exon that it overlaps.
func meet(intron model.Span, transcripts []model.Transcript) (sharesSite bool, crossed string) {
	for i := range transcripts {
		t := &transcripts[i]
		for k := range len(t.Exons) - 1 {
			if known := t.Intron(k); known.Start == intron.Start || known.End == intron.End {
				return true, ""
			}
			if crossed == "" && (t.Exons[k].Overlap(intron) > 0 || t.Exons[k+1].Overlap(intron) > 0) {
				crossed = t.ID
			}
		}
	}
	return false, crossed
}
