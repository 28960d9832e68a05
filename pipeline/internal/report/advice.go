package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
)

// When the page speaks up. Each is well beyond what sound libraries show.
const (
	fewTranscripts   = 20  // shares of fewer say nothing
	lostReads        = 0.5 // of all reads
	oneGene          = 0.4 // of all reads
	mostlyUnspliced  = 0.6 // of transcripts
	strandless       = 0.1 // of spliced transcripts
	mostlyUnknown    = 0.5 // of transcripts, sharing no exon with the reference
	lopsided         = 3   // times more coverage on one third of genes than on the other
	labelsAtTheirEnd = 0.3 // of labels, in the fifth of the gene where they belong
	namesShown       = 8
	warningsShown    = 6
)

func advise(run Run, s *summary, body *bodyProfile, plate *plateMap) []Advice {
	advice := run.Advice
	say := func(remedy, problem string, a ...any) {
		advice = append(advice, Advice{fmt.Sprintf(problem, a...), remedy})
	}
	if plate != nil && len(plate.failed) > 0 {
		remedy := "The plate lists them with the reasons, as does the column failed of cells.tsv. Leave them out of later analysis; a whole row or column points to pipetting."
		if 2*len(plate.failed) > len(run.Cells) {
			remedy = "That is most of them, so the median cell is no guide. The plate lists the reasons. For droplets, keep the cells with --cells or --min-cell-reads."
		}
		say(remedy, "%d of %s cells look failed: %s.", len(plate.failed), Count(float64(len(run.Cells))), some(plate.failed))
	}
	if s.transcripts == 0 {
		say("Check that the input holds aligned RNA-seq reads, and see below what was dropped.", "There are no transcripts.")
	}
	byGenome := func(without, with string) string {
		if run.hasGenome {
			return with
		}
		return without
	}
	lost := func(fates []Share, what, remedy string) {
		if all := total(fates); len(fates) > 1 && fates[0].Count < (1-lostReads)*all {
			worst := slices.MaxFunc(fates[1:], func(a, b Share) int { return cmp.Compare(a.Count, b.Count) })
			say(remedy, "Only %s of the %s are %s; the largest other share is “%s”, at %s.", Percent(fates[0].Count/all),
				what, fates[0].Name, strings.ReplaceAll(worst.Name, "_", " "), Percent(worst.Count/all))
		}
	}
	lost(run.Records, "alignment records", "Check the aligner's log, that the genome is the right one, and the library for rRNA.")
	lost(run.Reads, "reads", "Unspliced RNA, DNA and thinly covered genes all do this. Look in the gene view for coverage that no transcript explains.")
	if s.genes >= fewTranscripts && s.mostReads > oneGene*total(run.Reads) && total(run.Reads) > 0 {
		say("It is the first in the gene view. If it is rRNA, mitochondrial RNA or a repeat, it makes every other gene's TPM too low.",
			"One gene has %s of all the reads.", Percent(s.mostReads/total(run.Reads)))
	}
	if n := float64(s.transcripts); n >= fewTranscripts {
		if unspliced := 1 - float64(s.spliced)/n; unspliced > mostlyUnspliced && s.oriented > 0 {
			say("Unless the species has few introns, suspect genomic DNA, low depth, or an aligner that does not splice.",
				"%s of the transcripts have one exon.", Percent(unspliced))
		}
		if share := float64(s.splicedUnstranded) / float64(max(s.spliced, 1)); share > strandless {
			say(byGenome("Give --genome so that splice motifs show the strand, or align with XS tags (STAR: --outSAMstrandField intronMotif).",
				"Their introns have no known motif: check that the genome is the one that the reads were aligned to."),
				"%s of the spliced transcripts have no strand.", Percent(share))
		}
		unknown := 0.0
		for class, count := range s.classes {
			if algo.Class(class).Unknown() {
				unknown += count
			}
		}
		unknown /= n
		if unknown > mostlyUnknown {
			say("Check that the reference is for this build of the genome. If most are antisense, --rf and --fr may be swapped.",
				"%s of the transcripts share no exon with the reference.", Percent(unknown))
		}
	}
	const third, fifth = bodySteps / 3, bodySteps / 5
	if five, three := sum(body.coverage[:third]), sum(body.coverage[bodySteps-third:]); sum(body.coverage[:]) > fewTranscripts*bodySteps {
		if three > lopsided*five {
			say("The RNA may be degraded, or the protocol reads only 3′ ends. Expect long transcripts to lack their starts.", "Coverage leans heavily to the 3′ end.")
		} else if five > lopsided*three {
			say("If this is a library of 5′ ends, give it with --starts beside ordinary reads.", "Coverage leans heavily to the 5′ end.")
		}
	}
	if starts := body.labels[startPeak][:]; sum(starts) > fewTranscripts && sum(starts[:fifth]) < labelsAtTheirEnd*sum(starts) {
		say("Broken RNA and strand invasion do this. "+byGenome("Give --genome to mask the second, and trust", "The genome has masked what it can: trust")+" capped starts most.",
			"Most start labels lie inside genes, not at their 5′ ends.")
	}
	if ends := body.labels[endPeak][:]; sum(ends) > fewTranscripts && sum(ends[bodySteps-fifth:]) < labelsAtTheirEnd*sum(ends) {
		say(byGenome("Oligo-dT may be priming on A-rich stretches. Give --genome to mask them.", "Priming on A-rich stretches is already masked, so suspect broken RNA that was given tails, or genes that were joined."),
			"Most end labels lie inside genes, not at their 3′ ends.")
	}
	return advice
}

// notices are what is worth knowing, but is no fault.
func notices(run Run) (list []string) {
	if lib := run.Library; lib != nil && lib.Short && !lib.Long && !lib.Labelled() {
		missing, which := "start or end", "both ends"
		if lib.StartRate > 0 || lib.StartLibrary {
			missing, which = "end", "3′ ends"
		} else if lib.EndRate > 0 || lib.EndLibrary {
			missing, which = "start", "5′ ends"
		}
		list = append(list, fmt.Sprintf("The reads have too few %s labels, so %s of transcripts rest on coverage and are approximate. ", missing, which)+
			"That is normal for bulk RNA-seq, where --starts and --ends can add CAGE or 3′ libraries. "+
			"For Smart-seq, align untrimmed reads with soft clipping, or run endflow label first.")
	}
	for i, w := range run.Warnings {
		if i == warningsShown {
			return append(list, fmt.Sprintf("The run printed %d more warnings.", len(run.Warnings)-i))
		}
		list = append(list, "Warning: "+w)
	}
	return list
}

func some(names []string) string {
	if len(names) <= namesShown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:namesShown], ", "), len(names)-namesShown)
}

func sum(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}

func total(shares []Share) (sum float64) {
	for _, s := range shares {
		sum += s.Count
	}
	return sum
}
